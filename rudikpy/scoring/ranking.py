"""One ranking of what all the checks found, and the threshold that cuts it."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import filterfalse
from typing import NamedTuple

from rudikpy.checks.protocol import CheckResult
from rudikpy.evidence.finding import Anomaly, Finding
from rudikpy.evidence.signal import MIN_GROUP_SIZE, Kind, Signal
from rudikpy.rdf.terms import Fact
from rudikpy.rules.measures import Measures
from rudikpy.rules.trust import is_law
from rudikpy.scoring.grouping import group
from rudikpy.scoring.merging import merge
from rudikpy.scoring.priors import score
from rudikpy.scoring.suspects import among_exceptions, blame
from rudikpy.settings.declarations import FindingOptions

_DEFAULTS = FindingOptions()


class RankedFindings(NamedTuple):
    suspects: list[Finding]
    anomalies: list[Anomaly]
    unlikely: list[Finding | Anomaly]
    """Those that score too low to be listed."""


def score_signals(signals: Iterable[Signal]) -> list[tuple[Signal, float]]:
    """Return one check's findings, each as a signal with its score."""
    scored = [(signal, score(signal)) for signal in group(signals)]
    # Wrong links give themselves away in many ways. If hardly any does but by a count, those counts are of true lists.
    odd_links = sum(signal.kind is Kind.ODD_LINK and chance >= _DEFAULTS.least_chance for signal, chance in scored)
    discount = min((odd_links + 1) / (MIN_GROUP_SIZE + 1), 1)
    return [(signal, discount * chance if signal.kind is Kind.UNUSUAL_COUNT else chance) for signal, chance in scored]


def rank(
    results: Mapping[str, CheckResult], measures: Mapping[str, Measures], options: FindingOptions
) -> RankedFindings:
    """`results` are by the name of their check, and their signals have become anomalies."""
    named = (replace(anomaly, check=name, id="") for name, result in results.items() for anomaly in result.anomalies)
    anomalies = list({anomaly.id: anomaly for anomaly in named}.values())
    by_model = {name for name, result in results.items() if result.by_model}
    independent = [anomaly for anomaly in anomalies if anomaly.check not in by_model]
    blamed = [
        found for result in results.values() if result.conflicts for found in blame(result.conflicts, independent)
    ]
    rule_exceptions = among_exceptions(blamed, _DEFAULTS.min_score)
    link_exceptions = _among_faint_doubts([anomaly for anomaly in anomalies if anomaly.check in by_model])
    given = [suspect for result in results.values() for suspect in result.suspects]
    suspects, anomalies = merge([*blamed, *given], anomalies, by_model)

    def is_listed(finding: Finding | Anomaly, options: FindingOptions = options) -> bool:
        if isinstance(finding, Anomaly):
            is_exception = finding.check in by_model and not link_exceptions.isdisjoint(finding.facts)
        elif any(not entry.reason and is_law(measures.get(entry.rule, {})) for entry in finding.evidence):
            return True
        else:
            is_exception = finding.fact in rule_exceptions
        return finding.score >= (options.least_chance if is_exception else options.min_score)

    # The default threshold decides what gives way, so that `--min-score` only ever cuts one and the same ranking.
    for name in (name for name, result in results.items() if result.gives_way):
        anomalies = _drop_explained(name, suspects, anomalies, partial(is_listed, options=_DEFAULTS))
    suspects.sort(key=lambda finding: (-finding.score, finding.fact))
    anomalies.sort(key=lambda anomaly: (-anomaly.score, anomaly.id))
    everything: list[Finding | Anomaly] = [*suspects, *anomalies]
    unlikely = list(filterfalse(is_listed, everything))
    return RankedFindings(list(filter(is_listed, suspects)), list(filter(is_listed, anomalies)), unlikely)


def _among_faint_doubts(links: Sequence[Anomaly]) -> set[Fact]:
    """The doubted links of predicates where most doubts are faint. Those predicates have true oddities."""
    doubts = [anomaly for anomaly in links if anomaly.score >= _DEFAULTS.min_score]
    every = Counter(anomaly.facts[0][1] for anomaly in doubts)
    likely = Counter(anomaly.facts[0][1] for anomaly in doubts if anomaly.score >= _DEFAULTS.least_chance)
    return {fact for anomaly in doubts for fact in anomaly.facts if 2 * likely[fact[1]] <= every[fact[1]]}


def _drop_explained(
    check: str,
    suspects: Sequence[Finding],
    anomalies: Sequence[Anomaly],
    is_listed: Callable[[Finding | Anomaly], bool],
) -> list[Anomaly]:
    """The model sees a fault from all the facts that it touches, and so does a cycle. One finding of it is enough."""
    likely = [suspect for suspect in filter(is_listed, suspects) if suspect.score >= _DEFAULTS.min_score]
    touched = {fact for suspect in likely for entry in suspect.evidence for fact in (suspect.fact, *entry.facts)}
    touched |= {fact for a in filter(is_listed, anomalies) if a.check != check and not a.cause for fact in a.facts}
    return [anomaly for anomaly in anomalies if anomaly.check != check or not touched.issuperset(anomaly.facts)]
