"""What people's verdicts on some findings say about the others. They are labels, and outweigh what was learned."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from rudikpy.model.logistic import fit_logistic
from rudikpy.scoring.stable_models import log_odds

L2_PENALTY = 0.4  # Three dismissals then take 0.9 below 0.2.
_FIXING_PENALTY = 1e9  # It holds the weight of the earlier score at one.


class Traits(NamedTuple):
    """Findings are alike as far as they share these."""

    sort: str
    origin: str
    """The rule or the check."""
    predicate: str

    def groups(self) -> tuple[Hashable, ...]:
        is_missing = self.sort == "predictions"
        return self, (is_missing, "origin", self.origin), (is_missing, "predicate", self.predicate)


class Reviews:
    def __init__(self, verdicts: Sequence[tuple[Traits, float, bool]]) -> None:
        """Each has the score that the finding had, and whether it was right."""
        column = {
            key: n for n, key in enumerate(dict.fromkeys(key for own, _, _ in verdicts for key in own.groups()), 1)
        }
        table = np.zeros((len(verdicts), len(column) + 1))
        for row, (traits, score, _) in enumerate(verdicts):
            table[row, [0, *map(column.__getitem__, traits.groups())]] = log_odds(score), 1, 1, 1
        prior = np.eye(1, len(column) + 1)[0]
        penalty = np.append(_FIXING_PENALTY, np.full(len(column), L2_PENALTY))
        weights = fit_logistic(table, np.array([right for _, _, right in verdicts], dtype=bool), prior, penalty)
        self._shifts = dict(zip(column, weights[1:].tolist(), strict=True))

    def score(self, traits: Traits, score: float) -> float:
        shift = sum(self._shifts.get(key, 0.0) for key in traits.groups())
        return round(float(expit(log_odds(score) + shift)), 4) if shift else score
