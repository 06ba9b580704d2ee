"""Facts in memory, coded densely and indexed by predicate in both directions."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from rudikpy.arrays import NONE, Ints, Mask, among, distinct, extents, locate
from rudikpy.graph.edges import Edges
from rudikpy.graph.ids import literal_ids, term_id
from rudikpy.rdf.comparing import Values
from rudikpy.rdf.terms import Term


class Relation:
    """Distinct pairs of codes below `width`, sorted by subject and then by object."""

    def __init__(self, subjects: Ints, objects: Ints, width: int) -> None:
        self.width = width
        self.keys = distinct(subjects * width + objects)
        self.s, self.o = np.divmod(self.keys, width)

    def __len__(self) -> int:
        return len(self.keys)

    @cached_property
    def inverse(self) -> "Relation":
        return Relation(self.o, self.s, self.width)

    @cached_property
    def subjects(self) -> Ints:
        return distinct(self.s)

    def extents(self, subjects: Ints) -> tuple[Ints, Ints]:
        """Return where each subject's objects start in `o`, and how many there are."""
        if len(subjects) * 8 < self.width:
            return extents(self.s, subjects)
        starts = self._starts[subjects]
        return starts, self._starts[subjects + 1] - starts

    @cached_property
    def _starts(self) -> Ints:
        return np.concatenate(([0], np.cumsum(np.bincount(self.s, minlength=self.width))))

    def holds(self, subjects: Ints, objects: Ints) -> Mask:
        return among(self.keys, subjects * self.width + objects)


class Relations:
    """A node's code is its rank among `ids`."""

    def __init__(self, edges: Edges, values: Callable[[Ints], Values], also: Ints = NONE) -> None:
        """`values` reads term ids. `also` names nodes that need a code though they may have no edge."""
        self.ids = distinct(edges.s, edges.o, also)
        self.width = max(len(self.ids), 1)
        self.literal = literal_ids(self.ids)
        self._edges = edges[np.argsort(edges.p)]
        self._read_values = values
        self._codes: dict[Term, int] = {}
        self._relations: dict[Term, Relation] = {}
        self._values = Values(np.arange(self.width), np.full(self.width, -1), *np.zeros((2, self.width)))

    def __getitem__(self, predicate: Term) -> Relation:
        if predicate not in self._relations:
            edges = self.edges(predicate)
            self._relations[predicate] = Relation(self.codes(edges.s), self.codes(edges.o), self.width)
        return self._relations[predicate]

    def edges(self, predicate: Term) -> Edges:
        (start,), (count,) = extents(self._edges.p, np.array([term_id(predicate)]))
        return self._edges[start : start + count]

    def states(self, predicate: Term, subject: int, target: int) -> bool:
        """Whether there is such a fact between two ids."""
        s, o = self.codes(np.array([subject, target]))[:, None]
        return bool(min(s[0], o[0]) >= 0 and self[predicate].holds(s, o)[0])

    def codes(self, ids: Ints) -> Ints:
        """Return -1 for an id that has no code."""
        return locate(self.ids, ids)

    def code(self, term: Term) -> int:
        if term not in self._codes:
            self._codes[term] = int(self.codes(np.array([term_id(term)]))[0])
        return self._codes[term]

    def values(self, codes: Ints) -> Values:
        table = self._values
        if len(unread := distinct(codes[table.sort[codes] < 0])):
            read = self._read_values(self.ids[unread])
            table.sort[unread], table.low[unread], table.high[unread] = read.sort, read.low, read.high
        return table[codes]
