"""The graph as mining and scoring see it: ids in, arrays out, from the cache wherever possible."""

from collections.abc import AsyncIterator, Iterable, Mapping, Sequence
from contextlib import asynccontextmanager
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import NamedTuple

import numpy as np

from rudikpy.arrays import Ints, among, distinct, groups, ints
from rudikpy.context import RunContext
from rudikpy.errors import CutAnswerError
from rudikpy.graph.catalogue import Catalogue
from rudikpy.graph.dictionary import TermDictionary, record_keys, term_keys
from rudikpy.graph.edges import Edges, Neighbourhoods
from rudikpy.graph.ids import encode, literal_ids, term_id, term_ids
from rudikpy.graph.index import GraphIndex
from rudikpy.graph.labels import labels_of
from rudikpy.parallel.coroutines import together
from rudikpy.rdf.sparql import can_ask_about
from rudikpy.rdf.terms import Fact, Term, external
from rudikpy.settings.declarations import ReadingOptions
from rudikpy.sources.cache.snapshots import digest
from rudikpy.sources.connection import Connection, connect
from rudikpy.sources.source import resolve_source
from rudikpy.sources.sparql import queries
from rudikpy.sources.sparql.batches import FrontierFetch
from rudikpy.sources.sparql.queries import Hop, PredicateFilter, Select
from rudikpy.sources.sparql.results import BLANK, Row

# A predicate with up to this many facts is listed; a larger one is sampled by the server, so that memory and time
# follow the examples. By judgement: two pages of a server's usual 10,000 rows.
LISTED_UP_TO = 20_000
# Facts up to which a sample is drawn by hash, which reads the whole predicate once. By judgement.
_HASHED_UP_TO = 5_000_000
# How many times as many outgoing edges as incoming ones make a hub. By judgement: they are far less skewed.
OUTGOING_PER_INCOMING = 10
# Rows per node that the first batch expects, along all predicates and along one. Guesses, which its answer corrects.
_FIRST_DENSITY, _FIRST_DENSITY_OF_ONE = 15.0, 3.0
# A record's degree has this bit set for a hub, so that it reads as a degree above every cap.
_HUB = 1 << 63
# The degree stored for a node that no query can name, above every cap that could ever be given.
_UNASKABLE = 2**62


class KeptData:
    """What stays in memory from one task to the next while a source is open."""

    def __init__(self, connection: Connection) -> None:
        self.dictionary = TermDictionary(connection.records)
        self.last_index: tuple[object, Mapping[Term, Edges], GraphIndex] | None = None
        """What was asked for, the facts that were listed for it, and their index."""


class FactSample(NamedTuple):
    facts: Edges
    size: int
    """How many facts the predicate has."""
    whole: bool


class Graph:
    """One task's view of a source. It is all that strategies and checks see of it."""

    def __init__(self, connection: Connection, options: ReadingOptions, run: RunContext, kept: KeptData) -> None:
        self.options = options
        self.catalogue = Catalogue(connection, options)
        self.kept = kept
        self.ids, self.terms, self.values = kept.dictionary.ids, kept.dictionary.terms, kept.dictionary.values
        self._connection = connection
        self._run = run
        self._records = connection.records
        self._blank = (BLANK, *(f"<{namespace}" for namespace in options.blank_namespace))
        self._density: dict[Hop, float] = {}
        self._failed: dict[Hop, set[int]] = {}

    @classmethod
    async def open(
        cls,
        connection: Connection,
        options: ReadingOptions,
        run: RunContext,
        kept: KeptData | None = None,
        *,
        every_predicate: bool = False,
    ) -> "Graph":
        """With `every_predicate`, bodies may also use types, labels and the schema."""
        graph = cls(connection, options, run, kept or KeptData(connection))
        await graph._choose_predicates(every_predicate)
        return graph

    async def _choose_predicates(self, every_predicate: bool) -> None:
        self.type_predicate = await self.catalogue.type_predicate()
        admitted = await self.catalogue.body_filter(every_predicate=every_predicate)
        self._types_are_edges = every_predicate and admitted.admits(self.type_predicate)
        # Types are fetched in any case, since examples and conditions need them.
        self._body_filter = replace(admitted, kept=(self.type_predicate, *admitted.kept))

    @asynccontextmanager
    async def other(self, path: str) -> AsyncIterator["Graph"]:
        """Open a second source, such as an ontology, with the same cache and the same way of reading files."""
        source, settings = resolve_source(path, self._connection.shared_settings())
        async with connect(source, settings) as connection:
            yield await Graph.open(connection, settings, RunContext(connection.budget))

    def admits_in_body(self, predicate: Term) -> bool:
        return self._types_are_edges if predicate == self.type_predicate else self._body_filter.admits(predicate)

    async def predicates(self) -> Mapping[Term, int]:
        """How many facts each predicate has, largest first."""
        return (await self.catalogue.predicates()).counts

    async def triples(self, predicate: Term) -> list[Fact]:
        """All of a predicate's facts as terms. `facts` gives the same as ids, which is far cheaper."""
        facts = await self.facts(predicate)
        return [(s, predicate, o) for s, o in zip(self.terms(facts.s), self.terms(facts.o), strict=True)]

    async def labels(self, terms: Iterable[Term]) -> dict[Term, str]:
        link = self.catalogue.spelled_out(self.options.label_link or "")
        return await labels_of(self._connection, terms, self.options.language, link, self._run)

    async def both_sides(self, nodes: Ints, max_degree: int) -> list[Neighbourhoods]:
        """Return the outgoing and the incoming edges, asked for at the same time."""
        caps = (False, OUTGOING_PER_INCOMING * max_degree), (True, max_degree)
        return await together(self.neighbourhoods(nodes, incoming=incoming, cap=cap) for incoming, cap in caps)

    async def neighbourhoods(
        self, nodes: Ints, *, incoming: bool, cap: int, predicate: Term | None = None
    ) -> Neighbourhoods:
        """Return the edges into or out of the nodes, along one predicate or all that bodies may use.

        A node with more than `cap` such edges is unknown, as is the incoming side of a literal.
        """
        hop = Hop(incoming, predicate or self._body_filter)
        nodes = distinct(nodes)
        literals, nodes = nodes[literal_ids(nodes)], nodes[~literal_ids(nodes)]
        table = b"n" + bytes.fromhex(digest(hop))[:6]
        keys = record_keys(table, nodes)
        records = self._records.get(keys)
        failed = self._failed.setdefault(hop, set())
        lacking = [i for i, record in enumerate(records) if _lacks(record, cap) and nodes[i] not in failed]
        if lacking:
            await self._fetch(hop, table, nodes[lacking], cap)
            for i, record in zip(lacking, self._records.get(keys[i] for i in lacking), strict=True):
                records[i] = record
        listed = np.array([record is not None and _degree(record) <= cap for record in records], dtype=bool)
        bodies = [record[8:] for record, whole in zip(records, listed, strict=True) if whole and record]
        predicates, others = np.frombuffer(b"".join(bodies), dtype="<i8").reshape(-1, 2).T
        own = np.repeat(nodes[listed], ints(len(body) // 16 for body in bodies))
        edges = Edges(others, predicates, own) if incoming else Edges(own, predicates, others)
        return Neighbourhoods(edges, distinct(nodes[~listed], literals) if incoming else nodes[~listed])

    async def _fetch(self, hop: Hop, table: bytes, nodes: Ints, cap: int) -> None:
        terms = self.terms(nodes)
        store = partial(self._store, hop, table)
        unaskable = {term: _UNASKABLE for term in terms if not can_ask_about(term)}
        store([], [], unaskable)
        first_density = _FIRST_DENSITY if isinstance(hop.along, PredicateFilter) else _FIRST_DENSITY_OF_ONE
        fetch = FrontierFetch(await self._connection.batches(), hop, cap, store, self._density.get(hop, first_density))
        await fetch.run([term for term in terms if term not in unaskable])
        self._density[hop] = fetch.density
        if fetch.failed:
            self._failed[hop].update(term_ids(fetch.failed).tolist())
            node, cause = min(fetch.failed.items())
            more = f" and {len(fetch.failed) - 1} more" if len(fetch.failed) > 1 else ""
            self._run.missing.append(f"the facts about {external(node)}{more} are missing: {cause}")

    def _store(self, hop: Hop, table: bytes, nodes: Sequence[Term], rows: list[Row], hubs: Mapping[Term, int]) -> None:
        """A record is the node's degree, then its (predicate, neighbour) pairs unless it is a hub."""
        if isinstance(hop.along, str):
            rows = [(node, hop.along, other) for node, other in rows]
        coded, records = _coded(rows, 3)
        owners = term_ids(nodes)
        degrees = np.bincount(np.searchsorted(distinct(owners, coded[:, 0]), coded[:, 0]), minlength=len(owners))
        if len(degrees) > len(owners):
            raise CutAnswerError("the server answered about an entity that it was not asked about")
        if blanks := {row[2] for row in rows if row[2].startswith(self._blank)}:
            coded = coded[~among(distinct(term_ids(blanks)), coded[:, 2])]
        coded = coded[groups(*coded.T)[0]]
        packed = coded[:, 1:].astype("<i8").tobytes()
        owners = np.sort(owners)
        stops = (16 * np.searchsorted(coded[:, 0], owners, side="right")).tolist()
        for key, degree, start, stop in zip(
            record_keys(table, owners), degrees.tolist(), [0, *stops], stops, strict=False
        ):
            records[key] = degree.to_bytes(8) + packed[start:stop]
        for key, degree in zip(record_keys(table, term_ids(hubs)), hubs.values(), strict=True):
            records[key] = (degree | _HUB).to_bytes(8)
        if records:
            self._records.put(records)

    async def facts(self, predicate: Term) -> Edges:
        """Return all of a predicate's facts, but for those with a blank node."""
        # A file's answers are never cut in silence, so they need no count to be checked against.
        size = await self.catalogue.size(predicate) if self._connection.source.url else None
        return await self._listing(predicate, queries.facts(predicate), size)

    async def sample(self, predicate: Term, seed: int = 0, at_least: int = 0) -> FactSample:
        """Return all of a predicate's facts if they are `LISTED_UP_TO` or `at_least`, and else half that many."""
        enough = max(LISTED_UP_TO, at_least)
        try:
            size = await self.catalogue.size(predicate)
        except CutAnswerError:
            size = enough + 1
        if size <= enough:
            facts = await self.facts(predicate)
            return FactSample(facts, len(facts), whole=True)
        return FactSample(await self.some_facts(predicate, enough // 2, seed), size, whole=False)

    async def some_facts(self, predicate: Term, about: int, seed: int) -> Edges:
        """Return about that many facts of a predicate that is too large to list."""
        try:
            size = await self.catalogue.size(predicate)
            if size <= _HASHED_UP_TO and not self._connection.answers.get(f"unhashable {predicate}"):
                return await self._listing(predicate, queries.hashed_share(predicate, seed, about / size), None)
        except CutAnswerError:
            self._connection.answers.put(f"unhashable {predicate}", True)
        self._run.notes.append(
            f"{external(predicate)} is too large to sample evenly; its first {about:,} facts stand in for it"
        )
        return await self._listing(predicate, queries.facts(predicate).first(about), None)

    async def _listing(self, predicate: Term, query: Select, size: int | None) -> Edges:
        key = b"f" + bytes.fromhex(digest(query))
        [packed] = self._records.get([key])
        if packed is None:
            rows = await (await self._connection.service()).everything(query, size)
            coded, records = _coded(
                [(s, o) for s, o in rows if not (s.startswith(self._blank) or o.startswith(self._blank))], 2
            )
            packed = records[key] = coded[groups(*coded.T)[0]].astype("<i8").tobytes()
            self._records.put(records | dict(zip(term_keys(term_ids([predicate])), [encode(predicate)], strict=True)))
        subjects, objects = np.frombuffer(packed, dtype="<i8").reshape(-1, 2).T
        return Edges(subjects.copy(), np.full(len(subjects), term_id(predicate)), objects.copy())


def _degree(record: bytes) -> int:
    return int.from_bytes(record[:8])


def _lacks(record: bytes | None, cap: int) -> bool:
    """A hub under an earlier, lower cap may be worth listing now."""
    return record is None or _HUB <= _degree(record) <= _HUB + cap


def _coded(rows: Iterable[Row], columns: int) -> tuple[Ints, dict[bytes, bytes]]:
    """Return the rows as ids, and the records that give those ids their text."""
    cells = list(chain.from_iterable(rows))
    terms = list(set(cells))
    ids = term_ids(terms)
    id_of = dict(zip(terms, ids.tolist(), strict=True))
    coded = np.fromiter(map(id_of.__getitem__, cells), dtype=np.int64, count=len(cells))
    return coded.reshape(-1, columns), dict(zip(term_keys(ids), map(encode, terms), strict=True))
