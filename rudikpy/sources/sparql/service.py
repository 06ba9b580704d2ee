"""The seam between the graph and whatever answers its queries, and ways to get a long answer whole."""

import asyncio
from abc import ABC, abstractmethod
from collections.abc import Awaitable, Callable, Sequence
from dataclasses import replace
from typing import Protocol, TypeVar

from rudikpy.errors import CutAnswerError, QueryTimeoutError
from rudikpy.parallel.coroutines import together
from rudikpy.rdf.graphs import GraphLayout
from rudikpy.rdf.terms import Term, split_literal
from rudikpy.sources.sparql.adapter import PLAIN, Adapter
from rudikpy.sources.sparql.pacing import backoff
from rudikpy.sources.sparql.queries import Select
from rudikpy.sources.sparql.results import Row

T = TypeVar("T")

MAX_ATTEMPTS = 5  # At a question that cannot be made smaller.


class TooManyRowsError(CutAnswerError):
    """The answer reached the row limit. Asking again the same way cannot help."""


class Pages(Protocol):
    """The pages of one query that have been had before."""

    def get(self, start: int, length: int) -> list[Row] | None: ...

    def put(self, start: int, rows: list[Row]) -> None: ...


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

    @abstractmethod
    async def layout(self) -> GraphLayout:
        """Which of its graphs hold facts."""

    async def probe_row_limit(self) -> int:
        return self.row_limit

    async def count(self, query: Select) -> int:
        return total(await insist(lambda: self.select(query.count())))

    async def once(self, query: Select) -> list[Row]:
        """Like `everything`, for a query whose time goes into a scan, so that smaller pages would not help."""
        try:
            return await self.select(query)
        except QueryTimeoutError:
            raise
        except CutAnswerError:
            return await self.everything(query, await self.count(query))

    async def everything(self, query: Select, size: int | None = None, pages: Pages | None = None) -> list[Row]:
        """Return the distinct rows of a query of any length. `size` is a count that may be out of date.

        `pages` keeps each page as it arrives. If the data keep changing, the rows are from more than one moment.
        """
        step = self.row_limit
        if size is None or size < self.row_limit:
            try:
                return list(dict.fromkeys(await self.select(query, size)))
            except CutAnswerError as error:
                size = await self.count(query)
                step = max(min(size, step) // 2, 1) if isinstance(error, QueryTimeoutError) else step
        ordered = changed = False
        while True:
            received = await self._pages(query, size, min(step, self.row_limit), ordered, pages)
            rows = list(dict.fromkeys(received))
            before = size
            size = await self.count(query)
            pages = None
            if size != before:
                if changed:
                    return rows
                changed = True
            # Unsorted pages are cheap but may overlap. As many distinct rows as the server counts proves them whole.
            elif len(rows) >= size or (ordered and len(received) >= size):
                return rows
            elif ordered:
                raise CutAnswerError("the server sends fewer rows than it counts")
            elif len(rows) >= await self.count(replace(query, distinct=True)):
                return rows
            else:
                ordered = True

    async def _pages(self, query: Select, size: int, step: int, ordered: bool, pages: Pages | None) -> list[Row]:
        async def span(start: int) -> list[Row]:
            length = min(step, size - start)
            if (rows := pages.get(start, length) if pages else None) is None:
                rows = await self._span(query, start, length, ordered)
                if pages and len(rows) == length:
                    pages.put(start, rows)
            return rows

        *earlier, last = range(0, max(size, 1), step)
        # The deepest page costs the server most. If it cannot be had, the others are not worth asking for.
        end = await span(last)
        return [row for rows in (*await together(map(span, earlier)), end) for row in rows]

    async def _span(self, query: Select, start: int, size: int, ordered: bool) -> list[Row]:
        rows: list[Row] = []
        step = size
        failures = 0
        timeouts = 0
        while len(rows) < size:
            limit = min(step, size - len(rows))
            try:
                page = await self.page(query, start + len(rows), limit, ordered=ordered)
            except CutAnswerError as error:
                failures = failures + 1
                timeouts = timeouts + isinstance(error, QueryTimeoutError)
                if failures == MAX_ATTEMPTS or (isinstance(error, QueryTimeoutError) and limit == 1):
                    raise
                # A single row shows whether it is the offset that costs the time.
                step = 1 if timeouts else max(limit // 4, 1)
                await asyncio.sleep(backoff(failures - 1))
                continue
            if not page:
                break
            rows += page
            # Each timeout halves the pages.
            step = max(size >> timeouts, 1) if timeouts else 2 * limit
            failures = 0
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


async def insist(ask: Callable[[], Awaitable[T]], *, after_timeouts: bool = False) -> T:
    """Repeat a question that cannot be made smaller, in case its answer was cut by chance and not by time."""
    for attempt in range(MAX_ATTEMPTS - 1):
        try:
            return await ask()
        except TooManyRowsError:
            raise
        except CutAnswerError as error:
            if isinstance(error, QueryTimeoutError) and not after_timeouts:
                raise
            await asyncio.sleep(backoff(attempt))
    return await ask()
