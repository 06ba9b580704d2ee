"""Judging a change before it is made: the findings that it would bring, and those that it would end."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from rudikpy.arrays import distinct
from rudikpy.checks.protocol import CheckScope
from rudikpy.errors import BudgetError, UsageError
from rudikpy.evidence.finding import Absence, Anomaly, Finding
from rudikpy.evidence.flaws import flaws_of, restrict_to_flaws
from rudikpy.findings.baseline import Baseline, record_unlisted
from rudikpy.findings.persistence import persisting
from rudikpy.findings.results import Findings
from rudikpy.findings.summaries import summarised
from rudikpy.graph.edges import Edges
from rudikpy.graph.ids import term_ids
from rudikpy.profile.loading import Profiler
from rudikpy.rules.ruleset import RuleSet
from rudikpy.tasks.applying import apply_rules, learned_rules
from rudikpy.tasks.change_scope import ChangeScope, rules_near, scope_of_change
from rudikpy.tasks.changes import GraphChange, Proposal, read_change
from rudikpy.tasks.checking import (
    Checked,
    chosen_checks,
    described,
    read_given_files,
    run_check,
    run_checks,
    without_ignored,
)
from rudikpy.tasks.context import TaskContext
from rudikpy.tasks.examining import Review
from rudikpy.tasks.keeping import keeping
from rudikpy.tasks.profile_rules import named_or_all, with_profile_rules
from rudikpy.tasks.reporting import anchor_findings
from rudikpy.tasks.stages import AUTO, build_findings
from rudikpy.textio.wording import counted


class _Audited(NamedTuple):
    task: TaskContext
    rules: RuleSet
    found: Checked
    everything: Sequence[Finding | Anomaly]
    """The unlikely too."""

    def beyond(self, other: "_Audited") -> Checked:
        """What it lists, with the other as its baseline."""
        settings = self.task.settings
        unlisted = record_unlisted(other.everything, other.found.listed, settings)
        earlier = Findings(
            other.rules, {"suspects": other.found.suspects}, {}, other.found.anomalies, unlisted=unlisted
        )
        baseline = Baseline(earlier, self.everything, settings)
        return replace(
            self.found, suspects=baseline.news(self.found.suspects), anomalies=baseline.news(self.found.anomalies)
        )


async def vet(task: TaskContext, proposal: Proposal, review: Review | None = None) -> Findings:
    read_given_files(task)
    change = await read_change(task, proposal)
    if task.settings.model:
        return await _vet(task, change, review)
    async with keeping(task) as learning:
        if draft := learning.settings.save_model:
            await _learn(learning)
        model = replace(task.settings, model=draft or learning.settings.model)
        return await _vet(replace(task, settings=model), change, review)


async def _learn(task: TaskContext) -> None:
    _, learner = await apply_rules(replace(task, run=replace(task.run, notes=[], withheld={})), AUTO, from_profile=True)
    if learner is None or not learner.is_saved:
        raise BudgetError(f"nothing was vetted: {task.run.missing[-1]}")


async def _vet(task: TaskContext, change: GraphChange, review: Review | None) -> Findings:
    rules = await learned_rules(task)
    await _refuse_another_graphs(task, rules)
    held = await scope_of_change(task, change, review(rules) if review else rules)
    _note(task, change, held)
    after = await _checked(task, held, held.after, review)
    removed = task.graph.terms(distinct(held.change.removed.p))
    before = await _checked(task, held.before_of(after.found.listed, removed), held.before, review)
    brought = after.beyond(before)
    brought = without_ignored(task, replace(brought, anomalies=_without_old_gaps(brought.anomalies, held.before)))
    ended = without_ignored(replace(task, run=replace(task.run, notes=[], withheld={})), before.beyond(after))
    resolved = await _no_longer_there(after.task, ended.listed)
    cited = {rule for finding in (*brought.listed, *resolved) for rule in _rules_of(finding)}
    every = {rule.id: rule for rule in (*before.rules, *after.rules) if rule.id in cited}
    labels = await before.task.graph.labels(term for finding in resolved for term in finding.terms())
    found = await build_findings(
        replace(after.task, run=task.run),
        RuleSet(list(every.values()), {**before.rules.measures, **after.rules.measures}, labels),
        {"suspects": brought.suspects, "predictions": []},
        {"suspects": len(brought.suspects), "anomalies": len(brought.anomalies)},
        brought.anomalies,
        brought.coverage,
        before.found.names | brought.names,
    )
    return replace(found, resolved=summarised(resolved[: task.settings.limit], every, found.rules.labels))


async def _refuse_another_graphs(task: TaskContext, rules: RuleSet) -> None:
    """Its rules would find nothing, and so let any change pass."""
    for predicate in sorted(rules.predicates()):
        if await task.graph.source.has_any(predicate):
            return
    if rules:
        raise UsageError(f"the source has none of the predicates of {task.settings.model}")


def _note(task: TaskContext, given: GraphChange, held: ChangeScope) -> None:
    change = held.change
    notes = task.run.notes
    notes.append(f"the change adds {counted(len(change.added), 'facts')}, and removes {len(change.removed):,}")
    if lacking := int((~held.before.has(given.removed)).sum()):
        notes.append(f"the source lacks {lacking:,} of the facts to remove")
    if held.focus:
        notes.append(f"it was judged among {counted(len(held.before), 'facts')} around it and like it")


async def _checked(task: TaskContext, held: ChangeScope, facts: Edges, review: Review | None) -> _Audited:
    """One state's audit. Its notes are left out, since they would count what the change has no part in."""
    focus = held.focus
    run = replace(task.run, notes=[], withheld={})
    local = replace(task.on_fetched(facts), run=run, focus=focus, origin=task.graph)
    settings = local.settings
    checks = [name for name in chosen_checks(settings) if name != "reference"]
    present = await named_or_all(local, ())
    predicates = [p for p in present if held.predicates is None or p in held.predicates]
    profiler = Profiler(local.graph, predicates, settings.schema, settings, run, focus.read if focus else None)
    rules = await with_profile_rules(local, held.rules, checks, profiler=profiler)
    rules = rules_near(review(rules) if review else rules, held.predicates, present)
    rules, learner = await apply_rules(local, rules)
    if learner is None:
        raise BudgetError(f"nothing was vetted: {run.missing[-1]}")
    scope = CheckScope(
        local.graph, predicates, learner.rules, learner.view, learner, profiler, predicts=False, focus=focus
    )
    early = {}
    # What is lacking may be of a predicate that is not otherwise checked.
    for name, wanted in held.wider_checks.items():
        if name in checks:
            own = [p for p in present if wanted is None or p in wanted]
            early[name] = await run_check(local, name, replace(scope, predicates=own))
    found = described(local, await run_checks(local, checks, scope, early), profiler.loaded)
    return _Audited(local, rules, found, await anchor_findings(local, found))


def _without_old_gaps(anomalies: Sequence[Anomaly], before: Edges) -> list[Anomaly]:
    """That an entity lacks what it lacked before is not the change's doing, though a new class may show it."""

    def is_old(gap: Absence) -> bool:
        entity, predicate = term_ids([gap.entity, gap.predicate])
        had = (before.o if gap.incoming else before.s)[before.p == predicate]
        return entity in before.s and entity not in had

    kept = []
    for anomaly in anomalies:
        new = [gap for gap in anomaly.absent if not anomaly.features or not is_old(gap)]
        if len(new) == len(anomaly.absent):
            kept.append(anomaly)
        elif new:
            kept.append(replace(anomaly, absent=new, count=len({gap.entity for gap in new})))
    return kept


async def _no_longer_there(task: TaskContext, findings: Sequence[Finding | Anomaly]) -> list[Finding | Anomaly]:
    """An audit may also fall silent about a fault that the change makes common."""
    persists = await persisting(task.graph, {f for one in findings for f in flaws_of(one)}, task.settings.max_facts)
    resolved: list[Finding | Anomaly] = []
    for finding in findings:
        gone = [flaw for flaw in flaws_of(finding) if not persists.get(flaw)]
        if gone and isinstance(finding, Anomaly):
            resolved.append(restrict_to_flaws(finding, gone))
        elif len(gone) == len(flaws_of(finding)):
            resolved.append(finding)
    return sorted(resolved, key=lambda finding: -finding.score)


def _rules_of(finding: Finding | Anomaly) -> list[str]:
    return [finding.rule] if isinstance(finding, Anomaly) else [entry.rule for entry in finding.evidence]
