"""Linking in rounds: the links say which attributes and predicates correspond, and those give better links."""

from collections.abc import Sequence

import numpy as np

from rudikpy.arrays import Floats, Ints, Mask, among, locate, rank_in_group
from rudikpy.context import RunContext
from rudikpy.linking import blocking, kinds
from rudikpy.linking.attributes import described
from rudikpy.linking.neighbour_evidence import NeighbourEvidence
from rudikpy.linking.pairs import LEFT, NO_PAIRS, RIGHT, Pairs, chances
from rudikpy.linking.sides import Side
from rudikpy.linking.texts import Level
from rudikpy.linking.value_evidence import ValueEvidence

# The values below are all by judgement.

# Most rounds, and the share of the links that may change in the last one.
ROUNDS, STEADY = 20, 0.004
# Rounds in which the values' weights are learned in any case, and the growth in links after which they are again.
LEARNING, GROWTH = 3, 1.5
# The first links are each other's nearest, by this factor. Those with the higher cosines are taken: this share.
MARGIN, FIRST_SHARE = 1.15, 0.8
# Chances from which a link is learned from, and from which its entities need no further candidates.
LIKELY, SETTLED = 0.5, 0.99
# A candidate is forgotten below this chance.
HOPELESS = 1e-4
# The share of entities that have a counterpart: as expected, and at most. Then the entities that this is worth.
AT_FIRST, AT_MOST, PRIOR_ENTITIES = 0.9, 0.95, 100
# The most chance of a pair that is alike in everything but its classes, and of any pair but a seed.
OTHER_CLASS, SUREST = 0.3, 0.9999
# Log odds from which a second candidate is as good as a link, and the share of links with one that shows repetition.
AS_GOOD, REPEATED, FEWEST = 6.0, 0.3, 10
# An attribute that agrees this much more often in links than in their seconds tells twins apart.
TELLING = 0.6


class Linker:
    def __init__(self, sides: Sequence[Side], seeds: Pairs, *, compare_iris: bool) -> None:
        self.sides = sides
        self.seeds = Pairs.union([seeds])
        self.texts, self.attributes = described(sides, with_names=compare_iris)
        self.repeated: int | None = None
        """The side that has many things more than once, if there is one."""
        self.pairs, self.chances = NO_PAIRS, np.empty(0)
        self.other_class: Mask = np.empty(0, dtype=bool)
        self._is_seed = [np.bincount(end, minlength=s.size) > 0 for end, s in zip(seeds.ends, sides, strict=True)]
        self._matched = [np.full(len(side.kind_sizes), AT_FIRST) for side in sides]
        """For each kind, the share that has a counterpart."""
        self._by_values = np.empty(0)

    def link(self, run: RunContext) -> None:
        run.progress("Linking", 0, ROUNDS)
        blocked, cosine = blocking.candidates(self.texts, self.attributes)
        is_open = self._without_seeds(blocked)
        blocked, cosine = blocked[is_open], cosine[is_open]
        links, sure = self._with_seeds(
            first := _nearest(blocked, cosine, self.sides[LEFT].kind), np.full(len(first), LIKELY)
        )
        learned_on, settled = 0, self.seeds
        for number in run.steps("Linking", range(ROUNDS)):
            if is_stale := number < LEARNING or len(links) > GROWTH * learned_on:
                self.values, learned_on = ValueEvidence(self.sides, self.texts, self.attributes, links), len(links)
            self.neighbours = NeighbourEvidence(self.sides, links, sure, [*map(self.values.first_steps, (LEFT, RIGHT))])
            is_free = [
                s.linkable & (np.bincount(end, minlength=s.size) == 0)
                for s, end in zip(self.sides, settled.ends, strict=True)
            ]
            proposed = (
                blocked if number < LEARNING else blocked[is_free[LEFT][blocked.left] & is_free[RIGHT][blocked.right]]
            )
            kept = self.pairs[self.chances > HOPELESS]
            self._weigh(
                Pairs.union([kept, proposed, self.neighbours.candidates(is_free)]),
                links,
                is_stale=is_stale,
                is_new=number == LEARNING - 1,
            )
            likely = (self.chances > LIKELY) & (self.pairs.ranks(self.chances) == 0).all(axis=0)
            before, (links, sure) = links, self._with_seeds(self.pairs[likely], self.chances[likely])
            settled = links[sure > SETTLED]
            changed = len(links) + len(before) - 2 * int(among(np.sort(before.keys), links.keys).sum())
            if number >= LEARNING and changed <= STEADY * len(links):
                break
        self.other_class = kinds.of_disjoint_classes(self.sides, links, self.pairs)
        self.chances = self.chances * np.where(self.other_class, OTHER_CLASS, SUREST)

    def found(self, least: float) -> tuple[Pairs, Floats]:
        """The seeds and the pairs above a chance, the surest first."""
        pairs = Pairs(*(np.concatenate(ends) for ends in zip(self.seeds.ends, self.pairs.ends, strict=True)))
        sure = np.concatenate((np.ones(len(self.seeds)), self.chances))
        order = np.argsort(-sure, kind="stable")
        return pairs[order[sure[order] > least]], sure[order[sure[order] > least]]

    def _without_seeds(self, pairs: Pairs) -> Mask:
        return ~self._is_seed[LEFT][pairs.left] & ~self._is_seed[RIGHT][pairs.right]

    def _with_seeds(self, pairs: Pairs, sure: Floats) -> tuple[Pairs, Floats]:
        seeds = self.seeds[(self.seeds.ranks(np.zeros(len(self.seeds))) == 0).all(axis=0)]
        ends = (np.concatenate(own) for own in zip(seeds.ends, pairs.ends, strict=True))
        return Pairs(*ends), np.concatenate((np.ones(len(seeds)), sure))

    def _weigh(self, pairs: Pairs, links: Pairs, *, is_stale: bool, is_new: bool) -> None:
        known = np.full(len(pairs), -1) if is_stale else locate(self.pairs.keys, pairs.keys)
        by_values = np.append(self._by_values, 0)[known]
        by_values[known < 0] = self.values.of(pairs[known < 0])
        log_odds = kinds.log_prior(self.sides, links, pairs) + by_values + self.neighbours.of(pairs)
        unseen = []
        for number, side in enumerate(self.sides):
            # The other explanations: it has no counterpart, or one that is no candidate since they agree on nothing.
            matched = self._matched[number][side.kind]
            elsewhere = matched * np.exp(
                np.minimum(self.values.against_any(number) + self.neighbours.against_any(number), 0)
            )
            log_odds += np.log(np.sqrt(matched) / (1 - matched + elsewhere))[pairs.ends[number]]
            unseen.append(elsewhere / (1 - matched + elsewhere))
        self.pairs, self._by_values = pairs, by_values
        self.chances = chances(pairs, log_odds, self.repeated)
        if is_new and (repeated := self._repeated(log_odds)) is not None:
            self.repeated, self.chances = repeated, chances(pairs, log_odds, repeated)
        for number, side in enumerate(self.sides):
            linked = np.minimum(np.bincount(pairs.ends[number], self.chances, side.size), 1)
            judged = side.linkable & ~self._is_seed[number]
            has_one = np.bincount(side.kind, judged * (linked + (1 - linked) * unseen[number]), len(side.kind_sizes))
            count = np.bincount(side.kind, judged, len(side.kind_sizes))
            self._matched[number] = np.minimum(
                (has_one + PRIOR_ENTITIES * AT_FIRST) / (count + PRIOR_ENTITIES), AT_MOST
            )

    def _repeated(self, log_odds: Floats) -> int | None:
        """A side repeats things if many entities have a second good candidate there, which nothing sets apart."""
        ranks = self.pairs.ranks(log_odds)
        best = (ranks == 0).all(axis=0) & (log_odds > AS_GOOD)
        for side in (LEFT, RIGHT):
            is_second = (ranks[1 - side] == 1) & (ranks[side] == 0) & (log_odds > AS_GOOD)
            seconds, mirrored = (
                self.pairs[is_second],
                (ranks[side] == 1) & (ranks[1 - side] == 0) & (log_odds > AS_GOOD),
            )
            if len(seconds) >= max(FEWEST, REPEATED * best.sum(), 3 * mirrored.sum()):
                firsts = self.pairs[best & among(np.sort(seconds.ends[1 - side]), self.pairs.ends[1 - side])]
                if (self._agreement(firsts, 1 - side) - self._agreement(seconds, 1 - side)).max(initial=0) < TELLING:
                    return side
        return None

    def _agreement(self, pairs: Pairs, side: int) -> Floats:
        """For each attribute of a side, the share of the pairs in which it is equal."""
        own = self.attributes[side]
        equal, seen = np.zeros(len(own.paths)), np.full(len(own.paths), float(FEWEST))
        for which, compared, _ in self.values.weighed(pairs):
            if which == side:
                equal += np.bincount(own.attribute[compared.row], compared.level == Level.EQUAL, len(equal))
                seen += np.bincount(own.attribute[compared.row], minlength=len(equal))
        shares: Floats = equal / seen
        return shares


def _nearest(pairs: Pairs, cosine: Floats, kind_of: Ints) -> Pairs:
    """The best of each kind of left entity, since each kind has attributes of its own to learn about."""
    ranks, rival = pairs.ranks(cosine), np.zeros(len(pairs))
    for end, rank in zip(pairs.ends, ranks, strict=True):
        second = np.bincount(end[rank == 1], cosine[rank == 1], int(end.max(initial=0)) + 1)
        rival = np.maximum(rival, second[end])
    is_best = (ranks == 0).all(axis=0)
    clear = is_best & (cosine > MARGIN * rival)
    rows = np.flatnonzero(clear if clear.sum() >= FEWEST else is_best)
    rows = rows[np.argsort(-cosine[rows], kind="stable")]
    kind = kind_of[pairs.left[rows]]
    return pairs[rows[rank_in_group(kind) < np.maximum(FIRST_SHARE * np.bincount(kind)[kind], FEWEST)]]
