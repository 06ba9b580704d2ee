"""Terms, held as their canonical N-Triples text so that equal terms are equal strings.

A table's bare name (`Q42`) is held as an IRI in `BARE`, and printed bare again by `external`. A blank node
is held as an IRI in `ANONYMOUS`, under a name that is the same in every source, and printed as `_:name`.
"""

import re
from typing import TypeAlias
from urllib.parse import quote, unquote

from rudikpy.errors import InputError

Term: TypeAlias = str
Fact: TypeAlias = tuple[Term, Term, Term]

RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
RDFS = "http://www.w3.org/2000/01/rdf-schema#"
XSD = "http://www.w3.org/2001/XMLSchema#"
BARE = "urn:rudikpy:name:"
ANONYMOUS = "urn:rudikpy:blank:"

_STRING_ESCAPES = str.maketrans({"\\": "\\\\", '"': '\\"', "\n": "\\n", "\r": "\\r", "\t": "\\t"})
_CHARACTERS = {"t": "\t", "b": "\b", "n": "\n", "r": "\r", "f": "\f", '"': '"', "'": "'", "\\": "\\"}
_ESCAPE = re.compile(r"\\(?:u([0-9A-Fa-f]{4})|U([0-9A-Fa-f]{8})|(.))", re.DOTALL)
_NOT_IN_STRING = re.compile(f"[{re.escape(''.join(map(chr, _STRING_ESCAPES)))}]")
_NOT_IN_IRI = re.compile(r'[\x00-\x20<>"{}|^`\\]')
_LITERAL = re.compile(r'"((?:[^"\\]|\\.)*)"(?:@([A-Za-z][A-Za-z0-9-]*)|\^\^<([^<>]*)>)?', re.DOTALL)
_BLANK = re.compile(r"_:b[0-9a-f]{20}")
_SCHEME = re.compile(r"[A-Za-z][A-Za-z0-9+.-]*:")
_ABSOLUTE = re.compile(r"[A-Za-z][A-Za-z0-9+.-]*://|(?:urn|mailto|tag):\S+$")


def iri(address: str) -> Term:
    if _NOT_IN_IRI.search(address):
        address = _NOT_IN_IRI.sub(lambda found: f"\\u{ord(found[0]):04X}", address)
    return f"<{address}>"


def literal(lexical: str, datatype: str | None = None, language: str | None = None) -> Term:
    quoted = f'"{lexical.translate(_STRING_ESCAPES) if _NOT_IN_STRING.search(lexical) else lexical}"'
    if language:
        return f"{quoted}@{language.lower()}"
    if datatype and datatype != XSD + "string":
        return f"{quoted}^^{iri(datatype)}"
    return quoted


def bare(name: str) -> Term:
    return f"<{BARE}{quote(name, safe='')}>"


def blank(name: str) -> Term:
    return f"<{ANONYMOUS}{name}>"


def is_blank(term: Term) -> bool:
    return term.startswith(ANONYMOUS, 1) and is_iri(term)


def n_triples(term: Term) -> str:
    """Return the term as N-Triples. A bare name stays an IRI."""
    return f"_:{term[len(ANONYMOUS) + 1 : -1]}" if is_blank(term) else term


def named(address: str) -> Term:
    """An IRI, or a bare name if it is relative, as in YAGO's `<Elvis_Presley>`."""
    return iri(address) if _SCHEME.match(address) else bare(address)


def is_iri(term: Term) -> bool:
    return term.startswith("<")


def is_literal(term: Term) -> bool:
    return term.startswith('"')


def is_variable(term: Term) -> bool:
    return term.startswith("?")


def bare_name(term: Term) -> str | None:
    return unquote(term[len(BARE) + 1 : -1]) if term.startswith(BARE, 1) and is_iri(term) else None


def address_of(term: Term) -> str:
    return unescape(term[1:-1])


def split_literal(term: Term) -> tuple[str, str, str]:
    """Return a literal's lexical form, datatype and language; the last two may be empty."""
    lexical, _, suffix = term[1:].rpartition('"')
    datatype = unescape(suffix[3:-1]) if suffix.startswith("^") else ""
    return unescape(lexical), datatype, suffix[1:] if suffix.startswith("@") else ""


def split_iri(term: Term) -> tuple[str, str]:
    """Return an IRI's namespace and local name."""
    if (name := bare_name(term)) is not None:
        return BARE, name
    address = address_of(term)
    cut = max(address.rfind("#"), address.rfind("/"))
    if cut < 0:
        cut = address.rfind(":")
    return address[: cut + 1], address[cut + 1 :]


def around_name(term: Term) -> tuple[str, str, str]:
    """Return what comes before an IRI's name, the name, and the slash or hash that may close it."""
    namespace, local = split_iri(term)
    return (namespace, local, "") if local else (*split_iri(term[:-2] + ">"), namespace[-1:])


def name_of(term: Term) -> str:
    """The last part of an IRI, also where it ends in a slash."""
    return around_name(term)[1]


def unescape(text: str) -> str:
    return _ESCAPE.sub(_unescaped, text) if "\\" in text else text


def _unescaped(found: re.Match[str]) -> str:
    if found[3] is not None:
        if found[3] not in _CHARACTERS:
            raise InputError(f"{found[0]} is not an escape; write a backslash as \\\\")
        return _CHARACTERS[found[3]]
    code = int(found[1] or found[2], 16)
    if code > 0x10FFFF or 0xD800 <= code <= 0xDFFF:
        raise InputError(f"{found[0]} is not a character")
    return chr(code)


def external(term: Term) -> str:
    """Return the term as users see it: N-Triples, or the bare name where that reads back the same."""
    name = bare_name(term)
    if not name or name.startswith("?") or (name.startswith("<") and name.endswith(">")):
        return n_triples(term)
    return n_triples(term) if _LITERAL.fullmatch(name) or _ABSOLUTE.match(name) else name


def parse_term(text: str) -> Term:
    """Read an N-Triples term, an absolute IRI without its brackets, or else a bare name."""
    if text.startswith("<") and text.endswith(">"):
        return named(unescape(text[1:-1]))
    if _BLANK.fullmatch(text):
        return blank(text[2:])
    if found := _LITERAL.fullmatch(text):
        return literal(unescape(found[1]), found[3] and unescape(found[3]), found[2])
    return iri(text) if _ABSOLUTE.match(text) else bare(text)


def with_text(fact: Fact, text: str) -> Fact:
    """The fact with another text, in the same language and datatype."""
    return fact[0], fact[1], literal(text, *split_literal(fact[2])[1:])


def text_of(term: Term) -> str:
    """A literal's lexical form, or any other term's local name."""
    return split_literal(term)[0] if is_literal(term) else name_of(term)
