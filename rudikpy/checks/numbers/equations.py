"""Equalities, ratios and sums among one entity's numbers, and sums and bounds between parts and their whole."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import combinations, permutations
from typing import Any, NamedTuple

import numpy as np

from rudikpy.arrays import Floats, Ints
from rudikpy.checks.numbers.columns import FEWEST, Column
from rudikpy.graph.directed import direction_of, predicate_of
from rudikpy.rdf.terms import Fact, Term, name_of

# The values below are all by judgement. An error is relative to the smaller of a value and what it should be.

# An equation holds if this share of the entities are within this error. One is broken from this many times the error
# that this share stay within, and from the last error at the least.
HOLDING, TOLERANCE, BROKEN, LEAST_BROKEN = 0.9, 0.03, 8, 0.05
# Share of the parts that may exceed their whole, which errors alone could make up.
MOST_EXCEEDING = 0.01
# Columns of one entity that are combined, and the entities on which a combination is first tried.
MOST_COLUMNS, TRIED = 14, 200


class Equation(NamedTuple):
    column: Column
    wording: str
    """What the column's value is."""
    expected: Floats
    """For each node, or NaN."""
    operands: Callable[[int], list[Fact]]
    support: int
    broken: Ints
    tolerance: float
    """The relative error past which it is broken."""
    formula: "Formula"
    is_bound: bool = False


class Formula(NamedTuple):
    """How SPARQL gets the expected value of `$this`. The pattern has `{}` for each of the terms."""

    pattern: str
    terms: Sequence[Term]
    expression: str
    is_aggregate: bool = False


def own_equations(columns: Sequence[Column]) -> Iterator[Equation]:
    """One at most for each set of columns, and none that contains a simpler one."""
    table, done = [column.by_node() for column in columns], list[set[int]]()
    known = np.array([~np.isnan(values) for values in table], dtype=np.float32)
    shared = known @ known.T
    for size in (2, 3):
        sets = (
            (first, *others)
            for first in range(len(columns))
            for others in combinations(
                [
                    n
                    for n in np.argsort(-shared[first])[:MOST_COLUMNS].tolist()
                    if n > first and shared[first, n] >= FEWEST
                ],
                size - 1,
            )
        )
        for places in (places for places in sets if not any(own <= set(places) for own in done)):
            nodes = columns[places[0]].subjects
            nodes = nodes[known[list(places)][:, nodes].all(axis=0)]
            if len(nodes) >= FEWEST and (
                found := _first([columns[n] for n in places], [table[n] for n in places], nodes)
            ):
                done.append(set(places))
                yield found


def _first(columns: Sequence[Column], table: Sequence[Floats], nodes: Ints) -> Equation | None:
    sample = nodes[:: 1 + len(nodes) // TRIED]
    # A constant column would make any sum or product hold.
    if any(np.unique(values[sample], return_counts=True)[1].max() > len(sample) / 2 for values in table):
        return None
    for order in permutations(range(len(columns))):
        if list(order[1:]) != sorted(order[1:]):
            continue
        (column, *others), (own, *theirs) = [columns[n] for n in order], [table[n] for n in order]
        for wording, expression, formula in _formulas(
            [other.name for other in others], own[sample], [values[sample] for values in theirs]
        ):
            if _holds(_errors(own[sample], formula(*(values[sample] for values in theirs)))):
                # Each operand must matter, and the column must vary by more than the tolerance.
                if any(
                    _holds(_errors(own[sample], rival))
                    for rival in (np.median(own[sample]), *(v[sample] for v in theirs if len(theirs) > 1))
                ):
                    break
                expected = formula(*theirs)
                # Whole numbers were rounded, each by up to a half.
                rounding = len(columns) / 2 * np.all([values[nodes] % 1 == 0 for values in table], axis=0)
                errors = _errors(own[nodes], expected[nodes])
                broken = nodes[(errors > _tolerance(errors)) & (np.abs(own - expected)[nodes] > rounding)]
                pattern = " ".join(f"$this {{}} ?v{n} ." for n in range(len(others)))
                written = Formula(pattern, [other.predicate for other in others], expression)
                operands = partial(_values_of, others)
                return Equation(column, wording, expected, operands, len(nodes), broken, _tolerance(errors), written)
    return None


def _values_of(columns: Sequence[Column], node: int) -> list[Fact]:
    return [column.fact_of(node) for column in columns]


def _formulas(
    names: Sequence[str], own: Floats, theirs: Sequence[Floats]
) -> Iterator[tuple[str, str, Callable[..., Floats]]]:
    with np.errstate(all="ignore"):
        factor = float(f"{np.nanmedian(np.append(own / np.prod(theirs, axis=0), 1)):.4g}")
    times = f" times {factor:g}" * (abs(factor - 1) > TOLERANCE / 10)
    if len(names) > 1:
        yield f"its {names[0]} plus its {names[1]}", "?v0 + ?v1", np.add
        total = float(f"{np.median(own + theirs[0] + theirs[1]):.3g}")
        yield (
            f"{total:g} less its {names[0]} and its {names[1]}",
            f"{total:e} - ?v0 - ?v1",
            lambda one, other: total - one - other,
        )
    if np.isfinite(factor):
        yield (
            " times ".join(f"its {name}" for name in names) + times,
            " * ".join([f"{factor if times else 1:e}", *(f"?v{n}" for n in range(len(names)))]),
            lambda *values: (factor if times else 1) * np.prod(values, axis=0),
        )


def part_equations(column: Column) -> Iterator[Equation]:
    """Along each link that leads from a whole to parts of its own."""
    profile, values = column.profile, column.by_node()
    edges, index = profile.index.adjacency, profile.index
    rows = np.flatnonzero(~np.isnan(values)[edges.node] & (edges.origin != edges.node))
    for directed in np.unique(edges.directed[rows]).tolist():
        parts = index.along(directed)
        both = ~np.isnan(values[parts.s] + values[parts.o])
        if both.sum() < FEWEST or len(parts.subjects) > len(parts) / 2:
            continue
        terms = index.predicates[predicate_of(directed)], column.predicate
        link = "incoming " * direction_of(directed) + name_of(terms[0])
        pattern = ("?part {} $this ." if direction_of(directed) else "$this {} ?part .") + " ?part {} ?v0 ."

        def operands(node: int, directed: int = directed) -> list[Fact]:
            others = index.along(directed).o[index.along(directed).s == node]
            others = others[np.argsort(-np.nan_to_num(values[others]))][
                : min((~np.isnan(values[others])).sum(), 4)
            ].tolist()
            return [
                fact for other in others for fact in (profile.fact_along(node, directed, other), column.fact_of(other))
            ]

        counts, total = (
            np.bincount(parts.s, minlength=index.node_count),
            np.bincount(parts.s, values[parts.o], index.node_count).astype(np.float64),
        )
        total = np.where(counts > 1, total, np.nan)
        wholes = np.flatnonzero(~np.isnan(total + values))
        if len(wholes) >= FEWEST and _holds(errors := _errors(values[wholes], total[wholes])):
            broken, written = wholes[errors > _tolerance(errors)], Formula(pattern, terms, "SUM(?v0)", True)
            yield Equation(
                column, f"the sum over its {link}", total, operands, len(wholes), broken, _tolerance(errors), written
            )
        elif column.is_size and (values[parts.o] > values[parts.s])[both].mean() <= MOST_EXCEEDING:
            largest = np.full(index.node_count, np.nan)
            np.fmax.at(largest, parts.s, values[parts.o])
            exceeded = np.flatnonzero(largest > (1 + LEAST_BROKEN) * values)
            wording, written = f"at least that of each {link}", Formula(pattern, terms, "MAX(?v0)", True)
            yield Equation(
                column, wording, largest, operands, int(both.sum()), exceeded, LEAST_BROKEN, written, is_bound=True
            )


def _errors(values: Floats, expected: Any) -> Floats:
    errors: Floats = np.abs(values - expected) / np.maximum(np.minimum(np.abs(values), np.abs(expected)), 1e-300)
    return errors


def _holds(errors: Floats) -> bool:
    return bool((errors <= TOLERANCE).mean() >= HOLDING)


def _tolerance(errors: Floats) -> float:
    return max(BROKEN * float(np.quantile(errors, HOLDING, method="lower")), LEAST_BROKEN)
