"""A SPARQL endpoint as a `Service`: no answer is passed on without evidence that it is whole."""

import re
import time
from contextlib import suppress

from rudikpy.context import Budget
from rudikpy.errors import CutAnswerError, QueryTimeoutError, SourceError
from rudikpy.rdf.graphs import GraphLayout
from rudikpy.rdf.terms import XSD, literal, split_literal
from rudikpy.settings.declarations import Settings
from rudikpy.sources.cache.snapshots import CacheFolder
from rudikpy.sources.sparql import public_services
from rudikpy.sources.sparql.adapter import adapter_named, adapters, recognise
from rudikpy.sources.sparql.client import Client
from rudikpy.sources.sparql.failures import Reply
from rudikpy.sources.sparql.queries import IN_NAMED_GRAPHS, OUTSIDE_THE_DEFAULT_GRAPH, TRIPLES, Select
from rudikpy.sources.sparql.results import UNBOUND, Row, UnreadableReplyError, read_rows
from rudikpy.sources.sparql.service import Service, TooManyRowsError, insist

ROW_LIMIT = 10_000  # The cap in Virtuoso's default configuration.
MIN_ROW_CAP = 10  # A shorter answer is a failure.
SUSPECT_SECONDS = 1.9  # A time limit may have cut such an answer. Limits are rarely under two seconds.
GREETING_SECONDS = 15.0
MAX_CUTS_IN_A_ROW = 60  # Halving a batch down to one entity takes about a dozen for each worker.
_DECIMAL_WITH_EXPONENT = re.compile(rf'\A("-?[0-9.]+e[-+]?[0-9]+")\^\^<{re.escape(XSD)}decimal>\Z')


class Endpoint(Service):
    def __init__(self, url: str, settings: Settings, budget: Budget) -> None:
        self._client = Client(url, settings, budget, CacheFolder(settings).root)
        self._settings = settings
        self._budget = budget
        self._longest = 0
        self._cuts = 0
        self.row_limit = ROW_LIMIT
        self.concurrency = self._client.concurrency
        self.rate = self._client.rate
        self.notes = public_services.notes_on(url)

    async def open(self) -> None:
        if self._settings.engine:
            self.adapter = adapter_named(self._settings.engine)
        await self._client.open()
        try:
            reply, rows = await insist(self._greet, after_timeouts=True)
        except CutAnswerError as error:
            raise SourceError(f"{self._client.url} does not work as a SPARQL endpoint: {error}") from error
        if not self._settings.engine:
            self.adapter = recognise(reply.description())
        if not rows:
            graph = self._settings.graph
            hint = f"in the graph <{graph}>; check --graph" if graph else "in its default graph; name one with --graph"
            raise SourceError(f"{self._client.url} has no triples {hint}")

    async def _greet(self) -> tuple[Reply, list[Row]]:
        seconds = min(GREETING_SECONDS, self._settings.timeout)
        reply = await self._client.ask(TRIPLES.text(1), self.adapter, xml=False, seconds=seconds)
        if reply.is_web_page() and not reply.body.lstrip().startswith(b"{"):
            raise SourceError(f"{reply.url} is a web page, not a SPARQL endpoint; try a path such as /sparql or /query")
        return reply, read_rows(reply.body, TRIPLES.header)

    async def layout(self) -> GraphLayout:
        try:
            if not await self.page(IN_NAMED_GRAPHS, 0, 1, ordered=False):
                return GraphLayout.DEFAULT
        except SourceError:
            # A store of plain triples refuses the question.
            return GraphLayout.DEFAULT
        if self.adapter.has_only_named_graphs:
            return GraphLayout.NAMED
        with suppress(SourceError):
            if unread := await self.page(OUTSIDE_THE_DEFAULT_GRAPH, 0, 1, ordered=False):
                note = f"the default graph was read, and not named graphs such as {unread[0][0]} (--graph)"
                self.notes = [*self.notes, note]
                return GraphLayout.DEFAULT
        return GraphLayout.BOTH

    async def close(self) -> None:
        await self._client.close()

    async def select(self, query: Select, expected: int | None = None) -> list[Row]:
        marked = self.adapter.end_marker and expected is None and not (query.counted or query.single)
        limit = self.row_limit
        started = time.monotonic()
        rows, ended = await self._rows(query, 0, limit, marked=marked)
        received = len(rows) + ended
        # A cap cannot be lower than an answer already seen, so only a record length is in doubt.
        record = received >= self._longest
        self._longest = max(self._longest, received)
        if received >= self.row_limit and not ended:
            raise TooManyRowsError(f"the answer reached the limit of {self.row_limit:,} rows")
        slow = time.monotonic() - started > SUSPECT_SECONDS
        if marked:
            whole = ended
        elif query.single:
            whole = received == 1
        elif expected is not None:
            # An expected count may just be out of date, and a fresh one then says so.
            whole = received >= expected or received >= await self.count(query)
        elif query.columns and (record or slow or self.adapter.always_count or self._settings.double_check):
            whole = received >= await self.count(query)
        else:
            whole = True
        if whole:
            return rows
        # A cap cuts at the same row each time, unlike a graph that grew between the answer and its count.
        if received >= max(self._longest, MIN_ROW_CAP) and len((await self._rows(query, 0, limit))[0]) == received:
            self.row_limit = min(self.row_limit, received)
        raise CutAnswerError(f"the server stopped after {received:,} rows without saying so")

    async def probe_row_limit(self) -> int:
        with suppress(CutAnswerError):
            await self.select(TRIPLES.first(self.row_limit))
        return self.row_limit

    async def page(self, query: Select, offset: int, limit: int, *, ordered: bool) -> list[Row]:
        rows, _ = await self._rows(query, offset, limit, ordered=ordered)
        self._longest = max(self._longest, len(rows))
        return rows

    async def _rows(
        self, query: Select, offset: int, limit: int, *, ordered: bool = False, marked: bool = False
    ) -> tuple[list[Row], bool]:
        """Return the rows, and whether the end marker came after them."""
        exact = self.adapter.rounds_floats and query.literals
        sent = query.with_exact_text() if exact else query
        sent = sent.marked() if marked else sent
        text = sent.text(limit, offset, ordered=ordered)
        try:
            rows = await self._read(text, sent, xml=self.adapter.prefers_xml)
        except UnreadableReplyError:
            if not self.adapter.prefers_xml:
                raise
            # XML cannot hold every character that a literal can.
            rows = await self._read(text, sent, xml=False)
        ended = marked and bool(rows) and rows[-1][-1] != UNBOUND
        if marked:
            rows = [row[:-1] for row in rows if row[-1] == UNBOUND]
        if exact:
            rows = [row[:-1] if row[-1] == UNBOUND else _with_all_digits(row) for row in rows]
        if self.adapter.doubles_as_decimals:
            rows = [tuple(_DECIMAL_WITH_EXPONENT.sub(rf"\1^^<{XSD}double>", term) for term in row) for row in rows]
        return rows, ended

    async def _read(self, text: str, query: Select, *, xml: bool) -> list[Row]:
        # Every engine's warnings are heeded, since a proxy may hide which one is behind it.
        engines = adapters().values()
        try:
            reply = await self._client.ask(text, self.adapter, xml=xml)
            if any(engine.partial_header in reply.headers for engine in engines if engine.partial_header):
                raise QueryTimeoutError("the server's time limit cut the answer short")
            rows = self._parsed(reply, query)
        except CutAnswerError as error:
            self._cuts += 1
            if self._cuts > MAX_CUTS_IN_A_ROW:
                raise SourceError(f"{self._client.url} keeps failing: {error}") from error
            raise
        self._cuts = 0
        self._budget.rows += len(rows)
        for engine in engines:
            cap = reply.headers.get(engine.row_cap_header or "", "")
            if cap.isdigit() and int(cap) > 1:
                self.row_limit = min(self.row_limit, int(cap))
        return rows

    def _parsed(self, reply: Reply, query: Select) -> list[Row]:
        try:
            return read_rows(reply.body, query.header)
        except UnreadableReplyError as error:
            # Once rows are flowing, a server can only say at the end of the body that it gave up.
            if reply.timed_out(self.adapter):
                raise QueryTimeoutError("the server gave up in the middle of its answer") from error
            raise


def _with_all_digits(row: Row) -> Row:
    *others, rounded, text = row
    return (*others, literal(split_literal(text)[0], split_literal(rounded)[1]))
