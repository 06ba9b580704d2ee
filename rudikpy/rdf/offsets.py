"""The gap in a comparison: a number, or for times an ISO 8601 duration."""

import math
import re
from typing import Literal, NamedTuple, TypeAlias

from rudikpy.errors import InputError
from rudikpy.rdf.times import DAY

Offset: TypeAlias = float | str

MONTH = 31 * DAY
"""The length of every month in the calendar where months are added, so that adding one is a plain sum."""
DURATION = r"P(?=\w)(?:(\d+)Y)?(?:(\d+)M)?(?:(\d+)W)?(?:(\d+)D)?(?:T(?=\d)(?:(\d+)H)?(?:(\d+)M)?(?:(\d+)S)?)?"
_SECONDS = {"day": DAY, "hour": 3600, "minute": 60, "second": 1}


class Shift(NamedTuple):
    unit: Literal["number", "months", "seconds"]
    amount: float

    def __neg__(self) -> "Shift":
        return Shift(self.unit, -self.amount)

    def as_offset(self) -> Offset:
        """The one spelling of this shift."""
        if self.unit == "number":
            return int(self.amount) if self.amount % 1 == 0 and abs(self.amount) < 1e15 else self.amount
        size, name = self._largest_unit()
        return f"{'-' * (self.amount < 0)}P{'T' * (name in ('hour', 'minute', 'second'))}{size}{name[0].upper()}"

    def in_words(self) -> str:
        """Its size, without its sign."""
        if self.unit == "number":
            return f"{abs(self.amount):,.12g}"
        size, name = self._largest_unit()
        return f"{size:,} {name}{'s' * (size != 1)}"

    def _largest_unit(self) -> tuple[int, str]:
        units = {"year": 12, "month": 1} if self.unit == "months" else _SECONDS
        size = int(abs(self.amount))
        return next((size // length, name) for name, length in units.items() if size % length == 0)


def shift_of(offset: object) -> Shift:
    if (
        isinstance(offset, int | float)
        and not isinstance(offset, bool)
        and abs(offset) < 1e300
        and math.isfinite(offset)
    ):
        return Shift("number", offset)
    found = re.fullmatch(f"(-?){DURATION}", offset, re.ASCII) if isinstance(offset, str) and len(offset) < 40 else None
    if found is None:
        raise InputError(f"an offset is a number or a duration such as P12Y, not {str(offset)[:40]!r}")
    years, months, weeks, days, hours, minutes, seconds = (int(part or 0) for part in found.groups()[1:])
    months = 12 * years + months
    seconds = ((7 * weeks + days) * 24 + hours) * 3600 + minutes * 60 + seconds
    if months and seconds:
        raise InputError(
            f"months differ in length, so {offset} is no fixed time; use years and months, or days and less"
        )
    sign = -1 if found[1] else 1
    return Shift("months", sign * months) if months else Shift("seconds", sign * seconds)
