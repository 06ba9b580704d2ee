"""What an arithmetic rule means: the number that it gives each entity, and whether the stated one agrees."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np

from rudikpy.arrays import Floats, Ints, Mask, extents, first_rows
from rudikpy.graph.evaluator.bindings import Bindings
from rudikpy.graph.evaluator.rule import bindings_of
from rudikpy.graph.index import GraphIndex
from rudikpy.rdf.comparing import Values
from rudikpy.rdf.terms import Fact, Term
from rudikpy.rdf.values import Sort
from rudikpy.rules.equations import FLOAT_TOLERANCE, Calculation, Equation, Expression
from rudikpy.rules.measures import Measures, entity_measures
from rudikpy.rules.model import SUBJECT, Atom, Rule

SHOWN_PARTS = 4
_OPERATIONS = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide}


def evaluate_part(part: Expression, numbers: Mapping[Term, Floats]) -> Floats:
    """It is NaN where it divides by zero or overflows."""
    if not isinstance(part, Calculation):
        return numbers[part] if isinstance(part, str) else np.asarray(part)
    with np.errstate(all="ignore"):
        found = _OPERATIONS[part.op](evaluate_part(part.left, numbers), evaluate_part(part.right, numbers))
    return np.where(np.isfinite(found), found, np.nan)


def relative_errors(stated: Floats, expected: Floats) -> Floats:
    with np.errstate(all="ignore"):
        errors: Floats = np.abs(stated - expected) / np.maximum(np.minimum(np.abs(stated), np.abs(expected)), 1e-300)
    return errors


def breaks(equation: Equation, stated: Floats, expected: Floats) -> Mask:
    """Nothing is broken where either side is NaN."""
    wrong_side = {"=": np.not_equal, ">=": np.less, "<=": np.greater}[equation.op](stated, expected)
    with np.errstate(over="ignore"):
        beyond = np.abs(stated - expected) > equation.absolute
    broken: Mask = (
        wrong_side & beyond & (relative_errors(stated, expected) > max(equation.percent / 100, FLOAT_TOLERANCE))
    )
    return broken


def numbers_of(index: GraphIndex, predicate: Term) -> Floats:
    """By node, its only value if that is a number in the predicate's commonest unit, and else NaN."""
    facts = index[predicate]
    found = np.full(index.node_count, np.nan)
    values = index.values(facts.o)
    usable = (values.sort == _unit_of_most(index, predicate)) & (facts.extents(facts.s)[1] == 1)
    found[facts.s[usable]] = values.middle[usable]
    return found


def _unit_of_most(index: GraphIndex, predicate: Term) -> int | None:
    """The sort that most of a predicate's numbers have."""
    values = index.values(index[predicate].o)
    sorts, counts = np.unique(values.sort[values.numeric], return_counts=True)
    return int(sorts[np.argmax(counts)]) if len(sorts) else None


class ArithmeticEvaluator:
    """Its arrays have an entry for each node. Raises `TooManyMatchesError` if the links match past `most_rows`."""

    def __init__(self, rule: Rule, index: GraphIndex, most_rows: float = math.inf) -> None:
        assert rule.equation
        self.rule = rule
        self.equation = rule.equation
        self.index = index
        self.stated = numbers_of(index, rule.head.p)
        self._ways = ways = self._linked(most_rows)
        numbers = {atom.o: numbers_of(index, atom.p)[ways[atom.s]] for atom in rule.operands}
        self._values = evaluate_part(self.equation.expression, numbers)
        self.cases: Ints = np.bincount(ways[SUBJECT][~np.isnan(self._values)], minlength=index.node_count)
        """In how many ways the body gives it a number."""
        self.expected = self._expected()
        """Of a bound, the strictest. NaN where the rule says nothing."""

    def _linked(self, most_rows: float) -> Bindings:
        """Every way in which the links hold, sorted by subject."""
        rule = self.rule
        if not rule.links:
            return {SUBJECT: self.index[rule.operands[0].p].subjects}
        ways = bindings_of(rule, rule.links, self.index, most_rows)
        order = first_rows(ways[SUBJECT], *(ways[term] for term in sorted(ways)))
        return {term: codes[order] for term, codes in ways.items()}

    def _expected(self) -> Floats:
        subjects = self._ways[SUBJECT]
        size = self.index.node_count
        if self.equation.is_sum:
            # One part alone is mostly a list that has only been begun.
            totals = np.bincount(subjects, self._values, size)
            return np.where((self.cases > 1) & np.isfinite(totals), totals, np.nan)
        found = np.full(size, np.nan)
        (np.fmin if self.equation.op == "<=" else np.fmax).at(found, subjects, self._values)
        return found if self.equation.is_bound else np.where(self.cases == 1, found, np.nan)

    @cached_property
    def judged(self) -> Mask:
        """Marks the nodes that have both numbers."""
        both: Mask = ~(np.isnan(self.stated) | np.isnan(self.expected))
        return both

    @property
    def judged_nodes(self) -> Ints:
        return np.flatnonzero(self.judged)

    @cached_property
    def broken(self) -> Mask:
        return breaks(self.equation, self.stated, self.expected)

    def measures(self) -> Measures:
        judged = int(self.judged.sum())
        broken = int(self.broken.sum())
        applies = int((~np.isnan(self.expected)).sum())
        return entity_measures(judged - broken, broken, judged, applies, len(self.index[self.rule.head.p].subjects))

    def judge(self, nodes: Ints, claimed: Values) -> tuple[Mask, Mask]:
        """Which numbers that are claimed of some nodes are just what it computes, and which break it."""
        unit = _unit_of_most(self.index, self.rule.head.p) or Sort.NUMBER
        numbers = np.where((claimed.sort == unit) & (nodes >= 0), claimed.middle, np.nan)
        expected = self.expected[nodes]
        exact = replace(self.equation, percent=0.0)
        agrees = ~np.isnan(numbers) & ~np.isnan(expected) & ~breaks(exact, numbers, expected) & (not exact.is_bound)
        return agrees, breaks(self.equation, numbers, expected)

    def grounds(self, node: int) -> tuple[Fact, ...]:
        """The body's facts for some of a node's ways, those that weigh most first."""
        (start,), (count,) = extents(self._ways[SUBJECT], np.array([node]))
        rows = start + np.flatnonzero(~np.isnan(self._values[start : start + count]))
        rows = rows[np.argsort(self._values[rows] * (1 if self.equation.op == "<=" else -1), kind="stable")]
        return tuple(self._fact(atom, row) for row in rows[:SHOWN_PARTS].tolist() for atom in self.rule.atoms)

    def _fact(self, atom: Atom, row: int) -> Fact:
        s, o = (self._ways[t][row] if t in self._ways else self.index.code(t) for t in atom.arguments)
        if atom in self.rule.operands:
            return self.index.first_fact(s, atom.p)
        subject, target = self.index.terms([s, o])
        return subject, atom.p, target
