"""What speaks against each fact of a conflict, other than the conflicts. docs/plausibility.md has the reasons."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from math import exp
from statistics import median
from typing import NamedTuple

from scipy.special import logit

from rudikpy.evidence.finding import Anomaly
from rudikpy.evidence.flaws import FlawKind, flaws_of
from rudikpy.evidence.violation import Violation
from rudikpy.rdf.terms import Fact
from rudikpy.settings.declarations import FindingOptions

UNJUDGED_LOG_ODDS = -7.0  # That a fact is wrong, where the model cannot judge it.
RARE_PREDICATE_LOG_ODDS = -4.0  # The same beside judged facts. Being too rare to learn is itself odd.
MIN_LOG_ODDS = -20  # Products of the chances stay above 0.
MAX_LOG_ODDS = 6  # Each chance stays below 1.


class Objection(NamedTuple):
    """What another check has against one fact."""

    chance: float
    fix: Fact | None
    safe: bool


class Opinions(NamedTuple):
    """What is known of the facts in conflict."""

    odds: Mapping[Fact, float]
    """The model's log odds that a fact is wrong."""
    stances: Mapping[Fact, float]
    """The part of those that comes from another graph."""
    objections: Mapping[Fact, Sequence[Objection]]


def objections_to(violations: Sequence[Violation], anomalies: Iterable[Anomaly]) -> dict[Fact, list[Objection]]:
    """Those that bear on a violation, the surest first."""
    broken: dict[Fact, list[Violation]] = defaultdict(list)
    for violation in violations:
        for fact in violation.facts:
            broken[fact].append(violation)
    found: dict[Fact, list[Objection]] = defaultdict(list)
    for anomaly in anomalies:
        if anomaly.score < FindingOptions.min_score or broken.keys().isdisjoint(anomaly.facts):
            continue
        for fact, share in _shares(anomaly).items():
            if fact not in broken:
                continue
            fix = anomaly.fixes.get(fact)
            # A stray space or a plain datatype does not make a value any likelier to be untrue.
            if fix and anomaly.safe and not any(violation.is_resolved_by(fact, fix) for violation in broken[fact]):
                continue
            found[fact].append(Objection(share * anomaly.score, fix, anomaly.safe))
    return {fact: sorted(own, key=lambda objection: -objection.chance) for fact, own in found.items()}


def _shares(anomaly: Anomaly) -> dict[Fact, float]:
    """Each fact's chance of being wrong, if the anomaly is right. Those of one clash share it."""
    flaws = (flaw for flaw in flaws_of(anomaly) if flaw.kind in (FlawKind.CLASH, FlawKind.DANGLING))
    return {fact: 1 - flaw.bound / len(flaw.facts) for flaw in flaws for fact in flaw.facts}


def doubts(facts: Iterable[Fact], violations: Iterable[Violation], opinions: Opinions) -> dict[Fact, float]:
    """Each fact's chance of being wrong, conflicts aside."""
    odds = {fact: opinions.odds.get(fact, RARE_PREDICATE_LOG_ODDS) for fact in facts}
    # The model knows a number or a date by its gaps to the others, which are the conflicts again, and by who else has
    # it, which only marks our corruptions. So it may set such values against links, but not against each other.
    ordered = {fact for violation in violations for fact in violation.ordered if fact in odds}
    if ordered:
        level = median(odds[fact] - opinions.stances.get(fact, 0) for fact in ordered)
        odds |= {fact: level + opinions.stances.get(fact, 0) for fact in ordered}
    for fact in odds.keys() & opinions.objections.keys():
        # The model cannot clear a fact of a kind of error that it has not learned.
        odds[fact] = max(odds[fact] - UNJUDGED_LOG_ODDS, 0) + float(logit(opinions.objections[fact][0].chance))
    # The model has seen the conflicts too, so its odds only say how the facts stand to each other.
    return {fact: exp(min(max(own, MIN_LOG_ODDS), MAX_LOG_ODDS) + UNJUDGED_LOG_ODDS) for fact, own in odds.items()}
