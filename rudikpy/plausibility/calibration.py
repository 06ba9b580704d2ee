"""Turning what rules say into a probability, by a logistic regression that leans on a prior where data are few."""

import numpy as np

from rudikpy.arrays import Floats, Mask

# Most steps of Newton's method, which converges in under ten on these small problems. By judgement.
NEWTON_STEPS = 30


def sigmoid(logits: Floats) -> Floats:
    chances: Floats = 1 / (1 + np.exp(-np.clip(logits, -30, 30)))
    return chances


def fit_logistic(features: Floats, true: Mask, prior: Floats, l2_penalty: float | Floats) -> Floats:
    """Return the most probable weights. True and false cases weigh the same in all, however many there are of each."""
    weight = len(true) / 2 / np.maximum(np.where(true, true.sum(), (~true).sum()), 1)
    pull = np.broadcast_to(l2_penalty, prior.shape)

    def loss(weights: Floats) -> float:
        misfit = np.logaddexp(0, np.where(true, -1, 1) * (features @ weights))
        return float(weight @ misfit + pull @ (weights - prior) ** 2 / 2)

    weights = prior.copy()
    for _ in range(NEWTON_STEPS):
        chances = sigmoid(features @ weights)
        gradient = features.T @ (weight * (chances - true)) + pull * (weights - prior)
        step = np.linalg.solve((features.T * (weight * chances * (1 - chances))) @ features + np.diag(pull), gradient)
        while loss(weights - step) > loss(weights) and np.abs(step).max() > 1e-9:
            step /= 2
        weights = weights - step
        if np.abs(step).max() < 1e-6:
            break
    return weights
