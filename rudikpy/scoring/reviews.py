"""Refitting the ranker on people's verdicts about one source. They are labels, and outweigh what it has learned."""

from collections.abc import Hashable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from rudikpy.model.logistic import fit_logistic
from rudikpy.scoring.ranker import Features, is_measurement
from rudikpy.scoring.stable_models import log_odds

GROUP_PENALTY = 0.4  # Three dismissals then take 0.9 below 0.2.
MEASUREMENT_PENALTY = 2.0  # These weights rest on many graphs, so they move less.
_FIXING_PENALTY = 1e9  # It holds the weight of the earlier score at one.


class Traits(NamedTuple):
    """Findings are alike as far as they share these."""

    sort: str
    origin: str
    """The rule or the check."""
    predicate: str
    features: Features

    def columns(self) -> Mapping[Hashable, float]:
        """The ranker's measurements, and beside them one column for each group that it is in."""
        is_missing = self.sort == "predictions"
        groups = self[:3], (is_missing, "origin", self.origin), (is_missing, "predicate", self.predicate)
        return {**dict.fromkeys(groups, 1.0), **{k: v for k, v in self.features.items() if is_measurement(k)}}


class Reviews:
    def __init__(self, verdicts: Sequence[tuple[Traits, float, bool]]) -> None:
        """Each has the score that the finding had, and whether it was right."""
        # It takes both a confirmation and a dismissal to show what tells them apart.
        has_both = len({right for _, _, right in verdicts}) > 1
        rows = [(traits if has_both else traits._replace(features={})).columns() for traits, _, _ in verdicts]
        keys = list(dict.fromkeys(key for row in rows for key in row))
        measurements = [key for key in keys if isinstance(key, str)]
        # Only how findings differ in a measurement is learned, and not that the reviewed ones all have it.
        self._means: dict[Hashable, float] = {
            key: float(np.mean([row.get(key, 0.0) for row in rows])) for key in measurements
        }
        table = np.array([[row.get(key, 0.0) - self._means.get(key, 0) for key in keys] for row in rows])
        table = np.column_stack(([log_odds(score) for _, score, _ in verdicts], table.reshape(len(rows), len(keys))))
        prior = np.eye(1, len(keys) + 1)[0]
        penalty = np.array(
            [_FIXING_PENALTY, *(MEASUREMENT_PENALTY if k in self._means else GROUP_PENALTY for k in keys)]
        )
        weights = fit_logistic(table, np.array([right for _, _, right in verdicts], dtype=bool), prior, penalty)
        self._shifts = dict(zip(keys, weights[1:].tolist(), strict=True))

    def score(self, traits: Traits, score: float) -> float:
        shift = sum(self._shifts.get(key, 0.0) * value for key, value in traits.columns().items())
        if traits.features:
            sort = "prediction" if traits.sort == "predictions" else "error"
            shift -= sum(self._shifts[key] * mean for key, mean in self._means.items() if str(key).startswith(sort))
        return round(float(expit(log_odds(score) + shift)), 4) if abs(shift) > 1e-6 else score
