"""The base of the checks that apply rules which give an entity its value. They also predict missing values."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from typing import Generic, TypeVar

from rudikpy.arrays import NONE, Ints, distinct
from rudikpy.checks.protocol import Check, CheckResult, CheckScope
from rudikpy.context import RunContext
from rudikpy.evidence.finding import Finding
from rudikpy.evidence.signal import Signal
from rudikpy.graph.evaluator.arithmetic import ArithmeticEvaluator
from rudikpy.graph.evaluator.dependency import DependencyEvaluator
from rudikpy.graph.evaluator.nearness import NearnessEvaluator
from rudikpy.graph.ids import term_ids
from rudikpy.graph.measuring import evaluators_of
from rudikpy.model.learner import Learner
from rudikpy.rdf.terms import Term
from rudikpy.rules.model import Rule
from rudikpy.settings.declarations import FindingOptions

E = TypeVar("E", ArithmeticEvaluator, DependencyEvaluator, NearnessEvaluator)


def check_of(rule: Rule) -> str:
    """The name of the check that applies a rule which gives a value."""
    return "arithmetic" if rule.equation else "outlier" if rule.reach else "dependencies"


class ValueCheck(Check, Generic[E]):
    check: str
    evaluator: type[E]
    changed_entities: Ints | None = None
    """Where a change is vetted, the ids of the only ones whose signals are wanted."""

    @abstractmethod
    def signals(self, learner: Learner, evaluators: Sequence[E]) -> Iterator[Signal]: ...

    def predictions(self, learner: Learner, evaluator: E, least_chance: float) -> Iterator[Finding]:
        return iter(())

    async def searched(self, learner: Learner, most_rows: float) -> list[E]:
        """For the rules whose facts are too many to list, where the server can find their exceptions."""
        return []

    def _rules(self, learner: Learner) -> list[Rule]:
        return [rule for rule in learner.value_rules if check_of(rule) == self.check]

    def evaluators(self, learner: Learner, most_rows: float, run: RunContext) -> Iterator[E]:
        found = evaluators_of(learner.view, self._rules(learner), most_rows, run)
        return (evaluator for evaluator in found if isinstance(evaluator, self.evaluator))

    async def run(self, scope: CheckScope, options: FindingOptions, run: RunContext) -> CheckResult:
        heads = {rule.head.p for rule in self._rules(scope.learner)}
        if not heads:
            return CheckResult(checked=0, why="there is no rule of its kind")
        if scope.focus and scope.focus.changed is not None:
            self.changed_entities = distinct(term_ids(end for s, _, o in scope.focus.changed for end in (s, o)))
        evaluators: list[E] = list(self.evaluators(scope.learner, options.max_pairs, run))
        sampled: list[E] = await self.searched(scope.learner, options.max_pairs)
        judged: dict[Term, Ints] = {}
        for evaluator in (*evaluators, *sampled):
            head = evaluator.rule.head.p
            judged[head] = distinct(judged.get(head, NONE), evaluator.judged_nodes)
        skipped = sum(scope.view.sizes[p] for p in heads - judged.keys())
        checked = sum(map(len, judged.values()))
        signals = list(self.signals(scope.learner, evaluators))
        # Each sampled rule has an index of its own, so it votes alone.
        for alone in sampled:
            signals += self.signals(scope.learner, [alone])
        return CheckResult(
            checked=checked,
            signals=signals,
            predictions=[
                found
                for evaluator in (evaluators if scope.predicts else ())
                for found in self.predictions(scope.learner, evaluator, options.min_score)
            ],
            skipped=skipped,
            unseen=skipped,
            why="too large to list" if skipped else "" if checked else "its rules can judge no entity",
        )
