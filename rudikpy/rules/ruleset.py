"""Rules with their measures, and the JSON that stores them."""

import sys
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import TYPE_CHECKING, Any, TypeAlias, cast, overload

from rudikpy.errors import InputError
from rudikpy.notebook import data_frame, html_notes, html_table
from rudikpy.rdf.names import Names
from rudikpy.rdf.terms import Term, external, is_variable, parse_term
from rudikpy.rules.equations import MAX_OPERATIONS, TOO_LONG, Calculation, Equation, Expression
from rudikpy.rules.measures import Measures, with_origin
from rudikpy.rules.model import AnyOf, Atom, Comparison, Condition, Dependency, Rule
from rudikpy.rules.reach import Reach
from rudikpy.textio.wording import counted

if TYPE_CHECKING:
    from pandas import DataFrame

Json: TypeAlias = dict[str, Any]

FORMAT_VERSION = 1  # Raised only when an older release could misread a file. Version 1 must stay readable.
# What tells best how good a rule is, for a table with one column to spare.
_HEADLINE_MEASURES = ("confidence", "pca_confidence", "precision", "lift", "example_score", "marginal_weight")


@dataclass(frozen=True)
class RuleSet:
    """Rules in order, with their measures. It iterates, indexes and slices like a list of `Rule`s.

    >>> rules = rudikpy.mine("demo", "spouse", kind="positive")
    >>> rules[0]
    <Rule ex:spouse(?b, ?a) => ex:spouse(?a, ?b)>
    >>> rules.measures_of(rules[0])["precision"] > 0.8
    True
    """

    rules: Sequence[Rule]
    measures: Mapping[str, Measures] = field(default_factory=dict)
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

    @overload
    def __getitem__(self, place: int) -> Rule: ...
    @overload
    def __getitem__(self, place: slice) -> "RuleSet": ...
    def __getitem__(self, place: int | slice) -> "Rule | RuleSet":
        return replace(self, rules=self.rules[place]) if isinstance(place, slice) else self.rules[place]

    def __repr__(self) -> str:
        kinds = Counter(rule.kind for rule in self)
        tally = f"{kinds['positive']:,} positive and {kinds['negative']:,} negative rules"
        others = [f"{kinds[kind]:,} of {kind}" for kind in ("arithmetic", "dependency") if kinds[kind]]
        more = f", with {' and '.join(others)}" if others else ""
        return f"<RuleSet of {tally}{more}{partial_mark(self.run)}>"

    def _repr_html_(self) -> str:
        names = Names((term for rule in self for term in rule.terms()), self.labels)
        keys = [key for key in _HEADLINE_MEASURES if any(key in self.measures_of(rule) for rule in self)][:2]
        rows = ([rule.written(names.short), *map(self.measures_of(rule).get, keys)] for rule in self)
        return html_table(counted(len(self), "rules"), ["rule", *keys], rows, len(self)) + html_notes(
            messages(self.run)
        )

    def to_pandas(self) -> "DataFrame":
        """One row per rule, with a column for each measure."""
        return data_frame(self.records(), ("id", "kind", "predicate", "rule"))

    def records(self) -> list[Json]:
        """One flat dictionary per rule: its id, kind, predicate and text, then its measures."""
        return [
            {"id": rule.id, "kind": rule.kind, "predicate": external(rule.head.p), "rule": str(rule)}
            | dict(self.measures_of(rule))
            for rule in self
        ]

    def predicates(self) -> set[Term]:
        """Those of the rules' heads and bodies."""
        return {atom.p for rule in self for atom in (rule.head, *rule.atoms)}

    def measures_of(self, rule: Rule) -> Measures:
        """A dictionary, empty for a rule that has not been measured."""
        return self.measures.get(rule.id, {})

    def as_json(self) -> Json:
        """What `rudikpy mine --format json` writes."""
        return {
            "format_version": FORMAT_VERSION,
            "rules": [rule_json(rule) | {"measures": self.measures_of(rule)} for rule in self.rules],
            "labels": {external(term): label for term, label in sorted(self.labels.items())},
            "targets": list(self.targets),
            "run": self.run,
        }

    @classmethod
    def from_json(cls, document: object) -> "RuleSet":
        """Read what `as_json` gives. Raises `InputError` for anything else."""
        if not isinstance(document, dict) or not isinstance(document.get("rules"), list):
            raise InputError('expected a JSON object with a list of "rules"')
        if (version := document.get("format_version", FORMAT_VERSION)) != FORMAT_VERSION:
            raise InputError(f"format_version {version!r} is not {FORMAT_VERSION}; upgrade rudikpy")
        rules = []
        measures = {}
        for number, entry in enumerate(document["rules"], 1):
            try:
                rules.append(rule_from_json(entry))
                measures[rules[-1].id] = _measures(entry)
            except InputError as error:
                raise InputError(f"rule {number}: {error}") from None
        labels = {parse_term(name): str(label) for name, label in _field(document, "labels", dict, {}).items()}
        return cls(rules, measures, labels, _field(document, "targets", list, []), _field(document, "run", dict, {}))


def partial_mark(run: Json) -> str:
    return "" if run.get("complete", True) else ", from a partial run"


def messages(run: Json) -> list[str]:
    """All that a run had to tell the user."""
    return [*run.get("warnings", ()), *(f"Partial: {gap}" for gap in run.get("missing", ())), *run.get("notes", ())]


def rule_json(rule: Rule) -> Json:
    return {
        "id": rule.id,
        "kind": rule.kind,
        "distinct": rule.distinct,
        "head": _condition_json(rule.head),
        "body": [_condition_json(part) for part in rule.body],
        **({"equation": _equation_json(rule.equation)} if rule.equation else {}),
        **({"dependency": _dependency_json(rule.dependency)} if rule.dependency else {}),
        "text": str(rule),
    }


def _dependency_json(dependency: Dependency) -> Json:
    reach = {"reach": asdict(dependency.reach)} if dependency.reach else {}
    return {"keys": list(dependency.keys), "nearest": dependency.nearest, **reach}


def _equation_json(equation: Equation) -> Json:
    def value(part: Expression) -> object:
        if isinstance(part, Calculation):
            return {"left": value(part.left), "op": part.op, "right": value(part.right)}
        return part

    tolerances = {"percent": equation.percent, "absolute": equation.absolute}
    return {"op": equation.op, "value": value(equation.expression), "sum": equation.is_sum, **tolerances}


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
    kind = _field(entry, "kind", str)
    equation = _equation(_field(entry, "equation", dict)) if kind == "arithmetic" else None
    dependency = _dependency(_field(entry, "dependency", dict)) if kind == "dependency" else None
    return Rule(kind, head, body, _field(entry, "distinct", bool, False), equation, dependency)


def _dependency(entry: Json) -> Dependency:
    reach = _reach(_field(entry, "reach", dict)) if "reach" in entry else None
    return Dependency(tuple(map(str, _field(entry, "keys", list, []))), _field(entry, "nearest", bool, False), reach)


def _reach(entry: Json) -> Reach:
    distance, period = (_number(entry.get(key, 0), key) for key in ("distance", "period"))
    beside, peer = (_field(entry, key, str) if entry.get(key) else None for key in ("beside", "peer"))
    return Reach(distance, _field(entry, "scale", str, ""), period, beside, peer)


def _equation(entry: Json) -> Equation:
    tolerances = (_number(entry.get(key, 0), key) for key in ("percent", "absolute"))
    value = _expression(entry.get("value"), MAX_OPERATIONS)
    return Equation(_field(entry, "op", str), value, _field(entry, "sum", bool, False), *tolerances)


def _expression(part: object, depth: int) -> Expression:
    if not isinstance(part, dict):
        return part if isinstance(part, str) else _number(part, "value")
    if not depth:
        raise InputError(TOO_LONG)
    left, right = (_expression(part.get(side), depth - 1) for side in ("left", "right"))
    return Calculation(left, _field(part, "op", str), right)


def _number(value: object, key: str) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) <= sys.float_info.max:
        raise InputError(f'"{key}" must be a finite number')
    return float(value)


def _measures(entry: object) -> Measures:
    """Figures that scoring and ranking compute with must be finite numbers. One that is null is unknown."""
    measures = {name: value for name, value in _field(entry, "measures", dict, {}).items() if value is not None}
    for name, value in measures.items():
        figure = name.endswith(
            ("confidence", "support", "size", "covered", "judged", "examples", "precision", "lift", "coverage")
        ) or name in ("cases", "exceptions", "noise_share", "gap_share")
        if figure and not (isinstance(value, int | float) and 0 <= value < 1e18):
            raise InputError(f'the measure "{name}" must be a number from 0 up')
    return with_origin(cast(Measures, measures))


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
