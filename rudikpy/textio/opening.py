"""Opening a user's file, however it was compressed and encoded. Every reader goes through here."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import sys
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from rudikpy.errors import InputError, UsageError

COMPRESSED = (".gz", ".gzip", ".bz2", ".xz", ".zst", ".zstd")
# Characters of one line. By judgement: room for any literal, but not for a whole file without line ends.
LONGEST_LINE = 16 << 20
# Characters of a file that is read in one piece, such as a rule file. By judgement.
LARGEST_DOCUMENT = 256 << 20

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]*encoding=["']([\w.-]+)""")
_UNDECODED = re.compile("[\udc80-\udcff]")


def extension(path: Path) -> str:
    """The extension that names the format, without the compression's."""
    return (path.with_suffix("") if path.suffix.lower() in COMPRESSED else path).suffix[1:].lower()


def _zstd() -> Any:
    if sys.version_info >= (3, 14):
        from compression import zstd
    else:
        from backports import zstd
    return zstd


@contextmanager
def open_text(path: str | os.PathLike[str], encoding: str | None = None) -> Iterator[IO[str]]:
    """What the file says about itself wins over `encoding`. Bytes that do not decode are left for `checked`."""
    broken: tuple[type[Exception], ...] = (EOFError, zlib.error, lzma.LZMAError, UnicodeError)
    try:
        with Path(path).expanduser().open("rb") as raw:
            stream: Any = raw
            magic = raw.peek(6)
            if magic.startswith(b"\x1f\x8b"):
                stream = gzip.GzipFile(fileobj=raw)
            elif re.match(rb"BZh\d(1AY|\x17rE)", magic):
                stream = bz2.BZ2File(raw)
            elif magic.startswith(b"\xfd7zXZ"):
                stream = lzma.LZMAFile(raw)  # noqa: SIM115
            elif magic.startswith(b"\x28\xb5\x2f\xfd"):
                stream, broken = _zstd().ZstdFile(raw), (*broken, _zstd().ZstdError)
            elif magic.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
                raise InputError(f"{path} is an archive or a workbook; unpack it, or save it as CSV")
            with io.TextIOWrapper(stream, _encoding(stream.peek(200), encoding), "surrogateescape") as text:
                yield text
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from error
    except broken as error:
        raise InputError(f"{path} is damaged or cut short: {error}") from error


def _encoding(start: bytes, given: str | None) -> str:
    marked = next((name for mark, name in _MARKS if start.startswith(mark)), None)
    if marked is None and b"\0" in start[:2] and start[:2] != b"\0\0":
        marked = "utf-16-le" if start[0] else "utf-16-be"
    declared = _XML_ENCODING.match(start)
    # A declaration that could be read as ASCII is not in UTF-16, whatever it says.
    if marked is None and declared and not declared[1].lower().startswith(b"utf"):
        marked = declared[1].decode()
    try:
        "".encode(name := marked or given or "utf-8")
    except LookupError:
        raise UsageError(f"there is no encoding called {name!r}") from None
    return name


def checked(text: str, path: object, first_line: int = 1) -> str:
    if not text.isascii() and (found := _UNDECODED.search(text)):
        line = first_line + text.count("\n", 0, found.start())
        raise InputError(
            f"{path}, line {line}: this is not UTF-8; save the file as UTF-8, or give --encoding cp1252 or the like"
        )
    return text


def lines(stream: IO[str], path: object) -> Iterator[str]:
    for number, line in enumerate(iter(lambda: stream.readline(LONGEST_LINE), ""), 1):
        if len(line) == LONGEST_LINE:
            raise InputError(f"{path}, line {number}: a line may have at most {LONGEST_LINE >> 20} MB")
        # Files that were joined keep their marks, and old editors end a file with Ctrl-Z.
        yield line.lstrip("\ufeff").rstrip("\x1a")


def read_text(path: str | os.PathLike[str], encoding: str | None = None, limit: int = LARGEST_DOCUMENT) -> str:
    with open_text(path, encoding) as stream:
        text = stream.read(limit + 1)
    if len(text) > limit:
        raise InputError(f"{path} is larger than the limit of {limit >> 20} MB")
    return checked(text, path).lstrip("\ufeff").rstrip("\x1a")


class BadLines:
    """Raises at the first line that cannot be read, or with `lenient` counts them."""

    def __init__(self, path: object, *, lenient: bool) -> None:
        self._path = path
        self._lenient = lenient
        self._skipped: set[int] = set()
        self.remarks: list[str] = []

    def add(self, line: int, problem: str) -> None:
        if not self._lenient:
            raise InputError(f"{self._path}, line {line}: {problem} (--lenient skips such lines)")
        self._skipped.add(line)

    def notes(self) -> list[str]:
        count = len(self._skipped)
        if not count:
            return self.remarks
        return [
            *self.remarks,
            f"skipped {count:,} bad line{'s' * (count > 1)} of {self._path}, the first at line {min(self._skipped)}",
        ]
