"""Pairs of a left and a right entity, and their chances where each entity has at most one counterpart."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from rudikpy.arrays import NONE, Floats, Ints, Mask, distinct, pack, rank_in_group, unpack

LEFT = 0  # The place of each graph in whatever comes in twos.
RIGHT = 1
_RADIX = 2**31  # More than any node's code.
PROPAGATION_ROUNDS = 8
MAX_LOG_ODDS = 300  # Larger values change no result.


@dataclass(frozen=True)
class Pairs:
    left: Ints
    right: Ints

    @classmethod
    def union(cls, parts: Iterable["Pairs"]) -> "Pairs":
        """Distinct, and sorted by their `keys`."""
        return cls(*unpack(distinct(*(part.keys for part in parts)), _RADIX))

    @property
    def keys(self) -> Ints:
        return pack(self.left, self.right, _RADIX)

    @property
    def ends(self) -> tuple[Ints, Ints]:
        return self.left, self.right

    def __len__(self) -> int:
        return len(self.left)

    def __getitem__(self, rows: Ints | Mask | slice) -> "Pairs":
        return Pairs(self.left[rows], self.right[rows])

    def ranks(self, scores: Floats) -> Ints:
        """For each side, how many of the entity's pairs score higher. Ties go to the earlier pair."""
        order = np.argsort(-scores, kind="stable")
        found = np.empty((2, len(self)), dtype=np.int64)
        found[:, order] = [rank_in_group(end[order]) for end in self.ends]
        return found


NO_PAIRS = Pairs(NONE, NONE)


def of_others(entity: Ints, values: Floats) -> Floats:
    """The sum over each entity's other pairs. The largest is kept apart, since it would swallow the rest."""
    largest = np.zeros(int(entity.max(initial=0)) + 1)
    np.maximum.at(largest, entity, values)
    top = np.full(len(largest), -1)
    rows = np.flatnonzero(values == largest[entity])
    top[entity[rows]] = rows
    is_top = top[entity] == np.arange(len(values))
    rest = np.bincount(entity, values * ~is_top, len(largest))[entity]
    return np.where(is_top, rest, np.maximum(rest - values, 0) + largest[entity])


def chances(pairs: Pairs, log_odds: Floats, repeated: int | None = None) -> Floats:
    """By belief propagation, as in data association. The `repeated` side may have a thing several times."""
    odds = np.exp(np.minimum(log_odds, MAX_LOG_ODDS))
    free = np.ones(len(pairs))
    if repeated is not None:
        own = odds / (1 + of_others(pairs.ends[repeated], odds))
        return own / (1 + own)
    for _ in range(PROPAGATION_ROUNDS):
        offer = odds / (1 + of_others(pairs.left, odds * free))
        free = 1 / (1 + of_others(pairs.right, offer))
    return offer * free / (1 + offer * free)
