"""Sharing array work among the cores of one process. Sorting and gathering run outside Python's lock."""

import asyncio
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from rudikpy.context import RunContext
from rudikpy.parallel.executor import usable_cores

Item = TypeVar("Item")
T = TypeVar("T")

# By judgement: each thread holds arrays of its own, and the Python between array operations does not scale.
MOST_THREADS = 8


def thread_count(run: RunContext) -> int:
    return min(run.cores or usable_cores(), MOST_THREADS)


async def in_threads(run: RunContext, doing: str, work: Callable[[Item], T], items: Iterable[Item]) -> list[T]:
    def in_time(item: Item) -> T:
        run.budget.check_time()
        return work(item)

    threads, results = ThreadPoolExecutor(thread_count(run)), list[T]()
    try:
        for job in (jobs := [threads.submit(in_time, item) for item in items]):
            run.progress(doing, len(results), len(jobs))
            results.append(await asyncio.wrap_future(job))
    finally:
        threads.shutdown(cancel_futures=True)
    return results
