"""Every setting, declared once. Flags, `RUDIKPY_*` variables, configuration keys and the docs derive from here."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, NamedTuple, TypeVar, cast

from rudikpy.errors import UsageError, suggestion

T = TypeVar("T")


class Declaration(NamedTuple):
    group: str
    type: type
    help: str
    choices: tuple[str, ...]
    bounds: tuple[float, float]
    metavar: str | None
    secret: bool


def _setting(
    group: str,
    kind: type,
    default: T,
    help: str,
    *,
    choices: tuple[str, ...] = (),
    bounds: tuple[float, float] = (0, math.inf),
    metavar: str | None = None,
    secret: bool = False,
) -> T:
    declaration = Declaration(group, kind, help, choices, bounds, metavar, secret)
    return field(default=default, repr=not secret, metadata={"declaration": declaration})


_ONE_UP = (1, math.inf)
_SHARE = (0, 1)


# fmt: off
@dataclass(frozen=True, kw_only=True)
class Settings:
    kind: str = _setting(
        "mining", str, "both", "Which rules to mine.", choices=("positive", "negative", "both"))
    strategy: str = _setting(
        "mining", str, "robust", "How rules are found and chosen.", choices=("robust", "paper"))
    max_atoms: int | None = _setting(
        "mining", int, None, "Most atoms in a body, comparisons included. 3 unless given.", bounds=(1, 4))
    examples: int = _setting(
        "mining", int, 1000, "Most facts, and most counter-examples, per predicate.", bounds=(1, 100_000))
    seed: int = _setting(
        "mining", int, 0, "Seed of every sample.", bounds=(0, 2**32))
    counter_examples: str | None = _setting(
        "mining", str, None, "How counter-examples are made. linked for the paper strategy, else mixed.",
        choices=("mixed", "linked", "lcwa", "random"))
    true_examples: str | None = _setting(
        "mining", str, None, "Your own true pairs, a subject and an object on each line.", metavar="FILE")
    false_examples: str | None = _setting(
        "mining", str, None, "Your own false pairs.", metavar="FILE")
    subject_type: str | None = _setting(
        "mining", str, None, "Take only examples whose subject has this type.", metavar="TYPE")
    object_type: str | None = _setting(
        "mining", str, None, "Take only examples whose object has this type.", metavar="TYPE")
    min_facts: int = _setting(
        "mining", int, 50, "Without -p, mine the predicates with at least this many facts.", bounds=_ONE_UP)
    min_support: int = _setting(
        "mining", int, 5, "Fewest new examples that a robust rule must cover.", bounds=_ONE_UP)
    min_confidence: float = _setting(
        "mining", float, 0.5, "Least estimated precision of a positive robust rule.", bounds=_SHARE)
    min_lift: float = _setting(
        "mining", float, 10.0, "How many times more often a negative robust rule must hold on "
        "counter-examples than on facts.", bounds=_ONE_UP)
    alpha: float | None = _setting(
        "mining", float, None, "The paper strategy's weight on coverage. 0.3 for positive and 0.4 for "
        "negative rules unless given.", bounds=_SHARE)
    max_degree: int = _setting(
        "mining", int, 200, "An entity with more incoming facts than this is a hub.", bounds=_ONE_UP)

    graph: str | None = _setting(
        "source", str, None, "Read only this named graph.", metavar="IRI")
    allow: tuple[str, ...] = _setting(
        "source", tuple, (), "Use only these predicates or namespaces in rule bodies.", metavar="NAME")
    exclude: tuple[str, ...] = _setting(
        "source", tuple, (), "Keep these predicates or namespaces out of rule bodies.", metavar="NAME")
    type_predicate: str = _setting(
        "source", str, "rdf:type", "The predicate that gives an entity's type.", metavar="IRI")
    language: str = _setting(
        "source", str, "en", "Preferred language of labels.", metavar="TAG")
    prefix: tuple[str, ...] = _setting(
        "source", tuple, (), "Declare a prefix.", metavar="NAME=IRI")

    engine: str | None = _setting(
        "endpoint", str, None, "The endpoint's engine, if it is not recognised rightly.", metavar="NAME")
    batch_size: int | None = _setting(
        "endpoint", int, None, "Most entities in one query. Adapts to the server unless given.",
        bounds=_ONE_UP)
    concurrency: int | None = _setting(
        "endpoint", int, None, "Most requests at once. 4 on loopback, else 2.", bounds=(1, 64))
    timeout: float = _setting(
        "endpoint", float, 120.0, "Longest wait for one reply.", bounds=(0.01, math.inf), metavar="SECONDS")
    user: str | None = _setting(
        "endpoint", str, None, "User name for Basic or Digest authentication.", metavar="NAME")
    password: str | None = _setting(
        "endpoint", str, None, "The user's password.", secret=True)

    cache_dir: str | None = _setting(
        "cache", str, None, "Where answers are kept. ~/.cache/rudikpy unless given.", metavar="DIR")
# fmt: on

    def updated(self, given: Mapping[str, object], origin: str = "") -> "Settings":
        """Return a copy with `given` checked and applied. `origin` says in errors where they came from."""
        where = f"{origin}: " if origin else ""
        changes: dict[str, Any] = {}
        for key, value in given.items():
            name = key.strip().replace("-", "_")
            if name not in DECLARATIONS:
                raise UsageError(f"{where}there is no setting {key!r}.{suggestion(name, DECLARATIONS)}")
            try:
                if value is not None:
                    changes[name] = _checked(DECLARATIONS[name], value)
            except ValueError as error:
                shown = "" if DECLARATIONS[name].secret else f", not {value!r}"
                raise UsageError(f"{where}{key} must be {error}{shown}") from None
        return replace(self, **changes)

    @property
    def prefixes(self) -> dict[str, str]:
        declared = {}
        for entry in self.prefix:
            name, _, namespace = entry.partition("=")
            if not name or not namespace:
                raise UsageError(f"write a prefix as NAME=IRI, not {entry!r}")
            declared[name.strip().rstrip(":")] = namespace.strip().strip("<>")
        return declared


DECLARATIONS: Mapping[str, Declaration] = {
    entry.name: cast(Declaration, entry.metadata["declaration"]) for entry in fields(Settings)
}
_TRUTH = {"1": True, "true": True, "yes": True, "on": True, "0": False, "false": False, "no": False, "off": False}


def _checked(declaration: Declaration, value: object) -> object:
    """Convert a value from any origin. The `ValueError` says what was wanted."""
    if declaration.type is tuple:
        items = value.split() if isinstance(value, str) else value
        if not isinstance(items, list | tuple) or not all(isinstance(item, str) for item in items):
            raise ValueError("a list of names")
        return tuple(items)
    if declaration.type is bool:
        if str(value).lower() not in _TRUTH:
            raise ValueError("true or false")
        return _TRUTH[str(value).lower()]
    if declaration.type is str:
        text = value.__fspath__() if hasattr(value, "__fspath__") else value
        if not isinstance(text, str) or (declaration.choices and text not in declaration.choices):
            raise ValueError(f"one of {', '.join(declaration.choices)}" if declaration.choices else "text")
        return text
    low, high = declaration.bounds
    wanted = "a whole number" if declaration.type is int else "a number"
    wanted += f" from {low:g}" + (f" to {high:.10g}" if math.isfinite(high) else " up")
    try:
        number = declaration.type(str(value))
    except ValueError:
        raise ValueError(wanted) from None
    if not low <= number <= high or number == math.inf:
        raise ValueError(wanted)
    return number
