"""The graph as mining and scoring see it: ids in, arrays out, from the cache wherever possible."""

from collections.abc import AsyncIterator, Callable, Hashable, Iterable, Mapping, Sequence
from contextlib import asynccontextmanager, suppress
from dataclasses import replace
from functools import partial
from weakref import WeakValueDictionary

import numpy as np

from rudikpy.arrays import NONE, Ints, among, distinct, first_rows, ints
from rudikpy.context import Budget, RunContext
from rudikpy.errors import BudgetError, CutAnswerError
from rudikpy.graph.catalogue import Catalogue
from rudikpy.graph.edges import Edges, Neighbourhoods
from rudikpy.graph.ids import literal_ids, term_ids
from rudikpy.graph.index import GraphIndex
from rudikpy.graph.labels import labels_in, labels_of
from rudikpy.parallel.coroutines import together
from rudikpy.rdf.blank_nodes import LABELLED
from rudikpy.rdf.sparql import can_ask_about
from rudikpy.rdf.terms import Fact, Term, external, is_blank, is_variable, name_of
from rudikpy.rules.model import Rule
from rudikpy.settings.declarations import ReadingOptions
from rudikpy.sources import wikibase
from rudikpy.sources.arrays.index import FileIndex
from rudikpy.sources.arrays.indexing import file_index
from rudikpy.sources.arrays.source import FileListings
from rudikpy.sources.cache.snapshots import digest
from rudikpy.sources.connection import Connection, connect
from rudikpy.sources.dictionary import TermDictionary, record_keys
from rudikpy.sources.endpoint.listings import FactSample, Listings
from rudikpy.sources.endpoint.rows import RowReader
from rudikpy.sources.source import resolve_source
from rudikpy.sources.sparql import narrowing
from rudikpy.sources.sparql.batches import FrontierFetch
from rudikpy.sources.sparql.queries import Hop, PredicateFilter, Select
from rudikpy.sources.sparql.results import Row
from rudikpy.sources.sparql.service import insist

# How many times as many outgoing edges as incoming ones make a hub. By judgement: they are far less skewed.
OUTGOING_PER_INCOMING = 10
# Rows per node that the first batch expects, along all predicates and along one. Guesses, which its answer corrects.
_FIRST_DENSITY, _FIRST_DENSITY_OF_ONE = 15.0, 3.0
# A record's degree has this bit set for a hub, so that it reads as a degree above every cap.
_HUB = 1 << 63
# The degree stored for a node that no query can name, above every cap that could ever be given.
_UNASKABLE = 2**62
_ALL = PredicateFilter()


class KeptData:
    """What stays in memory from one task to the next while a source is open."""

    def __init__(self, connection: Connection) -> None:
        self.dictionary = TermDictionary(connection.records)
        self._indexes: WeakValueDictionary[Hashable, GraphIndex] = WeakValueDictionary()
        self._last: GraphIndex | None = None

    def index(self, fingerprint: Hashable, build: Callable[[], GraphIndex]) -> GraphIndex:
        """The same facts are indexed once while anything uses them. The last index also outlasts its task."""
        # The old index goes before a new one takes its room.
        self._last = self._indexes.get(fingerprint)
        if self._last is None:
            self._last = self._indexes[fingerprint] = build()
        return self._last


class Graph:
    """One task's view of a source. It is all that strategies and checks see of it."""

    def __init__(
        self, connection: Connection, options: ReadingOptions, run: RunContext, kept: KeptData, index: FileIndex | None
    ) -> None:
        """An `index` answers in the place of the source and its cache."""
        self.options = options
        self.file_index = index
        self.catalogue = Catalogue(connection, options, index)
        self.reader = RowReader(
            connection, self.catalogue, run, options.blank_namespace, dates=kept.dictionary.wikibase
        )
        self._unknown = index.within(options.blank_namespace) if index and options.blank_namespace else NONE
        self.listings = (
            FileListings(index, connection.answers, self._without_unknown)
            if index
            else Listings(connection, self.catalogue, self.reader, kept.dictionary, run)
        )
        self.kept = kept
        self.is_remote = connection.source.url is not None
        self.ids, self.terms, self.values = kept.dictionary.ids, kept.dictionary.terms, kept.dictionary.values
        self._connection = connection
        self._run = run
        self._records = connection.records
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
        recognise: bool = True,
    ) -> "Graph":
        """With `every_predicate`, bodies may also use types, labels and the schema.

        `recognise` asks the source whether it has Wikidata's vocabulary.
        """
        kept, index, is_wikidata = kept or KeptData(connection), None, False
        # The task reports a spent budget, with whatever the cache still gives it.
        with suppress(BudgetError):
            # A limit on queries is a limit on the work, so under one a file is still read by queries.
            if recognise and not connection.source.url and options.max_requests is None:
                index = kept.dictionary.file_index or file_index(connection, options.max_memory)
                kept.dictionary.file_index = index
            catalogue = Catalogue(connection, options, index)
            if is_wikidata := recognise and (options.preset == "wikidata" or await wikibase.recognised(catalogue)):
                options = await wikibase.options_for(catalogue, options)
                # Looking up the precision of a date takes a join.
                index = None if index and await wikibase.states_precisions(catalogue) else index
        kept.dictionary.wikibase = is_wikidata
        graph = cls(connection, options, run, kept, index)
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
        budget = Budget()
        async with connect(source, settings, budget) as connection:
            yield await Graph.open(connection, settings, RunContext(budget))
            self._run.notes += connection.notes()
            self._run.missing += connection.missing()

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
        """A blank node is named after its owner, as in "birth of Ann"."""
        terms = set(terms)
        owned = await self.owners(terms)
        terms |= {term for chain in owned.values() for term in chain}
        link = self.catalogue.spelled_out(self.options.label_link or "")
        labels = (
            labels_in(self.file_index, terms, self.options.language, link)
            if self.file_index
            else await labels_of(self._connection, terms, self.options.language, link, self._run)
        )
        for node, chain in owned.items():
            labels[node] = " of ".join(labels.get(term) or name_of(term) for term in chain)
        return labels

    async def parents(self, terms: Iterable[Term]) -> dict[Term, tuple[Term, Term]]:
        """The subject and the predicate that lead to each blank node among the terms, and to each one above those."""
        parents: dict[Term, tuple[Term, Term]] = {}
        waiting = set(filter(is_blank, terms))
        with suppress(BudgetError):
            while waiting:
                found = await self.neighbourhoods(
                    self.ids(sorted(waiting)), incoming=True, cap=_UNASKABLE - 1, along=_ALL
                )
                edges = sorted(zip(*map(self.terms, (found.edges.s, found.edges.p, found.edges.o)), strict=True))
                parents |= {o: (s, p) for s, p, o in sorted(edges, key=lambda edge: is_blank(edge[0]))[::-1]}
                waiting = {parents[node][0] for node in waiting & parents.keys()} - parents.keys()
                waiting = set(filter(is_blank, waiting))
        return parents

    async def owners(self, terms: Iterable[Term]) -> dict[Term, list[Term]]:
        """For each owned blank node, the predicates that lead up from it, and last the named entity."""
        chains = {term: [term] for term in terms if is_blank(term)}
        parents = await self.parents(chains)
        for chain in chains.values():
            seen = set()
            while (top := chain[-1]) in parents and top not in seen:
                seen.add(top)
                owner, predicate = parents[top]
                # The cells of a list would say "rest of rest of".
                chain[-1:] = [owner] if chain[-2:-1] == [predicate] else [predicate, owner]
        return {node: chain for node, chain in chains.items() if not is_blank(chain[-1])}

    async def size(self, predicate: Term) -> int:
        return await self.catalogue.size(predicate)

    async def facts(self, predicate: Term, *, current: bool = False) -> Edges:
        """Return all of a predicate's facts. With `current`, cached ones are checked against the source."""
        return await self.listings.facts(predicate, current=current)

    async def sample(self, predicate: Term, seed: int = 0, at_least: int = 0) -> FactSample:
        """Return all of a small predicate's facts, and a sample of a large one's."""
        return await self.listings.sample(predicate, seed, at_least)

    async def possible_violations(self, rule: Rule, lower: Term | None, upper: Term | None, *, times: bool) -> Edges:
        """Let the server narrow one slice of the head's facts. Raises `CutAnswerError` if that is too much for it."""
        query, head = narrowing.candidates(rule, lower, upper, times=times), rule.head
        rows = [dict(zip(query.columns, row, strict=True)) for row in await self._select(query)]
        pairs = [tuple(row.get(end[1:], end) if is_variable(end) else end for end in head.arguments) for row in rows]
        if any(term.startswith(LABELLED) for pair in pairs for term in pair):
            raise CutAnswerError("its facts have blank nodes, which no query can name")
        return await self.facts_from(head.p, pairs)

    async def facts_from(self, predicate: Term, rows: Sequence[Row]) -> Edges:
        """Rows of a subject and an object, as ids. Those with a blank node are left out."""
        named = [row for row in rows if not any(term.startswith(LABELLED) for term in row)]
        return Edges.of((await self.reader.of_predicate(predicate, named))[0], self.ids)

    async def first_rows(self, query: Select, most: int) -> list[Row]:
        async def ask() -> list[Row]:
            return await self._select(query.first(most))

        rows = await self._connection.answers.remember(f"first {most} {digest(query)}", ask)
        return [tuple(row) for row in rows]

    async def _select(self, query: Select) -> list[Row]:
        service = await self._connection.service()
        return await insist(lambda: service.select(query))

    async def both_sides(self, nodes: Ints, max_degree: int) -> list[Neighbourhoods]:
        """Return the outgoing and the incoming edges, asked for at the same time."""
        caps = (False, OUTGOING_PER_INCOMING * max_degree), (True, max_degree)
        return await together(self.neighbourhoods(nodes, incoming=incoming, cap=cap) for incoming, cap in caps)

    async def neighbourhoods(
        self, nodes: Ints, *, incoming: bool, cap: int, along: Term | PredicateFilter | None = None
    ) -> Neighbourhoods:
        """Return the edges into or out of the nodes, along one predicate or all that bodies may use.

        A node with more than `cap` such edges is unknown, as is the incoming side of a literal.
        """
        hop = Hop(incoming, along or self._body_filter)
        if self.file_index:
            found = self.file_index.neighbourhoods(nodes, hop.along, incoming=incoming, cap=cap)
            return replace(found, edges=self._without_unknown(found.edges))
        nodes = distinct(nodes)
        literals, nodes = nodes[literal_ids(nodes)], nodes[~literal_ids(nodes)]
        table = b"n" + bytes.fromhex(digest(hop, self.reader.key))[:6]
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

    def _without_unknown(self, edges: Edges) -> Edges:
        return edges[~among(self._unknown, edges.s) & ~among(self._unknown, edges.o)] if len(self._unknown) else edges

    async def _fetch(self, hop: Hop, table: bytes, nodes: Ints, cap: int) -> None:
        terms = self.terms(nodes)
        store = partial(self._store, hop, table)
        unaskable = {term: _UNASKABLE for term in terms if not can_ask_about(term)}
        await store([], [], unaskable)
        if blanks := [term for term in terms if is_blank(term)] if self._connection.source.url else []:
            self._put(table, blanks, self.reader.of_blanks(hop, blanks), {})
        asked = [term for term in terms if term not in unaskable and not (blanks and is_blank(term))]
        if not asked:
            return
        first_density = _FIRST_DENSITY if isinstance(hop.along, PredicateFilter) else _FIRST_DENSITY_OF_ONE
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
        self._put(table, nodes, await self.reader.of_hop(hop, rows), hubs)

    def _put(self, table: bytes, nodes: Sequence[Term], edges: Sequence[Fact], hubs: Mapping[Term, int]) -> None:
        """A record is the node's degree, then its (predicate, neighbour) pairs unless it is a hub."""
        coded, records = self.kept.dictionary.coded(edges, 3), {}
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
            marks = ((degree | _HUB).to_bytes(8) for degree in hubs.values())
            self._records.improve(dict(zip(record_keys(table, term_ids(hubs)), marks, strict=True)), _says_more)


def _degree(record: bytes) -> int:
    return int.from_bytes(record[:8])


def _says_more(hub: bytes, stored: bytes) -> bool:
    """Another task may have asked about the same node under a higher cap, and be about to read its edges."""
    return _HUB <= _degree(stored) < _degree(hub)


def _lacks(record: bytes | None, cap: int) -> bool:
    """A hub under an earlier, lower cap may be worth listing now."""
    return record is None or _HUB <= _degree(record) <= _HUB + cap
