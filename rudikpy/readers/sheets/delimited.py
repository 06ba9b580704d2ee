"""Splitting TSV and CSV files into cells, as people and spreadsheets save them."""

import csv
import io
import re
from collections import Counter, deque
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import chain, islice
from typing import IO

from rudikpy.errors import InputError
from rudikpy.readers.sheets.cells import Line, Table, drop_empty, trim
from rudikpy.textio.opening import PathLike, blocks, check_text, lines, open_text

SNIFFED_LINES = 50
LETTERS_PER_BLOCK = 1 << 14  # An odd line then slows only some hundreds of others.
DELIMITERS = ("\t", ",", ";", "|")
UNCLOSED = "(an unclosed quote)"
"""The only cell of a line whose quote is never closed."""

_QUOTED = re.compile(r'"((?:[^"]|"")*)"')
_NEEDS_CARE = re.compile("[^!-~]")
# Spaces, quotes, what starts a comment, and whatever is not printable ASCII.
_NOT_PLAIN = re.compile(r"[^\t\n!$-_a-~]")
_WORD = re.compile(r'"(?:[^"\\]|\\.)*"\S*|\S+')
_TERM_AND_DOT = re.compile(r'(<[^<>]*>|".*"(?:@[\w-]+|\^\^\S*[\w>])?)\s*\.')
# KGTK's own format, in which quotes make a string.
_KGTK_HEADER = re.compile(r"(?=(.*\t)?node1\t).*\tnode2\b")


def delimited_table(path: PathLike, encoding: str | None, width: int) -> Table:
    """`width` is how many cells a row is expected to have at least."""
    return Table(str(path), partial(_read, path, encoding, width))


def _read(path: PathLike, encoding: str | None, width: int) -> Iterator[Line]:
    with open_text(path, encoding, keep_line_ends=True) as stream:
        text = _checked_lines(stream, path, 1)
        start = list(islice(text, SNIFFED_LINES))
        if start and start[0].lower().lstrip('"').startswith("sep="):
            start[0] = "\n"
        delimiter = delimiter_of(start, width)
        rows = partial(_rows, delimiter=delimiter, keep_quotes=any(map(_KGTK_HEADER.match, start)))
        if delimiter != "\t":
            try:
                yield from drop_empty(rows(chain(start, text), 1))
            except csv.Error as error:
                raise InputError(f"{path}: {error}") from error
            return
        yield from drop_empty(rows(start, 1))
        for first, block in blocks(stream, path, LETTERS_PER_BLOCK, len(start) + 1):
            if _is_plain(block):
                yield from enumerate([line.split("\t") for line in block[:-1].split("\n")], first)
            else:
                yield from drop_empty(rows(_checked_lines(io.StringIO(block), path, first), first))


def _checked_lines(stream: IO[str], path: PathLike, first: int) -> Iterator[str]:
    return (check_text(line, path, number) for number, line in enumerate(lines(stream, path), first))


def _is_plain(block: str) -> bool:
    """Whether lines of TSV need only be split, as most of a large file's do."""
    has_oddity = any(mark in block for mark in ("\n\n", "\t\n", ".\n")) or _NOT_PLAIN.search(block)
    return not has_oddity and block[0] != "\n" and block[-1] == "\n"


def delimiter_of(start: Sequence[str], width: int) -> str:
    """The one that gives most of the first rows enough cells, and then equally many. Ties go to the earlier."""
    split = {delimiter: _sample(start, delimiter) for delimiter in (*DELIMITERS, " ")}

    def fit(delimiter: str) -> tuple[int, ...]:
        rows = split[delimiter]
        widths = Counter(len(cells) for cells in rows if len(cells) > 1)
        enough = sum(count for found, count in widths.items() if found >= width)
        stray_quotes = sum(cell.count('"') % 2 for cells in rows for cell in cells)
        # Cells seldom hold tabs, so these need no further proof.
        return (
            enough,
            bool(enough) and delimiter == "\t",
            widths.total(),
            max(widths.values(), default=0),
            -stray_quotes,
        )

    best = max(DELIMITERS, key=fit)
    # Names may hold spaces, so spaces separate only where nothing else does.
    enough, _, parted, *_ = fit(best)
    rows = len(split[best])
    only_spaces_fit = not enough and all(len(cells) == width for cells in split[" "])
    return " " if only_spaces_fit or (2 * parted < rows and fit(" ")[0] > 2 * enough) else best


def _sample(start: Sequence[str], delimiter: str) -> list[list[str]]:
    try:
        return [cells for _, cells in drop_empty(_rows(start, 1, delimiter, keep_quotes=False))]
    except csv.Error:
        return []


def _rows(text: Iterable[str], first: int, delimiter: str, *, keep_quotes: bool) -> Iterator[Line]:
    rows: Iterable[Line]
    if delimiter == " ":
        rows = enumerate(map(_WORD.findall, text), first)
    elif delimiter == "\t":
        rows = enumerate(
            (line.rstrip("\r\n").split("\t") for line in text) if keep_quotes else map(_tab_cells, text), first
        )
    else:
        rows = _csv_rows(iter(text), delimiter)
    for number, cells in rows:
        joined = "".join(cells)
        if _NEEDS_CARE.search(joined):
            cells = [trim(cell) for cell in cells]
            joined = joined.rstrip()
        yield number, _without_final_dot(cells) if joined.endswith(".") else cells


def _without_final_dot(cells: list[str]) -> list[str]:
    """The dot that ends a row of N-Triples terms. That of `Jr.` is part of the name."""
    *before, last = cells
    if found := _TERM_AND_DOT.fullmatch(last):
        return [*before, found[1]]
    return [*before, last[:-2].rstrip()] if last.endswith(" .") and cells[0].startswith("<") else cells


def _tab_cells(line: str) -> list[str]:
    """Quotes are a spreadsheet's, except in a row of N-Triples terms, where they make a literal."""
    cells = line.rstrip("\r\n").split("\t")
    if '"' not in line:
        return cells
    found = [_QUOTED.fullmatch(cell.strip()) for cell in cells]
    terms = line.lstrip("\t").startswith("<")
    return [
        quoted[1].replace('""', '"') if quoted and (not terms or quoted[1].startswith('""')) else cell
        for cell, quoted in zip(cells, found, strict=True)
    ]


def _csv_rows(text: Iterator[str], delimiter: str) -> Iterator[Line]:
    """A quote that is never closed spoils only its own line: those that it ran over are read again."""
    again: deque[str] = deque()
    record: list[str] = []

    def next_line() -> str | None:
        if (line := again.popleft() if again else next(text, None)) is not None:
            record.append(line)
        return _requoted(line, delimiter) if line and len(record) == 1 and '"' in line else line

    number = 1
    while again or number == 1:
        try:
            for cells in csv.reader(iter(next_line, None), delimiter=delimiter, skipinitialspace=True):
                if len(record) > 1 and _runs_away(record, delimiter):
                    break
                yield number, cells
                number += len(record)
                record.clear()
            else:
                return
        except csv.Error:
            if len(record) == 1:
                raise
        yield number, [UNCLOSED]
        number += 1
        again.extendleft(reversed(record[1:]))
        record.clear()


def _runs_away(record: Sequence[str], delimiter: str) -> bool:
    """Whether lines that were read as one row are rather rows of their own."""
    try:
        list(csv.reader(record, delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error:
        return True
    return len(record) > 2 and len({line.count(delimiter) for line in record}) == 1


def _requoted(line: str, delimiter: str) -> str:
    """Protect a cell that only starts with a quotation, such as `"Big" Bob`, whose quotes `csv` would drop."""
    end = rf"(?=[{delimiter}\r\n]|$)"
    cell = rf' *"(?:[^"]|"")*+(?:" *{end}|$)|( *"[^"]+"[^"{delimiter}\r\n]+){end}|[^{delimiter}]+'
    return re.sub(cell, lambda found: '"' + found[1].replace('"', '""') + '"' if found[1] else found[0], line)
