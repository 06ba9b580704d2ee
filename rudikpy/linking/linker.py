"""Linking in rounds: the links say which attributes and predicates correspond, and those give better links."""

from collections.abc import Sequence

import numpy as np

from rudikpy.arrays import Floats, Ints, Mask, among, locate, rank_in_group
from rudikpy.context import RunContext
from rudikpy.linking import blocking, kinds
from rudikpy.linking.attributes import describe_sides
from rudikpy.linking.neighbour_evidence import NeighbourEvidence
from rudikpy.linking.pairs import LEFT, NO_PAIRS, RIGHT, Pairs, chances
from rudikpy.linking.repeats import repeating_side
from rudikpy.linking.sides import GraphSide
from rudikpy.linking.value_evidence import ValueEvidence

MAX_ROUNDS = 20
MAX_FINAL_CHANGE = 0.004
LEARNING_ROUNDS = 3  # In these, the values' weights are learned again.
MIN_RELEARNING_CHANGE = 0.02
RELEARNING_GROWTH = 1.5  # In later rounds, they are learned when the links have grown by this factor.
MIN_SEED_MARGIN = 1.15  # The first links are each other's nearest by this factor.
SEED_SHARE = 0.8
MIN_SEEDS = 10
MIN_LEARNING_CHANCE = 0.5
MIN_SETTLED_CHANCE = 0.99  # From here, the entities need no further candidates.
MIN_CANDIDATE_CHANCE = 1e-4
PRIOR_OVERLAP = 0.9  # The share of the entities that have a counterpart.
MAX_OVERLAP = 0.95
PRIOR_ENTITIES = 100
MAX_CHANCE_ACROSS_CLASSES = 0.3
MAX_CHANCE = 0.9999


class Linker:
    def __init__(self, sides: Sequence[GraphSide], seeds: Pairs, *, compare_iris: bool) -> None:
        self.sides = sides
        self.seeds = Pairs.union([seeds])
        self.texts, self.attributes = describe_sides(sides, with_names=compare_iris)
        self.repeated: int | None = None
        """The side that has many things more than once, if there is one."""
        self.pairs = NO_PAIRS
        self.chances = np.empty(0)
        self.other_class: Mask = np.empty(0, dtype=bool)
        self._matched = [np.full(len(side.kind_sizes), PRIOR_OVERLAP) for side in sides]
        """For each kind, the share that has a counterpart."""
        self._by_values = np.empty(0)

    def link(self, run: RunContext) -> None:
        run.progress("Linking", 0, MAX_ROUNDS)
        blocked, cosine = blocking.candidates(self.texts, self.attributes)
        is_open = _between(blocked, self._unlinked(self.seeds))
        first = _nearest(blocked[is_open], cosine[is_open], self.sides[LEFT].kind)
        blocked = blocked[is_open]
        links, sure = self._with_seeds(first, np.full(len(first), MIN_LEARNING_CHANCE))
        learned_on = -1
        changed = len(links)
        is_free = self._unlinked(self.seeds)
        for number in run.steps("Linking", range(MAX_ROUNDS)):
            if (
                is_stale := (number < LEARNING_ROUNDS and changed > MIN_RELEARNING_CHANGE * len(links))
                or len(links) > RELEARNING_GROWTH * learned_on
            ):
                self.values = ValueEvidence(self.sides, self.texts, self.attributes, links)
                learned_on = len(links)
            self.neighbours = NeighbourEvidence(self.sides, links, sure, [*map(self.values.first_steps, (LEFT, RIGHT))])
            by_values = blocked if is_stale or number <= 1 else blocked[_between(blocked, is_free)]
            pairs = Pairs.union(
                [self.pairs[self.chances > MIN_CANDIDATE_CHANCE], by_values, self.neighbours.candidates(is_free)]
            )
            log_odds, unseen = self._weigh(pairs, links, is_stale=is_stale)
            if number <= 1:
                self.repeated = repeating_side(pairs, log_odds, self.values)
            self.pairs = pairs
            self.chances = chances(pairs, log_odds, self.repeated)
            self._count_matched(unseen)
            likely = (self.chances > MIN_LEARNING_CHANCE) & (pairs.ranks(self.chances) == 0).all(axis=0)
            before = links
            links, sure = self._with_seeds(pairs[likely], self.chances[likely])
            is_free = self._unlinked(Pairs.union([self.seeds, links[sure > MIN_SETTLED_CHANCE]]))
            changed = len(links) + len(before) - 2 * int(among(np.sort(before.keys), links.keys).sum())
            if number > 1 and changed <= MAX_FINAL_CHANGE * len(links):
                break
        self.other_class = kinds.of_disjoint_classes(self.sides, links, self.pairs)
        self.chances = self.chances * np.where(self.other_class, MAX_CHANCE_ACROSS_CLASSES, MAX_CHANCE)

    def found(self, least: float) -> tuple[Pairs, Floats]:
        """The seeds and the pairs above a chance, the surest first."""
        pairs = Pairs(*(np.concatenate(ends) for ends in zip(self.seeds.ends, self.pairs.ends, strict=True)))
        sure = np.concatenate((np.ones(len(self.seeds)), self.chances))
        order = np.argsort(-sure, kind="stable")
        return pairs[order[sure[order] > least]], sure[order[sure[order] > least]]

    def _unlinked(self, links: Pairs) -> list[Mask]:
        ends = zip(self.sides, links.ends, strict=True)
        return [side.linkable & (np.bincount(end, minlength=side.size) == 0) for side, end in ends]

    def _with_seeds(self, pairs: Pairs, sure: Floats) -> tuple[Pairs, Floats]:
        seeds = self.seeds[(self.seeds.ranks(np.zeros(len(self.seeds))) == 0).all(axis=0)]
        ends = (np.concatenate(own) for own in zip(seeds.ends, pairs.ends, strict=True))
        return Pairs(*ends), np.concatenate((np.ones(len(seeds)), sure))

    def _weigh(self, pairs: Pairs, links: Pairs, *, is_stale: bool) -> tuple[Floats, list[Floats]]:
        """Return the pairs' log odds, and for each entity the chance of a counterpart if it has none among them."""
        known = np.full(len(pairs), -1) if is_stale else locate(self.pairs.keys, pairs.keys)
        by_values = np.append(self._by_values, 0)[known]
        by_values[known < 0] = self.values.of(pairs[known < 0])
        # Where names are comparable, named things that agree on no value may only have neighbours in common.
        is_named = self.values.compares_names & _between(links, [own.is_named for own in self.attributes])
        trusted = ~is_named | (np.append(by_values, 1)[locate(pairs.keys, links.keys)] > 0)
        log_odds = kinds.log_prior(self.sides, links, trusted, pairs) + by_values + self.neighbours.of(pairs)
        unseen = []
        for number, side in enumerate(self.sides):
            # The other explanations: it has no counterpart, or one that is no candidate since they agree on nothing.
            matched = self._matched[number][side.kind]
            elsewhere = matched * np.exp(
                np.minimum(self.values.against_any(number) + self.neighbours.against_any(number), 0)
            )
            log_odds += np.log(np.sqrt(matched) / (1 - matched + elsewhere))[pairs.ends[number]]
            unseen.append(elsewhere / (1 - matched + elsewhere))
        self._by_values = by_values
        return log_odds, unseen

    def _count_matched(self, unseen: Sequence[Floats]) -> None:
        for number, (side, judged) in enumerate(zip(self.sides, self._unlinked(self.seeds), strict=True)):
            linked = np.minimum(np.bincount(self.pairs.ends[number], self.chances, side.size), 1)
            has_one = np.bincount(side.kind, judged * (linked + (1 - linked) * unseen[number]), len(side.kind_sizes))
            count = np.bincount(side.kind, judged, len(side.kind_sizes))
            self._matched[number] = np.minimum(
                (has_one + PRIOR_ENTITIES * PRIOR_OVERLAP) / (count + PRIOR_ENTITIES), MAX_OVERLAP
            )


def _between(pairs: Pairs, allowed: Sequence[Mask]) -> Mask:
    return allowed[LEFT][pairs.left] & allowed[RIGHT][pairs.right]


def _nearest(pairs: Pairs, cosine: Floats, kind_of: Ints) -> Pairs:
    """The best of each kind of left entity, since each kind has attributes of its own to learn about."""
    ranks = pairs.ranks(cosine)
    rival = np.zeros(len(pairs))
    for end, rank in zip(pairs.ends, ranks, strict=True):
        second = np.bincount(end[rank == 1], cosine[rank == 1], int(end.max(initial=0)) + 1)
        rival = np.maximum(rival, second[end])
    is_best = (ranks == 0).all(axis=0)
    clear = is_best & (cosine > MIN_SEED_MARGIN * rival)
    rows = np.flatnonzero(clear if clear.sum() >= MIN_SEEDS else is_best)
    rows = rows[np.argsort(-cosine[rows], kind="stable")]
    kind = kind_of[pairs.left[rows]]
    return pairs[rows[rank_in_group(kind) < np.maximum(SEED_SHARE * np.bincount(kind)[kind], MIN_SEEDS)]]
