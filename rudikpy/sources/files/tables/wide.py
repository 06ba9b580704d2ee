"""Tables with one row per entity, and a header of property names."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import islice

from rudikpy.sources.files.tables.cell_terms import LABEL, NO_VALUE, spelling_of
from rudikpy.sources.files.tables.layout import Layout, padded
from rudikpy.textio.cells import Line
from rudikpy.textio.opening import BadLines
from rudikpy.textio.tables import TITLE_ROWS
from rudikpy.textio.wording import amount, listed

# Share of a column's cells that must differ for it to name the rows. By judgement: a few rows may be duplicates.
DISTINCT = 0.9
# Characters of a unit in a row below the header. By judgement: `dd/mm/yyyy` and `[mmol/l]` fit.
LONGEST_UNIT = 12
# Rows among which namesakes are looked for. By judgement: it bounds the memory.
COMPARED = 20_000

_NUMBERS_ROWS = re.compile(r"([\W_](?i:id|idnr|idno|code)|[a-z]I[dD]|^(?i:code))$")
_CODE = re.compile(r"[A-Z0-9][A-Z0-9._-]*")
_UNNAMED = ("na", "n/a", "unknown", "none", "-", "?")
_KEYS = ("id", "key", "uri", "iri", "identifier", "qid", "entity", "item", "node", "subject", "name", "title")
_RELATION = re.compile("rel|pred|prop|attr|verb|edge|link", re.IGNORECASE)
_TOTAL = re.compile(r"(grand )?totals?:?|sum(me)?:?|gesamt:?", re.IGNORECASE)


def header_place(rows: Sequence[Line]) -> int:
    """Titles, and rows that name groups of columns, have fewer cells than the header below them."""
    top = [cells for _, cells in rows[: TITLE_ROWS + 2]]
    for place, (cells, below) in enumerate(zip(top, [*top[1:], []], strict=True)):
        margin = next(column for column, cell in enumerate(cells) if cell)
        has_gaps = len(cells) < len(below) or not all(cells[margin:])
        under_groups = has_gaps and _count(below) > _count(cells) and not any(map(spelling_of, below))
        if _count(cells) > 1 and not under_groups:
            return place
    return 0


def _count(cells: Sequence[str]) -> int:
    return sum(map(bool, cells))


def _column(rows: Sequence[Line], place: int) -> list[str]:
    return [cells[place] for _, cells in rows if place < len(cells) and cells[place]]


def _holds_values(cells: Sequence[str]) -> bool:
    return 2 * sum(map(bool, map(spelling_of, cells))) > len(cells)


def _is_distinct(cells: Sequence[str], rows: int) -> bool:
    return len(set(cells)) >= DISTINCT * rows


def _word(heading: str) -> str:
    return re.sub(r"[\W_]", "", heading.lower())


def may_be_header(header: Sequence[str], rows: Sequence[Line]) -> bool:
    """A heading is no value, and is unlike the cells below it, even with other digits."""
    for place, heading in enumerate(header):
        # Statistics have a column for each year.
        if spelling_of(heading) and not (re.fullmatch(r"[12]\d{3}", heading) and sum(map(str.isdigit, header)) > 1):
            return False
        below = (cell for row in rows if row[1] != header for cell in _column([row], place))
        if not heading.isdigit() and _masked(heading) in map(_masked, below):
            return False
    return not header[0].startswith(("<", "http"))


def _masked(cell: str) -> str:
    return re.sub(r"\d+", "0", cell)


def has_units(rows: Sequence[Line]) -> bool:
    """Whether the first row has short words, and only those, above columns of values."""
    if len(rows) < 3:
        return False
    (_, first), below = rows[0], rows[1:]
    return all(
        len(cell) <= LONGEST_UNIT and not spelling_of(cell) and _holds_values(_column(below, place))
        for place, cell in enumerate(first)
        if cell
    )


def holds_measurements(rows: Sequence[Line], place: int) -> bool:
    """Whether a column has dates, years or fractions, which unlike other whole numbers name no entities."""
    return _holds_values([cell if re.search(r"\D|^(1[5-9]|20)\d\d$", cell) else "" for cell in _column(rows, place)])


def looks_wide(header: Sequence[str], rows: Sequence[Line]) -> bool:
    rows = rows[has_units(rows) :]
    named = [place for place, heading in enumerate(header) if heading]
    has_key = any(_word(heading) in _KEYS for heading in header)
    # `predicate, object` heads triples that lack a column.
    if len(named) < 2 or (len(named) == 2 and "predicate" in map(_word, header)) or not may_be_header(header, rows):
        return False
    if not rows:
        return has_key
    key = key_place(header, rows)
    if len(named) != len("spo"):
        # Two columns of names are more likely pairs, or triples that lack something.
        has_properties = len(named) > 2 or any(_holds_values(_column(rows, place)) for place in named)
        return has_key or (has_properties and _is_distinct(_column(rows, key), len(rows)))
    # Three columns are triples unless the middle one does not hold predicates, by its cells or the headings.
    middle = _column(rows, named[1])
    if not _is_distinct(_column(rows, key), len(rows)):
        return False
    if _holds_values(middle):
        return True
    may_be_predicates = len(middle) == len(rows) and 2 * len(set(middle)) <= len(middle)
    heads_an_entity = _word(header[key]) in ("id", "name") and not _RELATION.search(header[named[1]])
    return heads_an_entity or (has_key and not may_be_predicates)


def key_place(header: Sequence[str], rows: Sequence[Line]) -> int:
    """The column that names the entities: one that is called so, or else the first that tells the rows apart."""
    rows = rows[has_units(rows) :]
    words = [_word(heading) for heading in header]
    distinct = [place for place in range(len(header)) if _is_distinct(_column(rows, place), len(rows))]
    candidates = [
        *(words.index(key) for key in _KEYS if key in words and (key == "id" or words.index(key) in distinct)),
        *(place for place in distinct if re.search(r"([\W_](?i:id)|[a-z]I[dD])$", header[place])),
        *(place for place in distinct if not _holds_values(_column(rows, place))),
        *(place for place in distinct if header[place]),
        *(place for place, heading in enumerate(header) if heading),
    ]
    return candidates[0]


def apart_from_namesakes(header: Sequence[str], rows: Iterable[Line], key: int) -> int:
    """A name gives way to a column of codes, if only that tells all rows apart."""
    if _word(header[key]) not in ("name", "title"):
        return key
    some = list(islice(rows, COMPARED))
    columns = {place: _column(some, place) for place, heading in enumerate(header) if heading}
    unique = [place for place, cells in columns.items() if len(set(cells)) == len(some)]
    ids = [place for place in unique if _NUMBERS_ROWS.search(header[place])]
    codes = [
        place for place in unique if all(map(_CODE.fullmatch, columns[place])) and not _holds_values(columns[place])
    ]
    return key if key in unique else [*ids, *codes, key][0]


def row_per_entity(rows: Sequence[Line], above: int, key: int, *, was_asked_for: bool) -> Layout:
    """`above` is the header's place among the first `rows`."""
    header, units = rows[above][1], has_units(rows[above + 1 :])
    remarks = [
        "lines above the header were taken as a title" * bool(above),
        "the row below the header was taken for units, and not read" * units,
        f"read as one row per entity, named by the column {header[key] or key + 1}; --columns can say otherwise"
        * (not was_asked_for),
    ]
    return Layout(partial(_triples, header, above + 1 + units, key), "; ".join(filter(None, remarks)), is_wide=True)


def _triples(header: list[str], skipped_rows: int, key: int, rows: Iterator[Line], bad: BadLines) -> Iterator[Line]:
    # As in Gephi's table of nodes.
    predicates = [LABEL if heading.lower() == "label" else heading for heading in header]
    skipped: Counter[str] = Counter()
    seen: set[int] = set()
    repeated = unnamed = 0
    for number, cells in padded(islice(rows, skipped_rows, None), len(header), bad):
        if cells == header:
            continue
        if not (subject := cells[key]):
            bad.add(number, f"this row names no entity in the column {header[key] or key + 1}")
        elif _TOTAL.fullmatch(subject) and all(spelling_of(cell) for cell in cells if cell and cell != subject):
            bad.remark(f"line {number} was taken for totals, and not read")
        else:
            # Once, `NA` may be Namibia.
            if hash(subject) in seen and (subject in NO_VALUE or subject.lower() in _UNNAMED):
                subject, unnamed = f"{subject} (line {number})", unnamed + 1
            repeated += hash(subject) in seen
            seen.add(hash(subject))
            for place, (predicate, cell) in enumerate(zip(predicates, cells, strict=True)):
                if not cell or place == key:
                    continue
                if not predicate or cell in NO_VALUE:
                    skipped[cell if predicate else f"column {place + 1}, which has no heading"] += 1
                else:
                    yield number, [subject, predicate, cell]
    if skipped:
        bad.remark(f"{amount(skipped.total(), 'cell')} gave no fact: {listed(skipped)}")
    if unnamed:
        bad.remark(f"{amount(unnamed, 'row')} with a placeholder for a name got the line's number added to it")
    if repeated:
        bad.remark(f"{amount(repeated, 'row')} named the same entity as an earlier one, and added to its facts")
    if twice := [heading for heading, count in Counter(filter(None, header)).items() if count > 1]:
        bad.remark(f"columns with the same heading were read as one predicate: {listed(twice)}")
