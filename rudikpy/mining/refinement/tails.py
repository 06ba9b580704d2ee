"""Where ordinary values end and errors begin, found without trusting the extremes."""

import math

import numpy as np

from rudikpy.arrays import Floats

MIN_VALUES = 30
VALUES_PER_WINDOW = 50  # Where they are as dense as between the quartiles.
START_QUANTILE = 0.8  # The walk goes outwards from here.
SPREADS_WALKED = 30
STEPS_PER_WINDOW = 20
MAX_STEPS = 200_000
TAIL_START_DENSITY = 0.4
TAIL_END_DENSITY = 0.08
MAX_BACKGROUND_DENSITY = 0.25  # The tail also ends where only an even background of errors is left.
MAX_BACKGROUND_SLOPE = 1.5  # The ratio of a density to that further out.
EDGE_MARGIN_IN_WINDOWS = 0.12  # An all but empty window may still hold the last ordinary values.
EXPECTED_VALUES_BEYOND = 0.3  # Past the safe edge, if the tail decays exponentially.
MIN_SOFT_DECAY = 0.05  # The decay length of a soft tail, in spreads.
MIN_LONG_TAIL_SHARE = 0.005
_ROUND_LEADING_DIGITS = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 9, 10)


class UpperEdge:
    """Walks outwards from the bulk to the first window that is sparse, or no denser than what lies beyond it."""

    def __init__(self, values: Floats, grain: float) -> None:
        """`grain` is the values' resolution, or 0. There must be `MIN_VALUES` of them."""
        self._values = np.sort(values)
        first, third, start = np.quantile(values, (0.25, 0.75, START_QUANTILE), method="lower").tolist()
        self.spread = max(third - first, grain, 1e-9 * abs(third), 1e-12)
        density = 0.5 * len(values) / self.spread
        width = min(VALUES_PER_WINDOW / density, self.spread / 2)
        self._width = max(grain, round(width / grain) * grain) if grain else width
        step = max(grain, self._width / STEPS_PER_WINDOW // grain * grain) if grain else self._width / STEPS_PER_WINDOW
        places = start + step * np.arange(min(int(SPREADS_WALKED * self.spread / step) + 2, MAX_STEPS))
        near = self._between(places, self._width) / density
        beyond = self._between(places + self._width, 2 * self.spread) / density
        ended = (near <= TAIL_END_DENSITY) | (
            (near <= MAX_BACKGROUND_DENSITY) & (near <= MAX_BACKGROUND_SLOPE * beyond)
        )
        end = int(ended.argmax()) if ended.any() else len(places) - 1
        dense = np.flatnonzero(near[:end] > TAIL_START_DENSITY)
        self.edge = float(places[end] + step * int(EDGE_MARGIN_IN_WINDOWS * self._width / step))
        # Even where values stop abruptly, a sliding window thins over part of its own width. That part is no decay.
        thinning = (
            places[end]
            - places[dense[-1] + 1 if len(dense) else 0]
            - (TAIL_START_DENSITY - TAIL_END_DENSITY) * self._width
        )
        decay = max(float(thinning), 0.0) / math.log(TAIL_START_DENSITY / TAIL_END_DENSITY)
        self.safe = self.edge + decay * math.log(max(TAIL_END_DENSITY * density * decay / EXPECTED_VALUES_BEYOND, 1))
        """Where a tail that went on thinning as it does would have run out."""
        while decay > MIN_SOFT_DECAY * self.spread and self._still_thinning(self.safe):
            self.safe += self.spread / 4

    def _still_thinning(self, place: float) -> bool:
        """Whether many values lie past this place, and crowd against it as a tail does and errors do not."""
        past = self._values[self._values > place] - place
        return len(past) > MIN_LONG_TAIL_SHARE * len(self._values) and bool(np.median(past) < 2 * self.spread)

    def _between(self, starts: Floats, width: float) -> Floats:
        low, high = (np.searchsorted(self._values, at, side="right") for at in (starts, starts + width))
        density: Floats = (high - low) / width
        return density


def rounded_up(amount: float, slack: float) -> float:
    """Round up to a number that a person would say, by at most `slack` if one of two digits is that near."""
    if not amount:
        return 0.0
    power = 10.0 ** math.floor(math.log10(abs(amount)))
    rounded = min(
        n
        for n in (math.copysign(step * power, amount) for step in _ROUND_LEADING_DIGITS)
        if n >= amount * (1 - math.copysign(1e-9, amount))
    )
    for step in (power / 2, power / 10, power / 100):
        if rounded - amount > slack:
            rounded = math.ceil(round(amount / step, 6)) * step
    return float(f"{rounded:.6g}")
