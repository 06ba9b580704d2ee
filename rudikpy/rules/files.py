"""Reading a rule file, whose format is told from its content."""

import json
import os
from pathlib import Path

from rudikpy.errors import InputError
from rudikpy.rules.ruleset import RuleSet
from rudikpy.rules.text import parse_rules


def read_rules(path: str | os.PathLike[str]) -> RuleSet:
    """Read rules from our JSON or text."""
    try:
        text = Path(path).read_text(encoding="utf-8-sig")
        return RuleSet.from_json(json.loads(text)) if text.lstrip().startswith("{") else RuleSet(parse_rules(text))
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: {error}") from error
