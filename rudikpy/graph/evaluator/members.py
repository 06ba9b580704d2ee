"""Points in groups, and how far apart those of a group lie."""

from typing import NamedTuple

import numpy as np

from rudikpy.arrays import Floats, Ints, Mask, among, extents, first_rows, pack


def distances(points: Floats, others: Floats, period: float) -> Floats:
    """A point is a row, and its first coordinate goes round if there is a period."""
    steps = np.abs(points - others)
    if period:
        steps[..., 0] = np.minimum(steps[..., 0] % period, -steps[..., 0] % period)
    found: Floats = np.hypot.reduce(steps, axis=-1)
    return found


class Members(NamedTuple):
    """Entities in groups, sorted by group. One entity may be in several."""

    groups: Ints
    entities: Ints
    points: Floats

    def at(self, rows: Ints | Mask) -> "Members":
        return Members(self.groups[rows], self.entities[rows], self.points[rows])

    @property
    def is_placed(self) -> Mask:
        found: Mask = np.isfinite(self.points.sum(axis=1))
        return found

    def count_peers(self, others: "Members") -> Ints:
        """For each of the others, how many of these are in its group, apart from itself."""
        radix = int(max(self.entities.max(initial=0), others.entities.max(initial=0))) + 1
        ours, theirs = (pack(own.groups, own.entities, radix) for own in (self, others))
        return extents(self.groups, others.groups)[1] - among(np.sort(ours), theirs)

    def gaps_of(self, others: "Members", period: float) -> Floats:
        """For each of the others, the distance to its nearest peer among these, of which it must have one."""
        from scipy.spatial import KDTree

        if not len(others.groups):
            return np.zeros(0)
        # Each group lies in a plane of its own, further from the next than any two points are from each other.
        spacing = 4 * (np.abs(np.vstack((self.points, others.points))).max() + period + 1)
        ours, theirs = (np.column_stack((own.points, own.groups * spacing)) for own in (self, others))
        if period:
            ours[:, 0] = ours[:, 0] % period % period
        tree = KDTree(ours, boxsize=[period, *[0] * self.points.shape[1]] if period else None)
        gaps, nearest = tree.query(theirs, 2)
        is_itself = self.entities[nearest[:, 0]] == others.entities
        return np.asarray(np.where(is_itself, gaps[:, 1], gaps[:, 0]))

    def radii(self, period: float) -> Floats:
        """By group, the radius around its median that holds two thirds of it, and NaN if it has no members."""
        own = self
        if self.points.shape[1] > 1:
            # Members that were all given their region's middle would make it seem small.
            own = self.at(first_rows(self.groups, *(np.unique(x, return_inverse=True)[1] for x in self.points.T)))
        numbers, starts, group, sizes = np.unique_all(own.groups)

        def ranked(values: Floats, rank: Ints) -> Floats:
            return np.take(values[np.lexsort((values, group))], starts + rank)

        middles = np.column_stack([ranked(axis, sizes // 2) for axis in own.points.T])
        found = np.full(numbers.max(initial=-1) + 1, np.nan)
        found[numbers] = ranked(distances(own.points, middles[group], period), (2 * sizes - 1) // 3)
        return found
