"""The `paper` strategy: RuDiK's published weight (Ahmadi et al., 2020, definitions 3, 5 and 7)."""

from collections.abc import Collection

import numpy as np
from numpy.typing import ArrayLike

from rudikpy.arrays import Floats, Ints
from rudikpy.mining.search.bitsets import count
from rudikpy.mining.search.candidates import Candidates, CandidateState
from rudikpy.mining.search.cover import Objective, Selection, cover
from rudikpy.mining.strategies.from_examples import FromExamples, Search
from rudikpy.rules.measures import Measures
from rudikpy.rules.model import Kind
from rudikpy.rules.ruleset import Json
from rudikpy.settings.declarations import MiningOptions

# The weight on coverage, as in that paper's experiments.
ALPHA = {"positive": 0.3, "negative": 0.4}


def weight(alpha: float, covered: ArrayLike, generation: int, wrong: ArrayLike, judged: ArrayLike) -> Floats:
    """w = α (1 - |C(G)| / |G|) + β |C(V)| / |U(V)|, where the second term is 0 if nothing is judged."""  # noqa: RUF002
    total: Floats = alpha * (1 - np.divide(covered, generation)) + (1 - alpha) * np.divide(wrong, np.maximum(judged, 1))
    return total


class PublishedWeight(Objective):
    def __init__(self, candidates: Candidates, kind: Kind, alpha: float | None) -> None:
        super().__init__(candidates, kind)
        self._alpha = ALPHA[kind] if alpha is None else alpha
        self._judged = self.covered[self.validation].copy()

    def bounds(self, rows: Ints) -> Floats:
        covered = count(self.covered[self.generation])
        wrong = self.covered[self.validation]
        before = weight(self._alpha, covered, self.to_cover, count(wrong), count(self._judged))
        # An open walk may yet lose every validation pair, so it is charged for none.
        with_rule = count(self.candidates.covered[rows, self.validation] | wrong)
        wrong_after = np.where(self.candidates.state[rows] == CandidateState.RULE, with_rule, count(wrong))
        judged_after = count(self.candidates.judged[rows, self.validation] | self._judged)
        after = weight(self._alpha, covered + self.new_examples(rows), self.to_cover, wrong_after, judged_after)
        # Rounding keeps a tie a tie, and a zero a zero.
        return np.round(after - before, 12)

    def measures(self, row: int) -> Measures:
        return super().measures(row) | {"marginal_weight": round(float(self.bounds(np.array([row]))[0]), 6)}

    def take(self, row: int) -> None:
        super().take(row)
        self._judged |= self.candidates.judged[row, self.validation]

    def why_none(self) -> str:
        return f"no rule lowers the published weight at alpha {self._alpha:g} (--alpha)"


class Paper(FromExamples):
    """RuDiK's weighted set cover, as published."""

    def heeds(self, options: MiningOptions) -> Collection[str]:
        return [*super().heeds(options), "alpha"]

    async def candidates(self, search: Search, details: Json) -> Candidates:
        # Algorithm 1 asks for no support, and never extends a valid rule.
        return search.candidates(1, extend_rules=False)

    async def choose(self, search: Search, candidates: Candidates, kind: Kind) -> Selection:
        await cover(objective := PublishedWeight(candidates, kind, search.options.alpha))
        return Selection.of([objective], search.target.predicate)
