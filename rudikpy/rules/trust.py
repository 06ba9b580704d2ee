"""How far one rule is believed, and how several that fire for one triple combine."""

import math

import numpy as np

from rudikpy.arrays import Floats, Ints, rank_in_group
from rudikpy.rules.measures import Measures, best_confidence
from rudikpy.rules.model import Rule

PRIOR_WRONG_PREDICTIONS = 1.0  # As in Laplace's rule of succession, five out of five is not yet certain.
MAX_TIE_BREAKING_RULES = 3  # Three weights fit in a float's digits.
TIE_WEIGHT = 1e-6  # The resolution of a stored confidence, so that later rules only break ties.


def is_law(measures: Measures) -> bool:
    """A rule that a person wrote or accepted is a law. A mined one is a regularity, which may have exceptions."""
    return measures.get("accepted", False) or not measures.get("mined", False)


def is_denial(measures: Measures) -> bool:
    """Whether a negative rule was counted on all facts, with a measure of how its exceptions fall."""
    return "cases" in measures


def is_weighed(rule: Rule, measures: Measures) -> bool:
    """Whether the link model learns from it. It does so from a denial only if a search found that too."""
    return not rule.gives_value and (not is_denial(measures) or "true_examples" in measures)


def trust(measures: Measures) -> float:
    """A rule's confidence, shrunk where that rests on few facts."""
    confidence = 1.0 if (own := best_confidence(measures)) is None else own
    if "counter_support" in measures:
        cases: float = measures.get("support", 0) + measures["counter_support"]
    else:
        cases = measures.get("pca_body_size", math.inf)
    # A rule that the graph can neither confirm nor refute is an even bet.
    return float(confidence / (1 + PRIOR_WRONG_PREDICTIONS / cases)) if cases else 0.5


def backing_by(rule: Rule, measures: Measures) -> float:
    """How far a rule is a law. Each atom past the first is one more place for a true exception."""
    where_known = max(trust(measures), measures.get("pca_confidence", 0.0))
    return float(trust(measures) * where_known ** max(len(rule.atoms) - 1, 0))


def aggregate(group: Ints, weights: Floats, size: int, method: str) -> Floats:
    """Combine the weights of the rules that fire for each group. `weights` must not rise within a group."""
    if method == "noisy-or":
        chance: Floats = 1 - np.exp(np.bincount(group, np.log1p(-np.minimum(weights, 1 - 1e-9)), size))
        return chance
    rank = rank_in_group(group)
    counted = np.where(
        rank < MAX_TIE_BREAKING_RULES, weights * TIE_WEIGHT ** np.minimum(rank, MAX_TIE_BREAKING_RULES), 0
    )
    return np.bincount(group, counted, size).astype(np.float64)
