"""Orders between two of an entity's numbers or dates, and between those at the two ends of a link."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from rudikpy.arrays import Floats, Ints, Mask
from rudikpy.graph.evaluator.comparisons import Compared
from rudikpy.mining.denials.denial import MAX_NOISE_RATE, MIN_CASES, MIN_NOISE_SHARE, Denial
from rudikpy.mining.objectives.quantities import rise_together
from rudikpy.mining.refinement.gaps import fit_offset
from rudikpy.profile.columns import Column, columns_of, is_quantity
from rudikpy.profile.roles import GraphProfile
from rudikpy.rdf.comparing import compare
from rudikpy.rdf.terms import Term
from rudikpy.rules.model import OBJECT, SUBJECT, Atom, Comparison, Rule
from rudikpy.rules.shapes import bound_a_span, is_brief
from rudikpy.statistics import wilson

MAX_RATE_BESIDE_CHANCE = 0.75  # Of its exceptions to those that values paired at random would give.
MAX_RATE_AMONG_NUMBERS = 0.05
EDGE_QUANTILE = 0.25
MIN_MIRRORED_REACH = 0.75  # Of the exceptions' usual gap to the others'. A tail's is under a half.


class _OnlyValues(NamedTuple):
    column: Column
    codes: Ints
    """By node, that of its only value, or -1."""


class _Order(NamedTuple):
    denial: Denial
    culprits: list[set[tuple[Term, int]]]
    """For each exception, its two values, as a predicate and a subject."""


def mine_orders(profile: GraphProfile, admitted: Collection[Term]) -> Iterator[Denial]:
    """One error breaks many orders, which follow from each other. So each must show some that no surer one does."""
    index = profile.index
    columns = [
        next(columns_of(profile, p), None) for p in index.predicates if p in admitted and is_quantity(profile, p)
    ]
    values = [_values_of(column.single()) for column in columns if column]
    found = [*_own_orders(profile, values), *_linked_orders(profile, admitted, values)]
    shown: set[tuple[Term, int]] = set()
    for denial, culprits in sorted(found, key=lambda order: (len(order.denial.rule.body), -order.denial.noise_share)):
        if any(map(shown.isdisjoint, culprits)):
            shown.update(*culprits)
            yield denial


def _values_of(column: Column) -> _OnlyValues:
    index = column.profile.index
    codes = np.full(index.node_count, -1)
    codes[column.subjects] = index[column.predicate].o[column.rows]
    return _OnlyValues(column, codes)


def _own_orders(profile: GraphProfile, values: list[_OnlyValues]) -> Iterator[_Order]:
    for one, other in combinations(values, 2):
        # The head is the one that the user asked about.
        head, body = (other, one) if other.column.predicate in profile.predicates else (one, other)
        if head.column.predicate in profile.predicates:
            nodes = head.column.subjects
            atoms = Atom(SUBJECT, head.column.predicate, OBJECT), Atom(SUBJECT, body.column.predicate, "?other")
            yield from _order(atoms, head, nodes, body, nodes)


def _linked_orders(profile: GraphProfile, admitted: Collection[Term], values: list[_OnlyValues]) -> Iterator[_Order]:
    known = np.array([own.codes >= 0 for own in values]).reshape(len(values), profile.index.node_count)
    for link in (p for p in profile.predicates if p in admitted and not profile.has_values(p)):
        facts = profile.index[link]
        s, o = (end[facts.s != facts.o] for end in (facts.s, facts.o))
        near, far = (
            [own for own, count in zip(values, known[:, end].sum(axis=1), strict=True) if count >= MIN_CASES]
            for end in (s, o)
        )
        for one, other in product(near, far):
            if one is other or (one.column.is_time and other.column.is_time):
                head = Atom(SUBJECT, link, OBJECT)
                atoms = (
                    head,
                    Atom(SUBJECT, one.column.predicate, "?one"),
                    Atom(OBJECT, other.column.predicate, "?other"),
                )
                yield from _order(atoms, one, s, other, o)


def _order(atoms: tuple[Atom, ...], one: _OnlyValues, ours: Ints, other: _OnlyValues, theirs: Ints) -> Iterator[_Order]:
    """The first atom is the head, and the last two give the values of `ours` and of `theirs`."""
    both = (one.codes[ours] >= 0) & (other.codes[theirs] >= 0)
    if both.sum() < MIN_CASES or one.column.is_time != other.column.is_time:
        return
    ours = ours[both]
    theirs = theirs[both]
    index = one.column.profile.index
    compared = Compared(np.arange(len(ours)), index.values(one.codes[ours]), index.values(other.codes[theirs]))
    if not (one.column.is_time or rise_together(compared.left.low, compared.right.low)):
        return
    test = Comparison(atoms[-2].o, ">", atoms[-1].o)
    if _holds(compared, ">").sum() > _holds(compared, "<").sum():
        compared = compared.turned()
        test = Comparison(test.right, ">", test.left)
    broken = _holds(compared, ">")
    in_order = _holds(compared, "<")
    if not broken.any() or not _is_beyond_chance(compared, broken, in_order):
        return
    # A child may be born some months after its father's death.
    if (shift := fit_offset(compared)) and shift.amount > 0 and is_brief(shift):
        test = replace(test, offset=shift.as_offset())
        broken = compare(compared.left, ">", compared.right, test.offset)
    rule = Rule("negative", atoms[0], (*atoms[1:], test))
    # Time has one direction, and so have the bounds of one quantity. Other numbers only tend to keep an order.
    is_span = len(rule.atoms) == 1 and (one.column.is_time or bound_a_span(atoms[0].p, atoms[1].p))
    tolerated = MAX_NOISE_RATE if one.column.is_time or is_span else MAX_RATE_AMONG_NUMBERS
    if not 0 < broken.mean() <= tolerated:
        return
    gaps = np.abs(compared.left.middle - compared.right.middle)
    # Where most values are equal, they are inherited, and the ties are the edge. Otherwise ties come from rounding.
    is_inherited = bool(2 * in_order.mean() < 1)
    noise_share = _noise_share(gaps[broken], gaps[in_order], int((~broken & ~in_order).sum()) * is_inherited, is_span)
    if noise_share >= MIN_NOISE_SHARE:
        # Among sizes, true cases lie far out too, unless most are just inherited.
        has_long_tail = one.column.is_size and not is_span and not is_inherited
        denial = Denial(rule, len(broken), int(broken.sum()), 0 if has_long_tail else noise_share)
        pairs = zip(ours[broken].tolist(), theirs[broken].tolist(), strict=True)
        yield _Order(denial, [{(one.column.predicate, a), (other.column.predicate, b)} for a, b in pairs])


def _holds(compared: Compared, op: str) -> Mask:
    return compare(compared.left, op, compared.right)


def _is_beyond_chance(compared: Compared, broken: Mask, in_order: Mask) -> bool:
    """Both among the pairs that are in some order, and beside values that are paired at random."""
    ordered = int((broken | in_order).sum())
    if ordered < MIN_CASES or broken.sum() > MAX_NOISE_RATE * ordered:
        return False
    by_chance = compare(compared.left, ">", compared.right[np.roll(compared.pair, len(broken) // 2)]).mean()
    return bool(wilson(broken.sum(), len(broken))[1] <= MAX_RATE_BESIDE_CHANCE * by_chance)


def _noise_share(odd_gaps: Floats, usual_gaps: Floats, ties: int, may_be_swapped: bool) -> float:
    """Errors leave an edge at zero. A true tail does not: it is at least half as dense as the usual gaps beside it.

    Values that were swapped leave less of an edge, but lie as far out as the usual gaps lie in.
    """
    reach = float(np.median(odd_gaps))
    width = min(reach, float(np.quantile(usual_gaps, EDGE_QUANTILE)))
    near = int((odd_gaps <= width).sum())
    # A standard deviation is added, so that a few cases make no edge.
    edge = (near + near**0.5 + 0.5) / (int((usual_gaps <= width).sum()) + ties + 1)
    is_mirrored = may_be_swapped and reach >= MIN_MIRRORED_REACH * np.median(usual_gaps)
    return max(1 - edge * (0.5 if is_mirrored else 2), 0)
