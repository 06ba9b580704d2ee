"""The check for numbers and dates that are unlike those of their peers."""

from collections.abc import Iterator, Sequence

import numpy as np

from rudikpy.arrays import Ints
from rudikpy.checks.by_profile import ProfileCheck
from rudikpy.checks.outlier.neighbours import coordinates, odd_among_neighbours
from rudikpy.checks.outlier.series import clocks_among, odd_in_series, series_of
from rudikpy.checks.outlier.tails import odd_in_class
from rudikpy.evidence.signal import Signal
from rudikpy.graph.value_nodes import UNIT
from rudikpy.profile.columns import MIN_COLUMN_VALUES, Column, columns_of, is_quantity
from rudikpy.profile.roles import GraphProfile
from rudikpy.rdf.terms import Term, name_of


class Outlier(ProfileCheck):
    """Values unlike their peers: in their class, among their neighbours or in their series, and placeholders."""

    nothing = "no predicate has enough numbers or dates"

    def examines(self, profile: GraphProfile, predicate: Term) -> bool:
        return is_quantity(profile, predicate)

    def signals(self, profile: GraphProfile, predicates: Sequence[Term]) -> Iterator[Signal]:
        every = [c for p in profile.index.predicates if is_quantity(profile, p) for c in columns_of(profile, p)]
        in_series = set()
        clocks = clocks_among(every)
        measure = _measures(profile)
        for column in (column for column in every if column.predicate in predicates):
            for alike in _by_unit(column, measure):
                yield from odd_in_class(alike)
            for series in series_of(column, clocks):
                in_series.add(column.predicate)
                yield from odd_in_series(series)
        for together in coordinates(every):
            if any(column.predicate in predicates and column.predicate not in in_series for column in together):
                yield from odd_among_neighbours(together)


def _measures(profile: GraphProfile) -> Ints:
    """Where a value has a node of its own, the node's unit, or else the link to it, says what it measures."""
    index = profile.index
    measure = np.full(index.node_count, -1)
    for number, predicate in enumerate(index.predicates):
        facts = index[predicate]
        if len(facts.inverse.subjects) == len(facts):
            measure[facts.o[profile.blank[facts.o]]] = -2 - number
    for predicate in (p for p in index.predicates if UNIT.search(name_of(p))):
        measure[index[predicate].s] = measure[index[predicate].s] * index.node_count - index[predicate].o
    return measure


def _by_unit(column: Column, measure: Ints) -> Iterator[Column]:
    kinds, counts = np.unique(measure[column.subjects], return_counts=True)
    yield from (column[measure[column.subjects] == kind] for kind in kinds[counts >= MIN_COLUMN_VALUES])
