"""The rules and the model that judge a predicate's claims. They follow from the source, never from other claims."""

from collections.abc import AsyncIterator, Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

from rudikpy.errors import BudgetError
from rudikpy.graph.view import is_affordable
from rudikpy.model.learner import Learner
from rudikpy.rdf.sparql import can_ask_about
from rudikpy.rdf.terms import Term, external, parse_term
from rudikpy.rules.ruleset import RuleSet
from rudikpy.tasks.applying import apply_rules, learned_rules
from rudikpy.tasks.context import TaskContext
from rudikpy.tasks.stages import AUTO

_NO_RULES = RuleSet(())


class ClaimScope(NamedTuple):
    """Predicates that are learned and audited together."""

    predicates: Sequence[Term]
    rules: RuleSet
    learner: Learner


async def claim_scopes(task: TaskContext, rules: RuleSet, claimed: Collection[Term]) -> AsyncIterator[ClaimScope]:
    """Yield those that hold the `claimed` predicates, each once. The rules' own scope comes in any case."""
    tally = await task.graph.source.predicates()
    fits = tally.exact and sum(tally.counts.values()) <= task.settings.max_facts
    # Only the model of the rules is saved.
    unsaved = replace(task, settings=replace(task.settings, save_model=None))
    if rules is AUTO and not fits:
        # Mining all of a large source would take too long.
        present = [predicate for predicate in sorted(claimed) if await task.graph.catalogue.present(predicate)]
        if task.settings.save_model and present:
            await _mined_for(task, present)
        for predicate in sorted(claimed):
            yield await (
                _mined_for(unsaved, [predicate]) if predicate in present else _without_rules(unsaved, predicate)
            )
        return
    main = await _scope(task, rules)
    yield main
    left = set(claimed).difference(main.predicates)
    if await is_affordable(task.graph, tally.counts, task.settings):
        others = [p for p in sorted(tally.counts) if task.graph.admits_in_body(p) and can_ask_about(p)]
        others = [p for p in others if p not in main.predicates]
        if left.intersection(others):
            yield await _without_rules(unsaved, *others)
        left.difference_update(others)
    # Labels and the like would change what the model sees of every other predicate.
    for predicate in sorted(left):
        yield await _without_rules(unsaved, predicate)


async def _mined_for(task: TaskContext, predicates: Sequence[Term]) -> ClaimScope:
    rules = await learned_rules(task, [external(predicate) for predicate in predicates])
    return (await _scope(task, rules, predicates, score=True))._replace(predicates=predicates)


async def _without_rules(task: TaskContext, *predicates: Term) -> ClaimScope:
    return await _scope(task, _NO_RULES, predicates)


async def _scope(task: TaskContext, rules: RuleSet, also: Sequence[Term] = (), *, score: bool = False) -> ClaimScope:
    rules, learner = await apply_rules(task, rules, also, score=score, from_profile=True)
    if learner is None:
        raise BudgetError(task.run.missing[-1])
    targets = (parse_term(target["predicate"]) for target in rules.targets)
    return ClaimScope(sorted({*rules.predicates(), *targets, *also}), rules, learner)
