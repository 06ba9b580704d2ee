"""How much likelier each pattern is around a fact than around a corruption, counted on the other folds."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rudikpy.arrays import Floats, Ints, Mask, locate, pack
from rudikpy.model.cases import FOLDS
from rudikpy.model.patterns import Occurrences

PRIOR_CASES = 0.5  # As in Jeffreys' prior.
# Stands for the absence of every pattern of a family.
_NO_PATTERN = np.uint64(0)
COLUMNS = ("most", "least", "mean", "total", "closeness", "count")


class PatternWeights(NamedTuple):
    """For one family and one predicate."""

    keys: NDArray[np.uint64]
    weights: NDArray[np.float32]
    """A log likelihood ratio for each key and fold."""

    @classmethod
    def learn(cls, found: Occurrences, folds: Ints, true: Mask) -> "PatternWeights":
        case, key = _with_absences(found, len(folds))
        keys, times = np.unique(key, return_counts=True)
        which = locate(keys, key)
        cells = (which * FOLDS + folds[case]) * 2 + true[case]
        counts = np.bincount(cells, minlength=len(keys) * FOLDS * 2).reshape(-1, FOLDS, 2)[times > 1]
        elsewhere = counts.sum(axis=1, keepdims=True) - counts
        # Corruptions outnumber the facts of a small predicate. Smoothing in proportion keeps an unseen pattern neutral.
        sizes = np.maximum(np.bincount(true, minlength=2), 1)
        shares = elsewhere / sizes + PRIOR_CASES / sizes[1]
        return cls(keys[times > 1], np.log(shares[..., 1] / shares[..., 0]).astype(np.float32))

    def of(self, key: NDArray[np.uint64], folds: Ints) -> Floats:
        if not len(self.keys):
            return np.zeros(len(key))
        place = locate(self.keys, key)
        return np.where(place >= 0, self.weights.take(pack(place, folds, FOLDS)), 0).astype(np.float64)

    def summary(self, found: Occurrences, folds: Ints) -> Floats:
        """The `COLUMNS` of each case."""
        size = len(folds)
        case, key = _with_absences(found, len(folds))
        weight = self.of(key, folds[case])
        count = np.bincount(case, minlength=size)
        most = np.full(size, -np.inf)
        least = np.full(size, np.inf)
        np.maximum.at(most, case, weight)
        np.minimum.at(least, case, weight)
        total = np.bincount(case, weight, size)
        real = len(found.case)
        close = np.zeros(real) if found.closeness is None else found.closeness * np.maximum(weight[:real], 0)
        closeness = np.bincount(found.case, close, size)
        patterns = np.bincount(found.case, minlength=size)
        return np.column_stack((most, least, total / count, total, closeness, patterns))


def _with_absences(found: Occurrences, size: int) -> tuple[Ints, NDArray[np.uint64]]:
    bare = np.flatnonzero(np.bincount(found.case, minlength=size) == 0)
    return np.concatenate((found.case, bare)), np.concatenate((found.key, np.full(len(bare), _NO_PATTERN)))
