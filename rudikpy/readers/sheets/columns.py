"""Which columns of a table hold its triples or pairs, and reading them."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice, takewhile
from typing import NamedTuple

from rudikpy.errors import InputError
from rudikpy.readers.sheets.cells import Line, Table
from rudikpy.readers.sheets.delimited import SNIFFED_LINES, UNCLOSED, delimited_table
from rudikpy.readers.sheets.workbooks import is_workbook, sheets
from rudikpy.textio.opening import BadLines, PathLike
from rudikpy.textio.wording import join_names

MAX_TITLE_ROWS = 3
# Of two headings for one role, the earlier here wins.
_HEADINGS = {
    "s": "subject subjects subjekt sujet sujeto subj sub s head h node1 entity1 source src from entity start a x",
    "p": "predicate predicates prädikat prédicat predicado pred p relation rel r relationship property attribute edge "
    "phrase verb label type",
    "w": "probability prob confidence weight score",
    "o": "object objects objekt objet objeto obj o tail t node2 entity2 target dst destination to value end b y",
}
_WANTED = {
    "so": "a subject and an object",
    "spo": "a subject, a predicate and an object",
    "spow": "a triple and its probability",
}

# What pandas, R, polars, Spark and Excel call columns that have no names.
_UNNAMED_COLUMN = re.compile(r"(|V|X|_c|[Cc]olumn[_ ]?)(\d{1,3})")
_INDEX_HEADING = re.compile(r"Unnamed: \d+(\.\d+)?")


class Columns(NamedTuple):
    """Where the cells of each role are."""

    skipped: int
    """How many rows come before the data."""
    places: list[int]
    width: int
    remark: str = ""
    """What was assumed or left out."""


def read_table(path: PathLike, roles: str, bad: BadLines, encoding: str | None) -> Iterator[Line]:
    """Yield each row's line number and its cells in the order of `roles`, which is "spo", "so" or "spow"."""
    rows = (_only_sheet(path, bad) if is_workbook(path) else delimited_table(path, encoding, len(roles))).rows()
    first = list(islice(rows, SNIFFED_LINES))
    headed = headed_columns(first, roles)
    columns = headed or guessed_columns(first, roles)
    if columns.remark and not headed:
        bad.remark(columns.remark)
    yield from chosen_cells(chain(first, rows), columns, roles, bad)


def _only_sheet(path: PathLike, bad: BadLines) -> Table:
    notes: list[str] = []
    found = sheets(path, None, notes)
    if len(found) != 1:
        raise InputError(f"{path} must have one sheet with a table, not {len(found)}")
    for note in notes:
        bad.remark(note.removeprefix(f"{path}: "))
    return found[0]


def chosen_cells(rows: Iterator[Line], columns: Columns, roles: str, bad: BadLines, advice: str = "") -> Iterator[Line]:
    """`advice` is added to the complaint about a row that does not fit."""
    skipped, places, width, _ = columns
    above = [cells for _, cells in islice(rows, skipped)]
    plain = not skipped and width == len(places) and places == sorted(places)
    for number, cells in rows:
        if plain and len(cells) == width and all(cells):
            yield number, cells
            continue
        chosen = [cells[place] for place in places if place < len(cells)]
        if len(chosen) < len(roles) or not all(chosen) or any(cell != "." for cell in cells[width:] if cell):
            bad.add(number, misfit(cells, _WANTED[roles]) + advice)
        # Files that were joined repeat their header.
        elif cells not in above[-1:]:
            yield number, chosen


def misfit(cells: Sequence[str], wanted: str) -> str:
    return "a quote is never closed" if UNCLOSED in cells else f"expected {wanted}, found {sum(map(bool, cells))} cells"


def title_rows(rows: Sequence[Line]) -> int:
    widths = (sum(map(bool, cells)) for _, cells in rows[: MAX_TITLE_ROWS + 1])
    return next((place for place, width in enumerate(widths) if width > 1), 0)


def heading_places(cells: Sequence[str]) -> dict[str, int]:
    """The column of each role that a row of headings names."""
    words = [re.sub(r"[\s_-]*(id|iri|uri|name)$|[\W_]", "", cell.lower()) for cell in cells]
    # Single letters are as likely to be data, unless they are the usual ones.
    letters = "".join(cells).lower()
    if len(letters) <= len(cells) + 1 and letters not in ("spo", "hrt", "htr", "so", "ht"):
        return {}
    places = {}
    for role, known in _HEADINGS.items():
        if word := next((word for word in known.split() if word in words), None):
            places[role] = words.index(word)
    # In `id, attribute, value`, the id is the entity's.
    if places.keys() >= {"p", "o"} and len(cells) == len("spo") and cells[0].lower() in ("id", "name"):
        places.setdefault("s", 0)
    if words[::2] == ["subject", "object"] and len(cells) == len("spo"):
        places.setdefault("p", 1)
    return places


def headed_columns(rows: Sequence[Line], roles: str) -> Columns | None:
    for place, (_, cells) in enumerate(rows[: title_rows(rows) + 2]):
        if roles == "so" and [cell.lower() for cell in cells[:2]] == ["left", "right"]:
            return Columns(place + 1, [0, 1], len(cells))
        if (named := heading_places(cells)).keys() >= set(roles):
            places = [named[role] for role in roles]
            if "p" in roles and _is_data(cells, places, rows):
                return None
            return Columns(place + 1, places, len(cells), unread_columns(cells, places))
    return None


def _is_data(cells: list[str], places: Sequence[int], rows: Sequence[Line]) -> bool:
    """`a, type, b` is no header if `type` is a predicate in other rows too."""
    subject, predicate = places[:2]
    others = (row[predicate] for _, row in rows if row != cells and len(row) > predicate)
    return cells[subject] in ("a", "x") and cells[predicate] in others


def unread_columns(header: Sequence[str], read: Iterable[int]) -> str:
    unread = sorted(set(range(len(header))) - set(read))
    names = [header[place] for place in unread if header[place].lower() not in ("id", ".")]
    names = [name for name in names if not is_unheaded(name)]
    return f"these columns were not read: {join_names(names)}" if names else ""


def is_unheaded(heading: str) -> bool:
    """pandas writes its index under no heading, and makes one up when it reads that file again."""
    return not heading or bool(_INDEX_HEADING.fullmatch(heading))


def index_width(header: Sequence[str]) -> int:
    return len(list(takewhile(is_unheaded, header)))


def has_default_header(rows: Sequence[Line]) -> bool:
    """Whether the first row only counts the columns, as `0, 1, 2` and `V1, V2, V3` do."""
    if len(rows) < 2:
        return False
    header = rows[0][1]
    index = index_width(header)
    names = header[index:]
    if len(names) < 2 or not (first := _UNNAMED_COLUMN.fullmatch(names[0])):
        return False
    stem, start = first.groups()
    if start not in ("0", "1") or names != [f"{stem}{int(start) + step}" for step in range(len(names))]:
        return False
    # Among numbered entities and predicates, `0, 1, 2` is a fact like the others.
    below = [cell for _, cells in rows[1:] for cell in cells[index : index + 2]]
    are_alike = all(re.fullmatch(rf"{stem}\d+", cell) for cell in below)
    return _is_above_an_index(rows) or ((bool(stem) or start == "0") and not are_alike)


def _is_above_an_index(rows: Sequence[Line]) -> bool:
    """Whether only the first row lacks the number that each of the others starts with."""
    numbered = all(cells[0].isdigit() for _, cells in rows[1:] if cells != rows[0][1])
    return len(rows) > 1 and is_unheaded(rows[0][1][0]) and numbered


def has_roleless_header(rows: Sequence[Line]) -> bool:
    """Whether the first row is a header, even if it does not say which column is which."""
    return has_default_header(rows) or _is_above_an_index(rows)


def guessed_columns(rows: Sequence[Line], roles: str) -> Columns:
    """For a table with no header that names the roles."""
    titles = title_rows(rows)
    if not has_roleless_header(rows[titles:]):
        return _columns_of_data(rows, titles, roles)
    header = rows[titles][1]
    index = index_width(header)
    if len(header) - index <= len(roles):
        return Columns(titles + 1, list(range(index, index + len(roles))), index + len(roles))
    data = [(number, cells[index:] or [""]) for number, cells in rows[titles + 1 :]]
    places = [index + place for place in _columns_of_data(data, 0, roles).places]
    read = ", ".join(str(place + 1) for place in places)
    return Columns(titles + 1, places, len(header), f"its header names no roles, so columns {read} were read")


def _columns_of_data(rows: Sequence[Line], titles: int, roles: str) -> Columns:
    data = [cells[:-1] if cells[-1] == "." else cells for _, cells in rows[titles:]]
    widths = {len(cells) for cells in data}
    margin = min((next((i for i, cell in enumerate(cells) if cell), 0) for cells in data), default=0)
    places = list(range(margin, margin + len(roles)))
    if len(widths) > 1 or (width := max(widths, default=0)) <= places[-1] + 1:
        return Columns(
            titles, places, places[-1] + 1, "lines before the first row were taken as a title" * bool(titles)
        )
    first, second, third = ({cells[margin + step] for cells in data} for step in range(3))
    # A first column that never repeats holds the rows' ids, if it is numbers or the predicates come one later.
    numbers = all(cells[margin].isdigit() for cells in data[1:])
    if len(first) == len(data) and (numbers or (roles == "spo" and 2 * len(third) <= len(second))):
        places = [place + 1 for place in places]
    elif roles == "so" and len({cells[margin + 1] for cells in data[1:]}) == 1:
        places[1] += 1
    read = ", ".join(str(place + 1) for place in places)
    return Columns(titles, places, width, f"it has no header, so columns {read} were read")
