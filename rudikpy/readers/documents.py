"""Users' texts: lines, the sentences of documents, and the rows of a table."""

import os
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from rudikpy.errors import InputError
from rudikpy.readers.extensions import FORMATS
from rudikpy.readers.sheets.cells import Line, Table, as_cell, trim
from rudikpy.readers.sheets.columns import title_rows
from rudikpy.readers.sheets.delimited import SNIFFED_LINES, UNCLOSED, delimited_table
from rudikpy.readers.sheets.workbooks import is_workbook, sheets
from rudikpy.readers.tables.choosing import column_place
from rudikpy.readers.words import is_number, words_of
from rudikpy.settings.declarations import ReadingOptions
from rudikpy.textio.opening import OLE_MAGIC, ZIP_MAGIC, PathLike, extension, open_bytes, read_text
from rudikpy.textio.wording import counted

TextsLike: TypeAlias = PathLike | Iterable[str] | Iterable[Sequence[object]]
"""A file or a folder, or else the texts or rows themselves."""

MAX_TEXTS = 1_000_000  # They are all held in memory.
_PROSE = ("txt", "text", "md", "rst")
_ID_HEADINGS = ("id", "row", "key", "no", "nr", "#", "")
_PACKED = (b"%PDF", ZIP_MAGIC, OLE_MAGIC, b"{\\rtf")
_PARAGRAPH = re.compile(r"\S.*(?:\n(?![ \t]*(?:[-*#•]|\d+\.) )[ \t]*\S.*)*")
# Not after an initial or a short title, as in "J. Smith" and "Dr. Smith".
_SENTENCE_END = re.compile(
    r"(?<=[.!?])(?<!\b[A-Z]\.)(?<!\b(?:Dr|Mr|Ms|St|Mt|No|vs)\.)(?<!\bMrs\.)(?<!\bProf\.)[\"'”)]*(?=\s+[^a-z\s])"
    r"|(?<=[。\uff01\uff1f])"
)


class Passage(NamedTuple):
    id: str
    parts: Sequence[str]
    """Cells or values. No run of words reaches from one into the next."""

    @property
    def text(self) -> str:
        return " | ".join(filter(None, self.parts))


def shown_name(given: object) -> str:
    return str(given) if isinstance(given, str | os.PathLike) else "data in memory"


def is_table(path: PathLike) -> bool:
    return FORMATS.get(extension(path)) in ("table", "workbook") and extension(path) not in _PROSE


def is_prose(path: PathLike) -> bool:
    return extension(path) in _PROSE


def passages(given: TextsLike, options: ReadingOptions, notes: list[str], column: str | None = None) -> list[Passage]:
    """A table's rows, a text file's lines, or the sentences of a folder's documents."""
    if not isinstance(given, str | os.PathLike):
        found: Iterable[Passage] = (Passage(str(number), cells) for number, cells in rows_in_memory(given))
    elif Path(given).expanduser().is_dir():
        found = sentences([given], options, notes)
    elif is_table(given):
        found = _rows(table_in(given, options, notes, 1), column)
    else:
        lines = _plain_text(given, options).split("\n")
        found = (Passage(str(number), [trim(line)]) for number, line in enumerate(lines, 1))
    return _all_of((passage for passage in found if any(passage.parts)), shown_name(given))


def rows_in_memory(given: Any) -> Iterator[Line]:
    """A data frame yields its headings unless it is asked for its rows, and a string is one cell."""
    rows = given.itertuples(index=False) if hasattr(given, "itertuples") else given
    return enumerate(([*map(as_cell, [row] if isinstance(row, str) else row)] for row in rows), 1)


def _all_of(found: Iterable[Passage], name: str) -> list[Passage]:
    if not (listed := list(islice(found, MAX_TEXTS + 1))):
        raise InputError(f"{name} holds no text")
    if len(listed) > MAX_TEXTS:
        raise InputError(f"{name} may hold at most {MAX_TEXTS:,} texts")
    return listed


def _plain_text(path: PathLike, options: ReadingOptions) -> str:
    # Looking into a pipe would use it up.
    if Path(path).expanduser().is_file():
        with open_bytes(path) as stream:
            if stream.peek(1).startswith(_PACKED):
                raise InputError(f"{path} is not plain text; save it as a .txt file")
    return read_text(path, options.encoding).replace("\r\n", "\n").replace("\r", "\n")


def sentences(paths: Sequence[PathLike], options: ReadingOptions, notes: list[str]) -> list[Passage]:
    """Those of some files and folders. Each is named by its file and line."""
    files: list[Path] = []
    for path in (Path(path).expanduser() for path in paths):
        inside = [f for f in sorted(path.rglob("*")) if f.is_file() and not _is_hidden(f.relative_to(path))]
        files += filter(is_prose, inside) if path.is_dir() else [path]
        if others := sum(not is_prose(file) for file in inside):
            notes.append(f"skipped {counted(others, 'files')} in {path}; only .txt, .md and .rst are read")
    return _all_of((one for file in files for one in _sentences(file, options, notes)), ", ".join(map(str, paths)))


def _is_hidden(path: Path) -> bool:
    return any(part.startswith(".") or part == "__MACOSX" for part in path.parts)


def _sentences(path: Path, options: ReadingOptions, notes: list[str]) -> Iterator[Passage]:
    if is_table(path):
        yield from (row._replace(id=f"{path}, row {row.id}") for row in passages(path, options, notes))
        return
    text = _plain_text(path, options)
    line = 1
    counted = 0
    for paragraph in _PARAGRAPH.finditer(text):
        start = paragraph.start()
        for end in [*(found.end() for found in _SENTENCE_END.finditer(text, *paragraph.span())), paragraph.end()]:
            if sentence := text[start:end].strip():
                first = text.index(sentence[0], start)
                line = line + text.count("\n", counted, first)
                counted = first
                yield Passage(f"{path}, line {line}", [" ".join(sentence.split())])
            start = end


def table_in(path: PathLike, options: ReadingOptions, notes: list[str], width: int) -> Table:
    if not is_workbook(path):
        return delimited_table(path, options.encoding, width)
    if len(found := sheets(path, options.sheet, notes)) != 1:
        raise InputError(f"{path} has {len(found)} sheets with a table; name one with --sheet")
    return found[0]


def _rows(table: Table, column: str | None) -> Iterator[Passage]:
    rows = list(islice(table.rows(), MAX_TEXTS + SNIFFED_LINES))
    if broken := next((number for number, cells in rows if UNCLOSED in cells), None):
        raise InputError(f"{table.name}, line {broken}: a quote is never closed")
    if not (rows := rows[title_rows(rows) :]):
        return
    header = rows[0][1]
    place = None if column is None else column_place(column, header, table)
    key = 0
    is_id = True
    if _is_header(header, rows[1:SNIFFED_LINES]) or (column and not column.isdecimal()):
        rows = [row for row in rows if row[1] != header]
        ids = [place for place, heading in enumerate(header) if heading.casefold() in _ID_HEADINGS]
        key = min(ids, default=0)
        is_id = bool(ids)
    keys = ["".join(cells[key : key + 1]) for _, cells in rows]
    # A column of single words that never repeat names the rows. If they only count them, they are no text.
    is_keyed = len(header) > 1 and len(set(keys)) == len(keys) and all(len(own.split()) == 1 for own in keys)
    is_count = is_keyed and is_id and all(map(is_number, keys))
    for (number, cells), name in zip(rows, keys, strict=True):
        parts = cells[:key] + cells[key + is_count :] if place is None else cells[place : place + 1]
        yield Passage(name if is_keyed and place != key else str(number), parts)


def _is_header(cells: Sequence[str], below: Sequence[Line]) -> bool:
    """Headings are a few words and no numbers, and some column has numbers, longer texts or repeats below them."""
    if not below or any(len(words := words_of(cell)) > 3 or any(map(is_number, words)) for cell in cells):
        return False
    for place, cell in enumerate(cells):
        column = [row[place] for _, row in below if len(row) > place]
        unlike = sum(len(words := words_of(text)) > 3 or any(map(is_number, words)) for text in column)
        if cell not in column and (2 * unlike > len(column) or 2 * len(set(column)) <= len(column)):
            return True
    return False
