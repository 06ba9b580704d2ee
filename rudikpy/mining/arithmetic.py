"""Mining equalities, ratios and sums among one entity's numbers, and sums and bounds between parts and their whole."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from decimal import ROUND_CEILING, Context
from functools import reduce
from itertools import combinations

import numpy as np

from rudikpy.arrays import Floats
from rudikpy.graph.evaluator.arithmetic import evaluate_part, numbers_of, relative_errors
from rudikpy.graph.index import GraphIndex
from rudikpy.profile.columns import MIN_COLUMN_VALUES, is_quantity, is_size
from rudikpy.profile.roles import GraphProfile
from rudikpy.rdf.terms import Term
from rudikpy.rules.equations import Calculation, Equation, Expression
from rudikpy.rules.model import OBJECT, SUBJECT, Atom, Rule

MIN_HOLDING_SHARE = 0.9
MAX_USUAL_ERROR = 0.03  # The relative error that this share must stay within.
BREACH_IN_USUAL_ERRORS = 8
MIN_BREACH_PERCENT = 5.0
MAX_EXACT_ERROR = 1e-4  # Where nearly all keep within it, the number is computed, and a smaller slip shows.
EXACT_BREACH_PERCENT = 0.1
MAX_EXCEEDING_RATE = 0.01  # Errors alone could make so many parts exceed their whole.
MIN_ROUNDED_SHARE = 0.1  # If so many entities have only whole numbers, some were rounded.
MAX_ROUNDING_ERROR = 1.5
MAX_COMBINED_PREDICATES = 14
PILOT_ENTITIES = 200

_OPERANDS = ("?v0", "?v1")
_PART = "?part"


def arithmetic_rules(profile: GraphProfile, heads: Collection[Term]) -> list[Rule]:
    """They are learned from the predicates that the profile has whole."""
    index = profile.index
    numbers = {p: numbers_of(index, p) for p in index.predicates if p in profile.listed and is_quantity(profile, p)}
    numbers = {p: values for p, values in numbers.items() if (~np.isnan(values)).sum() >= MIN_COLUMN_VALUES}
    with np.errstate(all="ignore"):
        own = [rule for rule in _own_rules(numbers) if rule.head.p in heads]
        return own + [r for p in numbers if p in heads for r in _part_rules(index, profile.listed, p, numbers[p])]


def _own_rules(numbers: Mapping[Term, Floats]) -> Iterator[Rule]:
    """One at most for each set of predicates, and none that contains a simpler one."""
    predicates = list(numbers)
    done: list[set[int]] = []
    known = np.array([~np.isnan(values) for values in numbers.values()], dtype=np.float32)
    shared = known @ known.T
    for size in (2, 3):
        for first in range(len(predicates)):
            holders = np.flatnonzero(known[first])
            closest = np.argsort(-shared[first])[:MAX_COMBINED_PREDICATES].tolist()
            for others in combinations(
                [n for n in closest if n > first and shared[first, n] >= MIN_COLUMN_VALUES], size - 1
            ):
                places = [first, *others]
                if any(simpler <= set(places) for simpler in done):
                    continue
                nodes = holders[known[np.ix_(others, holders)].all(axis=0)]
                if rule := _rule_among({predicates[n]: numbers[predicates[n]][nodes] for n in places}):
                    done.append(set(places))
                    yield rule


def _rule_among(table: Mapping[Term, Floats]) -> Rule | None:
    """The first that holds. Each predicate has a number for the same entities."""
    size = len(next(iter(table.values())))
    sample = {p: values[:: 1 + size // PILOT_ENTITIES] for p, values in table.items()}
    # A constant would make any sum or product hold.
    if size < MIN_COLUMN_VALUES or any(np.unique(v, return_counts=True)[1].max() > len(v) / 2 for v in sample.values()):
        return None
    for head, own in sample.items():
        operands = dict(zip(_OPERANDS, (p for p in table if p != head), strict=False))
        theirs = {variable: sample[p] for variable, p in operands.items()}
        found = next(
            (e for e in _expressions(own, theirs) if _holds(relative_errors(own, evaluate_part(e, theirs)))), None
        )
        # Each operand must matter, and the head must vary by more than the tolerance.
        simpler = [np.asarray(np.median(own)), *(theirs.values() if len(theirs) > 1 else ())]
        if found is None or any(_holds(relative_errors(own, rival)) for rival in simpler):
            continue
        computed = evaluate_part(found, {v: table[p] for v, p in operands.items()})
        if not _explains_spread(table[head], computed):
            continue
        errors = relative_errors(table[head], computed)
        equation = Equation("=", found, percent=_tolerance(errors), absolute=_rounding(table, head))
        return _rule(head, [Atom(SUBJECT, p, variable) for variable, p in operands.items()], equation)
    return None


def _explains_spread(stated: Floats, computed: Floats) -> bool:
    """Numbers that lie far from zero, as years do, are all within a few per cent of each other."""
    spread = np.subtract(*np.quantile(stated, (0.75, 0.25)))
    is_near = np.abs(stated - computed) <= max(MAX_USUAL_ERROR * spread, MAX_ROUNDING_ERROR)
    return is_size(stated) or bool(is_near.mean() >= MIN_HOLDING_SHARE)


def _rounding(table: Mapping[Term, Floats], head: Term) -> float:
    """Whole numbers may each be off by a half, unless that would excuse any error in the smaller ones."""
    most = len(table) / 2
    are_whole = np.all([values % 1 == 0 for values in table.values()], axis=0).mean() >= MIN_ROUNDED_SHARE
    return most if are_whole and (np.abs(table[head]) > most).mean() >= MIN_HOLDING_SHARE else 0


def _expressions(own: Floats, theirs: Mapping[Term, Floats]) -> Iterator[Expression]:
    first, *others = theirs
    for second in others:
        yield Calculation(first, "+", second)
        if np.isfinite(total := float(f"{np.median(own + theirs[first] + theirs[second]):.3g}")):
            yield Calculation(Calculation(total, "-", first), "-", second)
    factor = float(f"{np.nanmedian(np.append(own / np.prod([*theirs.values()], axis=0), 1)):.4g}")
    if np.isfinite(factor):
        factors: list[Expression] = [*theirs, factor] if abs(factor - 1) > MAX_USUAL_ERROR / 10 else [*theirs]
        yield reduce(lambda left, right: Calculation(left, "*", right), factors)


def _part_rules(index: GraphIndex, listed: Collection[Term], predicate: Term, values: Floats) -> Iterator[Rule]:
    """Along each link that leads from a whole to parts of its own."""
    edges = index.adjacency
    known = ~np.isnan(values)
    rows = edges.around(np.flatnonzero(known))[1]
    rows = rows[known[edges.node[rows]] & (edges.origin[rows] != edges.node[rows])]
    for directed in np.flatnonzero(np.bincount(edges.directed[rows]) >= MIN_COLUMN_VALUES).tolist():
        parts = index.along(directed)
        link = index.atom(SUBJECT, directed, _PART)
        both = ~np.isnan(values[parts.s] + values[parts.o]) & (parts.s != parts.o)
        if (
            link.p not in listed
            or len(np.unique(parts.s[both])) < MIN_COLUMN_VALUES
            or len(parts.subjects) > len(parts) / 2
        ):
            continue
        body = link, Atom(_PART, predicate, _OPERANDS[0])
        totals = np.bincount(parts.s, values[parts.o], index.node_count).astype(np.float64)
        wholes = (np.bincount(parts.s, minlength=index.node_count) > 1) & ~np.isnan(totals + values)
        if wholes.sum() >= MIN_COLUMN_VALUES and _holds(errors := relative_errors(values[wholes], totals[wholes])):
            yield _rule(predicate, body, Equation("=", _OPERANDS[0], is_sum=True, percent=_tolerance(errors)))
        elif (
            is_size(values[~np.isnan(values)])
            and (values[parts.o] > values[parts.s])[both].mean() <= MAX_EXCEEDING_RATE
        ):
            yield _rule(predicate, body, Equation(">=", _OPERANDS[0], percent=MIN_BREACH_PERCENT))


def _rule(predicate: Term, body: Sequence[Atom], equation: Equation) -> Rule:
    return Rule("arithmetic", Atom(SUBJECT, predicate, OBJECT), tuple(body), equation=equation)


def _holds(errors: Floats) -> bool:
    return bool((errors <= MAX_USUAL_ERROR).mean() >= MIN_HOLDING_SHARE)


def _tolerance(errors: Floats) -> float:
    """Rounded up to one digit, so that the rule keeps its id while the graph changes a little."""
    if (errors <= MAX_EXACT_ERROR).mean() >= 1 - MAX_EXCEEDING_RATE:
        return EXACT_BREACH_PERCENT
    usual = min(
        float(np.quantile(np.nan_to_num(errors, nan=np.inf), MIN_HOLDING_SHARE, method="lower")), MAX_USUAL_ERROR
    )
    return max(
        float(Context(1, ROUND_CEILING).create_decimal(100 * BREACH_IN_USUAL_ERRORS * usual)), MIN_BREACH_PERCENT
    )


def usual_error(equation: Equation) -> float:
    """The relative error that its tolerance was derived from."""
    return max(equation.percent, MIN_BREACH_PERCENT) / 100 / BREACH_IN_USUAL_ERRORS
