"""What a literal stands for: a number, an interval of time, or text.

Servers disagree on how literals compare, so they are read here, tolerantly, and never compared in a query.
"""

import math
import re
from enum import IntEnum
from typing import NamedTuple

from rudikpy.rdf.terms import XSD, Term, is_literal, split_literal

# In seconds, the unit of all times.
DAY = 86_400


class Sort(IntEnum):
    """Only values of one sort compare."""

    UNREADABLE = 0
    ENTITY = 1
    TEXT = 2
    NUMBER = 3
    TIME = 4


class Value(NamedTuple):
    """A closed interval: one point for a number, the first and last second since 1970 for a time."""

    sort: Sort
    low: float = 0.0
    high: float = 0.0


TIME_TYPES = frozenset(XSD + name for name in ("date", "dateTime", "dateTimeStamp", "gYear", "gYearMonth"))
NUMBER_TYPES = frozenset(
    XSD + name
    for names in (
        ("decimal", "double", "float", "integer", "long", "int", "short", "byte"),
        ("nonNegativeInteger", "positiveInteger", "nonPositiveInteger", "negativeInteger"),
        ("unsignedLong", "unsignedInt", "unsignedShort", "unsignedByte"),
    )
    for name in names
)
NUMBER = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?", re.ASCII)
_TIME = re.compile(
    r"(?P<year>[+-]?\d{1,12})(?:-(?P<month>\d\d?)(?:-(?P<day>\d\d?)"
    r"(?:[T ](?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d(?:\.\d+)?))?)?)?)?"
    r"(?:Z|(?P<zone>[+-]\d\d):(?P<zone_minute>\d\d))?",
    re.ASCII,
)
_UNREADABLE = Value(Sort.UNREADABLE)


def value_of(term: Term) -> Value:
    if not is_literal(term):
        return Value(Sort.ENTITY)
    lexical, datatype, _ = split_literal(term)
    if datatype in TIME_TYPES:
        return read_time(lexical, year_only=datatype == XSD + "gYear")
    if datatype in NUMBER_TYPES:
        return read_number(lexical)
    return Value(Sort.TEXT)


def read_number(lexical: str) -> Value:
    if NUMBER.fullmatch(lexical.strip()) and math.isfinite(number := float(lexical)):
        return Value(Sort.NUMBER, number, number)
    return _UNREADABLE


def read_time(lexical: str, *, year_only: bool = False) -> Value:
    """Read a time at the precision it is written in, near misses such as `1882-9-4` and `-044` included."""
    found = _TIME.fullmatch(lexical.strip())
    if not found:
        return _UNREADABLE
    year, month, day = int(found["year"]), int(found["month"] or 0), int(found["day"] or 0)
    if month > 12 or (day and not month):
        return _UNREADABLE
    # `1990-00-00` is how several graphs say "some day in 1990", and so is a gYear padded to `1990-01-01`.
    if not month or year_only:
        return _days(epoch_day(year, 1), epoch_day(year + 1, 1))
    first, following = epoch_day(year, month), epoch_day(year + month // 12, month % 12 + 1)
    if not day:
        return _days(first, following)
    if first + day > following:
        return _UNREADABLE
    if found["hour"] is None:
        return _days(first + day - 1, first + day)
    return _instant(first + day - 1, found)


def _days(first: int, following: int) -> Value:
    return Value(Sort.TIME, float(first * DAY), float(following * DAY - 1))


def _instant(day: int, found: re.Match[str]) -> Value:
    hour, minute, second = int(found["hour"]), int(found["minute"]), float(found["second"] or 0)
    since_midnight = hour * 3600 + minute * 60 + second
    if minute > 59 or second >= 61 or since_midnight > DAY:
        return _UNREADABLE
    if zone := found["zone"]:
        ahead = abs(int(zone)) * 3600 + int(found["zone_minute"]) * 60
        since_midnight += ahead if zone.startswith("-") else -ahead
    moment = day * DAY + since_midnight
    return Value(Sort.TIME, moment, moment)


def epoch_day(year: int, month: int) -> int:
    """Days from 1970-01-01 to the first of a month. Unlike `datetime`, this has a year 0 and years BC."""
    # Counting years from March puts the leap day last, where it shifts no month.
    year, month = (year, month - 3) if month > 2 else (year - 1, month + 9)
    return year * 365 + year // 4 - year // 100 + year // 400 + (153 * month + 2) // 5 - 719_468
