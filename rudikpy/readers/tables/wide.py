"""Tables with one row per entity, and a header of property names."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import islice, zip_longest

from rudikpy.rdf.terms import bare
from rudikpy.readers.sheets.cells import Line, SpannedText
from rudikpy.readers.sheets.columns import MAX_TITLE_ROWS, is_unheaded
from rudikpy.readers.sheets.delimited import SNIFFED_LINES
from rudikpy.readers.tables.cell_terms import LABEL, NO_VALUE, spelling_of
from rudikpy.readers.tables.columns import cells_at, holds_values, is_distinct
from rudikpy.readers.tables.layout import Layout, pad_rows
from rudikpy.readers.tables.row_keys import KEY_HEADINGS, Key, KeyCandidates, heading_word
from rudikpy.textio.opening import BadLines
from rudikpy.textio.wording import counted, join_names

MAX_UNIT_LETTERS = 12  # `dd/mm/yyyy` and `[mmol/l]` fit.
KEY_CHOOSING_ROWS = 20_000

_UNNAMED = ("na", "n/a", "unknown", "none", "-", "?")
_RELATION = re.compile("rel|pred|prop|attr|verb|edge|link", re.IGNORECASE)
_TOTAL = re.compile(r"(grand )?totals?:?|sum(me)?:?|gesamt:?", re.IGNORECASE)


def header_place(rows: Sequence[Line]) -> int:
    """Titles, and rows that name groups of columns, have fewer cells than the header below them."""
    top = [cells for _, cells in rows[: MAX_TITLE_ROWS + 2]]
    for place, (shown, below) in enumerate(zip(top, [*top[1:], []], strict=True)):
        cells = ["" if isinstance(cell, SpannedText) else cell for cell in shown]
        margin = next(column for column, cell in enumerate(cells) if cell)
        has_gaps = len(cells) < len(below) or not all(cells[margin:])
        under_groups = has_gaps and _count(below) > _count(cells) and not any(map(spelling_of, below))
        if _count(cells) > 1 and not under_groups:
            return place
    return 0


def _count(cells: Sequence[str]) -> int:
    return sum(map(bool, cells))


def may_be_header(header: Sequence[str], rows: Sequence[Line]) -> bool:
    """A heading is no value, and is unlike the cells below it, even with other digits."""
    for place, heading in enumerate(header):
        # Statistics have a column for each year.
        if spelling_of(heading) and not (re.fullmatch(r"[12]\d{3}", heading) and sum(map(str.isdigit, header)) > 1):
            return False
        below = (cell for row in rows if row[1] != header for cell in cells_at([row], place))
        if not heading.isdigit() and _masked(heading) in map(_masked, below):
            return False
    return not header[0].startswith(("<", "http"))


def _masked(cell: str) -> str:
    return re.sub(r"\d+", "0", cell)


def has_units(rows: Sequence[Line]) -> bool:
    """Whether the first row has short words, and only those, above columns of values."""
    if len(rows) < 3:
        return False
    _, first = rows[0]
    below = rows[1:]
    return all(
        len(cell) <= MAX_UNIT_LETTERS and not spelling_of(cell) and holds_values(cells_at(below, place))
        for place, cell in enumerate(first)
        if cell
    )


def holds_measurements(rows: Sequence[Line], place: int) -> bool:
    """Whether a column has dates, years or fractions, which unlike other whole numbers name no entities."""
    return holds_values([cell if re.search(r"\D|^(1[5-9]|20)\d\d$", cell) else "" for cell in cells_at(rows, place)])


def looks_wide(header: Sequence[str], rows: Sequence[Line]) -> bool:
    rows = rows[has_units(rows) :]
    named = [place for place, heading in enumerate(header) if not is_unheaded(heading)]
    has_key = any(heading_word(heading) in KEY_HEADINGS for heading in header)
    # `predicate, object` heads triples that lack a column.
    if (
        len(named) < 2
        or (len(named) == 2 and "predicate" in map(heading_word, header))
        or not may_be_header(header, rows)
    ):
        return False
    if not rows:
        return has_key
    keys = KeyCandidates(header, rows)
    key = keys.single()
    columns = (cells_at(rows, place) for place in range(len(header)))
    rows_differ = any(is_distinct(cells, len(rows)) for cells in columns) or bool(keys.name_and_time())
    if len(named) != len("spo"):
        # Two columns of names are more likely pairs, or triples that lack something.
        has_properties = len(named) > 2 or any(holds_values(cells_at(rows, place)) for place in named)
        return has_key or (has_properties and rows_differ)
    # Three columns are triples unless the middle one does not hold predicates, by its cells or the headings.
    middle = cells_at(rows, named[1])
    if not (rows_differ if key is None else is_distinct(cells_at(rows, key), len(rows))):
        return False
    if holds_values(middle):
        return True
    may_be_predicates = len(middle) == len(rows) and 2 * len(set(middle)) <= len(middle)
    is_headed = key is not None and heading_word(header[key]) in ("id", "name")
    heads_an_entity = is_headed and not _RELATION.search(header[named[1]])
    return heads_an_entity or (has_key and not may_be_predicates)


def key_of(header: Sequence[str], rows: Iterable[Line]) -> Key:
    """`rows` are those below the header. A column that differs in the first few may well repeat further down."""
    some = list(islice(rows, KEY_CHOOSING_ROWS))
    some = [row for row in some[has_units(some[:SNIFFED_LINES]) :] if row[1] != header]
    return KeyCandidates(header, some).best()


def row_per_entity(rows: Sequence[Line], above: int, key: Key, label: str, *, was_asked_for: bool) -> Layout:
    """`above` is the header's place among the first `rows`. `label` tells this table's numbered rows from another's."""
    header = rows[above][1]
    units = has_units(rows[above + 1 :])
    columns = " and ".join(header[place] or str(place + 1) for place in key)
    naming = f"the column{'s' * (len(key) > 1)} {columns}" if key else "its number below the header"
    remarks = [
        "lines above the header were taken as a title" * bool(above),
        "the row below the header was taken for units, and not read" * units,
        f"read as one row per entity, named by {naming}; --columns can say otherwise"
        * (not was_asked_for or len(key) != 1),
    ]
    named = ["" if is_unheaded(heading) else heading for heading in header]
    headings = _with_groups(named, rows[above - 1][1] if above else [])
    triples = partial(_triples, header, headings, above + 1 + units, key, label)
    return Layout(triples, "; ".join(filter(None, remarks)), is_wide=True)


def _with_groups(header: Sequence[str], groups: Sequence[str]) -> list[str]:
    """Headings that repeat are told apart by the groups above them: `Born date` and `Died date`."""
    repeated = {heading for heading, count in Counter(header).items() if heading and count > 1}
    headings = []
    group = ""
    for heading, cell in zip_longest(header, groups[: len(header)] if _count(groups) > 1 else [], fillvalue=""):
        group = cell or group
        headings.append(f"{group} {heading}" if heading in repeated and group not in ("", heading) else heading)
    return headings


def _subject(cells: Sequence[str], key: Key, numbered: str) -> str:
    """A row that lacks a part of its name is still a row."""
    parts = [cells[place] for place in key]
    if len(parts) == 1:
        return parts[0]
    # A name that is put together is no IRI, even if it starts with one.
    return bare(", ".join(parts) if parts and all(parts) else numbered)


def _is_total(cells: Sequence[str], key: Key) -> bool:
    word = cells[key[0]] if key else next(filter(None, cells))
    return bool(_TOTAL.fullmatch(word)) and all(spelling_of(cell) for cell in cells if cell and cell != word)


def _triples(
    header: list[str], headings: list[str], skipped_rows: int, key: Key, label: str, rows: Iterator[Line], bad: BadLines
) -> Iterator[Line]:
    # As in Gephi's table of nodes.
    predicates = [LABEL if heading.lower() == "label" else heading for heading in headings]
    skipped: Counter[str] = Counter()
    seen: set[int] = set()
    repeated = unnamed = 0
    data = (row for row in pad_rows(islice(rows, skipped_rows, None), len(header), bad) if row[1] != header)
    for count, (number, cells) in enumerate(data, 1):
        if not (subject := _subject(cells, key, f"{label} row {count}".lstrip())):
            bad.add(number, f"this row names no entity in the column {header[key[0]] or key[0] + 1}")
        elif _is_total(cells, key):
            bad.remark(f"line {number} was taken for totals, and not read")
        else:
            # Once, `NA` may be Namibia.
            if hash(subject) in seen and (subject in NO_VALUE or subject.lower() in _UNNAMED):
                subject = f"{subject} (line {number})"
                unnamed = unnamed + 1
            repeated += hash(subject) in seen
            seen.add(hash(subject))
            for place, (predicate, cell) in enumerate(zip(predicates, cells, strict=True)):
                if not cell or (place,) == key:
                    continue
                if not predicate or cell in NO_VALUE:
                    skipped[cell if predicate else f"column {place + 1}, which has no heading"] += 1
                else:
                    yield number, [subject, predicate, cell]
    if skipped:
        bad.remark(f"{counted(skipped.total(), 'cells')} gave no fact: {join_names(skipped)}")
    if unnamed:
        bad.remark(f"{counted(unnamed, 'rows')} with a placeholder for a name got the line's number added to it")
    if repeated:
        bad.remark(f"{counted(repeated, 'rows')} named the same entity as an earlier one, and added to its facts")
    if twice := [heading for heading, count in Counter(filter(None, headings)).items() if count > 1]:
        bad.remark(f"columns with the same heading were read as one predicate: {join_names(twice)}")
