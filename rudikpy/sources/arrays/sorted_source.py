"""What any source answers that holds its triples as sorted arrays."""

from abc import abstractmethod
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from math import inf

import numpy as np

from rudikpy.arrays import Ints, Mask, among, distinct
from rudikpy.graph.edges import Edges, Neighbourhoods
from rudikpy.graph.ids import term_ids
from rudikpy.graph.labels import LABELS, choose_labels
from rudikpy.graph.source import Entities, FactSource, HeldEntities, PredicateFilter, TermCounts
from rudikpy.rdf.terms import Term, is_iri
from rudikpy.sources.arrays.triples import SortedTriples
from rudikpy.sources.sparql.queries import in_hashed_share

FACTS_PER_BLOCK = 50_000


class SortedSource(FactSource):
    pushdown = None
    context_limit = inf
    unsettled: Collection[Term] = ()
    not_random = ()

    @property
    @abstractmethod
    def _index(self) -> SortedTriples: ...

    @abstractmethod
    def _terms(self, ids: Ints) -> list[Term]: ...

    def _as_meant(self, edges: Edges) -> Edges:
        return edges

    def _sample(self, predicate: Term, about: int, seed: int) -> Edges:
        facts = self._index.facts(predicate)
        return facts[self._in_share(facts, about / max(len(facts), 1), seed)]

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

    async def count_ahead(self, predicates: Collection[Term]) -> None:
        """It has nothing to fetch."""

    async def list_ahead(self, predicates: Collection[Term], *, current: bool) -> None:
        """It has nothing to fetch."""

    def subjects(self, predicate: Term, objects: Sequence[Term] = ()) -> Entities:
        facts = self._as_meant(self._index.facts(predicate))
        return HeldEntities(distinct(facts.s[among(distinct(term_ids(objects)), facts.o)] if objects else facts.s))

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

        nodes = term_ids(terms)
        rows = [(node, str(rank), label) for rank, p in enumerate(LABELS) for node, label in pairs(nodes, p)]
        if link:
            stands_for = dict(pairs(nodes, link, incoming=True))
            rows += [(stands_for[node], "0", label) for node, label in pairs(term_ids(stands_for), LABELS[0])]
        return {node: text for node, text in choose_labels(rows, language).items() if text}

    def _in_share(self, facts: Edges, share: float, seed: int) -> Mask:
        chosen = np.zeros(len(facts), dtype=bool)
        for first in range(0, len(facts), FACTS_PER_BLOCK):
            block = slice(first, first + FACTS_PER_BLOCK)
            chosen[block] = in_hashed_share(self._terms(facts.s[block]), self._terms(facts.o[block]), seed, share)
        return chosen
