"""Getting ready to apply rules: learning them if none are given, loading their facts, and setting up the model."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

from rudikpy.errors import BudgetError
from rudikpy.graph.measuring import QUICK_ROWS, score_rules
from rudikpy.model.learner import Learner
from rudikpy.rdf.terms import Term, parse_term
from rudikpy.rules.ruleset import RuleSet
from rudikpy.tasks.context import TaskContext
from rudikpy.tasks.mine import mine
from rudikpy.tasks.profile_rules import with_profile_rules
from rudikpy.tasks.stages import AUTO, load_rule_facts


class Applied(NamedTuple):
    rules: RuleSet
    learner: Learner | None
    """There is none if the budget ran out before the facts were loaded."""


async def learned_rules(task: TaskContext, names: Sequence[str] = ()) -> RuleSet:
    """Those of the saved model, or else mined ones."""
    if task.settings.encoder is not None:
        from rudikpy.model.encoder import folder_of

        # It is needed only after the mining, and a wrong name should cost nothing.
        folder_of(task.settings.encoder)
    if task.settings.model is None:
        return await mine(task, names, to_apply=True)
    from rudikpy.model.storage import load

    rules = load(task.settings.model)[1]
    if not names:
        return rules
    wanted = {await task.graph.catalogue.predicate(name) for name in names}
    return replace(
        rules,
        rules=[rule for rule in rules if rule.head.p in wanted],
        targets=[target for target in rules.targets if parse_term(target["predicate"]) in wanted],
    )


async def apply_rules(
    task: TaskContext, rules: RuleSet, also: Collection[Term] = (), *, score: bool = False, from_profile: bool = False
) -> Applied:
    """The model judges the rules' predicates, those that they were mined for, and `also` some others.

    With `from_profile`, the rules that are yet to be learned include those that the profile gives.
    """
    settings = task.settings
    is_auto = rules is AUTO
    if is_auto:
        rules = await learned_rules(task)
        rules = await with_profile_rules(task, rules) if from_profile else rules
    # A mined arithmetic rule predicts by class.
    types = [task.graph.type_predicate] if any(rule.equation for rule in rules) else []
    rules, view = await load_rule_facts(task, rules, [*also, *types])
    if view is None:
        return Applied(rules, None)
    if score or is_auto:
        rules = await score_rules(view, rules, settings, task.run, min(QUICK_ROWS, settings.max_pairs))
    targets = [parse_term(target["predicate"]) for target in rules.targets]
    learner = Learner(view, rules, [*targets, *also], settings, task.run)
    if settings.save_model:
        try:
            await learner.save(settings.save_model)
        except BudgetError as error:
            task.run.missing.append(f"the model was not saved: {error}")
    return Applied(rules, learner)
