"""Whether a predicate's few second objects are errors, or lists such as the graph's other predicates have.

In a sparse graph, nothing tells the two facts of a true list apart, and both look like a corruption beside a fact.
"""

from collections.abc import Iterable

import numpy as np

from rudikpy.arrays import Mask, groups
from rudikpy.graph.index import GraphIndex
from rudikpy.model.cases import Cases
from rudikpy.model.shares import APART
from rudikpy.rdf.terms import Term

# The values below are all by judgement.

# Subjects from which a predicate says how common lists are, and the factor within which two are alike in that.
FEWEST, ALIKE = 100, 3
# The chance that a predicate with errors of its own has them at a rate within that factor of a given one.
AT_THAT_RATE = 0.3


class Lists:
    def __init__(self, index: GraphIndex, predicates: Iterable[Term]) -> None:
        self._index = index
        self._rates = {p: index[p].share_with_several() for p in predicates if len(index[p].subjects) >= FEWEST}

    def share_among(self, predicate: Term, facts: Cases, doubted: Mask) -> float:
        """Of the doubted facts, those that only belong to a true list."""
        rate = self._index[predicate].share_with_several()
        alike = [rate / ALIKE < other < rate * ALIKE for p, other in self._rates.items() if p != predicate]
        if not any(alike) or not doubted.any():
            return 0.0
        _, subject = groups(facts.s)
        sizes = np.bincount(subject)
        all_doubted = (sizes > 1) & (np.bincount(subject, doubted) == sizes)
        as_lists = (1 - APART) * sum(alike) / (len(alike) + 1)
        return float(all_doubted[subject[doubted]].mean() * as_lists / (as_lists + APART * AT_THAT_RATE))
