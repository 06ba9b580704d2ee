"""Values that stand apart from all others of their class, and placeholders."""

from collections.abc import Iterator

import numpy as np

from rudikpy.arrays import Floats, distinct
from rudikpy.checks.outlier.plots import strip
from rudikpy.checks.outlier.slips import find_slip
from rudikpy.evidence.signal import Kind, Measurements, Signal, Slip
from rudikpy.profile.columns import Column
from rudikpy.rdf.terms import name_of

MIN_DISTINCT_VALUES = 30
TAIL_GAPS = 30  # The gaps that a tail's scale is taken from.
MAX_OUTLIERS = 5
MIN_LEVELS = 6  # So many distinct values give three gaps to take a scale from.
MIN_GAP_IN_SCALES = 20
MIN_GAP_IN_SPREADS = 0.5  # A spread is the range of the middle 80%.
MAX_PLACEHOLDER_RATE = 0.2
MAX_NEGATIVE_RATE = 0.005
_PLACEHOLDER_NUMBERS = (0, -1, -9, -99, -999, -9999, 999, 9999, 99999, 999999)
_DATES = ('"0001-01-01', '"0000', '"9999', '"1900-01-01', '"1970-01-01', '"1899-12-30')


def odd_in_class(column: Column) -> Iterator[Signal]:
    placeholder = _placeholders(column)
    for value in np.unique(column.values[placeholder]).tolist():
        facts = [column.fact(place) for place in np.flatnonzero(column.values == value).tolist()]
        kind = Kind.PLACEHOLDER if value else Kind.ZERO_PLACEHOLDER
        yield Signal(kind, facts, each=True, cause=f"placeholder {column.predicate} {value}")
    column = column[~placeholder]
    classes = column.profile.class_of[column.subjects]
    for code in distinct(classes).tolist():
        peers = column[classes == code]
        if _shows_range(peers.values):
            yield from _apart(peers, f" of the class {name_of(column.profile.terms[code])}" if code >= 0 else "")


def _shows_range(values: Floats) -> bool:
    """Whether there are many distinct values, or a few that recur so often that a new one is rare (Good-Turing)."""
    counts = np.unique(values, return_counts=True)[1]
    return len(counts) >= MIN_DISTINCT_VALUES or (
        len(counts) >= MIN_LEVELS and MIN_DISTINCT_VALUES * (counts == 1).sum() <= len(values)
    )


def _placeholders(column: Column) -> np.ndarray:
    values = column.values
    found = np.zeros(len(column), dtype=bool)
    if column.is_time:
        terms = [column.profile.terms[code] for code in column.profile.index[column.predicate].o[column.rows].tolist()]
        candidates = [np.array([term.startswith(date) for term in terms]) for date in _DATES]
    else:
        candidates = [values == number for number in _PLACEHOLDER_NUMBERS]
    others = values[~np.any(candidates, axis=0)]
    if len(np.unique(others)) < MIN_DISTINCT_VALUES / 2:
        return found
    low, high = np.quantile(others, (0.01, 0.99), method="nearest")
    for rows in (rows for rows in candidates if 0 < rows.mean() <= MAX_PLACEHOLDER_RATE):
        value = values[rows][0]
        if column.is_time:
            nearby = np.unique(others[np.abs(others - value) < 10], return_counts=True)[1]
            found |= rows & (rows.sum() >= 10 * nearby.max() if len(nearby) else not low < value < high)
        elif value > 0:
            found |= rows & (value > 3 * high and rows.sum() > 1)
        else:
            found |= rows & (others.min() >= 10 or (value < 0 and others.min() >= 0 and not (values < 0)[~rows].any()))
    return found


def _apart(peers: Column, of_class: str) -> Iterator[Signal]:
    values = peers.values
    scaled = np.log(np.where(values > 0, values, np.nan)) if peers.is_size else values
    low, high = np.quantile(values, (0.02, 0.98))
    # The side of each odd value, or None for one that is only negative.
    odd: dict[int, str | None] = {}
    odd |= dict.fromkeys(_beyond_gap(scaled), "above") | dict.fromkeys(_beyond_gap(-scaled), "below")
    if not peers.is_time and (values < 0).mean() <= MAX_NEGATIVE_RATE:
        small, middle = np.quantile(values, (0.1, 0.5))
        # Where values run on through zero, as heights do, a small negative one is no slip.
        least = middle if ((values < 0) & (-values < small)).any() else small
        odd |= dict.fromkeys(np.flatnonzero((-values >= least) & (least > 0)).tolist(), None)
    usual = np.delete(values, list(odd))
    for place, side in odd.items():
        meant, slip = find_slip(values[place], low, high, is_time=peers.is_time)
        # Among values of all sizes, any factor would fit.
        if peers.is_size and slip is not Slip.SIGN:
            meant = slip = None
        fact = peers.fact(place)
        extent = {"low": peers.written(usual.min()), "high": peers.written(usual.max())}
        yield Signal(
            Kind.NEGATIVE_VALUE if side is None else Kind.FAR_SIZE if peers.is_size else Kind.FAR_VALUE,
            [fact],
            Measurements(len(odd), len(values), slip=slip),
            words={"side": side, "peers": len(usual), "of_class": of_class, **extent},
            about=fact[0],
            fixes={} if meant is None else {fact: peers.restated(fact, meant)},
            plot=strip(peers.name, peers.shown(usual), peers.shown(values)[place], logarithmic=peers.is_size),
        )


def _beyond_gap(values: Floats) -> list[int]:
    """In a light or a heavy tail, the k-th gap from the top is about the first divided by k (Rényi)."""
    levels = np.unique(values[~np.isnan(values)])[::-1]
    if not _shows_range(values[~np.isnan(values)]):
        return []
    gaps = -np.diff(levels) * np.arange(1, len(levels))
    middle = np.subtract(*np.nanquantile(values, (0.9, 0.1)))
    for beyond in range(min(MAX_OUTLIERS, len(levels) // MIN_LEVELS), 0, -1):
        scale = gaps[beyond : beyond + min(TAIL_GAPS, len(levels) // 2)].mean()
        gap = levels[beyond - 1] - levels[beyond]
        places = np.flatnonzero(values >= levels[beyond - 1])
        if gap > max(MIN_GAP_IN_SCALES * scale / beyond**0.5, MIN_GAP_IN_SPREADS * middle) and len(places) <= min(
            MAX_OUTLIERS, 1 + len(values) / 100
        ):
            return [int(place) for place in places]
    return []
