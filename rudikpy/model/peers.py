"""How well an entity fits in with the others on its side of a predicate, and with those that have the same object.

An entity is described by tests: a directed predicate with the node that it leads to, or with any node.
"""

from functools import lru_cache

import numpy as np
from scipy import sparse

from rudikpy.arrays import (
    Floats,
    Ints,
    Runs,
    Singles,
    groups,
    hash_rows,
    pack,
    rank_in_group,
    run_starts,
    spans,
    stable_order,
)
from rudikpy.graph.directed import inverse
from rudikpy.graph.index import GraphIndex, Relation
from rudikpy.model import ridge
from rudikpy.model.cases import Cases

ANY = -1  # The node of a test that names none. No node code is negative.
MAX_TESTS_PER_ENTITY = 30
PRIOR_ENTITIES = 0.5  # As in Jeffreys' prior.
PRIOR_WRONG_PREDICTIONS = 5  # As in AnyBURL.
CELLS_PER_BLOCK = 1 << 20  # They stay in the processor's cache.
CACHED_PREDICATES = 16  # Both ways, for each of eight threads.
MAX_SUBJECTS_PER_OBJECT = 5000  # More tell no more, and those of a hub would be read each time.
COLUMNS = (
    *(f"{tests} {name}" for tests in ("side", "side with a node") for name in ("least", "most", "mean", "share")),
    *(f"object {name}" for name in ("least", "most", "mean", "total", "confidence", "support", "by predicate")),
    *ridge.COLUMNS,
)


class Peers:
    def __init__(self, index: GraphIndex) -> None:
        edges = index.adjacency
        first = index.adjacency.opens_cell
        self._plain = _Tests(index, edges.origin[first], edges.directed[first], np.full(first.sum(), ANY))
        self._named = _Tests(index, edges.origin, edges.directed, edges.node)
        passed = self._named.passed
        directed = self._named.directed
        self._ridge = lru_cache(CACHED_PREDICATES)(lambda head: ridge.Ridge(index, head, passed, directed != head))

    def fit(self, head: int, cases: Cases) -> list[Singles]:
        """The `COLUMNS` for each case's subject. Every count leaves that subject out."""
        by_object = _ByObject(self._plain.index.along(head), cases)
        plain, named = (_PeerCounts(tests, head, by_object) for tests in (self._plain, self._named))
        columns = [column for own in (plain, named) for column in (*own.spread(own.side), own.runs.most(own.share))]
        columns += [*named.spread(named.lift), named.runs.total(named.lift), named.runs.most(named.confidence)]
        columns.append(named.runs.total(np.maximum(named.lift, 0) * named.confidence))
        return [*columns, plain.runs.mean(plain.lift), *self._ridge(head).expected(cases)]


class _Tests:
    def __init__(self, index: GraphIndex, origin: Ints, directed: Ints, node: Ints) -> None:
        """Each row says that an entity passes a test."""
        # A test that only one entity passes tells nothing. Of the others, a few are drawn for each.
        _, test = groups(directed, node + 1)
        rows = np.flatnonzero(np.bincount(test)[test] > 1)
        rows = rows[np.argsort(hash_rows(0, index.ids[node[rows]] ^ directed[rows], index.ids[origin[rows]]))]
        rows = rows[rank_in_group(origin[rows]) < MAX_TESTS_PER_ENTITY]
        first, test = groups(test[rows])
        self.index = index
        self.count = max(len(first), 1)
        self.directed = directed[rows[first]]
        self.node = node[rows[first]]
        # Narrow types make its rows faster to gather.
        cells = origin[rows].astype(np.int32), test.astype(np.int32)
        self.passed = sparse.csr_array((np.ones(len(rows), dtype=bool), cells), (index.node_count, self.count))
        self.members = np.bincount(test, minlength=self.count).astype(np.float32)
        self.on_side = lru_cache(CACHED_PREDICATES)(self._count_on_side)
        self.entities = max(int((~index.literal).sum()), 1)

    def of(self, nodes: Ints) -> tuple[Ints, Ints]:
        """Return each test that the nodes pass, with which of them does."""
        return ridge.cells_of(self.passed, nodes)

    def _count_on_side(self, head: int) -> Singles:
        """How many of a directed predicate's subjects pass each test."""
        return np.bincount(self.of(self.index.along(head).subjects)[1], minlength=self.count).astype(np.float32)

    def without_hidden(self, head: int, cases: Cases) -> tuple[Ints, Ints]:
        """Those that each subject passes without its hidden fact."""
        case, test = self.of(cases.s)
        seen = np.ones(len(test), dtype=bool)
        directed = self.directed.take(test)
        for step, here, there in (
            (head, cases.hidden_s, cases.hidden_o),
            (inverse(head), cases.hidden_o, cases.hidden_s),
        ):
            rows = np.flatnonzero(directed == step)
            own = case[rows]
            node = self.node[test[rows]]
            only = self.index.along(step).extents(cases.s[own])[1] == 1
            lost = (here[own] == cases.s[own]) & ((node == there[own]) | ((node == ANY) & only))
            # That a subject has the predicate is its cardinality, and tells nothing of its fit.
            seen[rows] = ~lost & ((step != head) | (node != ANY))
        return case.compress(seen), test.compress(seen)

    def shared(self, facts: Relation, objects: Ints, test: Ints, which: Ints) -> Singles:
        """For each test, how many of the subjects of `objects[which]` pass it. `which` must be sorted."""
        starts, counts = facts.inverse.extents(objects)
        row, place = spans(starts, np.minimum(counts, MAX_SUBJECTS_PER_OBJECT))
        member, passed = self.of(facts.inverse.o[place])
        # Only the tests that are asked about get a column. The last one takes all others.
        asked = np.bincount(test, minlength=self.count) > 0
        width = int(asked.sum()) + 1
        column = np.where(asked, np.cumsum(asked) - 1, width - 1)
        cells = (row * width).take(member) + column.take(passed)
        wanted = pack(which, column.take(test), width)
        step = max(min(CELLS_PER_BLOCK // width, len(objects)), 1)
        found = np.zeros(len(test), dtype=np.float32)
        firsts = np.arange(0, len(objects) + step, step)
        table = np.zeros(step * width, dtype=np.int32)
        ours = np.searchsorted(member, np.searchsorted(row, firsts))
        theirs = np.searchsorted(which, firsts)
        for n, first in enumerate(firsts[:-1].tolist()):
            filled = cells[ours[n] : ours[n + 1]] - first * width
            rows = slice(theirs[n], theirs[n + 1])
            np.add.at(table, filled, np.int32(1))
            found[rows] = table.take(wanted[rows] - first * width)
            table[filled] = 0
        # Codes follow hashes, so the first subjects of a hub are a fair sample.
        return found * np.maximum(counts / MAX_SUBJECTS_PER_OBJECT, 1, dtype=np.float32).take(which)


class _ByObject:
    """Cases in the order of their objects, with the counts that do not depend on a test."""

    def __init__(self, facts: Relation, cases: Cases) -> None:
        self.facts = facts
        self.order = stable_order(cases.o)
        self.cases = cases = cases[self.order]
        is_new = run_starts(cases.o)
        self.objects = cases.o[is_new]
        self.object_of = np.cumsum(is_new) - 1
        self.held = (facts.extents(cases.s)[1] > 0).astype(np.float32)
        # In this order, neighbouring lookups lie close together.
        self.present = facts.inverse.holds(cases.o, cases.s).astype(np.float32)
        self.others = len(facts.subjects) - self.held
        self.usual = ((facts.inverse.extents(cases.o)[1] - self.present) / np.maximum(self.others, 1)).astype(
            np.float32
        )


class _PeerCounts:
    """One row for each case and test that its subject passes."""

    def __init__(self, tests: _Tests, head: int, own: _ByObject) -> None:
        case, test = tests.without_hidden(head, own.cases)
        self.runs = Runs(case, len(own.cases), own.order)
        members = tests.members.take(test) - 1
        on_side = tests.on_side(head).take(test)
        on_side -= own.held.take(case)
        self.side = _lift(on_side, (own.others / tests.entities).take(case) * members)
        self.share = on_side / (members + 1)
        shared = tests.shared(own.facts, own.objects, test, own.object_of.take(case))
        support = np.maximum(shared - own.present.take(case), 0)
        self.lift = _lift(support, on_side * own.usual.take(case))
        self.confidence = support / (on_side + PRIOR_WRONG_PREDICTIONS)

    def spread(self, values: Singles) -> list[Singles]:
        return [self.runs.least(values), self.runs.most(values), self.runs.mean(values)]


def _lift(observed: Singles, expected: Singles | Floats) -> Singles:
    lift: Singles = np.log((observed + PRIOR_ENTITIES) / (expected + PRIOR_ENTITIES))
    return lift
