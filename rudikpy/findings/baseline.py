"""An earlier audit, against which only new findings count."""

import json
from collections.abc import Hashable

from rudikpy.errors import InputError
from rudikpy.findings.model import Anomaly, Finding
from rudikpy.findings.results import Findings
from rudikpy.textio.opening import open_text


class Baseline:
    def __init__(self, path: str) -> None:
        with open_text(path) as file:
            text = file.read()
        try:
            document = json.loads(text)
            earlier = Findings.from_json(document | {"suspects": document["suspects"]})
        except (ValueError, KeyError, TypeError, AttributeError, RecursionError, InputError) as error:
            raise InputError(f"{path} is not the JSON of an audit") from error
        self._counts = {anomaly.id: anomaly.count for anomaly in earlier.anomalies}
        self._doubted = set[Hashable]().union(*map(_doubted, earlier.suspects), *map(_doubted, earlier.anomalies))
        self._predicted = {finding.fact for finding in earlier.predictions}

    def has(self, finding: Finding | Anomaly) -> bool:
        """Blame may move within a conflict, and one check may take a fact over from another. A cause may not grow."""
        if isinstance(finding, Finding):
            return finding.fact in self._doubted
        own = _doubted(finding)
        if finding.count > len(own) or not own:
            return finding.count <= self._counts.get(finding.id, 0)
        return own <= self._doubted or self._counts.get(finding.id, 0) > 20

    def predicts(self, finding: Finding) -> bool:
        return finding.fact in self._predicted


def _doubted(finding: Finding | Anomaly) -> set[Hashable]:
    return {*finding.facts, *finding.absent} if isinstance(finding, Anomaly) else {finding.fact, *finding.rivals}
