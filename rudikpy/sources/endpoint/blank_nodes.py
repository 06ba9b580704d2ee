"""Blank nodes on an endpoint. No query can name one, so each is fetched whole from the named entity that owns it."""

import asyncio
import json
from collections import defaultdict
from collections.abc import Iterable, Sequence

from rudikpy.context import RunContext
from rudikpy.errors import CutAnswerError, SourceError
from rudikpy.graph.ids import term_ids
from rudikpy.graph.source import PredicateFilter, admits
from rudikpy.rdf.blank_nodes import LABELLED, with_named_blanks
from rudikpy.rdf.sparql import can_ask_about
from rudikpy.rdf.terms import RDF, Fact, Term, external, iri, is_blank
from rudikpy.sources.connection import Connection
from rudikpy.sources.dictionary import record_keys
from rudikpy.sources.sparql import queries

MAX_DEPTH = 8  # Queries grow with its square. A list is one level.
MAX_OWNER_DISTANCE = 3
_FACTS_PER_OWNER = 20  # A first guess, for sizing batches.
_REST = iri(RDF + "rest")
_BELOW = b"o"
_AROUND = b"b"
_UNOWNED = "unowned blank nodes"


class BlankNodes:
    def __init__(self, connection: Connection, run: RunContext) -> None:
        self._connection = connection
        self._run = run
        self._follows_lists = True
        self._asking_for_unowned = asyncio.Lock()

    def facts_at(self, nodes: Sequence[Term]) -> list[Fact]:
        """The facts into and out of blank nodes that have been fetched."""
        return self._stored(_AROUND, nodes)[0]

    async def below(self, owners: Iterable[Term], *, fresh: bool = False) -> list[Fact]:
        """The owners' links to blank nodes, and all the facts below those."""
        owners = sorted(filter(can_ask_about, set(owners)))
        if lacking := owners if fresh else self._stored(_BELOW, owners)[1]:
            batches = await self._connection.batches()
            await batches.run(
                lacking, lambda part: batches.halving(part, self._fetch, self._give_up_on), lambda: _FACTS_PER_OWNER
            )
        return self._stored(_BELOW, owners)[0]

    async def with_facts(
        self,
        along: Term | PredicateFilter,
        objects: Sequence[Term],
        expected: int,
        *,
        fresh: bool = False,
        most_owners: int | None = None,
    ) -> list[Fact]:
        """The facts along some predicates whose subject is a blank node. No `objects` means any."""
        service = await self._connection.service()
        wanted = set(objects)
        found: set[Fact] = set()

        def keep(facts: Iterable[Fact]) -> None:
            found.update(
                (s, p, o) for s, p, o in facts if is_blank(s) and admits(along, p) and (not wanted or o in wanted)
            )

        ways = [(depth, lists) for lists in (False, True) for depth in range(1, MAX_OWNER_DISTANCE + 1)]
        for depth, lists in ways:
            if len(found) >= expected:
                break
            query = queries.owners(along, objects, depth, lists)
            try:
                rows = await service.everything(query.first(most_owners) if most_owners else query)
            except SourceError:
                # Not every engine can walk a list backwards. What is not reached is counted by the caller.
                if not lists:
                    raise
                break
            keep(await self.below((owner for (owner,) in rows), fresh=fresh))
            if (depth, lists) == ways[0] and len(found) < expected and not most_owners:
                keep(await self._unowned(fresh=fresh))
        return sorted(found)

    async def _unowned(self, *, fresh: bool) -> list[Fact]:
        """The facts of the blank nodes that nothing points at, and those below, if one answer can hold them all."""

        async def ask() -> list[Fact]:
            try:
                return await self._fetched([])
            except SourceError:
                return []

        async with self._asking_for_unowned:
            if fresh:
                self._connection.answers.forget(_UNOWNED)
            return [(s, p, o) for s, p, o in await self._connection.answers.remember(_UNOWNED, ask)]

    async def _fetch(self, owners: list[Term]) -> None:
        await self._fetched(owners)

    async def _fetched(self, owners: list[Term]) -> list[Fact]:
        facts = await self._ask(owners, 1, lists=False)
        depth = 1
        lists = False
        while _unopened(facts):
            if depth >= MAX_DEPTH:
                self._run.missing.append(f"blank nodes more than {MAX_DEPTH} levels below their owner were not read")
                break
            depth = 2 * depth
            lists = self._follows_lists and any(p == _REST for _, p, _ in facts)
            known = len(facts)
            facts = await self._ask(owners, depth, lists=lists)
            if len(facts) == known:
                break
        self._store(owners, named := with_named_blanks(facts))
        return named

    async def _ask(self, owners: list[Term], depth: int, *, lists: bool) -> set[Fact]:
        try:
            rows = await (await self._connection.service()).select(queries.blanks_below(owners, depth, lists))
        except SourceError as error:
            if not lists or (isinstance(error, CutAnswerError) and owners[1:]):
                raise
            self._follows_lists = False
            return await self._ask(owners, depth, lists=False)
        return {(s, p, o) for s, p, o in rows if s.startswith(LABELLED) or o.startswith(LABELLED)}

    async def _give_up_on(self, owner: Term) -> None:
        self._run.missing.append(f"the blank nodes of {external(owner)} do not fit in one answer, and were not read")

    def _store(self, owners: list[Term], facts: list[Fact]) -> None:
        leaving: dict[Term, list[Fact]] = defaultdict(list)
        around: dict[Term, list[Fact]] = defaultdict(list)
        for fact in facts:
            leaving[fact[0]].append(fact)
            for end in filter(is_blank, {fact[0], fact[2]}):
                around[end].append(fact)
        below = {}
        for owner in owners:
            nodes = [owner]
            seen = {owner}
            for node in nodes:
                new = {o for _, _, o in leaving[node] if is_blank(o)} - seen
                nodes += new
                seen |= new
            below[owner] = [fact for node in nodes for fact in leaving[node]]
        records: dict[bytes, bytes] = {}
        for table, entries in ((_BELOW, below), (_AROUND, around)):
            keys = record_keys(table, term_ids(entries))
            records |= {key: json.dumps(entry).encode() for key, entry in zip(keys, entries.values(), strict=True)}
        self._connection.records.put(records)

    def _stored(self, table: bytes, nodes: Sequence[Term]) -> tuple[list[Fact], list[Term]]:
        """The facts that are stored for some nodes, and the nodes that have no record."""
        records = self._connection.records.get(record_keys(table, term_ids(nodes)))
        facts = {(s, p, o) for record in records if record for s, p, o in json.loads(record)}
        return sorted(facts), [node for node, record in zip(nodes, records, strict=True) if record is None]


def _unopened(facts: set[Fact]) -> bool:
    """Whether some blank node has no fact yet, which a deeper query may change."""
    return bool({o for _, _, o in facts if o.startswith(LABELLED)} - {s for s, _, _ in facts})
