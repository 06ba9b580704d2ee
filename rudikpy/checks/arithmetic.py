"""The check for numbers that break an arithmetic rule. It also predicts missing ones."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

import numpy as np

from rudikpy.checks.by_rules import ValueCheck
from rudikpy.checks.outlier.slips import find_slip
from rudikpy.evidence.finding import Clash, Evidence, Finding
from rudikpy.evidence.signal import Kind, Measurements, Signal, Slip
from rudikpy.graph.evaluator.arithmetic import ArithmeticEvaluator
from rudikpy.mining.arithmetic import usual_error
from rudikpy.model.learner import Learner
from rudikpy.profile.columns import with_number
from rudikpy.profile.roles import rarest_classes
from rudikpy.rdf.terms import XSD, is_literal, literal, name_of
from rudikpy.rules.equations import Equation
from rudikpy.rules.sentences import equation_clause
from rudikpy.rules.trust import is_law, trust


class Arithmetic(ValueCheck[ArithmeticEvaluator]):
    """Exceptions to equalities, ratios, sums over parts, and a part's being within its whole."""

    check = "arithmetic"
    evaluator = ArithmeticEvaluator

    def signals(self, learner: Learner, evaluators: Sequence[ArithmeticEvaluator]) -> Iterator[Signal]:
        for evaluator in evaluators:
            yield from _exceptions(evaluator, law=is_law(learner.value_rules.measures_of(evaluator.rule)))

    def predictions(self, learner: Learner, evaluator: ArithmeticEvaluator, least_chance: float) -> Iterator[Finding]:
        return _missing_numbers(learner, evaluator, least_chance)


def _exceptions(evaluator: ArithmeticEvaluator, *, law: bool) -> Iterator[Signal]:
    equation = evaluator.equation
    nodes = np.flatnonzero(evaluator.broken)
    # A bound is put to the test by each part.
    cases = int(evaluator.cases[evaluator.judged].sum() if equation.is_bound else evaluator.judged.sum())
    kind = Kind.BROKEN_BOUND if equation.is_bound else Kind.BROKEN_EQUATION
    clause = equation_clause(evaluator.rule, name_of)
    for node in nodes.tolist():
        fact = evaluator.index.first_fact(node, evaluator.rule.head.p)
        expected = evaluator.expected[node]
        meant, slip = _slip(equation, evaluator.stated[node], expected)
        grounds = [*dict.fromkeys(evaluator.grounds(node))]
        numbers = [other for other in grounds if is_literal(other[2])]
        # Any of the numbers may be the wrong one, unless a slip says which. Of parts, it would be the largest.
        rivals = [] if slip else numbers[: len(evaluator.rule.operands)]
        yield Signal(
            kind,
            [fact, *rivals],
            Measurements(len(nodes), cases, slip=slip),
            words={"clause": clause, "expected": Decimal(f"{expected:.10g}")},
            about=fact[0],
            clashes=[Clash.of([fact, *grounds])],
            context=[other for other in grounds if other not in rivals],
            fixes={} if meant is None else {fact: with_number(fact, meant)},
            rule=evaluator.rule.id,
            by_law=law,
        )


def _slip(equation: Equation, value: float, expected: float) -> tuple[float | None, Slip | None]:
    slack = usual_error(equation) * abs(expected)
    return (None, None) if equation.is_bound else find_slip(value, expected - slack, expected + slack, is_time=False)


def _missing_numbers(learner: Learner, evaluator: ArithmeticEvaluator, least_chance: float) -> Iterator[Finding]:
    """A mined rule speaks only of the classes that have the number."""
    rule = evaluator.rule
    if evaluator.equation.is_bound:
        return
    nodes = np.flatnonzero(~np.isnan(evaluator.expected))
    having = np.flatnonzero(~np.isnan(evaluator.stated))
    nodes = nodes[(evaluator.index[rule.head.p].extents(nodes)[1] == 0) & ~evaluator.index.literal[nodes]]
    chance = trust(evaluator.measures())
    if not is_law(learner.value_rules.measures_of(rule)):
        classes = rarest_classes(evaluator.index, learner.view.graph.type_predicate)
        nodes = nodes[np.isin(classes[nodes], classes[having])]
        # Where most do without the number, it is optional.
        chance *= min(len(having) / max(len(nodes), 1), 1)
    if chance < least_chance:
        return
    # It is written as the others are, and with a fraction if any has one.
    examples = having[np.argsort(evaluator.stated[having] % 1 == 0, kind="stable")[:1]]
    like = evaluator.index.first_fact(examples[0], rule.head.p)[2] if len(examples) else literal("0.0", XSD + "decimal")
    for node, subject in zip(nodes.tolist(), evaluator.index.terms(nodes), strict=True):
        computed = with_number((subject, rule.head.p, like), evaluator.expected[node])
        yield Finding(*computed, chance, (Evidence(rule.id, evaluator.grounds(node)),))
