"""The `FactSource` of files. It gives the same answers as a server with the same facts, samples included."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from functools import cache, cached_property
from math import inf

import numpy as np

from rudikpy.arrays import NONE, Ints, Mask, among, distinct, groups, ints, random_order
from rudikpy.context import RunContext
from rudikpy.graph.edges import Edges, Neighbourhoods
from rudikpy.graph.ids import term_ids
from rudikpy.graph.labels import LABELS, choose_labels
from rudikpy.graph.source import FactSource, PredicateFilter, TermCounts
from rudikpy.rdf.terms import Term, is_iri
from rudikpy.settings.declarations import ReadingOptions
from rudikpy.sources.arrays.index import FileIndex
from rudikpy.sources.arrays.indexing import open_index
from rudikpy.sources.arrays.precisions import DatePrecisions
from rudikpy.sources.connection import Connection
from rudikpy.sources.dictionary import TermDictionary
from rudikpy.sources.sparql.queries import MAX_HASHED_FACTS, in_hashed_share

FACTS_PER_BLOCK = 50_000


class ArraySource(FactSource):
    pushdown = None
    context_limit = inf
    unsettled = ()
    not_random = ()

    def __init__(
        self, connection: Connection, dictionary: TermDictionary, run: RunContext, options: ReadingOptions
    ) -> None:
        self.dictionary: TermDictionary = dictionary
        self._connection = connection
        self._options = options
        self._sample = cache(self._draw_sample)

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

    def can_look_up(self, term: Term) -> bool:
        return True

    async def predicates(self) -> TermCounts:
        return TermCounts.of(self._index.sizes, exact=True)

    async def some_predicates(self) -> Collection[Term]:
        return self._index.sizes

    async def object_counts(self, predicate: Term) -> TermCounts:
        objects, counts = np.unique(self._index.facts(predicate).o, return_counts=True)
        found = zip(self._terms(objects), counts.tolist(), strict=True)
        return TermCounts.of({term: count for term, count in found if is_iri(term)}, exact=True)

    async def size(self, predicate: Term) -> int:
        return self._index.sizes.get(predicate, 0)

    async def has_any(self, predicate: Term) -> bool:
        return predicate in self._index.sizes

    async def facts(self, predicate: Term, *, current: bool = False) -> Edges:
        return self._as_meant(self._index.facts(predicate))

    async def some_facts(self, predicate: Term, about: int, seed: int) -> Edges:
        return self._as_meant(self._sample(predicate, about, seed))

    async def with_objects(self, predicate: Term, objects: Sequence[Term]) -> Edges:
        facts = await self.facts(predicate)
        return facts[among(distinct(term_ids(objects)), facts.o)]

    async def neighbourhoods(
        self, nodes: Ints, along: Term | PredicateFilter, *, incoming: bool, cap: int
    ) -> Neighbourhoods:
        found = self._index.neighbourhoods(nodes, along, incoming=incoming, cap=cap)
        return replace(found, edges=self._as_meant(found.edges))

    async def labels(self, terms: Iterable[Term], language: str, link: Term | None) -> dict[Term, str]:
        def pairs(nodes: Ints, predicate: Term, *, incoming: bool = False) -> Iterable[tuple[Term, Term]]:
            edges = self._index.neighbourhoods(nodes, predicate, incoming=incoming).edges
            return zip(self._terms(edges.s), self._terms(edges.o), strict=True)

        if self.dictionary.file_index is None:
            # The budget ran out before the files were read, or the task does not read them.
            return {}
        nodes = term_ids(terms)
        rows = [(node, str(rank), label) for rank, p in enumerate(LABELS) for node, label in pairs(nodes, p)]
        if link:
            stands_for = dict(pairs(nodes, link, incoming=True))
            rows += [(stands_for[node], "0", label) for node, label in pairs(term_ids(stands_for), LABELS[0])]
        return {node: text for node, text in choose_labels(rows, language).items() if text}

    async def declared_prefixes(self) -> list[tuple[str, str]]:
        async def read() -> list[tuple[str, str]]:
            return self._connection.files().prefixes()

        return [(name, namespace) for name, namespace in await self._connection.answers.remember("prefixes", read)]

    def _draw_sample(self, predicate: Term, about: int, seed: int) -> Edges:
        facts = self._index.facts(predicate)
        if len(facts) > MAX_HASHED_FACTS:
            return facts[np.sort(random_order(seed, facts.s, facts.o)[:about])]
        # Each fact's text is hashed, which one process does for all.
        key = f"drawn {predicate} {about} {seed}"
        rows = self._connection.answers.get(key)
        if rows is None:
            rows = np.flatnonzero(self._in_share(facts, about / len(facts), seed)).tolist()
            self._connection.answers.put(key, rows)
        return facts[ints(rows)]

    def _in_share(self, facts: Edges, share: float, seed: int) -> Mask:
        chosen = np.zeros(len(facts), dtype=bool)
        for first in range(0, len(facts), FACTS_PER_BLOCK):
            block = slice(first, first + FACTS_PER_BLOCK)
            chosen[block] = in_hashed_share(self._terms(facts.s[block]), self._terms(facts.o[block]), seed, share)
        return chosen

    def _terms(self, ids: Ints) -> list[Term]:
        """Those that come several times are read once."""
        codes = self._index.codes(ids)
        first, group = groups(codes)
        return list(map(self._index.terms(codes[first]).__getitem__, group.tolist()))
