"""A value that breaks its series, as one census between two others that agree."""

from collections.abc import Iterator

import numpy as np

from rudikpy.checks.outlier.plots import scatter
from rudikpy.checks.outlier.slips import find_slip
from rudikpy.evidence.signal import Kind, Measurements, Signal
from rudikpy.profile.series import Series, levels_of, steps_of, usual_step

MIN_NEIGHBOUR_GAPS = 3.0  # A break lies outside its neighbours by so many times their difference.
MIN_USUAL_STEPS = 3.0  # It also does by so many times the 90th percentile of all steps.


def odd_in_series(series: Series) -> Iterator[Signal]:
    column, clock, owner, node = series
    level = levels_of(series)
    values = column.by_node()
    points = np.column_stack((clock.shown(np.nan_to_num(clock.by_node())), values))
    before = level[:-2]
    here = level[1:-1]
    after = level[2:]
    outside = np.maximum(np.minimum(before, after) - here, here - np.maximum(before, after))
    least = np.maximum(MIN_NEIGHBOUR_GAPS * np.abs(after - before), MIN_USUAL_STEPS * usual_step(series))
    breaks = np.flatnonzero((owner[:-2] == owner[2:]) & (outside > least))
    steps = np.sort(steps_of(series))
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
            Measurements(
                peaks + jumps, len(steps), distance=size / least[place - 1], slip=slip, agreement=-(jumps > peaks)
            ),
            words={"before": values[around[0]], "after": values[around[1]]},
            about=fact[0],
            context=[clock.fact_of(odd), *(c.fact_of(int(other)) for other in around for c in (clock, column))],
            fixes={} if meant is None else {fact: column.restated(fact, meant)},
            plot=scatter((clock.name, column.name), points[peers], points[odd]),
        )
