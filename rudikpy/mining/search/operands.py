"""What a rule can compare: the literals and entities that chains of up to two edges reach from an example's end.

The second edge is an outgoing one. A chain packs the two directed predicate ids, with 0 for an edge that is not there.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rudikpy.arrays import Ints, Mask, first_rows, pack, positions
from rudikpy.mining.search.subgraph import EdgeLists, ExampleSubgraph

WITNESSES_PER_CHAIN = 2  # With two on each side, some pair of them differs whenever any pair does.


class Side(NamedTuple):
    """Sorted by example."""

    example: Ints
    chain: Ints
    node: Ints

    def where(self, chosen: Ints | Mask) -> "Side":
        rows = positions(chosen)
        return Side(self.example.take(rows), self.chain.take(rows), self.node.take(rows))


class Operands:
    """Those of one end, in a block of examples. Each kind is found once, whatever it is compared with."""

    def __init__(
        self, subgraph: ExampleSubgraph, end: int, block: slice, first: Mask, second: Callable[[bool], EdgeLists]
    ) -> None:
        """`first` marks the ids that a chain may start with. `second` gives the edges to literals, or to entities."""
        self._is_literal = subgraph.index.literal
        self._radix = len(subgraph.numbering)
        self._ends = subgraph.ends
        self._second = second
        examples = np.arange(block.start, block.stop)
        hops = subgraph.steps_from(end, block)
        self._own = Side(examples, np.zeros_like(examples), subgraph.ends[end][block])
        near = Side(hops.origin + block.start, pack(hops.directed, 0, self._radix), hops.node)
        usable = first.take(hops.directed)
        literal = self._is_literal.take(hops.node)
        self._entities = near.where(usable & ~literal & self._is_no_end(near))
        self._found = {(1, True): near.where(usable & literal)}

    def reached(self, edges: int, *, literal: bool) -> Side:
        if (edges, literal) not in self._found:
            self._found[edges, literal] = self._reach(edges, literal)
        return self._found[edges, literal]

    def _reach(self, edges: int, literal: bool) -> Side:
        if not edges:
            return self._own.where(self._is_literal[self._own.node] == literal)
        side = self._entities
        if edges == 2:
            hops = self._second(literal).follow(side.node)
            side = Side(side.example[hops.origin], side.chain[hops.origin] + hops.directed, hops.node)
            side = side if literal else side.where(self._is_no_end(side))
        side = side.where(first_rows(*side))
        if literal:
            return side
        cell = pack(side.example, side.chain, self._radix**2)
        return side.where(cell != np.append([-1] * WITNESSES_PER_CHAIN, cell)[: len(cell)])

    def _is_no_end(self, side: Side) -> Mask:
        a, b = (nodes.take(side.example) for nodes in self._ends)
        return np.asarray((side.node != a) & (side.node != b))
