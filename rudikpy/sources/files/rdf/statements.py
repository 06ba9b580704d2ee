"""Turtle and TriG that the strict parser refused, read a statement at a time.

Left to itself, the parser recovers from an error somewhere further on, does not say where, and may by then have given
triples that the file never meant. Here a statement is read whole or not at all, and its lines are counted.
"""

import re
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import groupby, islice, pairwise
from typing import IO, NamedTuple

import pyoxigraph
from pyoxigraph import RdfFormat

from rudikpy.errors import InputError
from rudikpy.rdf.terms import Fact, iri, named
from rudikpy.sources.files.rdf.ntriples import RELATIVE, GraphChoice, TripleWriter
from rudikpy.sources.files.rdf.tokens import COMMENT, IRI, LONG_STRING, STRING, problem_of, with_hyphens
from rudikpy.textio.opening import LARGEST_DOCUMENT, BadLines, checked
from rudikpy.textio.wording import amount

# Statements that are tried in one go. By judgement: enough to make the prefixes before them cheap.
BATCH = 200

_DIRECTIVE = rf"(?<![\w:.-])(?i:@?prefix\s+[^\s:]*:|@?base)\s*{IRI}(?:\s*\.(?!\d))?"
# A dot inside a name or a number ends nothing.
_TOKEN = re.compile(
    rf"(?P<directive>{_DIRECTIVE})|<<|{IRI}|(?P<long>{LONG_STRING})|(?P<unclosed>\"\"\"|''')|{STRING}|{COMMENT}|\\."
    r"|\{\||\|\}|(?P<opening>\{)|(?P<closing>\})|(?P<dot>\.(?!\.*[\w:%\\-])|(?<=[\s>\"'\])])\.(?!\d))"
)
_NOTHING = re.compile(rf"(?:\s|{COMMENT})*+")


class _Statement(NamedTuple):
    line: int
    text: str
    graph: str = ""
    """In TriG, what opens the graph that it is in, such as `:g {`."""
    is_directive: bool = False

    def lines(self) -> list[int]:
        """Those that hold more than a comment."""
        return [n for n, line in enumerate(self.text.split("\n"), self.line) if not _NOTHING.fullmatch(line)]


class StatementReader:
    def __init__(self, syntax: RdfFormat, graph: GraphChoice, writer: TripleWriter, bad: BadLines) -> None:
        self._syntax = syntax
        self._graph = graph
        self._writer = writer
        self._bad = bad
        self._directives = ""
        self._mended: list[int] = []

    def facts(self, text: IO[str]) -> Iterator[Fact]:
        statements = _statements(text, self._bad, has_graphs=self._syntax == RdfFormat.TRIG)
        for is_directive, run in groupby(statements, lambda statement: statement.is_directive):
            while batch := list(islice(run, 1 if is_directive else BATCH)):
                try:
                    yield from self._parsed(batch)
                except SyntaxError:
                    for statement in batch:
                        yield from self._alone(statement)
        if self._mended:
            ends = amount(len(self._mended), "statement")
            self._bad.remark(f"supplied the final dot of {ends}, the first at line {self._mended[0]}")

    def _parsed(self, batch: Sequence[_Statement]) -> list[Fact]:
        text = "\n".join(f"{one.graph}{one.text}\n}}" if one.graph else one.text for one in batch)
        text = with_hyphens(text, partial(self._writer.count, "ill-formed language tag"))
        parser = pyoxigraph.parse(self._directives + text, self._syntax, lenient=True)
        try:
            facts = list(self._writer.facts(self._graph.quads(parser)))
        except MemoryError as error:
            raise InputError(f"{self._bad.path}, line {batch[0].line}: {error}") from error
        if batch[0].is_directive:
            self._directives = _directives_of(parser)
        return facts

    def _alone(self, statement: _Statement) -> list[Fact]:
        try:
            return self._parsed([statement])
        except SyntaxError as error:
            lines = statement.lines()
            line = min(statement.line + (error.lineno or 1) - 1, lines[-1])
            if not self._bad.lenient:
                self._bad.add(line, problem_of(error))
        facts = []
        for record in _records(statement):
            ended = record if record.text.endswith(".") else record._replace(text=record.text + "\n.")
            try:
                facts += self._parsed([ended])
                self._mended += record.lines()[-1:] if ended != record else []
            except SyntaxError as error:
                self._bad.add(record.line, problem_of(error), record.lines())
        return facts


def _directives_of(parser: pyoxigraph.QuadParser) -> str:
    """The prefixes and base that are in force, on one line so that they shift no line's number."""
    base = f"@base {iri(parser.base_iri)} . " if parser.base_iri else ""
    return base + "".join(
        f"@prefix {prefix}: {iri(address if named(address) == iri(address) else RELATIVE + address)} . "
        for prefix, address in parser.prefixes.items()
    )


def _records(statement: _Statement) -> list[_Statement]:
    """Part a statement that lacks a dot from those that it ran into, which start no further right than it does."""
    text = statement.text
    # A long string's lines say nothing about the layout.
    masked = _TOKEN.sub(lambda token: "x" * len(token[0]) if token["long"] else token[0], text)
    starts = list(re.finditer(r"^([ \t]*)[^\s#.;,\])]", masked, re.MULTILINE))
    cuts = [start.start() for start in starts[1:] if len(start[1]) <= len(starts[0][1])]
    return [
        statement._replace(line=statement.line + text.count("\n", 0, start), text=text[start:end].rstrip())
        for start, end in pairwise([0, *cuts, len(text)])
    ]


def _statements(text: IO[str], bad: BadLines, *, has_graphs: bool) -> Iterator[_Statement]:
    waiting, line, graph = "", 1, ""
    while True:
        # Reading as much again as is waiting keeps a long statement from being scanned over and over.
        piece = text.read(max(1 << 20, len(waiting))) + text.readline(1 << 28)
        piece = checked(piece, bad.path, line + waiting.count("\n"))
        waiting += re.sub("(?m)^\ufeff|\x1a$", "", piece)
        if len(waiting) > LARGEST_DOCUMENT:
            raise InputError(f"{bad.path}, line {line}: this statement never ends")
        done = 0
        for token in _TOKEN.finditer(waiting):
            kind = token.lastgroup
            if kind == "unclosed" and piece:
                break
            if kind not in ("dot", "directive") and not (has_graphs and kind in ("opening", "closing")):
                continue
            before = waiting[done : token.end() if kind == "dot" else token.start()]
            if kind == "opening":
                graph = re.sub(rf"({IRI})|{COMMENT}|\n", r"\1 ", before) + "{ "
            else:
                yield from _unless_empty(_Statement(line, before, graph))
                graph = "" if kind == "closing" else graph
            if kind == "directive":
                yield _Statement(line + before.count("\n"), token[0], is_directive=True)
            line += waiting.count("\n", done, token.end())
            done = token.end()
        waiting = waiting[done:]
        if not piece:
            yield from _unless_empty(_Statement(line, waiting, graph))
            if graph:
                bad.add(line, "a graph lacks its closing brace")
            return


def _unless_empty(statement: _Statement) -> Iterator[_Statement]:
    """Start it at its first line that holds more than a comment."""
    found = _NOTHING.match(statement.text)
    if found and found.end() < len(statement.text):
        start = statement.text.rfind("\n", 0, found.end()) + 1
        yield statement._replace(
            line=statement.line + statement.text.count("\n", 0, start), text=statement.text[start:]
        )
