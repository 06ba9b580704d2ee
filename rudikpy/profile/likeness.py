"""Where two entities agree and differ, by the predicates that have one object for each subject."""

import re
from collections import Counter
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rudikpy.arrays import Ints
from rudikpy.graph.directed import forwards
from rudikpy.profile.roles import GraphProfile
from rudikpy.rdf.comparing import compare
from rudikpy.rdf.terms import Fact, Term, split_literal
from rudikpy.rules.shapes import keeps_records

MIN_FUNCTIONALITY = 0.95
MAX_RARE_WORD_USES = 10


class ValueAgreement(NamedTuple):
    same: list[tuple[Fact, Fact]]
    different: list[tuple[Fact, Fact]]


class Likeness:
    def __init__(self, profile: GraphProfile) -> None:
        self._profile = profile
        index = profile.index
        single = [p for p in index.predicates if profile.is_single(p, MIN_FUNCTIONALITY) and not keeps_records(p)]
        self.predicates = [p for p in single if p != profile.type_predicate and len(profile.objects(p)) > 1]

    def compare(self, one: int, other: int, apart_from: Term) -> ValueAgreement:
        """One thing is described in many words, so only numbers, dates and links count as different."""
        index = self._profile.index
        found = ValueAgreement([], [])
        edges = index.adjacency
        own = set(edges.directed[edges.around(np.array([one]))[1]].tolist())
        for predicate in self.predicates:
            if predicate == apart_from or forwards(index.predicates.index(predicate)) not in own:
                continue
            rows, counts = index[predicate].extents(np.array([one, other]))
            if (counts != 1).any():
                continue
            objects = index[predicate].o[rows]
            ours, theirs = self._profile.facts(predicate, rows)
            values = index.values(objects)
            if not compare(values[np.array([0])], "!=", values[np.array([1])])[0]:
                found.same.append((ours, theirs))
            elif values.ordered.all() or not (index.literal[objects] | self._profile.blank[objects]).any():
                found.different.append((ours, theirs))
        return found

    def are_named_alike(self, things: Ints) -> bool:
        """Whether one rare word is in a name of each."""
        names = (self._profile.facts_of(thing, self._profile.naming) for thing in things.tolist())
        common = set.intersection(*({word for _, _, name in own for word in _words(name)} for own in names))
        return any(self._names_with[word] <= MAX_RARE_WORD_USES for word in common)

    @cached_property
    def _names_with(self) -> Counter[str]:
        names = {name for predicate in self._profile.naming for _, _, name in self._profile.facts(predicate)}
        return Counter(word for name in names for word in _words(name))


def _words(name: Term) -> set[str]:
    return set(re.findall(r"[^\W\d_]{4,}", split_literal(name)[0].casefold()))
