"""Choosing a table's layout: from `--columns`, from what its first rows show, or as a guess that is then doubted."""

import sys
from collections.abc import Sequence
from itertools import islice

from rudikpy.errors import UsageError, suggestion
from rudikpy.readers.sheets.cells import Line, Table
from rudikpy.readers.sheets.columns import (
    Columns,
    guessed_columns,
    has_default_header,
    has_roleless_header,
    headed_columns,
    heading_places,
    index_width,
    title_rows,
)
from rudikpy.readers.tables.cell_terms import spelling_of
from rudikpy.readers.tables.datasets import conceptnet, kgtk, openke, yago
from rudikpy.readers.tables.layout import HOW_TO_NAME, Layout, row_per_triple
from rudikpy.readers.tables.property_graphs import gephi, gremlin, neo4j
from rudikpy.readers.tables.wide import (
    header_place,
    holds_measurements,
    key_of,
    looks_wide,
    may_be_header,
    row_per_entity,
)
from rudikpy.settings.declarations import ReadingOptions
from rudikpy.textio.opening import InputFile

MIN_TRIPLES_TO_DOUBT = 10  # A smaller graph always has odd proportions.
MAX_PREDICATES_PER_ENTITY = 0.45  # Three columns of different names give a half.


def layout_of(
    table: Table, first: Sequence[Line], label: str, name_files: Sequence[InputFile], options: ReadingOptions
) -> Layout:
    """`first` are the table's first rows, and `name_files` those in which OpenKE names its numbers.

    `label` tells it from the source's other tables.
    """
    if options.columns:
        return _as_told(table, first, label, options.columns)
    if table.headed is False:
        return row_per_triple(Columns(0, [0, 1, 2], 3))
    for known in (kgtk, neo4j, gremlin, gephi, yago, conceptnet):
        if layout := known(first):
            return layout
    if layout := openke(first, table.name, name_files, options.encoding):
        return layout
    above = 0 if table.headed else header_place(first)
    header = first[above][1]
    data = first[above + 1 :]
    if has_default_header(first[above:]) and len(header) - index_width(header) == len("spo"):
        return row_per_triple(guessed_columns(first, "spo"), is_guess=True)
    is_wide = looks_wide(header, data)
    columns = headed_columns(first, "spo")
    # `label, x, y` and `type, start, end` may be an entity's properties as well as the parts of a triple.
    # So may `source, type`, as two of many columns that never change.
    if columns and not (
        is_wide
        and len(header) > len("spo")
        and (holds_measurements(data, columns.places[0]) or _is_one_fact(data, columns))
    ):
        return row_per_triple(columns)
    if is_wide or (table.headed and len(header) - index_width(header) != len("spo")):
        key = key_of(header, islice(table.rows(), above + 1, None))
        return row_per_entity(first, above, key, label, was_asked_for=False)
    if table.headed:
        return row_per_triple(Columns(1, list(range(len(header)))[-3:], len(header)), is_guess=True)
    return row_per_triple(guessed_columns(first, "spo"), is_guess=True)


def _is_one_fact(rows: Sequence[Line], columns: Columns) -> bool:
    """Whether all rows would have one subject and one predicate."""
    starts = {tuple(cells[place] for place in columns.places[:2] if place < len(cells)) for _, cells in rows}
    return len(starts) == 1 and len(rows) >= MIN_TRIPLES_TO_DOUBT


def _as_told(table: Table, first: Sequence[Line], label: str, told: str) -> Layout:
    above = 0 if table.headed is not None else header_place(first)
    header = first[above][1]
    word, _, name = told.partition(":")
    if word.strip().lower() == "wide":
        rows = islice(table.rows(), above + 1, None)
        key = (column_place(name, header, table),) if name.strip() else key_of(header, rows)
        if key and key[0] >= len(header):
            raise UsageError(f"{table.name} has no column {key[0] + 1}")
        return row_per_entity(first, above, key, label, was_asked_for=True)
    columns = told_columns(table, first, told)
    # Its remark names --columns already.
    return row_per_triple(columns)._replace(remark=columns.remark)


def told_columns(table: Table, first: Sequence[Line], told: str) -> Columns:
    """The three that `--columns` names."""
    above = 0 if table.headed is not None else header_place(first)
    header = first[above][1]
    names = told.split(",")
    # Columns are counted from 1, so `0` is one of pandas' headings, and so are the others.
    by_heading = "0" in map(str.strip, names) and all(name.strip() in header for name in names)
    places = [header.index(name.strip()) if by_heading else column_place(name, header, table) for name in names]
    if not len(names) == len(set(places)) == len("spo"):
        raise UsageError(f"--columns takes three different columns, such as 2,3,4, or wide or wide:KEY, not {told!r}")
    width = max(len(cells) for _, cells in first)
    if max(places) >= width:
        raise UsageError(f"{table.name} has no column {max(places) + 1}")
    by_heading = by_heading or not all(name.strip().isdecimal() for name in names)
    shows_header = len(heading_places(header)) > 1 or has_roleless_header(first[above:])
    if table.headed or by_heading or (table.headed is None and shows_header):
        return Columns(above + 1, places, max(len(header), max(places) + 1))
    titles = title_rows(first)
    line, cells = first[titles]
    doubt = f"line {line} was read as a triple; if it is a header, give --columns its headings"
    # With no header to count them, a row may have any number of other cells.
    return Columns(titles, places, sys.maxsize, doubt * may_be_header(cells, first[titles + 1 :]))


def column_place(name: str, header: Sequence[str], table: Table) -> int:
    name = name.strip()
    folded = [heading.casefold() for heading in header]
    if name.isdecimal() and int(name) > 0:
        return int(name) - 1
    if name and name.casefold() in folded:
        return header.index(name) if name in header else folded.index(name.casefold())
    raise UsageError(
        f"{table.name} has no column {name!r}; give one of its headings, or a number from 1.{suggestion(name, header)}"
    )


def doubt_about(triples: Sequence[list[str]]) -> str:
    """Say why the first triples of a table that was read by a guess do not look like a graph, if they do not."""
    subjects, predicates, objects = ({triple[place] for triple in triples} for place in range(3))
    entities = subjects | {cell for cell in objects if not spelling_of(cell)}
    # Predicates may well be numbered.
    values = [cell for cell in predicates if spelling_of(cell) and not cell.isdigit()]
    enough = len(triples) >= MIN_TRIPLES_TO_DOUBT
    if 2 * len(values) > len(predicates):
        reason = f"its predicates are dates or numbers, such as {min(values)}"
    elif (
        enough
        and len(predicates) >= MAX_PREDICATES_PER_ENTITY * len(entities)
        and len(predicates) >= MIN_TRIPLES_TO_DOUBT / 2
    ):
        reason = f"it has {len(predicates):,} predicates for {len(entities):,} entities"
    elif enough and len(subjects) == len(triples) and not subjects & objects and len(predicates) > 1:
        reason = "its subjects are all different, and none is an object"
    else:
        return ""
    return f"it may have been misread, since {reason}; {HOW_TO_NAME}"
