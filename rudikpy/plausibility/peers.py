"""How well an entity fits in with the others on its side of a predicate, and with those that have the same object.

An entity is described by tests: a directed predicate with the node that it leads to, or with any node.
"""

import numpy as np
from scipy import sparse

from rudikpy.arrays import Floats, Ints, distinct, groups, hashed, locate, pack, rank_in_group, spans
from rudikpy.graph.directed import inverse
from rudikpy.graph.index import GraphIndex
from rudikpy.plausibility.cases import Cases

# Stands for the node of a test that names none. No node code is negative.
ANY = -1
# Tests with a node that describe one entity. By judgement; it bounds the time.
MOST_TESTS = 40
# Entities that are added to an observed and to an expected count. A half, as in Jeffreys' prior.
SMOOTHING = 0.5
# Predictions that a rule is taken to have got wrong before any is seen, as in AnyBURL.
PESSIMISM = 5
COLUMNS = (
    *(f"{tests} {name}" for tests in ("side", "side with a node") for name in ("least", "most", "mean", "share")),
    *(f"object {name}" for name in ("least", "most", "mean", "total", "confidence", "support", "by predicate")),
)


class Peers:
    def __init__(self, index: GraphIndex) -> None:
        self._index, edges = index, index.adjacency
        origin = np.concatenate((edges.origin[edges.opens_cell], edges.origin))
        directed = np.concatenate((edges.directed[edges.opens_cell], edges.directed))
        node = np.concatenate((np.full(edges.opens_cell.sum(), ANY), edges.node))
        first, test = groups(directed, node + 1)
        self._directed, self._node = directed[first], node[first]
        # A test that only one entity passes tells nothing. Of the others, a few are drawn for each.
        order = np.lexsort((hashed(0, index.ids[node], index.ids[origin]), node != ANY, origin))
        order = order[np.bincount(test)[test[order]] > 1]
        order = order[rank_in_group(pack(origin[order], node[order] == ANY, 2)) < MOST_TESTS]
        self._passed = sparse.csr_array(
            (np.ones(len(order), dtype=np.int32), (origin[order], test[order])), (index.node_count, len(first))
        )
        self._members = np.bincount(test[order], minlength=len(first))
        self._entities = max(int((~index.literal).sum()), 1)

    def fit(self, head: int, cases: Cases) -> Floats:
        """The `COLUMNS` for each case's subject. Every count leaves that subject out."""
        facts, size, width = self._index.along(head), len(cases), len(self._members)
        case, test = self._tests(head, cases)
        held = facts.extents(cases.s)[1] > 0
        others, members = len(facts.subjects) - held[case], self._members[test] - 1
        on_side = np.bincount(self._passed[facts.subjects].indices, minlength=width)[test] - held[case]
        side = _lift(on_side, others * members / self._entities)
        share = on_side / (members + 1)
        columns, named = [], self._node[test] != ANY
        for rows in (~named, named):
            columns += [*_spread(case[rows], side[rows], size), _spread(case[rows], share[rows], size)[1]]

        present, objects = facts.holds(cases.s, cases.o), distinct(cases.o)
        start, count = facts.inverse.extents(objects)
        row, place = spans(start, count)
        subjects = sparse.csr_array(
            (np.ones(len(row), dtype=np.int32), (row, facts.inverse.o[place])), (len(objects), facts.node_count)
        )
        shared = subjects @ self._passed
        shared.sort_indices()
        which = locate(objects, cases.o)
        cells = pack(np.repeat(np.arange(len(objects)), np.diff(shared.indptr)), shared.indices.astype(np.int64), width)
        support = np.append(shared.data, 0)[locate(cells, pack(which[case], test, width))] - present[case]
        lift = _lift(support, on_side * (count[which] - present)[case] / np.maximum(others, 1))
        confidence = support / (on_side + PESSIMISM)
        columns += _spread(case[named], lift[named], size)
        columns += [_total(case[named], lift[named], size), _spread(case[named], confidence[named], size)[1]]
        columns += [_total(case[named], np.maximum(lift, 0)[named] * confidence[named], size)]
        return np.column_stack([*columns, _spread(case[~named], lift[~named], size)[2]])

    def _tests(self, head: int, cases: Cases) -> tuple[Ints, Ints]:
        """Those that each subject passes without its hidden fact."""
        starts = self._passed.indptr.astype(np.int64)
        case, place = spans(starts[cases.s], np.diff(starts)[cases.s])
        test = self._passed.indices[place].astype(np.int64)
        directed, node, seen = self._directed[test], self._node[test], np.ones(len(test), dtype=bool)
        for step, here, there in (
            (head, cases.hidden_s, cases.hidden_o),
            (inverse(head), cases.hidden_o, cases.hidden_s),
        ):
            only = self._index.along(step).extents(cases.s)[1] == 1
            lost = (node == there[case]) | ((node == ANY) & only[case])
            seen &= ~((directed == step) & (here == cases.s)[case] & lost)
        # That a subject has the predicate is its cardinality, and tells nothing of its fit.
        seen &= (directed != head) | (node != ANY)
        return case[seen], test[seen]


def _lift(observed: Ints, expected: Floats) -> Floats:
    lift: Floats = np.log((observed + SMOOTHING) / (expected + SMOOTHING))
    return lift


def _spread(case: Ints, values: Floats, size: int) -> list[Floats]:
    """The least, the most and the mean for each case, or 0 if it has none."""
    count, least, most = np.bincount(case, minlength=size), np.full(size, np.inf), np.full(size, -np.inf)
    np.minimum.at(least, case, values)
    np.maximum.at(most, case, values)
    return [np.where(count, least, 0), np.where(count, most, 0), _total(case, values, size) / np.maximum(count, 1)]


def _total(case: Ints, values: Floats, size: int) -> Floats:
    return np.bincount(case, values, size).astype(np.float64)
