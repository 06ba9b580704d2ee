"""Measuring rules over a whole source."""

from collections.abc import AsyncIterator, Callable, Collection, Iterable, Iterator
from dataclasses import replace
from itertools import filterfalse
from typing import TypeAlias, cast

import numpy as np

from rudikpy.arrays import distinct
from rudikpy.context import RunContext
from rudikpy.errors import BudgetError
from rudikpy.graph.evaluator import counting
from rudikpy.graph.evaluator.arithmetic import ArithmeticEvaluator
from rudikpy.graph.evaluator.counting import Counted
from rudikpy.graph.evaluator.dependency import DependencyEvaluator
from rudikpy.graph.evaluator.nearness import NearnessEvaluator
from rudikpy.graph.evaluator.rule import RuleEvaluator, TooManyMatchesError, anchor
from rudikpy.graph.exception_search import is_searchable
from rudikpy.graph.index import GraphIndex
from rudikpy.graph.view import MEASURING_SAMPLE, GraphView
from rudikpy.parallel.threads import in_threads, return_freed_memory, while_loading
from rudikpy.rdf.terms import is_variable
from rudikpy.rules.measures import Measures, measures, pca_by_subject
from rudikpy.rules.model import OBJECT, SUBJECT, Rule
from rudikpy.rules.ruleset import RuleSet
from rudikpy.settings.declarations import ScoringOptions
from rudikpy.statistics import wilson

QUICK_ROWS = 400_000  # The row budget of a rule whose measures need not be exact.
MIN_SAMPLED_ROWS = 10_000_000  # The least row budget where the nodes are a small sample already.
MIN_COUNTED_NODES = 10
_NEED_SIZES = {
    *("support", "violations", "counter_support", "body_size", "pca_body_size"),
    *("standard_confidence", "pca_confidence", "confidence"),
}

ValueEvaluator: TypeAlias = ArithmeticEvaluator | DependencyEvaluator | NearnessEvaluator
_Estimation: TypeAlias = Callable[[], tuple[Rule, Counted]]


async def score_rules(
    view: GraphView, rules: RuleSet, options: ScoringOptions, run: RunContext, most_rows: float | None = None
) -> RuleSet:
    """Return the rules with fresh measures beside those they had. Past a budget, the rest stay as they were."""
    scored = {rule.id: rules.measures_of(rule) for rule in rules}

    def note(rule: Rule, counted: Counted) -> None:
        fresh = scored[rule.id].copy()
        fresh.pop("intervals", None)
        fresh |= measures(rule.kind, counted.counts, options.kappa, counted.bounds)
        fresh["pca_variable"] = SUBJECT if counted.by_subject else OBJECT
        scored[rule.id] = _as_far_as_known(view, rule, fresh)

    def count(number: int) -> None:
        evaluator = RuleEvaluator(listed[number], view.index)
        note(listed[number], counting.count(evaluator, most_rows or options.max_pairs, options.seed))

    async def estimates() -> AsyncIterator[_Estimation]:
        for rule in run.steps("Scoring", sampled):
            yield await _from_samples(view, rule, run, most_rows or options.max_pairs)

    logical = [rule for rule in rules if not rule.gives_value]
    listed = list(filter(view.holds_all_of, logical))
    sampled = list(filterfalse(view.holds_all_of, logical))
    try:
        for evaluator in evaluators_of(view, rules, options.max_pairs, run):
            rule = evaluator.rule
            scored[rule.id] = _as_far_as_known(view, rule, scored[rule.id] | evaluator.measures())
        await in_threads(run, "Scoring", count, range(len(listed)))
        if sampled:
            return_freed_memory()
            await while_loading(run, estimates(), lambda found: note(*found))
            return_freed_memory()
    except BudgetError as error:
        run.missing.append(f"some rules were not scored: {error}")
    return replace(rules, measures=scored)


def evaluators_of(
    view: GraphView, rules: Iterable[Rule], most_rows: float, run: RunContext
) -> Iterator[ValueEvaluator]:
    """For those rules that give a value. A sample would falsify a sum or a vote, so each needs all of its facts."""
    for rule in {rule.id: rule for rule in rules if rule.gives_value}.values():
        run.budget.check_time()
        if not view.holds_all_of(rule):
            outcome = "checks only the groups in a sample" if is_searchable(view, rule) else "was left out"
            run.missing.append(f"rule {rule.id} needs more facts than can be listed, and {outcome} (--max-facts)")
            continue
        try:
            yield evaluator_of(rule, view.index, most_rows)
        except TooManyMatchesError:
            run.missing.append(f"rule {rule.id} has too many matches, and was left out (--max-pairs)")


def evaluator_of(rule: Rule, index: GraphIndex, most_rows: float) -> ValueEvaluator:
    evaluator = ArithmeticEvaluator if rule.equation else NearnessEvaluator if rule.reach else DependencyEvaluator
    return evaluator(rule, index, most_rows)


def _as_far_as_known(view: GraphView, rule: Rule, measures: Measures) -> Measures:
    """Take back what rests on a changing predicate, a sample that is not random, or a size that is unknown."""
    predicates = {atom.p for atom in (rule.head, *rule.atoms)}
    sampled = {predicate for predicate in predicates if not view.lists(predicate)}
    dropped = {"intervals"} if sampled & ({*view.graph.source.not_random, *view.uncounted}) else set()
    if sampled & view.uncounted:
        dropped |= _NEED_SIZES
    if dropped or predicates.intersection(view.graph.source.unsettled):
        measures["exact"] = False
    return cast(Measures, {name: value for name, value in measures.items() if name not in dropped})


async def with_confidence(
    view: GraphView, rules: RuleSet, kinds: Collection[str], options: ScoringOptions, run: RunContext
) -> RuleSet:
    """Score the rules of some kinds that bring no confidence of their own."""
    lacking = [
        rule
        for rule in rules
        if rule.kind in kinds and not {"confidence", "pca_confidence"} & rules.measures_of(rule).keys()
    ]
    scored = await score_rules(view, replace(rules, rules=lacking), options, run, QUICK_ROWS)
    return replace(rules, measures={**rules.measures, **scored.measures})


async def _from_samples(view: GraphView, rule: Rule, run: RunContext, most_rows: float) -> _Estimation:
    """Load two samples: of the head's facts for support, and of the first variable's for the body."""
    head = rule.head
    size = view.sizes[rule.head.p]
    facts = await view.facts(head.p, MEASURING_SAMPLE)
    ends = {term: ids for term, ids in ((head.s, facts.s), (head.o, facts.o)) if is_variable(term)}
    index = (await view.around(rule, ends)).index
    hits = int(RuleEvaluator(rule, index).covers(index.codes(facts.s), index.codes(facts.o)).sum())
    rate = hits / max(len(facts), 1)
    rates = (rate, rate, rate) if len(facts) == size else (rate, *map(float, wilson(hits, len(facts))))
    wider = await view.facts(head.p)
    subject_side = (
        pca_by_subject(len(distinct(wider.s)), len(distinct(wider.o))) if len(ends) == 2 else is_variable(head.s)
    )

    first = anchor(rule)
    pivot = next(iter(ends))
    # A comparison pairs each node with thousands.
    sample = await view.facts(
        first.p, MEASURING_SAMPLE // 10 if most_rows <= QUICK_ROWS and rule.comparisons else MEASURING_SAMPLE
    )
    ids, times = np.unique(sample.s if first.s == pivot else sample.o, return_counts=True)
    loaded = await view.around(rule, {pivot: ids})
    if not loaded.whole:
        run.notes.append("some rules lead through hubs or sampled predicates; their bodies may be larger")

    def estimate() -> tuple[Rule, Counted]:
        evaluator = RuleEvaluator(rule, loaded.index)
        nodes = loaded.index.codes(ids)
        # Ids are hashes, so the first nodes are a fair sample of all.
        found = counting.first_nodes(
            evaluator, nodes, subject_side, max(most_rows, MIN_SAMPLED_ROWS), MIN_COUNTED_NODES
        )
        nodes = nodes[: len(found.columns)]
        drawn = times[: len(found.columns)]
        # A node with many facts is that much likelier to be drawn, and so stands for fewer others.
        relation = loaded.index[first.p]
        degrees = np.maximum((relation if first.s == pivot else relation.inverse).extents(nodes)[1], drawn)
        share = int(drawn.sum()) / max(view.sizes[first.p], 1) or 1.0
        columns = found.columns * (drawn / degrees / share)[:, None] * (loaded.scale, loaded.scale, loaded.scale, 1)
        known = tuple((size, size * rate) for rate in rates)
        counted = counting.estimate(evaluator, columns, len(found.far_ends), share, known, subject_side)
        # What lay behind a hub or outside a sample can only add to the body.
        bounds = counted.bounds or (None if loaded.whole else (counted.counts, counted.counts))
        return rule, counted._replace(bounds=bounds)

    return estimate
