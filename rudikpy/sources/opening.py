"""From a connection to a `Graph`. This is the one place that chooses between a file's arrays and an endpoint."""

from collections import defaultdict
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from functools import partial

from rudikpy.context import Budget, RunContext
from rudikpy.errors import BudgetError
from rudikpy.graph.graph import Graph
from rudikpy.graph.index import IndexCache
from rudikpy.settings.declarations import ReadingOptions
from rudikpy.sources import wikibase
from rudikpy.sources.arrays.source import ArraySource
from rudikpy.sources.connection import Connection, connect
from rudikpy.sources.dictionary import TermDictionary
from rudikpy.sources.endpoint.source import EndpointSource
from rudikpy.sources.source import resolve_source


class KeptData:
    """What stays in memory from one task to the next while a source is open."""

    def __init__(self, connection: Connection) -> None:
        self.dictionary = TermDictionary(connection.records)
        self.indexes: dict[bool, IndexCache] = defaultdict(IndexCache)
        """By whether the source is read as Wikidata, which changes what its dates mean."""


async def open_graph(
    connection: Connection,
    kept: KeptData,
    options: ReadingOptions,
    run: RunContext,
    *,
    every_predicate: bool = False,
    reads: bool = True,
) -> Graph:
    """Unless the task `reads`, the source is not touched."""
    source_with = partial(EndpointSource if connection.source.url else ArraySource, connection, kept.dictionary, run)
    is_wikidata = False
    # The task reports a spent budget, with whatever the cache still gives it.
    with suppress(BudgetError):
        unconfigured = source_with(options)
        if reads and isinstance(unconfigured, ArraySource):
            # Its size decides how much memory is left for a view.
            await unconfigured.predicates()
        is_wikidata = reads and (options.preset == "wikidata" or await wikibase.is_recognised(unconfigured))
        if is_wikidata:
            options = await wikibase.options_for(unconfigured, options)
    kept.dictionary.wikibase = is_wikidata
    graph = Graph(source_with(options), options, run, kept.indexes[is_wikidata], partial(_open_beside, connection, run))
    await graph.choose_predicates(every_predicate=every_predicate)
    return graph


@asynccontextmanager
async def _open_beside(first: Connection, run: RunContext, path: str) -> AsyncIterator[Graph]:
    source, settings = resolve_source(path, first.shared_settings())
    budget = Budget()
    async with connect(source, settings, budget) as connection:
        yield await open_graph(connection, KeptData(connection), settings, RunContext(budget))
        run.notes += connection.notes()
        run.missing += connection.missing()
