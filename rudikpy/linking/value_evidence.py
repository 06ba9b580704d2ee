"""What two entities' values say about their being one, in the manner of Fellegi and Sunter.

Which attributes correspond, and how often they agree, is learned from the links so far.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from rudikpy.arrays import Floats, Ints, batches, first_rows, groups, join, pack, random_order, rank_in_group, spans
from rudikpy.linking.attributes import Attributes
from rudikpy.linking.pairs import LEFT, RIGHT, Pairs
from rudikpy.linking.sides import GraphSide
from rudikpy.linking.texts import Level, Texts

MAX_LEARNED_LINKS = 2000
MAX_COMPARED_PAIRS = 30_000
MIN_AGREEMENT_BEYOND_CHANCE = 0.1
MAX_COUNTERPARTS = 3
PRIOR_IN_LINKS = np.array([0.15, 0.1, 0.05, 0.02, 0.05, 0.04, 0.09, 0.5])  # By `Level`.
PRIOR_IN_OTHERS = np.array([0.15, 0.75, 0.06, 0.015, 0.01, 0.005, 0.002, 0.008])
PRIOR_LINKS = 4  # What those priors are worth.
MIN_ABSENCE_RATE = 0.5
MIN_NEAR_MISS_WEIGHT = 0.5  # As a share of the likelihood ratio of agreeing that well or better.
LONE_AGREEMENT_WEIGHT = 0.4  # For small numbers, or texts that clearly differ.
VALUES_PER_BLOCK = 500_000


class BestValues(NamedTuple):
    """For each attribute of one end of a pair, the value that agrees best with the other end."""

    pair: Ints
    row: Ints
    level: Ints
    other: Ints
    """The row that it agrees with best, or -1."""


class ValueEvidence:
    def __init__(
        self, sides: Sequence[GraphSide], texts: Texts, attributes: Sequence[Attributes], links: Pairs
    ) -> None:
        self._texts = texts
        self.attributes = attributes
        links = links[random_order(0, links.left, links.right)]
        # The kinds take turns, so that a rare one is learned about too.
        links = links[np.argsort(rank_in_group(sides[LEFT].kind[links.left]), kind="stable")[:MAX_LEARNED_LINKS]]
        kinds = sides[LEFT].kind[links.left]
        self.aligned = self._aligned(links, kinds)
        """Pairs of attributes."""
        self.is_used = [
            np.bincount(end, minlength=len(own.paths)) > 0
            for end, own in zip(self.aligned.ends, attributes, strict=True)
        ]
        others = _mismatched(links, kinds, MAX_LEARNED_LINKS // max(len(links), 1))
        self._in_links = self._shares(links, PRIOR_IN_LINKS)
        self._in_others = self._shares(others, PRIOR_IN_OTHERS)
        # Those others are linked too, and so have the attribute far more often than any entity has.
        for shares in self._in_others:
            shares[:, Level.ABSENT] = np.maximum(shares[:, Level.ABSENT], MIN_ABSENCE_RATE)
        self.compares_names = bool(
            (attributes[LEFT].is_name[self.aligned.left] & attributes[RIGHT].is_name[self.aligned.right]).any()
        )

    def _aligned(self, links: Pairs, kinds: Ints) -> Pairs:
        left, right = self.attributes
        cost = left.count[links.left] * right.count[links.right]
        few = next(batches(cost, MAX_COMPARED_PAIRS), slice(0))
        others = _mismatched(links[few], kinds[few], 1)
        links = links[few]
        agree = self._agreements(links)
        by_chance = self._agreements(others) * (len(links) / max(len(others), 1))
        found = (agree - by_chance).tocoo()
        pairs = Pairs(found.row.astype(np.int64), found.col.astype(np.int64))
        having = [
            np.bincount(own.attribute[rows], own.is_first[rows], len(own.paths))[end]
            for own, entities, end in zip(self.attributes, links.ends, pairs.ends, strict=True)
            for rows in [own.rows_of(entities)[1]]
        ]
        expected = by_chance[pairs.ends] if len(pairs) else np.empty(0)
        least = np.maximum(
            MIN_AGREEMENT_BEYOND_CHANCE * np.minimum(*having),
            np.minimum(2, np.maximum(*having)) + 2 * np.sqrt(expected),
        )
        keep = found.data >= least - 1e-9
        pairs = pairs[keep]
        return Pairs.union([pairs[pairs.ranks(found.data[keep]).max(axis=0) < MAX_COUNTERPARTS]])

    def _agreements(self, pairs: Pairs) -> sparse.csr_array:
        """In how many of the pairs each left attribute agrees with each right one."""
        left, right = self.attributes
        pair, ours = left.rows_of(pairs.left)
        which, theirs = right.rows_of(pairs.right[pair])
        agree = self._texts.levels(left.text[ours[which]], right.text[theirs]) >= Level.PART
        cells = left.attribute[ours[which[agree]]], right.attribute[theirs[agree]]
        once = first_rows(pair[which[agree]], *cells)
        shape = len(left.paths) + 1, len(right.paths) + 1
        return sparse.csr_array((np.ones(len(once)), (cells[0][once], cells[1][once])), shape)

    def _compared(self, pairs: Pairs) -> list[BestValues]:
        rows = []
        for own, is_used, entities in zip(self.attributes, self.is_used, pairs.ends, strict=True):
            pair, row = own.rows_of(entities)
            rows.append((pair[is_used[own.attribute[row]]], row[is_used[own.attribute[row]]]))
        left, right = self.attributes
        (our_pair, our_row), (their_pair, their_row) = rows
        ours, counterpart = join(left.attribute[our_row], self.aligned.left)
        radix = len(right.paths)
        wanted = pack(our_pair[ours], self.aligned.right[counterpart], radix)
        which, theirs = join(wanted, pack(their_pair, right.attribute[their_row], radix))
        places = ours[which], theirs
        level = self._texts.levels(left.text[our_row[places[LEFT]]], right.text[their_row[theirs]])
        order = np.argsort(level.astype(np.int8), kind="stable")
        found = []
        for side, (pair, row) in enumerate(rows):
            best = np.zeros(len(row), dtype=np.int64)
            other = np.full(len(row), -1)
            best[places[side][order]] = level[order]
            other[places[side][order]] = rows[1 - side][1][places[1 - side][order]]
            own = self.attributes[side]
            merit = best - own.frequency[row] / 2
            starts = np.flatnonzero(own.is_first[row])
            highest = np.maximum.reduceat(merit, starts)[np.cumsum(own.is_first[row]) - 1]
            chosen = np.flatnonzero(merit == highest)
            chosen = chosen[np.searchsorted(chosen, starts)]
            found.append(BestValues(pair[chosen], row[chosen], best[chosen], other[chosen]))
        return found

    def _shares(self, pairs: Pairs, prior: Floats) -> list[Floats]:
        """For each side and attribute, how often each level occurs."""
        found = []
        for own, compared in zip(self.attributes, self._compared(pairs), strict=True):
            cells = pack(own.attribute[compared.row], compared.level, len(Level))
            counts = np.bincount(cells, minlength=len(own.paths) * len(Level)).reshape(-1, len(Level))
            found.append((counts + PRIOR_LINKS * prior) / (counts.sum(axis=1, keepdims=True) + PRIOR_LINKS))
        return found

    def _weights(self, side: int, row: Ints, level: Ints, other: Ints) -> Floats:
        cell = self.attributes[side].attribute[row], level
        in_links = self._in_links[side]
        in_others = self._in_others[side]
        # Agreeing on a common value says little.
        common = np.where(level > Level.DIFFERENT, self.attributes[1 - side].frequency[other], 0)
        ratio = in_links[cell] / np.where(level == Level.EQUAL, common, np.maximum(in_others[cell], common))
        # A near miss is rare in links too, and must not count against them for that.
        links_from, others_from = (np.cumsum(own[:, ::-1], axis=1)[:, ::-1] for own in (in_links, in_others))
        at_least = MIN_NEAR_MISS_WEIGHT * links_from[cell] / np.maximum(others_from[cell], common)
        weights: Floats = np.log(np.where(level >= Level.PART, np.maximum(ratio, at_least), ratio))
        return weights

    def weighed(self, pairs: Pairs) -> Iterator[tuple[int, BestValues, Floats]]:
        """Yield a side, some of its values, and the log likelihood ratio that each gives."""
        if not len(self.aligned):
            return
        cost = sum(own.count[end] for own, end in zip(self.attributes, pairs.ends, strict=True))
        for chunk in batches(np.asarray(cost), VALUES_PER_BLOCK):
            for side, compared in enumerate(self._compared(pairs[chunk])):
                yield side, compared._replace(pair=compared.pair + chunk.start), self._weights(side, *compared[1:])

    def of(self, pairs: Pairs) -> Floats:
        """The mean of what the two sides' values say."""
        total = np.zeros(len(pairs))
        anchors = np.zeros((2, len(pairs)))
        for side, compared, weights in self.weighed(pairs):
            total += np.bincount(compared.pair, weights, len(pairs)) / 2
            rows = np.flatnonzero((compared.level >= Level.LOOSE) & (weights > 1))
            text = self.attributes[1 - side].text[compared.other[rows]]
            is_clear = (compared.level[rows] >= Level.VERY_CLOSE) & ~self._texts.is_small_number[text]
            anchors[side] += np.bincount(compared.pair[rows[is_clear]], minlength=len(pairs))
            anchors[side] += np.bincount(
                compared.pair[rows[first_rows(compared.pair[rows], text)]], minlength=len(pairs)
            )
        # Any two graphs have some words and small numbers in common, and learning would take those for a pattern.
        return np.where(anchors.min(axis=0) < 2, np.minimum(total, LONE_AGREEMENT_WEIGHT * total), total)

    def against_any(self, side: int) -> Floats:
        """For each entity, the evidence against a counterpart that agrees with it on nothing."""
        own = self.attributes[side]
        rows = np.flatnonzero(self.is_used[side][own.attribute] & own.is_first)
        apart = [
            shares[side][own.attribute[rows], : Level.LOOSE].sum(axis=1) for shares in (self._in_links, self._in_others)
        ]
        return np.bincount(own.entity[rows], np.log(apart[0] / apart[1]), len(own.count)).astype(np.float64)

    def first_steps(self, side: int) -> list[int]:
        """The directed predicates behind which values are compared."""
        paths = self.attributes[side].paths
        return [paths[n][0] for n in np.flatnonzero(self.is_used[side]).tolist() if paths[n][1:]]


def _mismatched(links: Pairs, kinds: Ints, times: int) -> Pairs:
    """Each left entity with the counterparts of some others of its kind."""
    order = np.argsort(kinds, kind="stable")
    first, kind = groups(kinds[order])
    size: Ints = np.bincount(kind)[kind]
    place, step = spans(np.ones(len(order), dtype=np.int64), np.minimum(size - 1, times))
    start = first[kind[place]]
    other = start + np.mod(place - start + step, size[place]).astype(np.int64)
    return Pairs(links.ends[LEFT][order[place]], links.ends[RIGHT][order[other]])
