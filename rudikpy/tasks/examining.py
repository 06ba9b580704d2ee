"""The work of an audit on one graph: mining, checking and predicting."""

import asyncio
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import AsyncExitStack, suppress
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, TypeAlias

from rudikpy.checks.protocol import CheckScope
from rudikpy.errors import BudgetError, CutAnswerError
from rudikpy.evidence.finding import Finding
from rudikpy.profile.loading import Profiler
from rudikpy.profile.roles import GraphProfile
from rudikpy.rdf.terms import Term
from rudikpy.registry import CHECKS
from rudikpy.rules.ruleset import RuleSet
from rudikpy.tasks.applying import apply_rules, learned_rules
from rudikpy.tasks.checking import (
    ByProfile,
    Checked,
    by_profile,
    chosen_checks,
    run_checks,
)
from rudikpy.tasks.context import TaskContext
from rudikpy.tasks.delegation import with_workers
from rudikpy.tasks.keeping import can_keep, keeping
from rudikpy.tasks.mine import chosen_predicates, pieces_of
from rudikpy.tasks.predict import Predictor
from rudikpy.tasks.profile_rules import including, named_or_all, with_profile_rules
from rudikpy.tasks.statements import still_missing

if TYPE_CHECKING:
    from rudikpy.linking.reference import Reference

MIN_FACTS_TO_KEEP = 10_000  # Fewer are learned in a second or two.

Review: TypeAlias = Callable[[RuleSet], RuleSet]
"""Given the rules that were mined, it has the last word on which are applied."""


@dataclass
class Examined:
    rules: RuleSet = field(default_factory=lambda: RuleSet(()))
    found: Checked = field(default_factory=Checked)
    predictions: list[Finding] = field(default_factory=list)
    predicted: Counter[Term] = field(default_factory=Counter)
    """How many predictions each predicate has, counting those past the limit."""
    profile: GraphProfile | None = None


async def examine(
    task: TaskContext, names: Sequence[str], reference: "Reference | None" = None, review: Review | None = None
) -> Examined:
    async with AsyncExitStack() as stack:
        if not (reference or review) and await _is_worth_keeping(task):
            task = await stack.enter_async_context(keeping(task, names))
        return await _learn_and_check(task, names, reference, review)


async def _is_worth_keeping(task: TaskContext) -> bool:
    """Whether it learns all that there is to learn of a whole graph, and takes a while for it."""
    settings = task.settings
    if task.asks_an_endpoint or task.focus or settings.check or settings.skip_check or not can_keep(settings):
        return False
    with suppress(BudgetError):
        return sum((await task.graph.predicates()).values()) >= MIN_FACTS_TO_KEEP
    return False


async def _learn_and_check(
    task: TaskContext, names: Sequence[str], reference: "Reference | None", review: Review | None
) -> Examined:
    pieces = 0
    # An endpoint's listings would be asked for twice.
    with suppress(BudgetError):
        if not task.connection.source.url and not task.settings.model:
            pieces = await pieces_of(task, await chosen_predicates(task, names))
    async with with_workers(task, pieces) as shared:
        checking = asyncio.ensure_future(_checked_early(shared, names))
        try:
            rules = await learned_rules(shared, names)
            early = await checking
        finally:
            checking.cancel()
    return await _with_rules(task, rules, names, reference, early, review)


async def _checked_early(task: TaskContext, names: Sequence[str]) -> ByProfile | None:
    """What needs no mined rules runs on a worker, while the others mine."""
    if task.workers:
        with suppress(BudgetError, CutAnswerError):
            return await task.workers.run(
                partial(by_profile, chosen_checks(task.settings), await named_or_all(task, names))
            )
    return None


async def _with_rules(
    task: TaskContext,
    rules: RuleSet,
    names: Sequence[str],
    reference: "Reference | None",
    early: ByProfile | None,
    review: Review | None,
) -> Examined:
    settings = task.settings
    run = task.run
    scope = None
    checks = [name for name in chosen_checks(settings) if reference or name != "reference" or settings.check]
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
    rules, learner = await apply_rules(task, review(rules) if review else rules, score=True)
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
    wanted = [one for one in predictions if not task.focus or one.s in task.focus.members]
    wanted = await still_missing(task, wanted)
    if task.focus or len(wanted) < len(predictions):
        predicted = Counter(prediction.p for prediction in wanted)
    profile = None if scope is None else await scope.profiler.profile() if early else scope.profiler.loaded
    return Examined(rules, found, wanted, predicted, profile)
