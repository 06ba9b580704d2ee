"""Where ordinary values end and errors begin, found without trusting the extremes."""

import math

import numpy as np

from rudikpy.arrays import Floats

# The values below are all by judgement. A density is values per unit, as a share of that between the quartiles, and a
# spread is the distance between the quartiles.

# Values that it takes to estimate quartiles and a tail.
FEWEST = 30
# Values in one window of the density estimate, where they are as dense as between the quartiles.
WINDOW = 50
# The quantile that the walk outwards starts from, how many spreads it goes on for, and its steps per window and in all.
START, SPREADS_WALKED, STEPS_PER_WINDOW, MOST_STEPS = 0.8, 30, 20, 200_000
# The density below which the tail has begun, and the one below which it has ended.
THINNING, SPARSE = 0.4, 0.08
# The tail has also ended where the density is below `NOISIEST`, and at most `LEVEL` times that further out: what is
# left there is the even background of errors.
NOISIEST, LEVEL = 0.25, 1.5
# Share of a window that is added to the edge, since an all but empty one may still hold the last ordinary values.
STRAGGLERS = 0.12
# How many ordinary values may be expected past the safe edge, if the tail decays exponentially.
BEYOND = 0.3
# A tail is soft if its decay length is this share of a spread, and long if this share of all values lies past it.
SOFT, LONG_TAIL = 0.05, 0.005
# The leading digits of numbers that people say.
_ROUND = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 9, 10)


class UpperEdge:
    """Walks outwards from the bulk to the first window that is sparse, or no denser than what lies beyond it."""

    def __init__(self, values: Floats, grain: float) -> None:
        """`grain` is the values' resolution, or 0. There must be `FEWEST` of them."""
        self._values = np.sort(values)
        first, third, start = np.quantile(values, (0.25, 0.75, START), method="lower").tolist()
        self.spread = max(third - first, grain, 1e-9 * abs(third), 1e-12)
        density = 0.5 * len(values) / self.spread
        width = min(WINDOW / density, self.spread / 2)
        self._width = max(grain, round(width / grain) * grain) if grain else width
        step = max(grain, self._width / STEPS_PER_WINDOW // grain * grain) if grain else self._width / STEPS_PER_WINDOW
        places = start + step * np.arange(min(int(SPREADS_WALKED * self.spread / step) + 2, MOST_STEPS))
        near = self._between(places, self._width) / density
        beyond = self._between(places + self._width, 2 * self.spread) / density
        ended = (near <= SPARSE) | ((near <= NOISIEST) & (near <= LEVEL * beyond))
        end = int(ended.argmax()) if ended.any() else len(places) - 1
        dense = np.flatnonzero(near[:end] > THINNING)
        self.edge = float(places[end] + step * int(STRAGGLERS * self._width / step))
        # Even where values stop abruptly, a sliding window thins over part of its own width. That part is no decay.
        thinning = places[end] - places[dense[-1] + 1 if len(dense) else 0] - (THINNING - SPARSE) * self._width
        decay = max(float(thinning), 0.0) / math.log(THINNING / SPARSE)
        self.safe = self.edge + decay * math.log(max(SPARSE * density * decay / BEYOND, 1))
        """Where a tail that went on thinning as it does would have run out."""
        while decay > SOFT * self.spread and self._still_thinning(self.safe):
            self.safe += self.spread / 4

    def _still_thinning(self, place: float) -> bool:
        """Whether many values lie past this place, and crowd against it as a tail does and errors do not."""
        past = self._values[self._values > place] - place
        return len(past) > LONG_TAIL * len(self._values) and bool(np.median(past) < 2 * self.spread)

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
        for n in (math.copysign(step * power, amount) for step in _ROUND)
        if n >= amount * (1 - math.copysign(1e-9, amount))
    )
    for step in (power / 2, power / 10, power / 100):
        if rounded - amount > slack:
            rounded = math.ceil(round(amount / step, 6)) * step
    return float(f"{rounded:.6g}")
