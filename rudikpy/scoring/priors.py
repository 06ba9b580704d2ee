"""A signal's score: how likely its kind is an error at best, lowered where such exceptions are common."""

from collections.abc import Callable, Iterable
from statistics import fmean
from typing import NamedTuple

from rudikpy.evidence.signal import MIN_GROUP_SIZE, Agreement, Kind, Measurements, Signal
from rudikpy.rdf.spelling import Fault
from rudikpy.rules.measures import Measures

CERTAIN = 0.97  # The score of what breaks a standard.
# Facts that continue into another, for each cycle, at which a cycle is as likely to be meant as not.
CHAINS_PER_CYCLE = 20


class Prior(NamedTuple):
    chance: float
    tolerated_rate: float | None = None
    """The rate of exceptions at which they are as likely to be meant as not."""


_PRIORS = {
    Kind.ABSENT_PROPERTY: Prior(0.8, 0.01),
    Kind.BROKEN_EQUATION: Prior(0.9, 0.1),
    Kind.BROKEN_BOUND: Prior(0.6, 0.1),
    Kind.OUTVOTED: Prior(0.95),
    Kind.OUTSIDE_DATATYPE: Prior(CERTAIN, 1),
    # A domain or a range only implies a class, and in an open world too few values are no contradiction.
    Kind.OTHER_CLASS: Prior(0.8, 0.05),
    Kind.TOO_FEW: Prior(0.8, 0.2),
    Kind.SKOS_CONVENTION: Prior(0.8),
    Kind.CYCLE: Prior(1),
    # No one wrong fact explains them, so they may be the predicate's nature.
    Kind.MEETING_CYCLES: Prior(0.5),
    Kind.SELF_LOOP: Prior(1),
    Kind.DANGLING: Prior(0.85, 0.15),
    Kind.ALL_DANGLING: Prior(0.4),
    Kind.EXCERPT: Prior(0.4),
    Kind.ODD_KIND: Prior(0.9, 0.12),
    Kind.UNTAGGED: Prior(0.5, 0.03),
    Kind.SPELT_ALIKE: Prior(0.85, 0.02),
    Kind.NAMESAKES: Prior(0.75, 0.02),
    Kind.UNLIKE_TWINS: Prior(0.85, 0.1),
    Kind.TWO_THINGS: Prior(0.6, 0.01),
    Kind.SHARED_CODE: Prior(1, 0.15),
    # One page may cover several things.
    Kind.SHARED_LINK: Prior(1, 0.05),
    Kind.SHARED_NAME: Prior(1, 0.004),
    Kind.NO_KEY: Prior(0.6),
    Kind.UNLIKE_NAME: Prior(0.6, 0.05),
    Kind.RARE_SPELLING: Prior(0.85),
    Kind.RARE_PHRASE: Prior(0.6),
    Kind.OFF_PATTERN: Prior(0.7, 0.02),
    Kind.NO_SCHEME: Prior(0.9),
    Kind.MISSPELT_TERM: Prior(0.85),
    Kind.OTHER_SCHEME: Prior(0.9),
    Kind.DEPRECATED_OBJECT: Prior(0.8, 0.02),
    Kind.UNDECLARED: Prior(0.85, 0.02),
    Kind.NAMED_ALIKE: Prior(0.6, 0.02),
    Kind.OUT_OF_RANGE: Prior(CERTAIN),
    Kind.CHECK_DIGIT: Prior(CERTAIN),
    Kind.FILLER: Prior(0.75),
    Kind.PLACEHOLDER: Prior(0.75),
    Kind.ZERO_PLACEHOLDER: Prior(0.4),
    Kind.FAR_VALUE: Prior(0.7),
    # Among values of all sizes, records are true.
    Kind.FAR_SIZE: Prior(0.35),
    Kind.NEGATIVE_VALUE: Prior(0.6),
    # Places keep to their region. Other values only tend to.
    Kind.FAR_PLACE: Prior(1, 0.05),
    Kind.FAR_FROM_NEIGHBOURS: Prior(1, 0.005),
    Kind.FAR_DATE: Prior(1, 0.005),
    **dict.fromkeys((Kind.ABSENT_PROPERTIES, Kind.SHARED_VALUES, Kind.FAULTY_TEXT, Kind.FAULTY_NAME), Prior(1)),
    **dict.fromkeys((Kind.EXCEPTIONS, Kind.SERIES_BREAK, Kind.ODD_LINK, Kind.UNUSUAL_COUNT), Prior(1)),
    **dict.fromkeys((Kind.DISJOINT_END, Kind.DISJOINT_CLASSES), Prior(CERTAIN)),
    **dict.fromkeys((Kind.NOT_FUNCTIONAL, Kind.SELDOM_FUNCTIONAL, Kind.TOO_MANY), Prior(CERTAIN)),
    **dict.fromkeys((Kind.NOT_ASYMMETRIC, Kind.NOT_IRREFLEXIVE, Kind.SKOS_CONDITION), Prior(CERTAIN)),
    **dict.fromkeys((Kind.BAD_LANGUAGE_TAG, Kind.ILL_FORMED), Prior(CERTAIN)),
    **dict.fromkeys((Kind.UNKNOWN_TERM, Kind.NEAR_STANDARD_TERM), Prior(CERTAIN)),
}
_BY_FAULT = {
    Fault.MIXED_SCRIPTS: 0.95,
    Fault.MOJIBAKE: 0.92,
    Fault.HTML_ENTITY: 0.9,
    Fault.INVISIBLE: 0.85,
    Fault.UNTRIMMED: 0.8,
    Fault.UNCLOSED: 0.7,
    Fault.EMPTY: 0.7,
    Fault.DOUBLE_SPACE: 0.6,
    Fault.ODD_SPACE: 0.55,
}
# Two things that agree may be one, and then both have the value rightly.
_BY_AGREEMENT = {Agreement.DIFFER: 0.9, Agreement.UNKNOWN: 0.6, Agreement.AGREE: 0.2}


def score(signal: Signal) -> float:
    if signal.by_law:
        return CERTAIN
    chance, tolerated_rate = _PRIORS[signal.kind]
    if tolerated_rate is not None:
        chance *= rarity(signal.measured.exceptions, signal.measured.cases, tolerated_rate)
    together: Callable[[Iterable[float]], float] = fmean if signal.kind is Kind.EXCEPTIONS else max
    return chance * (together(map(score, signal.parts)) if signal.parts else _factor(signal))


def rarity(exceptions: float, cases: float, tolerated_rate: float) -> float:
    """Near 1 if exceptions are far rarer than the tolerated rate, and a half at that rate."""
    return tolerated_rate / (tolerated_rate + (exceptions + 0.5) / (cases + 1))


def chance_of_breach(measures: Measures) -> float:
    """That a denial's exception is an error. They are if they look like noise, or if they are very rare."""
    return max(measures.get("noise_share", 0), rarity(measures.get("exceptions", 0), measures["cases"], 0.005))


def _factor(signal: Signal) -> float:
    """What the measurements of some kinds add to their prior."""
    measured = signal.measured
    match signal.kind:
        case Kind.CYCLE | Kind.MEETING_CYCLES | Kind.SELF_LOOP:
            return measured.cases / (measured.cases + measured.exceptions * CHAINS_PER_CYCLE)
        case Kind.OUTVOTED:
            return _chance_of_outvoted(measured)
        case Kind.TWO_THINGS:
            return _discount_many(measured.exceptions)
        case Kind.SHARED_CODE | Kind.SHARED_LINK | Kind.SHARED_NAME:
            sharers = len(signal.clashes[0].facts)
            is_open = len(signal.facts) == sharers
            return _BY_AGREEMENT[measured.agreement] * _discount_many(sharers) * (0.85 if is_open else 1)
        case Kind.FAULTY_TEXT | Kind.FAULTY_NAME if measured.fault:
            # What most values do is a convention.
            return _BY_FAULT[measured.fault] * (1 - measured.exceptions / max(measured.cases, 1))
        case Kind.NAMED_ALIKE:
            return 0.3 if measured.distance else 1
        case Kind.RARE_SPELLING:
            return 0.7 if measured.distance else 1
        case Kind.SERIES_BREAK:
            return (0.92 if measured.slip else 0.75) * measured.exceptions / measured.cases
        case Kind.FAR_PLACE | Kind.FAR_FROM_NEIGHBOURS | Kind.FAR_DATE:
            if not measured.slip and (signal.kind is Kind.FAR_DATE or measured.distance < 1):
                return 0.1 * min(measured.distance, 1)
            return min(0.55 + 0.3 * max(1 - 1 / measured.distance, 0) + 0.15 * bool(measured.slip), 0.95)
        case Kind.ODD_LINK | Kind.UNUSUAL_COUNT:
            return measured.chance
    return 1


def _chance_of_outvoted(measured: Measurements) -> float:
    """Exceptions are errors if they are very rare, if they are slips, or if they fall as noise does."""
    peers = measured.peers
    by_rarity = rarity(measured.exceptions, measured.cases, 0.005) * rarity(
        peers.size - peers.agreeing, peers.size, 0.05
    )
    by_slips = measured.slip_share * (1 if measured.slip else 0.7)
    return max(by_rarity, by_slips, 0.5 * measured.is_noise) * (1 if peers.lead > 0 else 0.5)


def _discount_many(count: float) -> float:
    """Past a few, they are more likely a list than a mistake."""
    return float((MIN_GROUP_SIZE / max(count, MIN_GROUP_SIZE)) ** 0.5)
