"""Searches that the server does in a predicate which is too large to fetch."""

from collections.abc import Sequence

from rudikpy.errors import CutAnswerError
from rudikpy.graph.edges import Edges
from rudikpy.graph.source import Pushdown
from rudikpy.rdf.blank_nodes import LABELLED
from rudikpy.rdf.terms import Term, is_blank, is_variable
from rudikpy.rules.model import Rule
from rudikpy.sources.cache.snapshots import digest
from rudikpy.sources.connection import Connection
from rudikpy.sources.dictionary import TermDictionary
from rudikpy.sources.endpoint.rows import RowReader
from rudikpy.sources.endpoint.unusual import searches_like
from rudikpy.sources.sparql import narrowing, queries
from rudikpy.sources.sparql.queries import Select
from rudikpy.sources.sparql.results import Row
from rudikpy.sources.sparql.service import insist, number

MAX_UNUSUAL_FACTS = 300  # So many of one rare kind are no slip.
MAX_EXCEPTIONS = 2000
MAX_FACTS_BY_OBJECT = 10_000  # A server's usual page.


class Searches(Pushdown):
    def __init__(self, connection: Connection, reader: RowReader, dictionary: TermDictionary) -> None:
        self._connection = connection
        self._reader = reader
        self._dictionary = dictionary

    async def possible_violations(self, rule: Rule, lower: Term | None, upper: Term | None, *, times: bool) -> Edges:
        query = narrowing.candidates(rule, lower, upper, times=times)
        rows = [dict(zip(query.columns, row, strict=True)) for row in await self._select(query)]
        ends = rule.head.arguments
        pairs = [tuple(row.get(end[1:], end) if is_variable(end) else end for end in ends) for row in rows]
        if any(term.startswith(LABELLED) for pair in pairs for term in pair):
            raise CutAnswerError("its facts have blank nodes, which no query can name")
        return await self._as_facts(rule.head.p, pairs)

    async def possible_exceptions(self, rule: Rule, expected: Sequence[Sequence[Term]]) -> list[Row]:
        named = [row for row in expected if not any(map(is_blank, row))]
        size = (await self._connection.batches()).size // 2 or 1
        packs = (named[first : first + size] for first in range(0, len(named), size))
        answers = [await self._first_rows(narrowing.differing(rule, pack), MAX_EXCEPTIONS) for pack in packs]
        return [row for rows in answers for row in rows if not row[-1].startswith(LABELLED)]

    async def unusual_facts(self, predicate: Term, size: int, sample: Edges) -> Edges:
        if size > queries.MAX_HASHED_FACTS:
            return Edges()
        tally = await self._first_rows(queries.datatypes(predicate), MAX_UNUSUAL_FACTS)
        rare = sorted(kind for kind, count in tally if kind and number(count) < MAX_UNUSUAL_FACTS)
        wanted = [queries.of_datatypes(predicate, rare)] if rare else []
        wanted += searches_like(predicate, self._dictionary.terms(sample.o))
        answers = [await self._first_rows(query, MAX_UNUSUAL_FACTS) for query in wanted]
        few = list(dict.fromkeys(row for rows in answers if len(rows) < MAX_UNUSUAL_FACTS for row in rows))
        return await self._as_facts(predicate, few)

    async def with_objects(self, predicate: Term, objects: Sequence[Term]) -> Edges:
        rows = await self._first_rows(queries.with_objects(predicate, objects), MAX_FACTS_BY_OBJECT)
        return await self._as_facts(predicate, rows)

    async def _as_facts(self, predicate: Term, rows: Sequence[Row]) -> Edges:
        """Rows of a subject and an object, as ids. Those with a blank node are left out."""
        named = [row for row in rows if not any(term.startswith(LABELLED) for term in row)]
        facts, _ = await self._reader.of_predicate(predicate, named)
        return Edges.of(facts, self._dictionary.ids)

    async def _first_rows(self, query: Select, most: int) -> list[Row]:
        key = f"first {most} {digest(query)}"
        rows = await self._connection.answers.remember(key, lambda: self._select(query.first(most)))
        return [tuple(row) for row in rows]

    async def _select(self, query: Select) -> list[Row]:
        service = await self._connection.service()
        return await insist(lambda: service.select(query))
