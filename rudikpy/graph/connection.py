"""One run's hold on a source: its cache snapshot, and its service, opened only if the cache falls short."""

import asyncio
import time
from collections.abc import AsyncIterator, Callable
from contextlib import AsyncExitStack, asynccontextmanager
from pathlib import Path
from typing import TypeAlias

from rudikpy.graph.answers import Answers
from rudikpy.graph.cache import CacheFolder
from rudikpy.graph.fetching import Batches
from rudikpy.graph.records import Records
from rudikpy.graph.sources import Source
from rudikpy.rules.ruleset import Json
from rudikpy.settings import Settings
from rudikpy.sparql.pacing import Traffic
from rudikpy.sparql.service import Service

Progress: TypeAlias = Callable[[str, int, int], None]
"""Told what is being done, and how many of how many steps are finished."""


class Connection:
    def __init__(
        self, source: Source, settings: Settings, folder: Path, stack: AsyncExitStack, progress: Progress
    ) -> None:
        self.source = source
        self.settings = settings
        self.progress = progress
        self.traffic = Traffic(settings.max_requests, settings.max_time)
        self.missing: list[str] = []
        """Why the run's results are partial, if they are."""
        self.notes: list[str] = []
        self.uncountable: dict[str, str] = {}
        """Predicates that the server failed to count, and why, so that it is not asked twice."""
        self.records = Records(folder / "records")
        stack.callback(self.records.close)
        self.answers = Answers(folder / "answers")
        stack.callback(self.answers.close)
        self._folder = folder
        self._stack = stack
        self._opening = asyncio.Lock()
        self._batches: Batches | None = None

    async def batches(self) -> Batches:
        async with self._opening:
            if self._batches is None:
                service = self.source.service(self.settings, self._folder, self.traffic)
                self._stack.push_async_callback(service.close)
                await service.open()
                if service.notes:
                    self.answers.put("notes on reading", list(service.notes))
                self._batches = Batches(service, self.settings.batch_size)
        return self._batches

    async def service(self) -> Service:
        return (await self.batches()).service

    def summary(self) -> Json:
        """The `run` part of a result."""
        return {
            "complete": not self.missing,
            "requests": self.traffic.requests,
            "rows": self.traffic.rows,
            "seconds": round(time.monotonic() - self.traffic.started, 3),
            "source": self.source.name,
            "missing": list(dict.fromkeys(self.missing)),
            "notes": list(dict.fromkeys([*(self.answers.get("notes on reading") or ()), *self.notes])),
        }


@asynccontextmanager
async def connect(source: Source, settings: Settings, progress: Progress | None) -> AsyncIterator[Connection]:
    async with AsyncExitStack() as stack:
        cache = CacheFolder(settings)
        folder = stack.enter_context(
            cache.use(source.name, source.key(settings), source.version(), expires=bool(source.url))
        )
        yield Connection(source, settings, folder, stack, progress or (lambda *_: None))
