"""Reading a rule file, whose format is told from its content."""

import json
import os
from pathlib import Path

from rudikpy.errors import InputError
from rudikpy.rules import amie, anyburl, rudik
from rudikpy.rules.model import Kind
from rudikpy.rules.peers import numbered
from rudikpy.rules.ruleset import RuleSet
from rudikpy.rules.text import parse_rules
from rudikpy.textfiles import read_text


def read_rules(path: str | os.PathLike[str], *, predicate: str | None = None, kind: Kind | None = None) -> RuleSet:
    """Read rules from our JSON or text, or from a file of AMIE, AnyBURL or RuDiK.

    `predicate` and `kind` are the head of RuDiK's rules, where the file does not say.
    """
    text = read_text(path)
    try:
        return parse_rule_file(text, Path(path).name, predicate, kind)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def parse_rule_file(text: str, name: str = "", predicate: str | None = None, kind: Kind | None = None) -> RuleSet:
    text = text.lstrip("\ufeff")
    try:
        if text.lstrip().startswith("{"):
            return RuleSet.from_json(json.loads(text))
        match _format(text):
            case "amie":
                return amie.read(text)
            case "anyburl":
                return anyburl.read(text)
            case "rudik":
                return rudik.read(text, name, predicate, kind)
        return RuleSet(parse_rules(text))
    except (ValueError, RecursionError) as error:
        raise InputError(str(error)) from error


def _format(text: str) -> str:
    """The first line that any format knows decides, since AMIE's table comes after its log."""
    headed = False
    for _, line in numbered(text):
        if line.startswith("#"):
            headed |= rudik.is_heading(line)
        elif _is_ours(line):
            break
        elif headed:
            return "rudik"
        elif anyburl.recognises(line):
            return "anyburl"
        elif amie.recognises(line):
            return "amie"
        elif rudik.recognises(line):
            return "rudik"
    return "text"


def _is_ours(line: str) -> bool:
    try:
        parse_rules(line)
    except InputError:
        return False
    return True
