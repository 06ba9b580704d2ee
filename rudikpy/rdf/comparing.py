"""Comparisons between whole arrays of values. This is the one definition of each operator."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rudikpy.arrays import Floats, Ints, Mask
from rudikpy.rdf.values import Sort, Value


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


def compare(left: Values, op: str, right: Values) -> Mask:
    """Return where `left op right` certainly holds: 1900 is neither before nor after 1900-06-01."""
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
