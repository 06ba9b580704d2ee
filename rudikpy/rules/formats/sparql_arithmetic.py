"""An arithmetic rule as a SPARQL query for the numbers that break it, as `graph.evaluator.arithmetic` finds them."""

from collections.abc import Iterator

from rudikpy.rdf.sparql import sparql
from rudikpy.rdf.terms import Term
from rudikpy.rules.equations import FLOAT_TOLERANCE, Calculation, Expression, number_text
from rudikpy.rules.formats.sparql_comparisons import NUMBER_SYNTAX, PROLOGUE
from rudikpy.rules.formats.sparql_patterns import Pattern, indented
from rudikpy.rules.model import OBJECT, SUBJECT, Atom, Rule

_WRONG_SIDE = {"=": "!=", ">=": "<", "<=": ">"}


def breaches_query(rule: Rule, form: str, subject: str = SUBJECT) -> str:
    """Return a whole query that starts with `form`. It binds the head's variables and `?expected`."""
    assert rule.equation
    equation = rule.equation
    pattern = Pattern(rule, subject)
    stated = as_number(OBJECT)

    def only_number(atom: Atom) -> str:
        return f"FILTER({is_number(atom.o)} && {pattern.is_only(atom)})"

    operands = [
        *map(pattern.triple, rule.operands),
        *map(only_number, rule.operands),
        *(f"FILTER({_computed(divisor)} != 0)" for divisor in _divisors(equation.expression)),
    ]
    aggregate = "MIN" if equation.op == "<=" else "MAX"
    having = "" if equation.is_bound else "COUNT(*) = 1"
    if equation.is_sum:
        # A part that has no number leaves the sum unknown.
        operands = ["OPTIONAL {", *indented(operands), "}"]
        aggregate = "SUM"
        having = f"COUNT(*) > 1 && COUNT(*) = COUNT({rule.operands[0].o})"
    value = f"IF(BOUND({rule.operands[0].o}), {_computed(equation.expression)}, 0e0)"
    ways = [*map(pattern.triple, rule.links), *operands, *(f"FILTER({t})" for t in pattern.distinct(rule.links))]
    error = f"ABS({stated} - ?expected)"
    share = _computed(max(equation.percent / 100, FLOAT_TOLERANCE))
    lines = [
        f"{{ SELECT {subject} ({aggregate}({value}) AS ?expected) WHERE {{",
        *indented(ways),
        f"}} GROUP BY {subject}{f' HAVING({having})' if having else ''} }}",
        pattern.triple(rule.head),
        only_number(rule.head),
        f"FILTER({stated} {_WRONG_SIDE[equation.op]} ?expected && {error} > {_computed(equation.absolute)})",
        f"FILTER({error} > {share} * ABS(?expected) || {error} > {share} * ABS({stated}))",
    ]
    return "\n".join((PROLOGUE, f"{form} WHERE {{", *indented(lines), "}"))


def is_number(variable: Term) -> str:
    is_plain = f'isLiteral({variable}) && LANG({variable}) = "" && DATATYPE({variable}) != xsd:gYear'
    return f'{is_plain} && REGEX(STR({variable}), "{NUMBER_SYNTAX}")'


def as_number(variable: Term) -> str:
    """A failed cast would end the whole query on Virtuoso, whatever the filters."""
    return f'xsd:double(IF(REGEX(STR({variable}), "{NUMBER_SYNTAX}"), STR({variable}), "0"))'


def as_double(number: float) -> str:
    return f'"{number_text(number)}"^^xsd:double'


def _computed(part: Expression) -> str:
    if not isinstance(part, Calculation):
        return as_number(sparql(part)) if isinstance(part, str) else as_double(part)
    left = _computed(part.left)
    right = _computed(part.right)
    # So would a division by zero.
    return f"({left} {part.op} {f'IF({right} = 0, 1e0, {right})' if part.op == '/' else right})"


def _divisors(part: Expression) -> Iterator[Expression]:
    if isinstance(part, Calculation):
        yield from (*_divisors(part.left), *_divisors(part.right), *([part.right] if part.op == "/" else ()))
