"""Following many path rules at once. A chain is a body as a row of directed predicates, from one end to the other."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from rudikpy.arrays import NONE, Ints, batches, distinct_pairs, join, pack, run_starts, spans, unpack
from rudikpy.graph.adjacency import EDGES_PER_BLOCK
from rudikpy.graph.evaluator.bindings import may_bind
from rudikpy.graph.index import GraphIndex
from rudikpy.rules.model import OBJECT, SUBJECT, Atom


class ChainEnds(NamedTuple):
    """Where walks lead. A walk is a chain with a node to start from."""

    walk: Ints
    node: Ints


def chain_atoms(index: GraphIndex, chain: Sequence[int]) -> tuple[Atom, ...]:
    """The body that a chain from `?a` to `?b` stands for."""
    names = [SUBJECT, *(f"?v{number}" for number in range(len(chain) - 1)), OBJECT]
    return tuple(index.atom(names[place], directed, names[place + 1]) for place, directed in enumerate(chain))


def possible_walks(index: GraphIndex, chains: Ints, nodes: Ints) -> tuple[Ints, Ints]:
    """Return each chain with each of the nodes that can take its first step, sorted by chain."""
    edges = index.adjacency
    row, edge = edges.around(nodes)
    wanted = np.bincount(chains[:, 0], minlength=edges.directed_count) > 0
    once = edges.opens_cell[edge] & wanted[edges.directed[edge]]
    radix = max(len(nodes), 1)
    directed, row = unpack(np.sort(pack(edges.directed[edge[once]], row[once], radix)), radix)
    chain, place = join(chains[:, 0], directed)
    return chain, nodes[row[place]]


def follow(
    index: GraphIndex, chains: Ints, chain: Ints, start: Ints, *, distinct: bool = False, widest: int | None = None
) -> Iterator[ChainEnds]:
    """Yield the distinct ends of each walk along `chains[chain[i]]` from `start[i]`, in chunks of whole walks.

    `distinct` is that of `Rule`. With `widest`, a walk is given up at a step that would take more edges than that.
    """
    return _Follower(index, chains, chain, distinct, widest).descend(np.arange(len(start)), [start], 0)


class _Follower(NamedTuple):
    graph: GraphIndex
    chains: Ints
    chain: Ints
    distinct: bool
    widest: int | None

    def descend(self, walk: Ints, path: list[Ints], depth: int) -> Iterator[ChainEnds]:
        """`path` has a column for each node visited, or only for the last if the earlier ones cannot matter."""
        index = self.graph
        edges = self.graph.adjacency
        starts, counts = edges.extents(path[-1], self.chains[self.chain[walk], depth])
        firsts = np.flatnonzero(run_starts(walk))
        bounds = np.append(firsts, len(walk))
        totals = np.add.reduceat(counts, firsts) if len(walk) else NONE
        if self.widest is not None:
            narrow = totals <= self.widest
            counts = counts * np.repeat(narrow, np.diff(bounds))
            totals = totals * narrow
        for whole in batches(totals, EDGES_PER_BLOCK):
            chunk = slice(bounds[whole.start], bounds[whole.stop])
            row, edge = spans(starts[chunk], counts[chunk])
            row += chunk.start
            node = edges.node[edge]
            if self.distinct:
                free = may_bind(index, node, [column[row] for column in path])
                row = row[free]
                node = node[free]
            if depth + 1 == self.chains.shape[1]:
                yield ChainEnds(*distinct_pairs(walk[row], node, index.node_count))
            elif self.distinct:
                yield from self.descend(walk[row], [*(column[row] for column in path), node], depth + 1)
            else:
                walks, nodes = distinct_pairs(walk[row], node, index.node_count)
                yield from self.descend(walks, [nodes], depth + 1)
