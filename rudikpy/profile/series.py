"""Values that follow each other in time, as the censuses of one town do."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from rudikpy.arrays import Floats, Ints, distinct, first_rows, run_starts
from rudikpy.profile.columns import MIN_COLUMN_VALUES, Column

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
    rows = np.flatnonzero(~np.isnan(times)[edges.node] & has_value[edges.node] & ~index.literal[edges.origin])
    links = edges.directed[rows]
    for directed in np.flatnonzero(np.bincount(links) > MIN_COLUMN_VALUES).tolist():
        own = rows[links == directed]
        steps = len(own) - run_starts(edges.origin[own]).sum()
        if steps < MIN_COLUMN_VALUES or len(distinct(edges.node[own])) < len(own):
            continue
        own = own[np.lexsort((times[edges.node[own]], edges.origin[own]))]
        owner = edges.origin[own]
        node = edges.node[own]
        moments = len(first_rows(owner, np.unique(times[node], return_inverse=True)[1]))
        # Values of one series are far closer to each other than to the rest.
        found = Series(column, clock, owner, node)
        if moments >= MIN_UNIQUE_TIME_SHARE * len(own) and 0 < 2 * usual_step(found) <= np.ptp(
            np.nanquantile(levels_of(found), (0.25, 0.75))
        ):
            yield found


def levels_of(series: Series) -> np.ndarray:
    values = series.column.by_node()[series.node]
    return np.log(np.where(values > 0, values, np.nan)) if np.quantile(values, 0.02) > 0 else values


def steps_of(series: Series) -> Floats:
    steps: Floats = np.nan_to_num(np.abs(np.diff(levels_of(series)))[series.owner[1:] == series.owner[:-1]])
    return steps


def usual_step(series: Series) -> float:
    return float(np.quantile(steps_of(series), 0.9))
