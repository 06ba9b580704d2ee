"""The one place where a term becomes SPARQL."""

import re
from collections import Counter

from pyoxigraph import Literal, NamedNode

from rudikpy.errors import UsageError
from rudikpy.rdf.terms import Term, address_of, is_iri, is_literal, is_variable, split_literal

# A string, or an IRI whose last part every parser takes for a local name.
_STRING_OR_IRI = re.compile(r'"(?:[^"\\]|\\.)*"|<([^<>"\s]*[/#])([A-Za-z_][A-Za-z0-9_]*)>')
# Some parsers expand \u before they read strings, even after an escaped backslash, and some take eight digits for it.
# Blazegraph knows no \U. What cannot be seen is escaped for the reader.
_TO_ESCAPE = re.compile(r"(?:(?<=\\\\)[uU]|[\x80-\xa0\xad\u2000-\u200f\u2028-\u202f\u2060\ufeff])(?:[0-9A-Fa-f]{4,})?")


def sparql(term: Term) -> str:
    """Write a term as SPARQL. No term can end early and change the query around it."""
    try:
        if is_variable(term) and term[1:].isidentifier():
            return term
        if is_literal(term):
            lexical, datatype, language = split_literal(term)
            kind = NamedNode(datatype) if datatype else None
            text = str(Literal(lexical, datatype=kind, language=language or None))
            return _TO_ESCAPE.sub(lambda found: "".join(f"\\u{ord(one):04X}" for one in found[0]), text)
        if is_iri(term):
            return str(NamedNode(address_of(term)))
    except ValueError:
        pass
    raise UsageError(f"{term} cannot be written in a SPARQL query")


def can_ask_about(term: Term) -> bool:
    """Literals are ruled out too: servers disagree on which of them are equal."""
    try:
        return is_iri(term) and bool(sparql(term))
    except UsageError:
        return False


def abbreviate(query: str) -> str:
    """The same query in fewer characters, with a prefix for each namespace that it uses often."""
    uses = Counter(found[1] for found in _STRING_OR_IRI.finditer(query) if found[1])
    prefixes = {namespace: f"n{number}:" for number, namespace in enumerate(n for n in uses if uses[n] > 2)}
    body = _STRING_OR_IRI.sub(lambda found: prefixes[found[1]] + found[2] if found[1] in prefixes else found[0], query)
    return "".join(f"PREFIX {prefix}<{namespace}> " for namespace, prefix in prefixes.items()) + body
