"""Adding the rules that are counted on a source's profile to those that a strategy has searched for."""

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import replace

from rudikpy.errors import BudgetError
from rudikpy.graph.evaluator.arithmetic import ArithmeticEvaluator
from rudikpy.mining.arithmetic import arithmetic_rules
from rudikpy.mining.denials.counts import mine_limits, mine_local_keys, mine_single_times
from rudikpy.mining.denials.exclusions import mine_exclusions, mine_self_links
from rudikpy.mining.denials.orders import mine_orders
from rudikpy.mining.denials.sorts import mine_sorts
from rudikpy.mining.dependencies.choosing import mine_dependencies
from rudikpy.profile.loading import Profiler
from rudikpy.profile.roles import GraphProfile
from rudikpy.rdf.sparql import can_ask_about
from rudikpy.rdf.terms import Term, external
from rudikpy.rules.measures import Measures
from rudikpy.rules.model import Rule
from rudikpy.rules.ruleset import RuleSet
from rudikpy.rules.shapes import order_of
from rudikpy.tasks.context import TaskContext
from rudikpy.textio.wording import join_names

CHECK_OF = {"arithmetic": "arithmetic", "dependency": "dependencies", "denial": "violations"}
"""The check that applies each kind."""


async def named_or_all(task: TaskContext, names: Sequence[str]) -> list[Term]:
    predicates = [await task.graph.catalogue.predicate(name) for name in names] or await task.graph.predicates()
    return list(filter(can_ask_about, dict.fromkeys(predicates)))


def kinds_for(checks: Collection[str]) -> list[str]:
    return [kind for kind, check in CHECK_OF.items() if check in checks]


async def with_profile_rules(
    task: TaskContext,
    rules: RuleSet,
    kinds: Iterable[str] = CHECK_OF,
    names: Sequence[str] = (),
    profiler: Profiler | None = None,
) -> RuleSet:
    """Their heads are the named predicates, or else any. An audit gives the profiler that its checks share."""
    kinds = list(kinds)
    if task.settings.model:
        # A saved model brings its own, though it may be from before arithmetic rules were saved.
        kinds = [kind for kind in kinds if kind == "arithmetic" and not any(rule.equation for rule in rules)]
    if not kinds:
        return rules
    try:
        profiler = profiler or Profiler(task.graph, await named_or_all(task, names), None, task.settings, task.run)
        profile = await profiler.profile()
        for kind in kinds:
            task.run.progress(f"Mining {kind} rules", 0, 1)
            task.run.budget.check_time()
            found = _mine(task, profile, kind)
            measures = {rule.id: own | Measures(mined=True) for rule, own in found.items()}
            rules = including(rules, RuleSet(list(found), measures))
    except BudgetError as error:
        task.run.missing.append(f"not every {' or '.join(kinds)} rule was mined: {error}")
        return rules
    if sampled := [external(p) for p in profile.predicates if p not in profile.listed]:
        task.run.notes.append(f"too large to list, and so in no {' or '.join(kinds)} rule: {join_names(sampled)}")
    return rules


def _mine(task: TaskContext, profile: GraphProfile, kind: str) -> Mapping[Rule, Measures]:
    if kind == "arithmetic":
        found = arithmetic_rules(profile, profile.predicates)
        return {rule: ArithmeticEvaluator(rule, profile.index).measures() for rule in found}
    admitted = {predicate for predicate in profile.listed if task.graph.admits_in_body(predicate)}
    if kind == "dependency":
        return mine_dependencies(profile, admitted)
    miners = mine_orders, mine_exclusions, mine_self_links, mine_limits, mine_single_times, mine_local_keys, mine_sorts
    return {denial.rule: denial.measures() for mine in miners for denial in mine(profile, admitted)}


def including(rules: RuleSet, others: RuleSet) -> RuleSet:
    """An order that the search has found too is not repeated. The searched rules take its counts."""
    searched: dict[Hashable, list[Rule]] = defaultdict(list)
    for rule in rules:
        searched[order_of(rule)].append(rule)
    everything = {rule.id: rule for rule in rules}
    measures = dict(rules.measures)
    for other in others:
        order = order_of(other)
        for rule in (order and searched.get(order)) or [other]:
            everything.setdefault(rule.id, rule)
            measures[rule.id] = others.measures_of(other) | measures.get(rule.id, {})
    return replace(rules, rules=list(everything.values()), measures=measures)
