"""The objective for positive rules, whose quality is their precision."""

import numpy as np

from rudikpy.arrays import Ints, Mask
from rudikpy.mining.objectives.precision import PrecisionEstimator, Predictions
from rudikpy.mining.objectives.robust import MIN_VALIDATED_COMPLEXITY, Z_SCORE, Family, RobustObjective
from rudikpy.mining.search.bitsets import count
from rudikpy.mining.search.candidates import Candidates
from rudikpy.mining.search.steps import has_predicate
from rudikpy.rdf.terms import Term
from rudikpy.rules.measures import Measures
from rudikpy.rules.model import OBJECT, SUBJECT, Atom
from rudikpy.settings.declarations import MiningOptions
from rudikpy.statistics import wilson

MAX_RULES = 8  # As many as a curator will read for one predicate.
MIN_NEW_COVERAGE = np.array([0.01, 0.01, 0.02, 0.08, 0.3, 0.3, 0.3])  # By a rule's complexity.
MIN_LIFT_OVER_GUESSING = 1.25  # Guessing is always giving the commonest object.
# Power of the precision in a rule's weight. With 3, a rule that is always right beats one of half its
# length that is wrong one time in four.
PRECISION_POWER = 3
SUFFICIENT_PRECISION = 0.85  # From here, a narrower rule has nothing to gain.


class PositiveObjective(RobustObjective):
    most_rules = MAX_RULES
    least_share = MIN_NEW_COVERAGE

    def __init__(
        self, candidates: Candidates, options: MiningOptions, head: Term, estimator: PrecisionEstimator
    ) -> None:
        super().__init__(candidates, "positive", Family.PATH, options, head)
        self._estimator = estimator
        # Where one object is very common, always guessing it is already often right.
        examples = candidates.examples
        commonest = np.unique(examples.objects[examples.true], return_counts=True)[1].max()
        guessing = min(commonest / len(np.unique(examples.subjects[examples.true])), 1 / MIN_LIFT_OVER_GUESSING)
        self._least = max(options.min_confidence, min(MIN_LIFT_OVER_GUESSING * guessing, 2 * options.min_confidence))
        self._mirrored = np.zeros_like(self.covered)
        self._predictions: dict[int, tuple[Predictions, Predictions]] = {}
        self._lower_bounds: dict[int, float] = {}

    def passes(self, rows: Ints) -> Mask:
        # A cheap first test: the rule must not be plainly more common among counter-examples than among facts.
        covered = self.candidates.covered[rows]
        right = count(covered[:, self.generation]) / self.to_cover
        wrong = count(covered[:, self.validation]) / max(self.candidates.size(False), 1)
        hopeful: Mask = right >= self.options.min_confidence * wrong
        return hopeful

    def _predicted(self, row: int) -> tuple[Predictions, Predictions]:
        if row not in self._predictions:
            covered = self.candidates.layout.unpack(self.candidates.covered[row])
            self._predictions[row] = self._estimator.predictions(self.rule(row), covered)
        return self._predictions[row]

    def precision(self, row: int) -> float:
        seen, unseen = self._predicted(row)
        return seen.plus(unseen).precision

    def weight(self, row: int, bound: float) -> float:
        if row not in self._lower_bounds:
            seen, unseen = self._predicted(row)
            complexity = self.complexity(np.array([row]))[0]
            own = seen if complexity >= MIN_VALIDATED_COMPLEXITY else seen.plus(unseen)
            cautious = float(wilson(own.right, own.right + own.wrong, Z_SCORE[complexity])[0])
            self._lower_bounds[row] = cautious * own.beats_guessing
        return bound * self._lower_bounds[row] ** PRECISION_POWER if self._lower_bounds[row] >= self._least else 0.0

    def new_examples(self, rows: Ints) -> Ints:
        """A rule that uses the head's own predicate adds nothing where the symmetry holds."""
        is_circular = has_predicate(self.candidates.steps[rows], self.candidates.head_directed).any(
            axis=1, keepdims=True
        )
        known = self.covered | np.where(is_circular, self._mirrored, np.uint64(0))
        return count((self.candidates.covered[rows] & ~known)[:, self.generation])

    def take(self, row: int) -> None:
        before = self.covered.copy()
        super().take(row)
        # A symmetry only repeats a fact the other way round, and leaves open why either holds.
        if self.rule(row).body == (Atom(OBJECT, self.head, SUBJECT),):
            self.covered = before
            self._mirrored = self.candidates.covered[row]

    def confirmed(self, row: int) -> bool:
        unseen = self._predictions[row][1]
        return unseen.right >= 2 and unseen.precision >= self.options.min_confidence and unseen.beats_guessing

    def measures(self, row: int) -> Measures:
        return super().measures(row) | {"precision": round(self.precision(row), 4)}

    def why_none(self) -> str:
        if not self._lower_bounds:
            return f"no path links enough of its facts: {self.options.min_support} at the least (--min-support)"
        best = max(self._lower_bounds.values())
        least = self._least
        if best >= least:
            return f"the rules that were right {least:.0%} of the time were not so on held-out facts (--min-confidence)"
        return f"the best rule's precision is {best:.0%} by a cautious estimate, below {least:.0%} (--min-confidence)"
