"""Work on other processes: whether to share it out, on how many, and the task that any machine can run."""

import asyncio
import math
import time
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from dataclasses import dataclass, replace
from typing import Generic, NamedTuple, TypeVar

from rudikpy.context import RunContext, Turns
from rudikpy.errors import RudikpyError, UsageError
from rudikpy.parallel.executor import Executor, usable_cores
from rudikpy.rdf.times import DAY
from rudikpy.settings.declarations import Settings
from rudikpy.sources.source import Source
from rudikpy.sources.sparql import addresses
from rudikpy.tasks.context import Request, TaskContext, Workers, single_task

T = TypeVar("T")

# The values below are both by judgement: with less, starting processes does not pay.

# Pieces of work, and facts of a file, from which all cores are used unasked.
MANY, MANY_FACTS = 6, 10_000


class Outcome(NamedTuple, Generic[T]):
    result: T | RudikpyError
    requests: int
    rows: int
    missing: list[str]
    notes: list[str]


@dataclass(frozen=True)
class RemoteTask(Generic[T]):
    source: Source
    settings: Settings
    work: Callable[[TaskContext], Awaitable[T]]
    started: float
    """When the whole run began, by the wall clock."""

    def __call__(self, turns: Turns | None) -> Outcome[T]:
        return asyncio.run(self._perform(turns))

    async def _perform(self, turns: Turns | None) -> Outcome[T]:
        settings, elapsed = replace(self.settings, cores=1, scheduler=None), max(time.time() - self.started, 0)
        if settings.refresh:
            # Once per machine, not once per task: a snapshot that this run made is fresh.
            settings = replace(settings, refresh=False, cache_days=elapsed / DAY)
        async with single_task(Request(self.source, settings, turns=turns, elapsed=elapsed)) as task:
            run = task.run
            result: T | RudikpyError
            try:
                run.budget.check_time()
                result = await self.work(task)
            except RudikpyError as error:
                result = error
            return Outcome(result, run.budget.requests, run.budget.rows, run.missing, run.notes)


class _Delegation(Workers):
    def __init__(self, executor: Executor, size: int, source: Source, settings: Settings, run: RunContext) -> None:
        self.size = size
        self._executor = executor
        self._source = source
        self._settings = settings
        self._run = run
        # More tasks at once would open more connections than the source allows.
        self._places = asyncio.Semaphore(size)

    async def run(self, work: Callable[[TaskContext], Awaitable[T]]) -> T:
        run = self._run
        async with self._places:
            started = time.time() - run.budget.seconds_used()
            outcome = await self._executor.submit(RemoteTask(self._source, self._settings, work, started))
        run.budget.requests += outcome.requests
        run.budget.rows += outcome.rows
        run.missing += outcome.missing
        run.notes += outcome.notes
        if isinstance(outcome.result, RudikpyError):
            raise outcome.result
        return outcome.result


@asynccontextmanager
async def with_workers(task: TaskContext, pieces: int) -> AsyncIterator[TaskContext]:
    """Yield the task with its `workers`, if they are wanted for that many pieces of work."""
    if task.workers or not _wants_workers(task, pieces):
        yield task
        return
    source, settings = task.connection.source, task.settings
    if settings.scheduler:
        from rudikpy.parallel.dask import dask_executor

        starting = dask_executor(settings.scheduler)
    else:
        from rudikpy.parallel.local import local_executor

        # These workers share the snapshot that this process has just made.
        starting, settings = local_executor(_processes(task, pieces)), replace(settings, refresh=False)
    async with starting as executor:
        size = int(max(min(executor.size, pieces, _connections(task)), 1))
        if source.url:
            total = settings.concurrency or addresses.usual_concurrency(source.url)
            settings = replace(settings, concurrency=max(total // size, 1))
        yield replace(task, workers=_Delegation(executor, size, source, settings, task.run))


def _wants_workers(task: TaskContext, pieces: int) -> bool:
    settings = task.settings
    if settings.max_requests is not None:
        if settings.scheduler or (settings.cores or 1) > 1:
            raise UsageError("--max-requests is counted in one process; leave out --scheduler and --cores")
        return False
    return bool(pieces) and (bool(settings.scheduler) or _processes(task, pieces) > 1)


def _processes(task: TaskContext, pieces: int) -> int:
    index = task.graph.file_index
    is_large = pieces >= MANY and (index is None or sum(index.sizes.values()) >= MANY_FACTS)
    return int(min(task.settings.cores or (usable_cores() if is_large else 1), pieces, _connections(task)))


def _connections(task: TaskContext) -> float:
    """The most that all workers together may hold. A server on this machine has no limit unless one is given."""
    url, given = task.connection.source.url, task.settings.concurrency
    if url is None or (given is None and addresses.is_loopback(addresses.origin(url)[1])):
        return math.inf
    return given or addresses.usual_concurrency(url)
