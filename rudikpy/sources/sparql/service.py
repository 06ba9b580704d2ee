"""The seam between the graph and whatever answers its queries, and ways to get a long answer whole."""

import asyncio
from abc import ABC, abstractmethod
from collections.abc import Awaitable, Callable, Sequence
from dataclasses import replace
from typing import TypeVar

from rudikpy.errors import CutAnswerError
from rudikpy.parallel.coroutines import together
from rudikpy.rdf.terms import Term, split_literal
from rudikpy.sources.sparql.adapter import PLAIN, Adapter
from rudikpy.sources.sparql.pacing import backoff
from rudikpy.sources.sparql.queries import Select
from rudikpy.sources.sparql.results import Row

T = TypeVar("T")

# Times that a question is asked which cannot be made smaller. By judgement.
ATTEMPTS = 5


class TooManyRowsError(CutAnswerError):
    """The answer reached the row limit. Asking again the same way cannot help."""


class Service(ABC):
    adapter: Adapter = PLAIN
    row_limit: int
    """A whole answer has fewer rows than this. It falls when the server turns out to have a cap."""
    concurrency: int = 1
    rate: float | None = None
    notes: Sequence[str] = ()
    """What the user should know about how the source was read."""

    @abstractmethod
    async def open(self) -> None: ...

    @abstractmethod
    async def close(self) -> None: ...

    @abstractmethod
    async def select(self, query: Select, expected: int | None = None) -> list[Row]:
        """Return every row, or raise `CutAnswerError`. `expected` is the row count, if already known."""

    @abstractmethod
    async def page(self, query: Select, offset: int, limit: int, *, ordered: bool) -> list[Row]:
        """Return up to `limit` rows from `offset` on. It may be fewer even if there are more."""

    async def probe_row_limit(self) -> int:
        return self.row_limit

    async def count(self, query: Select) -> int:
        return total(await insist(lambda: self.select(query.count())))

    async def everything(self, query: Select, size: int | None = None) -> list[Row]:
        """Return the distinct rows of a query of any length."""
        if size is None or size < self.row_limit:
            try:
                return list(dict.fromkeys(await self.select(query, size)))
            except CutAnswerError:
                size = await self.count(query)
        # Unsorted pages are cheap but may overlap. As many distinct rows as the server counts proves them whole.
        rows = dict.fromkeys(await self._pages(query, size, ordered=False))
        if len(rows) >= size or len(rows) >= await self.count(replace(query, distinct=True)):
            return list(rows)
        return list(dict.fromkeys(await self._pages(query, size, ordered=True)))

    async def _pages(self, query: Select, size: int, *, ordered: bool) -> list[Row]:
        step = self.row_limit
        spans = (self._span(query, start, min(step, size - start), ordered) for start in range(0, size, step))
        return [row for rows in await together(spans) for row in rows]

    async def _span(self, query: Select, start: int, size: int, ordered: bool) -> list[Row]:
        rows: list[Row] = []
        step = size

        async def advance() -> list[Row]:
            nonlocal step
            limit, step = min(step, size - len(rows)), max(step // 4, 1)
            page = await self.page(query, start + len(rows), limit, ordered=ordered)
            if not page:
                raise CutAnswerError("the server sends fewer rows than it counts")
            step = 2 * limit
            return page

        while len(rows) < size:
            rows += await insist(advance)
        return rows


def number(term: Term) -> int:
    try:
        return int(split_literal(term)[0])
    except ValueError:
        raise CutAnswerError(f"the server gave {term or 'nothing'} as a count") from None


def total(rows: list[Row]) -> int:
    if len(rows) != 1:
        raise CutAnswerError("the server gave no count")
    return number(rows[0][0])


async def insist(ask: Callable[[], Awaitable[T]]) -> T:
    """Repeat a question that cannot be made smaller, in case its answer was cut by chance."""
    for attempt in range(ATTEMPTS - 1):
        try:
            return await ask()
        except TooManyRowsError:
            raise
        except CutAnswerError:
            await asyncio.sleep(backoff(attempt))
    return await ask()
