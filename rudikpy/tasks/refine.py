"""Following each rule with the versions of it that intervals make more confident."""

from dataclasses import replace

from rudikpy.errors import BudgetError
from rudikpy.graph.evaluator.rule import TooManyMatchesError
from rudikpy.graph.measuring import score_rules
from rudikpy.graph.view import view_of_rules
from rudikpy.mining.refinement.refiner import Refiner, quantities_in
from rudikpy.rules.measures import Measures
from rudikpy.rules.model import Rule
from rudikpy.rules.ruleset import RuleSet
from rudikpy.tasks.applying import learned_rules
from rudikpy.tasks.context import TaskContext
from rudikpy.tasks.stages import AUTO, label_rules, load_rule_facts


async def refine(task: TaskContext, rules: RuleSet) -> RuleSet:
    rules, view = await load_rule_facts(task, await learned_rules(task) if rules is AUTO else rules)
    return await label_rules(task, await _refined(task, rules) if view else rules)


async def _refined(task: TaskContext, rules: RuleSet) -> RuleSet:
    run = task.run
    others = [predicate for predicate in await task.graph.predicates() if task.graph.admits_in_body(predicate)]
    view = await view_of_rules(task.graph, rules, task.settings, run, also=others)
    quantities = quantities_in(view.index, [predicate for predicate in others if view.lists(predicate)])
    if not quantities:
        run.notes.append("no predicate has numbers or dates, so there is nothing to add")
    found: dict[Rule, list[Rule]] = {}
    skipped = 0
    try:
        for rule in run.steps("Refining", [rule for rule in rules if not rule.gives_value]):
            try:
                if view.holds_all_of(rule):
                    found[rule] = list(Refiner(rule, view.index, quantities, task.settings).rules())
                else:
                    skipped += 1
            except TooManyMatchesError:
                skipped += 1
    except BudgetError as error:
        run.missing.append(f"some rules were not refined: {error}")
    if skipped:
        run.missing.append(f"{skipped:,} rules have too many facts or matches to refine, and were left as they are")
    parents = {child.id: Measures(refines=rule.id) for rule, children in found.items() for child in children}
    everything = list({one.id: one for rule in rules for one in (rule, *found.get(rule, ()))}.values())
    if not parents:
        run.notes.append("no interval meets both margins (--confidence-margin, --coverage-margin)")
    refined = replace(rules, rules=everything, measures={**parents, **rules.measures})
    return await score_rules(view, refined, task.settings, run)
