"""The `FactSource` of an endpoint."""

from collections.abc import Collection, Iterable, Sequence

from rudikpy.arrays import Ints
from rudikpy.context import RunContext
from rudikpy.graph.edges import Edges, Neighbourhoods
from rudikpy.graph.source import Entities, FactSource, PredicateFilter, TermCounts, UserQuery
from rudikpy.rdf.sparql import can_ask_about
from rudikpy.rdf.terms import Term
from rudikpy.settings.declarations import ReadingOptions
from rudikpy.sources.connection import Connection
from rudikpy.sources.dictionary import TermDictionary
from rudikpy.sources.endpoint.counts import EndpointCounts
from rudikpy.sources.endpoint.entities import PagedEntities
from rudikpy.sources.endpoint.labels import fetch_labels
from rudikpy.sources.endpoint.listings import Listings
from rudikpy.sources.endpoint.neighbourhoods import NeighbourhoodCache
from rudikpy.sources.endpoint.rows import RowReader
from rudikpy.sources.endpoint.searches import Searches
from rudikpy.sources.sparql import queries
from rudikpy.sources.sparql.queries import Hop, Select


class EndpointSource(FactSource):
    context_limit = 200_000  # Twenty pages.

    def __init__(
        self, connection: Connection, dictionary: TermDictionary, run: RunContext, options: ReadingOptions
    ) -> None:
        self._connection = connection
        self._run = run
        self._counts = EndpointCounts(connection)
        reader = RowReader(connection, self._counts, run, options.blank_namespace, dates=dictionary.wikibase)
        self._listings = Listings(connection, self._counts, reader, dictionary, run)
        self._neighbourhoods = NeighbourhoodCache(connection, reader, dictionary, run)
        self.dictionary = dictionary
        self.pushdown: Searches = Searches(connection, reader, dictionary)
        self.unsettled = self._listings.unsettled
        self.not_random = self._listings.not_random

    def can_look_up(self, term: Term) -> bool:
        return can_ask_about(term)

    async def predicates(self) -> TermCounts:
        return await self._counts.tally("p", queries.TRIPLES)

    async def some_predicates(self) -> Collection[Term]:
        return await self._counts.first_predicates()

    async def object_counts(self, predicate: Term) -> TermCounts:
        return await self._counts.tally("o", queries.facts(predicate))

    async def size(self, predicate: Term) -> int:
        return await self._counts.size(predicate)

    async def has_any(self, predicate: Term) -> bool:
        return await self._counts.has_any(predicate)

    async def count_ahead(self, predicates: Collection[Term]) -> None:
        await self._counts.count_ahead(predicates)

    async def list_ahead(self, predicates: Collection[Term], *, current: bool) -> None:
        await self._listings.list_ahead(predicates, current=current)

    def subjects(self, predicate: Term, objects: Sequence[Term] = ()) -> Entities:
        return PagedEntities(queries.subjects(predicate, objects), self._connection, self.dictionary, self._run)

    def selected(self, query: UserQuery) -> Entities:
        wrapped = Select((query.column,), f"{{ {query.body}\n}}", prologue=query.prologue)
        return PagedEntities(wrapped, self._connection, self.dictionary, self._run)

    async def facts(self, predicate: Term, *, current: bool = False) -> Edges:
        return await self._listings.facts(predicate, current=current)

    async def some_facts(self, predicate: Term, about: int, seed: int) -> Edges:
        return await self._listings.some_facts(predicate, about, seed)

    async def with_objects(self, predicate: Term, objects: Sequence[Term]) -> Edges:
        return await self.pushdown.with_objects(predicate, objects)

    async def neighbourhoods(
        self, nodes: Ints, along: Term | PredicateFilter, *, incoming: bool, cap: int
    ) -> Neighbourhoods:
        return await self._neighbourhoods.get(nodes, Hop(incoming, along), cap)

    async def labels(self, terms: Iterable[Term], language: str, link: Term | None) -> dict[Term, str]:
        return await fetch_labels(self._connection, terms, language, link, self._run)

    async def declared_prefixes(self) -> list[tuple[str, str]]:
        return []
