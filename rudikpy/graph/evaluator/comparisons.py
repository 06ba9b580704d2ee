"""The values that one of a rule's comparisons sets against each other."""

import math
from typing import NamedTuple

import numpy as np

from rudikpy.arrays import NONE, Ints, Mask
from rudikpy.graph.evaluator.bindings import ROW
from rudikpy.graph.evaluator.rule import RuleEvaluator
from rudikpy.rdf.comparing import Values
from rudikpy.rdf.terms import Term, is_variable
from rudikpy.rdf.values import value_of
from rudikpy.rules.model import Comparison, Rule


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


def compared_values(
    evaluator: RuleEvaluator, subjects: Ints, objects: Ints, test: Comparison | None = None, most_rows: float = math.inf
) -> Compared:
    """Return what a comparison, or the rule's first, would compare for these pairs."""
    rule = evaluator.rule
    index = evaluator.index
    test = test or comparison_in(rule)
    found = list(RuleEvaluator(Rule(rule.kind, rule.head, rule.atoms), index, most_rows).matches(subjects, objects))
    # Without the comparisons, the variables may be numbered in another order.
    inner = dict.fromkeys(
        t for atom in rule.atoms for t in atom.arguments if is_variable(t) and t not in rule.head.arguments
    )
    names = {term: f"?v{number}" for number, term in enumerate(inner)}
    pair = np.concatenate([NONE, *(rows[ROW] for rows in found)])

    def side(term: Term) -> Values:
        if not is_variable(term):
            return Values.from_values(np.array([index.code(term)]), [value_of(term)])[np.zeros_like(pair)]
        return index.values(np.concatenate([NONE, *(rows[names.get(term, term)] for rows in found)]))

    return Compared(pair, side(test.left), side(test.right))
