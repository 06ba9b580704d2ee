"""The facts in memory that the plausibility model works on."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rudikpy.arrays import Ints, distinct, hash_rows
from rudikpy.graph.directed import forwards
from rudikpy.graph.edges import Edges
from rudikpy.graph.ids import term_ids
from rudikpy.graph.index import Dictionary, GraphIndex
from rudikpy.model.cases import Cases
from rudikpy.rdf.terms import Term
from rudikpy.rules.model import Rule


@dataclass(frozen=True)
class KnownGraph:
    index: GraphIndex
    facts: Mapping[Term, Cases]
    """For each predicate that is judged, those of its facts whose surroundings are all in the index."""
    entities: Ints
    """Those whose neighbourhoods are."""
    rules: Sequence[Rule]

    def head(self, predicate: Term) -> int:
        return forwards(self.index.predicates.index(predicate))

    def rules_of(self, predicate: Term) -> list[Rule]:
        return [rule for rule in self.rules if rule.head.p == predicate]

    def with_more(self, edges: Edges, asked: Edges, dictionary: Dictionary) -> "KnownGraph":
        """With more edges, and with codes for the ends of the `asked` triples. Each predicate keeps its number."""
        old = self.index
        predicates = list(dict.fromkeys([*old.predicates, *dictionary.terms(distinct(edges.p))]))
        everything = Edges.union((*map(old.edges, old.predicates), edges))
        index = GraphIndex(everything, dictionary, distinct(old.ids, asked.nodes()), predicates)
        code = index.codes(old.ids)
        facts = {p: Cases(code[own.s], code[own.o], code[own.s], code[own.o]) for p, own in self.facts.items()}
        return KnownGraph(index, facts, code[self.entities], self.rules)

    @cached_property
    def equivalence(self) -> Ints:
        """A number that nodes share if they have the same edges to the same nodes, and so play one part in any pattern.

        A value has one of its own, and so has a node that a rule names.
        """
        edges = self.index.adjacency
        signature = np.zeros(self.index.node_count, dtype=np.uint64)
        np.add.at(signature, edges.origin, hash_rows(0, edges.directed, edges.node))
        named = self.index.codes(term_ids(term for rule in self.rules for term in rule.terms()))
        apart = distinct(np.flatnonzero(self.index.literal), named[named >= 0])
        signature[apart] = hash_rows(1, apart)
        return np.unique(signature, return_inverse=True)[1]
