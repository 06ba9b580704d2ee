"""How much each sort of rule counts, fitted so that the right answers of the validation split come out on top."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize

from rudikpy.arrays import Floats, Ints

OVERALL_FIRMNESS = 1.0
# How firmly one predicate's weights keep to those of all.
FIRMNESS = 20.0


class Contests(NamedTuple):
    """Each right answer, followed by its strongest rivals and a sample of the others."""

    features: NDArray[np.float32]
    stands_for: Floats
    """How many candidates each row represents."""
    sizes: Ints

    @classmethod
    def union(cls, parts: Sequence["Contests"]) -> "Contests":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))


def plain_weights(width: int) -> Floats:
    weights: Floats = np.eye(width)[0] * 2
    return weights


def fit_weights(contests: Mapping[int, Contests], width: int) -> tuple[Floats, dict[int, Floats]]:
    """Return the weights for all labels together, and for each."""
    overall = (
        _fit(Contests.union(list(contests.values())), plain_weights(width), OVERALL_FIRMNESS)
        if contests
        else plain_weights(width)
    )
    return overall, {label: _fit(own, overall, FIRMNESS) for label, own in contests.items()}


def _fit(contests: Contests, prior: Floats, firmness: float) -> Floats:
    features, stands_for, sizes = contests
    firsts = np.cumsum(sizes) - sizes

    def loss(weights: Floats) -> tuple[float, Floats]:
        scores = (features @ weights.astype(np.float32)).astype(np.float64)
        raised = stands_for * np.exp(scores - np.repeat(top := np.maximum.reduceat(scores, firsts), sizes))
        totals = np.add.reduceat(raised, firsts)
        errors = raised / np.repeat(totals, sizes)
        errors[firsts] -= 1
        misfit = (np.log(totals) + top - scores[firsts]).sum() + firmness * ((weights - prior) ** 2).sum() / 2
        return float(misfit), errors.astype(np.float32) @ features + firmness * (weights - prior)

    fitted: Floats = (
        minimize(loss, prior, jac=True, method="L-BFGS-B", options={"maxiter": 60}).x if len(sizes) else prior
    )
    return fitted
