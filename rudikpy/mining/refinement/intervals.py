"""Intervals that separate a rule's right predictions from its wrong ones, read off a decision tree (REGNUM)."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from rudikpy.arrays import Ints, Mask
from rudikpy.extras import needing
from rudikpy.rdf.comparing import Values, compare
from rudikpy.rdf.terms import XSD, Term, literal
from rudikpy.rdf.times import DAY
from rudikpy.rdf.values import Sort, value_of
from rudikpy.rules.model import AnyOf, Comparison, Condition

MAX_TREE_DEPTH = 4  # A rule with more bounds is hard to read.
MIN_LEAF_CASES = 5
MIN_SPAN_IN_YEARS = 20  # If the middle 80% of some dates span it, a bound is given as a year.
YEAR = 365.25 * DAY


class Samples(NamedTuple):
    """A rule's predictions under the PCA, with a row for each combination of their values."""

    pair: Ints
    values: Mapping[Term, Values]
    right: Mask
    """By pair."""
    held_out: Mask
    """By pair. The tree never sees these."""


class Hits(NamedTuple):
    right: int
    size: int

    @property
    def confidence(self) -> float:
        return self.right / max(self.size, 1)


def hits_in(cases: Samples, rows: Mask, among: Mask | None = None) -> Hits:
    hit = np.zeros(len(cases.right), dtype=bool)
    hit[cases.pair[rows]] = True
    hit &= True if among is None else among
    return Hits(int((hit & cases.right).sum()), int(hit.sum()))


class Split(NamedTuple):
    """One side of a threshold, and the test for the other side."""

    test: Comparison
    opposite: Comparison


class Bounds(NamedTuple):
    conditions: tuple[Condition, ...]
    rows: Mask


def tree_bounds(cases: Samples, seed: int) -> Iterator[Bounds]:
    """Yield, for each node of the tree, the tests for lying inside its box and for lying outside."""
    with needing("learn", "refine"):
        from sklearn.tree import DecisionTreeClassifier

    seen = ~cases.held_out[cases.pair]
    variables = list(cases.values)
    # The tree computes in single precision, so it is given ranks.
    levels = [np.unique(cases.values[variable].low[seen]) for variable in variables]
    ranks = np.column_stack(
        [np.searchsorted(level, cases.values[v].low[seen]) for v, level in zip(variables, levels, strict=True)]
    )
    weights = 1 / np.bincount(cases.pair)[cases.pair[seen]]
    model = DecisionTreeClassifier(
        criterion="entropy", max_depth=MAX_TREE_DEPTH, min_samples_leaf=MIN_LEAF_CASES, random_state=seed % 2**32
    )
    tree: Any = model.fit(ranks, cases.right[cases.pair[seen]], sample_weight=weights).tree_

    def descend(node: int, box: dict[tuple[int, int], Split]) -> Iterator[Bounds]:
        if box:
            yield from _inside_and_outside(cases, [box[key] for key in sorted(box)])
        if tree.children_left[node] >= 0:
            feature = int(tree.feature[node])
            below = int(tree.threshold[node])
            lower, upper = _splits(
                variables[feature], cases.values[variables[feature]], *levels[feature][below : below + 2]
            )
            yield from descend(tree.children_left[node], box | {(feature, 1): lower})
            yield from descend(tree.children_right[node], box | {(feature, 0): upper})

    return descend(0, {})


def _inside_and_outside(cases: Samples, splits: Sequence[Split]) -> Iterator[Bounds]:
    def holds(test: Comparison) -> Mask:
        values = cases.values[test.left]
        bound = Values.from_values(np.array([-1]), [value_of(test.right)])
        return compare(values, test.op, bound)

    yield Bounds(
        tuple(split.test for split in splits), np.asarray(np.all([holds(split.test) for split in splits], axis=0))
    )
    if len(splits) > 1:
        options = tuple(split.opposite for split in splits)
        yield Bounds((AnyOf(options),), np.asarray(np.any([holds(option) for option in options], axis=0)))


def _splits(variable: Term, values: Values, below: float, above: float) -> tuple[Split, Split]:
    if values.sort[0] == Sort.NUMBER:
        bound = _number_between(below, above)
        lower = Comparison(variable, "<=", bound)
        upper = Comparison(variable, ">", bound)
    else:
        # A year is neither before nor after a day within it, so each side names the first period that it leaves out.
        in_years = (
            np.subtract(*np.quantile(values.low, (0.9, 0.1))) > MIN_SPAN_IN_YEARS * YEAR
            or (values.high - values.low).max() > DAY
        )
        first = np.datetime64(int(above // DAY), "D").astype("datetime64[Y]" if in_years else "datetime64[D]")
        lower = Comparison(variable, "<", _time(first, in_years))
        upper = Comparison(variable, ">", _time(first - 1, in_years))
    return Split(lower, upper), Split(upper, lower)


def _time(moment: Any, in_years: bool) -> Term:
    text = str(moment)
    year, dash, rest = text.removeprefix("-").partition("-")
    return literal(f"{'-' * text.startswith('-')}{year.zfill(4)}{dash}{rest}", XSD + ("gYear" if in_years else "date"))


def _number_between(below: float, above: float) -> Term:
    """The shortest number from `below` up to, but not including, `above`."""
    powers = range(math.floor(math.log10(max(abs(below), abs(above)))) + 1, -12, -1)
    rounded = (round(math.ceil(round(below / 10.0**power, 9)) * 10.0**power, 12) for power in powers)
    text = np.format_float_positional(next((n for n in rounded if below <= n < above), below), trim="-")
    return literal(text, XSD + ("decimal" if "." in text else "integer"))
