"""N-Triples and N-Quads, of which only the changed terms are written anew."""

import io
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import pyoxigraph
from pyoxigraph import Quad, RdfFormat

from rudikpy.fixing.editable import Editable, Replacements, Splice, spliced, with_lines
from rudikpy.fixing.quads import brings_no_blank, facts_of, written
from rudikpy.rdf.terms import Fact, Term
from rudikpy.readers.rdf.line_based import LINE_TOKEN


class _Line(NamedTuple):
    start: int
    end: int
    quad: Quad


class EditableLines(Editable):
    def __init__(self, text: str, syntax: RdfFormat, graph: str | None) -> None:
        self.notes: list[str] = []
        self._text = text
        self._lines: dict[Fact, list[_Line]] = defaultdict(list)
        self._homes: dict[Term, Quad] = {}
        lines = list(_parsed(text, syntax))
        for line, fact in zip(lines, facts_of((line.quad for line in lines), syntax, graph), strict=True):
            if fact:
                self._lines[fact].append(line)
                self._homes.setdefault(fact[0], line.quad)

    def can_replace(self, old: Fact, new: Fact | None) -> bool:
        return old in self._lines and brings_no_blank(old, new)

    def can_add(self, new: Fact) -> bool:
        return new[0] in self._homes and brings_no_blank(None, new)

    def edited(self, replacements: Replacements, added: Sequence[Fact]) -> str:
        splices = (splice for old, new in replacements.items() for splice in self._splices(old, new))
        return with_lines(spliced(self._text, splices), [*map(self._new_line, added)])

    def _splices(self, old: Fact, new: Fact | None) -> Iterator[Splice]:
        for start, end, _ in self._lines[old]:
            if new is None:
                yield Splice(start, end, "")
                continue
            for token, before, after in zip(LINE_TOKEN.finditer(self._text, start, end), old, new, strict=False):
                if before != after:
                    # The final dot may touch a blank node's label.
                    yield Splice(token.start(), token.start() + len(token[0].removesuffix(".")), written(after))

    def _new_line(self, fact: Fact) -> str:
        """It goes into the graph that first describes its subject."""
        graph = self._homes[fact[0]].graph_name
        return " ".join(
            [*map(written, fact), *([] if isinstance(graph, pyoxigraph.DefaultGraph) else [str(graph)]), "."]
        )


def _parsed(text: str, syntax: RdfFormat) -> Iterator[_Line]:
    start = 0
    for line in io.StringIO(text, newline=""):
        # A line that cannot be parsed is copied as it is.
        with suppress(SyntaxError, UnicodeError):
            yield from (
                _Line(start, start + len(line), quad) for quad in list(pyoxigraph.parse(line, syntax, lenient=True))
            )
        start += len(line)
