"""The text syntax of rules, written and read. docs/rules.md describes it."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NoReturn

from rudikpy.errors import InputError
from rudikpy.rdf.offsets import Offset
from rudikpy.rdf.prefixes import LOCAL, PREFIX, Prefixes
from rudikpy.rdf.terms import (
    Term,
    address_of,
    bare,
    iri,
    literal,
    parse_term,
    unescape,
)
from rudikpy.rdf.values import NUMBER
from rudikpy.rules.equations import MAX_OPERATIONS, TOO_LONG, Calculation, Equation, Expression
from rudikpy.rules.formats.protocol import Export, RuleFile, RuleFormat
from rudikpy.rules.model import AnyOf, Atom, Comparison, Condition, Dependency, Kind, Rule
from rudikpy.rules.notation import NAME, NOT_DISTINCT, PLAIN_VARIABLE, format_term, number_term
from rudikpy.rules.reach import SCALES, Reach
from rudikpy.rules.ruleset import RuleSet

RESTATES = "only restates its head"
_IRI = r'<[^\x00-\x20<>"]*>'
_STRING = r'"(?:[^"\\]|\\.)*"'
_SIZE = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
# Stands for the object in a head that gives an entity its value. No text can name it.
_VALUE = "?="
_DECLARATION = re.compile(rf"\s*@?prefix\s+({PREFIX}):\s*({_IRI})\s*\.?\s*(?:#.*)?", re.IGNORECASE)


class TextFormat(RuleFormat):
    """One rule on each line, to edit or to keep under version control."""

    has_arithmetic = True
    has_dependencies = True

    def write(self, rules: RuleSet) -> Export:
        return Export(format_rules(rules), [])

    def recognises(self, line: str, comments: Sequence[str]) -> bool:
        try:
            parse_rules(line)
        except InputError:
            return False
        return True

    def read(self, file: RuleFile) -> RuleSet:
        return RuleSet(parse_rules(file.text))


def format_rules(rules: Iterable[Rule]) -> str:
    measures = rules.measures if isinstance(rules, RuleSet) else {}
    rules = list(rules)
    prefixes = Prefixes.covering(term for rule in rules for term in rule.terms())
    lines = [rule.written(lambda term: format_term(term, prefixes)) for rule in rules]
    lines = [
        f"# {RESTATES}:\n" * ("restates_head" in measures.get(r.id, ())) + line
        for r, line in zip(rules, lines, strict=True)
    ]
    header = [f"@prefix {prefix}: {iri(namespace)} ." for prefix, namespace in sorted(prefixes.used.items())]
    return "".join(f"{line}\n" for line in (*header, *([""] if header else []), *lines))


def parse_rule(text: str, prefixes: Prefixes | None = None) -> Rule:
    """Read one rule.

    >>> print(rudikpy.parse_rule("father(b, a) => child(a, b)"))
    father(?b, ?a) => child(?a, ?b)
    """
    return _Parser(text, prefixes or Prefixes()).rule()


def parse_rules(text: str) -> list[Rule]:
    prefixes = Prefixes()
    rules = []
    for number, line in enumerate(re.split(r"\r\n?|\n", text), 1):
        try:
            if declared := _DECLARATION.fullmatch(line):
                prefixes.declare(declared[1], address_of(declared[2]))
            elif line.strip() and not line.lstrip().startswith("#"):
                rules.append(parse_rule(line, prefixes))
        except InputError as error:
            raise InputError(f"line {number}: {error}") from None
    return rules


class _Parser:
    def __init__(self, text: str, prefixes: Prefixes) -> None:
        self.text = text
        self.prefixes = prefixes
        self.position = 0

    def rule(self) -> Rule:
        body = []
        if not self.take("=>|⇒"):
            body.append(self.condition())
            while self.take("[,&∧]"):
                body.append(self.condition())
            self.expect("=>|⇒", "',' or '=>'")
        likeness = self.take(r"(?:same|close)(?=\s+[^\s(])")
        rule = self.dependency(tuple(body), is_close=likeness == "close") if likeness else self.head(tuple(body))
        distinct = not self.take(re.escape(NOT_DISTINCT))
        self.expect(r"\.?\s*(?:#.*)?\Z", "the end of the rule")
        return rule if distinct else replace(rule, distinct=False)

    def dependency(self, body: tuple[Condition, ...], *, is_close: bool) -> Rule:
        predicate = self.term(variable=False)
        self.expect(r"\(", "'(' after the head's predicate")
        head = Atom(self.term(), predicate, _VALUE)
        self.expect(r"\)", "')', as in `same city(a) per v0`")
        beside = self.term() if is_close and self.take(r"with\s") else None
        peer = self.term() if is_close and self.take(r"to\s") else None
        word = self.take(r"(?:per|near)(?=\s)")
        keys = [self.term()] if word else []
        while keys and self.take(","):
            keys.append(self.term())
        reach = self.reach(beside, peer) if is_close else None
        return Rule("dependency", head, body, dependency=Dependency(tuple(keys), word == "near", reach))

    def reach(self, beside: Term | None, peer: Term | None) -> Reach:
        self.expect(r"within\s", "'within' and a distance")
        distance = float(self.expect(_SIZE, "a distance"))
        scale = next((word for word in SCALES if word and self.take(rf"{word}\b")), SCALES[0])
        period = float(self.expect(_SIZE, "a period, such as 360")) if self.take(r"modulo\s") else 0
        return Reach(distance, scale, period, beside, peer)

    def head(self, body: tuple[Condition, ...]) -> Rule:
        kind: Kind = "negative" if self.take(r"not\s|¬") else "positive"
        predicate = self.term(variable=False)
        self.expect(r"\(", "'(' after the head's predicate")
        start = self.position
        subject = self.term()
        if kind == "positive" and self.take(r"\)(?=\s*[<>]?=)"):
            return Rule("arithmetic", Atom(subject, predicate, _VALUE), body, equation=self.equation())
        self.position = start
        return Rule(kind, self.arguments(predicate), body)

    def equation(self) -> Equation:
        op = self.expect("[<>]?=", "one of = >= <=")
        is_sum = bool(self.take(r"sum\s*(?=\()"))
        value = self.factor(MAX_OPERATIONS + 1) if is_sum else self.expression(MAX_OPERATIONS)
        percent = absolute = 0.0
        if self.take(r"within\s"):
            absolute = float(self.expect(_SIZE, "a tolerance, such as 5% or 1.5"))
            if self.take("%"):
                percent = absolute
                absolute = float(self.expect(_SIZE, "a number")) if self.take(r"or\s") else 0.0
        return Equation(op, value, is_sum, percent, absolute)

    def expression(self, depth: int) -> Expression:
        found = self.product(depth)
        while op := self.take("[+-]"):
            found = Calculation(found, op, self.product(depth))
        return found

    def product(self, depth: int) -> Expression:
        found = self.factor(depth)
        while op := self.take("[*/]"):
            found = Calculation(found, op, self.factor(depth))
        return found

    def factor(self, depth: int) -> Expression:
        if self.take(r"\("):
            if not depth:
                raise InputError(TOO_LONG)
            found = self.expression(depth - 1)
            self.expect(r"\)", "one of + - * / )")
            return found
        if text := self.take(rf"\?\w+|(?:{PLAIN_VARIABLE})\b"):
            return f"?{text.removeprefix('?')}"
        return float(self.expect(f"[+-]?{_SIZE}", "a variable, a number or '('"))

    def condition(self) -> Condition:
        if self.take(r"\("):
            options = [self.comparison(self.term())]
            while self.take(r"or\s"):
                options.append(self.comparison(self.term()))
            self.expect(r"\)", "'or' or ')'")
            return AnyOf(tuple(options))
        start = self.position
        left = self.term()
        if self.take(r"\("):
            self.position = start
            predicate = self.term(variable=False)
            self.take(r"\(")
            return self.arguments(predicate)
        return self.comparison(left)

    def comparison(self, left: Term) -> Comparison:
        op = self.expect("[<>]=?|!=", "'(' or one of < <= > >= !=")
        return Comparison(left, op, self.term(), self.offset())

    def offset(self) -> Offset | None:
        if (sign := self.take("[+-]")) is None:
            return None
        size = self.expect(rf"P\w+|{_SIZE}", "a number, or a duration such as P12Y")
        return sign.strip("+") + size if size.startswith("P") else float(sign + size)

    def arguments(self, predicate: Term) -> Atom:
        subject = self.term()
        self.expect(",", "',' between the two arguments")
        atom = Atom(subject, predicate, self.term())
        self.expect(r"\)", "')'")
        return atom

    def term(self, *, variable: bool = True) -> Term:
        if text := self.take(r"\?\w+"):
            return text
        if text := self.take(_IRI):
            return parse_term(text)
        if text := self.take(r"`(?:[^`\\]|\\.)*`"):
            return bare(unescape(text[1:-1]))
        if text := self.take(_STRING + r"(?:@[A-Za-z][A-Za-z0-9-]*)?"):
            typed = text.endswith('"') and self.take(r"\^\^")
            return literal(unescape(text[1:-1]), self.datatype()) if typed else parse_term(text)
        if text := self.take(f"{PREFIX}:{LOCAL}"):
            self.position -= len(text)
            expanded = self.prefixes.expand(text) or self.fail("a declared prefix, or an IRI in <...>")
            self.position += len(text)
            return expanded
        if text := self.take(NUMBER.pattern.replace(r"\d", "[0-9]")):
            return number_term(text)
        text = self.expect(NAME, "a variable, name or literal")
        return f"?{text}" if variable and re.fullmatch(PLAIN_VARIABLE, text) else bare(text)

    def datatype(self) -> str:
        if not re.compile(f"<|{PREFIX}:").match(self.text, self.position):
            self.fail("a datatype")
        return address_of(self.term())

    def take(self, pattern: str) -> str | None:
        found = re.compile(rf"\s*({pattern})").match(self.text, self.position)
        if found is None:
            return None
        self.position = found.end()
        return found[1]

    def expect(self, pattern: str, wanted: str) -> str:
        text = self.take(pattern)
        return self.fail(wanted) if text is None else text

    def fail(self, wanted: str) -> NoReturn:
        rest = self.text[self.position :].lstrip()
        found = repr(rest[:20]) if rest else "the end"
        raise InputError(f"column {len(self.text) - len(rest) + 1}: expected {wanted}, found {found}")
