"""Worker processes on this machine. Unlike the standard library's, loky's never import the caller's script."""

import asyncio
import os
import signal
import threading
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

import loky

from rudikpy.errors import SourceError
from rudikpy.mining.assignments import Assignment, Crew, Outcome, carry_out

WATCH_SECONDS = 0.2


@asynccontextmanager
async def local_crew(size: int) -> AsyncIterator[Crew]:
    pool = loky.ProcessPoolExecutor(
        size, initializer=_follow, initargs=(os.getpid(),), env={"OPENBLAS_NUM_THREADS": "1"}
    )

    async def submit(assignment: Assignment) -> Outcome:
        try:
            job = asyncio.wrap_future(pool.submit(carry_out, assignment))
            # loky cannot shut down over a cancelled job, so an abandoned one is left to fail, and its error dropped.
            job.add_done_callback(asyncio.Future.exception)
            outcome: Outcome = await asyncio.shield(job)
        except loky.BrokenProcessPool:
            raise SourceError("a worker process was killed, perhaps for lack of memory; try fewer --cores") from None
        return outcome

    try:
        yield Crew(submit, size)
    finally:
        pool.shutdown(kill_workers=True)


def _follow(parent: int) -> None:
    """Leave Ctrl-C to the parent, and end with it even if it is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(WATCH_SECONDS)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
