"""Finding what is wrong, and the whole audit, which also mines and predicts."""

import asyncio
import logging
from collections.abc import Awaitable, Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from rudikpy.checks.by_rules import check_of
from rudikpy.checks.protocol import CheckScope
from rudikpy.errors import UsageError
from rudikpy.findings.baseline import read_baseline
from rudikpy.findings.results import Findings
from rudikpy.rdf.terms import parse_term
from rudikpy.readers.mapping_files import MappingLike
from rudikpy.rules.ruleset import RuleSet
from rudikpy.tasks.applying import apply_rules
from rudikpy.tasks.audit_plan import Approach, choose_approach, plan_of_audit
from rudikpy.tasks.checking import (
    described,
    note_samples,
    note_unlikely,
    read_given_files,
    run_checks,
    without_ignored,
)
from rudikpy.tasks.context import TaskContext
from rudikpy.tasks.examining import Review, examine
from rudikpy.tasks.parts import SoFar, audit_slice, survey
from rudikpy.tasks.plan import announce_if_long
from rudikpy.tasks.reporting import report
from rudikpy.tasks.scope import Scope
from rudikpy.tasks.second_graph import SecondGraph, open_second_graph
from rudikpy.tasks.stages import build_findings
from rudikpy.tasks.whole import examine_whole

if TYPE_CHECKING:
    from rudikpy.linking.reference import Reference

_LOG = logging.getLogger("rudikpy.plan")


async def errors(task: TaskContext, rules: RuleSet) -> Findings:
    """Run the checks that rules are for."""
    read_given_files(task)
    rules, learner = await apply_rules(task, rules, from_profile=True)
    heads = sorted({rule.head.p for rule in rules})
    scope = replace(CheckScope.of(learner, heads, task.settings, task.run), only_rules=True) if learner else None
    value_checks = sorted({check_of(rule) for rule in rules if rule.gives_value})
    found = without_ignored(task, await run_checks(task, ["violations", *value_checks], scope))
    note_samples(task, found)
    note_unlikely(task, found)
    totals = {"suspects": len(found.suspects)} | (
        {"anomalies": len(found.anomalies)} if value_checks or found.anomalies else {}
    )
    found = described(task, found, scope.profiler.loaded if scope else None)
    return await build_findings(
        task, rules, {"suspects": found.suspects}, totals, found.anomalies, found.coverage, found.names
    )


async def audit(
    task: TaskContext,
    names: Sequence[str],
    second: SecondGraph | None = None,
    seeds: MappingLike | None = None,
    scope: Scope | None = None,
    so_far: SoFar | None = None,
    review: Review | None = None,
) -> Findings:
    read_given_files(task)
    baseline = read_baseline(task.settings.baseline) if task.settings.baseline else None
    if scope and second:
        raise UsageError("--against links whole graphs, so it does not go with a slice")

    async def work(reference: "Reference | None") -> Findings:
        if scope:
            return await audit_slice(task, names, scope, baseline, review, so_far)
        approach = Approach.BY_QUERIES if reference else await choose_approach(task, names)
        if approach is not Approach.BY_QUERIES:
            await announce_if_long(task, partial(plan_of_audit, task, names, Scope()))
        if approach is Approach.SURVEY:
            return await survey(task, names, baseline, review, so_far)
        examined = await examine_whole(task, names, review) if approach is Approach.WHOLE else None
        return await report(task, examined or await examine(task, names, reference, review), baseline)

    running = _with_reference(task, second, seeds, work)
    return await (_until_cancelled(task, running, so_far) if so_far and (scope or task.asks_an_endpoint) else running)


async def _until_cancelled(task: TaskContext, work: Awaitable[Findings], so_far: SoFar) -> Findings:
    """A cancellation stops the fetching. It is passed on once what was fetched has been checked."""
    running = asyncio.ensure_future(work)
    try:
        return await asyncio.shield(running)
    except asyncio.CancelledError:
        _LOG.info("Checking what has been fetched. Interrupt again to stop at once.")
        task.run.budget.stop()
        so_far(await running)
        raise


async def _with_reference(
    task: TaskContext,
    second: SecondGraph | None,
    seeds: MappingLike | None,
    work: Callable[["Reference | None"], Awaitable[Findings]],
) -> Findings:
    """Link and align the second graph, if there is one, before an audit's `work`."""
    if second is None:
        if seeds is not None:
            raise UsageError("seeds link the source to another graph, which --against names")
        return await work(None)
    from rudikpy.tasks.align import against

    async with open_second_graph(task, second) as other:
        graphs, reference, summary = await against(task, other, seeds)
        found = await work(reference)
        labels = summary.pop("labels") | await graphs.labels(t for finding in found for t in finding.terms())
    labels = {parse_term(text): label for text, label in labels.items()} | dict(found.rules.labels)
    run = task.summary() | {"second_source": other.connection.source.name}
    return replace(found, rules=replace(found.rules, labels=labels, run=run), reference=summary)
