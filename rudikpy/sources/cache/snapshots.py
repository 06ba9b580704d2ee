"""The cache folder: one snapshot per source, graph and state of the data, each safe to share between processes.

A run keeps to one snapshot, so it never mixes old facts with new. It holds a shared lock on it, and a
snapshot is only ever removed under an exclusive one.
"""

import fcntl
import hashlib
import json
import os
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from rudikpy.errors import DamagedCacheError, UnwritableCacheError
from rudikpy.settings.declarations import CacheOptions

FORMAT = 10  # Raised whenever a record's layout or meaning changes, so that older caches are rebuilt.
_ABOUT = "about.json"
_PREFIX = "rudikpy-snapshot-"


@dataclass(frozen=True)
class Snapshot:
    folder: Path
    source: str
    key: str
    """Says which source, graph and way of reading it."""
    version: str
    """Says which cache format, and which state of the data."""
    created: float

    def size(self) -> int:
        total = 0
        for folder, _, names in os.walk(self.folder):
            for name in names:
                with suppress(OSError):
                    total += Path(folder, name).stat().st_blocks * 512
        return total

    def retire(self) -> None:
        """Keep later runs from using it. Those that hold it can finish."""
        (self.folder / _ABOUT).unlink(missing_ok=True)

    @property
    def is_retired(self) -> bool:
        return not (self.folder / _ABOUT).exists()


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:20]


class CacheFolder:
    def __init__(self, settings: CacheOptions) -> None:
        home = os.environ.get("XDG_CACHE_HOME") or "~/.cache"
        self.root = Path(settings.cache_dir or Path(home, "rudikpy")).expanduser()
        self._settings = settings

    def snapshots(self) -> list[Snapshot]:
        """Newest first. One whose description is unreadable matches no source, but can be listed and removed."""
        found = []
        for folder in self.root.glob(f"{_PREFIX}*/"):
            try:
                about = json.loads((folder / _ABOUT).read_bytes())
                found.append(Snapshot(folder, about["source"], about["key"], about["version"], +about["created"]))
            except (OSError, ValueError, TypeError, KeyError):
                found.append(Snapshot(folder, "(unreadable)", "", "", 0.0))
        return sorted(found, key=lambda snapshot: -snapshot.created)

    def clear(self, source: str | None = None) -> tuple[list[Snapshot], list[Snapshot]]:
        """Remove the snapshots of one source or of all. Return those removed, and those in use."""
        if not self.root.is_dir():
            return [], []
        with self._turn():
            chosen = [snapshot for snapshot in self.snapshots() if source in (None, snapshot.source)]
            removed = [snapshot for snapshot in chosen if _remove(snapshot)]
        return removed, [snapshot for snapshot in chosen if snapshot not in removed]

    @contextmanager
    def use(self, source: str, key: str, version: str, oldest: float) -> Iterator[Snapshot]:
        """Hold the snapshot of that version, or a new one if there is none that was created since `oldest`."""
        version = f"{FORMAT}-{version}"
        with self._turn():
            same = [snapshot for snapshot in self.snapshots() if snapshot.key in (key, "")]
            fresh = same and same[0].version == version and same[0].created >= oldest
            for snapshot in same[1:] if fresh else same:
                _remove(snapshot)
            used = same[0] if fresh else self._create(source, key, version)
            folder = used.folder
            os.utime(folder)
            lock = os.open(folder, os.O_RDONLY)
            fcntl.flock(lock, fcntl.LOCK_SH)
        try:
            yield used
        except DamagedCacheError:
            used.retire()
            raise
        finally:
            os.close(lock)
            with suppress(UnwritableCacheError):
                self._keep_to_the_limit()

    def _keep_to_the_limit(self) -> None:
        """Remove the snapshots that were used longest ago."""
        with self._turn():
            sizes = {snapshot: snapshot.size() for snapshot in self.snapshots()}
            excess = sum(sizes.values()) - self._settings.cache_mb * 1e6
            for snapshot in sorted(sizes, key=lambda snapshot: snapshot.folder.stat().st_mtime):
                if excess > 0 and _remove(snapshot):
                    excess -= sizes[snapshot]

    def _create(self, source: str, key: str, version: str) -> Snapshot:
        folder = Path(tempfile.mkdtemp(prefix=_PREFIX, dir=self.root))
        created = time.time()
        about = {"source": source, "key": key, "version": version, "created": created}
        (folder / _ABOUT).write_text(json.dumps(about))
        return Snapshot(folder, source, key, version, created)

    @contextmanager
    def _turn(self) -> Iterator[None]:
        """Let one process at a time create and remove snapshots."""
        try:
            self.root.mkdir(parents=True, exist_ok=True)
            with _locked(self.root, fcntl.LOCK_EX):
                yield
        except OSError as error:
            raise UnwritableCacheError(self.root, error.strerror) from error


@contextmanager
def _locked(folder: Path, mode: int) -> Iterator[None]:
    lock = os.open(folder, os.O_RDONLY)
    try:
        fcntl.flock(lock, mode)
        yield
    finally:
        os.close(lock)


def _remove(snapshot: Snapshot) -> bool:
    try:
        with _locked(snapshot.folder, fcntl.LOCK_EX | fcntl.LOCK_NB):
            # The description goes first, so that a removal cut short leaves nothing that would be used.
            snapshot.retire()
            shutil.rmtree(snapshot.folder)
    except BlockingIOError:
        return False
    return True
