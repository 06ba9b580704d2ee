"""An odd value among its peers, in few enough points for a page."""

from collections.abc import Sequence

import numpy as np

from rudikpy.arrays import Floats
from rudikpy.evidence.finding import Plot

MAX_PLOTTED_PEERS = 60


def strip(name: str, peers: Floats, value: float, *, logarithmic: bool) -> Plot:
    """Evenly spaced quantiles stand for many peers."""
    shown = np.sort(peers)[np.unique(np.linspace(0, len(peers) - 1, MAX_PLOTTED_PEERS).round().astype(np.int64))]
    is_logarithmic = bool(logarithmic and min(shown[0], value) > 0)
    return Plot((name,), [_rounded([x]) for x in shown], _rounded([value]), is_logarithmic)


def scatter(names: Sequence[str], peers: Floats, point: Floats) -> Plot:
    return Plot(tuple(names), list(map(_rounded, peers[:: 1 + len(peers) // MAX_PLOTTED_PEERS])), _rounded(point))


def _rounded(point: Floats | Sequence[float]) -> tuple[float, ...]:
    return tuple(float(f"{value:.6g}") for value in point)
