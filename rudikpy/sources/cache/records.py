"""The LMDB cache: the text of each term id, and neighbourhoods as packed integer arrays."""

import re
import threading
import zlib
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, ClassVar

import lmdb

from rudikpy.errors import DamagedCacheError, UnwritableCacheError

FIRST_MAP_BYTES = 1 << 30  # Address space only. The file grows as it fills, and a full map is doubled.


def seal(key: bytes, value: bytes) -> bytes:
    """Add a checksum, since neither store has one and a changed byte could become a false fact."""
    return value + zlib.crc32(value, zlib.crc32(key)).to_bytes(4)


def unseal(key: bytes, sealed: bytes, folder: Path) -> bytes:
    if seal(key, value := sealed[:-4]) != sealed:
        raise DamagedCacheError(folder, "a record fails its checksum")
    return value


class Records:
    """Bytes by key. LMDB allows a process one environment per folder, so instances share it."""

    _environments: ClassVar[dict[Path, Any]] = {}
    _users: ClassVar[Counter[Path]] = Counter()
    _lock: ClassVar[threading.RLock] = threading.RLock()

    def __init__(self, folder: Path) -> None:
        self.folder = folder.resolve()
        with self._guarded():
            if self.folder not in self._environments:
                self._environments[self.folder] = self._open()
            self._users[self.folder] += 1
        self._environment = self._environments[self.folder]

    def _open(self) -> Any:
        # Without sync a killed process still loses nothing. After a power cut the checksums speak up.
        environment = lmdb.open(str(self.folder), map_size=FIRST_MAP_BYTES, sync=False, max_readers=1024)
        environment.reader_check()
        needed = (environment.info()["last_pgno"] + 1) * environment.stat()["psize"]
        # Reading a mapped page past the end of the file would kill the process.
        if (self.folder / "data.mdb").stat().st_size < needed:
            environment.close()
            raise DamagedCacheError(self.folder, "its file is cut short")
        return environment

    def close(self) -> None:
        with self._lock:
            self._users[self.folder] -= 1
            if not self._users[self.folder]:
                self._environments.pop(self.folder).close()

    def get(self, keys: Iterable[bytes]) -> list[bytes | None]:
        with self._guarded(), self._begin(write=False) as transaction:
            found = [(key, transaction.get(key)) for key in keys]
        return [None if value is None else unseal(key, value, self.folder) for key, value in found]

    def put(self, records: Mapping[bytes, bytes]) -> None:
        """Store all of the records or none."""
        sealed = [(key, seal(key, records[key])) for key in sorted(records)]
        self._write(lambda transaction: transaction.cursor().putmulti(sealed))

    def improve(self, records: Mapping[bytes, bytes], is_better: Callable[[bytes, bytes], bool]) -> None:
        """Like `put`, but keep a stored record unless `is_better(new, stored)`. No other writer can come between."""

        def write(transaction: Any) -> None:
            for key, value in records.items():
                stored = transaction.get(key)
                if stored is None or is_better(value, unseal(key, stored, self.folder)):
                    transaction.put(key, seal(key, value))

        self._write(write)

    def _write(self, write: Callable[[Any], None]) -> None:
        with self._guarded():
            while True:
                try:
                    with self._begin(write=True) as transaction:
                        write(transaction)
                    return
                except lmdb.MapFullError:
                    self._environment.set_mapsize(2 * self._environment.info()["map_size"])

    def _begin(self, *, write: bool) -> Any:
        try:
            return self._environment.begin(write=write)
        except lmdb.MapResizedError:
            self._environment.set_mapsize(0)
            return self._environment.begin(write=write)

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        # Growing the map invalidates every transaction of the process, so threads take turns.
        with self._lock:
            try:
                yield
            except (lmdb.DiskError, lmdb.ReadonlyError, lmdb.LockError, OSError) as error:
                raise UnwritableCacheError(self.folder, error) from error
            except lmdb.Error as error:
                full = re.search("Input/output|too large|No space|quota|denied", str(error))
                raise (UnwritableCacheError if full else DamagedCacheError)(self.folder, error) from error
