"""LightGBM's trees as arrays, which score a block of rows several times faster than it walks them row by row."""

import re
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from rudikpy.arrays import Floats

Ordinals: TypeAlias = NDArray[np.int16]
"""Half-precision numbers as integers in the same order. Unlike those, they are compared by vector instructions."""

_MAGNITUDE_BITS = 0x7FFF  # Of a half-precision number.
_INFINITY_BITS = 0x7C00  # Any above are no number.


def ordinals(halves: NDArray[np.float16]) -> Ordinals:
    """What is not a number counts as zero, as it does for LightGBM."""
    bits = halves.view(np.int16)
    magnitude = bits & _MAGNITUDE_BITS
    signed: Ordinals = magnitude * (magnitude <= _INFINITY_BITS) * (bits >> 15 | 1)
    return signed


class Forest:
    """A tree is the splits that it grew by: the first sends some rows of leaf 0 to leaf 1, the next some to leaf 2."""

    def __init__(self, text: str) -> None:
        """From LightGBM's text format."""
        columns, thresholds, lefts, values = (
            [line.split() for line in re.findall(rf"\n{name}=(.*)", text)]
            for name in ("split_feature", "threshold", "left_child", "leaf_value")
        )
        shape = max(map(len, columns)), len(columns)
        # No row goes right at the splits that fill up a smaller tree.
        self._column = np.zeros(shape, np.intp)
        self._leaf = np.zeros(shape, np.uint8)
        bounds = np.full(shape, np.inf)
        self._values = [np.array(own, dtype=np.float64) for own in values]
        for tree, (column, threshold, left) in enumerate(zip(columns, thresholds, lefts, strict=True)):
            own = slice(len(column)), tree
            self._column[own] = column
            bounds[own] = threshold
            self._leaf[own] = _leaves_split(list(map(int, left)))
        nearest = bounds.astype(np.float16)
        self._highest_left = ordinals(nearest) - (nearest > bounds)

    def scores(self, columns: Ordinals) -> Floats:
        """The raw score of each row. `columns` is their table, transposed."""
        total = np.zeros(columns.shape[1])
        # Added up tree by tree, equal rows get the very same score.
        for values, leaf in zip(self._values, self._leaves(columns), strict=True):
            total += values.take(leaf)
        return total

    def _leaves(self, columns: Ordinals) -> NDArray[np.uint8]:
        leaf = np.zeros((len(self._values), columns.shape[1]), dtype=np.uint8)
        for new, (column, highest, split) in enumerate(zip(self._column, self._highest_left, self._leaf, strict=True)):
            goes_right = (columns[column] > highest[:, None]) & (leaf == split[:, None])
            np.maximum(leaf, goes_right.view(np.uint8) * np.uint8(new + 1), out=leaf)
        return leaf


def _leaves_split(left: list[int]) -> list[int]:
    """The leaf that each split divided, which is the leftmost below it. A child is a later split, or `~leaf`."""
    leaves = [0] * len(left)
    for split, child in reversed(list(enumerate(left))):
        leaves[split] = ~child if child < 0 else leaves[child]
    return leaves
