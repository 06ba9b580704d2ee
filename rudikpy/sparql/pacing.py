"""When a request may go out: the run's budget, the endpoint's rate, and waiting after a failure."""

import asyncio
import fcntl
import math
import os
import random
import struct
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TypeAlias

from rudikpy.errors import BudgetError, SourceError

FIRST_BACKOFF_SECONDS = 0.1
LONGEST_BACKOFF_SECONDS = 30.0
LONGEST_PAUSE_SECONDS = 900.0

Turns: TypeAlias = Callable[[str, float, float], float]
"""Applies `next_turn` to a host, with an interval and a pause, and returns the wait."""


def backoff(attempt: int) -> float:
    """Seconds to wait after a failure. The jitter keeps workers from returning all at once."""
    return min(LONGEST_BACKOFF_SECONDS, FIRST_BACKOFF_SECONDS * 2.0**attempt) * random.uniform(0.5, 1)


class Traffic:
    """What a run has asked so far, against what it may."""

    def __init__(self, max_requests: int | None = None, max_seconds: float | None = None) -> None:
        self.requests = 0
        self.rows = 0
        self.started = time.monotonic()
        self.turns: Turns | None = None
        """Set where the endpoint's rate is shared with other machines."""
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


def next_turn(moment: float, now: float, interval: float, pause: float) -> tuple[float, float]:
    """Return the new time of the next request, and how long the asker must wait. With no wait, the turn is taken."""
    moment = max(moment, now + pause)
    return (moment, moment - now) if moment > now else (now + interval, 0.0)


def _turn_by_file(folder: Path, host: str, interval: float, pause: float) -> float:
    """Every process that shares a cache keeps to the time in one small file."""
    with os.fdopen(os.open(folder / f"pace-{host}", os.O_RDWR | os.O_CREAT, 0o600), "r+b", buffering=0) as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        (stored,), now = struct.unpack("d", file.read(8).ljust(8, b"\0")), time.time()
        # No server pauses for a week, so anything later is damage.
        moment, delay = next_turn(stored if stored < now + 7 * 86_400 else 0.0, now, interval, pause)
        os.pwrite(file.fileno(), struct.pack("d", moment), 0)
    return delay


class Pacer:
    """Spaces the requests to one host."""

    def __init__(self, folder: Path, host: str, rate: float | None, traffic: Traffic) -> None:
        self._turn = partial(traffic.turns or partial(_turn_by_file, folder), host)
        self._interval = 1 / rate if rate else 0.0
        self._traffic = traffic

    async def wait(self) -> None:
        while delay := self._turn(self._interval, 0.0):
            if delay > LONGEST_PAUSE_SECONDS + self._interval:
                raise SourceError(f"the server asked for a pause, of which {delay / 60:.0f} minutes are left")
            await self._traffic.sleep(delay)

    def pause(self, seconds: float) -> None:
        self._turn(0.0, seconds)
