"""Rules mined for ranking on a training graph, with their weighing fitted on the validation split."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from rudikpy.arrays import Floats, Ints, among, distinct, extents, shuffled
from rudikpy.context import RunContext
from rudikpy.graph.directed import backwards, forwards, inverse, predicate_of
from rudikpy.graph.index import GraphIndex
from rudikpy.parallel.threads import in_threads
from rudikpy.plausibility.ranking.constant_rules import UnaryAtoms
from rudikpy.plausibility.ranking.path_rules import path_rules
from rudikpy.plausibility.ranking.questions import Questions, known_answers
from rudikpy.plausibility.ranking.ranker import FEATURES, Cells, Ranker, features
from rudikpy.plausibility.ranking.training import RankingGroups, fit_weights
from rudikpy.settings.declarations import MiningOptions

# The values below are all by judgement, and bound the time.

# Edges followed per length of rule, over all predicates and for one at most.
EFFORT, MOST_EFFORT = 200_000_000, 8_000_000
# Questions that one directed predicate's weights are fitted on, and the wrong answers that each is set against.
MOST_FITTED, RIVALS = 400, 150
# Atoms of the longest path rule.
LONGEST = 3


class LinkModel:
    def __init__(self, index: GraphIndex, options: MiningOptions, run: RunContext) -> None:
        self.index = index
        self.rankers: dict[int, Ranker] = {}
        self._options = options
        self._run = run
        self._weights: dict[int, Floats] = {}

    async def mine(self, heads: Ints) -> None:
        index, options, tests = self.index, self._options, UnaryAtoms(self.index)
        predicates = distinct(predicate_of(heads[heads >= 0])).tolist()
        effort = min(EFFORT // max(2 * len(predicates), 1), MOST_EFFORT)

        def rankers(predicate: int) -> list[Ranker]:
            both = forwards(predicate), backwards(predicate)
            constants = {directed: tests.rules(directed) for directed in both}
            return [
                Ranker(
                    index,
                    tests,
                    directed,
                    path_rules(index, directed, min(options.max_atoms or LONGEST, LONGEST), effort, options.seed),
                    constants[directed][0],
                    constants[inverse(directed)][1],
                )
                for directed in both
            ]

        self.rankers = {
            ranker.directed: ranker
            for pair in await in_threads(self._run, "Mining", rankers, predicates)
            for ranker in pair
        }

    async def fit(self, valid: Questions) -> None:
        """Only the training graph and `valid` say which answers are right, so the test split has no part in this."""
        heads = [directed for directed in self.rankers if (valid.directed == directed).any()]
        groups = await in_threads(
            self._run, "Weighing the rules", lambda directed: self._ranking_groups(directed, valid), heads
        )
        overall, own = fit_weights({k: c for k, c in zip(heads, groups, strict=True) if len(c.sizes)}, FEATURES)
        self._weights = dict.fromkeys(self.rankers, overall) | own

    def _ranking_groups(self, directed: int, valid: Questions) -> RankingGroups:
        rows = np.flatnonzero(valid.directed == directed)
        rows = rows[shuffled(self._options.seed, valid.node[rows], valid.answer[rows])[:MOST_FITTED]]
        wanted, known = (
            distinct(self.index.pair_keys(valid.node[rows], valid.answer[rows])),
            known_answers(self.index, directed, [valid]),
        )
        parts, stands_for = [np.empty((0, FEATURES), dtype=np.float32)], [np.empty(0)]
        for keys, seen, _ in self.candidates(directed, distinct(valid.node[rows])):
            nodes, _ = self.index.pairs_of(keys)
            rivals = np.flatnonzero(~among(known, keys))
            right = np.flatnonzero(among(wanted, keys))
            starts, counts = extents(nodes[rivals], nodes[right])
            for row, start, count in zip(right.tolist(), starts.tolist(), counts.tolist(), strict=True):
                others = rivals[start : start + count]
                others = others[np.argsort(-seen[others, 0], kind="stable")]
                # Wrong answers are sampled ever more sparsely down the ranking. With only the best ranked ones, the fit
                # would learn that a strong rule marks a wrong answer.
                bounds = distinct(np.geomspace(1, count + 1, RIVALS).round().astype(np.int64)) - 1
                parts.append(seen[[row, *others[(bounds[:-1] + bounds[1:]) // 2]]])
                stands_for.append(np.append(1, np.diff(bounds)))
        sizes = np.array([len(part) for part in parts[1:]], dtype=np.int64)
        return RankingGroups(np.concatenate(parts), np.concatenate(stands_for), sizes)

    def candidates(self, directed: int, nodes: Ints) -> Iterator[tuple[Ints, NDArray[np.float32], Cells]]:
        """Yield the keys and the features of the candidate answers, for a few of the sorted nodes at a time."""
        ranker = self.rankers[directed]
        for cells in ranker.cells(nodes):
            yield self.index.pair_keys(nodes[cells.question], cells.node), features(ranker, cells, nodes), cells

    def scores(self, directed: int, seen: NDArray[np.float32]) -> Floats:
        # Not a matrix product, whose rounding can differ from row to row and so break a true tie.
        scores: Floats = (seen * self._weights[directed]).sum(axis=1)
        return scores
