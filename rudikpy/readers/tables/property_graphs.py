"""The tables of Gephi, Neo4j and Gremlin. Properties of edges have no place in a triple, and are named in a note."""

import json
import re
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import islice
from typing import NamedTuple

from rudikpy.rdf.terms import bare, literal
from rudikpy.readers.sheets.cells import Line, StoredNumber, as_cell
from rudikpy.readers.sheets.columns import heading_places, misfit, unread_columns
from rudikpy.readers.tables.cell_terms import TYPE
from rudikpy.readers.tables.layout import Layout, pad_rows
from rudikpy.textio.opening import BadLines
from rudikpy.textio.wording import join_names

UNLABELLED = "linkedTo"
"""The predicate of an edge that has no label."""

_DIRECTIONS = {"directed", "undirected", "mixed"}
_APOC = {"_id": "ID", "_labels": "LABEL", "_start": "START_ID", "_end": "END_ID", "_type": "TYPE"}
_GREMLIN_NODES = {"~id": "ID", "~label": "LABEL"}
_ADMIN_HEADING = re.compile(r"(?P<name>.*?)(?::(?P<type>\w+(?:\[\])?)(?:\((?P<space>[^)]*)\))?(?:\{.*\})?)?", re.DOTALL)
_NUMERIC = ("int", "long", "short", "byte", "float", "double")


def _entity(cell: str, space: str = "") -> str:
    """As a term, so that the number of a node is not taken for a quantity."""
    return bare(f"{space}/{cell}") if space else cell if cell.startswith(("<", "http")) else bare(cell)


def gephi(rows: Sequence[Line]) -> Layout | None:
    """Edges from `Source` to `Target`, whose `Type` is their direction. Other lists of edges look the same."""
    header = rows[0][1]
    words = [heading.lower() for heading in header]
    if not {"source", "target"} <= set(words):
        return None
    source = words.index("source")
    target = words.index("target")
    direction = words.index("type") if "type" in words else None
    if direction is not None and not {c[direction].lower() for _, c in rows[1:] if len(c) > direction} <= _DIRECTIONS:
        direction = None
    named = heading_places(["" if place == direction else heading for place, heading in enumerate(header)])
    label = named.get("p", words.index("kind") if "kind" in words else None)
    # With a predicate and no direction it is a plain table of triples, and an unknown column may be the predicate.
    if direction is None and (label is not None or set(words) - {"source", "target", "id", "weight"}):
        return None
    unread = unread_columns(header, (place for place in (source, target, label, direction) if place is not None))
    return Layout(partial(_gephi_triples, len(header), source, target, label, direction), unread)


def _gephi_triples(
    width: int, source: int, target: int, label: int | None, direction: int | None, rows: Iterator[Line], bad: BadLines
) -> Iterator[Line]:
    unlabelled = 0
    for number, cells in pad_rows(islice(rows, 1, None), width, bad):
        if not (cells[source] and cells[target]):
            bad.add(number, misfit(cells, "a source and a target"))
            continue
        predicate = "" if label is None else cells[label]
        unlabelled += not predicate
        triple = [_entity(cells[source]), predicate or UNLABELLED, _entity(cells[target])]
        yield number, triple
        if direction is not None and cells[direction].lower() == "undirected":
            yield number, triple[::-1]
    if unlabelled:
        bad.remark(f"{unlabelled:,} of its edges have no label, and got the predicate {UNLABELLED}")


class _Field(NamedTuple):
    """A heading such as `born:int` or `:START_ID(Person)`."""

    name: str
    type: str
    space: str
    """Ids are unique only within their space."""


def neo4j(rows: Sequence[Line]) -> Layout | None:
    """APOC's export, with nodes and relationships in one table, and the headers of `neo4j-admin import`."""
    header = rows[0][1]
    is_apoc = {"_id", "_labels"} <= set(header) or {"_start", "_end", "_type"} <= set(header)
    fields = [_Field("", _APOC[heading], "") if is_apoc and heading in _APOC else _field(heading) for heading in header]
    types = {field.type for field in fields}
    return Layout(partial(_neo4j_triples, fields)) if "ID" in types or {"START_ID", "END_ID"} <= types else None


def gremlin(rows: Sequence[Line]) -> Layout | None:
    """Neptune's files for loading, whose other headings are written as Neo4j's are."""
    header = rows[0][1]
    if not {"~id", "~label"} <= set(header):
        return None
    is_edges = {"~from", "~to"} <= set(header)
    own = {"~id": "IGNORE", "~from": "START_ID", "~to": "END_ID", "~label": "TYPE"} if is_edges else _GREMLIN_NODES
    return Layout(partial(_neo4j_triples, [_Field("", own[h], "") if h in own else _field(h) for h in header]))


def _field(heading: str) -> _Field:
    found = _ADMIN_HEADING.fullmatch(heading)
    assert found
    return _Field(found["name"], found["type"] or "", found["space"] or "")


def _neo4j_triples(fields: Sequence[_Field], rows: Iterator[Line], bad: BadLines) -> Iterator[Line]:
    unread: dict[str, None] = {}
    for number, cells in pad_rows(islice(rows, 1, None), len(fields), bad):
        given = [(field, cell) for field, cell in zip(fields, cells, strict=True) if cell and field.type != "IGNORE"]
        ids = {field.type: _entity(cell, field.space) for field, cell in given if field.type.endswith("ID")}
        properties = [(field, cell) for field, cell in given if field.type not in _APOC.values()]
        if "START_ID" in ids and "END_ID" in ids:
            predicate = next((cell for field, cell in given if field.type == "TYPE"), UNLABELLED)
            unread |= {field.name: None for field, _ in properties}
            yield number, [ids["START_ID"], predicate, ids["END_ID"]]
        elif "ID" in ids:
            labels = [label for field, cell in given if field.type == "LABEL" for label in re.findall("[^:;]+", cell)]
            yield from ((number, [ids["ID"], TYPE, bare(label)]) for label in labels)
            for field, cell in properties:
                yield from ((number, [ids["ID"], field.name, value]) for value in _values(field, cell) if value)
        else:
            bad.add(number, "expected a node's id, or a relationship's start and end")
    if unread:
        bad.remark(f"these properties of relationships were not read: {join_names(unread)}")


def _values(field: _Field, cell: str) -> list[str]:
    kind = field.type.lower()
    values = cell.split(";") if kind.endswith("[]") else _listed_in(cell)
    if kind.startswith("string"):
        return [literal(value) for value in values]
    return [StoredNumber(value) for value in values] if kind.startswith(_NUMERIC) else values


def _listed_in(cell: str) -> list[str]:
    """APOC writes a list as JSON."""
    try:
        return [as_cell(value) for value in json.loads(cell)] if cell.startswith("[") else [cell]
    except (ValueError, RecursionError):
        return [cell]
