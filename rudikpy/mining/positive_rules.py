"""The `robust` strategy's positive rules, whose quality is their precision."""

import numpy as np

from rudikpy.arrays import Ints, Mask
from rudikpy.mining.bitsets import count
from rudikpy.mining.candidates import Candidates
from rudikpy.mining.evidence import CAUTION, COMPLEX, Evidence, Family
from rudikpy.mining.precision import PrecisionEstimator, Predictions
from rudikpy.rdf.terms import Term
from rudikpy.rules.statistics import wilson
from rudikpy.settings import Settings


class Precise(Evidence):
    most_rules = 8
    least_share = np.array([0.01, 0.01, 0.02, 0.08, 0.3, 0.3, 0.3])

    def __init__(self, candidates: Candidates, settings: Settings, head: Term, estimator: PrecisionEstimator) -> None:
        super().__init__(candidates, "positive", Family.PATH, settings, head)
        self._estimator = estimator
        # Where one object is very common, always guessing it is already often right.
        examples = candidates.examples
        commonest = np.unique(examples.objects[examples.true], return_counts=True)[1].max()
        guessing = min(commonest / len(np.unique(examples.subjects[examples.true])), 0.8)
        self._least = max(settings.min_confidence, min(1.25 * guessing, 2 * settings.min_confidence))
        self._predictions: dict[int, tuple[Predictions, Predictions]] = {}
        self._cautious: dict[int, float] = {}

    def passes(self, rows: Ints) -> Mask:
        # A cheap first test: the rule must not be plainly more common among counter-examples than among facts.
        covered = self.candidates.covered[rows]
        right = count(covered[:, self.generation]) / self.to_cover
        wrong = count(covered[:, self.validation]) / max(self.candidates.size(False), 1)
        hopeful: Mask = right >= self.settings.min_confidence * wrong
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
        if row not in self._cautious:
            seen, unseen = self._predicted(row)
            complexity = self.complexity(np.array([row]))[0]
            right, wrong = seen if complexity >= COMPLEX else seen.plus(unseen)
            self._cautious[row] = float(wilson(right, right + wrong, CAUTION[complexity])[0])
        # Cubed, so that a rule which is always right beats a shorter one which is often wrong.
        return bound * self._cautious[row] ** 3 if self._cautious[row] >= self._least else 0.0

    def confirmed(self, row: int) -> bool:
        unseen = self._predictions[row][1]
        return unseen.right >= 2 and unseen.precision >= self.settings.min_confidence

    def measures(self, row: int) -> dict[str, float]:
        return super().measures(row) | {"precision": round(self.precision(row), 4)}

    def why_none(self) -> str:
        if not self._cautious:
            return f"no path links enough of its facts: {self.settings.min_support} at the least (--min-support)"
        best, least = max(self._cautious.values()), self._least
        if best >= least:
            return f"the rules that were right {least:.0%} of the time were not so on held-out facts (--min-confidence)"
        return f"the best rule's precision is {best:.0%} by a cautious estimate, below {least:.0%} (--min-confidence)"
