"""Confidence intervals, shared by mining and scoring."""

import numpy as np
from numpy.typing import ArrayLike

from rudikpy.arrays import Floats

Z_95 = 1.96


def wilson(hits: ArrayLike, trials: ArrayLike, z: ArrayLike = Z_95) -> tuple[Floats, Floats]:
    """Return Wilson's score interval for a rate. With no trials it is all of [0, 1]."""
    k, n, z = (np.asarray(value, dtype=np.float64) for value in (hits, trials, z))
    centre = k + z * z / 2
    spread = z * np.sqrt(k * np.maximum(n - k, 0) / np.maximum(n, 1e-9) + z * z / 4)
    return np.maximum(centre - spread, 0) / (n + z * z), np.minimum((centre + spread) / (n + z * z), 1)
