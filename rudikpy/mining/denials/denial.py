"""A denial with its counts."""

from typing import NamedTuple

from rudikpy.rules.measures import Measures
from rudikpy.rules.model import Rule

MIN_CASES = 30
MAX_NOISE_RATE = 0.3  # Past it, nothing tells the errors from the rest.
MIN_NOISE_SHARE = 0.7


class Denial(NamedTuple):
    rule: Rule
    cases: int
    """How often it was put to the test."""
    exceptions: int
    noise_share: float = 0
    """Of the exceptions, those that look like errors for some reason other than being rare."""

    def measures(self) -> Measures:
        return {"cases": self.cases, "exceptions": self.exceptions, "noise_share": round(self.noise_share, 3)}
