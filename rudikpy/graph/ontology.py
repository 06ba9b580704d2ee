"""Domains, ranges and subclasses: which predicates can follow each other."""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from rudikpy.arrays import Ints, among, distinct
from rudikpy.graph.graph import Graph
from rudikpy.graph.index import GraphIndex
from rudikpy.graph.types import GENERIC, MIN_TYPED_SHARE
from rudikpy.rdf.terms import RDFS, iri

LITERAL_CLASS = -1  # No term id is negative.


@dataclass
class Ontology:
    """By term id. No classes means any."""

    domains: dict[int, set[int]] = field(default_factory=dict)
    ranges: dict[int, set[int]] = field(default_factory=dict)
    parents: dict[int, set[int]] = field(default_factory=dict)

    @classmethod
    async def read(cls, graph: Graph) -> "Ontology":
        tables = []
        for name in ("domain", "range", "subClassOf"):
            facts = await graph.facts(iri(RDFS + name))
            table = defaultdict(set)
            facts = facts[~among(GENERIC, facts.o)]
            for s, o in zip(facts.s.tolist(), facts.o.tolist(), strict=True):
                table[s].add(o)
            tables.append(dict(table))
        return cls(*tables)

    def lineage(self, classes: set[int]) -> set[int]:
        found = set(classes)
        frontier = classes
        while frontier := {parent for child in frontier for parent in self.parents.get(child, ())} - found:
            found |= frontier
        return found

    def meet(self, one: set[int], other: set[int]) -> bool:
        """Whether something can be in both. A literal is in no class, not even "any"."""
        if LITERAL_CLASS in one or LITERAL_CLASS in other:
            return one == other
        return not one or not other or bool(self.lineage(one) & other or one & self.lineage(other))


def classes_of(declared: set[int] | None, nodes: Ints, index: GraphIndex, type_predicate: str) -> set[int]:
    """Return the declared classes of one side of a predicate, or else those that most of its typed nodes have."""
    nodes = distinct(nodes)
    if 2 * index.literal[nodes].sum() > len(nodes):
        return {LITERAL_CLASS}
    if declared:
        return declared
    types = index[type_predicate]
    rows = among(nodes, types.s) & ~among(GENERIC, index.ids[types.o])
    typed = len(distinct(types.s[rows]))
    kinds, counts = np.unique(types.o[rows], return_counts=True)
    return set(index.ids[kinds[2 * counts >= typed]].tolist()) if typed >= MIN_TYPED_SHARE * len(nodes) else set()
