"""The objective for negative rules, which hold many times more often on counter-examples than on facts."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rudikpy.arrays import Floats, Ints, Mask
from rudikpy.graph.directed import predicate_of
from rudikpy.mining.examples.sampling import Target
from rudikpy.mining.objectives.quantities import commensurable
from rudikpy.mining.objectives.robust import Z_SCORE, Family, RobustObjective
from rudikpy.mining.search.bitsets import BitLayout, Bits, count
from rudikpy.mining.search.candidates import Candidates, CandidateState
from rudikpy.mining.search.cover import MinedRule, Objective
from rudikpy.mining.search.steps import (
    LOOSER,
    directed_of,
    has_chain,
    is_edge,
    is_operator,
    lengths,
    slot_of,
    step_of,
)
from rudikpy.rdf.terms import Term
from rudikpy.rules.measures import Measures
from rudikpy.settings.declarations import MiningOptions
from rudikpy.statistics import wilson

# Rules for one predicate, by family.
MOST_RULES = {Family.PATH: 4, Family.ORDER: 4, Family.INEQUALITY: 2, Family.FUNCTIONALITY: 2}
MIN_NEW_COVERAGE = np.array([0.02, 0.02, 0.08, 0.2, 0.3, 0.3, 0.3])  # By a rule's complexity.
MIN_JUDGED_FACTS = 20
MIN_CERTAIN_LIFT = 3.0  # At the unfavourable ends of both rates' intervals, and on held-out examples.
MAX_VIOLATION_RATE = 0.08  # Past it, violations are exceptions. A lower --min-lift raises it in proportion.
MIN_REDUNDANT_JACCARD = 0.85  # Of two rules' coverage, where both can judge.
MIN_SHARED_EXAMPLES = 3
MAX_TIE_RATE = 0.002  # Up to here, `<=` is taken in the place of `<`.
MIN_COVERAGE_BEYOND_PATHS = 0.1  # For a long inequality.
WEAK_LIFT_DISCOUNT = 0.5  # The share of its weight that a rule loses if its lift is only just enough.


def lift_of(false_rate: Floats | float, violations: Ints | int, judged: Ints | int) -> Floats:
    """How many times more often a rule holds on false pairs than on facts."""
    # Half a violation is added (Haldane's correction), so that none among few facts does not look like a law.
    return np.asarray(np.multiply(false_rate, judged) / np.add(violations, 0.5))


def tolerated_share(min_lift: float) -> float:
    return max(MAX_VIOLATION_RATE, MAX_VIOLATION_RATE * MiningOptions.min_lift / min_lift)


def says_something(candidates: Candidates, family: Family, rows: Ints) -> Mask:
    steps = candidates.steps[rows]
    directed = directed_of(steps)
    short = lengths(steps) <= 2
    says: Mask
    if family == Family.ORDER:
        # With the head's own predicate, `p(a, v0), v0 < b` is a special case of the functionality rule `v0 != b`.
        says = ~short | (directed[:, 0] != candidates.head_directed)
    elif family != Family.PATH:
        # Two unrelated things nearly always differ.
        says = short | has_chain(steps) | (predicate_of(directed[:, 0]) == predicate_of(directed[:, 2]))
    else:
        # Two attributes seldom have the very same text, and that tells nothing.
        says = (lengths(steps) > 1) | (not candidates.literal_target)
    return says


class Rates(NamedTuple):
    """How many counter-examples and facts some rules cover, of those they can judge."""

    false: Ints
    false_judged: Ints
    true: Ints
    true_judged: Ints

    @classmethod
    def of(cls, covered: Bits, judged: Bits, layout: BitLayout) -> "Rates":
        return cls(*(count(bits[:, layout.of[truth]]) for truth in (False, True) for bits in (covered, judged)))

    @property
    def lift(self) -> Floats:
        return lift_of(self.false / np.maximum(self.false_judged, 1), self.true, self.true_judged)

    def clear(self, z: ArrayLike) -> Mask:
        """Whether the difference is beyond doubt."""
        low = wilson(self.false, self.false_judged, z)[0]
        high = wilson(self.true, self.true_judged, z)[1]
        clear: Mask = (low >= MIN_CERTAIN_LIFT * high) & (self.true_judged >= MIN_JUDGED_FACTS)
        return clear

    def strong(self, min_lift: float) -> Mask:
        strong: Mask = (self.lift >= min_lift) & (self.true <= tolerated_share(min_lift) * self.true_judged)
        return strong


def same_idea(one: MinedRule, other: MinedRule) -> bool:
    """Whether two rules agree wherever both can judge, as comparisons of birth dates and of birth years do."""
    either = (one.covered | other.covered) & one.judged & other.judged
    return bool(
        count(one.covered & other.covered) >= np.maximum(MIN_REDUNDANT_JACCARD * count(either), MIN_SHARED_EXAMPLES)
    )


class NegativeObjective(RobustObjective):
    least_share = MIN_NEW_COVERAGE

    def __init__(
        self, candidates: Candidates, family: Family, options: MiningOptions, head: Term, paths: Objective | None
    ) -> None:
        super().__init__(candidates, "negative", family, options, head)
        self.most_rules = MOST_RULES[family]
        self._paths = paths
        self._sensible: dict[int, bool] = {}

    def rates(self, rows: Ints, within: Bits | None = None) -> Rates:
        covered = self.candidates.covered[rows]
        judged = self.candidates.judged[rows]
        if within is not None:
            covered = covered & within
            judged = judged & within
        return Rates.of(covered, judged, self.candidates.layout)

    def passes(self, rows: Ints) -> Mask:
        rates = self.rates(rows, self.visible(rows))
        clear = rates.clear(Z_SCORE[self.complexity(rows)]) & says_something(self.candidates, self.family, rows)
        self.nearest = max(self.nearest, rates.lift[clear].max(initial=0))
        return clear & rates.strong(self.options.min_lift)

    def confirmed(self, row: int) -> bool:
        rows = np.array([row])
        unseen = self.rates(rows, self.unseen).lift[0]
        return bool(
            unseen >= max(MIN_CERTAIN_LIFT, self.options.min_lift / 2)
            and self.rates(rows).strong(self.options.min_lift)[0]
        )

    def bounds(self, rows: Ints) -> Floats:
        bounds = super().bounds(rows)
        least = self.options.min_lift
        if self._paths and self.family != Family.ORDER:
            # A long inequality is mostly a roundabout way to say what a path says, so it has to say more.
            unexplained = ~(self._paths.covered | self.covered)[self.generation]
            beyond = count(self.candidates.covered[rows, self.generation] & unexplained)
            bounds[
                (lengths(self.candidates.steps[rows]) > 2) & (beyond < MIN_COVERAGE_BEYOND_PATHS * self.to_cover)
            ] = 0
        quality = 1 - WEAK_LIFT_DISCOUNT * least / np.maximum(self.rates(rows, self.visible(rows)).lift, least)
        return np.where(self.candidates.state[rows] == CandidateState.RULE, bounds * quality, bounds)

    def new_examples(self, rows: Ints) -> Ints:
        new = super().new_examples(rows)
        if self.family != Family.FUNCTIONALITY:
            return new
        # "One object each" and "one subject each" cover the same counter-examples, but are different laws.
        steps = self.candidates.steps
        free = np.ones(len(rows), dtype=bool)
        for row in self.chosen:
            free &= is_edge(steps[rows, 0]) != is_edge(steps[row, 0])
        return np.where(free & (lengths(steps[rows]) <= 2), count(self.candidates.covered[rows, self.generation]), new)

    def finished(self) -> bool:
        return self.attempts >= self.most_rules or (self.family != Family.FUNCTIONALITY and super().finished())

    def weight(self, row: int, bound: float) -> float:
        if self.family == Family.PATH:
            return bound
        if row not in self._sensible:
            self._sensible[row] = not self._forbids_usual_ties(row) and commensurable(
                self.candidates.subgraph, self.rule(row)
            )
        if self._sensible[row] and self.family == Family.ORDER:
            offer = MinedRule(self.rule(row), {}, self.candidates.covered[row], self.candidates.judged[row])
            return 0.0 if any(same_idea(offer, found) for found in self.found(self.head)) else bound
        return bound if self._sensible[row] else 0.0

    def _forbids_usual_ties(self, row: int) -> bool:
        """Whether a `<=` hits more facts than its `<` does, as with children who die in the year of their birth."""
        steps = self.candidates.steps
        loose = is_operator(directed_of(steps[row]), "<=", ">=")
        tightened = np.where(loose, step_of(directed_of(steps[row]) - LOOSER, slot_of(steps[row])), steps[row])
        strict = np.flatnonzero((steps == tightened).all(axis=1)) if loose.any() else np.array([row])
        rates = self.rates(np.array([row, *strict]))
        return bool(rates.true[0] - rates.true[1:].max(initial=0) > MAX_TIE_RATE * rates.true_judged[0])

    def measures(self, row: int) -> Measures:
        return super().measures(row) | {"lift": round(float(self.rates(np.array([row])).lift[0]), 1)}

    def why_none(self) -> str:
        if 0 < self.nearest < self.options.min_lift:
            return (
                f"the best rule holds only {self.nearest:.1f} times as often on counter-examples as on facts, "
                f"below {self.options.min_lift:g} (--min-lift)"
            )
        return (
            f"no rule covers {self.options.min_support} counter-examples (--min-support), can be judged on "
            f"{MIN_JUDGED_FACTS} facts, and is clearly rare among them (--min-lift)"
        )


def negative_families(target: Target, candidates: Candidates) -> list[Family]:
    # That two numbers or dates do not coincide says nothing, unless they can be put in order.
    ordered = target.graph.values(candidates.examples.objects).ordered.mean() > 0.5
    return [family for family in Family if family != Family.PATH or not ordered]
