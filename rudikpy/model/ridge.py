"""How much all else about a subject suggests each of a predicate's common objects, by ridge regression.

One inverse gives every object's regression on the other columns (Steck, 2019), and the leverage leaves a subject out.
"""

import numpy as np
from scipy import sparse

from rudikpy.arrays import Ints, Mask, Singles, among, distinct, hash_rows, locate, spans
from rudikpy.graph.index import GraphIndex
from rudikpy.model.cases import Cases

MAX_OBJECTS = 150
MAX_TESTS = 150
MAX_SUBJECTS = 4000
MIN_SUPPORT = 5
L2_PENALTY = 40.0
COLUMNS = ("object expected share", "object expected lift")


class Ridge:
    def __init__(self, index: GraphIndex, head: int, tests: sparse.csr_array, usable: Mask) -> None:
        """`tests` has those that each node passes, of which some are `usable`."""
        self._facts = facts = index.along(head)
        self._tests = tests
        self._learned = facts.subjects[
            hash_rows(0, index.ids[facts.subjects]) / 2**64 * len(facts.subjects) < MAX_SUBJECTS
        ]
        self._objects = _commonest(facts.o[spans(*facts.extents(self._learned))[1]], MAX_OBJECTS)
        if len(self._objects):
            passed = cells_of(tests, self._learned)[1]
            self._columns = _commonest(passed[usable[passed]], MAX_TESTS)
            table = self._described(self._learned)
            penalty = np.diag(np.append(np.full(table.shape[1] - 1, L2_PENALTY), 1e-3))
            self._inverse = np.linalg.inv(table.T @ table + penalty).astype(np.float32)
            self._usual = table.mean(axis=0)

    def expected(self, cases: Cases) -> list[Singles]:
        """The `COLUMNS` for each case."""
        found = np.zeros((2, len(cases)), dtype=np.float32)
        rows = np.flatnonzero(among(self._objects, cases.o))
        if not len(rows):
            return list(found)
        subjects = distinct(cases.s[rows])
        cases = cases[rows]
        table = self._described(subjects)
        row = locate(subjects, cases.s)
        column = locate(self._objects, cases.o)
        solved = table @ self._inverse
        own = solved[row, column]
        diagonal = self._inverse[column, column]
        leverage = (np.einsum("ij,ij->i", solved, table)[row] - own**2 / diagonal) * among(self._learned, cases.s)
        share = table[row, column] - own / diagonal / (1 - leverage)
        hidden = locate(self._objects, cases.hidden_o)
        replaces = (cases.hidden_s == cases.s) & (hidden >= 0) & (hidden != column)
        share += replaces * self._inverse[hidden, column] / diagonal
        found[:, rows] = share, share / self._usual[column]
        return list(found)

    def _described(self, nodes: Ints) -> Singles:
        """Objects, tests, and a last column of ones, which also takes whatever has no column of its own."""
        table = np.zeros((len(nodes), len(self._objects) + len(self._columns) + 1), dtype=np.float32)
        row, place = spans(*self._facts.extents(nodes))
        table[row, locate(self._objects, self._facts.o[place])] = 1
        row, passed = cells_of(self._tests, nodes)
        table[:, len(self._objects) :][row, locate(self._columns, passed)] = 1
        table[:, -1] = 1
        return table


def cells_of(matrix: sparse.csr_array, rows: Ints) -> tuple[Ints, Ints]:
    """Return each filled cell of some rows: which of them it is in, and its column."""
    chosen = matrix[rows]
    return np.arange(len(rows)).repeat(np.diff(chosen.indptr)), chosen.indices.astype(np.int64)


def _commonest(values: Ints, most: int) -> Ints:
    kinds, counts = np.unique(values, return_counts=True)
    best = np.argsort(-counts, kind="stable")[:most]
    return np.sort(kinds[best[counts[best] >= MIN_SUPPORT]])
