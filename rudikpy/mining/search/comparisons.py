"""Rules that compare something reached from `a` with something reached from `b`, within each example."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import product

import numpy as np

from rudikpy.arrays import (
    Ints,
    Mask,
    batches,
    distinct,
    extents,
    pack,
    spans,
    unpack,
)
from rudikpy.graph.directed import inverse
from rudikpy.mining.search.operands import Operands, Side
from rudikpy.mining.search.steps import (
    FIRST_INNER,
    MAX_STEPS,
    NO_STEP,
    OPERATORS,
    SLOTS,
    UNEQUAL,
    A,
    B,
    step_of,
)
from rudikpy.mining.search.subgraph import EdgeLists, ExampleSubgraph
from rudikpy.rdf.comparing import compare
from rudikpy.rdf.values import Sort

PAIRS_PER_BLOCK = 200_000
MAX_ENTITY_RULE_ATOMS = 3  # Longer rules with `!=` between entities are very many, and nearly always hold.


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
        self._second: dict[int | None, EdgeLists] = {}

    def covered(self, first_steps: Ints, block: slice, max_atoms: int) -> Iterator[Ints]:
        """Yield keys of (rule, example) for the rules whose chain from `a` starts with one of these ids."""
        wanted = np.zeros(self._radix, dtype=bool)
        wanted[first_steps] = True
        ours, theirs = (
            Operands(self._subgraph, end, block, first, partial(self._second_edges, end))
            for end, first in ((A, wanted & self._useful[A]), (B, self._useful[B]))
        )
        literal_target = self._subgraph.index.literal[self._subgraph.ends[B]].any()
        for from_a, from_b in product(range(3), repeat=2):
            atoms = from_a + from_b + 1
            for literal in (True, False):
                if not 1 < atoms <= (max_atoms if literal else min(max_atoms, MAX_ENTITY_RULE_ATOMS)):
                    continue
                if (literal and not from_a) or (not from_b and literal != literal_target):
                    continue
                only_orders = self._only_simple and atoms > 2
                if only_orders and not (literal and from_a == from_b == 1):
                    continue
                if (from_a or wanted[0]) and len((left := ours.reached(from_a, literal=literal)).node):
                    yield from self._pairs(left, theirs.reached(from_b, literal=literal), literal, only_orders)

    def _second_edges(self, end: int, literal: bool) -> EdgeLists:
        """Those to literals, or to entities that are like the other end."""
        if (key := None if literal else end) not in self._second:
            out = self._subgraph.out
            to_literal = self._subgraph.index.literal[out.all.node]
            self._second[key] = out.only(
                to_literal if literal else ~to_literal & self._alike()[1 - end][out.all.directed]
            )
        return self._second[key]

    def _pairs(self, left: Side, right: Side, literal: bool, only_orders: bool) -> Iterator[Ints]:
        values = self._subgraph.index.values
        if only_orders:
            left, right = (side.where(values(side.node).ordered) for side in (left, right))
        ours, theirs = (values(left.node), values(right.node)) if literal else (None, None)
        starts, counts = extents(right.example, left.example)
        for chunk in batches(counts, PAIRS_PER_BLOCK):
            i, j = spans(starts[chunk], counts[chunk])
            i += chunk.start
            if ours is None or theirs is None:
                alike = self._alike()[self._role(left.chain, A)[i], self._role(right.chain, B)[j]]
                i = i.compress(alike)
                j = j.compress(alike)
                outcomes = {UNEQUAL: left.node[i] != right.node[j]}
            else:
                comparable = (ours.sort[i] == theirs.sort[j]) & (ours.sort[i] != Sort.UNREADABLE)
                i = i.compress(comparable)
                j = j.compress(comparable)
                x = ours[i]
                y = theirs[j]
                outcomes = {
                    operator: compare(x, op, y)
                    for operator, op in enumerate(OPERATORS[: UNEQUAL if only_orders else None])
                }
            keys = pack(pack(self._rule_keys(left.chain[i], right.chain[j]), 0, SLOTS), left.example[i], self._examples)
            for operator, holds in outcomes.items():
                yield distinct(keys.compress(holds) + operator * self._examples)

    def _role(self, chains: Ints, end: int) -> Ints:
        first, second = unpack(chains, self._radix)
        return np.where(second > 0, second, np.where(first > 0, first, end))

    def _rule_keys(self, left: Ints, right: Ints) -> Ints:
        # At most one side has a second edge, so three ids and a flag say everything.
        a1, a2 = unpack(left, self._radix)
        b1, b2 = unpack(right, self._radix)
        edges = pack(pack(a1, b1, self._radix), a2 + b2, self._radix)
        return pack(edges, np.minimum(b2, 1), 2)

    def decode(self, rule_keys: Ints) -> Ints:
        """Return the steps for keys from which the example has been divided out."""
        rest, operator = unpack(rule_keys, SLOTS)
        rest, on_b = unpack(rest, 2)
        rest, second = unpack(rest, self._radix)
        a1, b1 = unpack(rest, self._radix)
        a2 = second * (1 - on_b)
        b2 = second * on_b
        directed = np.column_stack((a1, a2, operator, inverse(b2), inverse(b1)))
        present = np.column_stack((a1 > 0, a2 > 0, np.ones(len(a1), dtype=bool), b2 > 0, b1 > 0))
        place = np.cumsum(present, axis=1) - 1
        slots = np.where(place == place[:, -1:], B, FIRST_INNER + place)
        steps = np.full((len(a1), MAX_STEPS), NO_STEP)
        steps[np.nonzero(present)[0], place[present]] = step_of(directed, slots)[present]
        return steps
