"""What the client needs to know about an engine. The engines themselves register by entry point."""

import re
from dataclasses import dataclass
from functools import cache

from rudikpy.errors import UsageError, suggestion

ENTRY_POINTS = "rudikpy.adapters"


@dataclass(frozen=True, kw_only=True)
class Adapter:
    """The defaults describe plain SPARQL 1.1. Patterns are regular expressions, matched without case."""

    name: str
    signature: str | None = None
    """Recognises the engine in the URL, headers and body of a first small reply."""
    max_values: int = 1000
    """Most terms in one VALUES block."""
    prefers_xml: bool = False
    default_graph: str | None = None
    """Read when the user names no graph."""
    parameters: tuple[tuple[str, str], ...] = ()
    row_cap_header: str | None = None
    """Names the row cap when an answer has reached it."""
    partial_header: str | None = None
    """Present on an answer that a time limit cut short."""
    gave_up: str | None = None
    """Marks an error reply to a query that was too slow or too large, so that a smaller one may pass."""
    gave_up_statuses: tuple[int, ...] = ()
    end_marker: bool = False
    """The engine answers a UNION's branches in order, so a marker row proves that nothing was cut."""
    always_count: bool = False
    """Any answer may be silently short, so each is checked against a COUNT."""
    rounds_floats: bool = False
    doubles_as_decimals: bool = False
    """It calls every double a decimal, also one that it writes with an exponent."""
    has_only_named_graphs: bool = False
    """If it has named graphs at all, its default graph is their union, with no facts of its own."""

    def recognises(self, reply: str) -> bool:
        return self.signature is not None and re.search(self.signature, reply, re.I | re.M) is not None


PLAIN = Adapter(name="sparql")


@cache
def adapters() -> dict[str, Adapter]:
    from importlib.metadata import entry_points

    found = {entry.name: entry.load() for entry in entry_points(group=ENTRY_POINTS)}
    return dict(sorted(found.items())) | {PLAIN.name: PLAIN}


def adapter_named(name: str) -> Adapter:
    known = adapters()
    if name.lower() not in known:
        raise UsageError(f"there is no engine {name!r}; use {', '.join(known)}.{suggestion(name, known)}")
    return known[name.lower()]


def recognise(reply: str) -> Adapter:
    return next((adapter for adapter in adapters().values() if adapter.recognises(reply)), PLAIN)
