"""The stages that tasks begin and end with: fitting rules to the source, and labelling and cutting the results."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

from rudikpy.errors import BudgetError, UsageError
from rudikpy.evidence.finding import Anomaly, Coverage, Finding
from rudikpy.findings.results import Findings, ListName
from rudikpy.findings.summaries import summarised
from rudikpy.graph.resolving import resolve_rules
from rudikpy.graph.view import GraphView, view_of_rules
from rudikpy.rdf.terms import Term
from rudikpy.rules.formats.files import read_rules
from rudikpy.rules.model import Rule
from rudikpy.rules.ruleset import RuleSet
from rudikpy.tasks.anchoring import singled_out
from rudikpy.tasks.context import TaskContext
from rudikpy.tasks.plan import announce
from rudikpy.tasks.statements import with_statements
from rudikpy.textio.opening import PathLike

RulesLike: TypeAlias = Iterable[Rule] | str | os.PathLike[str]
"""Rules, the path of a rule file, or "auto"."""
AUTO = RuleSet(())
"""Stands for the rules that are yet to be learned from the source."""


def as_names(predicates: str | Iterable[str] | None) -> Sequence[str]:
    if predicates is None:
        return []
    return [predicates] if isinstance(predicates, str) else list(predicates)


def as_paths(paths: PathLike | Sequence[PathLike]) -> Sequence[PathLike]:
    return [paths] if isinstance(paths, str | os.PathLike) else paths


def rule_set(rules: RulesLike) -> RuleSet:
    if isinstance(rules, str) and rules == "auto" and not Path(rules).is_file():
        return AUTO
    if isinstance(rules, str | os.PathLike):
        return read_rules(rules)
    return rules if isinstance(rules, RuleSet) else RuleSet(list(rules))


def task_name(name: str, rules: RuleSet) -> str:
    """A task that learns its rules heeds more settings."""
    return f"{name} auto" if rules is AUTO else name


async def class_named(task: TaskContext, name: str) -> Term:
    found = await task.graph.catalogue.type(name)
    known = await task.graph.catalogue.types()
    if known.exact and found not in known.counts:
        raise UsageError(f"the source has no entity of the class {name}")
    return found


async def load_rule_facts(
    task: TaskContext, rules: RuleSet, also: Iterable[Term] = ()
) -> tuple[RuleSet, GraphView | None]:
    """Fit the rules to the source and load their facts. There is no view if the budget ran out first."""
    try:
        rules = await resolve_rules(task.graph, rules, task.run)
        await announce(task, (), rules.predicates())
        task.run.progress("Loading the rules' facts", 0, 1)
        return rules, await view_of_rules(task.graph, rules, task.settings, task.run, also=also)
    except BudgetError as error:
        task.run.missing.append(f"the rules were not applied: {error}")
        return rules, None


async def label_rules(task: TaskContext, rules: RuleSet, more_terms: Iterable[Term] = ()) -> RuleSet:
    """Return the rules with the labels of their terms, and with the summary of the run."""
    terms = {term for rule in rules for term in rule.terms()}.union(more_terms)
    return replace(rules, labels={**rules.labels, **await task.graph.labels(terms)}, run=task.summary())


async def build_findings(
    task: TaskContext,
    rules: RuleSet,
    lists: Mapping[ListName, Sequence[Finding]],
    totals: Mapping[str, int],
    anomalies: Sequence[Anomaly] = (),
    coverage: Sequence[Coverage] = (),
    names: Mapping[Term, str] | None = None,
) -> Findings:
    """Return the findings, with each list cut to the limit. The `names` come before the source's labels."""
    limit = task.settings.limit
    for name, total in totals.items():
        if total > limit and name != "false_triples":
            task.run.notes.append(f"the best {limit:,} of {total:,} {name} are listed (--limit)")
    lists = {name: await singled_out(task.graph, found[:limit]) for name, found in lists.items()}
    anomalies = await singled_out(task.graph, anomalies[:limit])
    anomalies = await with_statements(task, anomalies)
    lists |= {name: await with_statements(task, found) for name, found in lists.items() if name == "suspects"}
    terms = {term for finding in Findings(rules, lists, totals, anomalies) for term in finding.terms()}
    layout = await task.connection.layout()
    rules = await label_rules(task, rules, terms)
    rules = replace(rules, labels={**rules.labels, **(names or {})})
    by_id = {rule.id: rule for rule in rules}
    lists |= {name: summarised(found, by_id, rules.labels) for name, found in lists.items() if name == "suspects"}
    anomalies = summarised(anomalies, by_id, rules.labels)
    return Findings(rules, lists, totals, anomalies, coverage, layout=layout)
