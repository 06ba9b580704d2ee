"""The diskcache of whole answers: counts, listings of predicates, and the like."""

import json
import re
import sqlite3
from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar, cast

import diskcache

from rudikpy.errors import DamagedCacheError, UnwritableCacheError
from rudikpy.sources.cache.records import seal, unseal

T = TypeVar("T")


class _BytesOnly(diskcache.Disk):  # type: ignore[misc]
    """Whoever can write to the cache folder must not be able to run code by planting a pickle."""

    def fetch(self, mode: int, filename: str | None, value: Any, read: bool) -> bytes:
        if mode != diskcache.core.MODE_RAW or not isinstance(value, bytes):
            raise sqlite3.DatabaseError("an entry is not plain bytes")
        return value


class Answers:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        with self._guarded():
            self._cache = diskcache.Cache(
                str(folder),
                disk=_BytesOnly,
                disk_min_file_size=2**31,
                eviction_policy="none",
                sqlite_synchronous=0,
            )

    def close(self) -> None:
        self._cache.close()

    def get(self, key: str) -> Any:
        with self._guarded():
            sealed = self._cache.get(key, retry=True)
        return None if sealed is None else json.loads(unseal(key.encode(), sealed, self._folder))

    def put(self, key: str, answer: object) -> None:
        with self._guarded():
            self._cache.set(key, seal(key.encode(), json.dumps(answer).encode()), retry=True)

    def forget(self, key: str) -> None:
        with self._guarded():
            self._cache.delete(key, retry=True)

    async def remember(self, key: str, ask: Callable[[], Awaitable[T]]) -> T:
        """Return the stored answer, or ask and store it. The answer must survive a trip through JSON."""
        if (answer := self.get(key)) is None:
            answer = await ask()
            self.put(key, answer)
        return cast(T, answer)

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, OSError, UnicodeError) as error:
            full = isinstance(error, OSError) or re.search("full|I/O|readonly|unable to open", str(error))
            raise (UnwritableCacheError if full else DamagedCacheError)(self._folder, error) from error
