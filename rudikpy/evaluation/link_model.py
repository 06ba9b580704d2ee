"""Rules mined for ranking on a training graph, with their weighing fitted on the validation split."""

import asyncio
import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from rudikpy.arrays import Floats, Ints, among, distinct, extents, shuffled
from rudikpy.evaluation.constant_rules import Tests
from rudikpy.evaluation.path_rules import path_rules
from rudikpy.evaluation.ranking import FEATURES, Cells, Ranker, features
from rudikpy.evaluation.splits import Questions, known_answers
from rudikpy.evaluation.weighing import Contests, fit_weights
from rudikpy.graph.adjacency import Adjacency
from rudikpy.graph.connection import Connection

T = TypeVar("T")

# Edges followed per length of rule, over all predicates and for one at most.
EFFORT, MOST_EFFORT = 200_000_000, 8_000_000
RIVALS = 150
MOST_FITTED = 400


class LinkModel:
    def __init__(self, connection: Connection, graph: Adjacency) -> None:
        self.graph = graph
        self.rankers: dict[int, Ranker] = {}
        self._connection = connection
        self._settings = connection.settings
        self._weights: dict[int, Floats] = {}

    async def each(self, doing: str, work: Callable[[int], T], items: Iterable[int]) -> list[T]:
        """Share work among the cores. Its sorting and gathering run outside Python's lock."""

        def in_time(item: int) -> T:
            self._connection.traffic.check_time()
            return work(item)

        threads, results = ThreadPoolExecutor(min(os.cpu_count() or 1, 8)), list[T]()
        try:
            for job in (jobs := [threads.submit(in_time, item) for item in items]):
                self._connection.progress(doing, len(results), len(jobs))
                results.append(await asyncio.wrap_future(job))
        finally:
            threads.shutdown(cancel_futures=True)
        return results

    async def mine(self, labels: Ints) -> None:
        graph, settings, tests = self.graph, self._settings, Tests(self.graph)
        predicates = distinct(labels[labels >= 0] // 2).tolist()
        effort = min(EFFORT // max(2 * len(predicates), 1), MOST_EFFORT)

        def rankers(predicate: int) -> list[Ranker]:
            both = 2 * predicate, 2 * predicate + 1
            constants = {label: tests.rules(label) for label in both}
            return [
                Ranker(
                    graph,
                    tests,
                    label,
                    path_rules(graph, label, min(settings.max_atoms or 3, 3), effort, settings.seed),
                    constants[label][0],
                    constants[label ^ 1][1],
                )
                for label in both
            ]

        self.rankers = {
            ranker.label: ranker for pair in await self.each("Mining", rankers, predicates) for ranker in pair
        }

    async def fit(self, valid: Questions) -> None:
        """Only the training graph and `valid` say which answers are right, so the test split has no part in this."""
        labels = [label for label in self.rankers if (valid.label == label).any()]
        contests = await self.each("Weighing the rules", lambda label: self._contests(label, valid), labels)
        overall, own = fit_weights({k: c for k, c in zip(labels, contests, strict=True) if len(c.sizes)}, FEATURES)
        self._weights = dict.fromkeys(self.rankers, overall) | own

    def _contests(self, label: int, valid: Questions) -> Contests:
        rows = np.flatnonzero(valid.label == label)
        rows = rows[shuffled(self._settings.seed, valid.node[rows], valid.answer[rows])[:MOST_FITTED]]
        wanted, known = (
            distinct(valid.node[rows] * self.graph.width + valid.answer[rows]),
            known_answers(self.graph, label, [valid]),
        )
        parts, stands_for = [np.empty((0, FEATURES), dtype=np.float32)], [np.empty(0)]
        for keys, seen, _ in self.candidates(label, distinct(valid.node[rows])):
            rivals = np.flatnonzero(~among(known, keys))
            right = np.flatnonzero(among(wanted, keys))
            starts, counts = extents(keys[rivals] // self.graph.width, keys[right] // self.graph.width)
            for row, start, count in zip(right.tolist(), starts.tolist(), counts.tolist(), strict=True):
                others = rivals[start : start + count]
                others = others[np.argsort(-seen[others, 0], kind="stable")]
                # Ever sparser down the list. The strongest alone would teach that a strong rule is a bad sign.
                bounds = distinct(np.geomspace(1, count + 1, RIVALS).round().astype(np.int64)) - 1
                parts.append(seen[[row, *others[(bounds[:-1] + bounds[1:]) // 2]]])
                stands_for.append(np.append(1, np.diff(bounds)))
        sizes = np.array([len(part) for part in parts[1:]], dtype=np.int64)
        return Contests(np.concatenate(parts), np.concatenate(stands_for), sizes)

    def candidates(self, label: int, nodes: Ints) -> Iterator[tuple[Ints, NDArray[np.float32], Cells]]:
        """Yield the keys and the features of the candidate answers, for a few of the sorted nodes at a time."""
        ranker = self.rankers[label]
        for cells in ranker.cells(nodes):
            yield nodes[cells.question] * self.graph.width + cells.node, features(ranker, cells, nodes), cells

    def scores(self, label: int, seen: NDArray[np.float32]) -> Floats:
        # Not a matrix product, whose rounding can differ from row to row and so break a true tie.
        scores: Floats = (seen * self._weights[label]).sum(axis=1)
        return scores
