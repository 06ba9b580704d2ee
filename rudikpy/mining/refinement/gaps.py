"""Learning the offset of a comparison: a parent is some years older than the child, and nobody lives for ever."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from rudikpy.arrays import Floats, Mask, among, distinct, first_rows, random_order, run_starts
from rudikpy.context import RunContext
from rudikpy.graph.edges import Edges
from rudikpy.graph.evaluator.comparisons import Compared, compared_values, comparison_in
from rudikpy.graph.evaluator.rule import RuleEvaluator
from rudikpy.graph.graph import MAX_LISTED_FACTS
from rudikpy.graph.view import load_view
from rudikpy.mining.examples.sampling import Target
from rudikpy.mining.objectives.negative import MAX_VIOLATION_RATE, Rates, same_idea
from rudikpy.mining.objectives.quantities import commensurable
from rudikpy.mining.refinement.tails import MIN_VALUES, UpperEdge, rounded_up
from rudikpy.mining.search.bitsets import Bits, count
from rudikpy.mining.search.candidates import Candidates, CandidateState
from rudikpy.mining.search.cover import MinedRule, coverage_measures
from rudikpy.mining.search.steps import (
    directed_of,
    has_chain,
    is_operator,
    operators,
)
from rudikpy.rdf.comparing import compare, in_even_months
from rudikpy.rdf.offsets import MONTH, Offset, Shift
from rudikpy.rdf.times import DAY
from rudikpy.rdf.values import Sort
from rudikpy.rules.model import MIRRORED, Comparison, Rule
from rudikpy.rules.shapes import is_brief
from rudikpy.settings.declarations import MiningOptions
from rudikpy.statistics import wilson

YEAR = 12 * MONTH

MAX_ADDED_GAPS = 3
MAX_TRIED_ORDERS = 24
MIN_NEW_COVERAGE = 0.05
TIGHTENING_ALLOWANCE = 3  # A gap that tightens a chosen rule needs so many times less.
REFITTING_FACTS = 5000
MIN_FACTS_PER_EXAMPLE = 1.1  # With fewer, a gap is not refitted.
Z_SCORE = 2.0  # 95%, for a gap that was fitted to the examples that test it.
Z_SCORE_OF_REFITTED = 1.0
MIN_ORDINARY_FACTS = 3  # Between a plain order and a looser gap. Fewer are errors.
ABRUPT_LIFT_SHARE = 0.4  # Of --min-lift, for an order that ends abruptly: what breaks it is plainly wrong.
MAX_PLAIN_OVERSHOOT = 0.1  # How far ordinary margins may pass zero, in interquartile ranges.
ROUNDING_SLACK = 0.15  # How far an offset may be rounded outwards, in the same unit.
MIN_UNITS_PER_SPREAD = 4  # A unit of time is used if the interquartile range spans so many.
MIN_RESOLUTION_IN_UNITS = 0.8  # It is also used if the times are given no finer than this.


class Scale(NamedTuple):
    """The unit that margins are counted in."""

    unit: Shift
    grain: float


class Gap(NamedTuple):
    found: MinedRule
    rates: Rates
    loosens: bool


class Gaps:
    def __init__(self, candidates: Candidates, target: Target, options: MiningOptions, run: RunContext) -> None:
        self._run = run
        self._candidates = candidates
        self._target = target
        self._options = options
        self._examples = np.arange(len(candidates.examples))
        self._false = candidates.layout.of[False]
        self._more: dict[object, Compared] = {}

    async def applied_to(self, chosen: list[MinedRule]) -> list[MinedRule]:
        """Replace the orderings that flag ordinary cases, and add the gaps that say something new."""
        kept = []
        offers = []
        for found in chosen:
            gap = await self._learned(found.rule, found.judged, refit=True) if _orders(found.rule) else None
            kept.append(self._counted(gap, found.measures["new_examples"]) if gap and gap.loosens else found)
            offers += [gap] if gap and not gap.loosens else []
        taken = {_shape(found.rule) for found in chosen if _orders(found.rule)}
        untried = [(rule, judged) for rule, judged in await self._orderings() if _shape(rule) not in taken]
        others = [await self._learned(rule, judged) for rule, judged in untried]
        for _ in range(MAX_ADDED_GAPS):
            orderings = [found for found in kept if _orders(found.rule)]
            covered = np.bitwise_or.reduce(
                [found.covered for found in orderings] or [np.zeros_like(self._candidates.everything)]
            )
            # Tightening a chosen rule comes first. Another pair of values must be another idea.
            others = [gap for gap in others if gap and not any(same_idea(gap.found, found) for found in orderings)]
            gain = {
                id(gap): int(count((gap.found.covered & ~covered)[self._false])) for gap in (*offers, *others) if gap
            }
            least = max(self._options.min_support, MIN_NEW_COVERAGE * self._candidates.size(False))
            tightening = [
                gap for gap in offers if gain[id(gap)] >= max(self._options.min_support, least / TIGHTENING_ALLOWANCE)
            ]
            worthy = tightening or [gap for gap in others if gap and gain[id(gap)] >= least]
            if not worthy:
                break
            best = max(worthy, key=lambda gap: gain[id(gap)])
            offers = [g for g in offers if g is not best]
            others = [g for g in others if g is not best]
            if final := best if tightening else await self._learned(best.found.rule, best.found.judged, refit=True):
                kept.append(self._counted(final, int(count((final.found.covered & ~covered)[self._false]))))
        for rule, judged in untried:
            if order := await self._abrupt_order(rule, judged, [found for found in kept if _orders(found.rule)]):
                return [*kept, order]
        return kept

    async def _abrupt_order(self, rule: Rule, judged: Bits, kept: list[MinedRule]) -> MinedRule | None:
        """An order of times that the cover passed over, since it judges few facts or many errors break it."""
        op = comparison_in(rule).op
        compared = self._candidates.subgraph.compared(rule)
        compared = compared.where((compared.left.sort == Sort.TIME) & (compared.right.sort == Sort.TIME))
        covered = self._candidates.layout.pack_mask(_hits(compared, op, None, len(self._examples))) & judged
        rates = Rates.of(covered[None], judged[None], self._candidates.layout)
        least = ABRUPT_LIFT_SHARE * self._options.min_lift
        known = np.bitwise_or.reduce([np.zeros_like(covered), *(found.covered for found in kept)])
        new = int(count((covered & ~known)[self._false]))
        if new < max(self._options.min_support, rates.false[0] / 2) or rates.lift[0] < least / 2:
            return None
        facts = await self._among_more_facts(rule) or compared.where(self._candidates.examples.true[compared.pair])
        shift = fit_offset(facts.turned() if op == "<" else facts)
        size = len(distinct(facts.pair))
        if size < MIN_VALUES or (shift and shift.amount > 0 and not is_brief(shift)):
            return None
        offset = (-shift if op == "<" else shift).as_offset() if shift and shift.amount > 0 else None
        broken = int(_hits(facts, op, offset, int(facts.pair.max()) + 1).sum())
        rates = rates._replace(true=np.array([broken]), true_judged=np.array([size]))
        if (
            rates.lift[0] < least
            or wilson(broken, size)[0] > MAX_VIOLATION_RATE
            or not rates.clear(Z_SCORE_OF_REFITTED)[0]
        ):
            return None
        covered = self._candidates.layout.pack_mask(_hits(compared, op, offset, len(self._examples))) & judged
        return self._counted(
            Gap(MinedRule(_readable(_with(rule, offset=offset)), {}, covered, judged), rates, False), new
        )

    def _counted(self, gap: Gap, new: int) -> MinedRule:
        found = gap.found
        measures = coverage_measures(self._candidates, found.covered, found.judged, new)
        return found._replace(measures=measures | {"lift": round(float(gap.rates.lift[0]), 1)})

    async def _orderings(self) -> list[tuple[Rule, Bits]]:
        """Both directions of each pair of values that the ends have, those that judge the most examples first."""
        candidates = self._candidates
        await candidates.expand(np.flatnonzero(candidates.state == CandidateState.OPEN_COMPARISON))
        directed = directed_of(candidates.steps)
        strict = is_operator(operators(candidates.steps), "<", ">")
        rows = np.flatnonzero(strict & ~has_chain(candidates.steps))
        if candidates.literal_target:
            rows = rows[directed[rows, 0] != candidates.head_directed]
        # `<` and `>` have the ids 0 and 1, so this keeps one rule for both.
        rows = rows[first_rows(*np.maximum(directed[rows] - 1, 0).T)]
        judged = count(candidates.judged[rows, candidates.layout.of[True]])
        rows = rows[np.argsort(-judged, kind="stable")[: min(MAX_TRIED_ORDERS // 2, int((judged >= MIN_VALUES).sum()))]]
        found = []
        for row in rows.tolist():
            rule = candidates.rule(row, "negative", self._target.predicate)
            if commensurable(candidates.subgraph, rule):
                found += [(_with(rule, op=op), candidates.judged[row]) for op in ("<", ">")]
        return found

    async def _learned(self, rule: Rule, judged: Bits, *, refit: bool = False) -> Gap | None:
        """Return the rule with the offset that its facts suggest, if that has one and passes as a negative rule."""
        rule = _with(rule, offset=None)
        op = comparison_in(rule).op[0]
        compared = self._candidates.subgraph.compared(rule)
        facts = compared.where(self._candidates.examples.true[compared.pair])
        if refit:
            facts = await self._among_more_facts(rule) or facts
        shift = fit_offset(facts.turned() if op == "<" else facts)
        if shift is None:
            return None
        learned = _with(rule, op=op, offset=(-shift if op == "<" else shift).as_offset())
        hits = _hits(compared, op, comparison_in(learned).offset, len(self._examples))
        covered = self._candidates.layout.pack_mask(hits) & judged
        rates = Rates.of(covered[None], judged[None], self._candidates.layout)
        if not (rates.strong(self._options.min_lift) & rates.clear(Z_SCORE_OF_REFITTED if refit else Z_SCORE))[0]:
            return None
        return Gap(MinedRule(_readable(learned), {}, covered, judged), rates, shift.amount > 0)

    async def _among_more_facts(self, rule: Rule) -> Compared | None:
        """A sample of a thousand has only one or two of the rare ordinary cases that decide a gap."""
        if (
            self._options.true_examples
            or len(self._target.facts) <= self._candidates.size(True) * MIN_FACTS_PER_EXAMPLE
        ):
            return None
        key = rule.atoms, comparison_in(rule).arguments
        if key not in self._more:
            self._more[key] = await self._compared_in_more(rule)
        return self._more[key]

    async def _compared_in_more(self, rule: Rule) -> Compared:
        graph = self._target.graph
        view = await load_view(
            graph, (atom.p for atom in rule.atoms), self._options, self._run, room=2 * MAX_LISTED_FACTS, current=False
        )
        facts: Edges = self._target.facts
        # The sample is of the facts that can be judged, as far as the listed predicates tell.
        for atom in (atom for atom in rule.atoms if atom.s in rule.head.arguments and view.lists(atom.p)):
            facts = facts[among(distinct(view.index.edges(atom.p).s), facts.s if atom.s == rule.head.s else facts.o)]
        facts = facts[random_order(self._options.seed, facts.s, facts.o)[:REFITTING_FACTS]]
        index = await view.body_around(rule, facts)
        return compared_values(RuleEvaluator(rule, index), index.codes(facts.s), index.codes(facts.o))


def _hits(compared: Compared, op: str, offset: Offset | None, size: int) -> Mask:
    hits = np.zeros(size, dtype=bool)
    hits[compared.pair[compare(compared.left, op, compared.right, offset)]] = True
    return hits


def fit_offset(compared: Compared) -> Shift | None:
    """Return the shift past which `left > right + shift` is no longer ordinary, unless that is none."""
    left = compared.left
    right = compared.right
    alike = left.ordered & (left.sort == right.sort)
    times = (alike & (left.sort == Sort.TIME)).sum() * 2 > alike.sum()
    compared = compared.where(alike & (left.sort == (Sort.TIME if times else Sort.NUMBER)))
    if len(distinct(compared.pair)) < MIN_VALUES:
        return None
    margins, scale = _time_margins(compared) if times else _number_margins(compared)
    order = np.argsort(compared.pair)
    margins = np.maximum.reduceat(margins[order], np.flatnonzero(run_starts(compared.pair[order])))
    found = UpperEdge(margins, scale.grain)
    # If ordinary margins end just past zero, the offset only has to clear them. Otherwise it clears their whole tail.
    nearly_plain = 0 < found.edge <= MAX_PLAIN_OVERSHOOT * found.spread
    amount = found.edge if nearly_plain else min(found.safe, 0) if found.edge <= 0 else found.safe
    amount = rounded_up(amount, 0.0 if nearly_plain else max(ROUNDING_SLACK * found.spread, 2 * (amount - found.edge)))
    amount = math.ceil(amount) if times or scale.grain else amount
    if nearly_plain and ((margins > 0) & (margins <= amount)).sum() < MIN_ORDINARY_FACTS:
        return None
    return Shift(scale.unit.unit, amount * scale.unit.amount) if amount else None


def _number_margins(compared: Compared) -> tuple[Floats, Scale]:
    margins = compared.left.low - compared.right.high
    return margins, Scale(Shift("number", 1), float((margins % 1 == 0).all()))


def _time_margins(compared: Compared) -> tuple[Floats, Scale]:
    """Count in the largest unit in which the margins still vary, and no finer than the times are given."""
    right = compared.right
    seconds = compared.left.low - right.high
    spread = float(np.subtract(*np.quantile(seconds, (0.75, 0.25))))
    coarsest = float(np.median(np.maximum(compared.left.high - compared.left.low, right.high - right.low)))
    for unit, length in (
        (Shift("months", 12), YEAR),
        (Shift("months", 1), MONTH),
        *((Shift("seconds", n), n) for n in (DAY, 3600, 60, 1)),
    ):
        if spread >= MIN_UNITS_PER_SPREAD * length or coarsest >= MIN_RESOLUTION_IN_UNITS * length or length == 1:
            if unit.unit == "months":
                seconds = in_even_months(compared.left).low - in_even_months(right).high
            return np.ceil(seconds / length), Scale(unit, 1.0)
    raise AssertionError


def _orders(rule: Rule) -> bool:
    return any(isinstance(part, Comparison) and part.op != "!=" for part in rule.body)


def _with(rule: Rule, **changes: Any) -> Rule:
    return replace(
        rule, body=tuple(replace(part, **changes) if isinstance(part, Comparison) else part for part in rule.body)
    )


def _shape(rule: Rule) -> str:
    return _with(rule, op=comparison_in(rule).op[0], offset=None).id


def _readable(rule: Rule) -> Rule:
    """`b < a + 12` is easier on the eye than `a > b - 12`."""
    test = comparison_in(rule)
    if test.shift is None or test.shift.amount > 0:
        return rule
    return _with(rule, left=test.right, op=MIRRORED[test.op], right=test.left, offset=(-test.shift).as_offset())
