"""The part of the graph around the examples, fetched ring by ring.

Every edge is an outgoing edge of one of its ends. So the edges at `a` and `b`, with the outgoing edges of
their neighbours, hold every path of three atoms, and a neighbour's incoming edges (a country's, a
gender's) are not needed. Where an end's own incoming edges are unknown, because it is a hub or a
literal, one more ring is fetched from the other end. Four atoms need that ring from both.
"""

from copy import copy
from typing import NamedTuple

import numpy as np

from rudikpy.arrays import NONE, Ints, Mask, among, distinct, extents, positions, spans
from rudikpy.graph.directed import inverse
from rudikpy.graph.edges import Edges
from rudikpy.graph.evaluator.comparisons import Compared, compared_values, comparison_in
from rudikpy.graph.evaluator.rule import RuleEvaluator
from rudikpy.graph.graph import OUTGOING_PER_INCOMING, Graph
from rudikpy.graph.ids import literal_ids, term_id
from rudikpy.graph.index import GraphIndex
from rudikpy.mining.examples.sampling import Examples
from rudikpy.mining.search.steps import MAX_STEPS, A, B, PredicateNumbering
from rudikpy.parallel.coroutines import together
from rudikpy.rules.model import Rule

MAX_BACKWARD_DEGREE = 10  # For entering the outer ring through a node. A parent has fewer edges, and a city more.


class Hops(NamedTuple):
    """Steps from some nodes: which of them each leaves from, its directed predicate, and where it lands."""

    origin: Ints
    directed: Ints
    node: Ints

    def where(self, chosen: Ints | Mask) -> "Hops":
        rows = positions(chosen)
        return Hops(self.origin.take(rows), self.directed.take(rows), self.node.take(rows))

    @classmethod
    def union(cls, *parts: "Hops") -> "Hops":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))


class EdgeLists:
    """The edges on one side of each node."""

    def __init__(self, edges: Hops, known: Mask) -> None:
        """The `edges` must be sorted by their origin."""
        self.all = edges
        self.degree = np.bincount(edges.origin, minlength=len(known))
        self.known = known
        self._starts = self.degree.cumsum() - self.degree

    def edges_of(self, nodes: Ints) -> tuple[Ints, Ints]:
        """Return which of the nodes each edge leaves, and its row in `all`."""
        return spans(self._starts.take(nodes), self.degree.take(nodes))

    def follow(self, nodes: Ints) -> Hops:
        origins, places = self.edges_of(nodes)
        return Hops(origins, self.all.directed.take(places), self.all.node.take(places))

    def only(self, chosen: Mask) -> "EdgeLists":
        """With some of `all`. A node is met from many examples, so this is cheaper than choosing after `follow`."""
        return EdgeLists(self.all.where(chosen), self.known)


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
        if atoms <= self.atoms:
            return
        near = []
        wider = []
        for end, other in ((A, B), (B, A)):
            hops = self.steps_from(end)
            hops = hops.where(useful[end][hops.directed])
            nodes = self.index.ids[hops.node]
            opposite_blind = self.blind(other)[hops.origin]
            near.append(nodes[opposite_blind | (atoms >= 3)])
            wider.append(nodes[(opposite_blind & (atoms == 3)) | (atoms == MAX_STEPS)])
        try:
            await self._fetch(distinct(*near), incoming=False)
            if len(frontier := distinct(*wider)):
                await self._fetch(frontier, incoming=True, cap=MAX_BACKWARD_DEGREE)
                out = self._edges[False]
                into = self._edges[True]
                onward = out[among(frontier, out.s)]
                backwards = into[among(frontier, into.o)]
                few = extents(np.sort(backwards.o), backwards.o)[1] <= MAX_BACKWARD_DEGREE
                typing = term_id(self.graph.type_predicate)
                ring = onward.o[onward.p != typing], backwards.s[few & (backwards.p != typing)]
                await self._fetch(distinct(*ring), incoming=False)
            self.atoms = atoms
        finally:
            self._index()

    async def _fetch(self, nodes: Ints, *, incoming: bool, cap: int | None = None) -> None:
        nodes = distinct(nodes)
        nodes = nodes[~literal_ids(nodes) & ~among(self._asked[incoming], nodes)]
        cap = cap or OUTGOING_PER_INCOMING * self._max_degree
        found = await self.graph.neighbourhoods(nodes, incoming=incoming, cap=cap)
        edges = found.edges if self._only is None else found.edges[among(self._only, found.edges.p)]
        self._edges[incoming] = Edges.union((self._edges[incoming], edges))
        self._known[incoming] = distinct(self._known[incoming], nodes[~among(found.unknown, nodes)])
        self._asked[incoming] = distinct(self._asked[incoming], nodes)

    def _index(self) -> None:
        self._steps: dict[int, Hops] = {}
        self._compared: dict[object, Compared] = {}
        ends = self.examples.subjects, self.examples.objects
        self.index = index = GraphIndex(Edges.union(self._edges.values()), self.graph, distinct(*ends))
        self.ends = index.codes(ends[A]), index.codes(ends[B])
        typing = term_id(self.graph.type_predicate)
        lists = []
        for incoming, edges in self._edges.items():
            edges = edges[(edges.p != typing) & (edges.s != edges.o)]
            owners, others = (edges.o, edges.s) if incoming else (edges.s, edges.o)
            known = index.literal & (not incoming)
            codes = index.codes(self._known[incoming])
            known[codes[codes >= 0]] = True
            forward = self.numbering.forward(edges.p)
            directed = inverse(forward) if incoming else forward
            hops = Hops(index.codes(owners), directed, index.codes(others))
            # They were fetched in a few sorted runs, which a stable sort only merges.
            lists.append(EdgeLists(hops.where(hops.origin.argsort(kind="stable")), known))
        self.out, self.into = lists
        is_blind = np.zeros(index.node_count, dtype=bool)
        for nodes in self.ends:
            is_blind[nodes] = ~self.into.known[nodes]
        self.into_blind = self.out.only(is_blind.take(self.out.all.node))
        """The outgoing edges that lead to an end whose incoming edges are unknown."""
        self.walkable = self.into.known & (self.into.degree <= MAX_BACKWARD_DEGREE)

    def keep_only(self, predicates: Ints) -> None:
        """Forget the edges of all other predicates, and any that are fetched from now on. Types stay."""
        self._only = only = distinct(predicates, np.array([term_id(self.graph.type_predicate)]))
        self._edges = {incoming: edges[among(only, edges.p)] for incoming, edges in self._edges.items()}
        self._index()

    def around(self, rows: Ints) -> "ExampleSubgraph":
        """The same facts, with only some of the examples. The rows must be sorted."""
        part = copy(self)
        examples = self.examples
        true_count = int((rows < examples.true_count).sum())
        part.examples = Examples(examples.predicate, examples.subjects[rows], examples.objects[rows], true_count)
        part.ends = (self.ends[A][rows], self.ends[B][rows])
        part._steps = {}
        part._compared = {}
        return part

    def compared(self, rule: Rule) -> Compared:
        """What the rule's comparison sets against each other, in all examples. Its operator does not matter."""
        key = rule.head, rule.atoms, comparison_in(rule).arguments
        if key not in self._compared:
            self._compared[key] = compared_values(RuleEvaluator(rule, self.index), *self.ends)
        return self._compared[key]

    def blind(self, end: int) -> Mask:
        """The examples where the incoming edges of that end are unknown."""
        return ~self.into.known[self.ends[end]]

    def steps_from(self, end: int, examples: slice = slice(None)) -> Hops:
        """The steps from one end of each example. Their origin counts from the first of `examples`."""
        if end not in self._steps:
            here = self.ends[end]
            there = self.ends[1 - end]
            blind = np.flatnonzero(self.blind(end))
            direct = self.into_blind.follow(there[blind])
            direct = direct.where(direct.node == here[blind][direct.origin])
            from_there = Hops(blind[direct.origin], inverse(direct.directed), there[blind][direct.origin])
            hops = Hops.union(self.out.follow(here), self.into.follow(here), from_there)
            self._steps[end] = hops.where(hops.origin.argsort(kind="stable"))
        hops = self._steps[end]
        first, last, _ = examples.indices(len(self.examples))
        rows = slice(*np.searchsorted(hops.origin, (first, last)))
        return Hops(hops.origin[rows] - first, hops.directed[rows], hops.node[rows])

    def outer_ring(self, nodes: Ints) -> Hops:
        """The steps from the nodes to entities whose outgoing edges a longer path may need."""
        small = np.flatnonzero(self.walkable[nodes])
        backwards = self.into.follow(nodes[small])
        ring = Hops.union(self.out.follow(nodes), backwards._replace(origin=small[backwards.origin]))
        return ring.where(~self.index.literal[ring.node])
