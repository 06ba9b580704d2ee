"""The edges around an endpoint's nodes, fetched a frontier at a time and kept in LMDB."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from rudikpy.arrays import Ints, distinct, first_rows, ints
from rudikpy.context import RunContext
from rudikpy.errors import CutAnswerError
from rudikpy.graph.edges import Edges, Neighbourhoods
from rudikpy.graph.graph import NO_CAP
from rudikpy.graph.ids import literal_ids, term_ids
from rudikpy.graph.source import PredicateFilter
from rudikpy.rdf.sparql import can_ask_about
from rudikpy.rdf.terms import Fact, Term, external, is_blank
from rudikpy.sources.cache.snapshots import digest
from rudikpy.sources.connection import Connection
from rudikpy.sources.dictionary import TermDictionary, record_keys
from rudikpy.sources.endpoint.rows import RowReader
from rudikpy.sources.sparql.batches import FrontierFetch
from rudikpy.sources.sparql.queries import Hop
from rudikpy.sources.sparql.results import Row

_FIRST_ROWS_PER_NODE = 15.0  # A guess, which the first answer corrects.
_FIRST_ROWS_ALONG_ONE = 3.0
_HUB_BIT = 1 << 63  # With it, a record's degree is above every cap.
# The degree stored for a node that no query can name.
_UNASKABLE = NO_CAP + 1


class NeighbourhoodCache:
    def __init__(self, connection: Connection, reader: RowReader, dictionary: TermDictionary, run: RunContext) -> None:
        self._connection = connection
        self._records = connection.records
        self._reader = reader
        self._dictionary = dictionary
        self._run = run
        self._density: dict[Hop, float] = {}
        self._failed: dict[Hop, set[int]] = {}

    async def get(self, nodes: Ints, hop: Hop, cap: int) -> Neighbourhoods:
        nodes = distinct(nodes)
        literals = nodes[literal_ids(nodes)]
        nodes = nodes[~literal_ids(nodes)]
        table = b"n" + bytes.fromhex(digest(hop, self._reader.key))[:6]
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
        edges = Edges(others, predicates, own) if hop.incoming else Edges(own, predicates, others)
        return Neighbourhoods(edges, distinct(nodes[~listed], literals) if hop.incoming else nodes[~listed])

    async def _fetch(self, hop: Hop, table: bytes, nodes: Ints, cap: int) -> None:
        terms = self._dictionary.terms(nodes)
        store = partial(self._store, hop, table)
        unaskable = {term: _UNASKABLE for term in terms if not can_ask_about(term)}
        await store([], [], unaskable)
        blanks = list(filter(is_blank, terms))
        if blanks:
            self._put(table, blanks, self._reader.of_blanks(hop, blanks), {})
        asked = [term for term in terms if term not in unaskable and not is_blank(term)]
        if not asked:
            return
        first_density = _FIRST_ROWS_PER_NODE if isinstance(hop.along, PredicateFilter) else _FIRST_ROWS_ALONG_ONE
        fetch = FrontierFetch(await self._connection.batches(), hop, cap, store, self._density.get(hop, first_density))
        await fetch.run(asked)
        self._density[hop] = fetch.density
        if fetch.failed:
            self._failed[hop].update(term_ids(fetch.failed).tolist())
            node, cause = min(fetch.failed.items())
            more = f" and {len(fetch.failed) - 1} more" if len(fetch.failed) > 1 else ""
            self._run.missing.append(f"the facts about {external(node)}{more} are missing: {cause}")

    async def _store(
        self, hop: Hop, table: bytes, nodes: Sequence[Term], rows: list[Row], hubs: Mapping[Term, int]
    ) -> None:
        self._put(table, nodes, await self._reader.of_hop(hop, rows), hubs)

    def _put(self, table: bytes, nodes: Sequence[Term], edges: Sequence[Fact], hubs: Mapping[Term, int]) -> None:
        """A record is the node's degree, then its (predicate, neighbour) pairs unless it is a hub."""
        coded = self._dictionary.coded(edges, 3)
        records = {}
        owners = term_ids(nodes)
        degrees = np.bincount(np.searchsorted(distinct(owners, coded[:, 0]), coded[:, 0]), minlength=len(owners))
        if len(degrees) > len(owners):
            raise CutAnswerError("the server answered about an entity that it was not asked about")
        coded = coded[first_rows(*coded.T)]
        packed = coded[:, 1:].astype("<i8").tobytes()
        owners = np.sort(owners)
        stops = (16 * np.searchsorted(coded[:, 0], owners, side="right")).tolist()
        for key, degree, start, stop in zip(
            record_keys(table, owners), degrees.tolist(), [0, *stops], stops, strict=False
        ):
            records[key] = degree.to_bytes(8) + packed[start:stop]
        if records:
            self._records.put(records)
        if hubs:
            marks = ((degree | _HUB_BIT).to_bytes(8) for degree in hubs.values())
            self._records.improve(dict(zip(record_keys(table, term_ids(hubs)), marks, strict=True)), _says_more)


def _degree(record: bytes) -> int:
    return int.from_bytes(record[:8])


def _says_more(hub: bytes, stored: bytes) -> bool:
    """Another task may have asked about the same node under a higher cap, and be about to read its edges."""
    return _HUB_BIT <= _degree(stored) < _degree(hub)


def _lacks(record: bytes | None, cap: int) -> bool:
    """A hub under an earlier, lower cap may be worth listing now."""
    return record is None or _HUB_BIT <= _degree(record) <= _HUB_BIT + cap
