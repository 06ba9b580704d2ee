"""The one model that turns a signal's measurements into the chance that it points to something to fix.

It is a logistic regression. `python -m benchmarks.ranker` fits its weights, and docs/scoring.md explains them.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from math import log, log1p
from typing import TypeAlias

from scipy.special import expit

from rudikpy.evidence.signal import PREDICTIONS, Kind, Measurements, Signal

Features: TypeAlias = Mapping[str, float]

CERTAIN = 0.97  # The score of what breaks a standard, or a rule that a person wrote or accepted. None is surer.
USUAL_RATE = 0.01  # Of exceptions. A signal that has no counts is taken to have it.
MAX_RARITY = 4.0  # Past these, more of a measurement says no more.
MAX_SUPPORT = 1000
MAX_AGREEMENT = 3
LEAST_TELLING_CHANCE = 0.05  # The link model's doubt fades out below it.


@dataclass(frozen=True)
class Ranker:
    weights: Mapping[str, float]
    """By feature. One that it lacks has no say."""

    def score(self, signal: Signal) -> float:
        return CERTAIN if signal.is_certain else min(self.chance(features_of(signal)), CERTAIN)

    def chance(self, features: Features) -> float:
        return float(expit(sum(self.weights.get(name, 0.0) * value for name, value in features.items())))


def features_of(signal: Signal) -> Features:
    """Errors and predictions are measured alike, and have weights of their own."""
    measured = signal.measured
    sort = "prediction" if signal.kind in PREDICTIONS else "error"
    kinds = {f"kind {own.name.lower()}": 1.0 for own in (signal.kind, measured.fault) if own}
    # Where the link model is the only witness, being ever surer adds ever less.
    own = {"lone model": log(max(measured.chance, 1e-300))} if signal.kind is Kind.ODD_LINK else _measurements(measured)
    # A regularity that is broken a third of the time is none. A rule may leave most of its facts unstated, and hold.
    if sort == "error" and "rarity" in own:
        own = {**own, "rarity": max(own["rarity"], -MAX_RARITY)}
    found = {f"{sort} {name}": float(value) for name, value in own.items() if value}
    return {sort: 1.0, **kinds, **found}


def is_measurement(feature: str) -> bool:
    """The other features only say what kind of finding it is."""
    return feature.startswith(("error ", "prediction "))


def _measurements(measured: Measurements) -> Features:
    peers = measured.peers
    return {
        "rarity": _rarity(measured),
        "support": log(min(max(measured.cases, 1), MAX_SUPPORT) / MAX_SUPPORT) if measured.cases else 0,
        "noise": measured.noise_share,
        "slip": measured.slip is not None,
        "distance": min(log(measured.distance), MAX_RARITY) if measured.distance else 0,
        "edits": measured.edits,
        "steps": max(measured.steps - 1, 0),
        "peers": log((peers.agreeing + 1) / (peers.size - peers.agreeing + 1)),
        "agreement": min(max(measured.agreement, 0), MAX_AGREEMENT),
        "disagreement": measured.agreement < 0,
        "company": log1p(measured.company),
        "subgroup": measured.subgroup.share if measured.subgroup else 0,
        "hint": measured.hint,
        "model": log1p(_odds(measured.chance) / _odds(LEAST_TELLING_CHANCE)) if measured.chance else 0,
    }


def _rarity(measured: Measurements) -> float:
    """The log odds against an exception. Those that look like errors do not count against the regularity."""
    if not measured.cases:
        return 0
    own = measured.subgroup or measured
    rate = (own.exceptions * (1 - measured.noise_share) + 0.5) / (own.cases + 1)
    return min(log(_odds(USUAL_RATE) / _odds(rate)), MAX_RARITY)


def _odds(chance: float) -> float:
    return chance / max(1 - chance, 1e-3)
