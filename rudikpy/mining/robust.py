"""The `robust` strategy: the same cover, taking only rules with evidence. docs/method.md gives the reasons."""

from abc import abstractmethod
from enum import Enum

import numpy as np

from rudikpy.arrays import Floats, Ints, Mask
from rudikpy.mining.bitsets import count
from rudikpy.mining.candidates import Candidates, State
from rudikpy.mining.cover import Objective
from rudikpy.mining.precision import PrecisionEstimator
from rudikpy.mining.quantities import commensurable
from rudikpy.mining.steps import FIRST_EDGE, OPERATORS, SLOTS, UNEQUAL, hangs_off_an_end, lengths, operators
from rudikpy.rdf.terms import Term
from rudikpy.rules.model import Kind
from rudikpy.rules.statistics import wilson
from rudikpy.settings import Settings

# There are far more complex rules than simple ones, so more of them pass any test by luck.
# These are indexed by complexity: the z of each interval, and the share of the examples that must be new.
CAUTION = np.array([1.0, 1.0, 2.0, 2.6, 3.0, 3.0])
POSITIVE_SHARE = np.array([0.01, 0.01, 0.02, 0.08, 0.3, 0.3])
NEGATIVE_SHARE = np.array([0.02, 0.02, 0.08, 0.2, 0.3, 0.3])

MIN_JUDGED = 20
# The lift that must remain when both rates are taken at their cautious ends.
CAUTIOUS_LIFT = 3.0
# Past this share of the facts, a rule's violations are exceptions and not errors.
MOST_VIOLATED = 0.07
# `<=` covers a little more than `<`, which should win unless equality matters.
NOT_STRICT = 0.8


class Family(Enum):
    """Each family gets a cover of its own, so that one kind of rule cannot shadow another."""

    PATH = "path"
    ORDER = "order"
    INEQUALITY = "inequality"


class Evidence(Objective):
    """The weight of a rule is minus the new examples it covers per atom, scaled by its quality."""

    most_rules: int
    least_share: Floats

    def __init__(self, candidates: Candidates, kind: Kind, family: Family, settings: Settings, head: Term) -> None:
        super().__init__(candidates, kind)
        self.family = family
        self.settings = settings
        self.head = head

    def complexity(self, rows: Ints) -> Ints:
        """For an open candidate, the least that an extension can have."""
        steps, is_rule = self.candidates.steps[rows], self.candidates.state[rows] == State.RULE
        atoms: Ints = lengths(steps) + ~is_rule
        if self.family == Family.ORDER:
            # Few pairs of predicates can be put in order, so comparing the ends' own values counts as simple.
            return np.where(is_rule & _second_edge(steps), atoms, 1)
        return np.where(is_rule & hangs_off_an_end(steps), atoms + 1, atoms)

    def eligible(self, rows: Ints) -> Ints:
        rows = super().eligible(rows)
        state, operator = self.candidates.state[rows], operators(self.candidates.steps[rows])
        if self.family == Family.PATH:
            ours = (state != State.OPEN_COMPARISON) & (operator < 0)
        else:
            compares = (operator >= 0) & ((operator == UNEQUAL) == (self.family == Family.INEQUALITY))
            ours = (state == State.OPEN_COMPARISON) | compares
        rows = rows[ours]
        rows = rows[self.new_examples(rows) >= self.least_new(rows)]
        passes = self.candidates.state[rows] != State.RULE
        passes[~passes] = self.passes(rows[~passes])
        return np.compress(passes, rows)

    @abstractmethod
    def passes(self, rows: Ints) -> Mask:
        """Mark the rules that meet the thresholds which no other choice affects."""

    def least_new(self, rows: Ints) -> Floats:
        complexity = self.complexity(rows)
        least: Floats = np.maximum(
            self.settings.min_support * np.maximum(complexity - 1, 1),
            self.least_share[complexity] * self.to_cover,
        )
        return least

    def bounds(self, rows: Ints) -> Floats:
        steps, new = self.candidates.steps[rows], self.new_examples(rows)
        atoms = lengths(steps) + (self.candidates.state[rows] != State.RULE)
        loose = np.isin(operators(steps), (OPERATORS.index("<="), OPERATORS.index(">=")))
        return np.where(new >= self.least_new(rows), -new / atoms * np.where(loose, NOT_STRICT, 1), 0.0)

    def finished(self) -> bool:
        return len(self.chosen) >= self.most_rules or super().finished()


class Precise(Evidence):
    """Positive rules, whose quality is their precision."""

    most_rules = 8
    least_share = POSITIVE_SHARE

    def __init__(self, candidates: Candidates, settings: Settings, head: Term, estimator: PrecisionEstimator) -> None:
        super().__init__(candidates, "positive", Family.PATH, settings, head)
        self._estimator = estimator
        self._precision: dict[int, tuple[float, float]] = {}

    def passes(self, rows: Ints) -> Mask:
        # A cheap first test: the rule must not be plainly more common among counter-examples than among facts.
        covered, examples = self.candidates.covered[rows], self.candidates.examples
        right = count(covered[:, self.generation]) / self.to_cover
        wrong = count(covered[:, self.validation]) / max(examples.count(False), 1)
        hopeful: Mask = right >= self.settings.min_confidence * wrong
        return hopeful

    def weight(self, row: int, bound: float) -> float:
        if row not in self._precision:
            candidates = self.candidates
            rule = candidates.rule(row, "positive", self.head)
            right, wrong = self._estimator.predictions(rule, candidates.layout.unpack(candidates.covered[row]))
            low, _ = wilson(right, right + wrong, CAUTION[self.complexity(np.array([row]))[0]])
            self._precision[row] = right / max(right + wrong, 1), float(low)
        _, cautious = self._precision[row]
        return bound * cautious if cautious >= self.settings.min_confidence else 0.0

    def take(self, row: int) -> None:
        super().take(row)
        self.chosen[row]["precision"] = round(self._precision[row][0], 4)

    def why_none(self) -> str:
        if not self._precision:
            return f"no path links enough of its facts: {self.settings.min_support} at the least (--min-support)"
        best = max(cautious for _, cautious in self._precision.values())
        return (
            f"the most precise rule is right {best:.0%} of the time by a cautious estimate, "
            f"below {self.settings.min_confidence:.0%} (--min-confidence)"
        )


class Discriminating(Evidence):
    """Negative rules, which must hold many times more often on counter-examples than on facts."""

    most_rules = 5
    least_share = NEGATIVE_SHARE

    def __init__(
        self, candidates: Candidates, family: Family, settings: Settings, head: Term, paths: Objective | None
    ) -> None:
        super().__init__(candidates, "negative", family, settings, head)
        self._paths = paths
        self._sensible: dict[int, bool] = {}

    def _counts(self, rows: Ints, words: slice) -> tuple[Ints, Ints]:
        return count(self.candidates.covered[rows, words]), count(self.candidates.judged[rows, words])

    def lifts(self, rows: Ints) -> Floats:
        (false, false_judged), (true, true_judged) = (self._counts(rows, w) for w in (self.generation, self.validation))
        # Half a violation is added, so that none among few facts does not look like a law.
        lift: Floats = false / np.maximum(false_judged, 1) * true_judged / (true + 0.5)
        return lift

    def passes(self, rows: Ints) -> Mask:
        z = CAUTION[self.complexity(rows)]
        false, true = (self._counts(rows, words) for words in (self.generation, self.validation))
        sure = (wilson(*false, z)[0] >= CAUTIOUS_LIFT * wilson(*true, z)[1]) & (true[1] >= MIN_JUDGED)
        lifts = self.lifts(rows) * (sure & self._says_something(self.candidates.steps[rows]))
        self.nearest = max(self.nearest, lifts.max(initial=0))
        tolerated = max(MOST_VIOLATED, 0.7 / self.settings.min_lift)
        passes: Mask = (lifts >= self.settings.min_lift) & (true[0] <= tolerated * true[1])
        return passes

    def _says_something(self, steps: Ints) -> Mask:
        labels, short = steps // SLOTS, lengths(steps) <= 2
        says: Mask
        if self.family == Family.ORDER:
            # `p(a, v0), v0 < b` is only half of `v0 != b`.
            says = ~short | (labels[:, 0] != self.candidates.head_label)
        elif self.family == Family.INEQUALITY:
            # Two unrelated things nearly always differ.
            says = short | _second_edge(steps) | (labels[:, 0] // 2 == labels[:, 2] // 2)
        else:
            says = np.ones(len(steps), dtype=bool)
        return says

    def bounds(self, rows: Ints) -> Floats:
        bounds = super().bounds(rows)
        if self._paths and self.family == Family.INEQUALITY:
            # A long inequality is mostly a roundabout way to say what a path says, so it has to say more.
            unexplained = ~(self._paths.covered | self.covered)[self.generation]
            beyond = count(self.candidates.covered[rows, self.generation] & unexplained)
            bounds[(lengths(self.candidates.steps[rows]) > 2) & (beyond < 0.1 * self.to_cover)] = 0
        quality = 1 - 0.5 * self.settings.min_lift / np.maximum(self.lifts(rows), self.settings.min_lift)
        return np.where(self.candidates.state[rows] == State.RULE, bounds * quality, bounds)

    def weight(self, row: int, bound: float) -> float:
        if row not in self._sensible:
            rule = self.candidates.rule(row, "negative", self.head)
            self._sensible[row] = self.family == Family.PATH or commensurable(self.candidates.around, rule)
        return bound if self._sensible[row] else 0.0

    def take(self, row: int) -> None:
        super().take(row)
        self.chosen[row]["lift"] = round(float(self.lifts(np.array([row]))[0]), 1)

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


def _second_edge(steps: Ints) -> Mask:
    """Whether two edges follow each other, so that a side of the comparison lies beyond the end's neighbours."""
    edge = steps // SLOTS >= FIRST_EDGE
    return np.asarray((edge[:, 1:] & edge[:, :-1]).any(axis=1))
