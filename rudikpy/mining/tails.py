"""Where ordinary values end and errors begin, found without trusting the extremes."""

import math

import numpy as np

from rudikpy.arrays import Floats

FEWEST = 30
# A window holds about this many values where they are dense.
WINDOW = 50
# Densities, as shares of that of the middle half: where the tail is under way, and where it has ended.
THINNING, SPARSE = 0.4, 0.08
# Errors may be this dense and still be told from a tail.
NOISIEST = 0.25
# How many ordinary values may be expected past a safe edge.
BEYOND = 0.3
# A tail is soft if it takes this share of the middle half's width to thin, and long if this share of all lies past it.
SOFT, LONG_TAIL = 0.05, 0.005
_ROUND = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 9, 10)


class UpperEdge:
    """Walks outwards from the bulk to the first window that is sparse, or no denser than what lies beyond it."""

    def __init__(self, values: Floats, grain: float) -> None:
        """`grain` is the values' resolution, or 0. There must be `FEWEST` of them."""
        self._values = np.sort(values)
        first, third, start = np.quantile(values, (0.25, 0.75, 0.8), method="lower").tolist()
        self.spread = max(third - first, grain, 1e-9 * abs(third), 1e-12)
        density = 0.5 * len(values) / self.spread
        width = min(WINDOW / density, self.spread / 2)
        self._width = max(grain, round(width / grain) * grain) if grain else width
        step = max(grain, self._width / 20 // grain * grain) if grain else self._width / 20
        places = start + step * np.arange(min(int(30 * self.spread / step) + 2, 200_000))
        near = self._between(places, self._width) / density
        beyond = self._between(places + self._width, 2 * self.spread) / density
        ended = (near <= SPARSE) | ((near <= NOISIEST) & (near <= 1.5 * beyond))
        end = int(ended.argmax()) if ended.any() else len(places) - 1
        dense = np.flatnonzero(near[:end] > THINNING)
        # A window that is all but empty may still hold the last few ordinary values.
        self.edge = float(places[end] + step * int(0.12 * self._width / step))
        # At a cliff, the window alone takes this long to empty.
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


def said(amount: float, slack: float) -> float:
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
