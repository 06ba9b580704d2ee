"""What an arithmetic rule says of a number."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import TypeAlias

from rudikpy.errors import InputError
from rudikpy.rdf.terms import Term, is_variable

Expression: TypeAlias = "Term | float | Calculation"
"""A variable, a number, or two expressions combined."""

RELATIONS = ("=", ">=", "<=")
PRECEDENCE = {"+": 1, "-": 1, "*": 2, "/": 2}
MAX_OPERATIONS = 16  # Five times what is mined.
FLOAT_TOLERANCE = 1e-9
TOO_LONG = f"an expression may have up to {MAX_OPERATIONS} operations and brackets"


@dataclass(frozen=True, slots=True)
class Calculation:
    left: Expression
    op: str
    right: Expression

    def __post_init__(self) -> None:
        if self.op not in PRECEDENCE:
            raise InputError(f"{self.op!r} is not an operation; use one of {' '.join(PRECEDENCE)}")
        if len([*_leaves(self)]) > MAX_OPERATIONS + 1:
            raise InputError(TOO_LONG)


@dataclass(frozen=True, slots=True)
class Equation:
    """The head's number `op` the expression. It is broken only by an error that exceeds both tolerances."""

    op: str
    expression: Expression
    is_sum: bool = False
    """Whether the expression is added up over all the ways in which the body holds."""
    percent: float = 0.0
    """Of the smaller of the two sides."""
    absolute: float = 0.0

    def __post_init__(self) -> None:
        if self.op not in RELATIONS:
            raise InputError(f"{self.op!r} cannot set a number; use one of {' '.join(RELATIONS)}")
        if not all(is_variable(x) if isinstance(x, str) else math.isfinite(x) for x in _leaves(self.expression)):
            raise InputError("an expression is made of variables and finite numbers")
        if not self.variables:
            raise InputError("an expression needs a variable; a negative rule can compare with a constant")
        if not all(0 <= tolerance < math.inf for tolerance in (self.percent, self.absolute)):
            raise InputError("a tolerance must be a number from 0 up")

    @property
    def is_bound(self) -> bool:
        return self.op != "="

    @property
    def variables(self) -> tuple[Term, ...]:
        return tuple(dict.fromkeys(leaf for leaf in _leaves(self.expression) if isinstance(leaf, str)))

    @property
    def tolerance(self) -> str:
        """Such as "within 5% or 1.5", or nothing."""
        parts = [number_text(size) + unit for size, unit in ((self.percent, "%"), (self.absolute, "")) if size]
        return f"within {' or '.join(parts)}" if parts else ""

    def renamed(self, rename: Callable[[Term], Term]) -> "Equation":
        def inside(part: Expression) -> Expression:
            if isinstance(part, Calculation):
                return Calculation(inside(part.left), part.op, inside(part.right))
            return rename(part) if isinstance(part, str) else part

        return replace(self, expression=inside(self.expression))

    def written(self, name: Callable[[Term], str]) -> str:
        value = expression_text(self.expression, name)
        return f"{self.op} {f'sum({value})' if self.is_sum else value} {self.tolerance}".strip()

    def key(self) -> str:
        return f"{self.op} {'sum' * self.is_sum}{_key(self.expression)} {self.tolerance}"


def number_text(number: float) -> str:
    return repr(float(number)).removesuffix(".0")


def expression_text(part: Expression, name: Callable[[Term], str], signs: Mapping[str, str] | None = None) -> str:
    """With no more brackets than it needs to be read back."""
    if not isinstance(part, Calculation):
        return name(part) if isinstance(part, str) else number_text(part)

    def side(inner: Expression, least: int) -> str:
        text = expression_text(inner, name, signs)
        return f"({text})" if isinstance(inner, Calculation) and PRECEDENCE[inner.op] < least else text

    rank = PRECEDENCE[part.op]
    return f"{side(part.left, rank)} {signs[part.op] if signs else part.op} {side(part.right, rank + 1)}"


def _leaves(part: Expression) -> Iterator[Term | float]:
    if isinstance(part, Calculation):
        yield from (*_leaves(part.left), *_leaves(part.right))
    else:
        yield part


def _key(part: Expression) -> str:
    """The same if the two sides of a sum or a product change places."""
    if not isinstance(part, Calculation):
        return expression_text(part, str)
    sides = [_key(part.left), _key(part.right)]
    return f"({f' {part.op} '.join(sorted(sides) if part.op in '+*' else sides)})"
