"""Limits that are checked before a parser sees a file, since past them it would exhaust its stack or memory."""

import re
from collections.abc import Iterator
from typing import IO, NoReturn
from xml.parsers import expat

from rudikpy.errors import InputError
from rudikpy.textio.opening import check_text

MAX_NESTING = 100  # Far more than real files have, and far fewer levels than exhaust a parser's stack.
MAX_ENTITY_LETTERS = 4096
_STRING = r'"(?:[^"\\\n]|\\.)*"'


def _pieces(text: IO[str], path: object, line: int = 1) -> Iterator[tuple[int, str]]:
    """Yield whole lines in large pieces, each with the number of its first line."""
    while piece := text.read(1 << 20) + text.readline(1 << 28):
        yield line, check_text(piece, path, line)
        line += piece.count("\n")


def _too_deep(path: object, line: int) -> NoReturn:
    raise InputError(f"{path}, line {line}: nesting deeper than {MAX_NESTING} levels is not read")


def _guard_nesting(text: IO[str], path: object, tokens: str, opening: str, first_line: int = 1) -> None:
    """`tokens` has a group for an opening bracket, one for a closing one, and none for what is skipped."""
    depth = 0
    for line, piece in _pieces(text, path, first_line):
        for token in re.finditer(tokens, piece) if depth or re.search(opening, piece) else ():
            depth = max(0, depth + {1: 1, 2: -1, None: 0}[token.lastindex])
            if depth > MAX_NESTING:
                _too_deep(path, line + piece.count("\n", 0, token.start()))


def guard_json(text: IO[str], path: object) -> None:
    _guard_nesting(text, path, rf"{_STRING}|([\[{{])|([\]}}])", r"[\[{]")


def guard_turtle(text: IO[str], path: object, first_line: int = 1) -> None:
    # Only quoted triples are held recursively.
    _guard_nesting(text, path, rf"{_STRING}|(<<)|(>>)|<[^<>\s]*>|#.*", "<<", first_line)


def guard_xml(text: IO[str], path: object) -> None:
    """Ontologies abbreviate namespaces with entities, so short internal ones are allowed."""
    parser = expat.ParserCreate()
    sizes: dict[str, int] = {}
    depth = 0

    def declared(name: str, _: bool, value: str | None, *__: object) -> None:
        sizes[name] = len(value or "") + sum(sizes.get(used, 0) for used in re.findall(r"&([^;]+);", value or ""))
        if value is None or sizes[name] > MAX_ENTITY_LETTERS:
            problem = "is external" if value is None else f"expands to more than {MAX_ENTITY_LETTERS} characters"
            raise InputError(f"{path}, line {parser.CurrentLineNumber}: the XML entity {name} {problem}")

    def nest(change: int) -> None:
        nonlocal depth
        if (depth := depth + change) > MAX_NESTING:
            _too_deep(path, parser.CurrentLineNumber)

    parser.EntityDeclHandler = declared
    parser.StartElementHandler = lambda *_: nest(1)
    parser.EndElementHandler = lambda _: nest(-1)
    try:
        for line, piece in _pieces(text, path):
            parser.Parse(re.sub(r"^(\s*)<\?xml[^>]*\?>", r"\1", piece) if line == 1 else piece)
        parser.Parse("", True)
    except expat.ExpatError as error:
        raise InputError(f"{path}, line {error.lineno}: {expat.ErrorString(error.code)}") from error
