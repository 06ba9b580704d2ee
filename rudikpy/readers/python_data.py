"""Writing data frames, rdflib graphs and iterables of triples to files that are then read like any other.

Neither pandas nor rdflib is imported, since whoever has their objects has done so.
"""

import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import IO, Any

from rudikpy.errors import InputError, UsageError
from rudikpy.rdf.terms import Term, literal, named
from rudikpy.readers.sheets.cells import as_cell
from rudikpy.readers.sheets.columns import heading_places
from rudikpy.readers.tables.cell_terms import lone_term, name_of
from rudikpy.readers.tables.saved_rows import SAVED_ROWS, save_rows
from rudikpy.textio.opening import InputFile


def is_a(thing: object, library: str, name: str) -> bool:
    return library in sys.modules and isinstance(thing, getattr(sys.modules[library], name))


def is_row(thing: object) -> bool:
    if is_a(thing, "pandas", "DataFrame") or is_a(thing, "rdflib", "Graph"):
        return False
    return (
        is_a(thing, "pyoxigraph", "Quad")
        or is_a(thing, "pyoxigraph", "Triple")
        or (isinstance(thing, Iterable) and not isinstance(thing, str | bytes | Mapping))
    )


def save_frame(frame: Any, folder: Path, name: str) -> list[InputFile]:
    frame = _with_index(frame)
    has_header = list(frame.columns) != [0, 1, 2]
    header = [" ".join(map(str, h)).strip() if isinstance(h, tuple) else as_cell(h) for h in frame.columns]
    # Column by column, since a row of a frame has only one type.
    columns = [map(_cell_or_gap, column.array, column.isna()) for _, column in frame.items()]
    return [_save_table(folder, name, header if has_header else None, zip(*columns, strict=True))]


def _cell_or_gap(value: object, is_gap: bool) -> str:
    return "" if is_gap else _cell(value)


def _with_index(frame: Any) -> Any:
    """Make a column of an index that is more than the rows' numbers. Except beside triples, it is the key."""
    names = frame.index.names
    taken = set(frame.columns)
    if set(names) <= taken or (not any(names) and frame.index.dtype.kind in "iu"):
        return frame
    holds_triples = heading_places([str(name) for name in (*names, *frame.columns)]).keys() >= set("spo")
    if len(names) == 1 and "id" not in taken and not holds_triples:
        names = ["id"]
    return frame.reset_index(names=[name or "index" for name in names], allow_duplicates=True)


def _save_table(folder: Path, name: str, header: Sequence[str] | None, rows: Iterable[Sequence[str]]) -> InputFile:
    with (path := folder / "rows").open("w", encoding="utf-8") as stream:
        save_rows(stream, header, rows)
    return InputFile(path, name, SAVED_ROWS)


def save_triples(source: Any, folder: Path, name: str) -> list[InputFile]:
    """Triples of RDF terms are written as N-Quads. Those of plain values are a table, whose columns are judged."""
    # A dataset's own `triples` gives only its default graph.
    triples = source.quads((None, None, None, None)) if is_a(source, "rdflib", "ConjunctiveGraph") else source
    with (path := folder / "terms").open("w", encoding="utf-8", errors="backslashreplace") as terms:
        table = _save_table(folder, name, None, _plain_rows(triples, terms))
    return [InputFile(path, name, "nq"), table]


def _plain_rows(triples: Iterable[Any], terms: IO[str]) -> Iterator[list[str]]:
    """Yield a row for each triple, so that its line is its number. That of a triple written to `terms` is empty."""
    for number, triple in enumerate(triples, 1):
        parts = list(triple) if is_row(triple) else []
        known = [_term(part) for part in parts[:3]]
        # A fourth part after three terms is their graph.
        if len(parts) != 3 and not (len(parts) == 4 and all(known)):
            raise UsageError(f"item {number} is not a triple, but {triple!r:.80}; several files go in a list")
        cells = [term or _cell(part) for part, term in zip(parts, known, strict=False)]
        if not all(cells):
            raise InputError(f"item {number} lacks a subject, a predicate or an object: {triple!r:.80}")
        if all(known) or any(term and term.startswith("_:") for term in known):
            terms.write(_quad(known, cells, *parts[3:]))
            cells = []
        yield cells


def _quad(known: Sequence[Term | None], cells: Sequence[str], graph: Any = None) -> str:
    """Beside a blank node, a plain value has no column to be judged by."""
    s = known[0] or name_of(cells[0])
    p = known[1] or name_of(cells[1])
    o = known[2] or lone_term(cells[2])
    return f"{s} {p} {o} {_term(getattr(graph, 'identifier', graph)) or ''} .\n"


def _cell(value: Any) -> str:
    if type(value) is str:
        return as_cell(value)
    if isinstance(value, list | set | tuple | dict) or is_a(value, "numpy", "ndarray"):
        raise UsageError(f"a cell holds one value, not {value!r:.80}; give each its own row, as DataFrame.explode does")
    if is_a(value, "numpy", "datetime64"):
        return str(value).removeprefix("NaT")
    if is_a(value, "numpy", "floating"):
        # Its shortest spelling, which a 32-bit number loses when it is widened.
        return as_cell(float(str(value)))
    return _term(value) or as_cell(value.item() if is_a(value, "numpy", "bool_") else value)


def _term(node: Any) -> Term | None:
    """A term of rdflib or pyoxigraph as N-Triples, or None for any other value."""
    if type(node) is str:
        return None
    if is_a(node, "rdflib", "URIRef"):
        return named(str(node))
    if is_a(node, "rdflib", "Literal"):
        return literal(str(node), node.datatype and str(node.datatype), node.language)
    if is_a(node, "rdflib", "BNode"):
        return f"_:b{str(node).encode().hex()}"
    if is_a(node, "pyoxigraph", "Triple"):
        return f"<<( {node} )>>"
    is_term = any(is_a(node, "pyoxigraph", kind) for kind in ("NamedNode", "BlankNode", "Literal"))
    return str(node) if is_term else None
