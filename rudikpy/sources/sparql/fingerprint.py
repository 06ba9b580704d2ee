"""Telling whether an endpoint's facts have changed, without fetching them."""

from collections.abc import Sequence
from typing import NamedTuple

from rudikpy.errors import CutAnswerError, SourceError
from rudikpy.rdf.terms import Term
from rudikpy.sources.cache.snapshots import digest
from rudikpy.sources.sparql import queries
from rudikpy.sources.sparql.service import Service, insist, number

MAX_FINGERPRINTED_TRIPLES = 500_000  # The slowest engine tested hashes that many within half a minute.


class Checksum(NamedTuple):
    triples: int
    total: int
    with_blank_nodes: int


async def checksum(service: Service, predicate: Term | None = None) -> Checksum:
    """Of one predicate's facts, or of all. Raises `CutAnswerError` if the server cannot hash every one of them."""
    [row] = await insist(lambda: service.select(queries.checksum(predicate)))
    return _checked(row)


async def checksums(service: Service, predicates: Sequence[Term]) -> dict[Term, Checksum]:
    """The same for many predicates in one request. Those without facts are left out."""
    rows = await service.select(queries.checksums(predicates), len(predicates))
    return {predicate: _checked(totals) for predicate, *totals in rows}


def _checked(row: Sequence[Term]) -> Checksum:
    # Over no rows, some engines leave a sum unbound.
    triples, hashed, total, with_blank_nodes = (number(cell) if cell else 0 for cell in row)
    if hashed < triples or (triples and not total):
        raise CutAnswerError("the server cannot hash every triple")
    return Checksum(triples, total, with_blank_nodes)


async def fingerprint(service: Service) -> str | None:
    """Return a text that changes with any triple, or None if the graph is too large or the server cannot tell."""
    try:
        if await insist(lambda: service.page(queries.TRIPLES, MAX_FINGERPRINTED_TRIPLES, 1, ordered=False)):
            return None
        summed = await checksum(service)
        # A query cannot tell blank nodes apart, so the sum misses a value that moves from one to another. The labels
        # in an answer show it.
        blank_rows = []
        if summed.with_blank_nodes:
            blank_rows = await service.everything(queries.WITH_BLANK_NODES, summed.with_blank_nodes)
    except SourceError:
        return None
    return digest(summed, sorted(blank_rows))
