"""Whether the exceptions to a regularity share a class, a value or a link that the other cases lack.

Errors fall anywhere. So such a subgroup may have ways of its own, as matches that end in a shoot-out have.
"""

from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import bdtrc

from rudikpy.arrays import Ints, Mask, among, distinct, pack, unpack
from rudikpy.evidence.signal import MAX_ERROR_RATE, SubgroupCounts
from rudikpy.graph.directed import direction_of, predicate_of
from rudikpy.graph.index import GraphIndex
from rudikpy.rdf.terms import Term, name_of, text_of

MAX_SUBGROUPS = 3
MAX_CATEGORIES = 12  # A predicate with so few objects sorts its subjects as classes do.
SIGNIFICANCE_LEVEL = 0.01


class Trait(NamedTuple):
    """Having a predicate, or a `kind` as its object, or a value in some language."""

    predicate: Term
    incoming: bool = False
    kind: Term | None = None
    language: str = ""

    def worded(self) -> str:
        name = "incoming " * self.incoming + name_of(self.predicate)
        return f"{name} in the language {self.language}" if self.language else name


class Subgroup(NamedTuple):
    trait: Trait
    members: Ints
    exceptions: Ints

    @property
    def is_mostly_exceptions(self) -> bool:
        return 2 * len(self.exceptions) >= len(self.members)

    def counts(self) -> SubgroupCounts:
        trait = self.trait
        words = f"the {trait.worded()} {text_of(trait.kind)}" if trait.kind else f"some {trait.worded()}"
        return SubgroupCounts(words, len(self.exceptions), len(self.members))


class Subgroups:
    """Of some cases, which are sorted nodes."""

    def __init__(self, index: GraphIndex, type_predicate: Term, cases: Ints) -> None:
        self._index = index
        self._cases = cases
        edges = index.adjacency
        case, rows = edges.around(cases)
        has = edges.opens_cell[rows]
        leads_to = direction_of(edges.directed[rows]) == 0
        self._radix = index.node_count + 1
        # Where a trait has no object, the last number stands for any.
        objects = np.concatenate((np.full(has.sum(), index.node_count), edges.node[rows[leads_to]]))
        keys = pack(edges.directed[np.concatenate((rows[has], rows[leads_to]))], objects, self._radix)
        self._holder = np.concatenate((case[has], case[leads_to]))
        self._keys, self._trait = np.unique(keys, return_inverse=True)
        directed, objects = unpack(self._keys, self._radix)
        self._predicate = predicate_of(directed)
        is_any = objects == index.node_count
        is_sorting = np.bincount(self._predicate, ~is_any, len(index.predicates)) <= MAX_CATEGORIES
        is_sorting |= np.array([p == type_predicate for p in index.predicates], dtype=bool)
        self._is_sort = is_any | is_sorting[self._predicate]

    def of(self, exceptions: Ints, apart_from: Collection[Term]) -> Iterator[Subgroup]:
        """Yield the most telling first. Each is looked for among the cases that are in no earlier one."""
        is_used = np.array([p in apart_from for p in self._index.predicates], dtype=bool)[self._predicate]
        is_exception = among(distinct(exceptions), self._cases)
        is_left = np.ones(len(self._cases), dtype=bool)
        for _ in range(MAX_SUBGROUPS):
            if (best := self._most_telling(is_exception & is_left, is_left, is_used)) is None:
                return
            members = self._holder[self._trait == best]
            members = members[is_left[members]]
            is_left[members] = False
            yield Subgroup(self._named(best), self._cases[members], self._cases[members[is_exception[members]]])

    def _most_telling(self, is_exception: Mask, is_left: Mask, is_used: Mask) -> int | None:
        odd = np.bincount(self._trait[is_exception[self._holder]], minlength=len(self._keys))
        # Anything has some value of its own, so the first exception with a value only picks it out. Two may be twins.
        picked = (~self._is_sort).astype(np.int64)
        holders = np.bincount(self._trait[is_left[self._holder]], minlength=len(self._keys))
        # Errors come in batches too, so a few more in some subgroup explain nothing.
        tried = np.flatnonzero((odd > 2 * picked) & (odd > MAX_ERROR_RATE * holders) & ~is_used)
        if not len(tried):
            return None
        shares = holders[tried] / is_left.sum()
        by_chance = bdtrc(odd[tried] - picked[tried] - 1, int(is_exception.sum()) - picked[tried], shares)
        best = int(np.lexsort((shares, by_chance))[0])
        return int(tried[best]) if by_chance[best] * ((odd > 0) & ~is_used).sum() < SIGNIFICANCE_LEVEL else None

    def _named(self, trait: int) -> Trait:
        directed, node = divmod(int(self._keys[trait]), self._radix)
        kind = self._index.terms([node])[0] if node < self._index.node_count else None
        return Trait(self._index.predicates[predicate_of(directed)], bool(direction_of(directed)), kind)
