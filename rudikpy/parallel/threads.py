"""Sharing array work among the cores of one process. Sorting and gathering run outside Python's lock."""

import asyncio
import ctypes
from collections import deque
from collections.abc import AsyncIterator, Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

from rudikpy.context import RunContext
from rudikpy.errors import BudgetError
from rudikpy.parallel.executor import usable_cores

Item = TypeVar("Item")
T = TypeVar("T")

MAX_THREADS = 8  # Each holds arrays of its own, and the Python between array operations does not scale.


def thread_count(run: RunContext) -> int:
    return min(run.cores or usable_cores(), MAX_THREADS)


async def in_threads(run: RunContext, doing: str, work: Callable[[Item], T], items: Iterable[Item]) -> list[T]:
    def in_time(item: Item) -> T:
        run.budget.check_time()
        return work(item)

    threads = ThreadPoolExecutor(thread_count(run))
    results: list[T] = []
    try:
        for job in (jobs := [threads.submit(in_time, item) for item in items]):
            run.progress(doing, len(results), len(jobs))
            results.append(await asyncio.wrap_future(job))
    finally:
        threads.shutdown(cancel_futures=True)
    return results


async def side_by_side(run: RunContext, one: Callable[[], Item], other: Callable[[], T]) -> tuple[Item, T]:
    with ThreadPoolExecutor(thread_count(run)) as threads:
        return await asyncio.gather(
            asyncio.wrap_future(threads.submit(one)), asyncio.wrap_future(threads.submit(other))
        )


async def while_loading(run: RunContext, jobs: AsyncIterator[Callable[[], T]], use: Callable[[T], None]) -> None:
    """Do each job on a thread while the facts of the next are loaded. `use` gets the results in their order."""
    count = thread_count(run)
    started: deque[Future[T]] = deque()

    async def finish(*, but: int) -> None:
        while len(started) > but:
            use(await asyncio.wrap_future(started.popleft()))

    with ThreadPoolExecutor(count) as threads:
        try:
            async for job in jobs:
                started.append(threads.submit(job))
                # Loading takes a core too, and each job holds its facts.
                await finish(but=count - 1)
        except BudgetError:
            await finish(but=0)
            raise
        await finish(but=0)


def return_freed_memory() -> None:
    """glibc keeps what a thread has freed for that thread. Taking it anew costs time, so this is for large graphs."""
    if trim := getattr(ctypes.CDLL(None), "malloc_trim", None):
        trim(0)
