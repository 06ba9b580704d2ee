"""What a table's layout is, and the plainest one: a triple in each row."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from rudikpy.readers.sheets.cells import Line
from rudikpy.readers.sheets.columns import Columns, chosen_cells, misfit
from rudikpy.readers.sheets.delimited import UNCLOSED
from rudikpy.textio.opening import BadLines

HOW_TO_NAME = "name its columns with --columns S,P,O, or give --columns wide if it has one row per entity"


class Layout(NamedTuple):
    triples: Callable[[Iterator[Line], BadLines], Iterator[Line]]
    """Turns all the rows into the cells of subjects, predicates and objects."""
    remark: str = ""
    is_wide: bool = False
    is_guess: bool = False
    """Whether nothing in the table said which column is which."""


def row_per_triple(columns: Columns, *, is_guess: bool = False) -> Layout:
    advice = f"; if the table is laid out otherwise, {HOW_TO_NAME}" if is_guess else ""
    remark = columns.remark and f"{columns.remark}; --columns can say otherwise"
    return Layout(partial(_triples, columns, advice), remark, is_guess=is_guess)


def _triples(columns: Columns, advice: str, rows: Iterator[Line], bad: BadLines) -> Iterator[Line]:
    return chosen_cells(rows, columns, "spo", bad, advice)


def pad_rows(rows: Iterator[Line], width: int, bad: BadLines) -> Iterator[Line]:
    """The rows under a header, each with a cell for every heading."""
    for number, cells in rows:
        if len(cells) > width or UNCLOSED in cells:
            bad.add(number, misfit(cells, f"at most the header's {width} cells"))
        else:
            yield number, cells + [""] * (width - len(cells))
