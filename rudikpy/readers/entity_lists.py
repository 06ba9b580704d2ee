"""A file that names an entity on each line, or in the first column of a query's saved answer."""

import csv

from rudikpy.errors import InputError
from rudikpy.settings.declarations import ReadingOptions
from rudikpy.textio.opening import PathLike, extension, lines, open_text

MAX_LISTED_ENTITIES = 1_000_000
_DELIMITERS = {"csv": ",", "tsv": "\t"}


def read_entities(path: PathLike, options: ReadingOptions) -> list[str]:
    """A heading is read as one more name, and so is reported as one that the source does not have."""
    names = []
    with open_text(path, options.encoding) as stream:
        rows = (line.strip() for line in lines(stream, path))
        for row in (row for row in rows if row and not row.startswith("#")):
            delimiter = _DELIMITERS.get(extension(path))
            try:
                names.append(next(csv.reader([row], delimiter=delimiter))[0] if delimiter else row)
            except csv.Error as error:
                raise InputError(f"cannot read {path}: {error}") from error
            if len(names) > MAX_LISTED_ENTITIES:
                raise InputError(f"{path} names over {MAX_LISTED_ENTITIES:,} entities; use --class or --select")
    if not any(names):
        raise InputError(f"{path} names no entity")
    return list(filter(None, names))
