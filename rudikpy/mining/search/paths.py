"""Extending many walks by one step in all the example graphs at once."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from rudikpy.arrays import Ints, Mask, batches, distinct, groups, join, locate, pack, positions, spans, unpack
from rudikpy.mining.search.example_graphs import ExampleGraphs
from rudikpy.mining.search.steps import (
    FIRST_INNER,
    A,
    B,
    slot_of,
    step_of,
)

EDGES_PER_BLOCK = 200_000


class PartialWalks(NamedTuple):
    """Walks as they run in example graphs."""

    prefix: Ints
    """Which walk, among the distinct prefixes of this length."""
    bound: Ints
    """The node in each slot, or -1. One row per slot."""
    node: Ints

    def part(self, chosen: slice) -> "PartialWalks":
        return PartialWalks(self.prefix[chosen], self.bound[:, chosen], self.node[chosen])


class Walks:
    """Walks of one length, as a trie that is replayed in each graph, so that no bindings are ever stored."""

    def __init__(self, steps: Ints, max_atoms: int, step_count: int, examples: int) -> None:
        self._max_atoms = max_atoms
        self._step_count = step_count
        self._examples = examples
        self._levels: list[tuple[Ints, Ints]] = []
        prefix = np.zeros(len(steps), dtype=np.int64)
        for depth in range(steps.shape[1]):
            keys = pack(prefix, steps[:, depth], step_count)
            rows, prefix = groups(keys)
            self._levels.append((keys[rows], steps[rows, : depth + 1]))

    def extend(self, graphs: ExampleGraphs) -> Ints:
        """Return a sorted key for each walk, next step and example where that step can be taken."""
        bound = np.full((FIRST_INNER + self._max_atoms - 1, len(graphs.a)), -1)
        bound[A] = graphs.a
        bound[B] = graphs.b
        return distinct(
            *self._descend(graphs, PartialWalks(np.zeros(len(graphs.a), dtype=np.int64), bound, graphs.a), 0)
        )

    def decode(self, walk_keys: Ints) -> Ints:
        """Return the steps for keys from which the example has been divided out."""
        prefix, step = unpack(walk_keys, self._step_count)
        return np.column_stack((self._levels[-1][1][prefix], step))

    def _descend(self, graphs: ExampleGraphs, rows: PartialWalks, depth: int) -> Iterator[Ints]:
        so_far = self._levels[depth - 1][1] if depth else np.empty((1, 0), dtype=np.int64)
        slots = slot_of(so_far)
        reached_b = (slots == B).any(axis=1)
        fresh_slot = slots.max(axis=1, initial=B) + 1
        left = self._max_atoms - depth - 1
        degree = graphs.starts[rows.node + 1] - graphs.starts[rows.node]
        for chunk in batches(degree if left else np.ones_like(degree), EDGES_PER_BLOCK):
            part = rows.part(chunk)
            if left:
                origin, edge, slot = _any_step(graphs, part, reached_b, fresh_slot, left)
            else:
                origin, edge, slot = _last_step(graphs, part, reached_b, depth)
            keys = pack(part.prefix[origin], step_of(graphs.directed[edge], slot), self._step_count)
            if depth == len(self._levels):
                yield distinct(pack(keys, graphs.example[part.node][origin], self._examples))
                continue
            prefix = locate(self._levels[depth][0], keys)
            wanted = positions(prefix >= 0)
            node = graphs.target[edge[wanted]]
            bound = part.bound.take(origin[wanted], axis=1)
            bound[slot[wanted], np.arange(len(node))] = node
            yield from self._descend(graphs, PartialWalks(prefix[wanted], bound, node), depth + 1)


def _any_step(
    graphs: ExampleGraphs, rows: PartialWalks, reached_b: Mask, fresh_slot: Ints, left: int
) -> tuple[Ints, Ints, Ints]:
    """Return the row, edge and landing slot of each step after which `left` more could finish a rule."""
    starts = graphs.starts[rows.node]
    origin, edge = spans(starts, graphs.starts[rows.node + 1] - starts)
    node = graphs.target[edge]
    viable = positions((graphs.distance <= left)[node] | reached_b[rows.prefix][origin])
    origin = origin[viable]
    edge = edge[viable]
    node = node[viable]
    same = rows.bound.take(origin, axis=1) == node
    slot, revisit = unpack(positions(same.ravel()), max(len(node), 1))
    # Variables bind different entities, but may bind the same literal.
    fresh = np.flatnonzero(~same.any(axis=0) | graphs.literal[node])
    taken = np.concatenate((revisit, fresh))
    return origin[taken], edge[taken], np.concatenate((slot, fresh_slot[rows.prefix][origin[fresh]]))


def _last_step(graphs: ExampleGraphs, rows: PartialWalks, reached_b: Mask, depth: int) -> tuple[Ints, Ints, Ints]:
    """The last step must land on a known node, so it is looked up and no node's edges are listed."""
    origin, edge = spans(*(column[rows.node] for column in graphs.into_b))
    origins = [origin]
    edges = [edge]
    slots = [np.full(len(edge), B)]
    after_b = positions(reached_b[rows.prefix])
    for slot in (A, *range(FIRST_INNER, min(FIRST_INNER + depth, len(rows.bound)))):
        able = after_b[rows.bound[slot, after_b] >= 0]
        found, edge = join(graphs.edge_keys(rows.node[able], rows.bound[slot, able]), graphs.keys)
        origins.append(able[found])
        edges.append(edge)
        slots.append(np.full(len(edge), slot))
    return np.concatenate(origins), np.concatenate(edges), np.concatenate(slots)
