"""A value that breaks its series, as one census between two others that agree."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from rudikpy.arrays import Floats, Ints, distinct, first_rows, run_starts
from rudikpy.checks.outlier.plots import scatter
from rudikpy.checks.outlier.slips import find_slip
from rudikpy.evidence.signal import Kind, Measurements, Signal
from rudikpy.profile.columns import MIN_COLUMN_VALUES, Column

MIN_NEIGHBOUR_GAPS = 3.0  # A break lies outside its neighbours by so many times their difference.
MIN_USUAL_STEPS = 3.0  # It also does by so many times the 90th percentile of all steps.
MIN_UNIQUE_TIME_SHARE = 0.98


class Series(NamedTuple):
    """The nodes that each of some entities links to in one way, sorted by that owner and by time."""

    column: Column
    clock: Column
    owner: Ints
    node: Ints


def clocks_among(columns: Sequence[Column]) -> list[Column]:
    return [column.single() for column in columns if column.is_time or column.name.lower() == "year"]


def series_of(column: Column, clocks: Sequence[Column]) -> Iterator[Series]:
    index = column.profile.index
    column = column.single()
    has_value = ~np.isnan(column.by_node())
    clock = max(clocks, key=lambda other: has_value[other.subjects].sum(), default=None)
    if clock is None or clock.predicate == column.predicate or column.is_time:
        return
    edges = index.adjacency
    times = clock.by_node()
    rows = np.flatnonzero(~np.isnan(times + column.by_node())[edges.node] & ~index.literal[edges.origin])
    links = edges.directed[rows]
    for directed in np.flatnonzero(np.bincount(links) > MIN_COLUMN_VALUES).tolist():
        own = rows[links == directed]
        if len(own) - run_starts(edges.origin[own]).sum() < MIN_COLUMN_VALUES or len(distinct(edges.node[own])) < len(
            own
        ):
            continue
        own = own[np.lexsort((times[edges.node[own]], edges.origin[own]))]
        owner = edges.origin[own]
        node = edges.node[own]
        moments = len(first_rows(owner, np.unique(times[node], return_inverse=True)[1]))
        # Values of one series are far closer to each other than to the rest.
        found = Series(column, clock, owner, node)
        if moments >= MIN_UNIQUE_TIME_SHARE * len(own) and 0 < 2 * _usual_step(found) <= np.ptp(
            np.nanquantile(_levels(found), (0.25, 0.75))
        ):
            yield found


def _levels(series: Series) -> np.ndarray:
    values = series.column.by_node()[series.node]
    return np.log(np.where(values > 0, values, np.nan)) if np.quantile(values, 0.02) > 0 else values


def _steps(series: Series) -> Floats:
    steps: Floats = np.nan_to_num(np.abs(np.diff(_levels(series)))[series.owner[1:] == series.owner[:-1]])
    return steps


def _usual_step(series: Series) -> float:
    return float(np.quantile(_steps(series), 0.9))


def odd_in_series(series: Series) -> Iterator[Signal]:
    column, clock, owner, node = series
    level = _levels(series)
    values = column.by_node()
    times = clock.by_node()
    before = level[:-2]
    here = level[1:-1]
    after = level[2:]
    outside = np.maximum(np.minimum(before, after) - here, here - np.maximum(before, after))
    least = np.maximum(MIN_NEIGHBOUR_GAPS * np.abs(after - before), MIN_USUAL_STEPS * _usual_step(series))
    breaks = np.flatnonzero((owner[:-2] == owner[2:]) & (outside > least))
    steps = np.sort(_steps(series))
    for place, size in zip((breaks + 1).tolist(), outside[breaks].tolist(), strict=True):
        # A jump that lasts is no slip. Where such jumps are common, so are true peaks, as in a year of war.
        peaks = int((outside[breaks] >= size).sum())
        jumps = max(len(steps) - int(np.searchsorted(steps, size)) - 2 * peaks, 0)
        odd = int(node[place])
        around = node[[place - 1, place + 1]]
        low, high = np.sort(values[around])
        meant, slip = find_slip(values[odd], low - abs(low) / 20, high + abs(high) / 20, is_time=False)
        fact = column.fact_of(odd)
        peers = node[(owner == owner[place]) & (node != odd)]
        yield Signal(
            Kind.SERIES_BREAK,
            [fact],
            Measurements(peaks, peaks + jumps, slip=slip),
            words={"before": values[around[0]], "after": values[around[1]]},
            about=fact[0],
            context=[clock.fact_of(odd), *(c.fact_of(int(other)) for other in around for c in (clock, column))],
            fixes={} if meant is None else {fact: column.restated(fact, meant)},
            plot=scatter((clock, column), np.column_stack((times, values))[peers], np.array([times[odd], values[odd]])),
        )
