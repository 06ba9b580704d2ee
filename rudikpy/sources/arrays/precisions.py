"""The precisions that a file from Wikidata states for its dates."""

from dataclasses import replace

import numpy as np

from rudikpy.arrays import NONE, Ints, join, locate, stable_order
from rudikpy.graph.edges import Edges
from rudikpy.rdf.terms import Term
from rudikpy.sources import wikibase
from rudikpy.sources.arrays.index import FileIndex
from rudikpy.sources.dictionary import TermDictionary


class DatePrecisions:
    def __init__(self, index: FileIndex, dictionary: TermDictionary) -> None:
        self._index = index
        self._keys = NONE
        self._dates = NONE
        if wikibase.TIME_PRECISION not in index.sizes:
            return
        rows = (row for p in index.sizes if wikibase.is_direct(p) for row in self._stated(p, dictionary))
        marked = wikibase.mark_dates(rows)
        keys = _keys(Edges.of(marked, dictionary.ids))
        order = np.argsort(keys)
        self._keys = keys[order]
        self._dates = dictionary.ids(list(marked.values()))[order]

    def mark(self, edges: Edges) -> Edges:
        if not len(self._keys):
            return edges
        place = locate(self._keys, _keys(edges))
        return replace(edges, o=np.where(place < 0, edges.o, self._dates[place]))

    def _stated(self, predicate: Term, dictionary: TermDictionary) -> list[tuple[Term, ...]]:
        """Rows of an entity, the predicate, a date and its precision."""
        to_statement, to_value = wikibase.statement_path(predicate)
        statements = self._index.facts(to_statement)
        rows, nodes = self._follow(statements.o, to_value)
        with_precision, precisions = self._follow(nodes, wikibase.TIME_PRECISION)
        with_date, dates = self._follow(nodes[with_precision], wikibase.TIME_VALUE)
        columns = map(dictionary.terms, (statements.s[rows[with_precision[with_date]]], dates, precisions[with_date]))
        return [(s, predicate, date, precision) for s, date, precision in zip(*columns, strict=True)]

    def _follow(self, nodes: Ints, predicate: Term) -> tuple[Ints, Ints]:
        """Return each object of the nodes, after the place of its subject among them."""
        edges = self._index.neighbourhoods(nodes, predicate, incoming=False).edges
        edges = edges[stable_order(edges.s)]
        places, rows = join(nodes, edges.s)
        return places, edges.o[rows]


def _keys(edges: Edges) -> Ints:
    return 5 * edges.pair_ids() + edges.p
