"""What both benchmarks start from: the training graph, and the rules that are evaluated."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from rudikpy.graph.index import GraphIndex
from rudikpy.graph.loader import FactLoader
from rudikpy.rdf.terms import Fact, is_variable
from rudikpy.rules.ruleset import RuleSet
from rudikpy.tasks.context import TaskContext
from rudikpy.tasks.mine import mine
from rudikpy.tasks.stages import RulesLike, rule_set


class Evaluated(NamedTuple):
    """Given rules, else those of a strategy that is named, else the ranking model with rules of its own."""

    given: RuleSet | None
    by_strategy: bool

    @classmethod
    def of(cls, rules: RulesLike | None, settings: Mapping[str, object]) -> "Evaluated":
        return cls(None if rules is None else rule_set(rules), "strategy" in settings)

    def task(self, benchmark: str) -> str:
        """Its name among the tasks."""
        how = " with rules" if self.given is not None else " with a strategy" if self.by_strategy else ""
        return f"evaluate {benchmark}{how}"

    async def rules(self, task: TaskContext) -> RuleSet | None:
        return await mine(task, ()) if self.given is None and self.by_strategy else self.given


async def training_graph(
    task: TaskContext, splits: Sequence[Sequence[Fact]], rules: RuleSet | None = None
) -> GraphIndex:
    """Every entity of every split is a candidate, whether or not training has a fact about it."""
    entities = {term for split in splits for s, _, o in split for term in (s, o)}
    entities |= {
        term
        for rule in rules or ()
        for atom in (rule.head, *rule.atoms)
        for term in atom.arguments
        if not is_variable(term)
    }
    heads = await task.graph.predicates()
    return (await FactLoader.whole(task.graph, heads, task.settings, task.run, constants=entities)).index
