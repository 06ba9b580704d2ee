"""Measuring rules over the whole graph."""

from rudikpy.graph.scoring import score_rules
from rudikpy.rules.ruleset import RuleSet
from rudikpy.tasks.context import TaskContext
from rudikpy.tasks.stages import finished, prepared


async def score(task: TaskContext, rules: RuleSet) -> RuleSet:
    rules, loader = await prepared(task, rules)
    return await finished(task, await score_rules(loader, rules, task.settings, task.run) if loader else rules)
