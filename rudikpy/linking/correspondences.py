"""What `align` finds: a pattern in each graph, and how far each implies the other."""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from rudikpy.linking.coalesced import Path

Item: TypeAlias = tuple[int, int]
"""A directed predicate with a node at its far end, in one graph's codes."""

MIN_IMPLYING_CONFIDENCE = 0.5  # As in ROSA.
UNJUDGED_WEIGHT = 0.03  # Of a pair on which the head has no say, beside a counter-example.


class PathPattern(NamedTuple):
    """The pairs that a path connects, or without one, entities. Either way, the subjects have all the `items`."""

    path: Path = ()
    items: Sequence[Item] = ()


class Correspondence(NamedTuple):
    patterns: Sequence[PathPattern]
    support: int
    confidences: Sequence[float]
    """That each side implies the other."""

    @property
    def relation(self) -> str:
        """Of the left side to the right."""
        forth, back = self.confidences
        if min(forth, back) >= MIN_IMPLYING_CONFIDENCE or forth == back:
            return "equivalent"
        return "narrower" if forth > back else "broader"

    @property
    def score(self) -> float:
        """An equivalence has its lesser confidence. A subsumption loses up to a third where its converse is weak."""
        low, high = sorted(self.confidences)
        return low if self.relation == "equivalent" else high * (1 + low) / (1 + MIN_IMPLYING_CONFIDENCE)


def confidence(support: float, judged: float, unjudged: float = 0) -> float:
    """The PCA confidence, made cautious: two cases make no rule certain, and nor does a rare head's narrow view."""
    return float(support / (judged + 1 + UNJUDGED_WEIGHT * unjudged))
