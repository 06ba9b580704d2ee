"""What two entities' kinds say about their being one."""

from collections.abc import Sequence

import numpy as np

from rudikpy.arrays import Floats, Mask, distinct, groups, join, locate, pack
from rudikpy.linking.pairs import LEFT, RIGHT, Pairs
from rudikpy.linking.sides import GraphSide

PRIOR_LINKS = 3  # Added to each kind's, and spread evenly over the other graph.
MIN_CLASS_LINKS = 10
MIN_CLASS_SHARE = 0.55


def log_prior(sides: Sequence[GraphSide], links: Pairs, trusted: Mask, pairs: Pairs) -> Floats:
    """The log of the chance that one entity is the other's counterpart, if it has one. The mean of both ways.

    Only the `trusted` links show which kinds go together.
    """
    radix = len(sides[RIGHT].kind_sizes)

    def kinds_of(own: Pairs) -> Pairs:
        return Pairs(sides[LEFT].kind[own.left], sides[RIGHT].kind[own.right])

    linked = kinds_of(links)
    asked = kinds_of(pairs)
    seen, times = np.unique(pack(*linked[trusted].ends, radix), return_counts=True)
    together = np.append(times, 0)[locate(seen, pack(*asked.ends, radix))]
    total = np.zeros(len(pairs))
    for side, other in ((LEFT, RIGHT), (RIGHT, LEFT)):
        sizes = sides[other].kind_sizes
        count = np.bincount(linked.ends[side], minlength=len(sides[side].kind_sizes))[asked.ends[side]]
        total += np.log((together / sizes[asked.ends[other]] + PRIOR_LINKS / sizes.sum()) / (count + PRIOR_LINKS)) / 2
    return total


def of_disjoint_classes(sides: Sequence[GraphSide], links: Pairs, pairs: Pairs) -> Mask:
    """Mark the pairs that two classes set apart. Both graphs have both classes, and neither has a member of both."""
    left, right = (side.profile.class_of for side in sides)
    classes = Pairs(left[links.left], right[links.right])
    classes = classes[(classes.left >= 0) & (classes.right >= 0)]
    first, which = groups(classes.keys)
    known = classes[first]
    together = np.bincount(which)
    larger = np.maximum(*(np.bincount(own)[end] for own, end in zip(classes.ends, known.ends, strict=True)))
    known = known[(together >= MIN_CLASS_LINKS) & (together >= MIN_CLASS_SHARE * larger)]
    number = [np.full(side.size + 1, -1) for side in sides]
    may_meet = np.eye(len(known) + 1, dtype=bool)
    may_meet[-1] = may_meet[:, -1] = True
    for side, own, end in zip(sides, number, known.ends, strict=True):
        own[end] = np.arange(len(known))
        rows = np.flatnonzero(own[side.types.o] >= 0)
        one, other = join(side.types.s[rows], side.types.s[rows])
        both = distinct(pack(own[side.types.o[rows[one]]], own[side.types.o[rows[other]]], len(may_meet)))
        may_meet.flat[both] = True
    apart: Mask = ~may_meet[number[LEFT][left[pairs.left]], number[RIGHT][right[pairs.right]]]
    return apart
