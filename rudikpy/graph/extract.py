"""Fetching what it takes to audit some entities: their facts, their neighbours' facts, and the schema of both."""

import numpy as np

from rudikpy.arrays import NONE, Ints, among, distinct
from rudikpy.graph.edges import Edges
from rudikpy.graph.graph import Graph
from rudikpy.graph.ids import literal_ids, term_id, term_ids
from rudikpy.graph.source import PredicateFilter
from rudikpy.rdf.terms import RDFS, iri, is_blank

MAX_OWN_FACTS = 20_000  # An entity with more is left unread.
MAX_NEIGHBOUR_FACTS = 2000
NEIGHBOURS_PER_ENTITY = 3  # Of those that are only context. A member's own objects are all read.
MIN_NEIGHBOURS = 200
MAX_SCHEMA_LEVELS = 8
SUBCLASS_OF = iri(RDFS + "subClassOf")


class Extract:
    """It holds what was fetched so far, also after a step has failed or run out of budget."""

    def __init__(self, graph: Graph, along: PredicateFilter, max_degree: int) -> None:
        self._graph = graph
        self._along = along
        self._max_degree = max_degree
        self._outgoing = Edges()
        self._incoming = Edges()
        self._all_incoming = NONE
        self.members = NONE
        """The entities that are audited, and their blank nodes."""
        self.core = NONE
        """Those, and their peers."""
        self.read = NONE
        """The nodes of which it has every outgoing fact."""

    def __len__(self) -> int:
        return len(self._outgoing)

    def facts_of(self, nodes: Ints) -> Edges:
        return self._outgoing[among(nodes, self._outgoing.s)]

    async def add_members(self, nodes: Ints) -> None:
        self.members = distinct(self.members, await self.add_peers(nodes))

    async def add_peers(self, nodes: Ints) -> Ints:
        found = await self._read(nodes, MAX_OWN_FACTS)
        self.core = distinct(self.core, found)
        return found

    async def add_context(self, nodes: Ints) -> None:
        await self._read(nodes, MAX_NEIGHBOUR_FACTS)

    async def link_to(self, nodes: Ints) -> None:
        """Fetch the links to some nodes, without their other ends."""
        found = await self._graph.neighbourhoods(nodes, incoming=True, cap=self._max_degree, along=self._along)
        self._incoming = Edges.union((self._incoming, found.edges))
        self._all_incoming = distinct(self._all_incoming, nodes[~among(found.unknown, nodes)])

    async def surround(self, nodes: Ints) -> None:
        """Read the neighbours of some core entities. Where they are very many, those that most are linked to."""
        own = self.facts_of(nodes)
        room = max(NEIGHBOURS_PER_ENTITY * len(nodes), MIN_NEIGHBOURS)
        of_members = own.o[among(self.members, own.s)]
        await self._read(distinct(of_members, self._commonest_unread(own.o, room)), MAX_NEIGHBOUR_FACTS)
        await self.link_to(nodes)
        edges = self._incoming[among(distinct(nodes), self._incoming.o)]
        to_members = self._commonest_unread(edges.s[among(self.members, edges.o)], room)
        others = self._commonest_unread(edges.s, room - len(to_members))
        await self._read(distinct(to_members, others), MAX_NEIGHBOUR_FACTS)

    async def add_schema(self, also: Edges | None = None) -> None:
        """What the graph says of the predicates, and of the classes up to the highest, `also` of other facts'."""
        if not self._along.admits(SUBCLASS_OF):
            return
        facts = Edges.union((self._outgoing, also or Edges()))
        nodes = distinct(facts.p, facts.o[facts.p == term_id(self._graph.type_predicate)])
        upwards = distinct(term_ids(iri(RDFS + name) for name in ("subClassOf", "subPropertyOf", "domain", "range")))
        for _ in range(MAX_SCHEMA_LEVELS):
            facts = self.facts_of(await self._read(nodes, MAX_NEIGHBOUR_FACTS))
            nodes = distinct(facts.o[among(upwards, facts.p)])

    def facts(self) -> Edges:
        """A neighbour's link to an entity that was not read would look one-sided, and is left out."""
        facts = self._outgoing
        of_core = among(self.core, facts.s)
        is_at_the_edge = ~of_core & ~literal_ids(facts.o) & ~among(self.read, facts.o)
        is_audited = among(distinct(facts.p[of_core]), facts.p) & (facts.p != term_id(self._graph.type_predicate))
        return facts[~(is_at_the_edge & is_audited)]

    def whole_facts(self) -> Edges:
        """All that was read, and every link to the members."""
        return Edges.union((self._outgoing, self._incoming[among(self.members, self._incoming.o)]))

    def surrounded(self) -> Ints:
        """The entities of which it has every link, with the facts of the other end."""
        outgoing = self._outgoing[~literal_ids(self._outgoing.o)]
        incoming = self._incoming
        cut_off = distinct(outgoing.s[~among(self.read, outgoing.o)], incoming.o[~among(self.read, incoming.s)])
        return self._all_incoming[~among(cut_off, self._all_incoming)]

    def _commonest_unread(self, nodes: Ints, most: int) -> Ints:
        unread, counts = np.unique(nodes[~literal_ids(nodes) & ~among(self.read, nodes)], return_counts=True)
        return unread[np.argsort(-counts, kind="stable")[:most]]

    async def _read(self, nodes: Ints, cap: int) -> Ints:
        """Return those that could be read, and the blank nodes below them."""
        reached = waiting = distinct(nodes[~literal_ids(nodes)])
        while len(waiting):
            if len(new := waiting[~among(self.read, waiting)]):
                found = await self._graph.neighbourhoods(new, incoming=False, cap=cap, along=self._along)
                self._outgoing = Edges.union((self._outgoing, found.edges))
                self.read = distinct(self.read, new[~among(found.unknown, new)])
            objects = distinct(self.facts_of(waiting).o)
            objects = objects[~literal_ids(objects) & ~among(reached, objects)]
            waiting = objects[np.array(list(map(is_blank, self._graph.terms(objects))), dtype=bool)]
            reached = distinct(reached, waiting)
        return reached[among(self.read, reached)]
