"""What an algorithm knows of the run that it is part of: the budget, the progress, and what to tell the user."""

import asyncio
import math
import time
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias, TypeVar

from rudikpy.errors import BudgetError

T = TypeVar("T")

Progress: TypeAlias = Callable[[str, int, int], None]
"""Told what is being done, and how many of how many steps are finished."""
Turns: TypeAlias = Callable[[str, float, float], float]
"""Given a host, the interval between its requests and a pause, returns how long the next request must wait."""


class Budget:
    """The time and the requests that a run has used, against what it may."""

    def __init__(self) -> None:
        self.restart(None, None)

    def restart(
        self, max_requests: int | None, max_seconds: float | None, elapsed: float = 0.0, turns: Turns | None = None
    ) -> None:
        """Begin a run. An open source keeps one budget, since its client holds on to it."""
        self.requests = 0
        self.rows = 0
        self.turns = turns
        """Set where the endpoint's rate is shared with other machines."""
        self._started = time.monotonic() - elapsed
        self._max_requests = math.inf if max_requests is None else max_requests
        self._max_seconds = math.inf if max_seconds is None else max_seconds
        self._held_requests = 0.0
        self._held_seconds = 0.0
        self._is_stopped = False

    def seconds_used(self) -> float:
        return time.monotonic() - self._started

    def seconds_left(self) -> float:
        return self._max_seconds - self._held_seconds - self.seconds_used()

    def requests_left(self) -> float:
        return self._max_requests - self._held_requests - self.requests

    @contextmanager
    def holding_back(self, requests: float, seconds: float) -> Iterator[None]:
        """Within the block it runs out that much earlier, so that there is enough left to finish."""
        self._held_requests, self._held_seconds = requests, seconds
        try:
            yield
        finally:
            self._held_requests = self._held_seconds = 0

    def stop(self) -> None:
        """Nothing more is fetched. Work on what has been goes on."""
        self._is_stopped = True

    @contextmanager
    def from_the_cache(self) -> Iterator[None]:
        """Within the block nothing is fetched."""
        was_stopped, self._is_stopped = self._is_stopped, True
        try:
            yield
        finally:
            self._is_stopped = was_stopped

    def check_fetching(self) -> None:
        if self._is_stopped:
            raise BudgetError("the run was interrupted")
        self.check_time()

    def check_time(self, needed: float = 0.0) -> None:
        if self.seconds_left() <= needed:
            raise BudgetError(f"the limit of {self._max_seconds:g} s was reached (--max-time)")

    def spend_request(self) -> None:
        self.check_fetching()
        if self.requests_left() <= 0:
            raise BudgetError(f"the limit of {self._max_requests} requests was reached (--max-requests)")
        self.requests += 1

    async def sleep(self, seconds: float) -> None:
        self.check_time(seconds)
        await asyncio.sleep(seconds)


@dataclass
class RunContext:
    """One task's budget and progress, and its messages to the user."""

    budget: Budget = field(default_factory=Budget)
    progress: Progress = lambda *_: None
    notes: list[str] = field(default_factory=list)
    missing: list[str] = field(default_factory=list)
    """Why the results are partial, if they are."""
    withheld: dict[str, list[str]] = field(default_factory=dict)
    """For the errors and for the predictions, why there may be more than are listed."""
    cores: int | None = None
    """The most that array work may use. All, unless given."""
    announced: bool = False
    """Whether the user has had an estimate of the run's length."""
    checked: dict[str, int | None] = field(default_factory=dict)
    """Of an audit in parts: how many `entities` and `facts` it checked, and of how many, where that is known."""

    def summary(self, source: str, notes: Iterable[str] = (), warnings: Iterable[str] = ()) -> dict[str, Any]:
        """The `run` part of a result. `notes` are the source's own."""
        return {
            "complete": not self.missing,
            "requests": self.budget.requests,
            "rows": self.budget.rows,
            "seconds": round(self.budget.seconds_used(), 3),
            "source": source,
            "missing": list(dict.fromkeys(self.missing)),
            "notes": list(dict.fromkeys([*notes, *self.notes])),
            "warnings": list(warnings),
            **({"checked": self.checked} if self.checked else {}),
            **({"withheld": self.withheld} if self.withheld else {}),
        }

    def withhold(self, name: Literal["suspects", "predictions"], reason: str, *, as_note: bool = True) -> None:
        """Record why a list is shorter than it might be. An empty list shows these reasons."""
        if reason not in self.withheld.setdefault(name, []):
            self.withheld[name].append(reason)
        if as_note:
            self.notes.append(reason)

    def steps(self, doing: str, items: Collection[T]) -> Iterator[T]:
        """Yield the items while reporting progress. Raises `BudgetError` once the time is up."""
        for done, item in enumerate(items):
            self.progress(doing, done, len(items))
            self.budget.check_time()
            yield item
