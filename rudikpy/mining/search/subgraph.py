"""The part of the graph around the examples, fetched ring by ring.

Every edge is an outgoing edge of one of its ends. So the edges at `a` and `b`, with the outgoing edges of
their neighbours, hold every path of three atoms, and a neighbour's incoming edges (a country's, a
gender's) are not needed. Where an end's own incoming edges are unknown, because it is a hub or a
literal, one more ring is fetched from the other end. Four atoms need that ring from both.
"""

from typing import NamedTuple

import numpy as np

from rudikpy.arrays import NONE, Ints, Mask, among, distinct, spans
from rudikpy.graph.directed import inverse
from rudikpy.graph.edges import Edges
from rudikpy.graph.ids import literal_ids, term_id
from rudikpy.graph.index import GraphIndex
from rudikpy.graph.reader import OUTGOING_PER_INCOMING, Graph
from rudikpy.mining.examples.sampling import Examples
from rudikpy.mining.search.steps import LONGEST, A, B, PredicateNumbering
from rudikpy.parallel.coroutines import together

# Incoming edges up to which the outer ring is entered backwards through a node. By judgement: a parent has fewer, and
# a city more.
WALK_DEGREE = 10


class Hops(NamedTuple):
    """Steps from some nodes: which of them each leaves from, its directed predicate, and where it lands."""

    origin: Ints
    directed: Ints
    node: Ints

    def where(self, chosen: Mask | Ints) -> "Hops":
        return Hops(self.origin[chosen], self.directed[chosen], self.node[chosen])

    @classmethod
    def union(cls, *parts: "Hops") -> "Hops":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))


class EdgeLists:
    """The edges on one side of each node."""

    def __init__(self, owners: Ints, directed: Ints, others: Ints, known: Mask) -> None:
        order = np.argsort(owners, kind="stable")
        self.all = Hops(owners[order], directed[order], others[order])
        self.degree = np.bincount(owners, minlength=len(known))
        self.known = known
        self._starts = np.cumsum(self.degree) - self.degree

    def follow(self, nodes: Ints) -> Hops:
        origins, positions = spans(self._starts[nodes], self.degree[nodes])
        return Hops(origins, self.all.directed[positions], self.all.node[positions])


class ExampleSubgraph:
    """Nodes are coded as in `index`. Codes change when the subgraph widens; directed predicate ids do not."""

    def __init__(self, graph: Graph, examples: Examples, max_degree: int) -> None:
        self.graph = graph
        self.examples = examples
        self.numbering = PredicateNumbering()
        self.atoms = 0
        """Every path of up to this many atoms is here."""
        self._max_degree = max_degree
        self._edges = {False: Edges(), True: Edges()}
        self._known = {False: NONE, True: NONE}
        self._only: Ints | None = None
        self._asked = {False: NONE, True: NONE}

    async def start(self) -> None:
        ends = distinct(self.examples.subjects, self.examples.objects)
        await together((self._fetch(ends, incoming=False), self._fetch(ends, incoming=True, cap=self._max_degree)))
        self._index()
        self.atoms = 1

    async def widen(self, atoms: int, useful: tuple[Mask, Mask]) -> None:
        """Fetch what paths of `atoms` need, leaving each end only by its `useful` directed predicates."""
        near, wider = [], []
        for end, other in ((A, B), (B, A)):
            hops = self.steps_from(end)
            hops = hops.where(useful[end][hops.directed])
            nodes, opposite_blind = self.index.ids[hops.node], self.blind(other)[hops.origin]
            near.append(nodes[opposite_blind | (atoms >= 3)])
            wider.append(nodes[(opposite_blind & (atoms == 3)) | (atoms == LONGEST)])
        try:
            await self._fetch(distinct(*near), incoming=False)
            if len(frontier := distinct(*wider)):
                await self._fetch(frontier, incoming=True, cap=WALK_DEGREE)
                self._index()
                ring = self.outer_ring(self.index.codes(frontier))
                await self._fetch(self.index.ids[ring.node], incoming=False)
            self.atoms = atoms
        finally:
            self._index()

    async def _fetch(self, nodes: Ints, *, incoming: bool, cap: int | None = None) -> None:
        nodes = distinct(nodes[~literal_ids(nodes) & ~among(self._asked[incoming], nodes)])
        cap = cap or OUTGOING_PER_INCOMING * self._max_degree
        found = await self.graph.neighbourhoods(nodes, incoming=incoming, cap=cap)
        self._edges[incoming] = Edges.union((self._edges[incoming], found.edges))
        self._known[incoming] = distinct(self._known[incoming], nodes[~among(found.unknown, nodes)])
        self._asked[incoming] = distinct(self._asked[incoming], nodes)

    def _index(self) -> None:
        if (only := self._only) is not None:
            self._edges = {incoming: edges[among(only, edges.p)] for incoming, edges in self._edges.items()}
        ends = self.examples.subjects, self.examples.objects
        self.index = index = GraphIndex(Edges.union(self._edges.values()), self.graph, distinct(*ends))
        self.ends = index.codes(ends[A]), index.codes(ends[B])
        typing = term_id(self.graph.type_predicate)
        lists = []
        for incoming, edges in self._edges.items():
            edges = edges[(edges.p != typing) & (edges.s != edges.o)]
            owners, others = (edges.o, edges.s) if incoming else (edges.s, edges.o)
            known = among(self._known[incoming], index.ids) | (index.literal & (not incoming))
            forward = self.numbering.forward(edges.p)
            directed = inverse(forward) if incoming else forward
            lists.append(EdgeLists(index.codes(owners), directed, index.codes(others), known))
        self.out, self.into = lists
        self.walkable = self.into.known & (self.into.degree <= WALK_DEGREE)

    def keep_only(self, predicates: Ints) -> None:
        """Forget the edges of all other predicates, and any that are fetched from now on. Types stay."""
        self._only = distinct(predicates, np.array([term_id(self.graph.type_predicate)]))
        self._index()

    def blind(self, end: int) -> Mask:
        """The examples where the incoming edges of that end are unknown."""
        return ~self.into.known[self.ends[end]]

    def steps_from(self, end: int, examples: slice = slice(None)) -> Hops:
        """The steps from one end of each example. Their origin counts from the first of `examples`."""
        here, there = self.ends[end][examples], self.ends[1 - end][examples]
        direct = self.out.follow(there)
        direct = direct.where((direct.node == here[direct.origin]) & ~self.into.known[direct.node])
        from_there = Hops(direct.origin, inverse(direct.directed), there[direct.origin])
        return Hops.union(self.out.follow(here), self.into.follow(here), from_there)

    def outer_ring(self, nodes: Ints) -> Hops:
        """The steps from the nodes to entities whose outgoing edges a longer path may need."""
        small = np.flatnonzero(self.walkable[nodes])
        backwards = self.into.follow(nodes[small])
        ring = Hops.union(self.out.follow(nodes), backwards._replace(origin=small[backwards.origin]))
        return ring.where(~self.index.literal[ring.node])
