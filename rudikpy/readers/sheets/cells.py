"""A table as rows of text, whether it comes from a text file, a workbook or a data frame."""

import datetime
import math
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from decimal import Decimal
from typing import NamedTuple, TypeAlias

Line: TypeAlias = tuple[int, list[str]]
"""A row's number, and its cells up to the last that is not empty."""

_MAX_EXACT_FLOAT = 2**53
_INVISIBLE = " \0\t\r\n\u00a0\u200b\ufeff"


class Table(NamedTuple):
    name: str
    rows: Callable[[], Iterator[Line]]
    """Each call starts again from the top."""
    headed: bool | None = None
    """Whether the first row is a header, where that is known."""


class StoredNumber(str):
    """A cell that was stored as a number and not typed in, so that its point is a decimal point."""

    __slots__ = ()


class SpannedText(str):
    """A cell that shows the text of the one to its left, since the two are merged."""

    __slots__ = ()


def trim(cell: str) -> str:
    cell = cell.strip(_INVISIBLE)
    if cell.isascii() or cell.startswith(("<", '"', "http")):
        return cell
    return unicodedata.normalize("NFC", cell.replace("\u00a0", " "))


def as_cell(value: object) -> str:
    match value:
        case None:
            return ""
        case str():
            return trim(value)
        case bool():
            return str(value).lower()
        case float() if math.isnan(value):
            return ""
        case float() if value.is_integer() and abs(value) < _MAX_EXACT_FLOAT:
            # A column of whole numbers turns into floats as soon as it has a gap.
            return str(int(value))
        case float() | Decimal():
            return StoredNumber(value)
        case datetime.datetime() if value.tzinfo is None and value.time() == datetime.time():
            return value.date().isoformat()
        case datetime.date() | datetime.time():
            return value.isoformat()
    return str(value)


def drop_empty(rows: Iterable[Line]) -> Iterator[Line]:
    """Drop each row's empty cells at the end, and the rows that are empty or comments."""
    for number, cells in rows:
        while cells and not cells[-1]:
            cells.pop()
        if cells and not (cells[0].startswith(("#", "```")) and _is_comment(cells)):
            yield number, cells


def _is_comment(cells: list[str]) -> bool:
    """`#1 Hits` is a name. `# made by`, a lone `#note` and Markdown's fence around a pasted table are not."""
    return len(cells) == 1 or cells[0].startswith("# ")
