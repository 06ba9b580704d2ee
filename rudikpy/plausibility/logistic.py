"""A logistic regression that leans on a prior where data are few."""

import numpy as np
from scipy.special import expit

from rudikpy.arrays import Floats, Mask

# Most steps of Newton's method, which converges in under ten on these small problems. By judgement.
NEWTON_STEPS = 30


def fit_logistic(features: Floats, true: Mask, prior: Floats, l2_penalty: float | Floats) -> Floats:
    """Return the most probable weights."""
    pull = np.broadcast_to(l2_penalty, prior.shape)

    def loss(weights: Floats) -> float:
        misfit = np.logaddexp(0, np.where(true, -1, 1) * (features @ weights))
        return float(misfit.sum() + pull @ (weights - prior) ** 2 / 2)

    weights = prior.copy()
    for _ in range(NEWTON_STEPS):
        chances = expit(features @ weights)
        gradient = features.T @ (chances - true) + pull * (weights - prior)
        step = np.linalg.solve((features.T * (chances * (1 - chances))) @ features + np.diag(pull), gradient)
        while loss(weights - step) > loss(weights) and np.abs(step).max() > 1e-9:
            step /= 2
        weights = weights - step
        if np.abs(step).max() < 1e-6:
            break
    return weights
