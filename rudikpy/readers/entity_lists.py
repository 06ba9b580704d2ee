"""A file that names an entity on each line, or in the first column of a query's saved answer."""

import sys
from collections.abc import Iterator
from itertools import islice

from rudikpy.errors import InputError
from rudikpy.readers.sheets.delimited import delimited_table
from rudikpy.settings.declarations import ReadingOptions
from rudikpy.textio.opening import PathLike, extension, lines, open_text

MAX_LISTED_ENTITIES = 1_000_000


def read_entities(path: PathLike, options: ReadingOptions) -> list[str]:
    """A heading is read as one more name, and so is reported as one that the source does not have."""
    cells = (cell.strip() for cell in _first_cells(path, options.encoding))
    names = list(islice((cell for cell in cells if cell and not cell.startswith("#")), MAX_LISTED_ENTITIES + 1))
    if len(names) > MAX_LISTED_ENTITIES:
        raise InputError(f"{path} names over {MAX_LISTED_ENTITIES:,} entities; use --class or --select")
    if not names:
        raise InputError(f"{path} names no entity")
    return names


def _first_cells(path: PathLike, encoding: str | None) -> Iterator[str]:
    if extension(path) in ("csv", "tsv"):
        # No row is that wide, so a name's own spaces are never taken for the delimiter.
        yield from (cells[0] for _, cells in delimited_table(path, encoding, sys.maxsize).rows())
        return
    with open_text(path, encoding) as stream:
        yield from lines(stream, path)
