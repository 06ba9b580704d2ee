"""How a term is spelled in the text of a rule."""

import re

from rudikpy.rdf.prefixes import Prefixes
from rudikpy.rdf.terms import XSD, Term, bare_name, iri, is_iri, is_literal, literal, split_literal
from rudikpy.rdf.values import NUMBER

NOT_DISTINCT = "[not distinct]"

NAME = r"(?:[^\W\d]|/)[\w/.-]*"
PLAIN_VARIABLE = r"[ab]|v\d+"
_BACKTICK_ESCAPES = str.maketrans({"\\": "\\\\", "`": "\\u0060", "\n": "\\n", "\r": "\\r"})


def format_term(term: Term, prefixes: Prefixes | None = None) -> str:
    if (name := bare_name(term)) is not None:
        plain = re.fullmatch(NAME, name) and not re.fullmatch(f"{PLAIN_VARIABLE}|not", name)
        return name if plain else f"`{name.translate(_BACKTICK_ESCAPES)}`"
    if is_iri(term):
        return (prefixes and prefixes.shorten(term)) or term
    if is_literal(term):
        lexical, datatype, _ = split_literal(term)
        if NUMBER.fullmatch(lexical) and number_term(lexical) == term:
            return lexical
        if datatype:
            return f"{literal(lexical)}^^{(prefixes and prefixes.shorten(iri(datatype))) or iri(datatype)}"
    return term


def number_term(lexical: str) -> Term:
    datatype = "double" if "e" in lexical.lower() else "decimal" if "." in lexical else "integer"
    return literal(lexical, XSD + datatype)
