"""The `FactSource` of facts that were fetched from another, so that working on them takes no more requests."""

from rudikpy.arrays import Ints
from rudikpy.graph.edges import Edges
from rudikpy.graph.source import Entities, FactSource, UserQuery
from rudikpy.rdf.terms import Term
from rudikpy.sources.arrays.sorted_source import SortedSource
from rudikpy.sources.arrays.triples import SortedTriples, sort_triples


class FetchedSource(SortedSource):
    def __init__(self, origin: FactSource, facts: Edges) -> None:
        self.dictionary = origin.dictionary
        self.unsettled = origin.unsettled
        self._origin = origin
        self._triples = sort_triples(facts, self._terms)

    @property
    def _index(self) -> SortedTriples:
        return self._triples

    def _terms(self, ids: Ints) -> list[Term]:
        return self.dictionary.terms(ids)

    def selected(self, query: UserQuery) -> Entities:
        return self._origin.selected(query)

    async def declared_prefixes(self) -> list[tuple[str, str]]:
        return await self._origin.declared_prefixes()
