"""Turtle, TriG, RDF/XML and JSON-LD, in which a triple depends on what came before it."""

import io
import re
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import islice
from typing import IO, cast

import pyoxigraph
from pyoxigraph import RdfFormat

from rudikpy.errors import InputError
from rudikpy.rdf.terms import Fact, bare_name
from rudikpy.readers.rdf.guards import guard_json, guard_turtle, guard_xml
from rudikpy.readers.rdf.ntriples import GraphChoice, TripleWriter, write_ntriples
from rudikpy.readers.rdf.schema_org import with_context
from rudikpy.readers.rdf.statements import StatementReader
from rudikpy.readers.rdf.tokens import problem_of
from rudikpy.readers.rdf.xml_sections import PlainXml
from rudikpy.textio.opening import BadLines, InputFile, check_text, open_text
from rudikpy.textio.wording import join_names

_GUARDS = {RdfFormat.RDF_XML: guard_xml, RdfFormat.JSON_LD: guard_json}
_JSON_LD_KEY = re.compile(r'"(@\w+|\w+:[^"]*)"\s*:')
_TRIPLES_PER_LOOK = 20  # Looking at a parser's prefixes then costs less than parsing.


def read_document(
    file: InputFile, syntax: RdfFormat, encoding: str | None, graph: GraphChoice, writer: TripleWriter, bad: BadLines
) -> Iterator[bytes]:
    with open_text(file, encoding) as text:
        _GUARDS.get(syntax, guard_turtle)(text, file)
    # Turtle's long strings keep their line ends. XML's standard reads them all as LF, and JSON allows none in a string.
    keep_line_ends = syntax in (RdfFormat.TURTLE, RdfFormat.TRIG)
    # The strict parser of JSON-LD drops what is ill-formed without a word, so it is of no use here.
    if syntax != RdfFormat.JSON_LD:
        try:
            with open_text(file, encoding, keep_line_ends=keep_line_ends) as text:
                quads = pyoxigraph.parse(cast(IO[bytes], _Utf8(text.read, file)), syntax)
                yield from _held_back(writer.chunks(graph.quads(quads)))
            return
        except (SyntaxError, MemoryError):
            pass
    with open_text(file, encoding, keep_line_ends=keep_line_ends) as text:
        if syntax == RdfFormat.JSON_LD:
            yield from write_ntriples(_json_ld(text.read(), graph, writer, bad))
        elif syntax == RdfFormat.RDF_XML:
            yield from write_ntriples(_tolerated(text, syntax, graph, writer, file))
        else:
            yield from write_ntriples(StatementReader(syntax, graph, writer, bad).facts(text))


def declared_prefixes(file: InputFile, syntax: RdfFormat, encoding: str | None) -> list[tuple[str, str]]:
    """Each prefix with its namespace, as far as the file parses. A prefix that is declared again comes again."""
    found: dict[tuple[str, str], None] = {}
    with open_text(file, encoding) as text:
        document = io.StringIO(with_context(text.read())) if syntax == RdfFormat.JSON_LD else text
        parser = pyoxigraph.parse(cast(IO[bytes], _Utf8(document.read, file)), syntax, lenient=True)
        with suppress(SyntaxError, MemoryError):
            # XML and JSON-LD forget a prefix at the end of its element, so the end alone would not do.
            for _ in islice(parser, 0, None, _TRIPLES_PER_LOOK):
                found |= dict.fromkeys(parser.prefixes.items())
    return list(found | dict.fromkeys(parser.prefixes.items()))


def _held_back(chunks: Iterable[bytes]) -> Iterator[bytes]:
    """Pass on only what a second reading would give again, until the first is known to succeed.

    The last triples before an error may be nonsense, and each reading gives a node written `[]` another label.
    """
    sizes = []
    last = b""
    with tempfile.TemporaryFile() as waiting:
        for chunk in chunks:
            if last.startswith(b"_:") or b"\n_:" in last or b" _:" in last:
                sizes.append(waiting.write(last))
                last = b""
            # An empty chunk still lets the caller look at the clock.
            yield last
            last = chunk
        waiting.seek(0)
        yield from map(waiting.read, sizes)
    yield last


def _json_ld(document: str, graph: GraphChoice, writer: TripleWriter, bad: BadLines) -> Iterator[Fact]:
    if not _JSON_LD_KEY.search(document) and re.search(r"\w", document):
        raise InputError(f"{bad.path} is JSON but not JSON-LD; give it a @context, or save it as a table")
    predicates = set()
    for fact in _tolerated(io.StringIO(with_context(document)), RdfFormat.JSON_LD, graph, writer, bad.path):
        predicates.add(fact[1])
        yield fact
    if undefined := sorted(filter(None, map(bare_name, predicates))):
        bad.remark(f"keys that no context defines were read as bare names: {join_names(undefined)}")


def _tolerated(
    text: IO[str], syntax: RdfFormat, graph: GraphChoice, writer: TripleWriter, name: object
) -> Iterator[Fact]:
    """Let an ill-formed or relative IRI pass. These parsers cannot find their footing again after a syntax error."""
    stream = _Utf8(text.readline, name, PlainXml() if syntax == RdfFormat.RDF_XML else str)
    try:
        yield from writer.facts(graph.quads(pyoxigraph.parse(cast(IO[bytes], stream), syntax, lenient=True)))
    except MemoryError as error:
        raise InputError(f"{name}: {error}") from error
    except SyntaxError as error:
        remote = "LoadDocumentCallback" in str(error)
        problem = "its context is remote, and is never fetched; embed it" if remote else problem_of(error)
        raise InputError(f"{name}, line {error.lineno or stream.line}: {problem}") from error


class _Utf8(io.RawIOBase):
    """Decoded text as the UTF-8 that the parsers want. If it is read by lines, `line` locates an error."""

    def __init__(self, read: Callable[[int], str], name: object, mend: Callable[[str], str] = str) -> None:
        self._read = read
        self._mend = mend
        self._name = name
        self._waiting = b""
        self._next_line = 1
        self.line = 0

    def read(self, size: int = -1) -> bytes:
        while not self._waiting and (part := self._read(1 << 14)):
            if not self.line:
                part = re.sub(r"^\s*<\?xml[^>]*\?>", "", part.lstrip("\ufeff"))
            # Old editors end a file with Ctrl-Z. One that more text follows may be in a literal.
            while part.endswith("\x1a"):
                following = self._read(1 << 14)
                part = part + following if following else part.rstrip("\x1a")
            self.line = self._next_line
            self._next_line += part.count("\n")
            self._waiting = self._mend(check_text(part, self._name, self.line)).encode()
        data = self._waiting[:size]
        self._waiting = self._waiting[size:]
        return data
