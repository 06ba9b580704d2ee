"""How many facts an endpoint has of each predicate, as far as it can afford to count."""

from collections.abc import Collection
from contextlib import suppress

from rudikpy.errors import CutAnswerError, QueryTimeoutError
from rudikpy.graph.source import TermCounts
from rudikpy.rdf.terms import Term, is_iri
from rudikpy.sources.connection import Connection
from rudikpy.sources.sparql import queries
from rudikpy.sources.sparql.queries import Select
from rudikpy.sources.sparql.results import Row
from rudikpy.sources.sparql.service import insist, number

MAX_SCANNED_TRIPLES = 20_000_000  # Past it, only a first part is counted, for the sake of time limits.
FIRST_PART_TRIPLES = 100_000
GLANCED_TRIPLES = 100  # An endpoint's vocabulary is recognised from these.
MIN_PREDICATES_TOGETHER = 5  # For fewer, a server's simplest queries are worth the few more requests.


def _tally_key(column: str, rows: Select) -> str:
    return f"tally {column} {rows.pattern}"


class EndpointCounts:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._uncountable: dict[Term, str] = {}
        """Predicates that the server failed to count, and why, so that it is not asked twice."""

    async def tally(self, column: str, rows: Select) -> TermCounts:
        async def ask() -> tuple[dict[Term, int], bool]:
            service = await self._connection.service()
            try:
                exact = not await service.page(rows, MAX_SCANNED_TRIPLES, 1, ordered=False)
                found = await service.once(queries.tally(column, rows)) if exact else []
            except CutAnswerError:
                exact = False
            if not exact:
                found = await service.everything(queries.tally(column, rows.first(FIRST_PART_TRIPLES)))
            return {row[0]: number(row[1]) for row in found if is_iri(row[0])}, exact

        counts, exact = await self._connection.answers.remember(_tally_key(column, rows), ask)
        return TermCounts.of(counts, exact=exact)

    async def size(self, predicate: Term) -> int:
        if predicate not in self._uncountable:
            try:
                return await self._connection.answers.remember(f"size {predicate}", lambda: self.recount(predicate))
            except CutAnswerError as error:
                self._uncountable[predicate] = str(error)
        raise CutAnswerError(self._uncountable[predicate])

    async def count_ahead(self, predicates: Collection[Term]) -> None:
        """What the server cannot count together is left to `size`."""
        answers = self._connection.answers
        wanted = [p for p in predicates if p not in self._uncountable and answers.get(f"size {p}") is None]
        counts, exact = answers.get(_tally_key("p", queries.TRIPLES)) or (dict[Term, int](), False)
        if exact:
            for predicate in wanted:
                self.note_size(predicate, counts.get(predicate, 0))
        elif len(wanted) >= MIN_PREDICATES_TOGETHER:
            with suppress(CutAnswerError):
                await (await self._connection.batches()).run(wanted, self._count_together, lambda: 1)

    async def _count_together(self, predicates: list[Term]) -> None:
        rows = await (await self._connection.service()).select(queries.tally("p", queries.facts_of_all(predicates)))
        counts = {predicate: number(count) for predicate, count in rows}
        for predicate in predicates:
            self.note_size(predicate, counts.get(predicate, 0))

    async def recount(self, predicate: Term) -> int:
        """A count that takes too long is not asked for again. A bounded one settles it for all but huge predicates."""
        service = await self._connection.service()
        try:
            return await service.count(queries.facts(predicate))
        except QueryTimeoutError:
            size = await service.count(queries.facts(predicate).first(FIRST_PART_TRIPLES))
            if size < FIRST_PART_TRIPLES:
                return size
            raise

    def note_size(self, predicate: Term, size: int) -> None:
        self._connection.answers.put(f"size {predicate}", size)

    async def first_predicates(self) -> Collection[Term]:
        async def ask() -> list[Term]:
            try:
                rows = await self._first(queries.TRIPLES, GLANCED_TRIPLES)
            except CutAnswerError:
                rows = await self._first(queries.TRIPLES, 1)
            return sorted({p for _, p, _ in rows})

        return await self._connection.answers.remember("first predicates", ask)

    async def has_any(self, predicate: Term) -> bool:
        async def ask() -> bool:
            return bool(await self._first(queries.facts(predicate), 1))

        return await self._connection.answers.remember(f"any {predicate}", ask)

    async def _first(self, query: Select, rows: int) -> list[Row]:
        service = await self._connection.service()
        return await insist(lambda: service.page(query, 0, rows, ordered=False), after_timeouts=True)
