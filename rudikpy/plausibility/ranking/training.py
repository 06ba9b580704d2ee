"""How much each shape of rule counts, fitted so that the right answers of the validation split come out on top."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rudikpy.arrays import Floats, Ints

# The L2 penalties that hold the common weights near the plain ranking, and one predicate's near the common ones. Both
# by judgement.
OVERALL_L2_PENALTY, L2_PENALTY = 1.0, 20.0


class RankingGroups(NamedTuple):
    """Each right answer, followed by its strongest rivals and a sample of the others."""

    features: NDArray[np.float32]
    stands_for: Floats
    """How many candidates each row represents."""
    sizes: Ints

    @classmethod
    def union(cls, parts: Sequence["RankingGroups"]) -> "RankingGroups":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))


def plain_weights(width: int) -> Floats:
    weights: Floats = np.eye(width)[0] * 2
    return weights


def fit_weights(groups: Mapping[int, RankingGroups], width: int) -> tuple[Floats, dict[int, Floats]]:
    """Return the weights for all directed predicates together, and for each."""
    overall = (
        _fit(RankingGroups.union(list(groups.values())), plain_weights(width), OVERALL_L2_PENALTY)
        if groups
        else plain_weights(width)
    )
    return overall, {directed: _fit(own, overall, L2_PENALTY) for directed, own in groups.items()}


def _fit(groups: RankingGroups, prior: Floats, l2_penalty: float) -> Floats:
    # It is slow to import, and an audit never gets here.
    from scipy.optimize import minimize

    features, stands_for, sizes = groups
    firsts = np.cumsum(sizes) - sizes

    def loss(weights: Floats) -> tuple[float, Floats]:
        scores = (features @ weights.astype(np.float32)).astype(np.float64)
        raised = stands_for * np.exp(scores - np.repeat(top := np.maximum.reduceat(scores, firsts), sizes))
        totals = np.add.reduceat(raised, firsts)
        errors = raised / np.repeat(totals, sizes)
        errors[firsts] -= 1
        misfit = (np.log(totals) + top - scores[firsts]).sum() + l2_penalty * ((weights - prior) ** 2).sum() / 2
        return float(misfit), errors.astype(np.float32) @ features + l2_penalty * (weights - prior)

    fitted: Floats = (
        minimize(loss, prior, jac=True, method="L-BFGS-B", options={"maxiter": 60}).x if len(sizes) else prior
    )
    return fitted
