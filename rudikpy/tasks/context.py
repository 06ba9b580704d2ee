"""From what a user asks for to what a task works with, over a source that can stay open between tasks."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable, Mapping, Sequence
from contextlib import AbstractAsyncContextManager, AsyncExitStack, asynccontextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Protocol, TypeVar

from rudikpy.context import Budget, Progress, RunContext, Turns
from rudikpy.errors import CacheError
from rudikpy.evidence.focus import Focus
from rudikpy.graph.edges import Edges
from rudikpy.graph.graph import Graph
from rudikpy.mining.strategies.protocol import Strategy
from rudikpy.registry import STRATEGIES
from rudikpy.rules.ruleset import Json
from rudikpy.scoring.ranker import Ranker
from rudikpy.settings.declarations import Settings, setting_name
from rudikpy.sources.arrays.fetched import FetchedSource
from rudikpy.sources.connection import Connection, connect
from rudikpy.sources.opening import KeptData, open_graph
from rudikpy.sources.source import Source, SourceLike, resolve_source
from rudikpy.tasks.ignored import find_ignored, warn_of
from rudikpy.tasks.weights import read_ranker

if TYPE_CHECKING:
    from rudikpy.findings.ignoring import IgnoreFile

BYTES_PER_LISTED_FACT = 1000  # At an audit's peak, measured on generated graphs.

T = TypeVar("T")


def strategy_of(settings: Settings) -> Strategy:
    strategy: Strategy = STRATEGIES.create(settings.strategy)
    return strategy


@dataclass(frozen=True)
class Request:
    """A source with all the settings for one task."""

    source: Source
    settings: Settings
    warnings: Sequence[str] = ()
    turns: Turns | None = None
    """With `elapsed`, for a worker's part of a larger run: how it shares the endpoint, and the seconds used so far."""
    elapsed: float = 0.0
    reads: bool = True
    """Whether the task reads the source at all."""

    @classmethod
    def of(
        cls, task: str, source: SourceLike, given: Mapping[str, object], standing: Mapping[str, object] | None = None
    ) -> "Request":
        """`given` is for this task. It overrides `standing`, which is for every task on the source."""
        strategy = strategy_of(Settings().updated(standing or {}).updated(given))
        given = _named(given)
        standing = _named(standing or {})
        found, settings = resolve_source(source, {**strategy.defaults, **standing, **given})
        return cls(
            found,
            settings,
            list(find_ignored(task, settings, strategy, given, standing).values()),
            reads=task != "export",
        )

    def warn(self) -> None:
        warn_of(self.warnings)


def _named(settings: Mapping[str, object]) -> dict[str, object]:
    return {setting_name(key): value for key, value in settings.items() if value is not None}


@dataclass(frozen=True)
class TaskContext:
    """Tasks hand the graph, the settings and the run to algorithms, and keep the connection to themselves."""

    graph: Graph
    settings: Settings
    run: RunContext
    connection: Connection
    warnings: Sequence[str]
    workers: "Workers | None" = None
    """Set while some are running."""
    focus: Focus | None = None
    """Set where the graph is an extract, of which only some entities are audited."""
    origin: Graph | None = None
    """The graph that the extract is from."""

    def on_fetched(self, facts: Edges) -> "TaskContext":
        """The same task on facts that are in memory. Workers would go back to the source, so it has none."""
        graph = self.graph.over(FetchedSource(self.graph.source, facts))
        return replace(self, graph=graph, settings=replace(self.settings, cores=1, scheduler=None))

    @property
    def asks_an_endpoint(self) -> bool:
        return self.graph.source.pushdown is not None

    @cached_property
    def ranker(self) -> Ranker:
        return read_ranker(self.settings.weights)

    @cached_property
    def ignored(self) -> "IgnoreFile | None":
        from rudikpy.findings.ignoring import IgnoreFile

        return IgnoreFile(self.settings.ignore) if self.settings.ignore else None

    def summary(self) -> Json:
        """The `run` part of a result."""
        run = replace(self.run, missing=[*self.connection.missing(), *self.run.missing])
        return run.summary(self.connection.source.name, self.connection.notes(), self.warnings)


class Workers(Protocol):
    size: int
    """How many pieces of work they take at once."""

    async def run(self, work: Callable[[TaskContext], Awaitable[T]]) -> T:
        """Do picklable work on the same source elsewhere. What it took is booked as if it had been done here."""


class OpenSource:
    """Keeps a connection and its data from one task to the next, for as long as they are still right."""

    def __init__(self) -> None:
        self._stack = AsyncExitStack()
        self._open: tuple[Connection, KeptData] | None = None
        self._turn = asyncio.Lock()
        self._budget = Budget()

    @asynccontextmanager
    async def task(self, request: Request, progress: Progress | None = None) -> AsyncIterator[TaskContext]:
        """Tasks take turns, since each has a budget of its own."""
        async with self._turn:
            try:
                yield await self._context(request, progress)
            except CacheError as error:
                # The snapshot must see the error, to be rebuilt the next time.
                self._open = None
                await self._stack.__aexit__(type(error), error, error.__traceback__)
                raise

    async def _context(self, request: Request, progress: Progress | None) -> TaskContext:
        settings = request.settings
        budget = self._budget
        budget.restart(settings.max_requests, settings.max_time, request.elapsed, request.turns)
        connection, kept = await self._current(request)
        run = RunContext(budget, progress) if progress else RunContext(budget)
        run.cores = settings.cores
        graph = await open_graph(
            connection, kept, settings, run, every_predicate=strategy_of(settings).whole_graph, reads=request.reads
        )
        if settings.max_facts == Settings.max_facts:
            # A file's index counts twice: its pages, and the arrays that are read from them.
            index = kept.dictionary.file_index
            room = settings.max_memory * 1e6 - 2 * (index.size if index else 0)
            settings = replace(settings, max_facts=min(settings.max_facts, max(int(room / BYTES_PER_LISTED_FACT), 0)))
        return TaskContext(graph, settings, run, connection, request.warnings)

    async def _current(self, request: Request) -> tuple[Connection, KeptData]:
        """What is open, unless the data or the way of reading it has changed."""
        source = request.source
        if self._open:
            connection = self._open[0]
            if request.reads:
                source = await connection.as_of_now(source, request.settings)
            if connection.serves(source, request.settings):
                connection.source = source
                return self._open
        await self.close()
        opening = connect(source, request.settings, self._budget, reads=request.reads)
        connection = await self._stack.enter_async_context(opening)
        self._open = connection, KeptData(connection)
        return self._open

    async def close(self) -> None:
        self._open = None
        await self._stack.aclose()


@asynccontextmanager
async def single_task(request: Request, progress: Progress | None = None) -> AsyncIterator[TaskContext]:
    """Open a source for one task."""
    source = OpenSource()
    try:
        async with source.task(request, progress) as task:
            yield task
    finally:
        await source.close()


def open_task(
    task: str, source: SourceLike, settings: Mapping[str, object], progress: Progress | None
) -> AbstractAsyncContextManager[TaskContext]:
    """The same from a caller's keywords, with a warning for each that the task ignores."""
    request = Request.of(task, source, settings)
    request.warn()
    return single_task(request, progress)
