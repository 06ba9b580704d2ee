"""The entities that a query lists on an endpoint. Each page is cached, so that a long listing resumes."""

from collections.abc import AsyncIterator, Sequence

from rudikpy.arrays import NONE, Ints, distinct
from rudikpy.context import RunContext
from rudikpy.errors import CutAnswerError
from rudikpy.graph.source import Entities
from rudikpy.rdf.blank_nodes import LABELLED
from rudikpy.rdf.terms import Term, is_literal
from rudikpy.sources.cache.snapshots import digest
from rudikpy.sources.connection import Connection
from rudikpy.sources.dictionary import TermDictionary
from rudikpy.sources.sparql.queries import Select
from rudikpy.sources.sparql.service import insist

MAX_ROWS_AT_ONCE = 30_000  # So many are listed whole, and proved to be, before any is used.
_UNCOUNTABLE = -1


class PagedEntities(Entities):
    def __init__(self, query: Select, connection: Connection, dictionary: TermDictionary, run: RunContext) -> None:
        self._query = query
        self._key = f"members {digest(query)}"
        self._connection = connection
        self._dictionary = dictionary
        self._run = run

    async def size(self) -> int | None:
        async def ask() -> int:
            try:
                return await (await self._connection.service()).count(self._query)
            except CutAnswerError:
                return _UNCOUNTABLE

        size = await self._connection.answers.remember(f"{self._key} size", ask)
        return None if size == _UNCOUNTABLE else size

    async def some(self) -> Ints:
        return self._ids(await self._page(0))

    async def pages(self) -> AsyncIterator[Ints]:
        size = await self.size()

        async def everything() -> list[Term]:
            return [term for (term,) in await (await self._connection.service()).everything(self._query, size)]

        if size is not None and size <= MAX_ROWS_AT_ONCE:
            yield self._named(await self._connection.answers.remember(f"{self._key} all", everything)) if size else NONE
            return
        rows = 0
        while (size is None or rows < size) and (page := await self._page(rows)):
            rows += len(page)
            yield self._named(page)
        if size is None or rows < size:
            of_all = "an unknown number" if size is None else f"{size:,}"
            self._run.missing.append(f"the server listed {rows:,} entities of {of_all}")

    async def _page(self, offset: int) -> list[Term]:
        async def ask() -> list[Term]:
            service = await self._connection.service()
            rows = await insist(lambda: service.page(self._query, offset, service.row_limit, ordered=False))
            return [term for (term,) in rows]

        return await self._connection.answers.remember(f"{self._key} from {offset}", ask)

    def _named(self, terms: Sequence[Term]) -> Ints:
        if any(term.startswith(LABELLED) for term in terms):
            self._run.missing.append("entities that are blank nodes were checked only as parts of named ones")
        return self._ids(terms)

    def _ids(self, terms: Sequence[Term]) -> Ints:
        named = [term for term in terms if term and not term.startswith(LABELLED) and not is_literal(term)]
        return distinct(self._dictionary.ids(named))
