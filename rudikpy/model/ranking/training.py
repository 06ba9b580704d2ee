"""How much each shape of rule counts, fitted so that the right answers of the validation split come out on top."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rudikpy.arrays import Floats, Ints

OVERALL_L2_PENALTY = 1.0  # It holds the common weights near the plain ranking.
L2_PENALTY = 20.0  # It holds one predicate's near the common ones.


class RankingGroups(NamedTuple):
    """Each right answer, followed by its strongest rivals and a sample of the others."""

    features: NDArray[np.float32]
    stands_for: Floats
    """How many candidates each row represents."""
    sizes: Ints

    def loss(self, weights: Floats) -> tuple[float, Floats]:
        """The cross entropy of the right answers, and its gradient."""
        firsts = np.cumsum(self.sizes) - self.sizes
        scores = (self.features @ weights.astype(np.float32)).astype(np.float64)
        raised = self.stands_for * np.exp(scores - np.repeat(top := np.maximum.reduceat(scores, firsts), self.sizes))
        totals = np.add.reduceat(raised, firsts)
        errors = raised / np.repeat(totals, self.sizes)
        errors[firsts] -= 1
        return float((np.log(totals) + top - scores[firsts]).sum()), errors.astype(np.float32) @ self.features


def plain_weights(width: int) -> Floats:
    weights: Floats = np.eye(width)[0] * 2
    return weights


def fit_weights(groups: Mapping[int, RankingGroups], width: int) -> tuple[Floats, dict[int, Floats]]:
    """Return the weights for all directed predicates together, and for each."""
    overall = _fit(groups.values(), plain_weights(width), OVERALL_L2_PENALTY)
    return overall, {directed: _fit([own], overall, L2_PENALTY) for directed, own in groups.items()}


def _fit(groups: Iterable[RankingGroups], prior: Floats, l2_penalty: float) -> Floats:
    """The groups stay apart, since a joined copy would double their memory."""
    # It is slow to import, and an audit never gets here.
    from scipy.optimize import minimize

    parts = [own for own in groups if len(own.sizes)]

    def loss(weights: Floats) -> tuple[float, Floats]:
        misfits, gradients = zip(*(own.loss(weights) for own in parts), strict=True)
        misfit = sum(misfits) + l2_penalty * ((weights - prior) ** 2).sum() / 2
        return float(misfit), np.sum(gradients, axis=0, dtype=np.float64) + l2_penalty * (weights - prior)

    fitted: Floats = minimize(loss, prior, jac=True, method="L-BFGS-B", options={"maxiter": 60}).x if parts else prior
    return fitted
