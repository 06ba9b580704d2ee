"""A hold on a source: the cache snapshot of its present data, and its service."""

import asyncio
import time
from collections.abc import AsyncIterator, Iterator
from contextlib import AsyncExitStack, asynccontextmanager, contextmanager, suppress
from dataclasses import fields, replace
from pathlib import Path
from typing import TYPE_CHECKING

from rudikpy.context import Budget
from rudikpy.errors import BudgetError
from rudikpy.rdf.graphs import GraphLayout
from rudikpy.rdf.times import DAY
from rudikpy.settings.declarations import CacheOptions, EndpointOptions, Settings
from rudikpy.sources.cache.answers import Answers
from rudikpy.sources.cache.records import Records
from rudikpy.sources.cache.snapshots import CacheFolder, digest
from rudikpy.sources.source import Source
from rudikpy.sources.sparql.batches import Batches
from rudikpy.sources.sparql.fingerprint import fingerprint
from rudikpy.sources.sparql.service import Service
from rudikpy.version import VERSION

if TYPE_CHECKING:
    from rudikpy.readers.reading import GraphFiles

_NOTES = "notes on reading"
_LAYOUT = "graph layout"
_MISSING = "data that was not read"
_SOURCE_SETTINGS = {field.name for options in (EndpointOptions, CacheOptions) for field in fields(options)}
_OWN_SETTINGS = (_SOURCE_SETTINGS | {"graph"}) - {"refresh"}


class Connection:
    def __init__(
        self, source: Source, settings: Settings, budget: Budget, stack: AsyncExitStack, opened: Service | None
    ) -> None:
        """`opened` is the source's service, if that is open already."""
        self.source = source
        self.budget = budget
        self._settings = settings
        self._stack = stack
        self._version = source.version()
        self._snapshot = stack.enter_context(
            CacheFolder(settings).use(source.name, source.key(settings), self._version, _oldest(source, settings))
        )
        self.folder = self._snapshot.folder
        self.records = Records(self._snapshot.folder / "records")
        stack.callback(self.records.close)
        self.answers = Answers(self._snapshot.folder / "answers")
        stack.callback(self.answers.close)
        self._opened = opened
        self._opening = asyncio.Lock()
        self._batches: Batches | None = None

    async def as_of_now(self, source: Source, settings: Settings) -> Source:
        """Look for changes over this connection, if it leads to that source."""
        if source.seen_at is not None or not self._asks_alike(source, settings):
            return source
        source = replace(source, seen_at=time.time())
        with suppress(BudgetError):
            source = replace(source, fingerprint=await fingerprint(await self.service()))
        return source

    def _asks_alike(self, source: Source, settings: Settings) -> bool:
        return source.url is not None and source.url == self.source.url and self._has_settings(settings)

    def _has_settings(self, settings: Settings) -> bool:
        return all(getattr(settings, name) == getattr(self._settings, name) for name in _OWN_SETTINGS)

    def serves(self, source: Source, settings: Settings) -> bool:
        """Whether a new connection would read the same data in the same way."""
        return (
            not self._snapshot.is_retired
            and (source.key(settings), source.version()) == (self._snapshot.key, self._version)
            and self._snapshot.created >= _oldest(source, settings)
            and self._has_settings(settings)
        )

    @property
    def is_warm(self) -> bool:
        """Whether the cache has answers from before this task."""
        return self._snapshot.created < (self.source.seen_at or 0)

    @property
    def may_be_stale(self) -> bool:
        """Whether those answers are used unchecked, which takes `cache_days`."""
        return self.is_warm and not self.source.shows_changes

    def note_change(self) -> None:
        """The data changed under a task, so the cache holds a mixture that no later one may use."""
        self._snapshot.retire()

    @contextmanager
    def lasting_folder(self, *key: object) -> Iterator[Path]:
        """A folder of the cache that outlasts changes to the data."""
        settings = self._settings
        own = digest("lasting", self.source.key(settings), *key)
        oldest = (self.source.seen_at or 0) * settings.refresh
        with CacheFolder(settings).use(self.source.name, own, VERSION, oldest) as snapshot:
            yield snapshot.folder

    def shared_settings(self) -> dict[str, object]:
        """Those that also suit a file which is read beside this source."""
        return {name: getattr(self._settings, name) for name in ("cache_dir", "cache_mb", "lenient", "encoding")}

    async def batches(self) -> Batches:
        async with self._opening:
            if self._batches is None:
                service = self._opened or await _open(self.source.endpoint(self._settings, self.budget), self._stack)
                if service.notes:
                    self.answers.put(_NOTES, list(service.notes))
                self._batches = Batches(service, self._settings.batch_size)
        return self._batches

    def files(self) -> "GraphFiles":
        # Imported late: a run that the cache answers needs no parser.
        from rudikpy.readers.reading import GraphFiles

        return GraphFiles(self.source.files(), self._settings, self.source.unread)

    def chunks(self) -> Iterator[bytes]:
        """The source's files as N-Triples."""
        files = self.files()
        for chunk in files.chunks():
            self.budget.check_time()
            yield chunk
        self.answers.put(_NOTES, files.notes)
        self.answers.put(_MISSING, files.missing)
        self.answers.put(_LAYOUT, files.layout)

    async def layout(self) -> GraphLayout:
        """Which of the source's graphs hold facts. If there is no budget left to ask, any may."""

        async def ask() -> GraphLayout:
            service = await self.service()
            layout = await service.layout()
            self.answers.put(_NOTES, list(service.notes))
            return layout

        if self._settings.graph:
            return GraphLayout.NAMED
        if not self.source.url:
            return GraphLayout(self.answers.get(_LAYOUT) or GraphLayout.BOTH)
        try:
            return GraphLayout(await self.answers.remember(_LAYOUT, ask))
        except BudgetError:
            return GraphLayout.BOTH

    async def service(self) -> Service:
        return (await self.batches()).service

    def notes(self) -> list[str]:
        """What the user should know about how the source was read, in this run or an earlier one."""
        notes = list(self.answers.get(_NOTES) or ())
        if self.may_be_stale:
            since = time.strftime("%Y-%m-%d %H:%M", time.localtime(self._snapshot.created))
            notes.append(f"answers from as long ago as {since} were used, and may be out of date (--cache-days)")
        return notes

    def missing(self) -> list[str]:
        """Which of the source's data was passed over, so that no run on it is whole."""
        return list(self.answers.get(_MISSING) or ())


def _oldest(source: Source, settings: Settings) -> float:
    """The time before which the source's answers are too old."""
    now = source.seen_at or time.time()
    if settings.refresh:
        return now
    return 0.0 if source.shows_changes else now - settings.cache_days * DAY


async def _open(service: Service, stack: AsyncExitStack) -> Service:
    stack.push_async_callback(service.close)
    await service.open()
    return service


@asynccontextmanager
async def connect(
    source: Source, settings: Settings, budget: Budget, *, reads: bool = True
) -> AsyncIterator[Connection]:
    """An endpoint that will be read is first asked for its fingerprint, which chooses the snapshot."""
    async with AsyncExitStack() as stack:
        endpoint = None
        if source.seen_at is None:
            source = replace(source, seen_at=time.time())
            if source.url and reads:
                # It is for the task to report a spent budget.
                with suppress(BudgetError):
                    endpoint = await _open(source.endpoint(settings, budget), stack)
                    source = replace(source, fingerprint=await fingerprint(endpoint))
        yield Connection(source, settings, budget, stack, endpoint)
