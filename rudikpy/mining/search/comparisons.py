"""Rules that compare something reached from `a` with something reached from `b`, within each example.

Each side is a chain of up to two edges, the second one outgoing. A chain packs their two directed predicate
ids, with 0 for an edge that is not there.
"""

from collections.abc import Callable, Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from rudikpy.arrays import Ints, Mask, batches, distinct, extents, groups, pack, positions, rank_in_group, spans, unpack
from rudikpy.graph.directed import inverse
from rudikpy.mining.search.steps import (
    FIRST_INNER,
    LONGEST,
    NO_STEP,
    OPERATORS,
    SLOTS,
    UNEQUAL,
    A,
    B,
    step_of,
)
from rudikpy.mining.search.subgraph import ExampleSubgraph
from rudikpy.rdf.comparing import compare
from rudikpy.rdf.values import Sort

# Pairs of values that are compared in one array operation. By judgement: some tens of MB at a time.
CHUNK = 200_000
# Entities kept for each side. With two on each, some pair of them differs whenever any pair does.
WITNESSES = 2
# Atoms of a rule with `!=` between entities. By judgement: longer ones are very many, and nearly always hold.
LONGEST_ENTITY_RULE = 3


class Side(NamedTuple):
    example: Ints
    chain: Ints
    node: Ints

    def where(self, chosen: Ints | Mask) -> "Side":
        rows = positions(chosen)
        return Side(self.example[rows], self.chain[rows], self.node[rows])


class Comparisons:
    def __init__(
        self, subgraph: ExampleSubgraph, useful: tuple[Mask, Mask], alike: Callable[[], Mask], *, only_simple: bool
    ) -> None:
        """The simple ones have two atoms, or put the ends' own values in order."""
        self._only_simple = only_simple
        self._alike = alike
        self._subgraph = subgraph
        self._useful = useful
        self._radix = len(subgraph.numbering)
        self._examples = len(subgraph.examples)

    def covered(self, first_steps: Ints, block: slice, max_atoms: int) -> Iterator[Ints]:
        """Yield keys of (rule, example) for the rules whose chain from `a` starts with one of these ids."""
        wanted = np.zeros(self._radix, dtype=bool)
        wanted[first_steps] = True
        literal_target = self._subgraph.index.literal[self._subgraph.ends[B]].any()
        for from_a, from_b in product(range(3), repeat=2):
            atoms = from_a + from_b + 1
            for literal in (True, False):
                if not 1 < atoms <= (max_atoms if literal else min(max_atoms, LONGEST_ENTITY_RULE)):
                    continue
                if (literal and not from_a) or (not from_b and literal != literal_target):
                    continue
                only_orders = self._only_simple and atoms > 2
                if only_orders and not (literal and from_a == from_b == 1):
                    continue
                left = self.side(A, from_a, block, literal=literal, first=wanted)
                if len(left.node):
                    yield from self._pairs(left, self.side(B, from_b, block, literal=literal), literal, only_orders)

    def side(self, end: int, edges: int, block: slice, *, literal: bool, first: Mask | None = None) -> Side:
        """Return the literals, or the entities, that chains of that many edges reach from one end."""
        subgraph = self._subgraph
        a, b = subgraph.ends[A][block], subgraph.ends[B][block]
        is_literal = subgraph.index.literal
        if not edges:
            side = Side(np.arange(len(a)), np.zeros(len(a), dtype=np.int64), subgraph.ends[end][block])
        else:
            hops = subgraph.steps_from(end, block)
            hops = hops.where(self._useful[end][hops.directed] & (is_literal[hops.node] == (literal and edges == 1)))
            hops = hops.where(is_literal[hops.node] | ((hops.node != a[hops.origin]) & (hops.node != b[hops.origin])))
            side = Side(hops.origin, pack(hops.directed, 0, self._radix), hops.node)
        if first is not None:
            side = side.where(first[unpack(side.chain, self._radix)[0]])
        if edges == 2:
            hops = subgraph.out.follow(side.node)
            hops = hops.where(is_literal[hops.node] if literal else self._alike()[1 - end][hops.directed])
            side = Side(side.example[hops.origin], side.chain[hops.origin] + hops.directed, hops.node)
            side = side.where(literal | ((side.node != a[side.example]) & (side.node != b[side.example])))
        side = side.where(is_literal[side.node] == literal)
        if edges == 2 or not literal:
            side = side.where(groups(*side)[0])
        if not literal:
            side = side.where(rank_in_group(pack(side.example, side.chain, self._radix**2)) < WITNESSES)
        return side._replace(example=side.example + block.start)

    def _pairs(self, left: Side, right: Side, literal: bool, only_orders: bool) -> Iterator[Ints]:
        values = self._subgraph.index.values
        if only_orders:
            left, right = (side.where(values(side.node).ordered) for side in (left, right))
        ours, theirs = (values(left.node), values(right.node)) if literal else (None, None)
        starts, counts = extents(right.example, left.example)
        for chunk in batches(counts, CHUNK):
            i, j = spans(starts[chunk], counts[chunk])
            i += chunk.start
            if ours is None or theirs is None:
                alike = self._alike()[self._role(left.chain[i], A), self._role(right.chain[j], B)]
                outcomes = {UNEQUAL: alike & (left.node[i] != right.node[j])}
            else:
                comparable = (ours.sort[i] == theirs.sort[j]) & (ours.sort[i] != Sort.UNREADABLE)
                i, j = i[comparable], j[comparable]
                x, y = ours[i], theirs[j]
                outcomes = {
                    operator: compare(x, op, y)
                    for operator, op in enumerate(OPERATORS[: UNEQUAL if only_orders else None])
                }
            keys = self._rule_keys(left.chain[i], right.chain[j])
            for operator, holds in outcomes.items():
                yield distinct(pack(pack(keys[holds], operator, SLOTS), left.example[i[holds]], self._examples))

    def _role(self, chains: Ints, end: int) -> Ints:
        first, second = unpack(chains, self._radix)
        return np.where(second > 0, second, np.where(first > 0, first, end))

    def _rule_keys(self, left: Ints, right: Ints) -> Ints:
        # At most one side has a second edge, so three ids and a flag say everything.
        (a1, a2), (b1, b2) = unpack(left, self._radix), unpack(right, self._radix)
        edges = pack(pack(a1, b1, self._radix), a2 + b2, self._radix)
        return pack(edges, np.minimum(b2, 1), 2)

    def decode(self, rule_keys: Ints) -> Ints:
        """Return the steps for keys from which the example has been divided out."""
        rest, operator = unpack(rule_keys, SLOTS)
        rest, on_b = unpack(rest, 2)
        rest, second = unpack(rest, self._radix)
        a1, b1 = unpack(rest, self._radix)
        a2, b2 = second * (1 - on_b), second * on_b
        directed = np.column_stack((a1, a2, operator, inverse(b2), inverse(b1)))
        present = np.column_stack((a1 > 0, a2 > 0, np.ones(len(a1), dtype=bool), b2 > 0, b1 > 0))
        place = np.cumsum(present, axis=1) - 1
        slots = np.where(place == place[:, -1:], B, FIRST_INNER + place)
        steps = np.full((len(a1), LONGEST), NO_STEP)
        steps[np.nonzero(present)[0], place[present]] = step_of(directed, slots)[present]
        return steps
