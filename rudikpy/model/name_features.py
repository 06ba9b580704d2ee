"""How the names of a link's ends fit each other, and the names of each other's neighbours."""

from functools import cache

import numpy as np
from scipy import sparse

from rudikpy.arrays import Ints, Singles, batches, distinct, spans
from rudikpy.graph.directed import inverse
from rudikpy.graph.index import GraphIndex
from rudikpy.model.cases import Cases

PRINCIPAL_COMPONENTS = 128
MAX_COMPARED_NEIGHBOURS = 40
COMPARISONS_PER_BLOCK = 100_000
L2_PENALTY = 2.0
MAX_FITTED_FACTS = 30_000
WHOLE_GRAPH = -1
"""In the place of a fold that is left out."""


class Projection:
    """Centres vectors and evens out their directions half way, so that what all names share does not count."""

    def __init__(self, vectors: Singles) -> None:
        self._mean = vectors.mean(axis=0)
        centred = vectors - self._mean
        variances, directions = np.linalg.eigh(centred.T @ centred)
        scales = np.maximum(variances[-PRINCIPAL_COMPONENTS:], 1e-4 * variances[-1] + 1e-12) ** 0.25
        self._matrix = directions[:, -PRINCIPAL_COMPONENTS:] / scales

    def of(self, vectors: Singles) -> Singles:
        """A node that has no vector keeps none."""
        return _unit((vectors - self._mean) @ self._matrix * vectors.any(axis=1, keepdims=True))


class NameFeatures:
    """They see the graph without one fold of its pairs. A fact of that fold is then as unknown as a new link."""

    def __init__(self, index: GraphIndex, vectors: Singles, fold: int) -> None:
        """`vectors` are by node code."""
        edges = index.adjacency
        folds = Cases(edges.origin, edges.node, edges.origin, edges.node).folds(index)
        seen = (folds != fold) & ~index.literal[edges.origin] & ~index.literal[edges.node]
        self._origin = edges.origin[seen]
        self._directed = edges.directed[seen]
        self._node = edges.node[seen]
        self._vectors = vectors
        self._all = self._neighbours(self._origin, self._node)
        self._around = _unit(self._all @ vectors)
        self._side = cache(self._of_one_side)

    def table(self, head: int, s: Ints, o: Ints) -> Singles:
        vectors = self._vectors
        columns = [_dot(one[s], other[o]) for one in (vectors, self._around) for other in (vectors, self._around)]
        for directed, here, there in ((head, s, o), (inverse(head), o, s)):
            alike, regression, usual, usual_there = self._side(directed)
            nodes = distinct(here)
            centres = _unit(alike[nodes] @ vectors)[np.searchsorted(nodes, here)]
            columns += [
                _dot(centres, vectors[there]),
                _dot((vectors[here] - usual) @ regression, vectors[there] - usual_there),
                _dot(vectors[here], usual[None]),
                *(self._nearest(own, here, there) for own in (alike, self._all)),
                *(np.round(2 * np.log2(1 + np.diff(own.indptr)[here])) for own in (alike, self._all)),
            ]
        return np.column_stack(columns).astype(np.float32)

    def _neighbours(self, origin: Ints, node: Ints) -> sparse.csr_array:
        size = len(self._vectors)
        matrix = sparse.csr_array((np.ones(len(origin), dtype=np.float32), (origin, node)), (size, size))
        return matrix.sign()

    def _of_one_side(self, directed: int) -> tuple[sparse.csr_array, Singles, Singles, Singles]:
        """A directed predicate's links, the regression of one end on the other, and the mean vector of each end."""
        own = np.flatnonzero(self._directed == directed)
        fitted = own[:: len(own) // MAX_FITTED_FACTS + 1]
        here = self._vectors[self._origin[fitted]]
        there = self._vectors[self._node[fitted]]
        usual, usual_there = (ends.sum(axis=0) / max(len(fitted), 1) for ends in (here, there))
        here = here - usual
        there = there - usual_there
        regression = np.linalg.solve(here.T @ here + L2_PENALTY * np.eye(len(usual), dtype=np.float32), here.T @ there)
        return self._neighbours(self._origin[own], self._node[own]), regression, usual, usual_there

    def _nearest(self, links: sparse.csr_array, here: Ints, there: Ints) -> Singles:
        """The highest cosine between one end and a neighbour of the other."""
        starts = links.indptr[here].astype(np.int64)
        counts = np.minimum(links.indptr[here + 1] - starts, MAX_COMPARED_NEIGHBOURS)
        found = np.full(len(here), -1, dtype=np.float32)
        for chunk in batches(counts, COMPARISONS_PER_BLOCK):
            row, place = spans(starts[chunk], counts[chunk])
            cosines = _dot(self._vectors[links.indices[place]], self._vectors[there[chunk][row]])
            np.maximum.at(found[chunk], row, cosines)
        return found


def _dot(one: Singles, other: Singles) -> Singles:
    products: Singles = np.einsum("...j,...j->...", one, other)
    return products


def _unit(vectors: Singles) -> Singles:
    found: Singles = vectors / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1e-6)
    return found.astype(np.float32, copy=False)
