"""The index's order by node: every edge, listed from both of its ends with its directed predicate."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rudikpy.arrays import HashTable, Ints, Mask, RankedBits, batches, extents, pack, run_starts, spans, unpack
from rudikpy.graph.directed import inverse

EDGES_PER_BLOCK = 100_000
MAX_BITMAP_CELLS = 400_000_000  # 50 MB of bits. Past it, cells are found by binary search.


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
        origin = np.concatenate((s, o))
        node = np.concatenate((o, s))
        directed = np.concatenate((directed, inverse(directed)))
        # A cell is an origin with a directed predicate.
        cells, self.node = unpack(np.sort(pack(pack(origin, directed, radix), node, node_count)), node_count)
        self.origin, self.directed = unpack(cells, radix)
        self.degree = np.bincount(origin, minlength=node_count)
        self.starts = np.cumsum(self.degree) - self.degree
        self.opens_cell = run_starts(cells)
        """Marks the first edge of each node along each directed predicate."""
        self._bounds = np.append(np.flatnonzero(self.opens_cell), len(cells))
        size = node_count * radix
        self._cells = RankedBits(cells[self.opens_cell], size) if size <= MAX_BITMAP_CELLS else cells

    @cached_property
    def fills_cell(self) -> Mask:
        """Marks each edge that is its node's only one along its directed predicate."""
        found: Mask = self.opens_cell & np.append(self.opens_cell[1:], True)
        return found

    @cached_property
    def _by_pair(self) -> tuple[HashTable, Ints, Ints]:
        """The linked pairs, where each one's edges start, and their directed predicates. Few checks need them."""
        keys = pack(pack(self.origin, self.node, self._node_count), self.directed, self.directed_count)
        keys.sort()
        pairs, directed = unpack(keys, self.directed_count)
        bounds = np.append(np.flatnonzero(run_starts(pairs)), len(pairs))
        return HashTable(pairs[bounds[:-1]]), bounds, directed

    def around(self, nodes: Ints) -> tuple[Ints, Ints]:
        """Return every edge of the nodes: which of them it leaves, and its number."""
        return spans(self.starts[nodes], self.degree[nodes])

    def extents(self, nodes: Ints, directed: Ints) -> tuple[Ints, Ints]:
        """Return where the edges of `nodes[i]` along `directed[i]` start, and how many there are."""
        cells = pack(nodes, directed, self.directed_count)
        if not isinstance(self._cells, RankedBits):
            return extents(self._cells, cells)
        before, filled = self._cells.rank(cells)
        starts = self._bounds[before]
        return starts, self._bounds[before + filled] - starts

    def between(self, one: Ints, other: Ints) -> tuple[Ints, Ints]:
        """Return every edge from `one[i]` to `other[i]`: its `i`, and its directed predicate."""
        pairs, bounds, directed = self._by_pair
        linked, pair = pairs.find(pack(one, other, self._node_count))
        starts = bounds.take(pair)
        rows, places = spans(starts, bounds.take(pair + 1) - starts)
        return linked.take(rows), directed.take(places)

    def bridges(self, one: Ints, other: Ints) -> Iterator[Bridges]:
        """Yield them in chunks of whole pairs. Each is crossed from its end with fewer edges, so hubs cost little."""
        turned = self.degree[other] < self.degree[one]
        near = np.where(turned, other, one)
        far = np.where(turned, one, other)
        for chunk in batches(self.degree[near], EDGES_PER_BLOCK):
            pair, edge = self.around(near[chunk])
            pair += chunk.start
            found, second = self.between(self.node[edge], far[pair])
            pair = pair[found]
            edge = edge[found]
            first = self.directed[edge]
            back = turned[pair]
            steps = np.where(back, inverse(second), first), np.where(back, inverse(first), second)
            yield Bridges(pair, *steps, self.node[edge])
