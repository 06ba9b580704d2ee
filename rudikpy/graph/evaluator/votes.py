"""What an entity's peers say that its value is. The entity has no vote of its own."""

from typing import NamedTuple

import numpy as np

from rudikpy.arrays import Ints, Mask, pack, run_starts, unpack

NO_VALUE = -1


class Votes(NamedTuple):
    """Each array has an entry for each case, which is an entity in a group of peers."""

    stated: Ints
    commonest: Ints
    """The value that more of the group have than any other, or `NO_VALUE`."""
    for_commonest: Ints
    for_stated: Ints
    for_rival: Ints
    """The most peers that agree on a value other than the stated one, or than the commonest if it has none."""
    peers: Ints
    """The others of its group that have a value."""

    @classmethod
    def among(cls, groups: Ints, values: Ints) -> "Votes":
        """Each entity of a group is a case, and a voter if it has a value."""
        has_value = values != NO_VALUE
        radix = int(values.max(initial=0)) + 1
        keys, choice, counts = np.unique(
            pack(groups[has_value], values[has_value], radix), return_inverse=True, return_counts=True
        )
        group, value = unpack(keys, radix)
        size = int(groups.max(initial=0)) + 1
        order = np.lexsort((-counts, group))
        is_leader = run_starts(group[order])
        leaders = order[is_leader]
        winner = np.full(size, NO_VALUE)
        winner[group[leaders]] = value[leaders]
        first = np.zeros(size, dtype=np.int64)
        first[group[leaders]] = counts[leaders]
        second = np.zeros(size, dtype=np.int64)
        np.maximum.at(second, group[order[~is_leader]], counts[order[~is_leader]])
        for_stated = np.zeros(len(values), dtype=np.int64)
        for_stated[has_value] = counts[choice] - 1
        leads = (values == winner[groups]) | ~has_value
        return cls(
            stated=values,
            commonest=np.where(first > second, winner, NO_VALUE)[groups],
            for_commonest=first[groups] - leads * has_value,
            for_stated=for_stated,
            for_rival=np.where(leads, second[groups], first[groups]),
            peers=np.bincount(groups[has_value], minlength=size)[groups] - has_value,
        )

    def at(self, rows: Ints | Mask | slice) -> "Votes":
        return Votes(*(column[rows] for column in self))

    @property
    def judged(self) -> Mask:
        found: Mask = (self.stated != NO_VALUE) & (self.peers > 0)
        return found

    @property
    def right(self) -> Mask:
        """Marks the cases whose value is the one that the peers alone would choose."""
        return self.for_stated > self.for_rival

    @property
    def broken(self) -> Mask:
        """Marks the cases that are outvoted, even with their own value counted in."""
        found: Mask = (self.stated != NO_VALUE) & (self.commonest != NO_VALUE) & (self.commonest != self.stated)
        return found
