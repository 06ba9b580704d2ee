"""Reading a rule file, whose format is told from its content."""

import json
import os

from rudikpy.errors import InputError
from rudikpy.rules.ruleset import RuleSet
from rudikpy.rules.text import parse_rules
from rudikpy.textfiles import read_text


def read_rules(path: str | os.PathLike[str]) -> RuleSet:
    """Read rules from our JSON or text."""
    text = read_text(path)
    try:
        return RuleSet.from_json(json.loads(text)) if text.lstrip().startswith("{") else RuleSet(parse_rules(text))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: {error}") from error
