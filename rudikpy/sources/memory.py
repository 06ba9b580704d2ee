"""Sources that are no file: standard input, an rdflib graph, a data frame, and any iterable of triples.

Each is read once, into temporary files. Later tasks and worker processes read those, so a generator will do, and
nothing large is ever pickled.
"""

import hashlib
import io
import os
import shutil
import sys
import tempfile
import weakref
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property, partial
from pathlib import Path
from typing import NamedTuple

from rudikpy.errors import InputError, UsageError
from rudikpy.textio.opening import InputFile

STANDARD_INPUT = "-"


class _Saved(NamedTuple):
    files: list[InputFile]
    checksum: str


class Copy:
    """Made when it is first needed, and removed when the process that made it lets go of it."""

    def __init__(self, name: str, save: Callable[[Path, str], list[InputFile]]) -> None:
        self.name = name
        self._save = save

    def __getstate__(self) -> dict[str, object]:
        return {"name": self.name, "saved": self.saved}

    @cached_property
    def saved(self) -> _Saved:
        folder = Path(tempfile.mkdtemp(prefix="rudikpy-"))
        weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
        files = self._save(folder, self.name)
        return _Saved(files, "".join(map(_checksum, files)))


def _checksum(file: InputFile) -> str:
    with file.path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def copy_of(source: object) -> Copy | None:
    """None for what names files or an endpoint."""
    if isinstance(source, str):
        return Copy("standard input", _save_input) if source == STANDARD_INPUT else None
    if not isinstance(source, Iterable) or isinstance(source, bytes | Mapping | io.IOBase):
        return None
    if isinstance(source, list | tuple) and all(isinstance(part, str | os.PathLike) for part in source[:1]):
        return None
    # Imported late: files and endpoints do not need it.
    from rudikpy.readers.python_data import is_a, is_row, save_frame, save_triples

    if is_a(source, "pandas", "DataFrame"):
        return Copy("a DataFrame", partial(save_frame, source))
    if isinstance(source, list | tuple) and not is_row(source[0]):
        return None
    name = "an rdflib graph" if is_a(source, "rdflib", "Graph") else "triples from Python"
    return Copy(name, partial(save_triples, source))


def _save_input(folder: Path, name: str) -> list[InputFile]:
    if sys.stdin is None or sys.stdin.isatty():
        raise UsageError(f"{STANDARD_INPUT} stands for standard input, but nothing is piped in")
    try:
        with (path := folder / "input").open("wb") as stream:
            shutil.copyfileobj(sys.stdin.buffer, stream)
    except OSError as error:
        raise InputError(f"cannot keep a copy of {name} in {folder.parent}: {error.strerror or error}") from error
    return [InputFile(path, name)]
