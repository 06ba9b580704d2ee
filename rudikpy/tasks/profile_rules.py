"""Adding the rules that are counted on a source's profile to those that a strategy has searched for."""

from collections import defaultdict
from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import replace

from rudikpy.checks.by_rules import check_of
from rudikpy.errors import BudgetError
from rudikpy.graph.evaluator.arithmetic import ArithmeticEvaluator
from rudikpy.mining.arithmetic import arithmetic_rules
from rudikpy.mining.denials.counts import mine_limits, mine_local_keys, mine_single_times
from rudikpy.mining.denials.exclusions import mine_asymmetries, mine_exclusions, mine_self_links
from rudikpy.mining.denials.orders import mine_orders
from rudikpy.mining.denials.sorts import mine_sorts
from rudikpy.mining.dependencies.choosing import mine_dependencies
from rudikpy.mining.dependencies.nearness import mine_nearness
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

_KIND_OF = {"arithmetic": "arithmetic", "dependencies": "dependency", "outlier": "dependency", "violations": "denial"}
"""The kind of the rules that each of some checks applies."""


async def named_or_all(task: TaskContext, names: Sequence[str]) -> list[Term]:
    predicates = [await task.graph.catalogue.predicate(name) for name in names] or await task.graph.predicates()
    return list(filter(can_ask_about, dict.fromkeys(predicates)))


def checks_for(kind: str) -> list[str]:
    return [check for check, own in _KIND_OF.items() if own == kind]


async def with_profile_rules(
    task: TaskContext,
    rules: RuleSet,
    checks: Collection[str] = _KIND_OF,
    names: Sequence[str] = (),
    profiler: Profiler | None = None,
) -> RuleSet:
    """Those that the `checks` apply. Their heads are the named predicates, or else any.

    An audit gives the profiler that its checks share.
    """
    checks = [check for check in _KIND_OF if check in checks]
    if task.settings.model:
        # A saved model brings its own, though it may be from before two of these sorts were saved. It has only the
        # denials that were broken then, and the first breach of another must be found too.
        saved = {check_of(rule) for rule in rules if rule.gives_value}
        checks = [check for check in checks if check in {"arithmetic", "outlier", "violations"} - saved]
    if not checks:
        return rules
    kinds = " or ".join(dict.fromkeys(map(_KIND_OF.__getitem__, checks)))
    try:
        profiler = profiler or Profiler(task.graph, await named_or_all(task, names), None, task.settings, task.run)
        profile = await profiler.profile()
        for check in checks:
            rules = including(rules, _mined(task, profile, check))
        if sample := await profiler.sample():
            for check in checks:
                rules = including(rules, _beyond(profile, _mined(task, sample, check)))
    except BudgetError as error:
        task.run.missing.append(f"not every {kinds} rule was mined: {error}")
        return rules
    if sampled := [external(p) for p in profile.predicates if p not in profile.listed]:
        task.run.notes.append(f"too large to list, so any {kinds} rule is from a sample: {join_names(sampled)}")
    return rules


def _mined(task: TaskContext, profile: GraphProfile, check: str) -> RuleSet:
    task.run.progress(f"Mining {_KIND_OF[check]} rules", 0, 1)
    task.run.budget.check_time()
    found = _mine(task, profile, check)
    return RuleSet(list(found), {rule.id: own | Measures(mined=True) for rule, own in found.items()})


def _beyond(profile: GraphProfile, sampled: RuleSet) -> RuleSet:
    """Those of a sample's rules that could not have been counted on whole predicates."""
    rules = [rule for rule in sampled if any(atom.p not in profile.listed for atom in (rule.head, *rule.atoms))]
    return RuleSet(rules, {rule.id: sampled.measures_of(rule) | Measures(exact=False) for rule in rules})


def _mine(task: TaskContext, profile: GraphProfile, check: str) -> Mapping[Rule, Measures]:
    if check == "arithmetic":
        found = arithmetic_rules(profile, profile.predicates)
        return {rule: ArithmeticEvaluator(rule, profile.index).measures() for rule in found}
    admitted = {predicate for predicate in profile.listed if task.graph.admits_in_body(predicate)}
    if check == "outlier":
        return mine_nearness(profile, admitted)
    if check == "dependencies":
        return mine_dependencies(profile, admitted)
    miners = (
        *(mine_orders, mine_exclusions, mine_self_links, mine_asymmetries),
        *(mine_limits, mine_single_times, mine_local_keys, mine_sorts),
    )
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
