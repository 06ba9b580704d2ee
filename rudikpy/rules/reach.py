"""How far an entity's number may lie from those of its peers."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

from rudikpy.errors import InputError
from rudikpy.rdf.terms import Term, is_variable
from rudikpy.rules.equations import number_text

Scale: TypeAlias = Literal["", "times", "years"]
SCALES: tuple[Scale, ...] = ("", "times", "years")
# By the number of coordinates, the fewest peers that can show an entity to be far. Two agree on a place less easily.
MIN_PEERS = {1: 4, 2: 2}


@dataclass(frozen=True, slots=True)
class Reach:
    distance: float
    scale: Scale = ""
    """The distance is a difference of numbers, a factor between them, or a difference of dates' years."""
    period: float = 0
    """After which the numbers go round, as longitudes do."""
    beside: Term | None = None
    """The variable of a second coordinate, which makes the value a position."""
    peer: Term | None = None
    """The variable of the peers, if they are linked to the keys in another way than the entity is."""

    def __post_init__(self) -> None:
        if self.scale not in SCALES:
            raise InputError(f"a distance is a plain number, or is in `times` or `years`, not {self.scale!r}")
        if not (self.scale == "times") < self.distance < math.inf or not 0 <= self.period < math.inf:
            raise InputError("a distance is a number above 0, and a factor one above 1")
        if self.scale and (self.period or self.beside):
            raise InputError(f"a distance in `{self.scale}` has no period and no second coordinate")
        if not all(is_variable(term) for term in (self.beside, self.peer) if term is not None):
            raise InputError("a second coordinate and a peer are variables")

    @property
    def length(self) -> float:
        """Factors are lengths between logarithms."""
        return math.log(self.distance) if self.scale == "times" else self.distance

    def renamed(self, rename: Callable[[Term], Term]) -> "Reach":
        return replace(self, beside=self.beside and rename(self.beside), peer=self.peer and rename(self.peer))

    def __str__(self) -> str:
        period = f" modulo {number_text(self.period)}" if self.period else ""
        return f"within {number_text(self.distance)} {self.scale}".strip() + period
