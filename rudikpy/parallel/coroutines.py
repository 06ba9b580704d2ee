"""Running coroutines side by side, and from code that is not itself a coroutine."""

import asyncio
import functools
import threading
from collections.abc import Callable, Coroutine, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, ParamSpec, TypeVar

P = ParamSpec("P")
T = TypeVar("T")


async def together(jobs: Iterable[Coroutine[Any, Any, T]]) -> list[T]:
    """Run jobs at once. The first failure stops the others and is raised as it is."""
    try:
        async with asyncio.TaskGroup() as group:
            tasks = [group.create_task(job) for job in jobs]
    except ExceptionGroup as failures:
        first = failures.exceptions[0]
        raise first from first.__cause__
    return [task.result() for task in tasks]


def blocking(task: Callable[P, Coroutine[Any, Any, T]]) -> Callable[P, T]:
    """Make the blocking twin of a coroutine function whose name ends in `_async`."""

    @functools.wraps(task)
    def run(*args: P.args, **kwargs: P.kwargs) -> T:
        try:
            asyncio.get_running_loop()
        except RuntimeError:
            pass
        else:
            return _in_another_thread(task(*args, **kwargs))
        return asyncio.run(task(*args, **kwargs))

    run.__name__ = task.__name__.removesuffix("_async")
    run.__qualname__ = task.__qualname__.removesuffix("_async")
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


class LoopThread:
    """An event loop that outlives single calls, so that connections made on it can be used from any other."""

    def __init__(self, at_end: Callable[[], Coroutine[Any, Any, None]]) -> None:
        self._stop: Future[None] = Future()
        started: Future[asyncio.AbstractEventLoop] = Future()

        async def serve() -> None:
            started.set_result(asyncio.get_running_loop())
            await asyncio.wrap_future(self._stop)
            unfinished = asyncio.all_tasks() - {asyncio.current_task()}
            for task in unfinished:
                task.cancel()
            await asyncio.gather(*unfinished, return_exceptions=True)
            await at_end()

        self._thread = threading.Thread(target=asyncio.run, args=(serve(),), name="rudikpy", daemon=True)
        self._thread.start()
        self._loop = started.result()

    async def run(self, job: Coroutine[Any, Any, T]) -> T:
        """Cancelling this cancels the job."""
        return await asyncio.wrap_future(asyncio.run_coroutine_threadsafe(job, self._loop))

    def stop(self) -> None:
        self._stop.set_result(None)
        # The garbage collector may call this on the loop's own thread.
        if threading.current_thread() is not self._thread:
            self._thread.join()
