"""Rules with their measures, and the JSON that stores them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from rudikpy.errors import InputError
from rudikpy.rdf.terms import Term, external, is_variable, parse_term
from rudikpy.rules.model import AnyOf, Atom, Comparison, Condition, Rule

Json: TypeAlias = dict[str, Any]

FORMAT_VERSION = 1


@dataclass(frozen=True)
class RuleSet:
    """Rules in order. Iterating gives the rules."""

    rules: Sequence[Rule]
    measures: Mapping[str, Json] = field(default_factory=dict)
    """Each rule's measures, by its id."""
    labels: Mapping[Term, str] = field(default_factory=dict)
    targets: Sequence[Json] = ()
    """What each mined predicate had to go on, and why it gave no rule if it gave none."""
    run: Json = field(default_factory=dict)
    """Whatever can differ between two runs on the same input."""

    def __iter__(self) -> Iterator[Rule]:
        return iter(self.rules)

    def __len__(self) -> int:
        return len(self.rules)

    def measures_of(self, rule: Rule) -> Json:
        return self.measures.get(rule.id, {})

    def as_json(self) -> Json:
        return {
            "format_version": FORMAT_VERSION,
            "rules": [rule_json(rule) | {"measures": self.measures_of(rule)} for rule in self.rules],
            "labels": {external(term): label for term, label in sorted(self.labels.items())},
            "targets": list(self.targets),
            "run": self.run,
        }

    @classmethod
    def from_json(cls, document: object) -> "RuleSet":
        if not isinstance(document, dict) or not isinstance(document.get("rules"), list):
            raise InputError('expected a JSON object with a list of "rules"')
        if (version := document.get("format_version", FORMAT_VERSION)) != FORMAT_VERSION:
            raise InputError(f"format_version {version!r} is not {FORMAT_VERSION}; upgrade rudikpy")
        rules, measures = [], {}
        for number, entry in enumerate(document["rules"], 1):
            try:
                rules.append(rule_from_json(entry))
                measures[rules[-1].id] = _measures(entry)
            except InputError as error:
                raise InputError(f"rule {number}: {error}") from None
        labels = {parse_term(name): str(label) for name, label in _field(document, "labels", dict, {}).items()}
        return cls(rules, measures, labels, _field(document, "targets", list, []), _field(document, "run", dict, {}))


def rule_json(rule: Rule) -> Json:
    return {
        "id": rule.id,
        "kind": rule.kind,
        "distinct": rule.distinct,
        "head": _condition_json(rule.head),
        "body": [_condition_json(part) for part in rule.body],
        "text": str(rule),
    }


def _condition_json(part: Condition) -> Json:
    if isinstance(part, Atom):
        return {"s": external(part.s), "p": external(part.p), "o": external(part.o)}
    if isinstance(part, AnyOf):
        return {"any": [_condition_json(option) for option in part.options]}
    offset = {} if part.offset is None else {"offset": part.offset}
    return {"left": external(part.left), "op": part.op, "right": external(part.right), **offset}


def rule_from_json(entry: object) -> Rule:
    body = tuple(_condition(part) for part in _field(entry, "body", list))
    head = _atom(_field(entry, "head", dict))
    return Rule(_field(entry, "kind", str), head, body, _field(entry, "distinct", bool, False))


def _measures(entry: object) -> Json:
    """Figures that scoring and ranking compute with must be finite numbers. One that is null is unknown."""
    measures = {name: value for name, value in _field(entry, "measures", dict, {}).items() if value is not None}
    for name, value in measures.items():
        figure = name.endswith(
            ("confidence", "support", "size", "covered", "judged", "examples", "precision", "lift", "coverage")
        )
        if figure and not (isinstance(value, int | float) and 0 <= value < 1e18):
            raise InputError(f'the measure "{name}" must be a number from 0 up')
    return measures


def _condition(part: object) -> Condition:
    if isinstance(part, dict) and "any" in part:
        return AnyOf(tuple(map(_comparison, _field(part, "any", list))))
    return _comparison(part) if isinstance(part, dict) and "op" in part else _atom(part)


def _comparison(part: Any) -> Comparison:
    return Comparison(_term(part, "left"), _field(part, "op", str), _term(part, "right"), part.get("offset"))


def _atom(part: object) -> Atom:
    return Atom(_term(part, "s"), _term(part, "p"), _term(part, "o"))


def _term(part: object, key: str) -> Term:
    text: str = _field(part, key, str)
    return text if is_variable(text) else parse_term(text)


def _field(entry: object, key: str, expected: type, default: object = None) -> Any:
    value = entry.get(key, default) if isinstance(entry, dict) else None
    if not isinstance(value, expected):
        kind = {str: "a string", list: "a list", dict: "an object", bool: "true or false"}[expected]
        raise InputError(f'"{key}" must be {kind}')
    return value
