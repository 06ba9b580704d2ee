"""Which entities are alike, and what nearly all of an entity's siblings have.

An entity's siblings have all of its classes and all of its properties, and maybe more. So no class is needed.
"""

from functools import cached_property

import numpy as np
from scipy import sparse

from rudikpy.arrays import Floats, Ints, groups, hash_rows, pack, unpack
from rudikpy.graph.directed import direction_of, forwards
from rudikpy.graph.index import GraphIndex
from rudikpy.rdf.terms import Term

MAX_TRAIT_SETS = 5000
SETS_PER_BLOCK = 500


class Siblings:
    def __init__(self, index: GraphIndex, type_predicate: Term) -> None:
        self.index = index
        edges = index.adjacency
        typing = forwards(index.predicates.index(type_predicate)) if type_predicate in index.predicates else -1
        self.typing = typing
        """The directed predicate that leads to a class, or -1."""
        own = (edges.directed == typing) | (edges.opens_cell & (direction_of(edges.directed) == 0))
        origin = edges.origin[own]
        directed = edges.directed[own]
        first, trait = groups(pack(directed, np.where(directed == typing, edges.node[own], 0), index.node_count))
        self._traits = sparse.csr_array(
            (np.ones(len(origin), np.float32), (origin, trait)), (index.node_count, len(first))
        )
        signature = np.zeros(index.node_count, dtype=np.uint64)
        np.add.at(signature, origin, hash_rows(0, trait))
        _, self._example, self.set_of, self._members = np.unique(signature, True, True, True)

    def share_with(self, directed: int, nodes: Ints) -> Floats:
        """For nodes that lack a directed predicate, how many of their siblings have it. Few siblings count for less."""
        holders = np.bincount(self.set_of[self.index.along(directed).subjects], minlength=len(self._members))
        sets, row = np.unique(self.set_of[nodes], return_inverse=True)
        shares = [
            self._share_in(sets[first : first + SETS_PER_BLOCK], holders)
            for first in range(0, len(sets), SETS_PER_BLOCK)
        ]
        return np.concatenate([np.empty(0), *shares])[row]

    def _share_in(self, sets: Ints, holders: Ints) -> Floats:
        """A node's siblings are the members of its own set and of each superset. A node without traits has none."""
        drawn, stands_for, theirs = self._drawn
        ours = self._traits[self._example[sets]]
        sizes = np.diff(ours.indptr)
        contains = theirs @ ours.T.toarray() == np.where(sizes, sizes, -1).astype(np.float32)
        superset, subset = unpack(np.flatnonzero(contains), len(sets))
        # A node's own set is counted exactly, whether or not it was drawn.
        weights = stands_for[superset] * (drawn[superset] != sets[subset])
        siblings, having = (
            np.bincount(subset, weights * counts[drawn[superset]], len(sets)) + counts[sets]
            for counts in (self._members, holders)
        )
        share: Floats = (sizes > 0) * having / (siblings + 1)
        return share

    @cached_property
    def _drawn(self) -> tuple[Ints, Ints, sparse.csr_array]:
        """The commonest sets and an even sample of the rest, with how many sets each stands for, and its traits."""
        order = np.argsort(-self._members, kind="stable")
        common = order[: MAX_TRAIT_SETS // 2]
        rest = np.sort(order[MAX_TRAIT_SETS // 2 :])
        step = -(-len(rest) // (MAX_TRAIT_SETS // 2)) or 1
        drawn = np.append(common, rest[::step])
        return drawn, np.where(np.arange(len(drawn)) < len(common), 1, step), self._traits[self._example[drawn]]
