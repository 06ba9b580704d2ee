"""Atoms with one variable, as a sparse matrix. Rules with constants are counted by products of such matrices.

An atom is a directed predicate with the constant that it leads to, or with any node.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from scipy import sparse

from rudikpy.arrays import Ints, Mask, batches, groups
from rudikpy.graph.index import GraphIndex

ANY = -1  # The constant of an atom that names none. No node code is negative.
PRODUCTS_PER_BLOCK = 3_000_000


class UnaryAtoms:
    def __init__(
        self, index: GraphIndex, *, allowed: Mask | None = None, with_any: bool = False, min_members: int = 1
    ) -> None:
        """`allowed` marks the directed predicates to take."""
        edges = index.adjacency
        rows = np.flatnonzero(allowed[edges.directed]) if allowed is not None else np.arange(len(edges.node))
        constants = edges.node[rows]
        if with_any:
            firsts = rows[edges.opens_cell[rows]]
            rows = np.concatenate((rows, firsts))
            constants = np.concatenate((constants, np.full(len(firsts), ANY)))
        first, atom = groups(edges.directed[rows], constants + 1)
        kept = np.flatnonzero(np.bincount(atom) >= min_members)
        self.directed = edges.directed[rows[first[kept]]]
        self.constant = constants[first[kept]]
        self.holds = incidence(edges.origin[rows], atom, index.node_count, len(first))[:, kept].sorted_indices()
        """A row for each node, and a column for each atom."""

    @cached_property
    def members(self) -> sparse.csr_array:
        """The same, with a row for each atom."""
        return self.holds.T.tocsr()


def incidence(rows: Ints, columns: Ints, height: int, width: int) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(rows), dtype=np.int32), (rows, columns)), (height, width))


def frequent_cells(counts: sparse.csr_array, min_count: int) -> tuple[Ints, Ints, Ints]:
    """The row, column and count of each cell with at least that count."""
    places = np.flatnonzero(counts.data >= min_count)
    return counts.indptr.searchsorted(places, side="right") - 1, counts.indices[places], counts.data[places]


def overlaps(left: sparse.csr_array, right: sparse.csr_array, min_count: int) -> Iterator[tuple[Ints, Ints, Ints]]:
    """Yield, in parts, the pairs of columns that have at least so many rows in common, and how many."""
    columns = left.T.tocsr()
    for part in batches(columns @ np.diff(right.indptr).astype(np.int64), PRODUCTS_PER_BLOCK):
        one, other, count = frequent_cells(columns[part] @ right, min_count)
        yield one + part.start, other, count
