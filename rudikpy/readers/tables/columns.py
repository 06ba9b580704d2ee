"""What some rows show about a table's columns."""

from collections.abc import Sequence

from rudikpy.readers.sheets.cells import Line
from rudikpy.readers.tables.cell_terms import spelling_of

# Share of a column's cells that must differ for it to name the rows. By judgement: a few rows may be duplicates.
DISTINCT = 0.9


def cells_at(rows: Sequence[Line], place: int) -> list[str]:
    """A column's cells that are not empty."""
    return [cells[place] for _, cells in rows if place < len(cells) and cells[place]]


def holds_values(cells: Sequence[str]) -> bool:
    return 2 * sum(map(bool, map(spelling_of, cells))) > len(cells)


def is_distinct(cells: Sequence[str], rows: int) -> bool:
    return len(set(cells)) >= DISTINCT * rows
