"""Workers of a dask.distributed scheduler, which also keeps the time of each endpoint's next request."""

import time
from collections.abc import AsyncIterator, Callable
from concurrent.futures import CancelledError
from contextlib import asynccontextmanager
from typing import Any

from rudikpy.context import Turns
from rudikpy.errors import CutAnswerError, SourceError, UsageError
from rudikpy.extras import needing
from rudikpy.parallel.executor import Executor, T
from rudikpy.parallel.turns import next_turn

with needing("dask", "--scheduler"):
    import distributed

CONNECT_SECONDS = 10  # A wrong address should fail soon.


class DaskExecutor(Executor):
    def __init__(self, client: Any, address: str, size: int) -> None:
        self._client = client
        self._address = address
        self.size = size

    async def submit(self, task: Callable[[Turns | None], T]) -> T:
        try:
            outcome: T = await self._client.submit(_on_a_worker, task, pure=False)
        except distributed.KilledWorker:
            raise CutAnswerError("every worker that tried it died") from None
        except (CancelledError, OSError) as error:
            raise SourceError(f"the Dask scheduler at {self._address} was lost") from error
        return outcome


@asynccontextmanager
async def dask_executor(address: str) -> AsyncIterator[Executor]:
    try:
        client = await distributed.Client(address, asynchronous=True, set_as_default=False, timeout=CONNECT_SECONDS)
    except ValueError as error:
        raise UsageError(f"{address!r} is not a scheduler's address, such as tcp://127.0.0.1:8786") from error
    except OSError as error:
        raise SourceError(f"cannot reach a Dask scheduler at {address}") from error

    try:
        try:
            await client.wait_for_workers(1, timeout=CONNECT_SECONDS)
        except TimeoutError:
            raise SourceError(f"the Dask scheduler at {address} has no workers") from None
        yield DaskExecutor(client, address, sum((await client.nthreads()).values()))
    finally:
        await client.close()


def _on_a_worker(task: Callable[[Turns | None], T]) -> T:
    client = distributed.get_client()

    def turns(host: str, interval: float, pause: float) -> float:
        return float(client.run_on_scheduler(_on_the_scheduler, host, interval, pause))

    return task(turns)


def _on_the_scheduler(host: str, interval: float, pause: float, dask_scheduler: Any) -> float:
    """One clock serves all machines, and a worker that dies holds no lock."""
    moments = dask_scheduler.task_metadata.setdefault("rudikpy-turns", {})
    moments[host], delay = next_turn(moments.get(host, 0.0), time.time(), interval, pause)
    return delay
