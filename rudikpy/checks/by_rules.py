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
from rudikpy.graph.measuring import evaluators_of
from rudikpy.model.learner import Learner
from rudikpy.rdf.terms import Term
from rudikpy.rules.model import Kind
from rudikpy.settings.declarations import FindingOptions

E = TypeVar("E", ArithmeticEvaluator, DependencyEvaluator)


class ValueCheck(Check, Generic[E]):
    kind: Kind
    evaluator: type[E]

    @abstractmethod
    def signals(self, learner: Learner, evaluators: Sequence[E]) -> Iterator[Signal]: ...

    @abstractmethod
    def predictions(self, learner: Learner, evaluator: E, least_chance: float) -> Iterator[Finding]: ...

    def evaluators(self, learner: Learner, most_rows: float, run: RunContext) -> Iterator[E]:
        found = evaluators_of(learner.view, (r for r in learner.value_rules if r.kind == self.kind), most_rows, run)
        return (evaluator for evaluator in found if isinstance(evaluator, self.evaluator))

    async def run(self, scope: CheckScope, options: FindingOptions, run: RunContext) -> CheckResult:
        heads = {rule.head.p for rule in scope.learner.value_rules if rule.kind == self.kind}
        if not heads:
            return CheckResult(checked=0, why=f"there is no {self.kind} rule")
        evaluators = list(self.evaluators(scope.learner, options.max_pairs, run))
        judged: dict[Term, Ints] = {}
        for evaluator in evaluators:
            head = evaluator.rule.head.p
            judged[head] = distinct(judged.get(head, NONE), evaluator.judged_nodes)
        skipped = sum(scope.view.sizes[p] for p in heads - judged.keys())
        checked = sum(map(len, judged.values()))
        return CheckResult(
            checked=checked,
            signals=list(self.signals(scope.learner, evaluators)),
            predictions=[
                found
                for evaluator in evaluators
                for found in self.predictions(scope.learner, evaluator, options.least_chance)
            ],
            skipped=skipped,
            unseen=skipped,
            why="too large to list" if skipped else "" if checked else "its rules can judge no entity",
        )
