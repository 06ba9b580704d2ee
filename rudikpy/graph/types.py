"""The types of entities."""

import numpy as np

from rudikpy.arrays import Ints, among, distinct, join
from rudikpy.graph.edges import Edges
from rudikpy.graph.graph import Graph
from rudikpy.graph.ids import term_ids
from rudikpy.rdf.prefixes import WELL_KNOWN
from rudikpy.rdf.terms import RDFS, iri

# Types of one entity, past which they count as unknown. By judgement: far more than any real entity has.
MOST_TYPES = 1000
# Share of one side of a predicate that must be typed for types to describe that side. By judgement: below it, a type
# would leave too much of the predicate out.
LEAST_TYPED_SHARE = 0.25
# Share of the commonest type's members that a narrower type needs to be taken instead. By judgement: "nearly all".
NEARLY_ALL = 0.9
_OWL = WELL_KNOWN["owl"]
# Everything has these, so they tell nothing apart.
GENERIC = distinct(term_ids(map(iri, (_OWL + "Thing", _OWL + "NamedIndividual", RDFS + "Resource"))))


async def types_of(graph: Graph, nodes: Ints) -> Edges:
    """Return the type facts of the nodes, sorted by subject."""
    found = await graph.neighbourhoods(nodes, incoming=False, cap=MOST_TYPES, along=graph.type_predicate)
    return found.edges[~among(GENERIC, found.edges.o)]


def main_type(types: Edges, nodes: Ints) -> int | None:
    """Return the most specific type that nearly all the typed nodes have, or else the most common one."""
    _, rows = join(nodes, types.s)
    kinds, counts = np.unique(types.o[rows], return_counts=True)
    if not len(kinds) or counts.max() < LEAST_TYPED_SHARE * len(nodes):
        return None
    common = counts >= NEARLY_ALL * counts.max()
    return int(kinds[common][np.argmin(counts[common])])
