"""Comparisons between whole arrays of values. This is the one definition of each operator."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rudikpy.arrays import Floats, Ints, Mask, positions
from rudikpy.rdf.offsets import MONTH, Offset, shift_of
from rudikpy.rdf.times import DAY, MAX_ZONE_SECONDS
from rudikpy.rdf.values import Sort, Value


@dataclass(frozen=True, slots=True)
class Values:
    """Columns of `Value`, with a code per term to tell entities and texts apart."""

    code: Ints
    sort: Ints
    low: Floats
    high: Floats
    zoned: Mask

    @classmethod
    def from_values(cls, codes: Ints, values: Sequence[Value]) -> "Values":
        sort, low, high, zoned = np.array(values, dtype=np.float64).reshape(-1, len(Value._fields)).T
        return cls(codes, sort.astype(np.int64), low.copy(), high.copy(), zoned > 0)

    def __getitem__(self, rows: Ints | Mask) -> "Values":
        rows = positions(rows)
        return Values(self.code[rows], self.sort[rows], self.low[rows], self.high[rows], self.zoned[rows])

    @property
    def ordered(self) -> Mask:
        return self.sort >= Sort.NUMBER

    @property
    def middle(self) -> Floats:
        return self.low / 2 + self.high / 2

    @property
    def numeric(self) -> Mask:
        """With a unit or without."""
        numeric: Mask = self.ordered & (self.sort != Sort.TIME)
        return numeric


def compare(left: Values, op: str, right: Values, offset: Offset | None = None) -> Mask:
    """Return where `left op right + offset` certainly holds: 1900 is neither before nor after 1900-06-01."""
    left = shift_values(left, offset, by=False)
    right = shift_values(right, offset, by=True)
    if op in (">", ">="):
        return compare(right, op.replace(">", "<"), left)
    alike = (left.sort == right.sort) & (left.sort != Sort.UNREADABLE)
    slack = MAX_ZONE_SECONDS * (left.zoned != right.zoned)
    before = left.high + slack < right.low
    holds: Mask
    if op == "!=":
        holds = np.where(left.ordered, before | (right.high + slack < left.low), left.code != right.code)
    elif op == "<":
        holds = left.ordered & before
    else:
        # Numbers that overlap are one number, rounded differently. Times that overlap may lie either way round.
        same_time = (left.low == right.low) & (left.high == right.high) & (slack == 0)
        holds = left.ordered & np.where(left.numeric, left.low <= right.high, before | same_time)
    certain: Mask = alike & holds
    return certain


def shift_values(values: Values, offset: Offset | None, *, by: bool) -> Values:
    """Make one side of a comparison ready for its offset, which only the right side is shifted `by`."""
    if offset is None:
        return values
    unit, amount = shift_of(offset)
    if unit == "months":
        values = in_even_months(values)
        amount = amount * MONTH
    sort = np.where(values.numeric if unit == "number" else values.sort == Sort.TIME, values.sort, Sort.UNREADABLE)
    return Values(values.code, sort, values.low + amount * by, values.high + amount * by, values.zoned)


def in_even_months(values: Values) -> Values:
    """Move times to the calendar whose months all have 31 days. Their order stays as it is."""

    def moved(seconds: Floats) -> Floats:
        days = np.floor(np.where(values.sort == Sort.TIME, seconds, 0) / DAY).astype("datetime64[D]")
        months = days.astype("datetime64[M]")
        first: Ints = months.astype("datetime64[D]").astype(np.int64)
        even: Floats = months.astype(np.int64) * float(MONTH) + (seconds - first * float(DAY))
        return even

    low = moved(values.low)
    span = values.high - values.low
    return replace(values, low=low, high=np.where(span < DAY, low + span, moved(values.high + 1) - 1))


def calendar_years(seconds: Floats) -> Floats:
    moments = seconds.clip(-1e18, 1e18).astype("datetime64[s]")
    return (1970 + moments.astype("datetime64[Y]").astype(np.int64)).astype(np.float64)
