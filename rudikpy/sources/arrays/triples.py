"""Triples as arrays that are sorted by subject, by object and by predicate."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rudikpy.arrays import HashPositions, Ints, Mask, distinct, first_rows, spans
from rudikpy.graph.edges import Edges, Neighbourhoods
from rudikpy.graph.ids import literal_ids, term_id
from rudikpy.graph.source import PredicateFilter, admits
from rudikpy.rdf.terms import Term


class SortedTriples:
    """A term's code is its rank among `ids`. The rows of `out` and `in` are a predicate's number and a neighbour's
    code, and those of `listed` the codes of a predicate's subjects and objects.
    """

    def __init__(self, arrays: Mapping[str, NDArray[Any]], predicates: Sequence[Term]) -> None:
        self._arrays = arrays
        self._ids: Ints = arrays["ids"]
        self.codes = HashPositions(self._ids).of
        self._predicates: Ints = self._ids[arrays["predicates"]]
        self.sizes: dict[Term, int] = dict(zip(predicates, np.diff(arrays["listed-starts"]).tolist(), strict=True))
        self._number = {predicate: number for number, predicate in enumerate(self.sizes)}
        self._admitted: dict[Term | PredicateFilter, Mask] = {}

    def facts(self, predicate: Term) -> Edges:
        if predicate not in self._number:
            return Edges()
        start, stop = self._arrays["listed-starts"][self._number[predicate] :][:2]
        s, o = self._arrays["listed"][start:stop].T
        return Edges(self._ids[s], np.full(len(s), term_id(predicate)), self._ids[o])

    def neighbourhoods(
        self, nodes: Ints, along: Term | PredicateFilter, *, incoming: bool, cap: float = np.inf
    ) -> Neighbourhoods:
        """As `FactSource.neighbourhoods`."""
        side = "in" if incoming else "out"
        nodes = distinct(nodes)
        rows = self._arrays[side]
        bounds = self._arrays[f"{side}-starts"]
        admitted = self._admitted_by(along)
        codes = self.codes(nodes)
        unknown = literal_ids(nodes) & incoming
        starts = bounds[codes]
        counts = np.where((codes < 0) | unknown, 0, bounds[codes + 1] - starts)
        for hub in np.flatnonzero(counts > cap).tolist():
            unknown[hub] = np.count_nonzero(admitted[rows[starts[hub] : starts[hub] + counts[hub], 0]]) > cap
        owner, place = spans(starts, counts * ~unknown)
        number, other = rows.take(place, axis=0).T
        kept = np.flatnonzero(admitted.take(number))
        own = nodes[owner[kept]]
        p = self._predicates.take(number[kept])
        others = self._ids.take(other[kept])
        return Neighbourhoods(Edges(others, p, own) if incoming else Edges(own, p, others), nodes[unknown])

    def _admitted_by(self, along: Term | PredicateFilter) -> Mask:
        if along not in self._admitted:
            self._admitted[along] = np.array([admits(along, predicate) for predicate in self.sizes])
        return self._admitted[along]


def sort_triples(edges: Edges, terms_of: Callable[[Ints], Sequence[Term]]) -> SortedTriples:
    """In memory. A triple that comes twice counts once."""
    edges = edges[first_rows(edges.s, edges.p, edges.o)]
    ids = distinct(edges.s, edges.p, edges.o)
    predicates = distinct(edges.p)
    s, p, o = ids.searchsorted(edges.s), predicates.searchsorted(edges.p), ids.searchsorted(edges.o)
    arrays: dict[str, NDArray[Any]] = {"ids": ids, "predicates": ids.searchsorted(predicates)}
    for name, columns, size in (
        ("out", (s, p, o), len(ids)),
        ("in", (o, p, s), len(ids)),
        ("listed", (p, s, o), len(predicates)),
    ):
        arrays[name] = np.column_stack(columns[1:]).astype(np.int32)[np.lexsort(columns[::-1])]
        arrays[f"{name}-starts"] = np.append(0, np.cumsum(np.bincount(columns[0], minlength=size)))
    return SortedTriples(arrays, terms_of(predicates))
