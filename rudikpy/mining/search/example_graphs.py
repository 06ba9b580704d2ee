"""One small graph per example, holding only the edges that can lie on a path between its ends."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rudikpy.arrays import (
    HashTable,
    Ints,
    Mask,
    among,
    batches,
    distinct,
    distinct_pairs,
    extents,
    groups,
    pack,
    run_starts,
    spans,
    unpack,
)
from rudikpy.graph.directed import inverse
from rudikpy.mining.search.steps import (
    MAX_STEPS,
    A,
    B,
)
from rudikpy.mining.search.subgraph import ExampleSubgraph, Hops

EDGES_PER_BLOCK = 250_000
OUTER_RING_COST_FACTOR = 10  # It only sizes the blocks.


@dataclass(frozen=True)
class ExampleGraphs:
    """The graphs of a run of examples, side by side. A term has its own node in each graph it is in."""

    example: Ints
    """Whose graph each node is in."""
    literal: Mask
    distance: Ints
    """From each node to its example's `b`."""
    a: Ints
    b: Ints
    starts: Ints
    """Where each node's edges start. Every edge is listed from both of its ends."""
    keys: Ints
    """The `edge_keys` of all edges, sorted."""
    directed: Ints
    target: Ints

    def edge_keys(self, origins: Ints, targets: Ints) -> Ints:
        return pack(origins, targets, len(self.example))

    @cached_property
    def into_b(self) -> tuple[Ints, Ints]:
        """Where each node's edges to its example's `b` start, and how many there are."""
        return extents(self.keys, self.edge_keys(np.arange(len(self.example)), self.b[self.example - self.example[0]]))


@dataclass(frozen=True)
class BlindSpots:
    """The examples where a path may exist unseen."""

    anywhere: Mask
    """Some list of outgoing edges nearby is unknown."""
    at_forks: Mask
    """One row per path length: a node whose edges on the path both point away from it may have been missed."""


class ExampleGraphBuilder:
    """Works on keys that pack an example, counted from the start of its block, with a node of the subgraph."""

    def __init__(self, subgraph: ExampleSubgraph, useful: tuple[Mask, Mask], atoms: int) -> None:
        """The graphs serve paths of that many `atoms`. The blind spots are those of the subgraph's longest."""
        self._atoms = atoms
        self._subgraph = subgraph
        self._useful = useful
        self._node_count = subgraph.index.node_count
        size = len(subgraph.examples)
        blind = subgraph.blind(A), subgraph.blind(B)
        forks = np.tile(blind[A] & blind[B], (MAX_STEPS + 1, 1))
        self.blind_spots = BlindSpots(
            ~(subgraph.out.known[subgraph.ends[A]] & subgraph.out.known[subgraph.ends[B]]), forks
        )
        self._costs = np.ones(size, dtype=np.int64)
        for end, other in ((A, B), (B, A)):
            hops = self._useful_hops(end, slice(None))
            wide = blind[other][hops.origin]
            cost = 1 + subgraph.out.degree[hops.node] * (wide | (atoms >= 3))
            if atoms >= 3:
                cost = cost * np.where(wide | (atoms == MAX_STEPS), OUTER_RING_COST_FACTOR, 1)
            self._costs += np.bincount(hops.origin, cost, size).astype(np.int64)
            self.blind_spots.anywhere[hops.origin[~subgraph.out.known[hops.node] & (wide | (subgraph.atoms >= 3))]] = (
                True
            )
            forks[3][hops.origin[wide & ~subgraph.walkable[hops.node]]] = True
            forks[MAX_STEPS][hops.origin[~subgraph.walkable[hops.node]]] = True

    def blocks(self) -> Iterator[slice]:
        return batches(self._costs, EDGES_PER_BLOCK)

    def _useful_hops(self, end: int, block: slice) -> Hops:
        hops = self._subgraph.steps_from(end, block)
        return hops.where(self._useful[end][hops.directed])

    def build(self, block: slice) -> ExampleGraphs:
        examples = np.arange(block.stop - block.start)
        ends = self._keys(examples, self._subgraph.ends[A][block]), self._keys(examples, self._subgraph.ends[B][block])
        at_ends = []
        for end in (A, B):
            hops = self._useful_hops(end, block)
            at_ends.append(Hops(ends[end][hops.origin], hops.directed, self._keys(hops.origin, hops.node)))
        # What is found of one end's edges from the other side leads away from it too.
        found = [self._into_blind(end, block, ends, at_ends[1 - end].node) for end in (A, B)]
        around = [distinct(ends[end], at_ends[end].node, found[end].origin) for end in (A, B)]
        edges = [*at_ends, *found]
        if self._atoms == MAX_STEPS:
            near = distinct(*around)
            onward = self._out(near)
            inside = among(near, onward.node)
            edges += [onward.where(inside), self._bridges(near, onward.where(~inside))]
        elif self._atoms == 3:
            # The middle edge of a path joins a neighbour of one end to a neighbour of the other.
            edges += [self._between(around[end], around[1 - end]) for end in (A, B)]
        else:
            edges[:2] = [at_ends[end].where(among(around[1 - end], at_ends[end].node)) for end in (A, B)]
        return self._indexed(Hops.union(*edges), ends, block.start)

    def _keys(self, examples: Ints, nodes: Ints) -> Ints:
        return pack(examples, nodes, self._node_count)

    def _example_of(self, keys: Ints) -> Ints:
        return keys // self._node_count

    def _out(self, keys: Ints) -> Hops:
        examples, nodes = unpack(keys, self._node_count)
        hops = self._subgraph.out.follow(nodes)
        return Hops(keys[hops.origin], hops.directed, self._keys(examples[hops.origin], hops.node))

    def _between(self, keys: Ints, targets: Ints) -> Hops:
        """Those of `_out` that land on one of the sorted `targets`. Few do, so only those are looked at."""
        nodes = unpack(keys, self._node_count)[1]
        origin, edge = self._subgraph.out.edges_of(nodes)
        rows, place = HashTable(targets).find((keys - nodes).take(origin) + self._subgraph.out.all.node.take(edge))
        return Hops(keys[origin[rows]], self._subgraph.out.all.directed[edge[rows]], targets[place])

    def _ring(self, keys: Ints) -> Ints:
        examples, nodes = unpack(keys, self._node_count)
        ring = self._subgraph.outer_ring(nodes)
        return distinct(self._keys(examples[ring.origin], ring.node))

    def _into_blind(self, end: int, block: slice, ends: tuple[Ints, Ints], opposite: Ints) -> Hops:
        """Find the edges into a blind end by walking from the other one."""
        explored = distinct(opposite.compress(self._subgraph.blind(end)[block][self._example_of(opposite)]))
        if self._atoms >= 3:
            explored = distinct(explored, self._ring(explored))
        examples, nodes = unpack(explored, self._node_count)
        hops = self._subgraph.into_blind.follow(nodes)
        hops = hops.where(hops.node == self._subgraph.ends[end][block][examples][hops.origin])
        return Hops(explored[hops.origin], hops.directed, ends[end][examples[hops.origin]])

    def _bridges(self, near: Ints, leaving: Hops) -> Hops:
        """Return the edges of the nodes further out that touch the near ones at least twice."""
        ring = self._ring(near)
        returning = self._out(ring[~among(near, ring)])
        returning = returning.where(among(near, returning.node))
        outside = np.concatenate((leaving.node, returning.origin))
        ordered = np.sort(outside)
        return Hops.union(leaving, returning).where(among(ordered[~run_starts(ordered)], outside))

    def _indexed(self, edges: Hops, ends: tuple[Ints, Ints], first_example: int) -> ExampleGraphs:
        mentioned = np.concatenate((edges.origin, edges.node, *ends))
        first, number = groups(mentioned)
        nodes = mentioned[first]
        one, other = number[: 2 * len(edges.node)].reshape(2, -1)
        keys = np.concatenate((pack(one, other, len(nodes)), pack(other, one, len(nodes))))
        directed = np.concatenate((edges.directed, inverse(edges.directed)))
        keys, directed = distinct_pairs(keys, directed, len(self._subgraph.numbering))
        one, other = unpack(keys, len(nodes))
        a = np.searchsorted(nodes, ends[A])
        b = np.searchsorted(nodes, ends[B])
        distance = np.full(len(nodes), MAX_STEPS)
        distance[b] = 0
        starts = np.searchsorted(one, np.arange(len(nodes) + 1))
        for steps in range(1, self._atoms):
            nearer = np.flatnonzero(distance == steps - 1)
            reached = other[spans(starts[nearer], starts[nearer + 1] - starts[nearer])[1]]
            distance[reached] = np.minimum(distance[reached], steps)
        example, code = unpack(nodes, self._node_count)
        literal = self._subgraph.index.literal[code]
        return ExampleGraphs(example + first_example, literal, distance, a, b, starts, keys, directed, other)
