"""Times as intervals: the first and the last second that a date can mean, at the precision it is written in."""

import re
from typing import NamedTuple

DAY = 86_400  # In seconds, the unit of all times.
MAX_ZONE_SECONDS = 14 * 3600  # As in XML Schema's order of dateTime.
CENTURY = 7  # Wikibase's codes of precision. Each step below `YEAR` is ten times as many years.
YEAR = 9
MONTH = 10
WHOLE_DAY = 11

_TIME = re.compile(
    r"(?P<year>[+-]?\d{1,12})(?:-(?P<month>\d\d?)(?:-(?P<day>\d\d?)"
    r"(?:[T ](?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d(?:\.\d+)?))?)?)?)?"
    r"(?:Z|(?P<zone>[+-]\d\d):(?P<zone_minute>\d\d))?",
    re.ASCII,
)
_MIDNIGHT = re.compile(r"([+-]?\d{1,12})-(\d\d)-(\d\d)T00:00:00(?:\.0+)?Z", re.ASCII)


class Period(NamedTuple):
    """In seconds since 1970."""

    first: float
    last: float
    zoned: bool = False
    """Counted in UTC, and not by a clock in an unknown zone."""


def read_time(lexical: str, *, year_only: bool = False) -> Period | None:
    """Read ISO 8601, near misses such as `1882-9-4` and `-044` included."""
    found = _TIME.fullmatch(lexical.strip())
    if not found:
        return None
    year = int(found["year"])
    month = int(found["month"] or 0)
    day = int(found["day"] or 0)
    if month > 12 or (day and not month):
        return None
    # `1990-00-00` is how several graphs say "some day in 1990", and so is a gYear padded to `1990-01-01`.
    if not month or year_only:
        return _years(year, year)
    first = epoch_day(year, month)
    following = epoch_day(year + month // 12, month % 12 + 1)
    if not day:
        return _days(first, following)
    if first + day > following:
        return None
    if found["hour"] is None:
        return _days(first + day - 1, first + day)
    return _instant(first + day - 1, found)


def read_edtf(lexical: str) -> Period | None:
    """Read the Library of Congress's Extended Date/Time Format. An interval must have both its ends."""
    ends = [_edtf_date(part) for part in lexical.strip().split("/", 1)]
    first = ends[0]
    last = ends[-1]
    return first._replace(last=last.last) if first and last and first.first <= last.last else None


def _edtf_date(text: str) -> Period | None:
    plain = re.sub(r"^Y|[?~%]", "", text)
    if found := re.fullmatch(r"(-?\d{1,3})(X{1,3})(?:-[\dX]{2}){0,2}", plain, re.ASCII):
        period: Period | None = _years(*sorted(int(found[1] + digit * len(found[2])) for digit in "09"))
    elif found := re.fullmatch(r"(-?\d{4})-(?:2[1-9]|3\d|4[01])", plain, re.ASCII):
        # A season or a quarter. Winter runs on into the next year.
        period = _days(epoch_day(int(found[1]), 1), epoch_day(int(found[1]) + 1, 4))
    else:
        period = read_time(re.sub(r"-(?:X[\dX]|\dX).*", "", plain))
    if period is None or not re.search("[?~%]", text):
        return period
    # An uncertain or approximate date may be off by its own length either way.
    length = period.last + 1 - period.first
    return Period(period.first - length, period.last + length)


def implied_precision(lexical: str) -> int | None:
    """Wikibase writes a year as its first day, and a month likewise. This is the widest of those that a date can be."""
    found = _MIDNIGHT.fullmatch(lexical)
    if not found:
        return None
    return WHOLE_DAY if int(found[3]) > 1 else MONTH if int(found[2]) > 1 else YEAR


def read_wikibase_time(lexical: str, precision: int | None = None) -> Period | None:
    """Read a date at its precision, or else at the implied one."""
    found = _MIDNIGHT.fullmatch(lexical)
    if not found:
        return read_time(lexical)
    year = int(found[1])
    precision = (implied_precision(lexical) or YEAR) if precision is None else precision
    if precision >= YEAR:
        return read_time("-".join(found.groups()[: 1 + precision - YEAR]))
    span = 10 ** (YEAR - precision)
    if precision > CENTURY:
        return _years(year // span * span, year // span * span + span - 1)
    # Wikibase counts 1900 to the 19th century, and many editors mean the 1900s by it. Both are allowed for.
    return _years((year - 1) // span * span, (year // span + 1) * span)


def _years(first: int, last: int) -> Period:
    return _days(epoch_day(first, 1), epoch_day(last + 1, 1))


def _days(first: int, following: int) -> Period:
    return Period(float(first * DAY), float(following * DAY - 1))


def _instant(day: int, found: re.Match[str]) -> Period | None:
    hour = int(found["hour"])
    minute = int(found["minute"])
    second = float(found["second"] or 0)
    since_midnight = hour * 3600 + minute * 60 + second
    if minute > 59 or second >= 61 or since_midnight > DAY:
        return None
    if zone := found["zone"]:
        ahead = abs(int(zone)) * 3600 + int(found["zone_minute"]) * 60
        since_midnight += ahead if zone.startswith("-") else -ahead
    moment = day * DAY + since_midnight
    return Period(moment, moment, bool(zone) or found[0].endswith("Z"))


def epoch_day(year: int, month: int) -> int:
    """Days from 1970-01-01 to the first of a month. Unlike `datetime`, this has a year 0 and years BC."""
    # Counting years from March puts the leap day last, where it shifts no month.
    year, month = (year, month - 3) if month > 2 else (year - 1, month + 9)
    return year * 365 + year // 4 - year // 100 + year // 400 + (153 * month + 2) // 5 - 719_468
