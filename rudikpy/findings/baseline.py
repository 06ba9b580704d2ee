"""An earlier audit, against which only new findings count.

A flaw is old if that audit saw all its facts, whatever it made of them. So scores, blame and groups may all change.
"""

import hashlib
import json
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import cast

from rudikpy.errors import InputError
from rudikpy.evidence.finding import Anomaly, Finding
from rudikpy.evidence.flaws import Flaw, Mark, blame_of, flaws_of, is_cut, restrict_to_flaws, whole_of
from rudikpy.findings.results import F, Findings
from rudikpy.rules.ruleset import Json
from rudikpy.settings.declarations import FindingOptions
from rudikpy.textio.opening import open_text

DIGEST_DIGITS = 12  # Among a million marks, a new one passes for an old one once in 280 million.


def read_baseline(path: str, *, without_dismissed: bool = False) -> Findings:
    with open_text(path) as file:
        text = file.read()
    try:
        document = json.loads(text)
        for name in document.keys() & {"suspects", "anomalies", "predictions"} if without_dismissed else ():
            document[name] = [entry for entry in document[name] if entry.get("verdict") != "wrong"]
        earlier = Findings.from_json(document | {"suspects": document["suspects"]})
        _unlisted_in(earlier, FindingOptions())
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError, InputError) as error:
        raise InputError(f"{path} is not the JSON of an audit") from error
    return earlier


def record_unlisted(
    found: Iterable[Finding | Anomaly], listed: Iterable[Finding | Anomaly], options: FindingOptions
) -> Json:
    """What an audit records of the flaws that it found and does not list, so that none is new for rising in score."""
    digests = _digests(_flaws(found)) - _digests(_flaws(listed))
    return {"below": [options.min_score], "marks": " ".join(sorted(digests.elements()))}


class Baseline:
    def __init__(self, earlier: Findings, found: Sequence[Finding | Anomaly], options: FindingOptions) -> None:
        """`found` is all that this audit found, the unlikely too."""
        anomalies = [finding for finding in found if isinstance(finding, Anomaly)]
        listed: list[Finding | Anomaly] = [*earlier.suspects, *earlier.anomalies]
        self.assumed = 0
        """How many members of the baseline's groups were not listed there, and are taken to be the same."""
        for cut in filter(is_cut, earlier.anomalies):
            if whole := whole_of(cut, anomalies):
                listed.append(whole)
                self.assumed += max(len(whole.facts) + len(whole.absent) - len(cut.facts) - len(cut.absent), 0)
        self._counts = {anomaly.id: anomaly.count for anomaly in earlier.anomalies}
        self._seen = _digests(_flaws(listed)) + _unlisted_in(earlier, options)
        self._blamed = _digests(_blames(listed))
        self._predicted = {prediction.fact for prediction in earlier.predictions}
        # Like facts of sibling blank nodes have one digest, so it is old only while there are no more of them.
        self._seen_now = _digests(_flaws(found))
        self._blamed_now = _digests(_blames(found))

    def news(self, findings: Iterable[F]) -> list[F]:
        """The findings that are new, and of a group its new members."""
        return [cast(F, part) for part in map(self._new_part, findings) if part]

    def predicts(self, prediction: Finding) -> bool:
        return prediction.fact in self._predicted

    def _new_part(self, finding: Finding | Anomaly) -> Finding | Anomaly | None:
        flaws = [flaw for flaw in flaws_of(finding) if not self._has(flaw)]
        if isinstance(finding, Finding):
            return finding if flaws and not self._blames(finding) else None
        if flaws:
            return restrict_to_flaws(finding, flaws)
        has_grown = finding.count > self._counts.get(finding.id, finding.count)
        return finding if has_grown and is_cut(finding) else None

    def _has(self, flaw: Flaw) -> bool:
        if flaw.outline and _digest(flaw.lasting(flaw.outline)) in self._seen:
            return True
        return all(0 < self._seen[digest] >= self._seen_now[digest] for digest in _digests([flaw]))

    def _blames(self, suspect: Finding) -> bool:
        """A fact that is known to be wrong clashes with the true facts that are added around it."""
        [digest] = _digests([blame_of(suspect)])
        return self._blamed[digest] >= self._blamed_now[digest]


def _unlisted_in(earlier: Findings, options: FindingOptions) -> Counter[str]:
    """Whoever lowers the threshold asks to see what was below it."""
    if earlier.unlisted is None:
        return Counter()
    is_lowered = options.min_score < earlier.unlisted["below"][0]
    return Counter(() if is_lowered else earlier.unlisted["marks"].split())


def _flaws(findings: Iterable[Finding | Anomaly]) -> list[Flaw]:
    return [flaw for finding in findings for flaw in flaws_of(finding)]


def _blames(findings: Iterable[Finding | Anomaly]) -> list[Flaw]:
    """The facts that are singled out as wrong, or as rivals."""
    blames = []
    for finding in findings:
        if isinstance(finding, Finding):
            blames += [blame_of(finding, fact) for fact in (finding.fact, *finding.rivals)]
        elif len(finding.facts) == 1:
            blames += [flaw for flaw in flaws_of(finding) if flaw.facts == finding.facts]
    return blames


def _digests(flaws: Iterable[Flaw]) -> Counter[str]:
    lasting = {mark: flaw.lasting(mark) for flaw in flaws for mark in flaw.marks}
    return Counter(map(_digest, lasting.values()))


def _digest(mark: Mark) -> str:
    return hashlib.sha256(json.dumps(mark).encode()).hexdigest()[:DIGEST_DIGITS]
