"""Strategies, checks and rule formats by name. Ours are listed here; other packages add theirs by entry point.

Nothing is imported until it is used, and installed packages are searched only for a name that is not ours.
"""

from collections.abc import Iterator
from functools import cached_property
from importlib import import_module
from typing import Any

from rudikpy.errors import UsageError, suggestion


class Registry:
    def __init__(self, noun: str, group: str, package: str, **ours: str) -> None:
        """`ours` gives each name's class, which is in the module of that name in `package`."""
        self._noun = noun
        self._group = group
        self._ours = {name: f"{package}.{name}:{found}" for name, found in ours.items()}

    @cached_property
    def _others(self) -> dict[str, str]:
        from importlib.metadata import entry_points

        found = {entry.name.lower(): f"{entry.module}:{entry.attr}" for entry in entry_points(group=self._group)}
        return {name: found[name] for name in sorted(found) if name not in self._ours}

    def __iter__(self) -> Iterator[str]:
        yield from self._ours
        yield from self._others

    def __contains__(self, name: object) -> bool:
        return name in self._ours or name in self._others

    def create(self, name: str) -> Any:
        """Return a new instance of the class that is registered under a name."""
        if name not in self:
            raise UsageError(f"there is no {self._noun} {name!r}; use {', '.join(self)}.{suggestion(name, self)}")
        address = self._ours.get(name) or self._others[name]
        module, _, attribute = address.partition(":")
        try:
            found = getattr(import_module(module), attribute)
        except (ImportError, AttributeError) as error:
            raise UsageError(f"the {self._noun} {name!r} ({address}) cannot be loaded: {error}") from error
        return found()

    def descriptions(self) -> dict[str, str]:
        """The first line of each class's docstring. This imports them all."""
        return {name: (self.create(name).__doc__ or "").strip().partition("\n")[0] for name in self}


STRATEGIES = Registry(
    "strategy",
    "rudikpy.strategies",
    "rudikpy.mining.strategies",
    robust="Robust",
    paper="Paper",
    exhaustive="Exhaustive",
    schema="SchemaGuided",
)
CHECKS = Registry(
    "check",
    "rudikpy.checks",
    "rudikpy.checks",
    violations="Violations",
    axioms="Axioms",
    outlier="Outlier",
    arithmetic="Arithmetic",
    dependencies="Dependencies",
    datatypes="Datatypes",
    vocabulary="Vocabulary",
    text="Text",
    placeholders="Placeholders",
    standards="Standards",
    identifiers="Identifiers",
    duplicates="Duplicates",
    absent="Absent",
    dangling="Dangling",
    cycles="Cycles",
    links="Links",
    reference="AgainstReference",
)
# A line of a rule file is offered to the formats in this order.
RULE_FORMATS = Registry(
    "rule format",
    "rudikpy.formats",
    "rudikpy.rules.formats",
    json="JsonFormat",
    text="TextFormat",
    csv="CsvFormat",
    anyburl="AnyBurlFormat",
    amie="AmieFormat",
    rudik="RudikFormat",
    rulebert="RuleBertFormat",
    sparql="SparqlFormat",
    shacl="ShaclFormat",
)
