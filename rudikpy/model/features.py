"""What the classifier sees of a triple. Every column means the same for any predicate."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from rudikpy.arrays import Floats, Ints, Mask, Singles, hash_rows
from rudikpy.graph.directed import inverse
from rudikpy.graph.index import GraphIndex
from rudikpy.model import pattern_weights, peers
from rudikpy.model.cases import Cases
from rudikpy.model.pattern_weights import PatternWeights
from rudikpy.model.patterns import MAX_ROWS_PER_CASE, Occurrences, PatternKind, Patterns, degrees_of, other_answers
from rudikpy.model.peers import Peers
from rudikpy.rules.model import Rule

Table: TypeAlias = NDArray[np.float16]

_ENDS = ("subject", "object")
COLUMNS = (
    *(f"{family.name.lower()} {name}" for family in PatternKind for name in pattern_weights.COLUMNS),
    *(f"{end} {name}" for end in _ENDS for name in (*peers.COLUMNS, "others", "degree")),
    *(f"predicate {name}" for name in ("facts", "subjects", "objects", "values")),
)


class Features:
    def __init__(self, index: GraphIndex, rows_per_case: float = MAX_ROWS_PER_CASE) -> None:
        self.index = index
        self._patterns = Patterns(index, rows_per_case)
        self._peers = Peers(index)

    def learn(self, head: int, rules: Sequence[Rule], cases: Cases, true: Mask) -> tuple[list[PatternWeights], Table]:
        """Weigh the patterns of a predicate on some cases, and return the weights with the cases' features."""
        found = list(self._patterns.of(head, cases, rules))
        folds = cases.folds(self.index)
        weights = [PatternWeights.learn(family, folds, true) for family in found]
        return weights, self._table(head, cases, found, weights)

    def of(self, head: int, rules: Sequence[Rule], cases: Cases, weights: Sequence[PatternWeights]) -> Table:
        return self._table(head, cases, list(self._patterns.of(head, cases, rules)), weights)

    def _table(self, head: int, cases: Cases, found: Sequence[Occurrences], weights: Sequence[PatternWeights]) -> Table:
        folds = cases.folds(self.index)
        facts = self.index.along(head)
        columns: list[Floats | Singles] = [
            own.summary(family, folds) for own, family in zip(weights, found, strict=True)
        ]
        sides = (head, cases), (inverse(head), cases.turned())
        for (directed, seen), degree in zip(sides, degrees_of(self.index, cases), strict=True):
            counts = np.column_stack((other_answers(self.index, directed, seen), degree))
            # Rounded, since the exact count of a hub would give away whether the triple is among its facts.
            columns += [*self._peers.fit(directed, seen), np.round(2 * np.log2(counts + 1))]
        size = max(len(facts), 1)
        about = (
            np.log2(size),
            len(facts.subjects) / size,
            len(facts.inverse.subjects) / size,
            self.index.literal[facts.o].sum() / size,
        )
        table = np.vstack([*(column.T for column in columns), np.tile(about, (len(cases), 1)).T], dtype=np.float32)
        return np.ascontiguousarray(table.clip(-6e4, 6e4, out=table).astype(np.float16).T)


def distinct_rows(table: Table, extra: Ints) -> tuple[Ints, Ints]:
    """Return one of each set of rows that are equal, also in one `extra` column, and the set of each row."""
    factors = hash_rows(0, np.arange(table.shape[1]))
    # Unlike `@`, this makes no wider copy of the table.
    sums = np.einsum("ij,j->i", table.view(np.uint16), factors)
    _, first, alike = np.unique(sums + extra.astype(np.uint64), True, True)
    return first, alike
