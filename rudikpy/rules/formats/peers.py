"""What the formats of AMIE, AnyBURL and RuDiK share: a rule per line, with figures in tab-separated cells."""

import math
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import cast

from rudikpy.errors import InputError, UsageError
from rudikpy.rdf.terms import Term, bare_name, external
from rudikpy.rules.measures import Measures
from rudikpy.rules.model import Rule
from rudikpy.rules.ruleset import Json, RuleSet

_COUNTS = ("support", "body_size", "pca_body_size", "true_covered", "false_covered")


class InexpressibleError(UsageError):
    """A format cannot hold a rule. The message says why."""


def number_lines(text: str) -> Iterator[tuple[int, str]]:
    """Yield the lines that are not blank. `splitlines` would also cut names at rare separators."""
    for number, line in enumerate(re.split(r"\r\n?|\n", text), 1):
        # Files that were joined keep their marks.
        if (line := line.lstrip("\ufeff").strip()).strip('"'):
            yield number, line


def cells(line: str) -> list[str]:
    """Split at tabs, and take off the quotes that a spreadsheet puts around a cell with a comma."""
    parts = [part.strip() for part in line.split("\t")]
    return [part[1:-1].replace('""', '"').strip() if re.fullmatch(r'"(?:[^"]|"")*"', part) else part for part in parts]


@contextmanager
def at_line(number: int) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"line {number}: {error}") from None


def read_figures(named: dict[str, str]) -> Measures:
    """An empty cell and NaN are unknown."""
    figures: Json = {}
    for name, text in named.items():
        is_count = name in _COUNTS
        try:
            # Java writes a decimal comma in some locales.
            number = float((text if is_count else text.replace(",", ".")) or "nan")
        except ValueError:
            raise InputError(f"{name} must be a number, not {text[:40]!r}") from None
        if math.isfinite(number):
            if is_count and not re.fullmatch(r"-?\d+(?:\.0)?", text):
                raise InputError(f"{name} must be a whole number without separators, not {text[:40]!r}")
            figures[name] = int(number) if is_count else number
    return cast(Measures, figures)


def figure(measures: Measures, *names: str) -> str:
    """Write the first of the measures that is known, or nothing."""
    for name in names:
        value = measures.get(name)
        if type(value) is int or (type(value) is float and math.isfinite(value)):
            return str(round(value) if name in _COUNTS else value)
    return ""


def collect_rules(rows: list[tuple[Rule, Measures]]) -> RuleSet:
    # Of two lines with one rule, the first gives the measures.
    return RuleSet([rule for rule, _ in rows], {rule.id: measures for rule, measures in reversed(rows)})


def spaceless(term: Term, system: str) -> str:
    """Write a term for a system that splits its rules at white space."""
    text = external(term)
    if re.search(r"\s", text) or bare_name(term) not in (None, text):
        raise InexpressibleError(f"{system}'s syntax cannot hold the name {bare_name(term) or text!r}")
    return text


def require_plain(rule: Rule, system: str) -> None:
    if rule.kind == "negative":
        raise InexpressibleError(f"{system} has no negative rules")
    if rule.atoms != rule.body:
        raise InexpressibleError(f"{system} has no comparisons")


def proven(text: str, rule: Rule, parse: Callable[[str], Rule], system: str) -> str:
    """Return `text` if it reads back as `rule`. These formats have no escapes, so a name can pass for syntax."""
    try:
        if cells(text) == [text.strip()] and not re.search(r"[\r\n]|^#", text):
            again = parse(text.strip())
            if again.id == replace(rule, distinct=again.distinct).id:
                return text
    except InputError:
        pass
    raise InexpressibleError(f"in {system}'s syntax, part of it would be read as something else")
