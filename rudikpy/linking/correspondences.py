"""What `align` finds: a pattern in each graph, and how far each implies the other."""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from rudikpy.linking.coalesced import Path

Item: TypeAlias = tuple[int, int]
"""A directed predicate with a node at its far end, in one graph's codes."""

# The confidence from which one side implies the other, as in ROSA.
IMPLIES = 0.5


class Pattern(NamedTuple):
    """The pairs that a path connects, or without one, entities. Either way, the subjects have all the `items`."""

    path: Path = ()
    items: Sequence[Item] = ()


class Correspondence(NamedTuple):
    patterns: Sequence[Pattern]
    support: int
    confidences: Sequence[float]
    """That each side implies the other."""

    @property
    def relation(self) -> str:
        """Of the left side to the right."""
        forth, back = self.confidences
        if min(forth, back) >= IMPLIES or forth == back:
            return "equivalent"
        return "narrower" if forth > back else "broader"

    @property
    def score(self) -> float:
        return min(self.confidences) if self.relation == "equivalent" else max(self.confidences)


def confidence(support: float, judged: float) -> float:
    """The PCA confidence, with one counter-example added, so that two cases do not make a rule certain."""
    return float(support / (judged + 1))
