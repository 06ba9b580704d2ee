"""A sheet's merged cells. Only the first of a range holds the value, which people read as that of them all."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from rudikpy.readers.sheets.cells import Line, SpannedText, StoredNumber


class MergedRange(NamedTuple):
    """Rows and columns count from 1, and both ends are included."""

    left: int
    top: int
    right: int
    bottom: int


def unmerge(rows: Iterable[Line], ranges: Iterable[MergedRange], width: int) -> Iterator[Line]:
    """Give each cell of a range its value, as far as the table's `width` or the row's own."""
    starting: dict[int, list[MergedRange]] = defaultdict(list)
    for merged in ranges:
        starting[merged.top].append(merged)
    values: dict[MergedRange, str] = {}
    for number, cells in rows:
        values = {merged: value for merged, value in values.items() if number <= merged.bottom}
        values |= {merged: "".join(cells[merged.left - 1 : merged.left]) for merged in starting.pop(number, ())}
        yield number, _filled_in(number, cells, values, width) if values else cells


def _filled_in(number: int, own: list[str], values: dict[MergedRange, str], width: int) -> list[str]:
    cells = own + [""] * (width - len(own))
    # LibreOffice keeps what a range hides.
    for merged in values:
        first_hidden = merged.left if number == merged.top else merged.left - 1
        cells[first_hidden : merged.right] = [""] * len(cells[first_hidden : merged.right])
    if not any(cells):
        return cells
    spread = {merged: value for merged, value in values.items() if value and merged.left <= len(cells)}
    for merged, value in spread.items():
        cells[merged.left - 1] = value
    # A title, a section's heading or a footnote is alone in its row, and stays so.
    if sum(map(bool, cells)) > 1:
        for merged, value in spread.items():
            copy = value if isinstance(value, StoredNumber) else SpannedText(value)
            cells[merged.left : merged.right] = [copy] * len(cells[merged.left : merged.right])
    return cells
