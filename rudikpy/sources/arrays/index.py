"""All triples of a source's files, as sorted arrays that are mapped from the cache. Processes share their pages."""

import mmap
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from rudikpy.arrays import HashPositions, Ints, Mask, distinct, ints, spans
from rudikpy.graph.edges import Edges, Neighbourhoods
from rudikpy.graph.ids import decode, encode, literal_ids, term_id
from rudikpy.graph.source import PredicateFilter, admits
from rudikpy.rdf.terms import Term

TEXTS = "texts"
ARRAYS = {
    **dict.fromkeys(("ids", "line-starts", "predicates", "out-starts", "in-starts", "listed-starts"), "int64"),
    **dict.fromkeys(("out", "in", "listed"), "2int32"),
    "lines": "int32",
}
"""With their types. A term's code is its rank among `ids`. The rows of `out` and `in` are a predicate's number and a
neighbour's code, and those of `listed` the codes of a predicate's subjects and objects."""


class FileIndex:
    def __init__(self, folder: Path) -> None:
        self._arrays = {name: np.asarray(np.memmap(folder / name, dtype, "r")) for name, dtype in ARRAYS.items()}
        with (folder / TEXTS).open("rb") as file:
            self._texts = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
        self.size = len(self._texts) + sum(array.nbytes for array in self._arrays.values())
        """In bytes."""
        self._ids: Ints = self._arrays["ids"]
        self.codes = HashPositions(self._ids).of
        self._predicates: Ints = self._ids[self._arrays["predicates"]]
        sizes = np.diff(self._arrays["listed-starts"]).tolist()
        self.sizes: dict[Term, int] = dict(zip(self.terms(self._arrays["predicates"]), sizes, strict=True))
        self._number = {predicate: number for number, predicate in enumerate(self.sizes)}
        self._admitted: dict[Term | PredicateFilter, Mask] = {}

    def terms(self, codes: Ints) -> list[Term]:
        lines = self._arrays["lines"][codes]
        starts = self._arrays["line-starts"]
        bounds = zip(starts[lines].tolist(), starts[lines + 1].tolist(), strict=True)
        return decode(b"".join([self._texts[start:stop] for start, stop in bounds])).split("\n")[:-1]

    def within(self, namespaces: Sequence[str]) -> Ints:
        """The sorted ids of the IRIs that start like one of these."""
        found = (re.finditer(re.escape(encode(f"<{namespace}")), self._texts) for namespace in namespaces)
        places = ints(match.start() for matches in found for match in matches)
        lines = np.flatnonzero(np.isin(self._arrays["line-starts"], places))
        ids: Ints = self._ids[np.isin(self._arrays["lines"], lines)]
        return ids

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
