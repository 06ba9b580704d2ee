"""A predicate's facts: all of them, checked against the source as it is now, or else a sample."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from rudikpy.arrays import first_rows
from rudikpy.context import RunContext
from rudikpy.errors import CutAnswerError, DamagedCacheError, SourceError
from rudikpy.graph.edges import Edges
from rudikpy.graph.ids import term_id
from rudikpy.parallel.coroutines import together
from rudikpy.rdf.blank_nodes import LABELLED
from rudikpy.rdf.terms import Fact, Term, external
from rudikpy.rules.ruleset import Json
from rudikpy.sources.cache.answers import Answers
from rudikpy.sources.cache.snapshots import digest
from rudikpy.sources.connection import Connection
from rudikpy.sources.dictionary import TermDictionary
from rudikpy.sources.endpoint.counts import MIN_PREDICATES_TOGETHER, EndpointCounts
from rudikpy.sources.endpoint.rows import RowReader
from rudikpy.sources.sparql import queries
from rudikpy.sources.sparql.batches import in_packs
from rudikpy.sources.sparql.fingerprint import checksum, checksums
from rudikpy.sources.sparql.results import Row
from rudikpy.sources.sparql.service import insist

MAX_CHECKSUMMED_FACTS = 200_000
SPREAD_PAGES = 20  # For a sample that cannot be drawn by hash.
SCANNED_TRIPLES_PER_FACT = 10  # Where offsets fail too.
MIN_YIELD = 0.1  # The share of the wanted facts that must turn up among them.


class Listings:
    def __init__(
        self,
        connection: Connection,
        counts: EndpointCounts,
        reader: RowReader,
        dictionary: TermDictionary,
        run: RunContext,
    ) -> None:
        self._connection = connection
        self._counts = counts
        self._reader = reader
        self._dictionary = dictionary
        self._run = run
        self._verified: set[Term] = set()
        self._listed_now: set[Term] = set()
        self._unlistable: dict[Term, str] = {}
        self.unsettled: set[Term] = set()
        self.not_random: set[Term] = set()

    async def facts(self, predicate: Term, *, current: bool = False) -> Edges:
        """With `current`, an endpoint is asked whether they have changed since they were cached."""
        if predicate in self._unlistable:
            raise CutAnswerError(self._unlistable[predicate])
        key = digest(predicate, self._reader.key)
        about = self._connection.answers.get(f"listing {key}")
        verify = current and predicate not in self._verified
        try:
            if about is None:
                about = await self._list(predicate, key, await self._state(predicate), fresh=False)
            if verify:
                about = await self._verify(predicate, key, about)
        except CutAnswerError as error:
            self._unlistable[predicate] = str(error)
            raise
        if about["unreached"]:
            self._run.missing.append(
                f"{about['unreached']:,} of {about['rows']:,} facts of {external(predicate)} have a blank node that "
                "cannot be reached from a named entity, and were not checked"
            )
        return self._stored(predicate, key)

    async def list_ahead(self, predicates: Collection[Term], *, current: bool) -> None:
        """List and check the small ones many to a request. Whatever that does not settle is left to `facts`."""
        keys = {p: digest(p, self._reader.key) for p in predicates if p not in self._unlistable}
        answers = self._connection.answers
        unlisted = [p for p, key in keys.items() if answers.get(f"listing {key}") is None]
        with suppress(CutAnswerError):
            if len(unlisted) >= MIN_PREDICATES_TOGETHER:
                await self._list_together(await self._states(unlisted), keys)
            listed = {p: about for p, key in keys.items() if (about := answers.get(f"listing {key}"))}
            unverified = [p for p, about in listed.items() if about["counted"] and p not in self._verified]
            if current and len(unverified) >= MIN_PREDICATES_TOGETHER:
                states = await self._states(unverified)
                self._verified.update(p for p, state in states.items() if state == listed[p]["state"])

    async def _states(self, predicates: Sequence[Term]) -> dict[Term, list[int | None]]:
        """As `_state`, for those that are small enough to share a request."""
        batching = await self._connection.batches()
        sizes = {p: await self._counts.size(p) for p in predicates}
        small = {p: size for p, size in sizes.items() if 0 < size < batching.service.row_limit}
        packs = in_packs(small, MAX_CHECKSUMMED_FACTS, batching.size)
        found = await together(checksums(batching.service, pack) for pack in packs)
        return {p: [summed.triples, summed.total] for part in found for p, summed in part.items()}

    async def _list_together(self, states: Mapping[Term, list[int | None]], keys: Mapping[Term, str]) -> None:
        batching = await self._connection.batches()
        sizes = {predicate: state[0] or 0 for predicate, state in states.items()}

        async def ask(pack: list[Term]) -> None:
            rows_of: dict[Term, list[Row]] = defaultdict(list)
            expected = sum(map(sizes.__getitem__, pack))
            for s, p, o in await batching.service.select(queries.facts_of_all(pack), expected):
                rows_of[p].append((s, o))
            for predicate in (p for p in pack if len(rows_of[p]) == sizes[p]):
                rows = list(dict.fromkeys(rows_of[predicate]))
                await self._keep(predicate, keys[predicate], states[predicate], rows, fresh=False, counted=True)

        async def leave(_: Term) -> None:
            """It is listed by itself."""

        packs = in_packs(sizes, batching.service.row_limit - 1, batching.size)
        await together(batching.halving(pack, ask, leave) for pack in packs)

    async def _verify(self, predicate: Term, key: str, about: Json) -> Json:
        self._verified.add(predicate)
        try:
            state = await self._state(predicate)
            if state != about["state"]:
                self._connection.note_change()
                self._run.notes.append(f"{external(predicate)} changed after it was first read, and was read again")
                about = await self._list(predicate, key, state, fresh=True)
                state = await self._state(predicate)
        except SourceError as error:
            return self._unsettle(predicate, about, f"could not be checked for changes ({error})")
        if state != about["state"] or not about["counted"]:
            self._connection.note_change()
            return self._unsettle(predicate, about, "changed while it was read")
        if state[1] is None and self._connection.may_be_stale and predicate not in self._listed_now:
            return self._unsettle(predicate, about, "comes from the cache, and only its count was checked (--refresh)")
        return about

    def _unsettle(self, predicate: Term, about: Json, why: str) -> Json:
        self.unsettled.add(predicate)
        self._run.notes.append(f"{external(predicate)} {why}, so its measures are not exact")
        return about

    async def _state(self, predicate: Term) -> list[int | None]:
        """The predicate's count as of now, and its checksum if the server can afford one."""
        service = await self._connection.service()
        answers = self._connection.answers
        state: list[int | None] = []
        if await self._counts.size(predicate) <= MAX_CHECKSUMMED_FACTS and not answers.get(f"unsummed {predicate}"):
            try:
                summed = await checksum(service, predicate)
                state = [summed.triples, summed.total]
            except CutAnswerError:
                answers.put(f"unsummed {predicate}", True)
        state = state or [await self._counts.recount(predicate), None]
        self._counts.note_size(predicate, state[0] or 0)
        return state

    async def _list(self, predicate: Term, key: str, state: list[int | None], *, fresh: bool) -> Json:
        service = await self._connection.service()
        query = queries.facts(predicate)
        pages = _CachedPages(self._connection.answers, f"page {key} {state}")
        rows = await service.everything(query, state[0], pages)
        # A triple that is in two graphs may be counted twice.
        counted = state[0] == len(rows) or len(rows) == await service.count(replace(query, distinct=True))
        about = await self._keep(predicate, key, state, rows, fresh=fresh, counted=counted)
        pages.forget()
        return about

    async def _keep(
        self, predicate: Term, key: str, state: list[int | None], rows: Sequence[Row], *, fresh: bool, counted: bool
    ) -> Json:
        facts, unreached = await self._reader.of_predicate(predicate, rows, fresh=fresh)
        self._store(key, predicate, facts)
        about = {"state": state, "rows": len(rows), "unreached": unreached, "counted": counted}
        self._connection.answers.put(f"listing {key}", about)
        self._listed_now.add(predicate)
        return about

    async def some_facts(self, predicate: Term, about: int, seed: int) -> Edges:
        """Return about that many facts of a predicate that is too large to list."""
        key = digest(predicate, about, seed, self._reader.key)
        if (how := self._connection.answers.get(f"sample {key}")) is None:
            rows, how = await self._drawn(predicate, about, seed)
            self._store(key, predicate, (await self._reader.of_predicate(predicate, rows, most_owners=about))[0])
            self._connection.answers.put(f"sample {key}", how)
        if how:
            self.not_random.add(predicate)
            self._run.notes.append(f"{external(predicate)} is too large to sample at random; {how} stand in for it")
        return self._stored(predicate, key)

    async def _drawn(self, predicate: Term, about: int, seed: int) -> tuple[list[Row], str]:
        """Return the best sample that the server can afford, and what it is unless it is random."""
        service = await self._connection.service()
        facts = queries.facts(predicate)
        size = None
        with suppress(CutAnswerError):
            size = await self._counts.size(predicate)
        if size and size <= queries.MAX_HASHED_FACTS and not self._connection.answers.get(f"unhashable {predicate}"):
            try:
                rows = await service.once(queries.hashed_share(predicate, seed, about / size))
                # A blank node has no text to hash.
                if 2 * len(rows) >= min(about, size) and not any(row[0].startswith(LABELLED) for row in rows):
                    return rows, ""
            except CutAnswerError:
                self._connection.answers.put(f"unhashable {predicate}", True)
        if size and size > about:
            with suppress(CutAnswerError):
                length = max(about // SPREAD_PAGES, 1)
                *starts, last = np.linspace(0, size - length, SPREAD_PAGES).astype(int).tolist()
                rows = await service.page(facts, last, length, ordered=False)
                parts = await together(service.page(facts, start, length, ordered=False) for start in starts)
                return [row for part in (*parts, rows) for row in part], f"{SPREAD_PAGES} evenly spread pages"
        with suppress(CutAnswerError):
            query = queries.among_first_triples(predicate, SCANNED_TRIPLES_PER_FACT * about)
            if len(rows := await service.page(query, 0, about, ordered=False)) >= MIN_YIELD * about:
                return rows, f"the {len(rows):,} facts of the graph's first subjects"
        rows = await insist(lambda: service.page(facts, 0, about, ordered=False))
        return rows, f"its first {len(rows):,} facts"

    def _store(self, key: str, predicate: Term, facts: list[Fact]) -> None:
        self._dictionary.ids([predicate])
        table = self._dictionary.coded([(s, o) for s, _, o in facts], 2)
        packed = table[first_rows(*table.T)].astype("<i8").tobytes()
        self._connection.records.put({b"f" + bytes.fromhex(key): packed})

    def _stored(self, predicate: Term, key: str) -> Edges:
        [packed] = self._connection.records.get([b"f" + bytes.fromhex(key)])
        if packed is None:
            raise DamagedCacheError(self._connection.records.folder, "a listing is missing")
        subjects, objects = np.frombuffer(packed, dtype="<i8").reshape(-1, 2).T
        return Edges(subjects.copy(), np.full(len(subjects), term_id(predicate)), objects.copy())


class _CachedPages:
    """So that a listing which fails or is interrupted resumes, as long as the predicate is unchanged."""

    def __init__(self, answers: Answers, name: str) -> None:
        self._answers = answers
        self._name = name
        self._keys: list[str] = []

    def get(self, start: int, length: int) -> list[Row] | None:
        self._keys.append(key := f"{self._name} {start} {length}")
        rows = self._answers.get(key)
        return rows and [tuple(row) for row in rows]

    def put(self, start: int, rows: list[Row]) -> None:
        self._answers.put(f"{self._name} {start} {len(rows)}", rows)

    def forget(self) -> None:
        for key in self._keys:
            self._answers.forget(key)
