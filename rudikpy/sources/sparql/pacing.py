"""When a request may go out: the endpoint's rate, and waiting after a failure."""

import random
from functools import partial
from pathlib import Path

from rudikpy.context import Budget
from rudikpy.errors import SourceError, UnwritableCacheError
from rudikpy.parallel.turns import turn_by_file

FIRST_BACKOFF_SECONDS = 0.1
MAX_BACKOFF_SECONDS = 30.0
MAX_PAUSE_SECONDS = 900.0  # Past such a Retry-After, the user should decide.


def backoff(attempt: int) -> float:
    """Seconds to wait after a failure. The jitter keeps workers from returning all at once."""
    return min(MAX_BACKOFF_SECONDS, FIRST_BACKOFF_SECONDS * 2.0**attempt) * random.uniform(0.5, 1)


def _turn_in(folder: Path, host: str, interval: float, pause: float) -> float:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        return turn_by_file(folder, host, interval, pause)
    except OSError as error:
        raise UnwritableCacheError(folder, error.strerror) from error


class Pacer:
    """Spaces the requests to one host."""

    def __init__(self, folder: Path, host: str, rate: float | None, budget: Budget) -> None:
        self._turn = partial(budget.turns or partial(_turn_in, folder), host)
        self._interval = 1 / rate if rate else 0.0
        self._budget = budget

    async def wait(self) -> None:
        while delay := self._turn(self._interval, 0.0):
            if delay > MAX_PAUSE_SECONDS + self._interval:
                raise SourceError(f"the server asked for a pause, of which {delay / 60:.0f} minutes are left")
            await self._budget.sleep(delay)

    def pause(self, seconds: float) -> None:
        self._turn(0.0, seconds)
