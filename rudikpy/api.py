"""The library's entry points. Each task is a coroutine, with a blocking twin made by `blocking`."""

import asyncio
import functools
from collections.abc import AsyncIterator, Callable, Coroutine, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import asynccontextmanager
from typing import Any, ParamSpec, TypeVar

from rudikpy.graph.connection import Progress, connect
from rudikpy.graph.inspection import describe
from rudikpy.graph.reader import Graph
from rudikpy.graph.sources import SourceLike, resolve_source
from rudikpy.mining.run import mine_rules
from rudikpy.rules.ruleset import Json, RuleSet

P = ParamSpec("P")
T = TypeVar("T")


def blocking(task: Callable[P, Coroutine[Any, Any, T]]) -> Callable[P, T]:
    @functools.wraps(task)
    def run(*args: P.args, **kwargs: P.kwargs) -> T:
        try:
            asyncio.get_running_loop()
        except RuntimeError:
            pass
        else:
            return _in_another_thread(task(*args, **kwargs))
        return asyncio.run(task(*args, **kwargs))

    run.__name__ = run.__qualname__ = task.__name__.removesuffix("_async")
    return run


def _in_another_thread(job: Coroutine[Any, Any, T]) -> T:
    """A notebook's loop is already running, and loops do not nest."""
    started: Future[asyncio.Task[Any] | None] = Future()

    async def announced() -> T:
        started.set_result(asyncio.current_task())
        return await job

    with ThreadPoolExecutor(1) as thread:
        outcome = thread.submit(asyncio.run, announced())
        try:
            return outcome.result()
        except KeyboardInterrupt:
            if (task := started.result()) and not outcome.done():
                task.get_loop().call_soon_threadsafe(task.cancel)
            raise


@asynccontextmanager
async def opened(source: SourceLike, options: dict[str, Any], progress: Progress | None) -> AsyncIterator[Graph]:
    found, settings = resolve_source(source, options)
    async with connect(found, settings, progress) as connection:
        yield await Graph.open(connection)


def _names(predicates: str | Sequence[str]) -> Sequence[str]:
    return [predicates] if isinstance(predicates, str) else predicates


async def mine_async(
    source: SourceLike,
    predicates: str | Sequence[str] = (),
    *,
    progress: Progress | None = None,
    **settings: Any,
) -> RuleSet:
    """Mine rules for the predicates, or for every predicate with enough facts."""
    async with opened(source, settings, progress) as graph:
        return await mine_rules(graph, _names(predicates))


async def inspect_async(source: SourceLike, *, progress: Progress | None = None, **settings: Any) -> Json:
    """Describe a source: its engine, limits, predicates and types."""
    async with opened(source, settings, progress) as graph:
        return await describe(graph)


mine = blocking(mine_async)
inspect = blocking(inspect_async)
