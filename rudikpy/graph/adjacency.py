"""The index's order by node: every edge, listed from both of its ends with its directed predicate."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from rudikpy.arrays import HashTable, Ints, RankedBits, batches, extents, pack, run_starts, spans, unpack
from rudikpy.graph.directed import inverse

# Edges that are followed in one array operation. By judgement: some tens of MB at a time.
CHUNK = 100_000
# (node, directed predicate) cells up to which a bitmap replaces binary search: 50 MB of bits.
MAPPED_CELLS = 400_000_000


class Bridges(NamedTuple):
    """Paths of two edges between the ends of some pairs."""

    pair: Ints
    first: Ints
    second: Ints
    middle: Ints


class Adjacency:
    """Edge `i` leads from `origin[i]` along `directed[i]` to `node[i]`. They are sorted in that order."""

    def __init__(self, s: Ints, directed: Ints, o: Ints, node_count: int, directed_count: int) -> None:
        self.directed_count = radix = max(directed_count, 1)
        self._node_count = node_count
        origin, node = np.concatenate((s, o)), np.concatenate((o, s))
        directed = np.concatenate((directed, inverse(directed)))
        # A cell is an origin with a directed predicate.
        self._cells, self.node = unpack(np.sort(pack(pack(origin, directed, radix), node, node_count)), node_count)
        self.origin, self.directed = unpack(self._cells, radix)
        pairs, self._pair_directed = unpack(np.sort(pack(pack(origin, node, node_count), directed, radix)), radix)
        self._pair_bounds = np.append(np.flatnonzero(run_starts(pairs)), len(pairs))
        self._pairs = HashTable(pairs[self._pair_bounds[:-1]])
        self.degree = np.bincount(origin, minlength=node_count)
        self.starts = np.cumsum(self.degree) - self.degree
        self.opens_cell = run_starts(self._cells)
        """Marks the first edge of each node along each directed predicate."""
        self._bounds = np.append(np.flatnonzero(self.opens_cell), len(self._cells))
        cells = node_count * radix
        self._filled = RankedBits(self._cells[self.opens_cell], cells) if cells <= MAPPED_CELLS else None

    def around(self, nodes: Ints) -> tuple[Ints, Ints]:
        """Return every edge of the nodes: which of them it leaves, and its number."""
        return spans(self.starts[nodes], self.degree[nodes])

    def extents(self, nodes: Ints, directed: Ints) -> tuple[Ints, Ints]:
        """Return where the edges of `nodes[i]` along `directed[i]` start, and how many there are."""
        cells = pack(nodes, directed, self.directed_count)
        if self._filled is None:
            return extents(self._cells, cells)
        before, filled = self._filled.rank(cells)
        starts = self._bounds[before]
        return starts, self._bounds[before + filled] - starts

    def between(self, one: Ints, other: Ints) -> tuple[Ints, Ints]:
        """Return every edge from `one[i]` to `other[i]`: its `i`, and its directed predicate."""
        linked, pair = self._pairs.find(pack(one, other, self._node_count))
        starts = self._pair_bounds.take(pair)
        rows, places = spans(starts, self._pair_bounds.take(pair + 1) - starts)
        return linked.take(rows), self._pair_directed.take(places)

    def bridges(self, one: Ints, other: Ints) -> Iterator[Bridges]:
        """Yield them in chunks of whole pairs. Each is crossed from its end with fewer edges, so hubs cost little."""
        turned = self.degree[other] < self.degree[one]
        near, far = np.where(turned, other, one), np.where(turned, one, other)
        for chunk in batches(self.degree[near], CHUNK):
            pair, edge = self.around(near[chunk])
            pair += chunk.start
            found, second = self.between(self.node[edge], far[pair])
            pair, edge = pair[found], edge[found]
            first, back = self.directed[edge], turned[pair]
            steps = np.where(back, inverse(second), first), np.where(back, inverse(first), second)
            yield Bridges(pair, *steps, self.node[edge])
