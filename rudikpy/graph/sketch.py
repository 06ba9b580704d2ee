"""A small digest of a graph's facts, which tells how much has changed since it was taken."""

from collections.abc import Mapping
from typing import NamedTuple, TypeAlias

import numpy as np

from rudikpy.graph.edges import Edges
from rudikpy.rdf.terms import Term

KEPT_HASHES = 200  # A predicate's share of changed facts is then known to a few points.


class PredicateSketch(NamedTuple):
    size: int
    hashes: list[int] | None = None
    """The lowest of its facts', which are the same sample in any state. There are none if it was only counted."""

    @classmethod
    def of(cls, facts: Edges) -> "PredicateSketch":
        hashes = facts.pair_ids()
        lowest = np.partition(hashes, KEPT_HASHES)[:KEPT_HASHES] if len(hashes) > KEPT_HASHES else hashes
        return cls(len(facts), np.sort(lowest).tolist())


Sketch: TypeAlias = Mapping[Term, PredicateSketch]
_EMPTY = PredicateSketch(0, [])


def changed_facts(old: Sketch, new: Sketch) -> dict[Term, float]:
    """About how many of each predicate's facts are in only one of two states."""
    return {p: _changed(old.get(p, _EMPTY), new.get(p, _EMPTY)) for p in old.keys() | new.keys()}


def _changed(old: PredicateSketch, new: PredicateSketch) -> float:
    growth = abs(new.size - old.size)
    if not old.hashes or not new.hashes:
        return growth
    highest = min(
        hashes[-1] if size > len(hashes) else np.inf
        for size, hashes in ((old.size, old.hashes), (new.size, new.hashes))
    )
    ours, theirs = ({one for one in hashes if one <= highest} for hashes in (old.hashes, new.hashes))
    return max(growth, (old.size + new.size) * len(ours ^ theirs) / (len(ours) + len(theirs)))
