"""How terms are shown to people."""

import re
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple
from urllib.parse import unquote

from rudikpy.rdf.prefixes import Prefixes
from rudikpy.rdf.terms import (
    Term,
    bare_name,
    external,
    iri,
    is_blank,
    is_iri,
    is_literal,
    name_of,
    parse_term,
    split_literal,
)
from rudikpy.rdf.values import unit_of

# Identifiers such as P26, I133 and m.027rn, which mean nothing without their label.
OPAQUE = re.compile(r"[A-Za-z]{0,4}[._]?\d[\w.-]*")
# Controls are invisible, and the bidirectional ones would reorder the text around a name.
_CONTROL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_PLUS = re.compile(r"(?<=\w)\+(?=\w)")  # A form's way to write a space in an address.
SHOWN_LETTERS = 300  # The JSON has them all.


def plain_name(term: Term, labels: Mapping[Term, str]) -> str:
    """For a sentence or a page: a value, a label, or else a local name."""
    if is_literal(term):
        lexical, datatype, language = split_literal(term)
        lexical = lexical if len(lexical) <= SHOWN_LETTERS else f"{lexical[:SHOWN_LETTERS]}\N{HORIZONTAL ELLIPSIS}"
        if unit_of(term):
            return visible(f"{lexical} {name_of(iri(datatype))}")
        return visible(lexical if datatype and lexical.strip() else f"“{lexical}”" + f" ({language})" * bool(language))
    local = "a blank node" if is_blank(term) else bare_name(term) or unquote(_PLUS.sub(" ", name_of(term)))
    return visible(labels.get(term, "").strip() or local.replace("_", " ").strip() or external(term))


def visible(text: str) -> str:
    return _CONTROL.sub(lambda found: f"[U+{ord(found[0]):04X}]", text)


class Names:
    def __init__(
        self, terms: Iterable[Term], labels: Mapping[Term, str], declared: Mapping[str, str] | None = None
    ) -> None:
        """Prefixes are made up for the namespaces of `terms`."""
        self.prefixes = Prefixes.covering(terms, declared)
        self._labels = labels

    def short(self, term: Term) -> str:
        """A prefixed name, followed by the label where the name alone says nothing."""
        if is_literal(term):
            lexical, datatype, language = split_literal(term)
            if unit_of(term):
                return f"{lexical} {name_of(iri(datatype))}"
            return lexical if datatype else f'"{lexical}"' + f"@{language}" * bool(language)
        if not is_iri(term):
            return term
        if is_blank(term):
            return f"[{self._labels[term]}]" if term in self._labels else external(term)
        name = self.prefixes.shorten(term, loosely=True) or external(term)
        label = self._labels.get(term)
        return f"{name}[{label}]" if label and OPAQUE.fullmatch(name_of(term)) else name

    def fact(self, fact: Iterable[Term]) -> str:
        return " ".join(map(self.short, fact))

    def legend(self) -> list[str]:
        return [f"{prefix}: <{namespace}>" for prefix, namespace in sorted(self.prefixes.used.items())]


class UnknownName(NamedTuple):
    """A part of a claim that does not stand for exactly one thing of the source."""

    term: Term
    message: str
    suggestions: tuple[Term, ...] = ()
    ambiguous: bool = False
    """Whether it stands for several things, and not for none."""

    def as_json(self) -> dict[str, Any]:
        return self._asdict() | {"term": external(self.term), "suggestions": [*map(external, self.suggestions)]}

    @classmethod
    def from_json(cls, entry: Mapping[str, Any]) -> "UnknownName":
        suggestions = tuple(map(parse_term, entry["suggestions"]))
        return cls(parse_term(entry["term"]), entry["message"], suggestions, entry["ambiguous"])
