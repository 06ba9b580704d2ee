"""Counting the pairs of a rule that only compares `a` with `b`, by sorting and without building them.

Nearly all pairs are decided by one number on each side. The few that may not be (they share a value, or
one's value is the other) are matched one by one, and correct the count.
"""

from typing import NamedTuple

import numpy as np

from rudikpy.arrays import Floats, Ints, Mask, distinct, extents, run_starts, spans
from rudikpy.graph.evaluator.rule import RuleEvaluator
from rudikpy.rdf.comparing import Values, shift_values
from rudikpy.rdf.terms import Term
from rudikpy.rdf.values import Sort
from rudikpy.rules.model import MIRRORED, OBJECT, SUBJECT, Comparison

MAX_SINGLY_MATCHED_PAIRS = 3_000_000  # Past it, sorting is given up.


class _Operand(NamedTuple):
    owners: Ints
    """Sorted."""
    values: Values


class Separable:
    """The body holds for `(nodes[0][i], nodes[1][j])` where `keys[0][i] < keys[1][j]`, but for the corrections."""

    def __init__(
        self, evaluator: RuleEvaluator, op: str, sides: tuple[_Operand, _Operand], doubtful: tuple[Ints, Ints]
    ) -> None:
        self.nodes = distinct(sides[0].owners), distinct(sides[1].owners)
        self._keys = _keys(sides[0], op, first=True), _keys(sides[1], op, first=False)
        self._doubtful = i, j = tuple(np.searchsorted(self.nodes[side], doubtful[side]) for side in (0, 1))
        self._correction = evaluator.covers(*doubtful).astype(np.int64) - (self._keys[0][i] < self._keys[1][j])

    @classmethod
    def of(cls, evaluator: RuleEvaluator) -> "Separable | None":
        rule = evaluator.rule
        others = [part for part in rule.body if part not in rule.atoms]
        if rule.head.arguments != (SUBJECT, OBJECT) or len(others) != 1 or not isinstance(others[0], Comparison):
            return None
        test = others[0]
        for op, x, y in ((test.op, test.left, test.right), (MIRRORED[test.op], test.right, test.left)):
            left = _operand(evaluator, SUBJECT, x, test)
            right = _operand(evaluator, OBJECT, y, test)
            if left and right and len(rule.atoms) == (x != SUBJECT) + (y != OBJECT) and x != y:
                doubtful = _doubtful(evaluator, op, left, right)
                return cls(evaluator, op, (left, right), doubtful) if doubtful else None
        return None

    def partners(self, side: int, allowed: Mask) -> Ints:
        """Count, for each node of one side, the `allowed` nodes of the other that it pairs with."""
        mine = self._keys[side]
        theirs = np.sort(self._keys[1 - side][allowed])
        counts = np.searchsorted(theirs, mine) if side else len(theirs) - np.searchsorted(theirs, mine, side="right")
        correction = self._correction * allowed[self._doubtful[1 - side]]
        total: Ints = counts + np.bincount(self._doubtful[side], correction, len(mine)).astype(np.int64)
        return total


def _operand(evaluator: RuleEvaluator, end: Term, compared: Term, test: Comparison) -> _Operand | None:
    if compared == end:
        owners = nodes = (evaluator.facts if end == SUBJECT else evaluator.facts.inverse).subjects
    else:
        atom = next((atom for atom in evaluator.rule.atoms if set(atom.arguments) == {end, compared}), None)
        if atom is None or compared in (SUBJECT, OBJECT) or not compared.startswith("?"):
            return None
        relation = evaluator.index[atom.p] if atom.s == end else evaluator.index[atom.p].inverse
        usable = (relation.s != relation.o) | (not evaluator.rule.distinct)
        owners = relation.s[usable]
        nodes = relation.o[usable]
    values = shift_values(evaluator.index.values(nodes), test.offset, by=compared == test.right)
    readable = values.sort != Sort.UNREADABLE
    return _Operand(owners[readable], values[readable])


def _doubtful(evaluator: RuleEvaluator, op: str, left: _Operand, right: _Operand) -> tuple[Ints, Ints] | None:
    sorts = distinct(left.values.sort, right.values.sort)
    if len(sorts) != 1 or not len(left.owners) or not len(right.owners) or (op != "!=" and sorts[0] < Sort.NUMBER):
        return None
    if len(np.unique(np.concatenate((left.values.zoned, right.values.zoned)))) > 1:
        return None
    links = [(left.owners, right.owners), (left.values.code, right.owners), (left.owners, right.values.code)]
    if op not in ("<", ">"):
        links.append(_value_names(left.values, right.values))
    pairs = []
    for ours, theirs in links:
        order = np.argsort(theirs)
        starts, counts = extents(theirs[order], ours)
        if counts.sum() > MAX_SINGLY_MATCHED_PAIRS:
            return None
        i, j = spans(starts, counts)
        pairs.append(evaluator.index.pair_keys(left.owners[i], right.owners[order[j]]))
    return evaluator.index.pairs_of(distinct(*pairs))


def _value_names(left: Values, right: Values) -> tuple[Ints, Ints]:
    """Number the values so that any two which may be equal, or lie one within the other, get one number."""
    if not left.ordered.all():
        return left.code, right.code
    low = np.concatenate((left.low, right.low))
    high = np.concatenate((left.high, right.high))
    order = np.argsort(low)
    apart = np.concatenate(([True], low[order][1:] > np.maximum.accumulate(high[order])[:-1]))
    names = np.empty(len(low), dtype=np.int64)
    names[order] = np.cumsum(apart)
    return names[: len(left.low)], names[len(left.low) :]


def _keys(side: _Operand, op: str, *, first: bool) -> Floats:
    starts = np.flatnonzero(run_starts(side.owners))
    if op == "!=":
        return np.full(len(starts), 0.0 if first else 1.0)
    earlier = first == op.startswith("<")
    extreme = np.minimum.reduceat(side.values.high, starts) if earlier else np.maximum.reduceat(side.values.low, starts)
    return extreme if op.startswith("<") else -extreme
