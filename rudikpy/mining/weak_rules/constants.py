"""Rules of the form `test(x) => head(x, c)`, for all tests and all constants at once, as sparse matrix products.

A test is a directed predicate with the node that it leads to, or with any node.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from rudikpy.arrays import Singles, batches, distinct, first_rows, groups, rank_in_group
from rudikpy.graph.index import GraphIndex
from rudikpy.mining.weak_rules.paths import SMOOTHING

# Stands for the node of a test that names none. No node code is negative.
ANY = -1
# Facts that a rule needs. One would only restate itself.
LEAST_SUPPORT = 2
# The least confidence of a rule, and the rules kept for one test or one constant. By judgement; they bound the time.
LEAST_CONFIDENCE, MOST_PER_KEY = 0.01, 150
# Multiplications in one block of the matrix product. By judgement: some tens of MB at a time.
PRODUCTS = 3_000_000


class ConstantRules(NamedTuple):
    """A large graph has millions, so they are kept narrow."""

    test: NDArray[np.int32]
    constant: NDArray[np.int32]
    confidence: Singles

    def best_by(self, keys: NDArray[np.int32]) -> "ConstantRules":
        """Keep the most confident for each key, sorted by it."""
        order = np.lexsort((-self.confidence, keys))
        order = order[rank_in_group(keys[order].astype(np.int64)) < MOST_PER_KEY]
        return ConstantRules(self.test[order], self.constant[order], self.confidence[order])


class UnaryAtoms:
    def __init__(self, index: GraphIndex) -> None:
        self._index = index
        origin, directed = np.tile(index.adjacency.origin, 2), np.tile(index.adjacency.directed, 2)
        node = np.concatenate((index.adjacency.node, np.full(len(index.adjacency.node), ANY)))
        once = first_rows(directed, node + 1, origin)
        origin, directed, node = origin[once], directed[once], node[once]
        first, test = groups(directed, node + 1)
        common = np.bincount(test) >= LEAST_SUPPORT
        self.directed, self.node = directed[first[common]], node[first[common]]
        cells = origin[common[test]], (np.cumsum(common) - 1)[test[common[test]]]
        self.passed = sparse.csr_array(
            (np.ones(len(cells[0]), dtype=np.int32), cells), (index.node_count, len(self.directed))
        )
        """The tests that each node passes."""
        self.members = self.passed.T.tocsr()

    def rules(self, head: int) -> tuple[ConstantRules, ConstantRules]:
        """Return the rules for guessing `c` from `x`, sorted by test, and `x` from `c`, sorted by constant.

        The first have their PCA confidence, since the question says that `x` has the predicate.
        """
        index = self._index
        subjects, objects = index.along(head).s, index.along(head).o
        facts = sparse.csr_array((np.ones(len(subjects), dtype=np.int32), (objects, subjects)), (index.node_count,) * 2)
        constants = np.flatnonzero(np.diff(facts.indptr) >= LEAST_SUPPORT)
        facts = facts[constants]
        among_subjects = np.bincount(self.passed[distinct(subjects)].indices, minlength=len(self.directed))
        sizes = among_subjects, np.diff(self.members.indptr)
        none = ConstantRules(np.empty(0, np.int32), np.empty(0, np.int32), np.empty(0, np.float32))
        parts = [none], [none]
        for block in batches(facts @ np.diff(self.passed.indptr).astype(np.int64), PRODUCTS):
            shared = (facts[block] @ self.passed).tocoo()
            enough = shared.data >= LEAST_SUPPORT
            test, constant, support = (
                shared.col[enough].astype(np.int32),
                constants[block][shared.row[enough]].astype(np.int32),
                shared.data[enough],
            )
            telling = (self.directed[test] != head) | (self.node[test] != constant)
            for size, part in zip(sizes, parts, strict=True):
                confidence = support / (size[test] + SMOOTHING)
                kept = telling & (confidence >= LEAST_CONFIDENCE)
                part.append(ConstantRules(test[kept], constant[kept], confidence[kept].astype(np.float32)))
        by_question, by_answer = (ConstantRules(*map(np.concatenate, zip(*part, strict=True))) for part in parts)
        return by_question.best_by(by_question.test), by_answer.best_by(by_answer.constant)
