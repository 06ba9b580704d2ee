"""Fetching the neighbourhoods of a whole frontier in few queries, without ever listing a hub."""

from collections import Counter, deque
from collections.abc import Awaitable, Callable, Mapping, Sequence

from rudikpy.arrays import batches, ints
from rudikpy.errors import CutAnswerError, SourceError
from rudikpy.parallel.coroutines import together
from rudikpy.rdf.terms import Term
from rudikpy.sources.sparql.queries import Hop
from rudikpy.sources.sparql.results import Row
from rudikpy.sources.sparql.service import Service, TooManyRowsError, insist, number
from rudikpy.sources.sparql.url_limit import UrlTooLongError

TARGET_FILL = 0.7  # Of the row limit. A batch may be denser than the last.
MAX_SUBQUERIES = 25  # Engines plan long UNIONs slowly.
MAX_FAILED_ENTITIES = 20
MIN_KEYS_PER_CONNECTION = 200  # A request has a cost of its own.


def in_packs(sizes: Mapping[Term, int], most_rows: int, most_keys: int) -> list[list[Term]]:
    """Share out keys whose numbers of rows are known."""
    keys = list(sizes)
    by_rows = (keys[pack] for pack in batches(ints(sizes.values()), most_rows))
    return [own[first : first + most_keys] for own in by_rows for first in range(0, len(own), most_keys)]


class Batches:
    """Hands out keys in batches whose size follows what the server manages."""

    def __init__(self, service: Service, most: int | None) -> None:
        self.service = service
        self._most = min(most or service.adapter.max_values, service.adapter.max_values)
        self.size = self._most

    async def run(
        self,
        keys: Sequence[Term],
        ask: Callable[[list[Term]], Awaitable[None]],
        rows_per_key: Callable[[], float],
    ) -> None:
        waiting = deque(keys)
        # Even a short frontier is shared out, so that the server's cores all work.
        share = max(MIN_KEYS_PER_CONNECTION, -(-len(keys) // self.service.concurrency))

        async def work() -> None:
            while waiting:
                fits = int(TARGET_FILL * self.service.row_limit / rows_per_key())
                size = max(1, min(self.size, fits, share, len(waiting)))
                await ask([waiting.popleft() for _ in range(size)])

        await together(work() for _ in range(self.service.concurrency))

    async def halving(
        self,
        keys: list[Term],
        ask: Callable[[list[Term]], Awaitable[None]],
        last_resort: Callable[[Term], Awaitable[None]],
    ) -> None:
        """Ask about the keys, in ever smaller parts while the answers are cut."""
        if len(keys) <= self.size:
            try:
                await ask(keys)
            except CutAnswerError as error:
                self.note_cut(len(keys), error)
                if len(keys) == 1:
                    return await last_resort(keys[0])
            else:
                return self.note_success()
        for part in (keys[: len(keys) // 2], keys[len(keys) // 2 :]):
            await self.halving(part, ask, last_resort)
        return None

    def note_success(self) -> None:
        self.size = min(self._most, self.size + self.size // 2 + 1)

    def note_cut(self, size: int, error: CutAnswerError) -> None:
        if isinstance(error, UrlTooLongError):
            self._most = min(self._most, max(1, int(TARGET_FILL * size * error.share)))
            self.size = min(self.size, self._most)
        elif not isinstance(error, TooManyRowsError):
            self.size = max(1, min(self.size, size // 2))


class FrontierFetch:
    """One frontier's fetch. `store` gets whole neighbourhoods, and a least degree for each hub."""

    def __init__(
        self,
        batches: Batches,
        hop: Hop,
        cap: int,
        store: Callable[[Sequence[Term], list[Row], Mapping[Term, int]], Awaitable[None]],
        density: float,
    ) -> None:
        self._batches = batches
        self._service = batches.service
        self._hop = hop
        self._cap = cap
        self._store = store
        self._bounded = False
        self.density = density
        """Rows per node, as last seen."""
        self.failed: dict[Term, str] = {}

    async def run(self, nodes: Sequence[Term]) -> None:
        # Incoming degrees are so skewed that counting first is cheaper than finding hubs by overflow.
        if self._hop.incoming:
            await self._batches.run(nodes, self._count_then_list, lambda: 1)
        else:
            await self._batches.run(nodes, self._list_at_once, lambda: self.density)

    async def _list_at_once(self, nodes: list[Term]) -> None:
        try:
            rows = await self._service.select(self._hop.edges(nodes))
        except CutAnswerError as error:
            self._batches.note_cut(len(nodes), error)
            return await self._count_then_list(nodes)
        self._batches.note_success()
        self.density = max(1.0, len(rows) / len(nodes))
        hubs = {node: degree for node, degree in Counter(row[0] for row in rows).items() if degree > self._cap}
        if hubs:
            nodes = [node for node in nodes if node not in hubs]
            rows = [row for row in rows if row[0] not in hubs]
        return await self._store(nodes, rows, hubs)

    async def _count_then_list(self, nodes: list[Term]) -> None:
        degrees = await self._degrees(nodes)
        hubs = {node: degree for node, degree in degrees.items() if degree > self._cap}
        await self._store([node for node in nodes if node not in degrees and node not in self.failed], [], hubs)
        listed = [node for node in nodes if node in degrees and node not in hubs]
        sizes = ints(degrees[node] for node in listed)
        self.density = max(1.0, int(sizes.sum()) / len(nodes))

        async def ask(part: list[Term]) -> None:
            expected = sum(degrees[node] for node in part)
            if expected >= self._service.row_limit:
                raise TooManyRowsError("the answer would reach the row limit")
            await self._store(part, await self._service.select(self._hop.edges(part), expected), {})

        async def page(node: Term) -> None:
            try:
                await self._store([node], await self._service.everything(self._hop.edges([node]), degrees[node]), {})
            except CutAnswerError as error:
                self._give_up_on(node, error)

        packs = batches(sizes, self._service.row_limit - 1)
        await together(self._batches.halving(listed[pack], ask, page) for pack in packs)

    def _give_up_on(self, node: Term, error: CutAnswerError) -> None:
        self.failed[node] = str(error)
        if len(self.failed) > MAX_FAILED_ENTITIES:
            raise SourceError(f"the server cannot answer about even one entity at a time: {error}")

    async def _degrees(self, nodes: list[Term]) -> dict[Term, int]:
        degrees: dict[Term, int] = {}

        async def ask(part: list[Term]) -> None:
            if self._bounded and len(part) > MAX_SUBQUERIES:
                raise TooManyRowsError("too many subqueries")
            query = self._hop.degrees_up_to(part, self._cap + 1) if self._bounded else self._hop.degrees(part)
            try:
                rows = await self._service.select(query)
            except CutAnswerError as error:
                # Still too slow with so few nodes: one of them has more edges than the server can count.
                self._bounded |= len(part) <= 4 * MAX_SUBQUERIES and not isinstance(error, TooManyRowsError)
                raise
            degrees.update((row[0], number(row[1])) for row in rows if row[0])

        async def alone(node: Term) -> None:
            try:
                await insist(lambda: ask([node]))
            except CutAnswerError as error:
                self._give_up_on(node, error)

        await self._batches.halving(nodes, ask, alone)
        return degrees
