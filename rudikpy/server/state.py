"""What routes and the runner share: the options, the database, and each running job's progress."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import TypeVar

from rudikpy.errors import suggestion
from rudikpy.rules.ruleset import Json
from rudikpy.server.database import Database, connect, transaction
from rudikpy.server.monitoring import Metrics
from rudikpy.server.options import ServedSource, ServerOptions
from rudikpy.server.problems import ProblemError
from rudikpy.server.uploads import uploaded_sources
from rudikpy.server.vetting import Vetter

T = TypeVar("T")

CACHED_REPLIES = 100


class ServerState:
    def __init__(self, options: ServerOptions, folder: Path) -> None:
        self.options = options
        self.folder = folder
        self.reader = connect(folder)
        """For the event loop. In WAL mode a read never waits for a writer."""
        self.sources = uploaded_sources(options, folder) | dict(options.sources)
        self.metrics = Metrics(self.reader, self.sources)
        self.progress: dict[str, Json] = {}
        self.processes: dict[str, asyncio.subprocess.Process] = {}
        self.stuck: dict[str, str] = {}
        """Each duty that is failing, with the cause."""
        self.work_waits = asyncio.Event()
        self.stopping = asyncio.Event()
        self._vetters: dict[str, Vetter] = {}
        self._kept: tuple[int, dict[str, bytes]] = -1, {}
        self._writer = connect(folder)
        self._writing = ThreadPoolExecutor(1)

    async def write(self, change: Callable[[Database], T]) -> T:
        """Run one transaction off the event loop, since it may have to wait for a worker's."""

        def run() -> T:
            with transaction(self._writer):
                return change(self._writer)

        return await asyncio.get_running_loop().run_in_executor(self._writing, run)

    def kept_answers(self) -> dict[str, bytes]:
        """Replies by URL, forgotten whenever any connection writes to the database."""
        version = self.reader.execute("PRAGMA data_version").fetchone()[0]
        if version != self._kept[0] or len(self._kept[1]) > CACHED_REPLIES:
            self._kept = version, {}
        return self._kept[1]

    def source(self, name: str) -> ServedSource:
        if name not in self.sources:
            known = self.sources
            raise ProblemError(
                404,
                f"there is no source with that name; use {', '.join(known) or 'an upload'}.{suggestion(name, known)}",
            )
        return self.sources[name]

    def add_source(self, source: ServedSource) -> None:
        self.sources[source.name] = source
        self.kept_answers().clear()

    def drop_source(self, name: str) -> None:
        del self.sources[name]
        self.kept_answers().clear()
        if vetter := self._vetters.pop(name, None):
            vetter.close()

    def vetter(self, name: str) -> Vetter:
        if name not in self._vetters:
            self._vetters[name] = Vetter(self.source(name), self.folder)
        return self._vetters[name]

    def close(self) -> None:
        for vetter in self._vetters.values():
            vetter.close()
        self._writing.shutdown()
        self._writer.close()
        self.reader.close()
