"""When a request may go out: the run's budget, the endpoint's rate, and waiting after a failure."""

import asyncio
import fcntl
import math
import os
import random
import struct
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from rudikpy.errors import BudgetError, SourceError

FIRST_BACKOFF_SECONDS = 0.1
LONGEST_BACKOFF_SECONDS = 30.0
LONGEST_PAUSE_SECONDS = 900.0


def backoff(attempt: int) -> float:
    """Seconds to wait after a failure. The jitter keeps workers from returning all at once."""
    return min(LONGEST_BACKOFF_SECONDS, FIRST_BACKOFF_SECONDS * 2.0**attempt) * random.uniform(0.5, 1)


class Traffic:
    """What a run has asked so far, against what it may."""

    def __init__(self, max_requests: int | None = None, max_seconds: float | None = None) -> None:
        self.requests = 0
        self.rows = 0
        self.started = time.monotonic()
        self._max_requests = math.inf if max_requests is None else max_requests
        self._max_seconds = math.inf if max_seconds is None else max_seconds

    def seconds_left(self) -> float:
        return self.started + self._max_seconds - time.monotonic()

    def check_time(self, needed: float = 0.0) -> None:
        if self.seconds_left() <= needed:
            raise BudgetError(f"the limit of {self._max_seconds:g} s was reached (--max-time)")

    def spend_request(self) -> None:
        self.check_time()
        if self.requests >= self._max_requests:
            raise BudgetError(f"the limit of {self._max_requests} requests was reached (--max-requests)")
        self.requests += 1

    async def sleep(self, seconds: float) -> None:
        self.check_time(seconds)
        await asyncio.sleep(seconds)


class Pacer:
    """Holds the time of a host's next request in a small file, so every process that shares a cache keeps to it."""

    def __init__(self, path: Path, rate: float | None, traffic: Traffic) -> None:
        self._path = path
        self._interval = 1 / rate if rate else 0.0
        self._traffic = traffic

    async def wait(self) -> None:
        while True:
            with self._not_before() as moment:
                if (delay := moment[0] - time.time()) <= 0:
                    moment[0] = time.time() + self._interval
                    return
            if delay > LONGEST_PAUSE_SECONDS + self._interval:
                raise SourceError(f"the server asked for a pause, of which {delay / 60:.0f} minutes are left")
            await self._traffic.sleep(delay)

    def pause(self, seconds: float) -> None:
        with self._not_before() as moment:
            moment[0] = max(moment[0], time.time() + seconds)

    @contextmanager
    def _not_before(self) -> Iterator[list[float]]:
        with os.fdopen(os.open(self._path, os.O_RDWR | os.O_CREAT, 0o600), "r+b", buffering=0) as file:
            fcntl.flock(file, fcntl.LOCK_EX)
            (stored,) = struct.unpack("d", file.read(8).ljust(8, b"\0"))
            # No server pauses for a week, so anything later is damage.
            moment = [stored if stored < time.time() + 7 * 86_400 else 0.0]
            yield moment
            os.pwrite(file.fileno(), struct.pack("d", moment[0]), 0)
