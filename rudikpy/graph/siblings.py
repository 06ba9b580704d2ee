"""Which entities are alike, and what nearly all of an entity's siblings have.

An entity's siblings have all of its classes and all of its properties, and maybe more. So no class is needed.
"""

from functools import cached_property

import numpy as np
from scipy import sparse

from rudikpy.arrays import Floats, Ints, groups, hashed, pack, unpack
from rudikpy.graph.directed import direction_of, forwards
from rudikpy.graph.index import GraphIndex
from rudikpy.rdf.terms import Term

# Distinct sets of classes and properties that siblings are looked for among, and that are compared at a time. Both by
# judgement; they bound the time and the memory.
MOST_SETS, BLOCK = 5000, 500


class Siblings:
    def __init__(self, index: GraphIndex, type_predicate: Term) -> None:
        self.index, edges = index, index.adjacency
        typing = forwards(index.predicates.index(type_predicate)) if type_predicate in index.predicates else -1
        self.typing = typing
        """The directed predicate that leads to a class, or -1."""
        own = (edges.directed == typing) | (edges.opens_cell & (direction_of(edges.directed) == 0))
        origin, directed = edges.origin[own], edges.directed[own]
        first, trait = groups(pack(directed, np.where(directed == typing, edges.node[own], 0), index.node_count))
        self._traits = sparse.csr_array(
            (np.ones(len(origin), np.float32), (origin, trait)), (index.node_count, len(first))
        )
        signature = np.zeros(index.node_count, dtype=np.uint64)
        np.add.at(signature, origin, hashed(0, trait))
        _, self._example, self.set_of = np.unique(signature, return_index=True, return_inverse=True)

    def having(self, nodes: Ints, has: sparse.csr_array) -> tuple[Floats, Floats]:
        """Count each node's siblings, itself included, and those of them that each column of `has` marks."""
        size = len(self._example)
        members = sparse.csr_array((np.ones(len(self.set_of), np.float32), (self.set_of, np.arange(len(self.set_of)))))
        marked, counts = (members @ has).tocsr(), np.bincount(self.set_of, minlength=size)
        sets, row = np.unique(self.set_of[nodes], return_inverse=True)
        drawn, stands_for = self._drawn
        siblings, holders = np.zeros(len(sets)), np.zeros((len(sets), has.shape[1]))
        theirs = self._traits[self._example[drawn]]
        for first in range(0, len(sets), BLOCK):
            block = sets[first : first + BLOCK]
            ours = self._traits[self._example[block]]
            sizes = np.diff(ours.indptr)
            contains = theirs @ ours.T.toarray() == np.where(sizes, sizes, -1).astype(np.float32)
            superset, subset = unpack(np.flatnonzero(contains), len(block))
            # A node's own set is counted exactly, whether or not it was drawn.
            weights = stands_for[superset] * (drawn[superset] != block[subset])
            within = sparse.csr_array((weights, (subset, drawn[superset])), (len(block), size))
            siblings[first : first + BLOCK] = within @ counts + counts[block]
            holders[first : first + BLOCK] = (within @ marked + marked[block]).toarray()
            siblings[first : first + BLOCK][sizes == 0] = holders[first : first + BLOCK][sizes == 0] = 0
        return siblings[row], holders[row]

    def share_with(self, directed: int, nodes: Ints) -> Floats:
        """For nodes that lack a directed predicate, how many of their siblings have it. Few siblings count for less."""
        holders = self.index.along(directed).subjects
        has = sparse.csr_array((np.ones(len(holders), np.float32), (holders, 0 * holders)), (self.index.node_count, 1))
        siblings, having = self.having(nodes, has)
        share: Floats = having[:, 0] / (siblings + 1)
        return share

    @cached_property
    def _drawn(self) -> tuple[Ints, Floats]:
        """The commonest sets, and an even sample of the rest."""
        order = np.argsort(-np.bincount(self.set_of), kind="stable")
        common, rest = order[: MOST_SETS // 2], np.sort(order[MOST_SETS // 2 :])
        step = -(-len(rest) // (MOST_SETS // 2)) or 1
        return np.append(common, rest[::step]), np.repeat([1.0, step], [len(common), len(rest[::step])]).astype(
            np.float32
        )
