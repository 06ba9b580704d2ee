"""Work on other processes: whether to share it out, on how many, and the task that any machine can run."""

import asyncio
import math
import time
from collections.abc import AsyncIterator, Awaitable, Callable, Sequence
from contextlib import AbstractAsyncContextManager, AsyncExitStack, asynccontextmanager, closing
from dataclasses import dataclass, replace
from typing import Any, Generic, NamedTuple, TypeAlias, TypeVar

from rudikpy.context import RunContext, Turns
from rudikpy.errors import RudikpyError, UsageError
from rudikpy.parallel.executor import usable_cores
from rudikpy.settings.declarations import Settings
from rudikpy.sources.source import Source
from rudikpy.sources.sparql import addresses
from rudikpy.sources.sparql.public_services import public_service
from rudikpy.tasks.context import Request, TaskContext, Workers, single_task

T = TypeVar("T")
_Opener: TypeAlias = Callable[[Request], AbstractAsyncContextManager[TaskContext]]

MIN_SHARED_PIECES = 6  # With less work, starting processes does not pay.
MIN_SHARED_FACTS = 10_000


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
        return asyncio.run(self.perform(single_task, turns))

    async def perform(self, open_task: _Opener, turns: Turns | None = None) -> Outcome[T]:
        settings = replace(self.settings, cores=1, scheduler=None)
        elapsed = max(time.time() - self.started, 0)
        async with open_task(Request(self.source, settings, turns=turns, elapsed=elapsed)) as task:
            run = task.run
            result: T | RudikpyError
            try:
                run.budget.check_time()
                result = await self.work(task)
            except RudikpyError as error:
                result = error
            return Outcome(result, run.budget.requests, run.budget.rows, run.missing, run.notes)


_Worker: TypeAlias = Callable[[RemoteTask[Any]], Awaitable[Outcome[Any]]]


class _Delegation(Workers):
    def __init__(self, workers: Sequence[_Worker], source: Source, settings: Settings, run: RunContext) -> None:
        self.size = len(workers)
        self._source = source
        self._settings = settings
        self._run = run
        # More tasks at once would open more connections than the source allows.
        self._idle = asyncio.Queue[_Worker]()
        for worker in workers:
            self._idle.put_nowait(worker)

    async def run(self, work: Callable[[TaskContext], Awaitable[T]]) -> T:
        run = self._run
        worker = await self._idle.get()
        try:
            run.budget.check_fetching()
            started = time.time() - run.budget.seconds_used()
            outcome: Outcome[T] = await worker(RemoteTask(self._source, self._settings, work, started))
        finally:
            self._idle.put_nowait(worker)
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
    processes = await _processes(task, pieces)
    url = task.connection.source.url
    # A public service's own budget is counted in one process, whatever else is asked for.
    if task.workers or (url and public_service(url)) or not _wants_workers(task.settings, pieces, processes):
        yield task
        return
    settings = task.settings
    async with AsyncExitStack() as stack:
        if settings.scheduler:
            from rudikpy.parallel.dask import dask_executor

            executor = await stack.enter_async_context(dask_executor(settings.scheduler))
            workers: list[_Worker] = [executor.submit] * int(max(min(executor.size, pieces, _connections(task)), 1))
        else:
            from rudikpy.parallel.local import LocalExecutor

            workers = [stack.enter_context(closing(LocalExecutor(processes))).submit] * processes
        if task.connection.source.url:
            total = settings.concurrency or addresses.usual_concurrency(task.connection.source.url)
            settings = replace(settings, concurrency=max(total // len(workers), 1))
        yield replace(task, workers=_Delegation(workers, task.connection.source, settings, task.run))


def _wants_workers(settings: Settings, pieces: int, processes: int) -> bool:
    if settings.max_requests is not None:
        if settings.scheduler or (settings.cores or 1) > 1:
            raise UsageError("--max-requests is counted in one process; leave out --scheduler and --cores")
        return False
    return bool(pieces) and (bool(settings.scheduler) or processes > 1)


async def _processes(task: TaskContext, pieces: int) -> int:
    is_large = pieces >= MIN_SHARED_PIECES
    if is_large and not task.connection.source.url:
        is_large = sum((await task.graph.predicates()).values()) >= MIN_SHARED_FACTS
    return int(min(task.settings.cores or (usable_cores() if is_large else 1), pieces, _connections(task)))


def _connections(task: TaskContext) -> float:
    """The most that all workers together may hold. A server on this machine has no limit unless one is given."""
    url = task.connection.source.url
    given = task.settings.concurrency
    if url is None or (given is None and addresses.is_loopback(addresses.origin(url)[1])):
        return math.inf
    return given or addresses.usual_concurrency(url)
