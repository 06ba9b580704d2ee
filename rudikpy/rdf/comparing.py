"""Comparisons between whole arrays of values. This is the one definition of each operator."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rudikpy.arrays import Floats, Ints, Mask
from rudikpy.rdf.offsets import MONTH, Offset, shift_of
from rudikpy.rdf.values import DAY, Sort, Value


@dataclass(frozen=True, slots=True)
class Values:
    """Columns of `Value`, with a code per term to tell entities and texts apart."""

    code: Ints
    sort: Ints
    low: Floats
    high: Floats

    @classmethod
    def from_values(cls, codes: Ints, values: Sequence[Value]) -> "Values":
        sort, low, high = np.array(values, dtype=np.float64).reshape(-1, 3).T
        return cls(codes, sort.astype(np.int64), low.copy(), high.copy())

    def __getitem__(self, rows: Ints | Mask) -> "Values":
        return Values(self.code[rows], self.sort[rows], self.low[rows], self.high[rows])

    @property
    def ordered(self) -> Mask:
        return self.sort >= Sort.NUMBER


def compare(left: Values, op: str, right: Values, offset: Offset | None = None) -> Mask:
    """Return where `left op right + offset` certainly holds: 1900 is neither before nor after 1900-06-01."""
    left, right = shifted(left, offset, by=False), shifted(right, offset, by=True)
    if op in (">", ">="):
        return compare(right, op.replace(">", "<"), left)
    alike = (left.sort == right.sort) & (left.sort != Sort.UNREADABLE)
    before = left.high < right.low
    holds: Mask
    if op == "!=":
        holds = np.where(left.ordered, before | (right.high < left.low), left.code != right.code)
    elif op == "<":
        holds = left.ordered & before
    else:
        holds = left.ordered & (before | ((left.low == right.low) & (left.high == right.high)))
    certain: Mask = alike & holds
    return certain


def shifted(values: Values, offset: Offset | None, *, by: bool) -> Values:
    """Make one side of a comparison ready for its offset, which only the right side is shifted `by`."""
    if offset is None:
        return values
    unit, amount = shift_of(offset)
    if unit == "months":
        values, amount = in_even_months(values), amount * MONTH
    sort = np.where(values.sort == (Sort.NUMBER if unit == "number" else Sort.TIME), values.sort, Sort.UNREADABLE)
    return Values(values.code, sort, values.low + amount * by, values.high + amount * by)


def in_even_months(values: Values) -> Values:
    """Move times to the calendar whose months all have 31 days. Their order stays as it is."""

    def moved(seconds: Floats) -> Floats:
        days = np.floor(np.where(values.sort == Sort.TIME, seconds, 0) / DAY).astype("datetime64[D]")
        months = days.astype("datetime64[M]")
        first: Ints = months.astype("datetime64[D]").astype(np.int64)
        even: Floats = months.astype(np.int64) * float(MONTH) + (seconds - first * float(DAY))
        return even

    low, span = moved(values.low), values.high - values.low
    return Values(values.code, values.sort, low, np.where(span < DAY, low + span, moved(values.high + 1) - 1))
