"""The integer index: facts in memory, with dense node codes, sorted by predicate and by node.

Everything but the A* search works on this. Each order is built when it is first needed.
"""

from collections.abc import Callable, Hashable, Sequence
from functools import cached_property
from typing import Protocol
from weakref import WeakValueDictionary

import numpy as np
from numpy.typing import NDArray

from rudikpy.arrays import NONE, HashPositions, Ints, Mask, among, distinct, locate, pack, positions, run_starts, unpack
from rudikpy.graph.adjacency import Adjacency
from rudikpy.graph.directed import direction_of, forwards, predicate_of
from rudikpy.graph.edges import Edges
from rudikpy.graph.ids import literal_ids, term_id
from rudikpy.rdf.comparing import Values
from rudikpy.rdf.terms import Fact, Term
from rudikpy.rules.model import Atom

_NODES_PER_LOOKUP = 8  # With fewer lookups, binary search beats building a table of all nodes.
_UNREAD_SORT = -1


class Dictionary(Protocol):
    """Reads term ids."""

    @property
    def terms(self) -> Callable[[Ints], list[Term]]: ...

    @property
    def values(self) -> Callable[[Ints], Values]: ...


class Relation:
    """One predicate's distinct pairs of node codes, sorted by subject and then by object."""

    def __init__(self, subjects: Ints, objects: Ints, node_count: int) -> None:
        self.node_count = node_count
        self.keys = distinct(pack(subjects, objects, node_count))
        self.s, self.o = unpack(self.keys, node_count)
        self._lookups = len(self.keys)

    def __len__(self) -> int:
        return len(self.keys)

    @cached_property
    def inverse(self) -> "Relation":
        return Relation(self.o, self.s, self.node_count)

    @cached_property
    def subjects(self) -> Ints:
        return self.s[self._bounds[:-1]]

    @cached_property
    def _bounds(self) -> Ints:
        """Where each of the `subjects` starts, and where the last one ends."""
        return np.append(positions(run_starts(self.s)), len(self.s))

    def extents(self, subjects: Ints) -> tuple[Ints, Ints]:
        """Return where each subject's objects start in `o`, and how many there are."""
        self._lookups += len(subjects)
        if self._lookups * _NODES_PER_LOOKUP < self.node_count:
            place = locate(self.subjects, subjects)
            starts = self._bounds[place]
            return starts, (self._bounds[place + 1] - starts) * (place >= 0)
        starts = self._starts[subjects].astype(np.int64)
        return starts, self._starts[subjects + 1] - starts

    @cached_property
    def _starts(self) -> NDArray[np.int32]:
        """The last entry is for -1, which is no node and has no objects."""
        starts = np.cumsum(np.bincount(self.s + 1, minlength=self.node_count + 2), dtype=np.int32)
        starts[-1] = 0
        return starts

    def share_with_several(self) -> float:
        """Of the subjects, those with more than one object."""
        return int((self.extents(self.subjects)[1] > 1).sum()) / max(len(self.subjects), 1)

    def loops_are_roots(self) -> bool:
        """Whether most facts lead to a node that links to itself. A root may well be its own root."""
        return bool(among(self.s[self.s == self.o], self.o).mean() > 0.5)

    def holds(self, subjects: Ints, objects: Ints) -> Mask:
        return among(self.keys, pack(subjects, objects, self.node_count))


class GraphIndex:
    """A node's code is its rank among `ids`, and a predicate's number is its place in `predicates`."""

    def __init__(
        self, edges: Edges, dictionary: Dictionary, also: Ints = NONE, predicates: Sequence[Term] = ()
    ) -> None:
        """`also` names nodes that need a code though they may have no edge. Only `predicates` get a number."""
        self.ids = distinct(*(ids.compress(run_starts(ids)) for ids in (edges.s, edges.o)), also)
        self.node_count = count = max(len(self.ids), 1)
        self.literal = literal_ids(self.ids)
        self.predicates = list(predicates)
        self._edges = edges
        self._positions = HashPositions(self.ids)
        self._dictionary = dictionary
        self._codes: dict[Term, int] = {}
        self._relations: dict[Term, Relation] = {}
        self._values = Values(
            np.arange(count), np.full(count, _UNREAD_SORT), np.zeros(count), np.zeros(count), np.zeros(count, bool)
        )

    def __getitem__(self, predicate: Term) -> Relation:
        if predicate not in self._relations:
            edges = self.edges(predicate)
            self._relations[predicate] = Relation(self.codes(edges.s), self.codes(edges.o), self.node_count)
        return self._relations[predicate]

    def with_edges(self, edges: Edges) -> "GraphIndex":
        """Other facts between these nodes, which keep their codes."""
        return GraphIndex(edges, self._dictionary, self.ids, self.predicates)

    def along(self, directed: int) -> Relation:
        relation = self[self.predicates[predicate_of(directed)]]
        return relation.inverse if direction_of(directed) else relation

    def atom(self, here: Term, directed: int, there: Term) -> Atom:
        predicate = self.predicates[predicate_of(directed)]
        return Atom(there, predicate, here) if direction_of(directed) else Atom(here, predicate, there)

    @cached_property
    def adjacency(self) -> Adjacency:
        """The same facts by node, for questions that name no predicate."""
        relations = [self[predicate] for predicate in self.predicates]
        s, o = (np.concatenate([NONE, *(getattr(relation, end) for relation in relations)]) for end in "so")
        numbers = np.repeat(np.arange(len(relations)), [len(relation) for relation in relations])
        return Adjacency(s, forwards(numbers), o, self.node_count, forwards(len(relations)))

    def edges(self, predicate: Term) -> Edges:
        return self._edges[self._rows.get(term_id(predicate), NONE)]

    @cached_property
    def _rows(self) -> dict[int, Ints]:
        """Those of each predicate."""
        column = self._edges.p
        predicates = distinct(column.compress(run_starts(column)))
        number = HashPositions(predicates).of(column)
        # For narrow integers, a stable sort is a radix sort.
        order = np.argsort(number.astype(np.min_scalar_type(len(predicates))), kind="stable")
        stops = np.cumsum(np.bincount(number, minlength=len(predicates))).tolist()
        return {
            key: order[start:stop] for key, start, stop in zip(predicates.tolist(), [0, *stops], stops, strict=False)
        }

    def first_fact(self, node: int, predicate: Term) -> Fact:
        """The first of a node's facts with that predicate, of which it must have one."""
        facts = self[predicate]
        subject, target = self.terms([node, facts.o[np.searchsorted(facts.s, node)]])
        return subject, predicate, target

    def states(self, predicate: Term, subject: int, target: int) -> bool:
        """Whether there is such a fact between two ids."""
        s, o = self.codes(np.array([subject, target]))[:, None]
        return bool(min(s[0], o[0]) >= 0 and self[predicate].holds(s, o)[0])

    def pair_keys(self, one: Ints, other: Ints) -> Ints:
        """One number for each pair of node codes, which sorts as the pairs do."""
        return pack(one, other, self.node_count)

    def pairs_of(self, keys: Ints) -> tuple[Ints, Ints]:
        """Undo `pair_keys`."""
        return unpack(keys, self.node_count)

    def codes(self, ids: Ints) -> Ints:
        """Return -1 for an id that has no code."""
        return self._positions.of(ids)

    def code(self, term: Term) -> int:
        if term not in self._codes:
            self._codes[term] = int(self.codes(np.array([term_id(term)]))[0])
        return self._codes[term]

    def terms(self, codes: Ints | list[int]) -> list[Term]:
        return self._dictionary.terms(self.ids[codes])

    def values(self, codes: Ints) -> Values:
        table = self._values
        if len(unread := distinct(codes[table.sort[codes] == _UNREAD_SORT])):
            read = self._dictionary.values(self.ids[unread])
            table.low[unread] = read.low
            table.high[unread] = read.high
            table.zoned[unread] = read.zoned
            # Last, since it tells other threads that the row is ready.
            table.sort[unread] = read.sort
        return table[codes]


class IndexCache:
    """The same facts are indexed once while anything uses them. The last index also outlasts its task."""

    def __init__(self) -> None:
        self._indexes: WeakValueDictionary[Hashable, GraphIndex] = WeakValueDictionary()
        self._last: GraphIndex | None = None

    def get(self, fingerprint: Hashable, build: Callable[[], GraphIndex]) -> GraphIndex:
        # The old index goes before a new one takes its room.
        self._last = self._indexes.get(fingerprint)
        if self._last is None:
            self._last = self._indexes[fingerprint] = build()
        return self._last
