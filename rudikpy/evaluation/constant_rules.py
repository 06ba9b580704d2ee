"""Rules of the form `test(x) => head(x, c)`, for all tests and all constants at once, as sparse matrix products.

A test is a label with the node that it leads to, or a label alone.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from rudikpy.arrays import NONE, Floats, Ints, batches, distinct, groups, rank_in_group
from rudikpy.evaluation.path_rules import DOUBT
from rudikpy.graph.adjacency import Adjacency

ANY = -1
LEAST_SUPPORT = 2
LEAST_CONFIDENCE = 0.01
MOST_PER_KEY = 150
PRODUCTS = 3_000_000


class ConstantRules(NamedTuple):
    test: Ints
    constant: Ints
    confidence: Floats

    def best_by(self, keys: Ints) -> "ConstantRules":
        """Keep the most confident for each key, sorted by it."""
        order = np.lexsort((-self.confidence, keys))
        order = order[rank_in_group(keys[order]) < MOST_PER_KEY]
        return ConstantRules(self.test[order], self.constant[order], self.confidence[order])


class Tests:
    def __init__(self, graph: Adjacency) -> None:
        self._graph = graph
        origin, label = np.tile(graph.origin, 2), np.tile(graph.label, 2)
        node = np.concatenate((graph.node, np.full(len(graph.node), ANY)))
        once, _ = groups(label, node + 1, origin)
        origin, label, node = origin[once], label[once], node[once]
        first, test = groups(label, node + 1)
        common = np.bincount(test) >= LEAST_SUPPORT
        self.label, self.node = label[first[common]], node[first[common]]
        cells = origin[common[test]], (np.cumsum(common) - 1)[test[common[test]]]
        self.passed = sparse.csr_array((np.ones(len(cells[0]), dtype=np.int32), cells), (graph.width, len(self.label)))
        """The tests that each node passes."""
        self.members = self.passed.T.tocsr()

    def rules(self, head: int) -> tuple[ConstantRules, ConstantRules]:
        """Return the rules for guessing `c` from `x`, sorted by test, and `x` from `c`, sorted by constant.

        The first have their PCA confidence, since the question says that `x` has the predicate.
        """
        graph = self._graph
        subjects, objects = graph.pairs_of(head)
        facts = sparse.csr_array((np.ones(len(subjects), dtype=np.int32), (objects, subjects)), (graph.width,) * 2)
        constants = np.flatnonzero(np.diff(facts.indptr) >= LEAST_SUPPORT)
        facts = facts[constants]
        among_subjects = np.bincount(self.passed[distinct(subjects)].indices, minlength=len(self.label))
        sizes = among_subjects, np.diff(self.members.indptr)
        parts: tuple[list[ConstantRules], ...] = (
            [ConstantRules(NONE, NONE, np.empty(0))],
            [ConstantRules(NONE, NONE, np.empty(0))],
        )
        for block in batches(facts @ np.diff(self.passed.indptr).astype(np.int64), PRODUCTS):
            shared = (facts[block] @ self.passed).tocoo()
            enough = shared.data >= LEAST_SUPPORT
            test, constant, support = (
                shared.col[enough].astype(np.int64),
                constants[block][shared.row[enough]],
                shared.data[enough],
            )
            telling = (self.label[test] != head) | (self.node[test] != constant)
            for size, part in zip(sizes, parts, strict=True):
                confidence = support / (size[test] + DOUBT)
                kept = telling & (confidence >= LEAST_CONFIDENCE)
                part.append(ConstantRules(test[kept], constant[kept], confidence[kept]))
        forwards, backwards = (ConstantRules(*map(np.concatenate, zip(*part, strict=True))) for part in parts)
        return forwards.best_by(forwards.test), backwards.best_by(backwards.constant)
