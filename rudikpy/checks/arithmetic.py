"""The check for numbers that break the arithmetic which nearly all their peers obey. It also predicts missing ones."""

from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from rudikpy.checks.by_profile import ProfileCheck
from rudikpy.checks.numbers.columns import columns_of, is_quantity
from rudikpy.checks.numbers.equations import TOLERANCE, Equation, own_equations, part_equations
from rudikpy.checks.numbers.slips import likely
from rudikpy.checks.reporting import rarity
from rudikpy.findings.model import MODEL, Anomaly, Evidence, Finding
from rudikpy.findings.shapes import Shape
from rudikpy.graph.profile import GraphProfile
from rudikpy.rdf.terms import Term

# How likely an exception is wrong at best: of an equation, and of a bound. The share of exceptions at which that is
# halved. All by judgement.
EQUATION, BOUND, USUAL = 0.9, 0.6, 0.1


class Arithmetic(ProfileCheck):
    """Exceptions to equalities, ratios, sums over parts, and a part's being within its whole."""

    needs_all = True
    nothing = "no predicate has enough numbers"

    def examines(self, profile: GraphProfile, predicate: Term) -> bool:
        return is_quantity(profile, predicate) and not all(column.is_time for column in columns_of(profile, predicate))

    def findings(self, profile: GraphProfile, predicates: Sequence[Term]) -> Iterator[Anomaly | Finding | Shape]:
        usable = [p for p in profile.index.predicates if p in profile.listed and self.examines(profile, p)]
        columns = [column.single() for p in usable for column in islice(columns_of(profile, p), 1)]
        if not (columns := [column for column in columns if len(column)]):
            return
        with np.errstate(all="ignore"):
            equations = [*own_equations(columns), *(found for column in columns for found in part_equations(column))]
        for equation in (equation for equation in equations if equation.column.predicate in predicates):
            yield _shape(equation)
            yield from (_exception(equation, node) for node in equation.broken.tolist())
            if not equation.is_bound:
                yield from _predictions(profile, equation)


def _sentence(equation: Equation) -> str:
    holding = equation.support - len(equation.broken)
    return f"In {holding:,} of {equation.support:,} cases, an entity's {equation.column.name} is {equation.wording}."


def _shape(equation: Equation) -> Shape:
    """Braces are doubled, since a single pair stands for a term."""
    (pattern, terms, expression, is_aggregate), predicate = equation.formula, equation.column.predicate
    if is_aggregate:
        # As in the check, a sum needs two parts, and a value for each.
        having = "" if equation.is_bound else " HAVING(COUNT(?v0) > 1 && COUNT(?v0) = COUNT(?part))"
        link, _, value = pattern.partition(" . ")
        parts = "{{ " + link + " . OPTIONAL {{ " + value + " }} }}"
        pattern = "{{ " + f"SELECT $this ({expression} AS ?e) WHERE {parts} GROUP BY $this{having}" + " }}"
    else:
        pattern += f" BIND({expression} AS ?e)"
    test = f"ABS(?value - ?e) > {equation.tolerance:e} * IF(ABS(?e) < ABS(?value), ABS(?e), ABS(?value))"
    test += " && ?e > ?value" * equation.is_bound
    query = "SELECT $this ?value WHERE {{ " + pattern + " $this {} ?value . FILTER(" + test + ") }}"
    turtle = 'sh:targetSubjectsOf {} ;\n  sh:sparql [ sh:select "' + query + '" ]'
    return Shape(_sentence(equation), turtle, [predicate, *terms, predicate])


def _exception(equation: Equation, node: int) -> Anomaly:
    column, expected = equation.column, float(equation.expected[node])
    fact, operands, value = column.fact_of(node), equation.operands(node), float(column.by_node()[node])
    slack = TOLERANCE * abs(expected)
    meant, why = (
        likely(value, expected - slack, expected + slack, is_time=False)
        if value and not equation.is_bound
        else (None, "")
    )
    numbers = [other for other in operands if other[2].startswith('"')]
    # Any of the numbers may be the wrong one, unless a slip says which. Of parts, it would be the largest.
    rivals = [] if why else numbers if len(numbers) == len(operands) else numbers[:1]
    return Anomaly(
        score=(BOUND if equation.is_bound else EQUATION) * rarity(len(equation.broken), equation.support, USUAL),
        message=f"{_sentence(equation)} Here that is {expected:,.10g}.{why}",
        about=fact[0],
        facts=[fact, *rivals],
        context=[other for other in operands if other not in rivals],
        fix=[] if meant is None else [column.restated(fact, meant)],
    )


def _predictions(profile: GraphProfile, equation: Equation) -> Iterator[Finding]:
    """Only for entities of a class that has the value."""
    column = equation.column
    nodes = np.flatnonzero(
        np.isfinite(equation.expected) & np.isin(profile.class_of, profile.class_of[column.subjects])
    )
    chance = (equation.support - len(equation.broken)) / (equation.support + 2)
    for node in nodes[profile.index[column.predicate].extents(nodes)[1] == 0].tolist():
        example = profile.terms[node], column.predicate, column.fact(int(np.argmax(column.values % 1 != 0)))[2]
        why = Evidence(MODEL, tuple(equation.operands(node)), reason=_sentence(equation))
        yield Finding(*column.restated(example, float(equation.expected[node])), chance, (why,))
