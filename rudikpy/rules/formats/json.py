"""Our own JSON, as a file."""

import json
from collections.abc import Sequence

from rudikpy.rules.formats.protocol import Export, RuleFile, RuleFormat
from rudikpy.rules.ruleset import RuleSet


class JsonFormat(RuleFormat):
    """The rules with their measures, for rudikpy's other commands."""

    extension = "json"
    has_arithmetic = True
    has_dependencies = True

    def write(self, rules: RuleSet) -> Export:
        return Export(json.dumps(rules.as_json(), indent=1), [])

    def recognises(self, line: str, comments: Sequence[str]) -> bool:
        return line.startswith("{")

    def read(self, file: RuleFile) -> RuleSet:
        return RuleSet.from_json(json.loads(file.text))
