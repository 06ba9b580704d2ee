"""The check for numbers and dates that are unlike those of their peers."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from rudikpy.arrays import Ints
from rudikpy.checks.by_profile import ProfileCheck
from rudikpy.checks.outlier.neighbours import Neighbours
from rudikpy.checks.outlier.series import odd_in_series
from rudikpy.checks.outlier.tails import odd_in_class
from rudikpy.checks.protocol import Check, CheckResult, CheckScope
from rudikpy.context import RunContext
from rudikpy.evidence.signal import Signal
from rudikpy.graph.value_nodes import UNIT
from rudikpy.profile.columns import MIN_COLUMN_VALUES, Column, columns_of, is_quantity
from rudikpy.profile.roles import GraphProfile
from rudikpy.profile.series import clocks_among, series_of
from rudikpy.rdf.terms import Term, name_of
from rudikpy.settings.declarations import FindingOptions


class Outlier(Check):
    """Values unlike their peers: in their class, among their neighbours or in their series, and placeholders."""

    async def run(self, scope: CheckScope, options: FindingOptions, run: RunContext) -> CheckResult:
        by_rules = await Neighbours().run(scope, options, run)
        if scope.only_rules:
            return by_rules
        others = await _InClassOrSeries().run(scope, options, run)
        return replace(others, signals=[*others.signals, *by_rules.signals])


class _InClassOrSeries(ProfileCheck):
    nothing = "no predicate has enough numbers or dates"

    def examines(self, profile: GraphProfile, predicate: Term) -> bool:
        return is_quantity(profile, predicate)

    def signals(self, profile: GraphProfile, predicates: Sequence[Term]) -> Iterator[Signal]:
        every = [c for p in profile.index.predicates if is_quantity(profile, p) for c in columns_of(profile, p)]
        clocks = clocks_among(every)
        measure = _measures(profile)
        found: list[Signal] = []
        for column in (column for column in every if column.predicate in predicates):
            found += (signal for alike in _by_unit(column, measure) for signal in odd_in_class(alike))
            found += (signal for series in series_of(column, clocks) for signal in odd_in_series(series))
        # Errors seldom meet, so odd values of one entity bear each other out.
        odd = Counter(entity for entity, _ in {signal.facts[0][:2] for signal in found if signal.about})
        for signal in found:
            is_borne_out = signal.about and odd[signal.about] > 1
            yield replace(signal, measured=replace(signal.measured, agreement=-1)) if is_borne_out else signal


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
