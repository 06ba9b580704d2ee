"""The `robust` strategy's negative rules, which hold many times more often on counter-examples than on facts."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rudikpy.arrays import Floats, Ints, Mask
from rudikpy.mining.bitsets import Bits, Layout, count
from rudikpy.mining.candidates import Candidates, State
from rudikpy.mining.cover import Found, Objective
from rudikpy.mining.evidence import CAUTION, Evidence, Family
from rudikpy.mining.quantities import commensurable
from rudikpy.mining.steps import FIRST_EDGE, OPERATORS, SLOTS, has_chain, lengths
from rudikpy.rdf.terms import Term
from rudikpy.rules.statistics import wilson
from rudikpy.settings import Settings

MOST_RULES = {Family.PATH: 4, Family.ORDER: 4, Family.INEQUALITY: 2, Family.RIVALRY: 2}
MIN_JUDGED = 20
# The lift that must remain when both rates are taken at their cautious ends, and on held-out examples.
CAUTIOUS_LIFT = 3.0
# Past this share of the facts, a rule's violations are exceptions and not errors.
MOST_VIOLATED = 0.08
# Two comparisons that agree this well, wherever both can judge, are one idea.
SAME_IDEA = 0.85
USUAL_TIES = 0.002


class Rates(NamedTuple):
    """How many counter-examples and facts some rules cover, of those they can judge."""

    false: Ints
    false_judged: Ints
    true: Ints
    true_judged: Ints

    @classmethod
    def of(cls, covered: Bits, judged: Bits, layout: Layout) -> "Rates":
        return cls(*(count(bits[:, layout.of[truth]]) for truth in (False, True) for bits in (covered, judged)))

    @property
    def lift(self) -> Floats:
        # Half a violation is added, so that none among few facts does not look like a law.
        lift: Floats = self.false / np.maximum(self.false_judged, 1) * self.true_judged / (self.true + 0.5)
        return lift

    def clear(self, z: ArrayLike) -> Mask:
        """Whether the difference is beyond doubt."""
        low, high = wilson(self.false, self.false_judged, z)[0], wilson(self.true, self.true_judged, z)[1]
        clear: Mask = (low >= CAUTIOUS_LIFT * high) & (self.true_judged >= MIN_JUDGED)
        return clear

    def strong(self, min_lift: float) -> Mask:
        tolerated = max(MOST_VIOLATED, 0.8 / min_lift)
        strong: Mask = (self.lift >= min_lift) & (self.true <= tolerated * self.true_judged)
        return strong


def same_idea(one: Found, other: Found) -> bool:
    """Whether two rules agree wherever both can judge, as comparisons of birth dates and of birth years do."""
    either = (one.covered | other.covered) & one.judged & other.judged
    return bool(count(one.covered & other.covered) >= np.maximum(SAME_IDEA * count(either), 3))


class Discriminating(Evidence):
    least_share = np.array([0.02, 0.02, 0.08, 0.2, 0.3, 0.3, 0.3])

    def __init__(
        self, candidates: Candidates, family: Family, settings: Settings, head: Term, paths: Objective | None
    ) -> None:
        super().__init__(candidates, "negative", family, settings, head)
        self.most_rules = MOST_RULES[family]
        self._paths = paths
        self._sensible: dict[int, bool] = {}

    def rates(self, rows: Ints, within: Bits | None = None) -> Rates:
        covered, judged = self.candidates.covered[rows], self.candidates.judged[rows]
        if within is not None:
            covered, judged = covered & within, judged & within
        return Rates.of(covered, judged, self.candidates.layout)

    def passes(self, rows: Ints) -> Mask:
        rates = self.rates(rows, self.visible(rows))
        clear = rates.clear(CAUTION[self.complexity(rows)]) & self._says_something(self.candidates.steps[rows])
        self.nearest = max(self.nearest, rates.lift[clear].max(initial=0))
        return clear & rates.strong(self.settings.min_lift)

    def confirmed(self, row: int) -> bool:
        rows = np.array([row])
        unseen = self.rates(rows, self.unseen).lift[0]
        return bool(
            unseen >= max(CAUTIOUS_LIFT, self.settings.min_lift / 2)
            and self.rates(rows).strong(self.settings.min_lift)[0]
        )

    def _says_something(self, steps: Ints) -> Mask:
        labels, short = steps // SLOTS, lengths(steps) <= 2
        says: Mask
        if self.family == Family.ORDER:
            # `p(a, v0), v0 < b` is only half of `v0 != b`.
            says = ~short | (labels[:, 0] != self.candidates.head_label)
        elif self.family != Family.PATH:
            # Two unrelated things nearly always differ.
            says = short | has_chain(steps) | (labels[:, 0] // 2 == labels[:, 2] // 2)
        else:
            # Two attributes seldom have the very same text, and that tells nothing.
            says = (lengths(steps) > 1) | (not self.candidates.literal_target)
        return says

    def bounds(self, rows: Ints) -> Floats:
        bounds, least = super().bounds(rows), self.settings.min_lift
        if self._paths and self.family != Family.ORDER:
            # A long inequality is mostly a roundabout way to say what a path says, so it has to say more.
            unexplained = ~(self._paths.covered | self.covered)[self.generation]
            beyond = count(self.candidates.covered[rows, self.generation] & unexplained)
            bounds[(lengths(self.candidates.steps[rows]) > 2) & (beyond < 0.1 * self.to_cover)] = 0
        quality = 1 - 0.5 * least / np.maximum(self.rates(rows, self.visible(rows)).lift, least)
        return np.where(self.candidates.state[rows] == State.RULE, bounds * quality, bounds)

    def new_examples(self, rows: Ints) -> Ints:
        new = super().new_examples(rows)
        if self.family != Family.RIVALRY:
            return new
        # "One object each" and "one subject each" cover the same counter-examples, but are different laws.
        steps = self.candidates.steps
        free = np.ones(len(rows), dtype=bool)
        for row in self.chosen:
            free &= (steps[rows, 0] // SLOTS < FIRST_EDGE) != (steps[row, 0] // SLOTS < FIRST_EDGE)
        return np.where(free & (lengths(steps[rows]) <= 2), count(self.candidates.covered[rows, self.generation]), new)

    def finished(self) -> bool:
        return self.attempts >= self.most_rules or (self.family != Family.RIVALRY and super().finished())

    def weight(self, row: int, bound: float) -> float:
        if self.family == Family.PATH:
            return bound
        if row not in self._sensible:
            self._sensible[row] = not self._forbids_usual_ties(row) and commensurable(
                self.candidates.around, self.rule(row)
            )
        if self._sensible[row] and self.family == Family.ORDER:
            offer = Found(self.rule(row), {}, self.candidates.covered[row], self.candidates.judged[row])
            return 0.0 if any(same_idea(offer, found) for found in self.found(self.head)) else bound
        return bound if self._sensible[row] else 0.0

    def _forbids_usual_ties(self, row: int) -> bool:
        """Whether a `<=` hits more facts than its `<` does, as with children who die in the year of their birth."""
        steps = self.candidates.steps
        labels = steps[row] // SLOTS
        loose = (labels == OPERATORS.index("<=")) | (labels == OPERATORS.index(">="))
        strict = (
            np.flatnonzero((steps == steps[row] - loose * 2 * SLOTS).all(axis=1)) if loose.any() else np.array([row])
        )
        rates = self.rates(np.array([row, *strict]))
        return bool(rates.true[0] - rates.true[1:].max(initial=0) > USUAL_TIES * rates.true_judged[0])

    def measures(self, row: int) -> dict[str, float]:
        return super().measures(row) | {"lift": round(float(self.rates(np.array([row])).lift[0]), 1)}

    def why_none(self) -> str:
        if 0 < self.nearest < self.settings.min_lift:
            return (
                f"the best rule holds only {self.nearest:.1f} times as often on counter-examples as on facts, "
                f"below {self.settings.min_lift:g} (--min-lift)"
            )
        return (
            f"no rule covers {self.settings.min_support} counter-examples (--min-support), can be judged on "
            f"{MIN_JUDGED} facts, and is clearly rare among them (--min-lift)"
        )
