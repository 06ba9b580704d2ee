"""Facts in memory as a labelled sparse matrix, and products of its labels over many rules at once.

Predicate `i` has the label `2i` forwards and `2i + 1` backwards. A chain is a row of labels.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from rudikpy.arrays import NONE, Ints, Mask, RankedBits, batches, distinct, extents, join, run_starts, spans
from rudikpy.graph.relations import Relations
from rudikpy.rdf.terms import Term
from rudikpy.rules.model import OBJECT, SUBJECT, Atom

CHUNK = 400_000
# Up to this many (node, label) cells, a bitmap replaces binary search.
MAPPED_CELLS = 400_000_000


class Bridges(NamedTuple):
    """Paths of two edges between the ends of some pairs."""

    pair: Ints
    first: Ints
    second: Ints
    middle: Ints


class Walked(NamedTuple):
    """Where chains lead from starting nodes."""

    walk: Ints
    """Which (chain, start)."""
    node: Ints


class Adjacency:
    def __init__(self, relations: Relations, predicates: Sequence[Term]) -> None:
        self.relations = relations
        self.predicates = list(predicates)
        self.width, self.labels = relations.width, 2 * len(predicates)
        listed = [relations[predicate] for predicate in predicates]
        s, o = (np.concatenate([NONE, *(getattr(relation, end) for relation in listed)]) for end in "so")
        forward = np.repeat(2 * np.arange(len(listed)), [len(relation) for relation in listed]).astype(np.int64)
        origin, label, node = np.concatenate((s, o)), np.concatenate((forward, forward + 1)), np.concatenate((o, s))
        self._cells, self.node = np.divmod(np.sort((origin * self.labels + label) * self.width + node), self.width)
        self.origin, self.label = np.divmod(self._cells, max(self.labels, 1))
        self._pairs, self._pair_labels = np.divmod(
            np.sort((origin * self.width + node) * self.labels + label), max(self.labels, 1)
        )
        self.degree = np.bincount(origin, minlength=self.width)
        self._starts = np.cumsum(self.degree) - self.degree
        self._opens_cell = run_starts(self._cells)
        self._bounds = np.append(np.flatnonzero(self._opens_cell), len(self._cells))
        cells = self.width * self.labels
        self._filled = RankedBits(self._cells[self._opens_cell], cells) if cells <= MAPPED_CELLS else None

    def atom(self, here: Term, label: int, there: Term) -> Atom:
        predicate = self.predicates[label // 2]
        return Atom(there, predicate, here) if label % 2 else Atom(here, predicate, there)

    def chain_atoms(self, chain: Sequence[int], start: Term = SUBJECT, end: Term = OBJECT) -> tuple[Atom, ...]:
        names = [start, *(f"?v{number}" for number in range(len(chain) - 1)), end]
        return tuple(self.atom(names[place], label, names[place + 1]) for place, label in enumerate(chain))

    def pairs_of(self, label: int) -> tuple[Ints, Ints]:
        """Sorted by their first node."""
        relation = self.relations[self.predicates[label // 2]]
        relation = relation.inverse if label % 2 else relation
        return relation.s, relation.o

    def around(self, nodes: Ints) -> tuple[Ints, Ints]:
        """Return every edge of the nodes: which of them it leaves, and its place in `label` and `node`."""
        return spans(self._starts[nodes], self.degree[nodes])

    def extents(self, nodes: Ints, labels: Ints) -> tuple[Ints, Ints]:
        cells = nodes * self.labels + labels
        if self._filled is None:
            return extents(self._cells, cells)
        before, filled = self._filled.rank(cells)
        starts = self._bounds[before]
        return starts, self._bounds[before + filled] - starts

    def between(self, one: Ints, other: Ints) -> tuple[Ints, Ints]:
        """Return every edge from `one[i]` to `other[i]`: its `i`, and its label."""
        keys = one * self.width + other
        starts = np.minimum(np.searchsorted(self._pairs, keys), max(len(self._pairs) - 1, 0))
        linked = np.flatnonzero(self._pairs[starts] == keys)
        rows, places = join(keys[linked], self._pairs)
        return linked[rows], self._pair_labels[places]

    def bridges(self, one: Ints, other: Ints) -> Iterator[Bridges]:
        """Yield them in chunks of whole pairs. Each is crossed from its end with fewer edges, so hubs cost little."""
        turned = self.degree[other] < self.degree[one]
        near, far = np.where(turned, other, one), np.where(turned, one, other)
        for chunk in batches(self.degree[near], CHUNK):
            pair, edge = self.around(near[chunk])
            pair += chunk.start
            found, second = self.between(self.node[edge], far[pair])
            pair, edge = pair[found], edge[found]
            first, back = self.label[edge], turned[pair]
            yield Bridges(pair, np.where(back, second ^ 1, first), np.where(back, first ^ 1, second), self.node[edge])

    def walk(
        self, chains: Ints, chain: Ints, start: Ints, *, distinct_nodes: bool = False, most: int | None = None
    ) -> Iterator[Walked]:
        """Yield the distinct ends of each walk along `chains[chain[i]]` from `start[i]`, in chunks of whole walks.

        With `most`, a walk is given up at a step that would take more edges than that.
        """
        yield from self._descend(chains, chain, np.arange(len(start)), [start], distinct_nodes, most)

    def _descend(
        self,
        chains: Ints,
        chain: Ints,
        walk: Ints,
        path: list[Ints],
        distinct_nodes: bool,
        most: int | None,
        depth: int = 0,
    ) -> Iterator[Walked]:
        starts, counts = self.extents(path[-1], chains[chain[walk], depth])
        firsts = np.flatnonzero(run_starts(walk))
        bounds, totals = np.append(firsts, len(walk)), np.add.reduceat(counts, firsts) if len(walk) else NONE
        if most is not None:
            counts, totals = counts * np.repeat(totals <= most, np.diff(bounds)), totals * (totals <= most)
        for whole in batches(totals, CHUNK):
            chunk = slice(bounds[whole.start], bounds[whole.stop])
            row, edge = spans(starts[chunk], counts[chunk])
            row += chunk.start
            node = self.node[edge]
            if distinct_nodes:
                fresh: Mask = (
                    np.logical_and.reduce([node != column[row] for column in path]) | self.relations.literal[node]
                )
                row, node = row[fresh], node[fresh]
            if depth + 1 == chains.shape[1]:
                yield Walked(*np.divmod(distinct(walk[row] * self.width + node), self.width))
            elif distinct_nodes:
                yield from self._descend(
                    chains, chain, walk[row], [*(column[row] for column in path), node], True, most, depth + 1
                )
            else:
                walks, nodes = np.divmod(distinct(walk[row] * self.width + node), self.width)
                yield from self._descend(chains, chain, walks, [nodes], False, most, depth + 1)

    def first_steps(self, chains: Ints, nodes: Ints) -> tuple[Ints, Ints]:
        """Return each chain with each of the nodes that has an edge of its first label, sorted by chain."""
        row, edge = self.around(nodes)
        wanted = np.bincount(chains[:, 0], minlength=self.labels) > 0
        once = self._opens_cell[edge] & wanted[self.label[edge]]
        label, row = np.divmod(np.sort(self.label[edge[once]] * len(nodes) + row[once]), max(len(nodes), 1))
        chain, place = join(chains[:, 0], label)
        return chain, nodes[row[place]]
