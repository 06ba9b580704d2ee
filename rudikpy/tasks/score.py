"""Measuring rules over the whole graph."""

from dataclasses import replace
from functools import partial

from rudikpy.graph.measuring import score_rules
from rudikpy.graph.resolving import resolve_rules
from rudikpy.parallel.coroutines import together
from rudikpy.rules.ruleset import RuleSet
from rudikpy.tasks.applying import learned_rules
from rudikpy.tasks.context import TaskContext
from rudikpy.tasks.delegation import with_workers
from rudikpy.tasks.profile_rules import with_profile_rules
from rudikpy.tasks.stages import AUTO, label_rules, load_rule_facts


async def score(task: TaskContext, rules: RuleSet) -> RuleSet:
    rules = await with_profile_rules(task, await learned_rules(task)) if rules is AUTO else rules
    if task.settings.scheduler:
        return await label_rules(task, await _on_the_cluster(task, await resolve_rules(task.graph, rules, task.run)))
    return await label_rules(task, await _scored(rules, task))


async def _scored(rules: RuleSet, task: TaskContext) -> RuleSet:
    rules, view = await load_rule_facts(task, rules)
    return await score_rules(view, rules, task.settings, task.run) if view else rules


async def _on_the_cluster(task: TaskContext, rules: RuleSet) -> RuleSet:
    """Each worker loads what its share of the rules needs. On one machine, threads share one index instead."""
    async with with_workers(task, len(rules)) as shared:
        if not (workers := shared.workers):
            return rules
        parts = await together(workers.run(partial(_scored, rules[n :: workers.size])) for n in range(workers.size))
    return replace(rules, measures={rule.id: part.measures_of(rule) for part in parts for rule in part})
