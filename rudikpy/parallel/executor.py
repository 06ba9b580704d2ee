"""What local processes and a Dask cluster have in common."""

import os
from collections.abc import Callable
from typing import Protocol, TypeVar

from rudikpy.context import Turns

T = TypeVar("T")


class Executor(Protocol):
    size: int
    """How many tasks it runs at once."""

    async def submit(self, task: Callable[[Turns | None], T]) -> T:
        """Run a picklable task on a worker. It is given the turns to keep to, where workers share no disk."""


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
