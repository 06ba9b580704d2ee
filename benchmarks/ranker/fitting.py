"""A logistic regression in which a real error may have gone unnoticed, and made-up examples only set bounds.

They say nothing of how common errors are. So one that the weights get right already has no say.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit, logit

# The spreads of the weights before any example is seen.
KIND_SPREAD = 1.5
FEATURE_SPREAD = 1.0
INTERCEPT_SPREAD = 5.0
BOUND_SHARPNESS = 8.0  # It rounds the corner at a bound, so that the loss has a gradient.
# More of these can only speak for a finding, or only against it.
FOR = {"rarity", "support", "noise", "slip", "distance", "peers", "agreement", "hint", "model", "lone model"}
AGAINST = {"edits", "steps", "disagreement", "company", "subgroup"}


class Example(NamedTuple):
    features: dict
    hits: float
    """The share of its facts that are known to be wrong, or missing."""
    noticed: float
    """The chance that a real error would be known as one."""
    weight: float
    bound: float = math.nan
    """Of a made-up one, the least score that it should have if it is an error, and else the most."""


def fit(examples):
    """Return the most probable weights, by feature."""
    names = sorted({name for example in examples for name in example.features})
    table = np.array([[example.features.get(name, 0.0) for name in names] for example in examples])
    hits, noticed, weight, bound = np.array([example[1:] for example in examples]).T
    is_real = np.isnan(bound)
    side = np.where(hits > 0, 1, -1)
    edge = logit(np.where(is_real, 0.5, bound))
    precision = np.array([_spread(name) ** -2 for name in names])

    def loss_and_gradient(weights):
        log_odds = table @ weights
        chance = expit(log_odds).clip(1e-9, 1 - 1e-9)
        known = noticed * chance
        shortfall = BOUND_SHARPNESS * side * (edge - log_odds)
        loss = np.where(
            is_real, -hits * np.log(known) - (1 - hits) * np.log1p(-known), np.logaddexp(0, shortfall) / BOUND_SHARPNESS
        )
        slope = np.where(is_real, (1 - chance) * (known - hits) / (1 - known), -side * expit(shortfall))
        return weight @ loss + precision @ weights**2 / 2, table.T @ (weight * slope) + precision * weights

    bounds = list(map(_bounds, names))
    found = minimize(loss_and_gradient, np.zeros(len(names)), jac=True, method="L-BFGS-B", bounds=bounds, tol=1e-12)
    return {name: round(weight, 3) for name, weight in zip(names, found.x.tolist(), strict=True)}


def _spread(name):
    return KIND_SPREAD if name.startswith("kind ") else FEATURE_SPREAD if " " in name else INTERCEPT_SPREAD


def _bounds(name):
    measurement = name.partition(" ")[2]
    return 0 if measurement in FOR else None, 0 if measurement in AGAINST else None
