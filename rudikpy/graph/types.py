"""The types of entities."""

import numpy as np

from rudikpy.arrays import Ints, among, distinct, join
from rudikpy.graph.edges import Edges
from rudikpy.graph.graph import Graph
from rudikpy.graph.ids import term_ids
from rudikpy.rdf.prefixes import WELL_KNOWN
from rudikpy.rdf.terms import RDFS, iri

MAX_TYPES_PER_ENTITY = 1000
MIN_TYPED_SHARE = 0.25  # Below it, a type would leave too much of a predicate's side out.
MIN_SUBTYPE_SHARE = 0.9  # Of the commonest type's members, for a narrower type to be taken instead.
_OWL = WELL_KNOWN["owl"]
# Everything has these, so they tell nothing apart.
GENERIC = distinct(term_ids(map(iri, (_OWL + "Thing", _OWL + "NamedIndividual", RDFS + "Resource"))))


async def types_of(graph: Graph, nodes: Ints) -> Edges:
    """Return the type facts of the nodes, sorted by subject."""
    found = await graph.neighbourhoods(nodes, incoming=False, cap=MAX_TYPES_PER_ENTITY, along=graph.type_predicate)
    return found.edges[~among(GENERIC, found.edges.o)]


def main_type(types: Edges, nodes: Ints) -> int | None:
    """Return the most specific type that nearly all the typed nodes have, or else the most common one."""
    _, rows = join(nodes, types.s)
    kinds, counts = np.unique(types.o[rows], return_counts=True)
    if not len(kinds) or counts.max() < MIN_TYPED_SHARE * len(nodes):
        return None
    common = counts >= MIN_SUBTYPE_SHARE * counts.max()
    return int(kinds[common][np.argmin(counts[common])])
