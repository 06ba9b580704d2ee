"""What linked neighbours say about two entities' being one, as in PARIS.

Which predicates correspond, and how often the other graph has a fact too, is learned from the links so far.
"""

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from rudikpy.arrays import Floats, Ints, Mask, batches, extents, first_rows, groups, locate, pack, spans
from rudikpy.graph.directed import inverse
from rudikpy.linking.pairs import LEFT, NO_PAIRS, RIGHT, Pairs
from rudikpy.linking.sides import GraphSide

PRIOR_FACTS = 2
UNSEEN_AGREEMENT_RATE = 0.02
ABSENCE_WEIGHT = 0.4  # Facts tend to be missing together.
MAX_PROPOSING_DEGREE = 25
MAX_PROPOSALS = 4
EDGES_PER_BLOCK = 1_000_000


class Shared(NamedTuple):
    """Edges of the two ends of a pair that lead to linked neighbours."""

    pair: Ints
    edge: Ints
    """Of the left graph."""
    directed: Ints
    neighbour: Ints
    """With `directed`, the edge in the right graph."""


class NeighbourEvidence:
    def __init__(
        self, sides: Sequence[GraphSide], links: Pairs, chances: Floats, ignored: Sequence[Collection[int]]
    ) -> None:
        """Each entity is in one of the `links` at most. Each side's `ignored` directed predicates weigh nothing."""
        self._sides = sides
        self._links = links
        self._partner = np.full(sides[LEFT].size, -1)
        self._partner[links.left] = links.right
        self._chance = [np.bincount(end, chances, side.size) for end, side in zip(links.ends, sides, strict=True)]
        self._counts = [
            ~np.isin(np.arange(s.edges.directed_count), list(own)) for s, own in zip(sides, ignored, strict=True)
        ]
        self._learn()

    def _learn(self) -> None:
        parts = list(self._shared(self._links))
        shared = Shared(*map(np.concatenate, zip(*parts, strict=True)))
        directed = self._sides[LEFT].edges.directed[shared.edge], shared.directed
        self._known, times = np.unique(pack(*directed, self._sides[RIGHT].edges.directed_count), return_counts=True)
        self._together = np.append(times, 0)
        self._possible = []
        self._found = []
        for number, side in enumerate(self._sides):
            edges = side.edges
            linked = self._chance[number] > 0
            possible = np.bincount(
                edges.directed[linked[edges.origin] & linked[edges.node]], minlength=edges.directed_count
            )
            once = first_rows(shared.pair, shared.neighbour, directed[number])
            found = np.bincount(directed[number][once], minlength=edges.directed_count)
            self._possible.append(possible + PRIOR_FACTS)
            self._found.append(ABSENCE_WEIGHT * found / self._possible[-1])

    def _shared(self, pairs: Pairs) -> Iterator[Shared]:
        ours, theirs = (side.edges for side in self._sides)
        useful = np.flatnonzero(self._partner[ours.node] >= 0)
        counts = np.bincount(ours.origin[useful], minlength=self._sides[LEFT].size)
        starts = np.cumsum(counts) - counts
        for chunk in list(batches(counts[pairs.left], EDGES_PER_BLOCK)) or [slice(0, 0)]:
            pair, place = spans(starts[pairs.left[chunk]], counts[pairs.left[chunk]])
            pair = pair + chunk.start
            edge = useful[place]
            neighbour = self._partner[ours.node[edge]]
            row, directed = theirs.between(pairs.right[pair], neighbour)
            yield Shared(pair[row], edge[row], directed, neighbour[row])

    def _rate(self, side: int, ours: Ints, theirs: Ints) -> Floats:
        """How often a fact of one side's predicate is in the other graph under the other's."""
        together = self._together[locate(self._known, pack(ours, theirs, self._sides[RIGHT].edges.directed_count))]
        rate: Floats = (together + PRIOR_FACTS * UNSEEN_AGREEMENT_RATE) / self._possible[side][(ours, theirs)[side]]
        return rate

    def weighed(self, pairs: Pairs) -> Iterator[tuple[Shared, Floats]]:
        """Yield shared neighbours, with what each adds to `against_any` as a log likelihood ratio."""
        edges = self._sides[LEFT].edges
        for shared in self._shared(pairs):
            directed = (edges.directed[shared.edge], shared.directed)
            nodes = (edges.node[shared.edge], shared.neighbour)
            chance = self._chance[LEFT][nodes[LEFT]]
            weight = np.zeros(len(shared.pair))
            for number, other in ((LEFT, self._sides[RIGHT]), (RIGHT, self._sides[LEFT])):
                by_chance = other.edges.extents(nodes[1 - number], inverse(directed[1 - number]))[1] / other.entities
                lacking = 1 - chance * self._found[number][directed[number]]
                ratio = np.maximum(chance * self._rate(number, *directed) / by_chance + 1 - chance, lacking)
                weight += self._counts[number][directed[number]] * (np.log(ratio) / 2 - np.log(lacking))
            # Several predicates between the same two are one piece of evidence.
            order = np.argsort(-weight, kind="stable")
            best = order[first_rows(shared.pair[order], shared.neighbour[order])]
            yield Shared(*(column[best] for column in shared)), weight[best]

    def of(self, pairs: Pairs) -> Floats:
        total = self.against_any(LEFT)[pairs.left] + self.against_any(RIGHT)[pairs.right]
        for shared, weights in self.weighed(pairs):
            total += np.bincount(shared.pair, weights, len(pairs))
        return total

    def against_any(self, side: int) -> Floats:
        """For each entity, the evidence against a counterpart that shares none of its linked neighbours."""
        edges = self._sides[side].edges
        expected = self._chance[side][edges.node] * (self._found[side] * self._counts[side])[edges.directed]
        return np.bincount(edges.origin, np.log1p(-expected), self._sides[side].size).astype(np.float64)

    def candidates(self, is_open: Sequence[Mask]) -> Pairs:
        """Pairs of open entities that stand alike to linked neighbours."""
        (link, ours, our_fan), (their_link, theirs, their_fan) = (
            self._open_edges(n, is_open[n]) for n in (LEFT, RIGHT)
        )
        left, right = (side.edges for side in self._sides)
        order = np.argsort(left.node[ours], kind="stable")
        link = link[order]
        ours = ours[order]
        our_fan = our_fan[order]
        starts, counts = extents(their_link, link)
        found = [NO_PAIRS]
        totals = [np.empty(0)]
        for chunk in batches(counts, EDGES_PER_BLOCK):
            one, other = spans(starts[chunk], counts[chunk])
            one += chunk.start
            directed = left.directed[ours[one]], right.directed[theirs[other]]
            rate = np.minimum(
                self._rate(LEFT, *directed) / their_fan[other], self._rate(RIGHT, *directed) / our_fan[one]
            )
            rows = np.flatnonzero(rate > UNSEEN_AGREEMENT_RATE / MAX_PROPOSING_DEGREE)
            pairs = Pairs(left.node[ours[one[rows]]], right.node[theirs[other[rows]]])
            first, which = groups(pairs.keys)
            total = np.bincount(
                which, np.log(rate[rows] * MAX_PROPOSING_DEGREE / UNSEEN_AGREEMENT_RATE), len(first)
            ).astype(np.float64)
            keep = pairs[first].ranks(total).min(axis=0) < MAX_PROPOSALS
            found.append(pairs[first[keep]])
            totals.append(total[keep])
        pairs = Pairs(*(np.concatenate([own.ends[side] for own in found]) for side in (LEFT, RIGHT)))
        return pairs[pairs.ranks(np.concatenate(totals)).min(axis=0) < MAX_PROPOSALS]

    def _open_edges(self, side: int, is_open: Mask) -> tuple[Ints, Ints, Ints]:
        """Edges from links to open entities: the link, the edge, and how many such edges it has of that predicate."""
        edges = self._sides[side].edges
        link, edge = edges.around(self._links.ends[side])
        link = link[is_open[edges.node[edge]]]
        edge = edge[is_open[edges.node[edge]]]
        cell = groups(link, edges.directed[edge])[1]
        fan = np.bincount(cell)[cell]
        return link[fan <= MAX_PROPOSING_DEGREE], edge[fan <= MAX_PROPOSING_DEGREE], fan[fan <= MAX_PROPOSING_DEGREE]
