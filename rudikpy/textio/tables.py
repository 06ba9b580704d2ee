"""Triples and pairs in TSV and CSV files, as people and spreadsheets save them."""

import csv
import os
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import NamedTuple

from rudikpy.errors import InputError
from rudikpy.textio.opening import BadLines, checked, lines, open_text

# Lines that a table's delimiter and layout are told from. By judgement.
SNIFFED_LINES = 50
DELIMITERS = ("\t", ",", ";", "|", " ")
_HEADINGS = {
    "s": "subject subjects subj sub s head h source src from entity entity1 node1 start a x",
    "p": "predicate predicates pred p relation rel r relationship property attribute edge label type",
    "w": "probability prob confidence weight score",
    "o": "object objects obj o tail t target dst destination to value entity2 node2 end b y",
}
_ROLES = {word: role for role, words in _HEADINGS.items() for word in words.split()}
_WANTED = {
    "so": "a subject and an object",
    "spo": "a subject, a predicate and an object",
    "spow": "a triple and its probability",
}
_QUOTED = re.compile(r'"((?:[^"]|"")*)"')
_NEEDS_CARE = re.compile("[^!-~]")
_INVISIBLE = " \t\r\n\u00a0\u200b\ufeff"

Line = tuple[int, list[str]]


def read_table(path: str | os.PathLike[str], roles: str, bad: BadLines, encoding: str | None) -> Iterator[Line]:
    """Yield each row's line number and its cells in the order of `roles`, which is "spo", "so" or "spow"."""
    with open_text(path, encoding) as stream:
        text = (checked(line, path, number) for number, line in enumerate(lines(stream, path), 1))
        start = list(islice(text, SNIFFED_LINES))
        delimiter = max(DELIMITERS, key=lambda delimiter: _fit(start, delimiter, roles))
        try:
            rows = _rows(chain(start, text), delimiter)
            first = list(islice(rows, SNIFFED_LINES))
            skipped, columns, width, guess = _layout(first, roles)
            if guess:
                bad.remarks.append(f"{path}: {guess}")
            plain = not skipped and width == len(roles) and columns == list(range(width))
            for number, cells in chain(first[skipped:], rows):
                if plain and len(cells) == width and all(cells):
                    yield number, cells
                    continue
                chosen = [cells[column] for column in columns if column < len(cells)]
                if len(chosen) < len(roles) or not all(chosen) or any(cell != "." for cell in cells[width:] if cell):
                    bad.add(number, f"expected {_WANTED[roles]}, found {sum(map(bool, cells))} cells")
                elif not skipped or cells != first[skipped - 1][1]:
                    yield number, chosen
        except csv.Error as error:
            raise InputError(f"{path}: {error}") from error


def _rows(text: Iterable[str], delimiter: str) -> Iterator[Line]:
    for number, raw in _split(text, delimiter):
        cells = [_clean(cell) for cell in raw] if _NEEDS_CARE.search("".join(raw)) else raw
        while cells and not cells[-1]:
            cells.pop()
        # `#1 Hits` is a name; `# made by` and a lone `#note` are comments.
        comment = cells and cells[0].startswith("#") and (len(cells) == 1 or cells[0][1:2] == " ")
        if cells and not comment and not (number == 1 and cells[0].lower().startswith("sep=")):
            yield number, cells


def _split(text: Iterable[str], delimiter: str) -> Iterator[Line]:
    if delimiter == " ":
        yield from enumerate((re.findall(r'"(?:[^"\\]|\\.)*"\S*|\S+', line) for line in text), 1)
    elif delimiter == "\t":
        yield from enumerate(map(_tab_cells, text), 1)
    else:
        reader = csv.reader(text, delimiter=delimiter, skipinitialspace=True)
        number = 1
        for cells in reader:
            # A quote that is never closed would otherwise swallow the lines after it.
            runaway = any("\n" in cell and cell.count(delimiter) > cell.count("\n") for cell in cells)
            yield number, ["(an unclosed quote)"] if runaway else cells
            number = reader.line_num + 1


def _tab_cells(line: str) -> list[str]:
    """Quotes are a spreadsheet's, except in a row of N-Triples terms, where they make a literal."""
    cells = line.rstrip("\n").split("\t")
    if '"' not in line:
        return cells
    found = [_QUOTED.fullmatch(cell.strip()) for cell in cells]
    terms = line.startswith("<")
    return [
        quoted[1].replace('""', '"') if quoted and (not terms or quoted[1].startswith('""')) else cell
        for cell, quoted in zip(cells, found, strict=True)
    ]


def _clean(cell: str) -> str:
    cell = cell.strip(_INVISIBLE)
    if cell.endswith(" .") and cell.startswith(("<", '"')):
        cell = cell[:-2].rstrip()
    return (
        cell
        if cell.isascii() or cell.startswith(("<", '"', "http"))
        else unicodedata.normalize("NFC", cell.replace("\u00a0", " "))
    )


def _fit(start: Sequence[str], delimiter: str, roles: str) -> int:
    """How many of the first rows come out right with this delimiter. Ties go to the earlier delimiter."""
    try:
        rows = list(_rows(start, delimiter))
    except csv.Error:
        return 0
    _, columns, width, _ = _layout(rows, roles)
    fitting = sum(max(columns) < len(cells) <= width + (cells[-1] == ".") for _, cells in rows)
    # Names may hold spaces, so spaces separate only where nothing else does.
    return min(fitting, 1) if delimiter == " " else fitting


class _Layout(NamedTuple):
    skipped: int
    """How many rows come before the data."""
    columns: list[int]
    width: int
    guess: str = ""
    """What was assumed for lack of a header."""


def _layout(rows: Sequence[Line], roles: str) -> _Layout:
    titles = next((place for place, (_, cells) in enumerate(rows[:4]) if sum(map(bool, cells)) > 1), 0)
    for place, (_, cells) in enumerate(rows[: titles + 2]):
        named = [_ROLES.get(re.sub(r"[\s_-]*(id|iri|uri|name)$|[\W_]", "", cell.lower())) for cell in cells]
        # Single letters are as likely to be data, unless they are the usual ones.
        letters = "".join(cells).lower()
        if (len(letters) > len(cells) + 1 or letters in ("spo", "hrt", "so", "ht")) and set(roles) <= set(named):
            return _Layout(place + 1, [named.index(role) for role in roles], len(cells))
    data = [cells[:-1] if cells[-1] == "." else cells for _, cells in rows[titles:]]
    widths = {len(cells) for cells in data}
    margin = min((next((i for i, cell in enumerate(cells) if cell), 0) for cells in data), default=0)
    columns = list(range(margin, margin + len(roles)))
    guess = "lines before the first row were taken as a title" if titles else ""
    if len(widths) > 1 or (width := max(widths, default=0)) <= columns[-1] + 1:
        return _Layout(titles, columns, columns[-1] + 1, guess)
    if all(cells[margin].isdigit() for cells in data[1:]) and len({cells[margin] for cells in data}) == len(data):
        columns = [column + 1 for column in columns]
    elif len(roles) == 2 and len({cells[margin + 1] for cells in data[1:]}) == 1:
        columns[1] += 1
    return _Layout(
        titles, columns, width, f"it has no header, so columns {', '.join(str(c + 1) for c in columns)} were read"
    )
