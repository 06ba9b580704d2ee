"""Adding the arithmetic rules of a source to those that a strategy has mined."""

from collections.abc import Sequence
from dataclasses import replace

from rudikpy.errors import BudgetError
from rudikpy.graph.evaluator.arithmetic import ArithmeticEvaluator
from rudikpy.mining.arithmetic import arithmetic_rules
from rudikpy.profile.columns import is_quantity
from rudikpy.profile.loading import Profiler
from rudikpy.rdf.sparql import can_ask_about
from rudikpy.rdf.terms import Term, external
from rudikpy.rules.measures import Measures
from rudikpy.rules.ruleset import RuleSet
from rudikpy.tasks.context import TaskContext
from rudikpy.textio.wording import join_names


async def named_or_all(task: TaskContext, names: Sequence[str]) -> list[Term]:
    predicates = [await task.graph.catalogue.predicate(name) for name in names] or await task.graph.predicates()
    return list(filter(can_ask_about, dict.fromkeys(predicates)))


async def with_arithmetic(
    task: TaskContext, rules: RuleSet, names: Sequence[str] = (), profiler: Profiler | None = None
) -> RuleSet:
    """Their heads are the named predicates, or else any. An audit gives the profiler that its checks share."""
    try:
        profiler = profiler or Profiler(task.graph, await named_or_all(task, names), None, task.settings, task.run)
        task.run.progress("Mining arithmetic rules", 0, 1)
        profile = await profiler.profile()
        task.run.budget.check_time()
    except BudgetError as error:
        task.run.missing.append(f"no arithmetic rule was mined: {error}")
        return rules
    if sampled := [external(p) for p in profile.predicates if p not in profile.listed and is_quantity(profile, p)]:
        task.run.notes.append(f"too large to list, and so in no arithmetic rule: {join_names(sampled)}")
    found = arithmetic_rules(profile, profile.predicates)
    measures = {r.id: ArithmeticEvaluator(r, profile.index).measures() | Measures(mined=True) for r in found}
    return including(rules, RuleSet(found, measures))


def including(rules: RuleSet, arithmetic: RuleSet) -> RuleSet:
    everything = {rule.id: rule for rule in (*rules, *arithmetic)}
    return replace(rules, rules=list(everything.values()), measures={**arithmetic.measures, **rules.measures})
