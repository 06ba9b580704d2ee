"""Queries that let a server narrow down the facts that may violate a rule.

Each filter passes everything that our own comparison could, and anything that it cannot read. So a server only ever
saves work: what it returns is judged here again.
"""

import math
from collections.abc import Sequence

from rudikpy.rdf.sparql import sparql
from rudikpy.rdf.terms import XSD, Term, address_of, is_iri, is_variable, literal
from rudikpy.rdf.times import DAY
from rudikpy.rdf.values import MIN_ROUNDED_DIGITS
from rudikpy.rules.model import AnyOf, Atom, Comparison, Rule
from rudikpy.sources.sparql.queries import Select

# These sort as text the way they do in time. One with another zone may lie a day off.
_SORTABLE = '"^[0-9]{4}(-(0[1-9]|1[0-2])(-(0[1-9]|[1-3][0-9])(T([01][0-9]|2[0-3]):[0-9:.]+Z?)?)?)?$"'
_HAS_YEAR = '"^[0-9]{4}($|-[0-9]|Z)"'
_NUMBER = '"^[+-]?[0-9]{1,18}([.][0-9]+)?([eE][+-]?[0-9]{1,2})?$"'


def candidates(rule: Rule, lower: Term | None, upper: Term | None, *, times: bool) -> Select:
    """The head's facts in one slice for which the body may hold. `times` says what is probably compared.

    Bounds that are literals slice by the object, and IRIs by the subject. Slices that share their bounds leave no
    fact out, however the server compares.
    """
    head = rule.head
    tests = [*([f"!{_below(head, lower)}"] if lower else []), *([_below(head, upper)] if upper else [])]
    start = f"{_triple(head)} FILTER({' && '.join(tests)})" if tests else _triple(head)
    ends = tuple(dict.fromkeys(term[1:] for term in head.arguments if is_variable(term)))
    if tests:
        start = f"{{ SELECT {' '.join(f'?{end}' for end in ends)} WHERE {{ {start} }} }}"
    filters = [_may_hold(part, times) for part in rule.body if not isinstance(part, Atom)]
    if rule.distinct:
        # Two atoms of one predicate would otherwise match every fact with itself.
        subjects = sorted({atom.s for atom in (head, *rule.atoms) if is_variable(atom.s)})
        others = sorted({term for atom in (head, *rule.atoms) for term in atom.arguments if is_variable(term)})
        filters += [f"!sameTerm({s}, {o})" for s in subjects for o in others if o > s or o not in subjects]
    pattern = " ".join((start, *map(_triple, rule.atoms), *(f"FILTER({test})" for test in filters)))
    return Select(ends, pattern, distinct=True, literals=is_variable(head.o))


def differing(rule: Rule, expected: Sequence[Sequence[Term]]) -> Select:
    """The keys and entities of a dependency whose value is not the one that `expected` has after those keys."""
    assert rule.dependency
    keys = rule.dependency.keys
    rows = " ".join(f"({' '.join(map(sparql, row))})" for row in expected)
    triples = " ".join(map(_triple, (*rule.atoms, rule.head)))
    pattern = f"VALUES ({' '.join(keys)} ?expected) {{ {rows} }} {triples} FILTER(!sameTerm({rule.head.o}, ?expected))"
    return Select(tuple(term[1:] for term in (*keys, rule.head.s)), pattern, distinct=True)


def _triple(atom: Atom) -> str:
    return f"{sparql(atom.s)} {sparql(atom.p)} {sparql(atom.o)} ."


def _below(head: Atom, bound: Term) -> str:
    if is_iri(bound):
        return f"COALESCE(STR({sparql(head.s)}) < {sparql(literal(address_of(bound)))}, false)"
    return f"COALESCE({sparql(head.o)} < {sparql(bound)}, false)"


def _may_hold(part: Comparison | AnyOf, times: bool) -> str:
    if isinstance(part, AnyOf):
        return " || ".join(f"({_may_hold(option, times)})" for option in part.options)
    left = sparql(part.left)
    right = sparql(part.right)
    shift = part.shift
    if part.op == "!=":
        return "true" if shift else f"!sameTerm({left}, {right})"
    if part.op.startswith(">"):
        left, right, shift = right, left, shift and -shift
    low = f"STR({left})"
    high = f"STR({right})"
    if shift.unit == "number" if shift else not times:
        return _numbers_may_rise(low, high, shift.amount if shift else 0.0)
    years = 0.0 if shift is None else shift.amount / (12 if shift.unit == "months" else 365 * DAY)
    # One more year for the zones, and for leap days.
    by_year = f"{_year(low)} <= {_year(high)} + {math.ceil(years + abs(years) / 365) + 1}"
    coarse = f"IF({_both_match(low, high, _HAS_YEAR)}, {by_year}, true)"
    # Nineteen characters are a time to the second. Servers spell its fractions and its Z differently.
    if shift and shift.unit == "months" and years.is_integer():
        later = f"IF(SUBSTR({low}, 5, 15) <= SUBSTR({high}, 5, 15), 0, 1)"
        fine = f"{_year(low)} + {later} <= {_year(high)} + {int(years)}"
    elif -1 < years <= 0:
        fine = f"SUBSTR({low}, 1, 19) <= SUBSTR({high}, 1, 19)"
    else:
        return f"COALESCE({coarse}, true)"
    return f"COALESCE(IF({_both_match(low, high, _SORTABLE)}, {fine}, {coarse}), true)"


def _numbers_may_rise(low: str, high: str, offset: float) -> str:
    x, y = (_cast("double", text, _NUMBER, text) for text in (low, high))
    rounding = f"(ABS({x}) + ABS({y})) * 1e-{MIN_ROUNDED_DIGITS - 2}"
    return (
        f"COALESCE(IF({_both_match(low, high, _NUMBER)}, {x} <= {y} + ({float(offset):.17e}) + {rounding}, true), true)"
    )


def _year(text: str) -> str:
    return _cast("integer", text, _HAS_YEAR, f"SUBSTR({text}, 1, 4)")


def _cast(datatype: str, text: str, pattern: str, digits: str) -> str:
    # A cast that fails ends the whole query on Virtuoso, even in a branch that is not taken.
    return f'<{XSD}{datatype}>(IF(REGEX({text}, {pattern}), {digits}, "0"))'


def _both_match(one: str, other: str, pattern: str) -> str:
    return f"REGEX({one}, {pattern}) && REGEX({other}, {pattern})"
