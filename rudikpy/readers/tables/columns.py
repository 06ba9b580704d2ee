"""What some rows show about a table's columns."""

from collections.abc import Sequence

from rudikpy.readers.sheets.cells import Line
from rudikpy.readers.tables.cell_terms import spelling_of

MIN_KEY_DISTINCTNESS = 0.9  # A few rows may be duplicates.


def cells_at(rows: Sequence[Line], place: int) -> list[str]:
    """A column's cells that are not empty."""
    return [cells[place] for _, cells in rows if place < len(cells) and cells[place]]


def holds_values(cells: Sequence[str]) -> bool:
    return 2 * sum(map(bool, map(spelling_of, cells))) > len(cells)


def is_distinct(cells: Sequence[str], rows: int) -> bool:
    return len(set(cells)) >= MIN_KEY_DISTINCTNESS * rows
