"""A finding's first line: what the graph says of this entity, what was expected, and why."""

import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from rudikpy.evidence.finding import Anomaly, Evidence, Finding
from rudikpy.findings.results import F
from rudikpy.rdf.names import plain_name
from rudikpy.rdf.terms import Fact, Term, is_blank, is_literal, is_variable, name_of, text_of
from rudikpy.rdf.values import Sort, value_of
from rudikpy.rules.model import Comparison, Rule
from rudikpy.rules.sentences import clause, listed, noun_of, words
from rudikpy.rules.shapes import limits_to_one

NAMED_ENTITIES = 3
MAX_SPELT_OUT_LETTERS = 3


def summarised(findings: Sequence[F], rules: Mapping[str, Rule], labels: Mapping[Term, str]) -> list[F]:
    """Suspects and anomalies, each with its `summary`."""
    return [replace(one, summary=_Teller(one, labels).summary(rules)) for one in findings]


def _comes_first(evidence: Evidence, rule: Rule) -> tuple[bool, int, bool]:
    """The simplest reason has no gap, and few facts."""
    return any(test.offset for test in rule.comparisons), len(evidence.facts), evidence.head is not None


class _Teller:
    def __init__(self, finding: Finding | Anomaly, labels: Mapping[Term, str]) -> None:
        self._finding = finding
        self._labels = labels
        facts = [finding.fact, *(f for e in finding.evidence for f in e.facts)] if isinstance(finding, Finding) else []
        entities = {end for s, _, o in facts for end in (s, o) if not is_literal(end) and not is_blank(end)}
        self._uses = Counter(plain_name(entity, labels) for entity in entities)

    def summary(self, rules: Mapping[str, Rule]) -> str:
        finding = self._finding
        text = self._of_anomaly(finding) if isinstance(finding, Anomaly) else self._of_suspect(finding, rules)
        # A name keeps its case, which may be the very fault.
        return text[0].upper() + text[1:] if text.startswith(("the ", "a blank node")) else text

    def _name(self, term: Term) -> str:
        name = plain_name(term, self._labels)
        return f"{name} ({name_of(term)})" if self._uses[name] > 1 and not is_literal(term) else name

    def _clause(self, fact: Fact) -> str:
        s, p, o = fact
        if is_blank(s) and s in self._labels:
            said = words(self._name(p))
            return f"the {self._name(s)} {'is' if said == 'value' else f'has the {said}'} {self._name(o)}"
        return clause(fact, self._name)

    def _clauses(self, facts: Sequence[Fact]) -> str:
        # The link to a blank node is in that node's name.
        facts = [fact for fact in facts if not is_blank(fact[2])] or facts
        clauses = [self._clause(facts[0])]
        for before, fact in pairwise(facts):
            noun = noun_of(self._name(fact[1])) if fact[0] == before[0] else None
            if fact[:2] == before[:2]:
                clauses.append(f"also {self._name(fact[2])}")
            else:
                clauses.append(f"the {noun} is {self._name(fact[2])}" if noun else self._clause(fact))
        return listed(clauses)

    def _value(self, fact: Fact, known: Term | None = None) -> str:
        """Such as "Ann's birth date, 1924". The `known` entity is not named again."""
        s, p, o = fact
        noun = noun_of(self._name(p)) or f"“{words(self._name(p))}”"
        whose = f"the {self._name(s)}" if is_blank(s) and s in self._labels else f"{self._name(s)}'s {noun}"
        return f"{f'the {noun}' if s == known else whose}, {self._name(o)}"

    def _of_suspect(self, suspect: Finding, rules: Mapping[str, Rule]) -> str:
        broken = [(own, rules[own.rule]) for own in suspect.evidence if not own.reason and own.rule in rules]
        if not broken:
            return f"{self._clause(suspect.fact)}. {suspect.evidence[0].reason if suspect.evidence else ''}".strip()
        evidence, rule = min(broken, key=lambda entry: _comes_first(*entry))
        fix = self._fix(suspect.fact, suspect.fix[0]) if suspect.fix else ""
        return f"{self._conflict(suspect.fact, evidence, rule)}.{fix}"

    def _conflict(self, suspect: Fact, evidence: Evidence, rule: Rule) -> str:
        s, p, o = suspect
        others = [fact for fact in dict.fromkeys(evidence.facts) if fact != suspect]
        said = self._clause(suspect)
        noun = noun_of(self._name(p))
        if not others:
            return (
                f"{said}, though hardly anything is linked to itself in this way"
                if s == o
                else f"{said}, against a rule"
            )
        if limits_to_one(rule):
            return f"{said} and also {self._name(others[0][2])}, where nearly all have just one"
        if others == [(o, p, s)]:
            return f"{said}, but {self._clause(others[0])}, and this hardly ever holds both ways"
        if len(others) == 1 and others[0][1:] == (p, o):
            return (
                f"{said}, as is {self._name(others[0][0])}'s, where nearly all have their own"
                if noun
                else (f"{said}, and {self._clause(others[0])} too, where nearly all have their own")
            )
        return (
            self._order(suspect, evidence, rule)
            or f"{said}, but {self._clauses(others)}, and these hardly ever go together"
        )

    def _order(self, suspect: Fact, evidence: Evidence, rule: Rule) -> str:
        """Two values in the wrong order, the suspect's first."""
        head = evidence.head or suspect
        facts = [head, *(suspect if evidence.head and fact == head else fact for fact in evidence.facts)]
        bound = {
            atom.o: fact for atom, fact in zip((rule.head, *rule.atoms), facts, strict=False) if is_variable(atom.o)
        }
        for test in rule.comparisons:
            left, right = bound.get(test.left), bound.get(test.right)
            if left and right and test.op != "!=" and is_literal(left[2]) and is_literal(right[2]):
                relation = _relation(test, left[2], right[2], is_turned=right == suspect)
                first, second = (right, left) if right == suspect else (left, right)
                links = [fact for fact in facts if fact not in (left, right) and not is_blank(fact[2])]
                text = f"{self._value(first)}, is {relation} {self._value(second, first[0])}"
                if suspect in links:
                    return f"{self._clauses(sorted(links, key=suspect.__ne__))}, but {text}"
                return f"{text}, though {self._clauses(links)}" if links else text
        return ""

    def _of_anomaly(self, anomaly: Anomaly) -> str:
        message = anomaly.message
        rest = message.removeprefix(anomaly.opening)
        # A vote's message has the entity and both values.
        if anomaly.check == "dependencies":
            return message
        if not anomaly.facts:
            about = [*(gap.entity for gap in anomaly.absent), anomaly.about, anomaly.same_as]
            names = self._some(list(dict.fromkeys(filter(None, about))))
            return f"{names} ({anomaly.opening}){rest}" if rest != message else f"{names}: {message}".removeprefix(": ")
        first = anomaly.facts[0]
        is_one = bool(anomaly.about) and not anomaly.cause
        shown = [fact for fact in anomaly.facts[:NAMED_ENTITIES] if is_literal(fact[2]) == is_literal(first[2])]
        shown = shown if is_one else [first]
        fix = self._fix(first, anomaly.fixes[first]) if first in anomaly.fixes and len(shown) == 1 else ""
        more = f" In all, {anomaly.count:,} facts are in doubt." * (not is_one and anomaly.count > 1)
        if rest != message and len(shown) == 1:
            return f"{self._value(first)},{rest}{fix}{more}"
        return f"{self._clauses(shown)}. {message}{fix}{more}"

    def _some(self, entities: Sequence[Term]) -> str:
        more = [f"{len(entities) - NAMED_ENTITIES:,} more"] * (len(entities) > NAMED_ENTITIES)
        return listed([*map(self._name, entities[:NAMED_ENTITIES]), *more] or [""])

    def _fix(self, fact: Fact, fix: Fact) -> str:
        changed = [(old, new) for old, new in zip(fact, fix, strict=True) if old != new]
        if len(changed) != 1:
            return f" It may be that {self._clause(fix)}."
        [(old, new)] = changed
        if old == fact[1]:
            return ""
        if self._name(old) == self._name(new) and text_of(old) == text_of(new):
            return ""
        return f" It may be {self._name(new)}{_difference(text_of(old), text_of(new))}."


def _relation(test: Comparison, left: Term, right: Term, *, is_turned: bool) -> str:
    """A gap is named only if the plain order is not enough to break the rule."""
    is_time = value_of(left).sort == Sort.TIME
    is_below = test.op in ("<", "<=")
    low, high = map(value_of, (left, right) if is_below else (right, left))
    is_in_that_order = low.high < high.low
    shift = test.shift
    if shift and not (is_in_that_order and (shift.amount > 0) == is_below):
        is_beyond = (shift.amount > 0) != is_below
        is_above = (shift.amount > 0) != is_turned
        side = ("after" if is_above else "before") if is_time else ("above" if is_above else "below")
        return f"{'more' if is_beyond else 'less'} than {shift.in_words()} {side}"
    if not is_in_that_order:
        return "the same as"
    is_less = is_below != is_turned
    return ("earlier than" if is_less else "later than") if is_time else ("less than" if is_less else "more than")


def _difference(old: str, new: str) -> str:
    """What changes, where two texts read the same."""
    from rapidfuzz.distance import Postfix, Prefix

    start = Prefix.similarity(old, new)
    end = Postfix.similarity(old[start:], new[start:])
    gone, come = old[start : len(old) - end], new[start : len(new) - end]
    is_unseen = any(not letter.isascii() or not letter.isprintable() or letter.isspace() for letter in gone + come)
    if not gone or not is_unseen or max(len(gone), len(come)) > MAX_SPELT_OUT_LETTERS:
        return ""
    return f", with {_spelt_out(come)} for its {_spelt_out(gone)}" if come else f", without its {_spelt_out(gone)}"


def _spelt_out(text: str) -> str:
    return " and ".join(dict.fromkeys(unicodedata.name(one, f"U+{ord(one):04X}").lower() for one in text))
