"""Whether a predicate's few second objects are errors, or lists such as the graph's other predicates have.

In a sparse graph, nothing tells the two facts of a true list apart, and both look like a corruption beside a fact.
"""

from collections.abc import Iterable

import numpy as np

from rudikpy.arrays import Mask, groups
from rudikpy.graph.index import GraphIndex
from rudikpy.model.cases import Cases
from rudikpy.model.shares import OUTLYING_PREDICATE_SHARE
from rudikpy.rdf.terms import Term

MIN_SUBJECTS = 100
MAX_RATE_RATIO = 3  # Within it, lists are equally common in two predicates.
SIMILAR_RATE_CHANCE = 0.3  # That a predicate's own errors come within that ratio of a given rate.


class Lists:
    def __init__(self, index: GraphIndex, predicates: Iterable[Term]) -> None:
        self._index = index
        self._rates = {p: index[p].share_with_several() for p in predicates if len(index[p].subjects) >= MIN_SUBJECTS}

    def share_among(self, predicate: Term, facts: Cases, doubted: Mask) -> float:
        """Of the doubted facts, those that only belong to a true list."""
        rate = self._index[predicate].share_with_several()
        alike = [
            rate / MAX_RATE_RATIO < other < rate * MAX_RATE_RATIO for p, other in self._rates.items() if p != predicate
        ]
        if not any(alike) or not doubted.any():
            return 0.0
        _, subject = groups(facts.s)
        sizes = np.bincount(subject)
        all_doubted = (sizes > 1) & (np.bincount(subject, doubted) == sizes)
        as_lists = (1 - OUTLYING_PREDICATE_SHARE) * sum(alike) / (len(alike) + 1)
        return float(
            all_doubted[subject[doubted]].mean()
            * as_lists
            / (as_lists + OUTLYING_PREDICATE_SHARE * SIMILAR_RATE_CHANCE)
        )
