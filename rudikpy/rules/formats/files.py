"""Reading a rule file, whose format is told from its content, and writing rules in a format that is named."""

import os
from dataclasses import replace
from functools import cache
from pathlib import Path

from rudikpy.errors import InputError
from rudikpy.registry import RULE_FORMATS
from rudikpy.rules.formats.peers import number_lines
from rudikpy.rules.formats.protocol import Export, RuleFile, RuleFormat
from rudikpy.rules.measures import with_origin
from rudikpy.rules.model import Kind
from rudikpy.rules.ruleset import RuleSet
from rudikpy.textio.opening import read_text

_OPTIONAL_KINDS = {"arithmetic": "has_arithmetic", "dependency": "has_dependencies"}


@cache
def rule_format(name: str) -> RuleFormat:
    found: RuleFormat = RULE_FORMATS.create(name)
    return found


def export_rules(rules: RuleSet, to: str) -> Export:
    """Write rules in a format. Each rule that is left out, or that means something else there, is in `warnings`.

    >>> rules = rudikpy.RuleSet([rudikpy.parse_rule("father(b, a) => child(a, b)")])
    >>> rudikpy.export_rules(rules, "anyburl").text.split("\\t")[-1]
    'child(X,Y) <= father(Y,X)\\n'
    """
    form = rule_format(to)
    # Another package's format need not inherit from ours.
    lacking = {kind for kind, flag in _OPTIONAL_KINDS.items() if not getattr(form, flag, False)}
    written = form.write(replace(rules, rules=[rule for rule in rules if rule.kind not in lacking]))
    left_out = [
        f"left out rule {rule.id} ({rule}): the format {to} has no {rule.kind} rules"
        for rule in rules
        if rule.kind in lacking
    ]
    return Export(written.text, [*written.warnings, *left_out])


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
        rules = _format_of(text).read(RuleFile(text, name, predicate, kind))
    except (ValueError, RecursionError) as error:
        raise InputError(str(error)) from error
    return replace(rules, measures={key: with_origin(measures) for key, measures in rules.measures.items()})


def _format_of(text: str) -> RuleFormat:
    """The first line that any format knows decides, since AMIE's table comes after its log."""
    comments: list[str] = []
    for _, line in number_lines(text):
        if line.startswith("#"):
            comments.append(line)
        elif found := next((one for one in map(rule_format, RULE_FORMATS) if one.recognises(line, comments)), None):
            return found
    # Its parser says best what is wrong with a line.
    return rule_format("text")
