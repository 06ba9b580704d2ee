"""The values that a rule compares, and whether they measure the same thing."""

from typing import NamedTuple

import numpy as np

from rudikpy.arrays import NONE, Floats, Ints, Mask, groups
from rudikpy.graph.evaluator.bindings import ROW
from rudikpy.graph.evaluator.rule import RuleEvaluator
from rudikpy.mining.search.subgraph import ExampleSubgraph
from rudikpy.rdf.comparing import Values
from rudikpy.rdf.values import Sort
from rudikpy.rules.model import Comparison, Rule

# Numbers of two predicates are compared only if their Spearman correlation is at least this, and their medians are
# within this factor of each other. Both by judgement: they keep a population from being compared with an area.
LEAST_CORRELATION, WIDEST_SCALE = 0.6, 30.0


class Compared(NamedTuple):
    pair: Ints
    """Which of the pairs asked about each comparison belongs to."""
    left: Values
    right: Values

    def where(self, chosen: Ints | Mask) -> "Compared":
        return Compared(self.pair[chosen], self.left[chosen], self.right[chosen])

    def turned(self) -> "Compared":
        return Compared(self.pair, self.right, self.left)


def comparison_in(rule: Rule) -> Comparison:
    return next(part for part in rule.body if isinstance(part, Comparison))


def compared_values(evaluator: RuleEvaluator, subjects: Ints, objects: Ints) -> Compared:
    """Return what a rule's one comparison would compare for these pairs."""
    rule, index = evaluator.rule, evaluator.index
    found = list(RuleEvaluator(Rule(rule.kind, rule.head, rule.atoms), index).matches(subjects, objects))
    pair, left, right = (
        np.concatenate([NONE, *(rows[name] for rows in found)]) for name in (ROW, *comparison_in(rule).arguments)
    )
    return Compared(pair, index.values(left), index.values(right))


def commensurable(subgraph: ExampleSubgraph, rule: Rule) -> bool:
    """Times always are. Other values must share a predicate, or else be numbers of one scale that rise together."""
    sources = [
        next(atom.p for atom in (*rule.atoms, rule.head) if side in atom.arguments)
        for side in comparison_in(rule).arguments
    ]
    if sources[0] == sources[1]:
        return True
    true = subgraph.examples.true
    pair, left, right = compared_values(
        RuleEvaluator(rule, subgraph.index), subgraph.ends[0][true], subgraph.ends[1][true]
    )
    alike = left.sort == right.sort
    numbers = alike & (left.sort == Sort.NUMBER)
    if 2 * numbers.sum() <= alike.sum():
        return True
    once = np.flatnonzero(numbers)[groups(pair[numbers], left.code[numbers], right.code[numbers])[0]]
    x, y = left.low[once], right.low[once]
    smaller, larger = sorted((np.median(np.abs(x)), np.median(np.abs(y))))
    return bool(larger <= WIDEST_SCALE * smaller) and _rank_correlation(x, y) >= LEAST_CORRELATION


def _rank_correlation(x: Floats, y: Floats) -> float:
    p, q = (np.searchsorted(np.sort(values), values).astype(np.float64) for values in (x, y))
    p, q = p - p.mean(), q - q.mean()
    return float(p @ q / max(np.sqrt((p @ p) * (q @ q)), 1e-9))
