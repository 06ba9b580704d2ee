"""Reading graph files of every format as chunks of N-Triples."""

import io
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import IO, Any, cast

import pyoxigraph
from pyoxigraph import RdfFormat

from rudikpy.errors import InputError, suggestion
from rudikpy.rdf.terms import Fact, Term, iri, literal, named
from rudikpy.settings.declarations import Settings
from rudikpy.sources.files.guards import guard_json, guard_turtle, guard_xml
from rudikpy.sources.files.table_terms import TableTerms
from rudikpy.textio.opening import BadLines, checked, extension, lines, open_text
from rudikpy.textio.tables import Line, read_table

# Triples that are loaded at a time. By judgement: the store holds a chunk in memory several times over.
CHUNK = 80_000
# Rows up to which a table is kept in memory between its two passes. By judgement: some tens of MB.
KEPT_ROWS = 100_000

TABLES = ("tsv", "csv", "tab", "txt")
SYNTAXES = {
    **dict.fromkeys(("ttl", "turtle", "n3"), RdfFormat.TURTLE),
    **dict.fromkeys(("nt", "ntriples"), RdfFormat.N_TRIPLES),
    **dict.fromkeys(("nq", "nquads"), RdfFormat.N_QUADS),
    **dict.fromkeys(("rdf", "owl", "xml", "rdfs"), RdfFormat.RDF_XML),
    **dict.fromkeys(("jsonld", "json"), RdfFormat.JSON_LD),
    "trig": RdfFormat.TRIG,
}
_GUARDS = {RdfFormat.RDF_XML: guard_xml, RdfFormat.JSON_LD: guard_json}


class GraphFiles:
    def __init__(self, paths: Sequence[Path], settings: Settings) -> None:
        self._paths = paths
        self._settings = settings
        self._graphs: set[str] = set()
        self.notes: list[str] = []

    def chunks(self) -> Iterator[bytes]:
        """A triple may come more than once."""
        for path in self._paths:
            if extension(path) not in (*SYNTAXES, *TABLES):
                known = " ".join(
                    f".{name}" for name in ("ttl", "nt", "nq", "trig", "rdf", "owl", "jsonld", *TABLES[:2])
                )
                raise InputError(f"cannot tell the format of {path}; give it one of the extensions {known}")
        tables = [path for path in self._paths if extension(path) in TABLES]
        # Tables are gone through twice, so a small one is kept from the first time.
        first_bad = self._bad_lines(self._paths[0])
        kept = list(islice(self._table(tables[0], first_bad), KEPT_ROWS)) if tables == list(self._paths[:1]) else None
        kept = kept if kept and len(kept) < KEPT_ROWS else None
        terms = TableTerms(kept or (row for path in tables for row in self._table(path, self._bad_lines(path))))
        self.notes += terms.notes
        empty = True
        for path in self._paths:
            bad = first_bad if kept and path in tables else self._bad_lines(path)
            for chunk in (
                _written(terms.triples(kept or self._table(path, bad), bad)) if path in tables else self._rdf(path, bad)
            ):
                empty = False
                yield chunk
            self.notes += bad.notes()
        if empty:
            graph = self._settings.graph
            where = f" in the graph <{graph}>.{suggestion(graph, self._graphs)}" if graph else ""
            raise InputError(f"{', '.join(map(str, self._paths))}: there are no triples{where}")

    def _bad_lines(self, path: Path) -> BadLines:
        return BadLines(path, lenient=self._settings.lenient)

    def _table(self, path: Path, bad: BadLines) -> Iterator[Line]:
        return iter(()) if self._settings.graph else read_table(path, "spo", bad, self._settings.encoding)

    def _rdf(self, path: Path, bad: BadLines) -> Iterator[bytes]:
        syntax = self._syntax(path)
        if syntax in (RdfFormat.N_TRIPLES, RdfFormat.N_QUADS):
            yield from self._by_line(path, syntax, bad)
            return
        with open_text(path, self._settings.encoding) as text:
            _GUARDS.get(syntax, guard_turtle)(text, path)
        try:
            with open_text(path, self._settings.encoding) as text:
                yield from self._serialized(pyoxigraph.parse(cast(IO[bytes], _Utf8(text, path)), syntax))
        except (SyntaxError, MemoryError):
            with open_text(path, self._settings.encoding) as text:
                yield from _written(self._tolerated(_Utf8(text, path), syntax, path, bad))

    def _syntax(self, path: Path) -> RdfFormat:
        syntax = SYNTAXES[extension(path)]
        if syntax == RdfFormat.RDF_XML:
            # Ontology editors save Turtle as `.owl` too.
            with open_text(path, self._settings.encoding) as text:
                if re.match(r"\s*(#|@prefix|@base|prefix\s|<\w+://)", text.read(200), re.I):
                    return RdfFormat.TURTLE
        return syntax

    def _by_line(self, path: Path, syntax: RdfFormat, bad: BadLines) -> Iterator[bytes]:
        with open_text(path, self._settings.encoding) as text:
            remaining, first = lines(text, path), 1
            while block := _block(remaining):
                try:
                    yield from self._serialized(pyoxigraph.parse(checked("".join(block), path, first), syntax))
                except (SyntaxError, InputError):
                    yield from _written(self._each_line(block, first, syntax, path, bad))
                first += len(block)

    def _each_line(self, block: list[str], first: int, syntax: RdfFormat, path: Path, bad: BadLines) -> Iterator[Fact]:
        for number, line in enumerate(block, first):
            try:
                quads = self._wanted(pyoxigraph.parse(checked(line, path, number), syntax, lenient=True))
                yield from [_fact(quad) for quad in quads]
            except SyntaxError as error:
                bad.add(number, _problem(error))
            except InputError:
                if not self._settings.lenient:
                    raise
                bad.add(number, "")

    def _tolerated(self, stream: Any, syntax: RdfFormat, path: Path, bad: BadLines) -> Iterator[Fact]:
        """The slow reading, which lets an ill-formed or relative IRI pass."""
        quads = pyoxigraph.parse(stream, syntax, lenient=True)
        while True:
            try:
                yield from map(_fact, self._wanted(quads))
                return
            except MemoryError as error:
                raise InputError(f"{path}: {error}") from error
            except SyntaxError as error:
                # Only Turtle and TriG can find their footing again after an error.
                if syntax in _GUARDS:
                    remote = "LoadDocumentCallback" in str(error)
                    problem = "its context is remote, and is never fetched; embed it" if remote else _problem(error)
                    raise InputError(f"{path}, line {error.lineno or stream.line}: {problem}") from error
                bad.add(error.lineno or stream.line, _problem(error))

    def _wanted(self, quads: Iterable[pyoxigraph.Quad]) -> Iterator[pyoxigraph.Quad]:
        for quad in quads:
            if self._settings.graph:
                name = getattr(quad.graph_name, "value", "")
                if name != self._settings.graph:
                    self._graphs.update([name] if len(self._graphs) < 1000 else [])
                    continue
            yield quad

    def _serialized(self, quads: pyoxigraph.QuadParser) -> Iterator[bytes]:
        triples = (quad.triple for quad in (self._wanted(quads) if self._settings.graph else quads))
        while chunk := pyoxigraph.serialize(islice(triples, CHUNK), format=RdfFormat.N_TRIPLES):
            yield chunk


class _Utf8(io.RawIOBase):
    """Decoded text as the UTF-8 that the parsers want, a line at a time so that `line` locates an error."""

    def __init__(self, text: IO[str], path: Path) -> None:
        self._text = text
        self._path = path
        self._waiting = b""
        self._next_line = 1
        self.line = 0

    def read(self, size: int = -1) -> bytes:
        while not self._waiting and (part := self._text.readline(1 << 14)):
            if not self.line:
                part = re.sub(r"^\s*<\?xml[^>]*\?>", "", part)
            self.line = self._next_line
            self._next_line += part.endswith("\n")
            self._waiting = checked(part.lstrip("\ufeff").rstrip("\x1a"), self._path, self.line).encode()
        data, self._waiting = self._waiting[:size], self._waiting[size:]
        return data


def _block(remaining: Iterator[str]) -> list[str]:
    block, size = [], 0
    for line in remaining:
        block.append(line)
        size += len(line)
        if size > 150 * CHUNK:
            break
    return block


def _problem(error: SyntaxError) -> str:
    return re.sub(r"^Parser error (at|between) line [^:]*: ", "", error.msg)


def _fact(quad: pyoxigraph.Quad) -> Fact:
    return _term(quad.subject), _term(quad.predicate), _term(quad.object)


def _term(node: object) -> Term:
    if isinstance(node, pyoxigraph.Literal):
        return literal(node.value, None if node.language else node.datatype.value, node.language)
    if not isinstance(node, pyoxigraph.NamedNode):
        return "_:blank"
    if re.search(r"[\t\n\r<>]", node.value):
        raise SyntaxError(f"an IRI lacks its closing bracket: {iri(node.value[:60])}")
    return named(node.value)


def _written(facts: Iterator[Fact]) -> Iterator[bytes]:
    while chunk := "".join(f"{s} {p} {o} .\n" for s, p, o in islice(facts, CHUNK)):
        yield chunk.encode()
