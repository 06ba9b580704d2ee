"""A table of facts as ids."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from rudikpy.arrays import NONE, Ints, Mask, among, distinct, positions
from rudikpy.rdf.terms import Fact, Term


@dataclass(frozen=True, slots=True)
class Edges:
    s: Ints = field(default_factory=NONE.copy)
    p: Ints = field(default_factory=NONE.copy)
    o: Ints = field(default_factory=NONE.copy)

    def __len__(self) -> int:
        return len(self.s)

    def __getitem__(self, rows: Ints | Mask | slice) -> "Edges":
        rows = rows if isinstance(rows, slice) else positions(rows)
        return Edges(self.s[rows], self.p[rows], self.o[rows])

    def nodes(self) -> Ints:
        return distinct(self.s, self.o)

    def pair_ids(self) -> Ints:
        """A hash of each edge's two ends. As they are hashes themselves, two pairs share one as seldom as two terms."""
        return _pair_ids(self.s, self.o)

    def links(self, subjects: Ints, objects: Ints) -> Mask:
        """Mark the pairs that some edge leads between."""
        return among(distinct(self.pair_ids()), _pair_ids(subjects, objects))

    def has(self, others: "Edges") -> Mask:
        """Mark those of the others that are among these."""
        return among(distinct(_pair_ids(self.pair_ids(), self.p)), _pair_ids(others.pair_ids(), others.p))

    @classmethod
    def of(cls, triples: Iterable[Fact], ids: Callable[[Sequence[Term]], Ints]) -> "Edges":
        return cls(*map(ids, zip(*triples, strict=True)))

    @classmethod
    def union(cls, tables: Iterable["Edges"]) -> "Edges":
        """Concatenate. Rows that are in several tables stay repeated."""
        parts = [cls(), *tables]
        return cls(*(np.concatenate([getattr(part, column) for part in parts]) for column in "spo"))


def _pair_ids(subjects: Ints, objects: Ints) -> Ints:
    # The product may wrap round. Its factor tells a pair from its reverse.
    return 3 * subjects + objects


@dataclass(frozen=True, slots=True)
class Neighbourhoods:
    """Every edge on one side of some nodes, except for the `unknown` ones, of which nothing is said."""

    edges: Edges
    unknown: Ints
