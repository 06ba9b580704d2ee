"""Reading a reply's body into columns of terms. A body that does not parse to its end is never used."""

import json
import re
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, TypeAlias
from xml.parsers import expat

from rudikpy.errors import CutAnswerError
from rudikpy.rdf.terms import Term, iri, literal

Row: TypeAlias = tuple[Term, ...]

UNBOUND = ""
BLANK = "_:"
"""Stands for any blank node: a label means nothing outside its own reply."""

_XML_PART = re.compile(r'<binding name="([^"]*)">\s*(<[^>]*(?:/>|>[^<]*))|</result>')
_XML_TERM = re.compile(r"<(uri|literal|bnode)([^>]*?)(?:/>|>(.*))", re.DOTALL)
_XML_ATTRIBUTE = re.compile(r"""([\w:]+)=(["'])(.*?)\2""")
_XML_REFERENCE = re.compile(r"&(#x|#|)(\w+);")
_XML_ENTITIES = {"lt": "<", "gt": ">", "amp": "&", "quot": '"', "apos": "'"}


class UnreadableReplyError(CutAnswerError):
    """The body stops early, or has something other than results in it."""


def read_rows(body: bytes, columns: Sequence[str]) -> list[Row]:
    try:
        if body.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"<"):
            return _xml_rows(body, columns)
        return _json_rows(body, columns)
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError, expat.ExpatError) as error:
        raise UnreadableReplyError("the reply is cut short, or is not a SPARQL result") from error


def _json_rows(body: bytes, columns: Sequence[str]) -> list[Row]:
    # Virtuoso leaves control characters unescaped.
    bindings = json.loads(body, strict=False)["results"]["bindings"]
    if not isinstance(bindings, list):
        raise TypeError(bindings)
    return list(zip(*([_json_term(row.get(column)) for row in bindings] for column in columns), strict=True))


def _json_term(cell: dict[str, Any] | None) -> Term:
    if cell is None:
        return UNBOUND
    kind = cell["type"]
    if kind == "uri":
        return iri(cell["value"])
    if kind in ("literal", "typed-literal"):
        return literal(cell["value"], cell.get("datatype"), cell.get("xml:lang"))
    return BLANK


def _xml_rows(body: bytes, columns: Sequence[str]) -> list[Row]:
    """Expat proves the document well formed; a pattern then reads it, ten times faster than callbacks."""
    checker = expat.ParserCreate()
    checker.StartDoctypeDeclHandler = _refuse
    checker.StartCdataSectionHandler = _refuse
    checker.Parse(body, True)
    text = body.decode()
    place = {column: index for index, column in enumerate(columns)}
    terms: dict[str, Term] = {}
    rows: list[Row] = []
    row = [UNBOUND] * len(columns)
    parts = _XML_PART.findall(text)
    for name, markup in parts:
        if name:
            row[place[name]] = terms.get(markup) or terms.setdefault(markup, _xml_term(markup))
        else:
            rows.append(tuple(row))
            row = [UNBOUND] * len(columns)
    if "<results" not in text or len(parts) - len(rows) != text.count("<binding"):
        _refuse()
    return rows


def _refuse(*_: object) -> None:
    raise ValueError("XML in a form that SPARQL results do not take")


def _xml_term(markup: str) -> Term:
    if markup.startswith("<uri>"):
        return iri(_xml_text(markup[5:]))
    kind, attributes, content = _XML_TERM.findall(markup)[0]
    if kind == "uri":
        return iri(_xml_text(content))
    if kind == "bnode":
        return BLANK
    return literal(_xml_text(content), *_datatype_and_language(attributes))


@lru_cache(maxsize=1024)
def _datatype_and_language(attributes: str) -> tuple[str | None, str | None]:
    named = {name: _xml_text(value) for name, _, value in _XML_ATTRIBUTE.findall(attributes)}
    return named.get("datatype"), named.get("xml:lang")


def _xml_text(content: str) -> str:
    return _XML_REFERENCE.sub(_xml_character, content) if "&" in content else content


def _xml_character(found: re.Match[str]) -> str:
    return chr(int(found[2], 16 if found[1] == "#x" else 10)) if found[1] else _XML_ENTITIES[found[2]]
