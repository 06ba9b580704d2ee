"""A query as an HTTP request, in each form of the SPARQL protocol, with the user's own headers and parameters."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum
from typing import TypeAlias
from urllib.parse import urlencode

from rudikpy.errors import UsageError
from rudikpy.rdf.sparql import abbreviate

Pairs: TypeAlias = list[tuple[str, str]]

JSON = "application/sparql-results+json"
XML = "application/sparql-results+xml"
# With other values than ours, the request would be garbled or the reply unreadable.
RESERVED_HEADERS = ("accept", "accept-encoding", "connection", "content-length", "content-type", "transfer-encoding")
RESERVED_PARAMETERS = ("query", "update")
TOKEN = r"[!#$%&'*+.^_`|~0-9A-Za-z-]+"
"""What HTTP allows as the name of a header, or of a scheme of authentication."""


class Operation(Enum):
    GET = None
    FORM_POST = "application/x-www-form-urlencoded"
    DIRECT_POST = "application/sparql-query"


@dataclass(frozen=True, repr=False)
class HttpRequest:
    method: str
    url: str
    headers: Pairs
    body: bytes


def http_request(url: str, query: str, operation: Operation, parameters: Pairs, headers: Pairs) -> HttpRequest:
    if operation is Operation.GET:
        return HttpRequest("GET", _with_fields(url, [*parameters, ("query", abbreviate(query))]), headers, b"")
    headers = [*headers, ("Content-Type", operation.value)]
    if operation is Operation.DIRECT_POST:
        return HttpRequest("POST", _with_fields(url, parameters), headers, query.encode())
    return HttpRequest(
        "POST", url, headers, urlencode([*parameters, ("query", query)], errors="surrogateescape").encode()
    )


def _with_fields(url: str, fields: Pairs) -> str:
    # These three need no escape in a query string, and every IRI in a batch has several.
    encoded = urlencode(fields, safe="/:?", errors="surrogateescape")
    return f"{url}{'&' if '?' in url else '?'}{encoded}" if fields else url


def parse_headers(entries: Sequence[str]) -> Pairs:
    """Read the `header` setting. No error quotes an entry, since it may be a secret."""
    headers = []
    for entry in filter(str.strip, entries):
        name, colon, value = (part.strip(" \t") for part in entry.partition(":"))
        if not colon or not re.fullmatch(TOKEN, name):
            raise UsageError("write each header as Name: value")
        if not value.replace("\t", " ").isprintable():
            raise UsageError("a header cannot hold line breaks or control characters")
        if name.lower() in RESERVED_HEADERS:
            raise UsageError(f"the header {name} is set by rudikpy itself; leave it out")
        headers.append((name, value))
    return headers


def parse_parameters(entries: Sequence[str]) -> Pairs:
    """Read the `parameter` setting. A name may be repeated."""
    parameters = []
    for entry in entries:
        name, equals, value = entry.partition("=")
        if not name or not equals:
            raise UsageError("write each parameter as NAME=VALUE; one that holds a space must be given in a list")
        if name in RESERVED_PARAMETERS:
            raise UsageError(f"a parameter cannot be named {name}, since rudikpy sends its own queries")
        parameters.append((name, value))
    return parameters
