"""Measuring rules over the whole graph."""

from rudikpy.graph.scoring import score_rules
from rudikpy.rules.ruleset import RuleSet
from rudikpy.tasks.applying import learned_rules
from rudikpy.tasks.context import TaskContext
from rudikpy.tasks.stages import AUTO, finished, prepared


async def score(task: TaskContext, rules: RuleSet) -> RuleSet:
    rules, loader = await prepared(task, await learned_rules(task) if rules is AUTO else rules)
    return await finished(task, await score_rules(loader, rules, task.settings, task.run) if loader else rules)
