"""The graph as mining and scoring see it: ids in, arrays out, from the cache wherever possible."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from itertools import chain

import numpy as np

from rudikpy.arrays import Ints, among, distinct, groups, ints, locate
from rudikpy.errors import CutAnswerError, DamagedCacheError
from rudikpy.graph.cache import digest
from rudikpy.graph.catalogue import Catalogue
from rudikpy.graph.connection import Connection
from rudikpy.graph.edges import Edges, Neighbourhoods
from rudikpy.graph.fetching import FrontierFetch
from rudikpy.graph.ids import decode, encode, literal_ids, term_id, term_ids
from rudikpy.rdf.comparing import Values
from rudikpy.rdf.terms import Term, external
from rudikpy.rdf.values import Sort, Value, value_of
from rudikpy.sparql import queries
from rudikpy.sparql.queries import Hop, PredicateFilter, Select, can_ask_about
from rudikpy.sparql.results import BLANK, Row

_TERM = b"t"
_UNASKABLE = 2**62
_FIRST_DENSITY = 15.0
_REMEMBERED_VALUES = 300_000
# A hashed sample reads the whole predicate once.
_HASHED_UP_TO = 5_000_000


class Graph:
    def __init__(self, connection: Connection, body_filter: PredicateFilter, type_predicate: Term) -> None:
        self.connection = connection
        self.catalogue = Catalogue(connection)
        self.body_filter = body_filter
        self.type_predicate = type_predicate
        self.types_are_edges = False
        self._records = connection.records
        self._blank = (BLANK, *(f"<{namespace}" for namespace in connection.settings.blank_namespace))
        self._density: dict[Hop, float] = {}
        self._values: dict[int, Value] = {}
        self._failed: dict[Hop, set[int]] = {}

    @classmethod
    async def open(cls, connection: Connection) -> "Graph":
        catalogue = Catalogue(connection)
        graph = cls(connection, await catalogue.body_filter(), await catalogue.type_predicate())
        if connection.settings.strategy == "exhaustive":
            graph.types_are_edges = (await catalogue.body_filter(keep_types=False)).admits(graph.type_predicate)
        return graph

    def admits_in_body(self, predicate: Term) -> bool:
        """Types are fetched for every strategy, but only `exhaustive` takes them as edges."""
        if predicate == self.type_predicate:
            return self.types_are_edges
        return self.body_filter.admits(predicate)

    def ids(self, terms: Sequence[Term]) -> Ints:
        """Return the ids of terms that come from outside the source, and remember their text."""
        ids = term_ids(terms)
        keys = _keys(_TERM, ids)
        known = self._records.get(keys)
        if new := {key: encode(term) for key, term, text in zip(keys, terms, known, strict=True) if text is None}:
            self._records.put(new)
        return ids

    def terms(self, ids: Ints) -> list[Term]:
        texts = self._records.get(_keys(_TERM, ids))
        if None in texts:
            raise DamagedCacheError(self._records.folder, "a term is missing")
        return [decode(text or b"") for text in texts]

    def values(self, ids: Ints) -> Values:
        literals = distinct(ids[literal_ids(ids)])
        if len(self._values) > _REMEMBERED_VALUES:
            self._values.clear()
        wanted = literals.tolist()
        new = ints(node for node in wanted if node not in self._values)
        self._values.update(zip(new.tolist(), map(value_of, self.terms(new)), strict=True))
        # An entity is not found among the literals, and so takes the last row.
        table = Values.from_values(literals, [*(self._values[node] for node in wanted), Value(Sort.ENTITY)])
        row = locate(literals, ids)
        return Values(ids, table.sort[row], table.low[row], table.high[row])

    async def neighbourhoods(
        self, nodes: Ints, *, incoming: bool, cap: int, predicate: Term | None = None
    ) -> Neighbourhoods:
        """Return the edges into or out of the nodes, along one predicate or all that bodies may use.

        A node with more than `cap` such edges is unknown, as is the incoming side of a literal.
        """
        hop = Hop(incoming, predicate or self.body_filter)
        nodes = distinct(nodes)
        literals, nodes = nodes[literal_ids(nodes)], nodes[~literal_ids(nodes)]
        table = b"n" + bytes.fromhex(digest(hop))[:6]
        keys = _keys(table, nodes)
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
        first_density = _FIRST_DENSITY if isinstance(hop.along, PredicateFilter) else 3.0
        fetch = FrontierFetch(await self.connection.batches(), hop, cap, store, self._density.get(hop, first_density))
        await fetch.run([term for term in terms if term not in unaskable])
        self._density[hop] = fetch.density
        if fetch.failed:
            self._failed[hop].update(term_ids(fetch.failed).tolist())
            node, cause = min(fetch.failed.items())
            more = f" and {len(fetch.failed) - 1} more" if len(fetch.failed) > 1 else ""
            self.connection.missing.append(f"the facts about {external(node)}{more} are missing: {cause}")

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
        for key, degree, start, stop in zip(_keys(table, owners), degrees.tolist(), [0, *stops], stops, strict=False):
            records[key] = degree.to_bytes(8) + packed[start:stop]
        for key, degree in zip(_keys(table, term_ids(hubs)), hubs.values(), strict=True):
            records[key] = (degree | _HUB).to_bytes(8)
        if records:
            self._records.put(records)

    async def facts(self, predicate: Term) -> Edges:
        """Return all of a predicate's facts, but for those with a blank node."""
        # A file's answers are never cut in silence, so they need no count to be checked against.
        size = await self.catalogue.size(predicate) if self.connection.source.url else None
        return await self._listing(predicate, queries.facts(predicate), size)

    async def some_facts(self, predicate: Term, about: int, seed: int) -> Edges:
        """Return about that many facts of a predicate that is too large to list."""
        try:
            size = await self.catalogue.size(predicate)
            if size <= _HASHED_UP_TO and not self.connection.answers.get(f"unhashable {predicate}"):
                return await self._listing(predicate, queries.hashed_share(predicate, seed, about / size), None)
        except CutAnswerError:
            self.connection.answers.put(f"unhashable {predicate}", True)
        self.connection.notes.append(
            f"{external(predicate)} is too large to sample evenly; its first {about:,} facts stand in for it"
        )
        return await self._listing(predicate, queries.facts(predicate).first(about), None)

    async def _listing(self, predicate: Term, query: Select, size: int | None) -> Edges:
        key = b"f" + bytes.fromhex(digest(query))
        [packed] = self._records.get([key])
        if packed is None:
            rows = await (await self.connection.service()).everything(query, size)
            coded, records = _coded(
                [(s, o) for s, o in rows if not (s.startswith(self._blank) or o.startswith(self._blank))], 2
            )
            packed = records[key] = coded[groups(*coded.T)[0]].astype("<i8").tobytes()
            self._records.put(
                records | dict(zip(_keys(_TERM, term_ids([predicate])), [encode(predicate)], strict=True))
            )
        subjects, objects = np.frombuffer(packed, dtype="<i8").reshape(-1, 2).T
        return Edges(subjects.copy(), np.full(len(subjects), term_id(predicate)), objects.copy())


_HUB = 1 << 63


def _degree(record: bytes) -> int:
    """A hub's record reads as a degree above every cap."""
    return int.from_bytes(record[:8])


def _lacks(record: bytes | None, cap: int) -> bool:
    """A hub under an earlier, lower cap may be worth listing now."""
    return record is None or _HUB <= _degree(record) <= _HUB + cap


def _keys(table: bytes, ids: Ints) -> list[bytes]:
    packed = ids.astype(">i8").tobytes()
    return [table + packed[start : start + 8] for start in range(0, len(packed), 8)]


def _coded(rows: Iterable[Row], width: int) -> tuple[Ints, dict[bytes, bytes]]:
    """Return the rows as ids, and the records that give those ids their text."""
    cells = list(chain.from_iterable(rows))
    terms = list(set(cells))
    ids = term_ids(terms)
    id_of = dict(zip(terms, ids.tolist(), strict=True))
    coded = np.fromiter(map(id_of.__getitem__, cells), dtype=np.int64, count=len(cells))
    return coded.reshape(-1, width), dict(zip(_keys(_TERM, ids), map(encode, terms), strict=True))
