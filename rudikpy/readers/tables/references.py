"""Where subjects are numbered: whether a predicate's whole numbers refer to them, or measure something."""

import re
from bisect import bisect_right
from collections import Counter
from collections.abc import Container, Iterable
from pathlib import PurePath
from statistics import median_low
from typing import NamedTuple

from rudikpy.readers.tables.headings import names_a_quantity, names_a_reference, names_a_relation

LARGE_SHARE = 0.8  # It leaves room for gaps and dangling references.
SMALL_SHARE = 0.1
MIN_PATTERN_ROWS = 5
MAX_COMPARED_NUMBERS = 1000

_ENTITIES = "were read as entities, since the subjects are numbered too; if they are quantities, give the ids a prefix"
_NOT_ENTITIES = "were read as quantities; if they name other rows, end their heading in id"


class NumberReading(NamedTuple):
    is_reference: bool
    doubt: str = ""


class WholeNumbers:
    """The first of those among a predicate's objects."""

    def __init__(self) -> None:
        self.counts: Counter[int] = Counter()
        self.by_subject: dict[int, int] = {}

    def share_in(self, ids: Container[int]) -> float:
        return sum(count for number, count in self.counts.items() if number in ids) / max(self.counts.total(), 1)

    def are_mutual(self) -> bool:
        """Whether rows name each other, as spouses do."""
        answered = [(row, self.by_subject[other]) for row, other in self.by_subject.items() if other in self.by_subject]
        mutual = sum(row == answer != self.by_subject[row] for row, answer in answered)
        return mutual >= max(MIN_PATTERN_ROWS, LARGE_SHARE * len(answered))

    def lead_to_a_root(self, root: int) -> bool:
        """Whether the first row names none and the others an earlier one, as in a hierarchy and not by chance."""
        if self.by_subject.get(root, root - 1) >= root or not self.by_subject:
            return False
        rows = sorted(self.by_subject)
        forward = sum(other >= row for row, other in self.by_subject.items())
        by_chance = sum(bisect_right(rows, other) for other in self.by_subject.values()) / len(rows)
        return by_chance >= MIN_PATTERN_ROWS and forward <= SMALL_SHARE * by_chance


class NumberedSubjects:
    def __init__(self, ids: set[int], tables: Iterable[str]) -> None:
        """`tables` are the names of those whose rows are numbered."""
        self._ids = ids
        self._sorted = sorted(ids)
        self._tables = [PurePath(table).name.lower() for table in tables]

    def include(self, numbers: WholeNumbers) -> bool:
        return numbers.share_in(self._ids) >= LARGE_SHARE

    def in_column(self, words: str, numbers: WholeNumbers) -> NumberReading:
        """With one row per entity they are quantities, unless something says otherwise: 3 rooms are not house 3."""
        if names_a_reference(words):
            return NumberReading(is_reference=True)
        if names_a_quantity(words) or _are_flags(numbers) or not self.include(numbers):
            return NumberReading(is_reference=False)
        if self._are_links(words, numbers) or self._names_a_table(words) or self._is_no_coincidence(numbers):
            return NumberReading(is_reference=True, doubt=_ENTITIES)
        return NumberReading(is_reference=False, doubt=_NOT_ENTITIES)

    def in_triples(self, words: str, numbers: WholeNumbers, facts: int) -> NumberReading:
        """In triples they are entities, unless something says otherwise. `facts` is how many the predicate has."""
        # A predicate such as `12` or `P31` comes from a graph in which everything is numbered.
        if len(words) <= 1 or words == "type" or names_a_reference(words):
            return NumberReading(is_reference=True)
        if names_a_quantity(words):
            return NumberReading(is_reference=False)
        is_column = LARGE_SHARE * len(self._ids) <= facts <= len(self._ids) / LARGE_SHARE
        may_measure = is_column and not self._are_links(words, numbers)
        if may_measure and (self._are_counts(numbers) or self._are_scattered(numbers)):
            return NumberReading(is_reference=False, doubt=_NOT_ENTITIES)
        return NumberReading(is_reference=True, doubt=_ENTITIES if min(numbers.counts) > self._sorted[-1] else "")

    def _are_links(self, words: str, numbers: WholeNumbers) -> bool:
        return names_a_relation(words) or numbers.are_mutual() or numbers.lead_to_a_root(self._sorted[0])

    def _names_a_table(self, words: str) -> bool:
        """`town` refers to the rows of `towns.csv`."""
        plural = re.sub("y$", "(?:y|ie)", words) + "(?:e?s)?"
        return words[-1:] not in ("", "s") and any(re.search(rf"\b{plural}\b", table) for table in self._tables)

    def _is_no_coincidence(self, numbers: WholeNumbers) -> bool:
        """Where ids count from 1, any small number is one. Where most numbers of that size are none, a match tells."""
        typical = median_low(numbers.counts)
        return len(numbers.counts) > 1 and bisect_right(self._sorted, typical) <= (1 - LARGE_SHARE) * typical

    def _are_counts(self, numbers: WholeNumbers) -> bool:
        """Counts crowd at the lowest ids. So may classes, but those are numbered with the rest and have no class."""
        are_small = numbers.share_in(range(int(SMALL_SHARE * len(self._ids)) + 1)) >= LARGE_SHARE
        have_own_numbers = (
            numbers.share_in(numbers.by_subject) < SMALL_SHARE and self._sorted[0] <= max(numbers.counts) + 1
        )
        return are_small and not have_own_numbers

    def _are_scattered(self, numbers: WholeNumbers) -> bool:
        """Measurements leave wide gaps, where the subjects' ids follow each other."""
        ids_are_dense = len(self._ids) >= SMALL_SHARE * (self._sorted[-1] - self._sorted[0])
        has_gaps = len(numbers.counts) < SMALL_SHARE * (max(numbers.counts) - min(numbers.counts))
        return ids_are_dense and has_gaps and not self.include(numbers)


def _are_flags(numbers: WholeNumbers) -> bool:
    """`owner` may say yes or no."""
    return numbers.counts.keys() == {0, 1} and numbers.counts.total() >= MIN_PATTERN_ROWS
