"""One result from the parts of an audit."""

from collections.abc import Sequence
from dataclasses import replace

from rudikpy.evidence.finding import Anomaly, Coverage, Finding
from rudikpy.rules.ruleset import RuleSet
from rudikpy.scoring.gaps import in_order
from rudikpy.tasks.checking import Checked
from rudikpy.tasks.examining import Examined


def joined(earlier: Examined, part: Examined, limit: int) -> Examined:
    """What is not listed is cut to the `limit`, so that memory does not grow with the slice."""
    one = earlier.found
    other = part.found
    unlikely = sorted([*one.unlikely, *other.unlikely], key=lambda finding: -finding.score)
    found = Checked(
        suspects=_suspects([*one.suspects, *other.suspects]),
        anomalies=_anomalies([*one.anomalies, *other.anomalies]),
        coverage=_coverage([*one.coverage, *other.coverage]),
        shapes=one.shapes or other.shapes,
        unlikely=unlikely[:limit],
        least_score=max(one.least_score, other.least_score, *(cut.score for cut in unlikely[limit : limit + 1])),
        unseen=one.unseen | other.unseen,
        names=one.names | other.names,
    )
    predictions = in_order([*earlier.predictions, *part.predictions])[:limit]
    return Examined(_rules(earlier.rules, part.rules), found, predictions, earlier.predicted + part.predicted)


def _rules(earlier: RuleSet, later: RuleSet) -> RuleSet:
    """A rule keeps the measures of the first part that it was found in."""
    return RuleSet(
        list({rule.id: rule for rule in (*earlier, *later)}.values()),
        {**later.measures, **earlier.measures},
        targets=list({target["predicate"]: target for target in (*later.targets, *earlier.targets)}.values()),
        labels={**earlier.labels, **later.labels},
    )


def _suspects(suspects: Sequence[Finding]) -> list[Finding]:
    """A conflict between the entities of two parts is found in both."""
    kept: dict[object, Finding] = {}
    for suspect in sorted(suspects, key=lambda suspect: (-suspect.score, suspect.fact)):
        sides = frozenset([suspect.fact, *suspect.rivals])
        if suspect.fact not in kept and sides not in kept:
            kept[suspect.fact] = kept[sides] = suspect
    return list({suspect.fact: suspect for suspect in kept.values()}.values())


def _anomalies(anomalies: Sequence[Anomaly]) -> list[Anomaly]:
    by_id: dict[str, Anomaly] = {}
    for anomaly in anomalies:
        by_id[anomaly.id] = _one_cause(by_id[anomaly.id], anomaly) if anomaly.id in by_id else anomaly
    return sorted(by_id.values(), key=lambda anomaly: (-anomaly.score, anomaly.id))


def _one_cause(first: Anomaly, second: Anomaly) -> Anomaly:
    facts = list(dict.fromkeys([*first.facts, *second.facts]))
    absent = list(dict.fromkeys([*first.absent, *second.absent]))
    if len(facts) + len(absent) == len(first.facts) + len(first.absent):
        return first
    fixes = {**first.fixes, **second.fixes}
    more = " Other parts of the slice have more."
    return replace(
        first,
        message=first.message.removesuffix(more) + more,
        score=(first.score * first.count + second.score * second.count) / (first.count + second.count),
        about=None,
        facts=facts,
        absent=absent,
        clashes=list(dict.fromkeys([*first.clashes, *second.clashes])),
        fix=[fixes[fact] for fact in facts] if len(fixes) == len(facts) else (),
        safe=first.safe and second.safe,
        count=len(facts) + len({gap.entity for gap in absent}),
    )


def _coverage(entries: Sequence[Coverage]) -> list[Coverage]:
    sums: dict[str, Coverage] = {}
    for check, checked, skipped, why in entries:
        before = sums.get(check, Coverage(check, 0))
        why = "" if checked + before.checked and not skipped + before.skipped else why or before.why
        sums[check] = Coverage(check, checked + before.checked, skipped + before.skipped, why)
    return list(sums.values())
