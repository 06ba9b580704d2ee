"""Rules in plain English. The grammar is guessed from each predicate's name, which is all a graph offers."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

from rudikpy.rdf.offsets import Shift
from rudikpy.rdf.terms import RDF, XSD, Fact, Term, iri, is_literal, is_variable, split_literal
from rudikpy.rules.equations import expression_text
from rudikpy.rules.model import MIRRORED, OBJECT, SUBJECT, AnyOf, Atom, Comparison, Rule

Templates: TypeAlias = Mapping[tuple[Term, bool], str]
"""By predicate and by whether it is negated, a clause with the fields `{s}` and `{o}`."""

_TYPE = iri(RDF + "type")
_TIME_TYPES = {XSD + name for name in ("date", "dateTime", "gYear", "gYearMonth")}
_TIME = re.compile(
    r"\b(?:\w*(?<!candi)dates?|\w*year|time|timestamp|(?:birth)?day|born|birth|died|death|founded|established"
    r"|inception|dissolved|created|modified|published|released|start|started|end|ended|since|until)\b",
    re.IGNORECASE,
)
_TIME_ORDER = {"<": "earlier than", "<=": "no later than", ">": "later than", ">=": "no earlier than"}
_NUMBER_ORDER = {"<": "less than", "<=": "at most", ">": "greater than", ">=": "at least"}
_RELATIONS = {"=": "", ">=": "at least ", "<=": "at most "}
_SIGNS = {"+": "plus", "-": "less", "*": "times", "/": "divided by"}

_WORD_BREAK = re.compile(r"_+|(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")
_PREPOSITION = re.compile("about|after|against|as|at|before|by|for|from|in|into|of|on|than|to|under|with|within")
_PARTICIPLE = re.compile(r"\w{2,}[^e]ed|born|built|drawn|found|given|held|known|led|made|sold|spoken|won|written")
# These happened once, so "was" reads better than "is".
_EVENT = re.compile("born|built|buried|composed|created|directed|discovered|educated|established|founded|written")
_ACTIVE_PAST = re.compile("acted|appeared|competed|died|graduated|lived|participated|played|served|studied|worked")
# A final "s" alone cannot tell a verb (knows) from a noun (headquarters).
_VERB = re.compile(
    "(?:affect|analyze|border|cause|cite|complicate|contain|cover|create|depict|describe|diagnose|direct|disrupt"
    "|employ|exhibit|export|follow|import|include|indicate|influence|involve|know|lead|like|love|manage|measure"
    "|mention|own|perform|play|precede|prevent|produce|replace|represent|require|share|speak|succeed|support"
    "|surround|teache|treat|use|write)s"
)
_ADJECTIVE = re.compile(r"part|\w+ing|\w+[^e]ed|made")


@dataclass(frozen=True)
class _Noun:
    text: str


@dataclass(frozen=True)
class _Verb:
    text: str
    negated: str


def words(name: str) -> str:
    """Split a name such as `birthYear` or `birth_year`. One with spaces is someone's wording, and is kept."""
    if re.search(r"\s", name):
        return name
    parts = [part for part in _WORD_BREAK.split(name) if part]
    return " ".join(part.lower() if part.istitle() and part.isalpha() else part for part in parts) or name


def letters(rule: Rule) -> dict[Term, str]:
    """Name the variables A, B, C, ... Those the sentence leaves out come last, so that it skips no letter."""
    unspoken = {*_folded(rule), *_shared(rule), *(atom.o for atom in rule.operands)}
    inner = dict.fromkeys(term for term in _uses(rule) if term not in (SUBJECT, OBJECT))
    ordered = sorted(inner, key=lambda term: term in unspoken)
    return {SUBJECT: "A", OBJECT: "B"} | {term: chr(ord("C") + number) for number, term in enumerate(ordered)}


def sentence(rule: Rule, name: Callable[[Term], str], templates: Templates | None = None) -> str:
    """Say a rule in one sentence. `name` gives the label or local name of a predicate or constant."""
    if rule.equation:
        text = ", ".join(filter(None, (equation_clause(rule, name), rule.equation.tolerance)))
        return f"{text[0].upper()}{text[1:]}."
    if rule.dependency:
        values = listed([words(name(atom.p)) for atom in (rule.head, rule.coordinate) if atom])
        if not rule.reach:
            return f"Entities {peers_phrase(rule, name)} have the same {values}."
        within = replace(rule.reach, period=0)
        if not rule.reach.peer:
            return (
                f"Entities {peers_phrase(rule, name)} lie close together: by its {values}, each is {within} of another."
            )
        speaker = _Speaker(rule, name, {})
        conditions = listed(list(map(speaker.fact, (*rule.links, *rule.peer_links))))
        return f"If {conditions}, then by its {values}, A is {within} of one such {speaker.letters[rule.reach.peer]}."
    return _Speaker(rule, name, templates or {}).sentence()


def peers_phrase(rule: Rule, name: Callable[[Term], str]) -> str:
    """Which entities a dependency makes peers, such as "with the same phone"."""
    assert rule.dependency
    speaker = _Speaker(rule, name, {})
    owned = {atom.o: atom for atom in rule.atoms if is_variable(atom.o) and atom.o != SUBJECT and speaker.is_noun(atom)}
    spoken: set[Atom] = set()

    def noun(term: Term) -> str:
        """Such as "father's surname", if a chain of nouns leads to the term."""
        atom = owned.pop(term, None)
        owner = "" if atom is None or atom.s == SUBJECT else noun(atom.s)
        if atom is None or (atom.s != SUBJECT and not owner):
            return ""
        spoken.add(atom)
        return f"{owner}'s " * bool(owner) + speaker.grammar[atom.p].text

    keys = [noun(key) or speaker.letters[key] for key in rule.dependency.keys]
    shared = "" if not keys else ("that lie close by " if rule.dependency.nearest else "with the same ") + listed(keys)
    others = [atom for atom in rule.links if atom not in spoken]
    if not keys and len(others) == 1 and all(map(is_variable, others[0].arguments)):
        return f"that {_role(others[0], speaker.grammar[others[0].p])}"
    conditions = list(map(speaker.fact, others))
    return f"A {shared}{', ' * bool(shared)}where {listed(conditions)}," if conditions else shared


def _role(atom: Atom, grammar: _Noun | _Verb) -> str:
    if isinstance(grammar, _Noun):
        return f"have {_with_article(grammar.text)}" if atom.s == SUBJECT else f"are the {grammar.text} of something"
    return f"are the {'subject' if atom.s == SUBJECT else 'object'} of “{grammar.text}”"


def equation_clause(rule: Rule, name: Callable[[Term], str]) -> str:
    """What an arithmetic rule says, such as "an entity's population is its men plus its women"."""
    assert rule.equation
    equation = rule.equation
    speaker = _Speaker(rule, name, {})
    each = "each " * (equation.is_sum or equation.is_bound)
    owner, own = ("A's", "A's") if rule.links else ("an entity's", "its")
    numbers = {
        atom.o: (f"{own} " if atom.s == SUBJECT else f"{each}{speaker.letters[atom.s]}'s ") + words(name(atom.p))
        for atom in rule.operands
    }
    value = "the sum of " * equation.is_sum + expression_text(equation.expression, numbers.__getitem__, _SIGNS)
    where = f", where {listed([*map(speaker.fact, rule.links)])}" if rule.links else ""
    return f"{owner} {words(name(rule.head.p))} is {_RELATIONS[equation.op]}{value}{where}"


def statement(fact: Fact, name: Callable[[Term], str], templates: Templates, *, negated: bool) -> str:
    """Say a fact, or that it does not hold, in the words that `sentence` uses."""
    text = clause(fact, name, templates, negated=negated)
    return f"{text[:1].upper()}{text[1:]}."


def clause(
    fact: Fact, name: Callable[[Term], str], templates: Templates | None = None, *, negated: bool = False
) -> str:
    s, p, o = fact
    rule = Rule("positive", Atom(SUBJECT, p, o), ())
    return _Speaker(rule, name, templates or {}).fact(Atom(s, p, o), negated=negated)


def noun_of(predicate: str) -> str | None:
    """What a predicate's object is called, such as "birth date". A verb has no such name."""
    grammar = _grammar(predicate)
    return grammar.text if isinstance(grammar, _Noun) else None


def _uses(rule: Rule) -> Counter[Term]:
    return Counter(term for part in (rule.head, *rule.body) for term in part.arguments if is_variable(term))


def _values(rule: Rule) -> dict[Term, list[Atom]]:
    """The inner variables that are used exactly twice, with the atoms that have them as their object."""
    twice = [term for term, count in _uses(rule).items() if count == 2 and term not in (SUBJECT, OBJECT)]
    return {term: [atom for atom in rule.atoms if atom.o == term] for term in twice}


def _folded(rule: Rule) -> dict[Term, Atom]:
    """Variables that only carry a value to a comparison."""
    compared = Counter(term for part in rule.comparisons for term in part.arguments)
    inner = [
        term for term, uses in _uses(rule).items() if uses == compared[term] + 1 > 1 and term not in (SUBJECT, OBJECT)
    ]
    return {atom.o: atom for atom in rule.atoms if atom.o in inner}


def _shared(rule: Rule) -> dict[Term, list[Atom]]:
    """Variables that only say that two subjects have the same value."""
    return {term: atoms for term, atoms in _values(rule).items() if len(atoms) == 2 and atoms[0].p == atoms[1].p}


def _grammar(name: str) -> _Noun | _Verb:
    # A trailing "(dbp)" tells two predicates apart, and says nothing about grammar.
    stem, bracket, remark = name.partition(" (")
    parts = words(stem).split()
    if not parts:
        return _Noun(name)
    first = parts[0].lower()
    last = parts[-1]
    text = " ".join(parts) + bracket + remark
    rest = "".join(f" {part}" for part in parts[1:]) + bracket + remark
    linking = len(parts) > 1 and _PREPOSITION.fullmatch(last)
    leading = len(parts) > 1 and _PREPOSITION.fullmatch(parts[1]) and parts[1] != "of"
    if first == "has" and len(parts) > 1:
        perfect = linking or parts[1] == "won"
        return _Verb(f"has{rest}", f"has not{rest}") if perfect else _Noun(rest.lstrip())
    if first in ("is", "was", "can"):
        return _Verb(first + rest, f"{first} not{rest}")
    if _VERB.fullmatch(first) or (leading and re.fullmatch(r"[\w-]+[^su]s", first)):
        base = re.sub(r"(?<=ch|sh|ss)es$|s$", "", re.sub(r"(?<=\w\w)ies$", "y", first))
        return _Verb(first + rest, f"does not {base}{rest}")
    if _ACTIVE_PAST.fullmatch(first) or (len(parts) == 1 and re.fullmatch(r"\w{3,}[^e]ed", first)):
        return _Verb(first + rest, f"has not {first}{rest}")
    if linking or (leading and _PARTICIPLE.fullmatch(first)):
        be = "was" if _EVENT.fullmatch(first) else "is"
        text = _with_article(text) if last == "of" and not _ADJECTIVE.fullmatch(first) else text
        return _Verb(f"{be} {text}", f"{be} not {text}")
    return _Noun(text)


def _with_article(noun: str) -> str:
    vowel = re.match(r"(?!uni|us[ae]|eu|one\b)[aeiou]|hono|heir|hour", noun, re.IGNORECASE)
    return f"{'an' if vowel else 'a'} {noun}"


def listed(clauses: Sequence[str]) -> str:
    if len(clauses) == 1:
        return clauses[0]
    comma = len(clauses) > 2 or any(" and " in one for one in clauses)
    return f"{', '.join(clauses[:-1])}{',' if comma else ''} and {clauses[-1]}"


class _Speaker:
    def __init__(self, rule: Rule, name: Callable[[Term], str], templates: Templates) -> None:
        self.rule = rule
        self.templates = templates
        self.name = name
        self.letters = letters(rule)
        self.grammar = {atom.p: _grammar(name(atom.p)) for atom in (rule.head, *rule.atoms)}
        # Only a noun can stand in for its value: there is no "A's born in".
        self.folded = {term: atom for term, atom in _folded(rule).items() if self.is_noun(atom)}
        self.shared = {term: atoms for term, atoms in _shared(rule).items() if self.is_noun(atoms[0])}

    def is_noun(self, atom: Atom) -> bool:
        return isinstance(self.grammar[atom.p], _Noun) and (atom.p, False) not in self.templates

    def sentence(self) -> str:
        head = self.fact(self.rule.head, negated=self.rule.kind == "negative")
        if not self.rule.body:
            variables = dict.fromkeys(self.term(term) for term in self.rule.head.arguments if is_variable(term))
            return f"For any {' and '.join(variables)}, {head}."
        clauses = [self.condition(atom) for atom in self.rule.atoms if atom.o not in self.folded]
        clauses += [self.test(part) for part in self.rule.body if not isinstance(part, Atom)]
        return f"If {listed(list(dict.fromkeys(clauses)))}, then {head}."

    def term(self, term: Term) -> str:
        if atom := self.folded.get(term):
            return f"{self.term(atom.s)}'s {self.grammar[atom.p].text}"
        return self.letters[term] if is_variable(term) else self.name(term)

    def condition(self, atom: Atom) -> str:
        if pair := self.shared.get(atom.o):
            return f"{self.term(pair[0].s)} and {self.term(pair[1].s)} have the same {self.grammar[atom.p].text}"
        return self.fact(atom)

    def fact(self, atom: Atom, *, negated: bool = False) -> str:
        subject = self.term(atom.s)
        value = self.term(atom.o)
        grammar = self.grammar[atom.p]
        if template := self.templates.get((atom.p, negated)):
            return template.format(s=subject, o=value)
        if negated and (atom.p, False) in self.templates:
            return f"it is not true that {self.fact(atom)}"
        be = "is not" if negated else "is"
        if atom.p == _TYPE and not is_variable(atom.o):
            return f"{subject} {be} {_with_article(value)}"
        if isinstance(grammar, _Verb):
            return f"{subject} {grammar.negated if negated else grammar.text} {value}"
        if negated and is_variable(atom.o):
            return f"{value} is not {subject}'s {grammar.text}"
        return f"{subject}'s {grammar.text} {be} {value}"

    def test(self, part: Comparison | AnyOf) -> str:
        if isinstance(part, Comparison):
            return self.comparison(part)
        return f"either {' or '.join(map(self.comparison, part.options))}"

    def gap(self, left: Term, op: str, right: Term, shift: Shift) -> str:
        """ "X is more than 12 years after Y", with the amount always positive."""
        if shift.amount < 0:
            left, op, right = right, MIRRORED[op], left
        bound = {"<": "less than", "<=": "at most", ">": "more than", ">=": "at least", "!=": "not exactly"}[op]
        beyond = "above" if shift.unit == "number" else "after"
        return f"{self.term(left)} is {bound} {shift.in_words()} {beyond} {self.term(right)}"

    def comparison(self, part: Comparison) -> str:
        left = part.left
        op = part.op
        right = part.right
        if part.shift:
            return self.gap(left, op, right, part.shift)
        if self.prominence(right) > self.prominence(left):
            left, op, right = right, MIRRORED[op], left
        if op != "!=":
            order = _TIME_ORDER if self.is_time(left) or self.is_time(right) else _NUMBER_ORDER
            return f"{self.term(left)} is {order[op]} {self.term(right)}"
        if right in self.folded:
            return f"{self.term(left)} differs from {self.term(right)}"
        if atom := self.folded.get(left):
            # "A's spouse is not B" would deny the fact, where the rule only asks for another one.
            return f"{self.term(atom.s)} has {_with_article(self.grammar[atom.p].text)} other than {self.term(right)}"
        return f"{self.term(left)} is not {self.term(right)}"

    def prominence(self, term: Term) -> tuple[bool, ...]:
        """What a comparison is about goes first: "A's height is less than 2", "C is not A"."""
        return term in self.folded, is_variable(term), term not in (SUBJECT, OBJECT)

    def is_time(self, term: Term) -> bool:
        if is_literal(term):
            return split_literal(term)[1] in _TIME_TYPES
        atoms = (self.rule.head, *self.rule.atoms)
        return any(atom.o == term and _TIME.search(self.grammar[atom.p].text) for atom in atoms)
