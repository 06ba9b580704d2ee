"""RuDiK's rule bodies, under a comment that names their head."""

from itertools import groupby

from rudikpy.exporting.report import Export, Report
from rudikpy.rules import rudik
from rudikpy.rules.ruleset import RuleSet


def to_rudik(rules: RuleSet) -> Export:
    report = Report(rules, lambda rule: rudik.line(rule, rules.measures_of(rule)))
    report.warn_of_distinct("RuDiK", distinct=True)
    report.warn("RuDiK compares literals without regard to their datatypes", lambda rule: rule.atoms != rule.body)
    lines = [rudik.HEADER]
    for heading, group in groupby(report.written, lambda entry: rudik.heading(entry[0])):
        lines += [heading, *(text for _, text in group)]
    return report.export(lines)
