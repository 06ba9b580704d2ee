"""One ranking from what several checks say: signals on one fact strengthen one finding."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from statistics import fmean

from rudikpy.evidence.finding import MODEL, Anomaly, Evidence, Finding
from rudikpy.rdf.names import Names
from rudikpy.rdf.terms import Fact
from rudikpy.settings.declarations import FindingOptions

MAX_MERGED_SCORE = 0.99
MAX_HINTING_SCORE = 0.2  # Below it, a surer check says better than a rule what is wrong.


def merge(
    suspects: Sequence[Finding], anomalies: Sequence[Anomaly], by_model: Collection[str]
) -> tuple[list[Finding], list[Anomaly]]:
    """An anomaly joins a finding that singles out one of its facts. One that stands for many faults stays apart.

    The checks that score `by_model` say nothing that a suspect's score does not have in it.
    """
    single: dict[Fact, Finding | Anomaly] = {suspect.fact: suspect for suspect in suspects}
    anomalies = [_borne_out(anomaly, single) for anomaly in anomalies]
    apart = []
    for anomaly in sorted(
        anomalies, key=lambda anomaly: (len(anomaly.facts), not anomaly.safe, not anomaly.fix, -anomaly.score)
    ):
        hits = [] if anomaly.cause or anomaly.absent else [fact for fact in anomaly.facts if fact in single]
        best = max(hits, key=lambda fact: single[fact].score, default=None)
        known = single[best] if best else None
        if known and _loses_a_safe_fix(known, anomaly):
            apart.append(anomaly)
        elif best and isinstance(known, Finding) and anomaly.check in by_model:
            single[best] = replace(known, score=max(known.score, anomaly.score))
        elif (
            best
            and isinstance(known, Finding)
            and len(anomaly.facts) == 1
            and known.score < min(anomaly.score, MAX_HINTING_SCORE)
        ):
            single[best] = replace(anomaly, score=_together(known.score, anomaly.score))
        # A faint doubt does not settle which fact of a conflict is wrong.
        elif best and (len(anomaly.facts) == 1 or single[best].score >= anomaly.score / len(anomaly.facts) / 2):
            single[best] = _strengthened(single[best], anomaly, best)
        elif len(anomaly.facts) == anomaly.count == 1 and not anomaly.cause and not hits:
            single[anomaly.facts[0]] = anomaly
        else:
            apart.append(anomaly)
    found = list(single.values())
    anomalies = [*(f for f in found if isinstance(f, Anomaly)), *apart]
    return [f for f in found if isinstance(f, Finding)], _without_repeats(anomalies)


def _without_repeats(anomalies: Sequence[Anomaly]) -> list[Anomaly]:
    """Drop each one whose facts are all mended by surer ones, unless it knows a safe fix or another."""
    kept = []
    mended: dict[Fact, Fact] = {}
    for anomaly in sorted(anomalies, key=lambda anomaly: (-anomaly.score, -len(anomaly.facts), anomaly.id)):
        is_repeat = all(
            fact in mended and anomaly.fixes.get(fact, mended[fact]) == mended[fact] for fact in anomaly.facts
        )
        if not is_repeat or not anomaly.facts or anomaly.safe:
            kept.append(anomaly)
            mended.update((fact, fix) for fact, fix in anomaly.fixes.items() if fact not in mended)
    return kept


def _borne_out(group: Anomaly, suspects: Mapping[Fact, Finding | Anomaly]) -> Anomaly:
    """A rule's grouped exceptions gain from other rules' suspects as each would alone, or many would count for less."""
    if not (group.cause and group.rule and group.facts):
        return group
    others = (suspects[fact].score if fact in suspects else 0 for fact in group.facts)
    # A suspect that is listed by itself needs no second line.
    return replace(group, score=fmean(_together(group.score, own * (own < FindingOptions.min_score)) for own in others))


def _loses_a_safe_fix(known: Finding | Anomaly, anomaly: Anomaly) -> bool:
    """A finding has one fix, and a suspect has only one that resolves its conflicts."""
    return bool(anomaly.fix) and anomaly.safe and not (known.safe and known.fix == anomaly.fix)


def _together(one: float, other: float) -> float:
    """The signals count as independent chances of an error."""
    return max(min(1 - (1 - one) * (1 - other), MAX_MERGED_SCORE), one, other)


def _strengthened(finding: Finding | Anomaly, by: Anomaly, fact: Fact) -> Finding | Anomaly:
    score = _together(finding.score, by.score)
    context = [*(other for other in by.facts if other != fact), *by.context]
    if isinstance(finding, Finding):
        fix = f" It may be {Names((), {}).short(by.fixes[fact][2])}." if fact in by.fixes else ""
        why = Evidence(MODEL, tuple(context), reason=by.message + fix)
        return replace(finding, score=score, evidence=(finding.evidence[0], why, *finding.evidence[1:]))
    first, second = (by, finding) if by.score > finding.score and not finding.fix else (finding, by)
    context = [*dict.fromkeys([*context, *finding.context] if first is by else [*finding.context, *context])]
    message = first.message if second.score < first.score / 2 else f"{first.message} {second.message}"
    joined = replace(first, score=score, message=message, about=finding.about, facts=[fact], count=1, context=context)
    repair = [first.fixes[fact]] if fact in first.fixes else first.fix
    # It would outlast the rejection of either rule.
    return replace(joined, fix=repair, rule="")
