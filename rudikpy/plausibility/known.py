"""The facts in memory that the plausibility model works on."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from rudikpy.arrays import Ints
from rudikpy.graph.directed import forwards
from rudikpy.graph.index import GraphIndex
from rudikpy.plausibility.cases import Cases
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
