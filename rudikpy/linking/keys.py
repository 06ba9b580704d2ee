"""Keys that allow a few exceptions, and maximal non-keys, as in SAKey.

Two entities collide on some properties if they share a value of each. One that lacks a property collides with none.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from rudikpy.arrays import Ints, among, distinct, groups, spans
from rudikpy.context import Budget
from rudikpy.graph.index import GraphIndex
from rudikpy.rdf.terms import Term

MAX_KEY_PROPERTIES = 4
MIN_KEY_COVERAGE = 0.5
MAX_PROPERTY_SETS = 5000
MAX_ROWS_PER_SET = 20_000_000


class TooManyCollisionsError(Exception):
    """The entities have too many values to combine."""


class Collisions(NamedTuple):
    """Groups of two entities or more, sorted by group. With several values, an entity may be in several."""

    entity: Ints
    group: Ints

    @classmethod
    def among(cls, entities: Ints) -> "Collisions":
        """On no property at all, everything collides."""
        return cls(entities, np.zeros(len(entities), dtype=np.int64))

    def refined(self, index: GraphIndex, predicate: Term) -> "Collisions":
        starts, counts = index[predicate].extents(self.entity)
        if counts.sum() > MAX_ROWS_PER_SET:
            raise TooManyCollisionsError
        row, place = spans(starts, counts)
        group = groups(self.group[row], index[predicate].o[place])[1]
        rows = np.flatnonzero(np.bincount(group)[group] > 1)
        rows = rows[np.argsort(group[rows], kind="stable")]
        return Collisions(self.entity[row[rows]], group[rows])

    def exceptions(self) -> int:
        return len(distinct(self.entity))

    def members(self) -> Iterator[list[int]]:
        yield from (own.tolist() for own in np.split(self.entity, np.flatnonzero(np.diff(self.group)) + 1) if len(own))


class Key(NamedTuple):
    properties: Sequence[Term]
    covered: int
    """Entities that have them all."""
    collisions: Collisions


class KeySearch:
    def __init__(
        self, index: GraphIndex, entities: Ints, predicates: Sequence[Term], share: float, budget: Budget
    ) -> None:
        """At most that `share` of the entities may collide on a key."""
        self._index = index
        self._entities = entities
        self._allowed = share * len(entities)
        self._budget = budget
        having = {p: among(index[p].subjects, entities) for p in predicates}
        self._having = {p: own for p, own in having.items() if own.sum() >= max(MIN_KEY_COVERAGE * len(entities), 2)}
        self.properties = list(self._having)
        self.is_complete = True
        """Whether the searches have kept within their limits."""

    def _refined(self, collisions: Collisions, predicate: Term) -> Collisions | None:
        self._budget.check_time()
        try:
            return collisions.refined(self._index, predicate)
        except TooManyCollisionsError:
            self.is_complete = False
            return None

    def _covered(self, properties: Sequence[Term]) -> int:
        return int(np.logical_and.reduce([self._having[p] for p in properties]).sum())

    def keys(self) -> Iterator[Key]:
        """The minimal ones, by rising size."""
        level: dict[tuple[Term, ...], Collisions] = {(): Collisions.among(self._entities)}
        room = MAX_PROPERTY_SETS
        for size in range(1, MAX_KEY_PROPERTIES + 1):
            smaller = level
            level = {}
            for known, before in smaller.items():
                for predicate in self.properties[self.properties.index(known[-1]) + 1 if known else 0 :]:
                    properties = (*known, predicate)
                    covered = self._covered(properties)
                    if covered < MIN_KEY_COVERAGE * len(self._entities) or not smaller.keys() >= {
                        *combinations(properties, size - 1)
                    }:
                        continue
                    if (room := room - 1) < 0:
                        self.is_complete = False
                        return
                    if (found := self._refined(before, predicate)) is None:
                        continue
                    if found.exceptions() <= self._allowed:
                        yield Key(properties, covered, found)
                    else:
                        level[properties] = found

    def non_keys(self) -> list[Key]:
        """The maximal ones, depth first. A branch ends if all that it could reach lies within a known one."""
        found: list[Key] = []
        room = MAX_PROPERTY_SETS

        def is_new(properties: Sequence[Term]) -> bool:
            return not any({*properties} <= {*key.properties} for key in found)

        def extend(known: tuple[Term, ...], collisions: Collisions, rest: Sequence[Term]) -> None:
            nonlocal room
            room -= len(rest)
            refined = {
                p: own for p in rest if (own := self._refined(collisions, p)) and own.exceptions() > self._allowed
            }
            order = sorted(refined, key=lambda predicate: refined[predicate].exceptions())
            if known and not order and is_new(known):
                found.append(Key(sorted(known), self._covered(known), collisions))
            for place, predicate in enumerate(order):
                if room < 0:
                    self.is_complete = False
                elif is_new((*known, *order[place:])):
                    extend((*known, predicate), refined[predicate], order[place + 1 :])

        extend((), Collisions.among(self._entities), self.properties)
        return found
