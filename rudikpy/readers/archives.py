"""Unpacking zip and tar archives. A member's name is only ever shown, so it cannot say where anything is written."""

import io
import shutil
import tarfile
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

from rudikpy.errors import InputError
from rudikpy.textio.opening import ZIP_MAGIC, Allowance, InputFile, PathLike, decompress, open_bytes

_TAR_MAGIC = slice(257, 262)
_ZIP_ENCRYPTED_FLAG = 1
SAMPLED_BYTES = 1 << 14


class _Member(NamedTuple):
    name: str
    size: int
    open: Callable[[], Any] | None
    """None for a link or a device."""


class Unpacked(NamedTuple):
    files: list[InputFile]
    others: dict[str, bool]
    """The members that were not wanted, and whether each may hold data."""


def is_tar(start: bytes) -> bool:
    return start[_TAR_MAGIC] == b"ustar"


def is_hidden(name: str) -> bool:
    """Whether one part of a path is."""
    return name == "__MACOSX" or (name.startswith(".") and name != "..")


@contextmanager
def open_zip(path: PathLike) -> Iterator[zipfile.ZipFile]:
    """`zipfile` never gives more than a member's stated size, so a bomb is refused before anything is unpacked."""
    with _intact(path), zipfile.ZipFile(Path(path).expanduser()) as archive:
        Allowance(path).spend(sum(member.file_size for member in archive.infolist()))
        if any(member.flag_bits & _ZIP_ENCRYPTED_FLAG for member in archive.infolist()):
            raise InputError(f"{path} is protected by a password; unpack it first")
        yield archive


def unpack(
    archive: InputFile, folder: Path, wanted: Callable[[str], bool], holds_data: Callable[[str, bytes | None], bool]
) -> Unpacked:
    """Write the wanted members into `folder`. Those that are compressed themselves count at their full size.

    `holds_data` judges each other member by its name and its first bytes. A link has none.
    """
    found = Unpacked([], {})
    allowance = Allowance(archive)
    with open_bytes(archive) as stream:
        members = _zip_members(archive) if stream.peek(4).startswith(ZIP_MAGIC) else _tar_members(archive, stream)
        for member in members:
            name = PurePosixPath(member.name.replace("\\", "/").lstrip("/"))
            if hidden := [path for path in (name, *name.parents) if is_hidden(path.name)]:
                # macOS adds these to an archive, for the attributes of the real files.
                if not hidden[-1].name.startswith(("__MACOSX", "._")):
                    found.others[str(hidden[-1])] = False
                continue
            if member.open is None or not wanted(name.name):
                with _intact(archive):
                    start = member.open().read(SAMPLED_BYTES) if member.open else None
                found.others[str(name)] = holds_data(name.name, start)
                continue
            allowance.spend(member.size)
            shown = f"{archive}/{name}"
            with (
                tempfile.NamedTemporaryFile(dir=folder, delete=False) as copy,
                _intact(archive),
                decompress(member.open(), shown, allowance) as content,
            ):
                shutil.copyfileobj(content, copy)
            found.files.append(replace(archive, path=Path(copy.name), name=shown))
    return found


@contextmanager
def _intact(archive: PathLike) -> Iterator[None]:
    try:
        yield
    except (zipfile.BadZipFile, tarfile.TarError) as error:
        raise InputError(f"{archive} is damaged or cut short: {error}") from error
    except NotImplementedError as error:
        raise InputError(f"{archive} is packed in a way that is not read ({error}); unpack it first") from error


def _zip_members(path: InputFile) -> Iterator[_Member]:
    with open_zip(path) as archive:
        for member in archive.infolist():
            if not member.is_dir():
                yield _Member(member.filename, member.file_size, partial(archive.open, member))


class _WholeHeader(tarfile.TarInfo):
    """`tarfile` takes a header that is damaged or missing for the archive's end, which would lose the rest."""

    @classmethod
    def fromtarfile(cls, archive: tarfile.TarFile) -> "_WholeHeader":
        try:
            return super().fromtarfile(archive)
        except tarfile.HeaderError as error:
            if type(error).__name__ == "EOFHeaderError":
                raise
            raise tarfile.ReadError(str(error)) from error


def _tar_members(path: InputFile, stream: io.BufferedReader) -> Iterator[_Member]:
    with _intact(path), tarfile.open(fileobj=stream, mode="r|", tarinfo=_WholeHeader, errors="replace") as archive:
        for member in archive:
            if not member.isdir():
                yield _Member(
                    member.name, member.size, partial(archive.extractfile, member) if member.isfile() else None
                )
