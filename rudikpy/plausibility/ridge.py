"""How much all else about a subject suggests each of a predicate's common objects, by ridge regression.

One inverse gives every object's regression on the other columns (Steck, 2019), and the leverage leaves a subject out.
"""

import numpy as np
from scipy import sparse

from rudikpy.arrays import Ints, Singles, distinct, locate, shuffled, spans
from rudikpy.graph.index import GraphIndex
from rudikpy.plausibility.cases import Cases

# The values below are all by judgement.

# Objects that are predicted, tests that they are predicted from, and subjects that are learned from.
MOST_OBJECTS, MOST_TESTS, MOST_SUBJECTS = 150, 150, 4000
# Subjects that a column needs.
LEAST_SUPPORT = 5
# The L2 penalty.
L2_PENALTY = 40.0
COLUMNS = ("object expected share", "object expected lift")


def expected(index: GraphIndex, head: int, cases: Cases, tests: sparse.csr_array, usable: Ints) -> list[Singles]:
    """The `COLUMNS` for each case. `tests` has those that each node passes, of which some are `usable`."""
    facts, found = index.along(head), np.zeros((2, len(cases)), dtype=np.float32)
    learned = np.sort(facts.subjects[shuffled(0, index.ids[facts.subjects])[:MOST_SUBJECTS]])
    objects = _commonest(facts.o[spans(*facts.extents(learned))[1]], MOST_OBJECTS)
    rows = np.flatnonzero(locate(objects, cases.o) >= 0)
    if not len(rows):
        return list(found)
    passed = tests[learned].indices.astype(np.int64)
    columns, cases = _commonest(passed[usable[passed]], MOST_TESTS), cases[rows]
    width = len(objects) + len(columns) + 1

    def described(nodes: Ints) -> Singles:
        table = np.zeros((len(nodes), width), dtype=np.float32)
        row, place = spans(*facts.extents(nodes))
        table[row, locate(objects, facts.o[place])] = 1
        table[:, len(objects) : -1] = tests[nodes][:, columns].toarray()
        table[:, -1] = 1
        return table

    table = described(learned)
    penalty = np.diag(np.append(np.full(width - 1, L2_PENALTY), 1e-3))
    inverse, usual = np.linalg.inv(table.T @ table + penalty).astype(np.float32), table.mean(axis=0)
    subjects = distinct(cases.s)
    table = described(subjects)
    solved = table @ inverse
    row, column = locate(subjects, cases.s), locate(objects, cases.o)
    own, diagonal = solved[row, column], inverse[column, column]
    leverage = ((solved * table).sum(axis=1)[row] - own**2 / diagonal) * (locate(learned, cases.s) >= 0)
    share = table[row, column] - own / diagonal / (1 - leverage)
    hidden = locate(objects, cases.hidden_o)
    share += np.where(
        (cases.hidden_s == cases.s) & (hidden >= 0) & (hidden != column), inverse[hidden, column] / diagonal, 0
    )
    found[:, rows] = share, share / usual[column]
    return list(found)


def _commonest(values: Ints, most: int) -> Ints:
    kinds, counts = np.unique(values, return_counts=True)
    best = np.argsort(-counts, kind="stable")[:most]
    return np.sort(kinds[best[counts[best] >= LEAST_SUPPORT]])
