"""What no mined rule may predict: a breach of another rule, a placeholder, or a copied year."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cache, partial

import numpy as np

from rudikpy.arrays import Ints, Mask
from rudikpy.evidence.finding import Finding
from rudikpy.graph.evaluator.dependency import DependencyEvaluator, only_values
from rudikpy.graph.evaluator.votes import NO_VALUE
from rudikpy.graph.ids import term_id, term_ids
from rudikpy.graph.index import GraphIndex
from rudikpy.graph.measuring import ValueEvaluator
from rudikpy.profile.columns import YEAR
from rudikpy.profile.hints import is_placeholder
from rudikpy.rdf.comparing import Values
from rudikpy.rdf.terms import Fact, Term
from rudikpy.rdf.values import Sort, value_of
from rudikpy.rules.model import Rule

USUAL_YEARS = (500, 2100)


def vetoed(
    predictions: Sequence[Finding], rules: Iterable[Rule], evaluators: Iterable[ValueEvaluator], index: GraphIndex
) -> set[Fact]:
    """A negative rule has had its say on the facts of its own head already."""
    by_id = {rule.id: rule for rule in rules}
    of_predicate: dict[Term, list[Fact]] = defaultdict(list)
    found = set()
    has_years = cache(partial(_has_years, index))
    for prediction in predictions:
        of_predicate[prediction.p].append(prediction.fact)
        equation = by_id[prediction.evidence[0].rule].equation
        is_copied = not equation or isinstance(equation.expression, str)
        if is_placeholder(prediction.o) or (is_copied and has_years(prediction.p)):
            found.add(prediction.fact)
    for rule in (rule for rule in by_id.values() if rule.kind == "negative" and len(rule.body) == len(rule.atoms) == 1):
        found.update(_against_stated_facts(rule, of_predicate[rule.atoms[0].p], index))
    for evaluator in evaluators:
        found.update(_against_values(evaluator, of_predicate[evaluator.rule.head.p]))
        if isinstance(evaluator, DependencyEvaluator) and evaluator.is_role and len(evaluator.rule.atoms) == 1:
            found.update(_against_role(evaluator, of_predicate[evaluator.rule.atoms[0].p]))
    return found


def _has_years(index: GraphIndex, predicate: Term) -> bool:
    """Two years are often equal by chance, or as the bounds of something brief."""
    values = index.values(index[predicate].o)
    numbers = values.low[values.numeric]
    if 2 * len(numbers) > len(values.low):
        middle, high = np.quantile(numbers, (0.5, 0.9))
        return bool((numbers % 1 == 0).all() and USUAL_YEARS[0] <= middle <= high <= USUAL_YEARS[1])
    is_year = (values.sort == Sort.TIME) & (values.high - values.low > YEAR / 2)
    return bool(2 * is_year.sum() > len(is_year))


def _against_stated_facts(rule: Rule, facts: Sequence[Fact], index: GraphIndex) -> Iterator[Fact]:
    """Those that would make the rule deny a fact of the graph."""
    [atom] = rule.atoms
    for fact in facts if set(atom.arguments) == set(rule.head.arguments) else ():
        bound = dict(zip(atom.arguments, fact[::2], strict=True))
        if index.states(rule.head.p, term_id(bound[rule.head.s]), term_id(bound[rule.head.o])):
            yield fact


def _against_values(evaluator: ValueEvaluator, facts: Sequence[Fact]) -> list[Fact]:
    if not facts:
        return []
    nodes = _codes(evaluator.index, facts, 0)
    objects = term_ids([o for _, _, o in facts])
    if isinstance(evaluator, DependencyEvaluator):
        return _marked(facts, evaluator.judge(nodes, objects)[1])
    return _marked(facts, evaluator.judge(nodes, Values.from_values(objects, [value_of(o) for _, _, o in facts]))[1])


def _against_role(evaluator: DependencyEvaluator, facts: Sequence[Fact]) -> list[Fact]:
    """Those that would give the role to an entity with another value than its holders have."""
    rule = evaluator.rule
    if not facts or not len(evaluator.entities):
        return []
    nodes = _codes(evaluator.index, facts, 0 if rule.atoms[0].s == rule.head.s else 2)
    values = np.append(only_values(evaluator.index, rule.head.p), NO_VALUE)[nodes]
    return _marked(facts, (values != NO_VALUE) & (values != evaluator.votes.commonest[0]))


def _codes(index: GraphIndex, facts: Sequence[Fact], end: int) -> Ints:
    return index.codes(term_ids([fact[end] for fact in facts]))


def _marked(facts: Sequence[Fact], marks: Mask) -> list[Fact]:
    return [fact for fact, is_marked in zip(facts, marks.tolist(), strict=True) if is_marked]
