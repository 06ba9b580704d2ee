"""One ranking of what all the checks found, and the threshold that cuts it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import filterfalse
from typing import NamedTuple

from rudikpy.checks.protocol import CheckResult
from rudikpy.evidence.finding import Anomaly, Finding
from rudikpy.evidence.focus import Focus
from rudikpy.evidence.signal import Signal
from rudikpy.rules.ruleset import RuleSet
from rudikpy.rules.trust import is_law
from rudikpy.scoring.grouping import Grouping
from rudikpy.scoring.like_suspects import join_like_suspects
from rudikpy.scoring.merging import merge
from rudikpy.scoring.ranker import Features, Ranker, features_of
from rudikpy.scoring.suspects import blame
from rudikpy.settings.declarations import FindingOptions

_DEFAULTS = FindingOptions()


class RankedFindings(NamedTuple):
    suspects: list[Finding]
    anomalies: list[Anomaly]
    unlikely: list[Finding | Anomaly]
    """Those that score too low to be listed."""


class Scored(NamedTuple):
    signal: Signal
    score: float
    features: Features


def score_signals(signals: Iterable[Signal], ranker: Ranker) -> list[Scored]:
    """Return one check's findings."""
    grouping = Grouping(ranker)
    return [Scored(signal, grouping.score(signal), _features(signal)) for signal in grouping.group(signals)]


def _features(signal: Signal) -> Features:
    return _features(signal.parts[0]) if signal.parts else {} if signal.is_certain else features_of(signal)


def rank(
    results: Mapping[str, CheckResult],
    rules: RuleSet,
    options: FindingOptions,
    ranker: Ranker,
    focus: Focus | None = None,
) -> RankedFindings:
    """`results` are by the name of their check. Their signals have become anomalies, but for those of conflicts."""
    named = (replace(anomaly, check=name, id="") for name, result in results.items() for anomaly in result.anomalies)
    anomalies = list({anomaly.id: anomaly for anomaly in named}.values())
    by_model = {name for name, result in results.items() if result.by_model}
    independent = [anomaly for anomaly in anomalies if anomaly.check not in by_model]
    suspects = [suspect for result in results.values() for suspect in result.suspects]
    for result in results.values():
        suspects += blame(result.conflicts, result.signals, independent, ranker) if result.conflicts else ()
    if focus:
        suspects = list(filter(focus.has, suspects))
    suspects, anomalies = merge(suspects, anomalies, by_model)

    def is_listed(finding: Finding | Anomaly, options: FindingOptions = options) -> bool:
        evidence = () if isinstance(finding, Anomaly) else finding.evidence
        by_law = any(not entry.reason and is_law(rules.measures.get(entry.rule, {})) for entry in evidence)
        return by_law or finding.score >= options.min_score

    # The default threshold decides what gives way, so that `--min-score` only ever cuts one and the same ranking.
    for name in (name for name, result in results.items() if result.gives_way):
        anomalies = _drop_explained(name, suspects, anomalies, partial(is_listed, options=_DEFAULTS))
    suspects, joined = join_like_suspects(suspects, rules)
    anomalies += joined
    suspects.sort(key=lambda finding: (-finding.score, finding.fact))
    anomalies.sort(key=lambda anomaly: (-anomaly.score, anomaly.id))
    everything: list[Finding | Anomaly] = [*suspects, *anomalies]
    unlikely = list(filterfalse(is_listed, everything))
    return RankedFindings(list(filter(is_listed, suspects)), list(filter(is_listed, anomalies)), unlikely)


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
