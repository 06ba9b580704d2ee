"""Sources that are no file: standard input, an rdflib graph, a data frame, and any iterable of triples.

Each is read once, into temporary files. Later tasks and worker processes read those, so a generator will do, and
nothing large is ever pickled. Neither rdflib nor pandas is imported, since whoever has their objects has done so.
"""

import hashlib
import os
import shutil
import sys
import tempfile
import weakref
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import IO, Any, NamedTuple

from rudikpy.errors import InputError, UsageError
from rudikpy.rdf.terms import Term, literal, named
from rudikpy.textio.cells import as_cell
from rudikpy.textio.opening import InputFile

STANDARD_INPUT = "-"


class _Saved(NamedTuple):
    files: list[InputFile]
    checksum: str


class Copy:
    """Made when it is first needed, and removed when the process that made it lets go of it."""

    def __init__(self, name: str, save: Callable[[Path, str], list[InputFile]]) -> None:
        self.name = name
        self._save = save
        self._saved: _Saved | BaseException | None = None

    def __getstate__(self) -> dict[str, object]:
        return {"name": self.name, "_saved": self.saved()}

    def saved(self) -> _Saved:
        if self._saved is None:
            self._make()
        if not isinstance(self._saved, _Saved):
            raise InputError(f"{self.name} could not be read to its end, and cannot be read again") from self._saved
        return self._saved

    def _make(self) -> None:
        try:
            folder = Path(tempfile.mkdtemp(prefix="rudikpy-"))
            weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
            files = self._save(folder, self.name)
            self._saved = _Saved(files, "".join(map(_checksum, files)))
        except BaseException as error:
            # What is left of a generator would pass for the whole.
            self._saved = error
            raise


def _checksum(file: InputFile) -> str:
    with file.path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def copy_of(source: object) -> Copy | None:
    """None for what names files or an endpoint."""
    if isinstance(source, str):
        return Copy("standard input", _save_input) if source == STANDARD_INPUT else None
    if _is_a(source, "pandas", "DataFrame"):
        return Copy("a DataFrame", partial(_save_frame, source))
    if _is_a(source, "rdflib", "Graph"):
        return Copy("an rdflib graph", partial(_save_triples, source))
    if isinstance(source, os.PathLike | bytes | Mapping) or not isinstance(source, Iterable) or hasattr(source, "read"):
        return None
    if isinstance(source, list | tuple) and not (source and _is_row(source[0])):
        return None
    return Copy("triples from Python", partial(_save_triples, source))


def _is_a(thing: object, library: str, name: str) -> bool:
    return library in sys.modules and isinstance(thing, getattr(sys.modules[library], name))


def _is_row(thing: object) -> bool:
    if _is_a(thing, "pandas", "DataFrame") or _is_a(thing, "rdflib", "Graph"):
        return False
    return (
        _is_a(thing, "pyoxigraph", "Quad")
        or _is_a(thing, "pyoxigraph", "Triple")
        or (isinstance(thing, Iterable) and not isinstance(thing, str | bytes | Mapping))
    )


def _save_input(folder: Path, name: str) -> list[InputFile]:
    if sys.stdin is None or sys.stdin.isatty():
        raise UsageError(f"{STANDARD_INPUT} stands for standard input, but nothing is piped in")
    try:
        with (path := folder / "input").open("wb") as stream:
            shutil.copyfileobj(sys.stdin.buffer, stream)
    except OSError as error:
        raise InputError(f"cannot keep a copy of {name} in {folder.parent}: {error.strerror or error}") from error
    return [InputFile(path, name)]


def _save_frame(frame: Any, folder: Path, name: str) -> list[InputFile]:
    index = frame.index
    # An index that has a name, or is not the rows' numbers, is a column like the others.
    if any(index.names) or index.dtype.kind not in "iu":
        taken = set(frame.columns)
        frame = frame.reset_index(
            drop=set(index.names) <= taken, names=None if any(index.names) else _ids(index, taken)
        )
    has_header = list(frame.columns) != [0, 1, 2]
    header = [" ".join(map(str, h)).strip() if isinstance(h, tuple) else as_cell(h) for h in frame.columns]
    values = frame.astype(object).where(frame.notna(), None).itertuples(index=False, name=None)
    return [_save_table(folder, name, header if has_header else None, ([*map(_cell, row)] for row in values))]


def _ids(index: Any, taken: set[object]) -> list[str]:
    return ["id" if index.nlevels == 1 and "id" not in taken else f"level {n}" for n in range(index.nlevels)]


def _save_table(folder: Path, name: str, header: Sequence[str] | None, rows: Iterable[Sequence[str]]) -> InputFile:
    from rudikpy.sources.files.tables.saved_rows import SAVED_ROWS, save_rows

    with (path := folder / "rows").open("w", encoding="utf-8") as stream:
        save_rows(stream, header, rows)
    return InputFile(path, name, SAVED_ROWS)


def _save_triples(source: Any, folder: Path, name: str) -> list[InputFile]:
    """Triples of RDF terms are written as N-Triples. Those of plain values are a table, whose columns are judged."""
    # A dataset's own `triples` gives only its default graph.
    triples = source.quads((None, None, None, None)) if _is_a(source, "rdflib", "ConjunctiveGraph") else source
    with (path := folder / "terms").open("w", encoding="utf-8", errors="backslashreplace") as terms:
        table = _save_table(folder, name, None, _plain_rows(triples, terms))
    return [InputFile(path, name, "nt"), table]


def _plain_rows(triples: Iterable[Any], terms: IO[str]) -> Iterator[list[str]]:
    """Yield a row for each triple, so that its line is its number. That of a triple written to `terms` is empty."""
    for number, triple in enumerate(triples, 1):
        parts = list(triple) if _is_row(triple) else []
        written = [_term(part) for part in parts[:3]]
        # A fourth part after three terms is their graph.
        if len(parts) != 3 and not (len(parts) == 4 and all(written)):
            raise UsageError(f"item {number} is not a triple, but {triple!r:.80}; several files go in a list")
        if all(written) or any(term and term.startswith("_:") for term in written):
            s, p, o = (term or _plain_term(part) for part, term in zip(parts, written, strict=False))
            terms.write(f"{s} {p} {o} .\n")
            yield []
        else:
            yield [term or _cell(part) for part, term in zip(parts, written, strict=True)]


def _cell(value: Any) -> str:
    if type(value) is str:
        return as_cell(value)
    if _is_a(value, "numpy", "floating"):
        # Its shortest spelling, which a 32-bit number loses when it is widened.
        return as_cell(float(str(value)))
    return _term(value) or as_cell(value.item() if _is_a(value, "numpy", "bool_") else value)


def _term(node: Any) -> Term | None:
    """A term of rdflib or pyoxigraph as N-Triples, or None for any other value."""
    if type(node) is str:
        return None
    if _is_a(node, "rdflib", "URIRef"):
        return named(str(node))
    if _is_a(node, "rdflib", "Literal"):
        return literal(str(node), node.datatype and str(node.datatype), node.language)
    if _is_a(node, "rdflib", "BNode"):
        return f"_:b{str(node).encode().hex()}"
    if _is_a(node, "pyoxigraph", "Triple"):
        return f"<<( {node} )>>"
    return str(node) if type(node).__module__ == "pyoxigraph" else None


def _plain_term(value: object) -> Term:
    """Beside a blank node, a plain value has no column to be judged by."""
    from rudikpy.sources.files.tables.cell_terms import lone_term

    return lone_term(_cell(value))
