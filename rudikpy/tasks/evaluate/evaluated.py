"""The rules that a benchmark evaluates."""

from collections.abc import Mapping
from typing import NamedTuple

from rudikpy.rules.ruleset import RuleSet
from rudikpy.tasks.context import TaskContext
from rudikpy.tasks.mine import mine
from rudikpy.tasks.stages import AUTO, RulesLike, rule_set


class Evaluated(NamedTuple):
    """Given rules, else those of a strategy that is named, else `auto`."""

    given: RuleSet
    by_strategy: bool

    @classmethod
    def of(cls, rules: RulesLike | None, settings: Mapping[str, object]) -> "Evaluated":
        given = AUTO if rules is None else rule_set(rules)
        return cls(given, "strategy" in settings)

    def task(self, benchmark: str) -> str:
        """Its name among the tasks."""
        how = " with rules" if self.given is not AUTO else " with a strategy" if self.by_strategy else ""
        return f"evaluate {benchmark}{how}"

    async def rules(self, task: TaskContext) -> RuleSet:
        return await mine(task, ()) if self.given is AUTO and self.by_strategy else self.given
