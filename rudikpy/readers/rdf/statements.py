"""Turtle and TriG that the strict parser refused, read a statement at a time.

Left to itself, the parser recovers from an error somewhere further on, does not say where, and may by then have given
triples that the file never meant. Here an error costs at most its own statement, whose lost lines are counted.
"""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import groupby, islice, pairwise
from typing import IO, NamedTuple

import pyoxigraph
from pyoxigraph import RdfFormat

from rudikpy.errors import InputError
from rudikpy.rdf.terms import Fact, iri, named
from rudikpy.readers.rdf.ntriples import RELATIVE, GraphChoice, TripleWriter
from rudikpy.readers.rdf.tokens import COMMENT, IRI, LONG_STRING, STRING, problem_of, with_hyphens
from rudikpy.textio.opening import MAX_DOCUMENT_LETTERS, BadLines, check_text
from rudikpy.textio.wording import counted

STATEMENTS_PER_BATCH = 200  # Enough to make the prefixes before them cheap.
MAX_TRIED_SEMICOLONS = 20  # Before an error, as places to end the statement.

_GAP = rf"(?:\s|{COMMENT})"
# An `@` needs no space before it, except after a string, where it starts a language tag. A bare word must start afresh.
_AT = r"(?<![\"'])@"
_WORD_START = r"(?:(?<![\w:.@-])|(?<=[\s>\"'\])]\.))"
_DIRECTIVE = (
    rf"(?i:(?:{_AT}prefix{_GAP}*+|{_WORD_START}prefix{_GAP}++)[^\s:]*:|(?:{_AT}|{_WORD_START})base)"
    rf"{_GAP}*+{IRI}(?:{_GAP}*+\.(?!\d))?"
)
# A short string with line breaks. If its lines end as Turtle's do, it is rather one that lacks its closing quote.
_BROKEN_STRING = r'"(?:(?![ \t>][.,][ \t]*[\r\n]|;[ \t]*[\r\n])[^"\\]|\\.)*+"(?=\s*[.;,\]@^])'
# A dot inside a name or a number ends nothing.
_TOKEN = re.compile(
    rf"(?P<directive>{_DIRECTIVE})|<<|{IRI}|{LONG_STRING}|(?P<unclosed>\"\"\"|''')|{STRING}|{_BROKEN_STRING}|{COMMENT}|\\."
    r"|\{\||\|\}|(?P<opening>\{)|(?P<closing>\})|(?P<dot>\.(?!\.*[\w:%\\-])|(?<=[\s>\"'\])])\.(?!\d))"
)
_OPAQUE = re.compile(rf"{IRI}|{LONG_STRING}|{STRING}|(?P<broken>{_BROKEN_STRING})|{COMMENT}|\\.")
_STRAY = r"(?P<line_end>\r\n?)|(?P<mark>(?<![^\r\n])\ufeff|\x1a(?![^\r\n]))"
_TEXT_OR_STRAY = re.compile(
    rf"{IRI}|{LONG_STRING}|(?P<unclosed>\"\"\"|\'\'\')|{STRING}|{_BROKEN_STRING}|{COMMENT}|\\[^\r\n]|{_STRAY}"
)
_NOTHING = re.compile(f"{_GAP}*+")


class _Statement(NamedTuple):
    line: int
    text: str
    graph: str = ""
    """In TriG, what opens the graph that it is in, such as `:g {`."""
    is_directive: bool = False

    def lines(self) -> list[int]:
        """Those that hold more than a comment."""
        return [n for n, line in enumerate(self.text.split("\n"), self.line) if not _NOTHING.fullmatch(line)]

    def line_of(self, error: SyntaxError) -> int:
        return min(self.line + (error.lineno or 1) - 1, self.lines()[-1])

    def part(self, start: int, end: int) -> "_Statement":
        return self._replace(line=self.line + self.text.count("\n", 0, start), text=self.text[start:end])

    def ended(self) -> "_Statement":
        return self._replace(text=self.text + "\n.")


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
            while batch := list(islice(run, 1 if is_directive else STATEMENTS_PER_BATCH)):
                try:
                    yield from self._parsed(batch)
                except SyntaxError:
                    for statement in batch:
                        yield from self._alone(statement)
        if self._mended:
            ends = counted(len(self._mended), "statements")
            self._bad.remark(f"supplied the final dot of {ends}, the first at line {self._mended[0]}")

    def _parsed(self, batch: Sequence[_Statement]) -> list[Fact]:
        text = "\n".join(f"{one.graph}{one.text}\n}}" if one.graph else one.text for one in batch)
        text = with_hyphens(text, partial(self._writer.count, "ill-formed language tag"))
        parser = pyoxigraph.parse(self._directives + text, self._syntax, lenient=True)
        try:
            facts = list(self._writer.facts(self._graph.quads(parser)))
        except SyntaxError:
            _check_quotes(text)
            raise
        except MemoryError as error:
            raise InputError(f"{self._bad.path}, line {batch[0].line}: {error}") from error
        if any("\\n" in o or "\\r" in o for _, _, o in facts):
            _check_quotes(text)
            for broken in filter(None, (token["broken"] for token in _OPAQUE.finditer(text))):
                self._writer.count("broken string", broken.replace("\r", "\\r").replace("\n", "\\n"))
        self._directives = _directives_of(parser)
        return facts

    def _alone(self, statement: _Statement) -> list[Fact]:
        try:
            return self._parsed([statement])
        except SyntaxError as error:
            if not self._bad.lenient:
                self._bad.add(statement.line_of(error), problem_of(error))
        return [fact for record in _records(statement) for fact in self._salvaged(record)]

    def _salvaged(self, record: _Statement) -> list[Fact]:
        lacks_dot = not _masked(record.text).rstrip().endswith(".")
        try:
            facts = self._parsed([record.ended() if lacks_dot else record])
        except SyntaxError as error:
            facts, lost = self._sound_start(record, record.line_of(error))
            self._bad.add(lost[0], problem_of(error), lost)
        else:
            self._mended += record.lines()[-1:] if lacks_dot else []
        return facts

    def _sound_start(self, record: _Statement, bad_line: int) -> tuple[list[Fact], list[int]]:
        """The facts up to a semicolon before the error, and the lines after it, whose subject may be another."""
        above = "\n".join(_masked(record.text).split("\n")[: bad_line - record.line + 1])
        for end in [found.end() for found in re.finditer(";", above)][::-1][:MAX_TRIED_SEMICOLONS]:
            with suppress(SyntaxError):
                facts = self._parsed([record.part(0, end).ended()])
                return facts, record.part(end, len(record.text)).lines() or [bad_line]
        return [], record.lines()


def _directives_of(parser: pyoxigraph.QuadParser) -> str:
    """The prefixes and base that are in force, on one line so that they shift no line's number."""
    base = f"@base {iri(parser.base_iri)} . " if parser.base_iri else ""
    return base + "".join(
        f"@prefix {prefix}: {iri(address if named(address) == iri(address) else RELATIVE + address)} . "
        for prefix, address in parser.prefixes.items()
    )


def _masked(text: str) -> str:
    """Blot out strings, IRIs and comments, whose punctuation and indentation mean nothing."""

    def blotted(token: re.Match[str]) -> str:
        if token[0].startswith("#"):
            return " " * len(token[0])
        # The further lines of a long string must not look like the start of anything.
        first, *further = token[0].split("\n")
        return "\n".join(["x" * len(first), *(" " * len(line) for line in further)])

    return _OPAQUE.sub(blotted, text)


def _check_quotes(text: str) -> None:
    """The tolerant parser lets a string that is not closed swallow everything up to the next quote."""
    if stray := re.search("[\"']", _masked(text)):
        line = text.count("\n", 0, stray.start()) + 1
        raise SyntaxError("a quote is not closed on its line", (None, line, 0, ""))


def _records(statement: _Statement) -> list[_Statement]:
    """Part a statement that lacks a dot from those that it ran into, which start no further right than it does."""
    starts = list(re.finditer(r"^([ \t]*)[^\s.;,\])]", _masked(statement.text), re.MULTILINE))
    cuts = [start.start() for start in starts[1:] if len(start[1]) <= len(starts[0][1])]
    return [statement.part(start, end) for start, end in pairwise([0, *cuts, len(statement.text)])]


def _statements(text: IO[str], bad: BadLines, *, has_graphs: bool) -> Iterator[_Statement]:
    waiting = ""
    line = 1
    graph = ""
    while True:
        # Reading as much again as is waiting keeps a long statement from being scanned over and over.
        piece = text.read(max(1 << 20, len(waiting))) + text.readline(1 << 28)
        piece = check_text(piece, bad.path, line + waiting.count("\n"))
        waiting = _tidy_between_strings(waiting + piece, is_whole=not piece)
        if len(waiting) > MAX_DOCUMENT_LETTERS:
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
                # The parser would take `@prefixex` for one word.
                directive = re.sub("^@prefix", "@prefix ", token[0])
                yield _Statement(line + before.count("\n"), directive, is_directive=True)
            line += waiting.count("\n", done, token.end())
            done = token.end()
        waiting = waiting[done:]
        if not piece:
            yield from _unless_empty(_Statement(line, waiting, graph))
            if graph:
                bad.add(line, "a graph lacks its closing brace")
            return


def _tidy_between_strings(text: str, *, is_whole: bool) -> str:
    """End lines in LF, and drop the byte order marks and Ctrl-Z of files that were joined. Strings stay as they are."""
    if not re.search("[\r\ufeff\x1a]", text):
        return text
    parts = []
    done = 0
    for token in _TEXT_OR_STRAY.finditer(text):
        if token.lastgroup == "unclosed" and not is_whole:
            break
        if token.lastgroup in ("line_end", "mark"):
            parts += [text[done : token.start()], "\n" if token["line_end"] else ""]
            done = token.end()
    return "".join([*parts, text[done:]])


def _unless_empty(statement: _Statement) -> Iterator[_Statement]:
    """Start it at its first line that holds more than a comment."""
    found = _NOTHING.match(statement.text)
    if found and found.end() < len(statement.text):
        yield statement.part(statement.text.rfind("\n", 0, found.end()) + 1, len(statement.text))
