"""Values that stand apart from all others of their class, and placeholders."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from rudikpy.arrays import Floats, distinct
from rudikpy.checks.numbers.plots import strip
from rudikpy.checks.numbers.slips import likely
from rudikpy.checks.reporting import by_cause
from rudikpy.evidence.finding import Anomaly
from rudikpy.profile.columns import Column
from rudikpy.rdf.terms import name_of

# The values below are all by judgement.

# Distinct values that a class needs, those that a tail's scale is taken from, and the most that may lie beyond a gap.
FEWEST, TAIL, MOST_BEYOND = 30, 30, 5
# Distinct values that give three gaps below the highest, from which to take a scale.
FEWEST_LEVELS = 6
# A gap must be this many times what the tail leads one to expect, and this many times the range of the middle 80%.
SURPRISE, WIDTH = 20, 0.5
# How likely a value is wrong: past a gap, with a lost sign, and as a placeholder.
APART, NEGATIVE, PLACEHOLDER = 0.7, 0.6, 0.75
# The same for a zero, which is often just that, and past a gap among values of all sizes, where records are true.
ZERO, HUGE = 0.4, 0.35
# The most that placeholders, and values with the wrong sign, may make up of a column.
MOST_PLACEHOLDERS, MOST_NEGATIVE = 0.2, 0.005
# What people write for a number that they do not know.
_NUMBERS = (0, -1, -9, -99, -999, -9999, 999, 9999, 99999, 999999)
_DATES = ('"0001-01-01', '"0000', '"9999', '"1900-01-01', '"1970-01-01', '"1899-12-30')


def odd_in_class(column: Column) -> Iterator[Anomaly]:
    placeholder = _placeholders(column)
    for value in np.unique(column.values[placeholder]).tolist():
        facts = [column.fact(place) for place in np.flatnonzero(column.values == value).tolist()]
        message = f"A value of {column.name} looks like a placeholder for an unknown one."
        yield from by_cause(facts, PLACEHOLDER if value else ZERO, message, f"placeholder {column.predicate} {value}")
    column = column[~placeholder]
    classes = column.profile.class_of[column.subjects]
    for kind in distinct(classes).tolist():
        peers = column[classes == kind]
        if _shows_range(peers.values):
            among = f"other values of the class {name_of(column.profile.terms[kind])}" if kind >= 0 else "other values"
            yield from _apart(peers, among)


def _shows_range(values: Floats) -> bool:
    """Whether there are many distinct values, or a few that recur so often that a new one is rare (Good-Turing)."""
    counts = np.unique(values, return_counts=True)[1]
    return len(counts) >= FEWEST or (len(counts) >= FEWEST_LEVELS and FEWEST * (counts == 1).sum() <= len(values))


def _placeholders(column: Column) -> np.ndarray:
    values, found = column.values, np.zeros(len(column), dtype=bool)
    if column.is_time:
        terms = [column.profile.terms[code] for code in column.profile.index[column.predicate].o[column.rows].tolist()]
        candidates = [np.array([term.startswith(date) for term in terms]) for date in _DATES]
    else:
        candidates = [values == number for number in _NUMBERS]
    others = values[~np.any(candidates, axis=0)]
    if len(np.unique(others)) < FEWEST / 2:
        return found
    low, high = np.quantile(others, (0.01, 0.99), method="nearest")
    for rows in (rows for rows in candidates if 0 < rows.mean() <= MOST_PLACEHOLDERS):
        value = values[rows][0]
        if column.is_time:
            nearby = np.unique(others[np.abs(others - value) < 10], return_counts=True)[1]
            found |= rows & (rows.sum() >= 10 * nearby.max() if len(nearby) else not low < value < high)
        elif value > 0:
            found |= rows & (value > 3 * high and rows.sum() > 1)
        else:
            found |= rows & (others.min() >= 10 or (value < 0 and others.min() >= 0 and not (values < 0)[~rows].any()))
    return found


def _apart(peers: Column, among: str) -> Iterator[Anomaly]:
    values, is_size = peers.values, peers.is_size
    scaled = np.log(np.where(values > 0, values, np.nan)) if is_size else values
    low, high = np.quantile(values, (0.02, 0.98))
    odd = dict.fromkeys(_beyond_gap(scaled), "far above") | dict.fromkeys(_beyond_gap(-scaled), "far below")
    if not peers.is_time and (values < 0).mean() <= MOST_NEGATIVE:
        small, middle = np.quantile(values, (0.1, 0.5))
        # Where values run on through zero, as heights do, a small negative one is no slip.
        least = middle if ((values < 0) & (-values < small)).any() else small
        odd |= dict.fromkeys(np.flatnonzero((-values >= least) & (least > 0)).tolist(), "negative, unlike")
    usual = np.delete(values, list(odd))
    for place, how in odd.items():
        meant, why = likely(values[place], low, high, is_time=peers.is_time)
        fact = peers.fact(place)
        anomaly = Anomaly(
            score=NEGATIVE if how.startswith("neg") else HUGE if is_size else APART,
            message=f"This {peers.name} is {how} the {len(usual):,} {among}, "
            f"which lie from {peers.written(usual.min())} to {peers.written(usual.max())}.",
            about=fact[0],
            facts=[fact],
            plot=strip(peers, usual, values[place], logarithmic=is_size),
        )
        # Among values of all sizes, any factor would fit.
        if meant is not None and (not is_size or meant == -values[place]):
            anomaly = replace(anomaly, message=anomaly.message + why, fix=[peers.restated(fact, meant)])
        yield anomaly


def _beyond_gap(values: Floats) -> list[int]:
    """In a light or a heavy tail, the k-th gap from the top is about the first divided by k (Rényi)."""
    levels = np.unique(values[~np.isnan(values)])[::-1]
    if not _shows_range(values[~np.isnan(values)]):
        return []
    gaps = -np.diff(levels) * np.arange(1, len(levels))
    middle = np.subtract(*np.nanquantile(values, (0.9, 0.1)))
    for beyond in range(min(MOST_BEYOND, len(levels) // FEWEST_LEVELS), 0, -1):
        scale, gap = gaps[beyond : beyond + min(TAIL, len(levels) // 2)].mean(), levels[beyond - 1] - levels[beyond]
        places = np.flatnonzero(values >= levels[beyond - 1])
        if gap > max(SURPRISE * scale / beyond**0.5, WIDTH * middle) and len(places) <= min(
            MOST_BEYOND, 1 + len(values) / 100
        ):
            return [int(place) for place in places]
    return []
