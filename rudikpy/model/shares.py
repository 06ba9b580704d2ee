"""How many triples of a mixed set are like a reference set, and so how likely each is to be one of those.

A triple's rank is the share of the reference that scores higher. Those that are like the reference spread evenly over
the ranks, and the others thin out towards rank 0. So an even floor under the ranks counts them: wrong facts against
corruptions, and missing facts against present ones. A clean, complete predicate has no floor.
"""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import logit, softmax

from rudikpy.arrays import Floats

# The values below are priors. All else comes from the graph.

# Bounds of the bins in which ranks are counted, as shares of the last bound.
_EDGES = np.array([0, 0.03, 0.08, 0.17, 0.33, 0.5, 0.75, 1])
# The ranks at which chances are given, as shares of the last bound.
_KNOTS = np.array([0.002, 0.005, 0.015, 0.035, 0.06, 0.09, 0.13, 0.18, 0.25, 0.33, 0.42, 0.5, 0.62, 0.75, 0.88, 1])
_WIDTHS = np.gradient(_KNOTS)
_RATES = np.geomspace(1e-5, 1, 36)  # The floors that are considered for a predicate, relative to its facts.
_OTHERS = np.geomspace(1e-5, 30, 52)  # The same for the amounts of other triples in the bins.
OUTLYING_PREDICATE_SHARE = 0.1  # Their floor has little to do with the graph's.
OUTLYING_PREDICATE_SPREAD = 2.5
MAX_INDEPENDENT_TRIPLES = 60  # No curve fits a real graph exactly.
MAX_FLAT_POWER = 1.5  # Other triples that rise by less, and are few, are penalised.
MAX_FEW_SHARE = 0.1
FLAT_LOG_PENALTY = 9.0
MIN_GAP_LOG_ODDS = 2.5
MIN_CLUSTER_SIZE = 20  # Beyond a gap. The classifier would have learned so many true triples.
MAX_SMALL_GROUP = 100
MIN_LOG_LIKELIHOOD_RATIO = 1.0  # Below it, a small group still looks true.
MAX_CHANCE = 0.999


class SharePrior(NamedTuple):
    least: float
    """The lowest floor that a whole graph is taken to have."""
    spread: float
    """The standard deviation of the log of a predicate's floor around the graph's."""


class Curve(NamedTuple):
    scores: Floats
    """They rise."""
    log_odds: Floats
    """That a triple with each of those scores is like the reference."""
    rate: float
    """The floor."""

    def at(self, scores: Floats) -> Floats:
        """Scores are log likelihood ratios, so below the curve the odds fall as they do."""
        odds: Floats = np.interp(scores, self.scores, self.log_odds) + np.minimum(scores - self.scores[0], 0)
        return odds


class Ranked(NamedTuple):
    """One predicate's scores."""

    mixed: Floats
    reference: Floats
    base: float
    """The number of facts that the floor is relative to."""
    reach: float
    """The rank up to which the floor is looked for."""
    is_apart: bool = False
    """Whether nearly all of the mixed triples score below nearly all of the reference."""

    def tells_apart(self) -> bool:
        """Whether half of the reference scores above all but a few of the mixed triples."""
        return bool((self.mixed >= np.median(self.reference)).mean() <= MAX_FEW_SHARE)

    def thins_out(self) -> bool:
        """Whether few score just below the reference. In a sparse graph, true facts that nothing backs up do."""
        edge = np.quantile(self.reference, 1 - self.reach)
        like = (self.mixed >= edge).sum()
        low = edge - 2 * MIN_GAP_LOG_ODDS
        # A small group has little to show by its spread, so what looks true does not count against it.
        close = (
            self.mixed
            >= (max(low, MIN_LOG_LIKELIHOOD_RATIO) if like <= MAX_SMALL_GROUP and edge > MIN_GAP_LOG_ODDS else low)
        ).sum()
        return bool(close - like <= like / 2 + MIN_CLUSTER_SIZE)

    def is_isolated(self) -> bool:
        """Whether a wide gap parts those that are like the reference from the rest. Their order is then only noise."""
        edge = np.quantile(self.reference, 1 - self.reach)
        like = (self.mixed >= edge).sum()
        between = (self.mixed >= max(edge - MIN_GAP_LOG_ODDS, MIN_LOG_LIKELIHOOD_RATIO)).sum() - (
            self.mixed >= edge
        ).sum()
        return bool(
            self.is_apart
            and edge > MIN_LOG_LIKELIHOOD_RATIO
            and max(MIN_CLUSTER_SIZE, 2 * between) <= like <= MAX_FEW_SHARE * self.base
        )

    def counts(self, edges: Floats) -> Floats:
        """The mixed triples between those ranks. Each is spread over the ranks of those that it ties with."""
        higher = np.sort(-self.reference)
        # Most lie past the last edge.
        mixed = -self.mixed[
            -self.mixed <= np.append(higher, np.inf)[min(int(edges[-1] * (len(higher) + 1)), len(higher))]
        ]
        low, high = (np.searchsorted(higher, mixed, side) for side in ("left", "right"))
        below = np.clip((edges[:, None] * (len(higher) + 1) - low) / (high + 1 - low), 0, 1)
        counts: Floats = np.diff(below.sum(axis=1))
        return counts


def floors(samples: Sequence[Ranked], powers: Sequence[float], prior: SharePrior) -> list[float]:
    """The others add up as one of the `powers` of the rank. A power of one is where nothing tells the two apart."""
    return [_floor(posterior) for posterior in _posteriors(samples, tuple(powers), prior)]


def curves(samples: Sequence[Ranked], powers: Sequence[float], prior: SharePrior) -> list[Curve]:
    """Like `floors`, with the chances that the ranks alone give."""
    found = []
    for sample, posterior in zip(samples, _posteriors(samples, tuple(powers), prior), strict=True):
        chance = posterior.ravel() @ _chances(sample.reach, tuple(powers))
        # Where knots share a score, a triple there has their mean chance.
        scores = np.quantile(sample.reference, 1 - sample.reach * _KNOTS, method="nearest")
        scores, knot = np.unique(scores, return_inverse=True)
        chance = np.bincount(knot, chance * _WIDTHS) / np.bincount(knot, _WIDTHS)
        found.append(Curve(scores, logit(np.clip(chance, 1e-9, MAX_CHANCE)), _floor(posterior)))
    return found


def _floor(posterior: Floats) -> float:
    return float(posterior.sum(axis=(1, 2)) @ _RATES)


def _posteriors(samples: Sequence[Ranked], powers: tuple[float, ...], prior: SharePrior) -> Iterator[Floats]:
    """Each predicate's floor leans on the graph's, as far as its own triples leave it open."""
    fits = [_likelihood(sample, powers) for sample in samples]
    graph_rates = np.geomspace(prior.least, 0.1, 48)
    misfit = -((np.log(_RATES) - np.log(graph_rates[:, None])) ** 2) / 2
    around = (1 - OUTLYING_PREDICATE_SHARE) * softmax(
        misfit / prior.spread**2, axis=1
    ) + OUTLYING_PREDICATE_SHARE * softmax(misfit / OUTLYING_PREDICATE_SPREAD**2, axis=1)
    evidence = [np.log(around @ fit.sum(axis=(1, 2))) for fit in fits]
    overall = sum(evidence)
    for fit, own in zip(fits, evidence, strict=True):
        posterior = fit * (softmax(overall - own) @ around)[:, None, None]
        yield posterior / posterior.sum()


@cache
def _chances(reach: float, powers: tuple[float, ...]) -> Floats:
    """At each knot, for each floor, amount of others, and power."""
    power = np.array(powers)[:, None]
    rates = _RATES[:, None, None, None]
    others = _OTHERS[:, None, None] * power * _KNOTS ** (power - 1) / reach
    chances: Floats = (rates / (rates + others)).reshape(-1, len(_KNOTS))
    return chances


@cache
def _expected(reach: float, powers: tuple[float, ...], edges: tuple[float, ...]) -> tuple[Floats, Floats]:
    """The log of the triples that each bin has for each fact, and the triples in all the bins."""
    floor = _RATES[:, None, None, None] * reach * np.diff(edges)
    expected = floor + _OTHERS[:, None, None] * np.diff(np.array(edges) ** np.array(powers)[:, None])
    return np.log(expected).reshape(-1, len(edges) - 1), expected.sum(axis=-1)


def _likelihood(sample: Ranked, powers: tuple[float, ...]) -> Floats:
    """Of the counts, for each floor, amount of others, and power."""
    edges = _EDGES[[0, -1]] if (isolated := sample.is_isolated()) else _EDGES
    counts = sample.counts(sample.reach * edges)
    logs, total = _expected(sample.reach, powers, tuple(edges))
    fit = min(1.0, MAX_INDEPENDENT_TRIPLES / max(counts.sum(), 1)) * (
        (logs @ counts).reshape(total.shape) - sample.base * total
    )
    if sample.is_apart:
        # Where few triples come anywhere near the reference, no small group of others is spread just as it is.
        fit -= FLAT_LOG_PENALTY * ((np.array(powers) < MAX_FLAT_POWER) & (_OTHERS[:, None] < MAX_FEW_SHARE))
    if isolated:
        fit -= FLAT_LOG_PENALTY * (_OTHERS[:, None] > MAX_FEW_SHARE * _RATES[:, None, None])
    likelihood: Floats = np.exp(np.maximum(fit - fit.max(), -400))
    return likelihood
