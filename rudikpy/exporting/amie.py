"""AMIE's table."""

from rudikpy.exporting.report import Export, Report
from rudikpy.rules import amie
from rudikpy.rules.ruleset import RuleSet


def to_amie(rules: RuleSet) -> Export:
    report = Report(rules, lambda rule: amie.line(rule, rules.measures_of(rule)))
    report.warn_of_distinct("AMIE", distinct=False)
    return report.export([amie.HEADER, *report.texts])
