"""Rows from Python, kept in a file of JSON lines so that nothing about them has to be guessed again."""

import json
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import IO

from rudikpy.readers.sheets.cells import Line, StoredNumber, Table
from rudikpy.textio.opening import InputFile, open_bytes

SAVED_ROWS = "saved rows"
"""The name of this format."""


def save_rows(stream: IO[str], header: Sequence[str] | None, rows: Iterable[Sequence[str]]) -> None:
    """The first line is the header, or null."""
    stream.write(json.dumps(header) + "\n")
    stream.writelines(json.dumps([[c] if isinstance(c, StoredNumber) else c for c in row]) + "\n" for row in rows)


def saved_table(file: InputFile) -> Table:
    with open_bytes(file) as stream:
        return Table(file.name, partial(_rows, file), headed=json.loads(stream.readline()) is not None)


def _rows(file: InputFile) -> Iterator[Line]:
    with open_bytes(file) as stream:
        for number, line in enumerate(stream):
            cells = [StoredNumber(*cell) if isinstance(cell, list) else cell for cell in json.loads(line) or ()]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                yield number, cells
