"""Reading a reply's body into columns of terms. A body that does not parse to its end is never used."""

import json
from collections.abc import Sequence
from typing import Any

from rudikpy.errors import CutAnswerError
from rudikpy.rdf.terms import Term, iri, literal
from rudikpy.sources.sparql.rows import BLANK, UNBOUND, Row
from rudikpy.sources.sparql.xml_results import xml_rows

__all__ = ["BLANK", "UNBOUND", "Row", "UnreadableReplyError", "read_rows"]

# White space, byte order marks, and the zero bytes of UTF-16.
_BEFORE_THE_FIRST_SIGN = b" \t\r\n\xef\xbb\xbf\xfe\xff\0"


class UnreadableReplyError(CutAnswerError):
    """The body stops early, or has something other than results in it."""


def read_rows(body: bytes, columns: Sequence[str]) -> list[Row]:
    try:
        if body.lstrip(_BEFORE_THE_FIRST_SIGN).startswith(b"<"):
            return xml_rows(body, columns)
        return _json_rows(body, columns)
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError, SyntaxError) as error:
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
    return f"{BLANK}{cell['value']}" if kind == "bnode" else BLANK
