"""An odd value among its peers, in few enough points for a page."""

import numpy as np

from rudikpy.arrays import Floats
from rudikpy.evidence.finding import Plot
from rudikpy.profile.columns import Column

MAX_PLOTTED_PEERS = 60


def strip(column: Column, peers: Floats, value: float, *, logarithmic: bool) -> Plot:
    """Evenly spaced quantiles stand for many peers."""
    shown = np.sort(peers)[np.unique(np.linspace(0, len(peers) - 1, MAX_PLOTTED_PEERS).round().astype(np.int64))]
    return Plot(
        (column.name,),
        [(x,) for x in _rounded(column.shown(shown))],
        (*_rounded(column.shown(np.array([value]))),),
        bool(logarithmic and min(shown[0], value) > 0),
    )


def scatter(axes: tuple[Column, Column], peers: Floats, point: Floats) -> Plot:
    points = np.vstack((peers[:: 1 + len(peers) // MAX_PLOTTED_PEERS], point))
    *shown, odd = zip(*(_rounded(axis.shown(points[:, place])) for place, axis in enumerate(axes)), strict=True)
    return Plot(tuple(axis.name for axis in axes), shown, odd)


def _rounded(values: Floats) -> list[float]:
    return [float(f"{value:.6g}") for value in values.tolist()]
