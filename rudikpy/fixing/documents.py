"""Turtle and TriG, whose objects are replaced in place. For other changes and formats, the document is written anew."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import pairwise, starmap

import pyoxigraph
from pyoxigraph import Literal, Quad, RdfFormat

from rudikpy.errors import InputError
from rudikpy.fixing.editable import Editable, Replacements, Splice, spliced
from rudikpy.fixing.quads import brings_no_blank, facts_of, written
from rudikpy.rdf.terms import Fact, Term, is_literal, literal, split_literal
from rudikpy.readers.rdf.tokens import COMMENT, IRI, LONG_STRING, STRING, problem_of

_MARK = "urn:rudikpy:mark"
_WORD = r"(?:[^\s<>\"'#;,.()\[\]{}|\\]|\\.|\.+(?=[\w:%\\-]))+"
_TOKEN = re.compile(
    rf"(?P<comment>{COMMENT})|@(?:prefix|base)[^<]*{IRI}|<<|>>"
    rf"|(?P<term>(?P<string>{LONG_STRING}|{STRING})(?:@[\w-]+|\^\^(?:{IRI}|{_WORD}))?|{IRI}|{_WORD})|\S"
)
_AFTER_AN_OBJECT = frozenset(",;.]}")
_BARE_NUMBERS = {"integer": r"[+-]?\d+", "decimal": r"[+-]?\d*\.\d+"}


class EditableDocument(Editable):
    def __init__(self, text: str, syntax: RdfFormat, graph: str | None, name: object) -> None:
        self.notes: list[str] = []
        self._text = text
        self._syntax = syntax
        self._graph = graph
        parser = pyoxigraph.parse(text, syntax, lenient=True)
        try:
            self._quads = list(parser)
        except SyntaxError as error:
            raise InputError(f"{name}, line {error.lineno}: {problem_of(error)}; mend its syntax first") from error
        self._prefixes = parser.prefixes
        self._facts = facts_of(self._quads, syntax, graph)
        self._times = Counter(self._facts)
        self._homes = {fact[0]: quad for fact, quad in zip(self._facts[::-1], self._quads[::-1], strict=True) if fact}

    def can_replace(self, old: Fact, new: Fact | None) -> bool:
        return old in self._times and brings_no_blank(old, new)

    def can_add(self, new: Fact) -> bool:
        return new[0] in self._homes and brings_no_blank(None, new)

    def edited(self, replacements: Replacements, added: Sequence[Fact]) -> str:
        if not added and all(starmap(self._is_in_place, replacements.items())):
            changed = ((token, old, new) for old, new in replacements.items() if new for token in self._objects[old])
            splices = (Splice(*token.span(), _spelled_like(token, old[2], new[2])) for token, old, new in changed)
            return spliced(self._text, splices)
        self.notes.append("the copy is written anew, without the comments and the layout of the source")
        quads = [
            *self._replaced(replacements),
            *(_changed(self._homes[new[0]], (new[0], "", ""), new) for new in added),
        ]
        return (pyoxigraph.serialize(quads, format=self._syntax, prefixes=self._prefixes) or b"").decode()

    def _replaced(self, replacements: Replacements) -> Iterator[Quad]:
        for quad, old in zip(self._quads, self._facts, strict=True):
            if old is None or old not in replacements:
                yield quad
            elif new := replacements[old]:
                yield _changed(quad, old, new)

    def _is_in_place(self, old: Fact, new: Fact | None) -> bool:
        return new is not None and new[:2] == old[:2] and len(self._objects[old]) == self._times[old]

    @cached_property
    def _objects(self) -> dict[Fact, list[re.Match[str]]]:
        """Each fact's object in the text. With a numbered object after each, the parser tells whose they are."""
        found: dict[Fact, list[re.Match[str]]] = defaultdict(list)
        if self._syntax not in (RdfFormat.TURTLE, RdfFormat.TRIG):
            return found
        tokens = (token for token in _TOKEN.finditer(self._text) if not token["comment"])
        objects = [token for token, after in pairwise(tokens) if token["term"] and after[0] in _AFTER_AN_OBJECT]
        marks = (Splice(token.end(), token.end(), f', "{n}"^^<{_MARK}>') for n, token in enumerate(objects))
        with suppress(SyntaxError):
            quads, marked = _unmarked(pyoxigraph.parse(spliced(self._text, marks), self._syntax, lenient=True))
            for place, fact in enumerate(facts_of(quads, self._syntax, self._graph)):
                if fact and place in marked:
                    found[fact].append(objects[marked[place]])
        return found


def _unmarked(parsed: Iterable[Quad]) -> tuple[list[Quad], dict[int, int]]:
    """The document's own quads, and by their places the numbers that followed them."""
    quads: list[Quad] = []
    latest: dict[object, int] = {}
    marked = {}
    for quad in parsed:
        if isinstance(quad.object, Literal) and quad.object.datatype.value == _MARK:
            marked[latest[quad.subject, quad.predicate]] = int(quad.object.value)
        else:
            latest[quad.subject, quad.predicate] = len(quads)
            quads.append(quad)
    return quads, marked


def _spelled_like(token: re.Match[str], old: Term, new: Term) -> str:
    """A value of the same type keeps its prefixed datatype, or stays a bare number."""
    if not is_literal(old) or not is_literal(new) or split_literal(old)[1:] != split_literal(new)[1:]:
        return written(new)
    text, datatype, _ = split_literal(new)
    if token["string"]:
        return literal(text) + token[0].removeprefix(token["string"])
    number = _BARE_NUMBERS.get(datatype.rpartition("#")[2])
    return text if number and re.fullmatch(number, text) else written(new)


def _changed(quad: Quad, old: Fact, new: Fact) -> Quad:
    """What stays is taken from the quad, which has the file's own blank nodes."""
    terms = (written(after) if after != before else f"<{_MARK}>" for before, after in zip(old, new, strict=True))
    [made] = pyoxigraph.parse(f"{' '.join(terms)} .", RdfFormat.N_TRIPLES, lenient=True)
    s, p, o = (quad if before == after else made for before, after in zip(old, new, strict=True))
    return Quad(s.subject, p.predicate, o.object, quad.graph_name)
