"""Opening a user's file, however it was compressed and encoded. Every reader goes through here."""

import io
import json
import math
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any, NoReturn, TypeAlias

from xopen import xopen

from rudikpy.errors import InputError, UsageError
from rudikpy.textio.wording import counted

COMPRESSED = (".gz", ".gzip", ".bgz", ".bz", ".bz2", ".bzip", ".bzip2", ".xz", ".zst", ".zstd")
MAX_LINE_LETTERS = 16 << 20  # Room for any literal, but not for a whole file without line ends.
MAX_DOCUMENT_LETTERS = 256 << 20
MAX_COMPRESSION_RATIO = 500  # Half of what deflate reaches on one repeated byte. Past it, a file is a bomb.
HARMLESS_BYTES = 10_000_000  # Whatever their ratio, they are read within seconds.
ZIP_MAGIC = b"PK\x03\x04"
OLE_MAGIC = b"\xd0\xcf\x11\xe0"

PathLike: TypeAlias = str | os.PathLike[str]

# A declaration that could be read as ASCII is not in UTF-16, whatever it says.
_XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]*encoding=["'](?!(?i:utf))([\w.-]+)""")
_UNDECODED = re.compile("[\udc80-\udcff]")


@dataclass(frozen=True)
class InputFile:
    """A file that opens as `path` and prints as `name`. They differ for a copy, such as an archive's member."""

    path: Path
    name: str
    format: str | None = None
    """Known only for a file that we wrote ourselves."""
    max_unpacked_mb: float = math.inf

    def __fspath__(self) -> str:
        return str(self.path)

    def __str__(self) -> str:
        return self.name


def plain_name(path: PathLike) -> str:
    """A file's name in lower case, without its folder and the compression's extension."""
    name = Path(str(path).lower())
    return name.stem if name.suffix in COMPRESSED else name.name


def extension(path: PathLike) -> str:
    """The extension that names the format."""
    return Path(plain_name(path)).suffix[1:]


class Allowance:
    """Counts the bytes that a file unpacks to, and refuses it once they are too many."""

    def __init__(self, path: PathLike, packed: IO[bytes] | None = None) -> None:
        """Given the `packed` stream, the ratio is to the part read so far, which shows a bomb at its start."""
        self._path = path
        self._packed = packed if packed and packed.seekable() else None
        self._most_mb = path.max_unpacked_mb if isinstance(path, InputFile) else math.inf
        # A pipe has no size.
        self._size = Path(path).expanduser().stat().st_size or math.inf
        self._used = 0

    def spend(self, size: int) -> None:
        self._used += size
        if self._used > self._most_mb * 1e6:
            raise InputError(f"{self._path} unpacks to more than {self._most_mb:,g} MB; raise --max-unpacked-mb")
        if self._used > max(
            HARMLESS_BYTES, MAX_COMPRESSION_RATIO * (self._packed.tell() if self._packed else self._size)
        ):
            raise InputError(
                f"{self._path} unpacks to more than {MAX_COMPRESSION_RATIO} times its size, as a decompression bomb "
                "does; if you trust it, unpack it first"
            )


class _Metered(io.RawIOBase):
    def __init__(self, stream: IO[bytes], name: object, allowance: Allowance | None = None) -> None:
        self._stream = stream
        self._name = name
        self._allowance = allowance

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        try:
            data = self._stream.read(len(buffer))
        except Exception as error:  # Each codec has errors of its own.
            raise InputError(f"{self._name} is damaged or cut short: {error}") from error
        if self._allowance:
            self._allowance.spend(len(data))
        buffer[: len(data)] = data
        return len(data)


@contextmanager
def decompress(raw: IO[bytes], name: object, allowance: Allowance) -> Iterator[io.BufferedReader]:
    """The compression is told from the first bytes. The name is kept from xopen: browsers unpack without renaming."""
    packed: io.BufferedReader = io.BufferedReader(_Metered(raw, name))
    with xopen(packed, "rb", threads=0) as stream:
        unpacked: io.BufferedReader = io.BufferedReader(_Metered(stream, name, allowance))
        yield packed if stream is packed else unpacked


@contextmanager
def open_bytes(path: PathLike) -> Iterator[io.BufferedReader]:
    try:
        with Path(path).expanduser().open("rb") as raw, decompress(raw, path, Allowance(path, raw)) as stream:
            yield stream
    except UnicodeError as error:
        raise InputError(f"{path} is damaged or cut short: {error}") from error
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from error


@contextmanager
def open_text(path: PathLike, encoding: str | None = None, *, keep_line_ends: bool = False) -> Iterator[IO[str]]:
    """What the file says about itself wins over `encoding`. Bytes that do not decode are left for `checked`.

    CR and CRLF are read as LF, unless `keep_line_ends` is set for a format in which they may be part of a value.
    """
    with open_bytes(path) as stream:
        start = stream.peek(200)
        if start.startswith((ZIP_MAGIC, OLE_MAGIC)):
            raise InputError(f"{path} is an archive or a workbook; unpack it, or save it as CSV")
        newline = "" if keep_line_ends else None
        with io.TextIOWrapper(stream, _encoding(start, encoding), "surrogateescape", newline) as text:
            yield text


def _encoding(start: bytes, given: str | None) -> str:
    # Despite its home, it knows nothing of JSON. It tells Unicode's forms apart by their mark, or their zero bytes.
    name: str = json.detect_encoding(start)
    if name == "utf-8":
        declared = _XML_ENCODING.match(start)
        name = declared[1].decode() if declared else given or name
    try:
        "".encode(name)
    except LookupError:
        raise UsageError(f"there is no encoding called {name!r}") from None
    return name


def check_text(text: str, path: object, first_line: int = 1) -> str:
    if not text.isascii() and (found := _UNDECODED.search(text)):
        line = first_line + text.count("\n", 0, found.start())
        raise InputError(
            f"{path}, line {line}: this is not UTF-8; save the file as UTF-8, or give --encoding cp1252 or the like"
        )
    return text


def lines(stream: IO[str], path: object) -> Iterator[str]:
    for number, line in enumerate(iter(lambda: stream.readline(MAX_LINE_LETTERS), ""), 1):
        if len(line) == MAX_LINE_LETTERS:
            _too_long(path, number)
        # Files that were joined keep their marks, and old editors end a file with Ctrl-Z.
        yield line.lstrip("\ufeff").rstrip("\x1a")


def blocks(stream: IO[str], path: object, size: int, first: int = 1) -> Iterator[tuple[int, str]]:
    """Yield lines that end in LF, in pieces of about `size` characters, each with the number of its first line."""
    while block := stream.read(size) + stream.readline(MAX_LINE_LETTERS):
        if "\r" in block:
            block = block.replace("\r\n", "\n").replace("\r", "\n")
        following = first + block.count("\n")
        if len(block) - block.rfind("\n", 0, -1) > MAX_LINE_LETTERS:
            _too_long(path, following - block.endswith("\n"))
        yield first, block
        first = following


def _too_long(path: object, line: int) -> NoReturn:
    raise InputError(f"{path}, line {line}: a line may have at most {MAX_LINE_LETTERS >> 20} MB")


def read_text(path: PathLike, encoding: str | None = None, limit: int = MAX_DOCUMENT_LETTERS) -> str:
    with open_text(path, encoding) as stream:
        text = stream.read(limit + 1)
    if len(text) > limit:
        raise InputError(f"{path} is larger than the limit of {limit >> 20} MB")
    return check_text(text, path).lstrip("\ufeff").rstrip("\x1a")


class BadLines:
    """Raises at the first line that cannot be read, or with `lenient` counts them."""

    def __init__(self, path: object, *, lenient: bool) -> None:
        self.path = path
        self.lenient = lenient
        self._skipped: set[int] = set()
        self._remarks: list[str] = []

    def add(self, line: int, problem: str, lost: Iterable[int] = ()) -> None:
        """`lost` are other lines that cannot be read without this one."""
        if not self.lenient:
            raise InputError(f"{self.path}, line {line}: {problem} (--lenient skips such lines)")
        self._skipped.update([line], lost)

    def remark(self, text: str) -> None:
        self._remarks.append(f"{self.path}: {text}")

    def notes(self) -> list[str]:
        if not self._skipped:
            return self._remarks
        skipped = counted(len(self._skipped), "bad lines")
        return [*self._remarks, f"skipped {skipped} of {self.path}, the first at line {min(self._skipped)}"]
