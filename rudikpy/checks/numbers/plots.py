"""An odd value among its peers, in few enough points for a page."""

import numpy as np

from rudikpy.arrays import Floats
from rudikpy.findings.model import Plot

# Peers that are drawn. By judgement.
POINTS = 60


def strip(name: str, peers: Floats, value: float, *, logarithmic: bool) -> Plot:
    """Evenly spaced quantiles stand for many peers."""
    shown = np.sort(peers)[np.unique(np.linspace(0, len(peers) - 1, POINTS).round().astype(np.int64))]
    return Plot(
        (name,),
        [(x,) for x in _rounded(shown)],
        (*_rounded(np.array([value])),),
        bool(logarithmic and min(shown[0], value) > 0),
    )


def scatter(names: tuple[str, str], peers: Floats, point: Floats) -> Plot:
    shown = peers[:: 1 + len(peers) // POINTS]
    return Plot(names, [tuple(_rounded(row)) for row in shown], tuple(_rounded(point)))


def _rounded(values: Floats) -> list[float]:
    return [float(f"{value:.6g}") for value in values.tolist()]
