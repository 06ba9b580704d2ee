"""Finding what is wrong, and the whole audit, which also mines and predicts."""

import asyncio
from collections import Counter
from collections.abc import Awaitable, Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import filterfalse
from typing import TYPE_CHECKING

from rudikpy.checks.by_rules import check_of
from rudikpy.checks.protocol import CheckScope
from rudikpy.errors import BudgetError, CutAnswerError, UsageError
from rudikpy.evidence.finding import Anomaly, Finding
from rudikpy.findings.baseline import Baseline, read_baseline, record_unlisted
from rudikpy.findings.results import Findings
from rudikpy.profile.loading import OWN_DATA, Profiler
from rudikpy.rdf.terms import Term, parse_term
from rudikpy.readers.mapping_files import MappingLike
from rudikpy.registry import CHECKS
from rudikpy.rules.ruleset import Json, RuleSet
from rudikpy.tasks.anchoring import with_owners
from rudikpy.tasks.applying import apply_rules, learned_rules
from rudikpy.tasks.checking import (
    ByProfile,
    Checked,
    by_profile,
    note_samples,
    note_unlikely,
    run_checks,
    with_more_facts,
)
from rudikpy.tasks.context import TaskContext
from rudikpy.tasks.delegation import with_workers
from rudikpy.tasks.mine import chosen_predicates, pieces_of
from rudikpy.tasks.predict import Predictor
from rudikpy.tasks.profile_rules import including, named_or_all, with_profile_rules
from rudikpy.tasks.second_graph import SecondGraph, open_second_graph
from rudikpy.tasks.stages import build_findings
from rudikpy.tasks.weights import read_ranker
from rudikpy.textio.wording import counted

if TYPE_CHECKING:
    from rudikpy.linking.reference import Reference


async def errors(task: TaskContext, rules: RuleSet) -> Findings:
    """Run the checks that rules are for."""
    rules, learner = await apply_rules(task, rules, from_profile=True)
    heads = sorted({rule.head.p for rule in rules})
    scope = replace(CheckScope.of(learner, heads, task.settings, task.run), only_rules=True) if learner else None
    value_checks = sorted({check_of(rule) for rule in rules if rule.gives_value})
    found = await run_checks(task, ["violations", *value_checks], scope)
    note_samples(task, found)
    note_unlikely(task, found)
    totals = {"suspects": len(found.suspects)} | (
        {"anomalies": len(found.anomalies)} if value_checks or found.anomalies else {}
    )
    return await build_findings(task, rules, {"suspects": found.suspects}, totals, found.anomalies, found.coverage)


async def audit(
    task: TaskContext, predicates: Sequence[str], second: SecondGraph | None = None, seeds: MappingLike | None = None
) -> Findings:
    return await with_reference(task, second, seeds, partial(_audit, task, predicates))


async def with_reference(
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


async def _audit(task: TaskContext, predicates: Sequence[str], reference: "Reference | None") -> Findings:
    # A wrong path should cost nothing.
    read_ranker(task.settings.weights)
    baseline = read_baseline(task.settings.baseline) if task.settings.baseline else None
    pieces = 0
    # An endpoint's listings would be asked for twice.
    with suppress(BudgetError):
        if not task.connection.source.url and not task.settings.model:
            pieces = await pieces_of(task, await chosen_predicates(task, predicates))
    async with with_workers(task, pieces) as shared:
        checking = asyncio.ensure_future(_checked_early(shared, predicates))
        try:
            rules = await learned_rules(shared, predicates)
            early = await checking
        finally:
            checking.cancel()
    return await audit_with(task, rules, predicates, reference, baseline, early)


async def _checked_early(task: TaskContext, names: Sequence[str]) -> ByProfile | None:
    """What needs no mined rules runs on a worker, while the others mine."""
    if task.workers:
        with suppress(BudgetError, CutAnswerError):
            return await task.workers.run(partial(by_profile, _checks(task), await named_or_all(task, names)))
    return None


def _checks(task: TaskContext) -> list[str]:
    return [name for name in dict.fromkeys(task.settings.check or CHECKS) if name not in task.settings.skip_check]


async def audit_with(
    task: TaskContext,
    rules: RuleSet,
    names: Sequence[str],
    reference: "Reference | None" = None,
    baseline: Findings | None = None,
    early: ByProfile | None = None,
    review: Callable[[RuleSet], RuleSet] = lambda rules: rules,
) -> Findings:
    """The rest of an audit, once a strategy has mined. `review` has the last word on which rules are applied."""
    settings = task.settings
    run = task.run
    scope = None
    checks = [name for name in _checks(task) if reference or name != "reference" or settings.check]
    if not checks:
        run.withhold("suspects", "every check was skipped, so nothing can be suspect (--skip-check)")
    elif skipped := [name for name in CHECKS if name not in (*checks, "reference")]:
        run.withhold("suspects", f"these checks were skipped: {', '.join(skipped)}", as_note=False)
    if names:
        run.withhold("suspects", "only the named predicates were checked", as_note=False)
    try:
        predicates = await named_or_all(task, names)
        profiler = Profiler(task.graph, predicates, settings.schema, settings, run)
    except BudgetError as error:
        run.missing.append(f"nothing was checked: {error}")
        predicates = []
        profiler = None
    if early:
        rules = including(rules, early.rules)
    elif profiler:
        rules = await with_profile_rules(task, rules, checks, profiler=profiler)
    rules, learner = await apply_rules(task, review(rules), score=True)
    if learner:
        learner.reference = reference
    if learner and profiler:
        scope = CheckScope(task.graph, predicates, learner.rules, learner.view, learner, profiler, reference)
    found = await run_checks(task, checks, scope, early.results if early else None)
    predictions: list[Finding] = []
    predicted: Counter[Term] = Counter()
    if not (learner and learner.rules):
        run.withhold("predictions", "there is no rule to predict with", as_note=False)
    if learner:
        predictor = Predictor(task, learner, learner.rules)
        doubts = {fact: finding.score for fact, finding in found.doubts().items()}
        predictions = await predictor.findings("positive", doubts) if learner.rules else []
        predictions = predictor.ranked(predictions, [f for f in found.predictions if f.score >= settings.min_score])
        predicted = predictor.totals
    everything = await _with_owners(task, found)
    if baseline:
        predictions = _keep_news(task, Baseline(baseline, everything, settings), found, predictions, predicted)
    note_samples(task, found)
    note_unlikely(task, found)
    profile = None if scope is None else await scope.profiler.profile() if early else scope.profiler.loaded
    wrong = Counter(finding.p for finding in found.suspects)
    targets = [
        target | {"suspects": wrong[p], "predictions": predicted[p]}
        for target in rules.targets
        for p in [parse_term(target["predicate"])]
    ]
    findings = await build_findings(
        task,
        replace(rules, targets=targets),
        {"suspects": with_more_facts(found.suspects, profile), "predictions": predictions},
        {"suspects": len(found.suspects), "anomalies": len(found.anomalies), "predictions": predicted.total()},
        with_more_facts(found.anomalies, profile),
        found.coverage,
    )
    shown: list[Finding | Anomaly] = [*findings.suspects, *findings.anomalies]
    size = await _size(task) if profile else None
    return replace(findings, shapes=found.shapes, unlisted=record_unlisted(everything, shown, settings), size=size)


async def _size(task: TaskContext) -> Json | None:
    with suppress(BudgetError):
        tally = await task.graph.source.predicates()
        counts = [count for predicate, count in tally.counts.items() if not predicate.startswith(OWN_DATA)]
        return {"facts": sum(counts), "predicates": len(counts)} if tally.exact else None
    return None


async def _with_owners(task: TaskContext, found: Checked) -> list[Finding | Anomaly]:
    """Return all the findings. A baseline knows their blank nodes by their owners."""
    found.suspects = await with_owners(task.graph, found.suspects)
    found.anomalies = await with_owners(task.graph, found.anomalies)
    found.unlikely = await with_owners(task.graph, found.unlikely)
    return [*found.suspects, *found.anomalies, *found.unlikely]


def _keep_news(
    task: TaskContext, baseline: Baseline, found: Checked, predictions: list[Finding], predicted: Counter[Term]
) -> list[Finding]:
    """Take what the baseline has out of `found` and `predicted`, and return the new predictions."""
    errors_before = len(found.suspects) + len(found.anomalies)
    predictions_before = len(predictions)
    found.suspects = baseline.news(found.suspects)
    found.anomalies = baseline.news(found.anomalies)
    found.unlikely = baseline.news(found.unlikely)
    predicted.subtract(finding.p for finding in filter(baseline.predicts, predictions))
    predictions = list(filterfalse(baseline.predicts, predictions))
    old_errors = errors_before - len(found.suspects) - len(found.anomalies)
    old_predictions = predictions_before - len(predictions)
    task.run.notes.append(f"{counted(old_errors + old_predictions, 'findings')} of the baseline not listed")
    if old_errors:
        task.run.withhold("suspects", f"the baseline has the {old_errors:,} found", as_note=False)
    if old_predictions:
        task.run.withhold("predictions", f"the baseline has the {old_predictions:,} found", as_note=False)
    if baseline.assumed:
        task.run.notes.append(
            f"the baseline lists only the first of a group, so {baseline.assumed:,} more are known by their number "
            "alone; a new baseline would have them all"
        )
    return predictions
