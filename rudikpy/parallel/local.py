"""Worker processes on this machine. Unlike the standard library's, loky's never import the caller's script."""

import asyncio
import os
import signal
import threading
import time
from collections.abc import Callable

import loky

from rudikpy.context import Turns
from rudikpy.errors import SourceError
from rudikpy.parallel.executor import Executor, T
from rudikpy.process import collect_seldom

WATCH_SECONDS = 0.2  # How long a worker can outlive a parent that was killed.


class LocalExecutor(Executor):
    def __init__(self, size: int) -> None:
        self._pool = loky.ProcessPoolExecutor(
            size, initializer=_follow, initargs=(os.getpid(),), env={"OPENBLAS_NUM_THREADS": "1"}
        )
        self.size = size

    async def submit(self, task: Callable[[Turns | None], T]) -> T:
        try:
            job = asyncio.wrap_future(self._pool.submit(task, None))
            # loky cannot shut down over a cancelled job, so an abandoned one is left to fail, and its error dropped.
            job.add_done_callback(asyncio.Future.exception)
            outcome: T = await asyncio.shield(job)
        except loky.BrokenProcessPool:
            raise SourceError("a worker process was killed, perhaps for lack of memory; try fewer --cores") from None
        return outcome

    def close(self) -> None:
        self._pool.shutdown(kill_workers=True)


def _follow(parent: int) -> None:
    """Leave Ctrl-C to the parent, and end with it even if it is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(WATCH_SECONDS)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    collect_seldom()
    threading.Thread(target=watch, daemon=True).start()
