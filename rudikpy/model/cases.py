"""Triples of one predicate that are to be judged, each with the fact that it must be judged without."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from rudikpy.arrays import NONE, Ints, Mask, hash_rows
from rudikpy.graph.index import GraphIndex, Relation

FOLDS = 7  # No case is judged by counts that it is in.


@dataclass(frozen=True, slots=True)
class Cases:
    """Node codes. A fact hides itself, a corruption may hide the fact that it replaces, and -1 hides nothing."""

    s: Ints
    o: Ints
    hidden_s: Ints
    hidden_o: Ints

    @classmethod
    def of(cls, facts: Relation, s: Ints, o: Ints) -> "Cases":
        present = facts.holds(s, o)
        return cls(s, o, np.where(present, s, -1), np.where(present, o, -1))

    @classmethod
    def union(cls, parts: Iterable["Cases"]) -> "Cases":
        parts = list(parts)
        return cls(*(np.concatenate([NONE, *(getattr(part, name) for part in parts)]) for name in cls.__slots__))

    def __len__(self) -> int:
        return len(self.s)

    def __getitem__(self, rows: Ints | Mask | slice) -> "Cases":
        return Cases(self.s[rows], self.o[rows], self.hidden_s[rows], self.hidden_o[rows])

    def turned(self) -> "Cases":
        """The same, for the inverse of the predicate."""
        return Cases(self.o, self.s, self.hidden_o, self.hidden_s)

    def hides(self, rows: Ints, s: Ints, o: Ints) -> Mask:
        hidden: Mask = (self.hidden_s[rows] == s) & (self.hidden_o[rows] == o)
        return hidden

    def parts(self, index: GraphIndex) -> Ints:
        """Modulo `FOLDS`, each case's fold, and modulo 2, its half for the classifier.

        A pair and its reverse share a part, since each is evidence for the other. Each half has cases of every fold:
        weights differ a little between folds, and trees may split anywhere among values that they have not seen.
        """
        return (hash_rows(0, index.ids[self.s] ^ index.ids[self.o]) % np.uint64(2 * FOLDS)).astype(np.int64)

    def folds(self, index: GraphIndex) -> Ints:
        return self.parts(index) % FOLDS

    def halves(self, index: GraphIndex) -> Ints:
        return self.parts(index) % 2
