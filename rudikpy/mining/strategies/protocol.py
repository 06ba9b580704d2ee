"""What a strategy is. docs/architecture.md shows how to add one."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, fields
from types import MappingProxyType
from typing import Protocol

from rudikpy.context import RunContext
from rudikpy.graph.graph import Graph
from rudikpy.rdf.terms import Term
from rudikpy.rules.measures import Measures
from rudikpy.rules.model import Kind, Rule
from rudikpy.rules.ruleset import Json
from rudikpy.settings.declarations import MiningOptions


@dataclass
class MinedPredicate:
    """What a strategy found for one predicate."""

    facts: int | None
    """How many the predicate has, if that is known."""
    rules: list[tuple[Rule, Measures]] = field(default_factory=list)
    no_rules: dict[Kind, str] = field(default_factory=dict)
    """Why there is no rule of a kind, naming the setting that would change that."""
    details: Json = field(default_factory=dict)
    """More for the predicate's entry in `RuleSet.targets`."""


class Strategy(Protocol):
    """Mines one predicate at a time. The first line of a strategy's docstring describes it to users.

    Each run, and each task on a worker, makes an instance of its own.
    """

    defaults: Mapping[str, object] = MappingProxyType({})
    """Settings whose defaults are different for this strategy."""
    whole_graph: bool = False
    """It loads all facts, so a worker takes many predicates. Its bodies may also use types, labels and the schema."""
    atoms_for_quantities: int | None = None
    """Most atoms in the rules of a number or a date, where all predicates are mined and no limit is given."""

    def heeds(self, options: MiningOptions) -> Collection[str]:
        """Name the mining options that have an effect, given the others. The rest get a warning."""
        return [entry.name for entry in fields(MiningOptions)]

    async def prepare(self, graph: Graph, heads: Sequence[Term], options: MiningOptions, run: RunContext) -> None:
        """Do what all the predicates that this instance will mine have in common."""
        return

    async def mine(self, graph: Graph, predicate: Term, options: MiningOptions, run: RunContext) -> MinedPredicate:
        """Find the rules whose head is `predicate`."""
