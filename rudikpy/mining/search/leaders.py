"""Keeping the best of more rules than could be listed."""

import heapq
from typing import NamedTuple

import numpy as np

from rudikpy.arrays import Floats, Ints
from rudikpy.mining.search.closed_rules import Body, Link
from rudikpy.rules.measures import pca_confidence


class ConfidentRule(NamedTuple):
    head: Link
    body: Body
    support: int
    pca_body_size: int


class Leaders:
    """By PCA confidence, and then by support. Ties go to the earlier rule."""

    def __init__(self, room: int) -> None:
        self.room = room
        self.seen = 0
        """All rules that competed. The caller counts them, since most never get as far as `add`."""
        self._heap: list[tuple[float, int, int, ConfidentRule]] = []
        self._added = 0

    def add(self, rule: ConfidentRule) -> None:
        self._added += 1
        entry = pca_confidence(rule.support, rule.pca_body_size), rule.support, -self._added, rule
        (heapq.heappush if len(self._heap) < self.room else heapq.heappushpop)(self._heap, entry)

    def contenders(self, confidence: Floats, support: Ints) -> Ints:
        """The rows of those among some rules that are worth adding, the best first."""
        last = self._heap[0] if len(self._heap) == self.room else (0.0, 0)
        rows = np.flatnonzero((confidence > last[0]) | ((confidence == last[0]) & (support > last[1])))
        return rows[np.lexsort((-support[rows], -confidence[rows]))[: self.room]]

    def rules(self) -> list[ConfidentRule]:
        return [entry[-1] for entry in self._heap]
