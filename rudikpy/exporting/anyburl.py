"""AnyBURL's rule file."""

from rudikpy.exporting.report import Export, Report
from rudikpy.rdf.terms import is_variable
from rudikpy.rules import anyburl
from rudikpy.rules.peers import figure
from rudikpy.rules.ruleset import RuleSet


def to_anyburl(rules: RuleSet) -> Export:
    report = Report(rules, lambda rule: anyburl.line(rule, rules.measures_of(rule)))
    report.warn_of_distinct("AnyBURL", distinct=True)
    report.warn(
        "AnyBURL also keeps a variable from binding a constant of its rule",
        lambda rule: not all(is_variable(term) for atom in (rule.head, *rule.atoms) for term in atom.arguments),
    )
    report.warn(
        "AnyBURL ranks rules by counts, which are written as 0 where unknown; export what `rudikpy score` writes",
        lambda rule: not all(figure(rules.measures_of(rule), name) for name in ("body_size", "support")),
    )
    return report.export(report.texts)
