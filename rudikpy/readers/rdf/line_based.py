"""N-Triples and N-Quads, where a line stands alone, so that a bad one costs only itself."""

import io
import re
from collections.abc import Iterator
from functools import partial
from typing import IO

import pyoxigraph
from pyoxigraph import RdfFormat

from rudikpy.errors import InputError
from rudikpy.rdf.terms import Fact
from rudikpy.readers.rdf.guards import guard_turtle
from rudikpy.readers.rdf.ntriples import (
    REIFIES,
    TRIPLES_PER_CHUNK,
    GraphChoice,
    TripleWriter,
    quoted_label,
    write_ntriples,
)
from rudikpy.readers.rdf.tokens import COMMENT, IRI, STRING, problem_of, with_hyphens
from rudikpy.textio.opening import BadLines, blocks, check_text, lines

# Characters that are parsed at a time: a chunk of lines of the usual length.
BLOCK = 150 * TRIPLES_PER_CHUNK
LINE_TOKEN = re.compile(rf"<<\(|\)>>|<<|>>|(?:{STRING})(?:\^\^{IRI}|@[\w-]+)?|{IRI}|{COMMENT}|[^\s<>\")]+|\S")


def read_lines(
    text: IO[str], syntax: RdfFormat, graph: GraphChoice, writer: TripleWriter, bad: BadLines
) -> Iterator[bytes]:
    for first, block in blocks(text, bad.path, BLOCK):
        if "<<" in block:
            guard_turtle(io.StringIO(block), bad.path, first)
        try:
            yield from writer.chunks(graph.quads(pyoxigraph.parse(check_text(block, bad.path, first), syntax)))
        except (SyntaxError, InputError):
            # The file labels all its blank nodes, so a triple that comes again is the same triple.
            numbered = enumerate(lines(io.StringIO(block), bad.path), first)
            yield from write_ntriples(_each_line(numbered, syntax, graph, writer, bad))


def _each_line(
    numbered: Iterator[tuple[int, str]], syntax: RdfFormat, graph: GraphChoice, writer: TripleWriter, bad: BadLines
) -> Iterator[Fact]:
    parse = partial(pyoxigraph.parse, format=syntax, lenient=True)
    for number, line in numbered:
        try:
            line = with_hyphens(check_text(line, bad.path, number), partial(writer.count, "ill-formed language tag"))
            line, reifiers = _unquoted(line) if "<<" in line else (line, "")
            quads = list(graph.quads(parse(line)))
            yield from list(writer.facts([*quads, *parse(reifiers)] if quads and reifiers else quads))
        except SyntaxError as error:
            bad.add(number, problem_of(error))
        except InputError:
            if not bad.lenient:
                raise
            bad.add(number, "")


def _unquoted(line: str) -> tuple[str, str]:
    """Turn RDF-star into RDF 1.2: the line with a blank node for each `<< s p o >>`, and the lines that define them."""
    levels: list[list[str]] = [[]]
    reifiers = ""
    for token in LINE_TOKEN.findall(line):
        if token == "<<":
            levels.append([])
        elif token == ">>" and len(levels) > 1:
            triple = " ".join(levels.pop())
            levels[-1].append(node := f"_:{quoted_label(triple)}")
            reifiers += f"{node} {REIFIES} <<( {triple} )>> .\n"
        else:
            levels[-1].append(token)
    if len(levels) > 1:
        raise SyntaxError("a quoted triple lacks its closing >>")
    return " ".join(levels[0]), reifiers
