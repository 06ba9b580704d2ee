"""The sheets of an xlsx workbook as tables."""

import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import IO, Any, NamedTuple

from rudikpy.errors import InputError, RudikpyError, UsageError, suggestion
from rudikpy.readers.archives import open_zip
from rudikpy.readers.sheets.cells import Line, Table, as_cell, drop_empty
from rudikpy.readers.sheets.delimited import SNIFFED_LINES
from rudikpy.readers.sheets.merged_cells import MergedRange, unmerge
from rudikpy.textio.opening import ZIP_MAGIC, PathLike, open_bytes
from rudikpy.textio.wording import counted, join_names

ROWS_PER_BATCH = 1000  # Silencing openpyxl's warnings then costs nothing.
# A formula's cell holds the result that a spreadsheet last computed. A program that writes formulas leaves it empty.
_NO_RESULT = re.compile(rb'<c (?![^>]*t="str")[^>]*><f\b[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>')
_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s[^>]*?\bref=["']([A-Z]+\d+:[A-Z]+\d+)["']""")


class _SheetScan(NamedTuple):
    uncomputed: int
    """How many formulas have no result."""
    merged: list[MergedRange]


def is_workbook(path: PathLike) -> bool:
    # Looking into a pipe would use it up.
    if not Path(path).expanduser().is_file():
        return False
    with open_bytes(path) as stream:
        if not stream.peek(4).startswith(ZIP_MAGIC):
            return False
    with open_zip(path) as archive:
        return "xl/workbook.xml" in archive.namelist()


def sheets(path: PathLike, only: str | None, notes: list[str]) -> list[Table]:
    """The sheet called `only`, or else each visible one that has more than one column."""
    with open_zip(path) as archive, _opened(path) as workbook:
        visible = {sheet.title: sheet.sheet_state == "visible" for sheet in workbook.worksheets}
        with _explained(path):
            # openpyxl tells neither of these when it streams a sheet, nor where the sheet is in the archive.
            scans = {sheet.title: _scan(archive.open(sheet._worksheet_path)) for sheet in workbook.worksheets}
    if uncomputed := sum(scan.uncomputed for scan in scans.values()):
        notes.append(
            f"{path}: no result is stored for {counted(uncomputed, 'formulas')}, and such cells were read as empty; "
            "open and save it in a spreadsheet"
        )
    tables = {
        title: Table(f"{path}, sheet {title}", partial(_rows, path, title, scan.merged))
        for title, scan in scans.items()
    }
    if only is not None:
        if found := [table for title, table in tables.items() if title.casefold() == only.casefold()]:
            return found
        raise UsageError(f"{path} has no sheet {only!r}, only {join_names(tables)}.{suggestion(only, tables)}")
    widths = {title: _width(table) for title, table in tables.items()}
    if passed := [title for title, width in widths.items() if width == 1 or (width and not visible[title])]:
        notes.append(f"{path}: sheets that are hidden or hold no table were not read: {join_names(passed)}")
    return [table for title, table in tables.items() if widths[title] > 1 and visible[title]]


def _width(table: Table) -> int:
    return max((sum(map(bool, cells)) for _, cells in islice(table.rows(), SNIFFED_LINES)), default=0)


def _scan(part: IO[bytes]) -> _SheetScan:
    from openpyxl.utils import range_boundaries

    uncomputed = 0
    rest = b""
    with part:
        while piece := part.read(1 << 20):
            whole, _, rest = (rest + piece).rpartition(b"</row>")
            uncomputed += len(_NO_RESULT.findall(whole))
    # The ranges are listed after the last row.
    ranges = [range_boundaries(cells.decode()) for cells in _MERGED.findall(rest)]
    return _SheetScan(uncomputed, [MergedRange._make(bounds) for bounds in ranges])


def _rows(path: PathLike, title: str, merged: Sequence[MergedRange]) -> Iterator[Line]:
    rows = drop_empty(_stored_rows(path, title))
    if not merged:
        return rows
    first = list(islice(rows, SNIFFED_LINES))
    return drop_empty(unmerge(chain(first, rows), merged, max((len(cells) for _, cells in first), default=0)))


def _stored_rows(path: PathLike, title: str) -> Iterator[Line]:
    with _opened(path) as workbook:
        sheet = workbook[title]
        # Some programs state a size that is too small, and openpyxl would stop there.
        sheet.reset_dimensions()
        with closing(sheet.iter_rows(values_only=True)) as values:
            numbered = enumerate(values, 1)
            while True:
                with _explained(path):
                    batch = list(islice(numbered, ROWS_PER_BATCH))
                if not batch:
                    return
                yield from ((number, [as_cell(value) for value in row]) for number, row in batch)


@contextmanager
def _opened(path: PathLike) -> Iterator[Any]:
    # Imported late: it takes longer than reading most graphs.
    import openpyxl

    # Given a path, openpyxl would go by its extension.
    with Path(path).expanduser().open("rb") as stream:
        with _explained(path):
            workbook = openpyxl.load_workbook(stream, read_only=True, data_only=True, keep_links=False)
        with closing(workbook):
            yield workbook


@contextmanager
def _explained(path: PathLike) -> Iterator[None]:
    """openpyxl warns of styles and features that it drops, and raises whatever its parts raise."""
    try:
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            yield
    except RudikpyError:
        raise
    except Exception as error:
        raise InputError(f"{path} is a damaged workbook: {error.__cause__ or error}") from error
