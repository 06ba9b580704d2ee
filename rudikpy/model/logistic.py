"""A logistic regression that leans on a prior where data are few."""

import numpy as np
from scipy.special import expit

from rudikpy.arrays import Floats, Mask


def fit_logistic(features: Floats, true: Mask, prior: Floats, l2_penalty: float | Floats) -> Floats:
    """Return the most probable weights."""
    # It is slow to import, and an audit never gets here.
    from scipy.optimize import minimize

    def loss_and_gradient(weights: Floats) -> tuple[float, Floats]:
        log_odds = features @ weights
        pull = l2_penalty * (weights - prior)
        loss = np.logaddexp(0, np.where(true, -log_odds, log_odds)).sum() + pull @ (weights - prior) / 2
        return float(loss), features.T @ (expit(log_odds) - true) + pull

    weights: Floats = minimize(loss_and_gradient, prior, jac=True, method="L-BFGS-B", tol=1e-12).x
    return weights
