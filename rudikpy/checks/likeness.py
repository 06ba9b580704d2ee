"""Where two entities agree and differ, by the predicates that have one object for each subject."""

from typing import NamedTuple

import numpy as np

from rudikpy.graph.directed import forwards
from rudikpy.graph.profile import GraphProfile
from rudikpy.rdf.comparing import compare
from rudikpy.rdf.terms import Fact, Term
from rudikpy.rules.shapes import keeps_records

# Share of a predicate's subjects that must have one object for it to count. By judgement.
SINGLE = 0.95


class Agreement(NamedTuple):
    same: list[tuple[Fact, Fact]]
    different: list[tuple[Fact, Fact]]


class Likeness:
    def __init__(self, profile: GraphProfile) -> None:
        self._profile, index = profile, profile.index
        single = [p for p in index.predicates if profile.is_single(p, SINGLE) and not keeps_records(p)]
        self.predicates = [p for p in single if p != profile.type_predicate and len(profile.objects(p)) > 1]

    def compare(self, one: int, other: int, apart_from: Term) -> Agreement:
        """One thing is described in many words, so only numbers, dates and links count as different."""
        profile, index, found = self._profile, self._profile.index, Agreement([], [])
        edges = index.adjacency
        own = set(edges.directed[edges.around(np.array([one]))[1]].tolist())
        for predicate in self.predicates:
            if predicate == apart_from or forwards(index.predicates.index(predicate)) not in own:
                continue
            rows, counts = index[predicate].extents(np.array([one, other]))
            if (counts != 1).any():
                continue
            objects, (ours, theirs) = index[predicate].o[rows], profile.facts(predicate, rows)
            values = index.values(objects)
            if not compare(values[np.array([0])], "!=", values[np.array([1])])[0]:
                found.same.append((ours, theirs))
            elif values.ordered.all() or not (index.literal[objects] | profile.blank[objects]).any():
                found.different.append((ours, theirs))
        return found
