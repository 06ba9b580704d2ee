"""One small graph per example, holding only the edges that can lie on a path between its ends."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from rudikpy.arrays import Ints, Mask, among, batches, distinct, groups, run_starts
from rudikpy.mining.steps import LONGEST, A, B
from rudikpy.mining.surroundings import Hops, Surroundings

# Edges looked at in one go, which bounds the memory that building takes.
BLOCK = 250_000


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
    """`from * nodes + to`, sorted."""
    labels: Ints


@dataclass(frozen=True)
class BlindSpots:
    """The examples where a path may exist unseen."""

    anywhere: Mask
    """Some list of outgoing edges nearby is unknown."""
    at_forks: Mask
    """One row per path length: a node whose edges on the path both point away from it may have been missed."""


class Builder:
    """Works on keys, `example * width + node`, with examples counted from the start of a block."""

    def __init__(self, around: Surroundings, useful: tuple[Mask, Mask]) -> None:
        self._around = around
        self._useful = useful
        self._width = around.relations.width
        size = len(around.examples)
        blind = around.blind(A), around.blind(B)
        forks = np.tile(blind[A] & blind[B], (LONGEST + 1, 1))
        self.blind_spots = BlindSpots(~(around.out.known[around.ends[A]] & around.out.known[around.ends[B]]), forks)
        self._costs = np.ones(size, dtype=np.int64)
        for end, other in ((A, B), (B, A)):
            hops = self._useful_hops(end, slice(None))
            reach = 1 + around.out.degree[hops.node]
            wide = blind[other][hops.origin]
            if around.atoms >= 3:
                reach = reach * np.where(wide | (around.atoms == LONGEST), 10, 1)
            self._costs += np.bincount(hops.origin, reach, size).astype(np.int64)
            self.blind_spots.anywhere[hops.origin[~around.out.known[hops.node] & (wide | (around.atoms >= 3))]] = True
            forks[3][hops.origin[wide & ~around.walkable[hops.node]]] = True
            forks[LONGEST][hops.origin[~around.walkable[hops.node]]] = True

    def blocks(self) -> Iterator[slice]:
        return batches(self._costs, BLOCK)

    def _useful_hops(self, end: int, block: slice) -> Hops:
        hops = self._around.around(end, block)
        return hops.where(self._useful[end][hops.label])

    def build(self, block: slice) -> ExampleGraphs:
        around, atoms = self._around, self._around.atoms
        base = np.arange(block.stop - block.start) * self._width
        ends = base + around.ends[A][block], base + around.ends[B][block]
        at_ends = []
        for end in (A, B):
            hops = self._useful_hops(end, block)
            at_ends.append(Hops(ends[end][hops.origin], hops.label, base[hops.origin] + hops.node))
        edges = [*at_ends, *(self._into_blind(end, block, ends, at_ends[1 - end].node) for end in (A, B))]
        if atoms >= 3:
            near = distinct(*ends, *(hops.node for hops in edges), *(hops.origin for hops in edges))
            onward = self._out(near)
            inside = among(near, onward.node)
            edges.append(onward.where(inside))
            if atoms == LONGEST:
                edges.append(self._bridges(near, onward.where(~inside)))
        return self._indexed(Hops.union(*edges), ends, block.start)

    def _out(self, keys: Ints) -> Hops:
        nodes = keys % self._width
        hops = self._around.out.follow(nodes)
        return Hops(keys[hops.origin], hops.label, (keys - nodes)[hops.origin] + hops.node)

    def _ring(self, keys: Ints) -> Ints:
        nodes = keys % self._width
        ring = self._around.outer_ring(nodes)
        return distinct((keys - nodes)[ring.origin] + ring.node)

    def _into_blind(self, end: int, block: slice, ends: tuple[Ints, Ints], opposite: Ints) -> Hops:
        """Find the edges into a blind end by walking from the other one."""
        explored = distinct(opposite[self._around.blind(end)[block][opposite // self._width]])
        if self._around.atoms >= 3:
            explored = distinct(explored, self._ring(explored))
        hops = self._out(explored)
        return hops.where(hops.node == ends[end][hops.node // self._width])

    def _bridges(self, near: Ints, leaving: Hops) -> Hops:
        """Return the edges of the nodes further out that touch the near ones at least twice."""
        ring = self._ring(near)
        returning = self._out(ring[~among(near, ring)])
        returning = returning.where(among(near, returning.node))
        outside = np.concatenate((leaving.node, returning.origin))
        ordered = np.sort(outside)
        return Hops.union(leaving, returning).where(among(ordered[~run_starts(ordered)], outside))

    def _indexed(self, edges: Hops, ends: tuple[Ints, Ints], first_example: int) -> ExampleGraphs:
        nodes = distinct(*ends, edges.origin, edges.node)
        one, other = np.searchsorted(nodes, edges.origin), np.searchsorted(nodes, edges.node)
        keys = np.concatenate((one * len(nodes) + other, other * len(nodes) + one))
        labels = np.concatenate((edges.label, edges.label ^ 1))
        rows, _ = groups(keys, labels)
        keys, labels = keys[rows], labels[rows]
        one, other = np.divmod(keys, len(nodes))
        a, b = np.searchsorted(nodes, ends[A]), np.searchsorted(nodes, ends[B])
        distance = np.full(len(nodes), LONGEST)
        distance[b] = 0
        for steps in range(1, self._around.atoms):
            distance[other[(distance[one] == steps - 1) & (distance[other] > steps)]] = steps
        example, code = np.divmod(nodes, self._width)
        starts = np.searchsorted(one, np.arange(len(nodes) + 1))
        literal = self._around.relations.literal[code]
        return ExampleGraphs(example + first_example, literal, distance, a, b, starts, keys, labels)
