"""The `FactSource` of files. It gives the same answers as a server with the same facts, samples included."""

from collections.abc import Iterable
from functools import cache, cached_property

import numpy as np

from rudikpy.arrays import NONE, Ints, among, distinct, groups, ints, random_order
from rudikpy.context import RunContext
from rudikpy.graph.edges import Edges
from rudikpy.graph.source import Entities, HeldEntities, UserQuery
from rudikpy.rdf.terms import Term
from rudikpy.settings.declarations import ReadingOptions
from rudikpy.sources.arrays.index import FileIndex
from rudikpy.sources.arrays.indexing import open_index
from rudikpy.sources.arrays.precisions import DatePrecisions
from rudikpy.sources.arrays.sorted_source import SortedSource
from rudikpy.sources.connection import Connection
from rudikpy.sources.dictionary import TermDictionary
from rudikpy.sources.sparql.queries import MAX_HASHED_FACTS


class ArraySource(SortedSource):
    def __init__(
        self, connection: Connection, dictionary: TermDictionary, run: RunContext, options: ReadingOptions
    ) -> None:
        self.dictionary: TermDictionary = dictionary
        self._connection = connection
        self._options = options
        self._drawn = cache(self._draw_sample)

    @property
    def _index(self) -> FileIndex:
        """The files are read when a fact is first needed."""
        if self.dictionary.file_index is None:
            self.dictionary.file_index = open_index(self._connection, self._options.max_memory)
        return self.dictionary.file_index

    @cached_property
    def _unknown(self) -> Ints:
        return self._index.within(self._options.blank_namespace) if self._options.blank_namespace else NONE

    @cached_property
    def _precisions(self) -> DatePrecisions:
        return DatePrecisions(self._index, self.dictionary)

    def _as_meant(self, edges: Edges) -> Edges:
        """Unknown values go, and Wikidata's dates get their precision."""
        if len(self._unknown):
            edges = edges[~among(self._unknown, edges.s) & ~among(self._unknown, edges.o)]
        return self._precisions.mark(edges) if self.dictionary.wikibase else edges

    async def labels(self, terms: Iterable[Term], language: str, link: Term | None) -> dict[Term, str]:
        if self.dictionary.file_index is None:
            # The budget ran out before the files were read, or the task does not read them.
            return {}
        return await super().labels(terms, language, link)

    def selected(self, query: UserQuery) -> Entities:
        # Imported late: only this needs a query engine.
        from rudikpy.sources.user_queries import select_in

        return HeldEntities(distinct(self.dictionary.ids(select_in(self._connection.chunks(), query))))

    async def declared_prefixes(self) -> list[tuple[str, str]]:
        async def read() -> list[tuple[str, str]]:
            return self._connection.files().prefixes()

        return [(name, namespace) for name, namespace in await self._connection.answers.remember("prefixes", read)]

    def _sample(self, predicate: Term, about: int, seed: int) -> Edges:
        return self._drawn(predicate, about, seed)

    def _draw_sample(self, predicate: Term, about: int, seed: int) -> Edges:
        facts = self._index.facts(predicate)
        if len(facts) > MAX_HASHED_FACTS:
            return facts[np.sort(random_order(seed, facts.s, facts.o)[:about])]
        # Each fact's text is hashed, which one process does for all.
        key = f"drawn {predicate} {about} {seed}"
        rows = self._connection.answers.get(key)
        if rows is None:
            rows = np.flatnonzero(self._in_share(facts, about / max(len(facts), 1), seed)).tolist()
            self._connection.answers.put(key, rows)
        return facts[ints(rows)]

    def _terms(self, ids: Ints) -> list[Term]:
        """Those that come several times are read once."""
        codes = self._index.codes(ids)
        first, group = groups(codes)
        return list(map(self._index.terms(codes[first]).__getitem__, group.tolist()))
