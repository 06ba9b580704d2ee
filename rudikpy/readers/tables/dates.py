"""Dates as people and programs write them."""

import re
import unicodedata

from rudikpy.readers.tables.spellings import ANYWHERE, Meaning, Spelling

# In English, German, French, Spanish, Italian, Portuguese and Dutch, without accents. The first letters will do.
_MONTHS = (
    "january januar janner janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz maerz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_YEAR = 9  # Wikidata's codes of precision, which KGTK writes after a slash.
_MONTH = 10
_DAY = 11

_ZONE = r"(?:Z|UTC|GMT|[+-]\d\d(?::?\d\d)?)"
_TIME = re.compile(
    rf"(?P<date>.+?)(?:T|,? (?:at )?)(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?"
    rf"\s?(?P<half>[AP]\.?M\.?)?\s?(?P<zone>{_ZONE})?",
    re.IGNORECASE,
)
_ISO = re.compile(r"-?\d{4}-(?:(?P<month>0\d|1[0-2])|\d\d?-\d\d?(?:Z|[+-]\d\d:\d\d)?)")
_KGTK = re.compile(r"\^\+?(?P<time>(?P<month>(?P<year>-?\d{4,})(?:-\d\d)?)(?:-\d\d)?)(?P<rest>T[^/]*)?(?:/(\d\d?))?")
_YEAR_FIRST = re.compile(r"(\d{4})([./])(\d\d?)\2(\d\d?)\.?|(\d{4})年(\d\d?)月(\d\d?)日")
_YEAR_LAST = re.compile(r"(\d\d?)([./-]) ?(\d\d?)\2 ?(\d{4}|\d\d)")
_MONTH_AND_YEAR = re.compile(r"(?P<month>0[1-9]|1[0-2])/(?P<year>[12]\d{3})|(?P<y>[12]\d{3})/(?P<m>0[1-9]|1[0-2])")
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
_DAY_NUMBER = r"(?P<day>\d\d?)(?:st|nd|rd|th|er|\.)?"
_MONTH_NAME = r"(?P<month>[a-z]{3,10})\.?"
_NAMED = [
    re.compile(_WEEKDAY + pattern)
    for pattern in (
        rf"{_DAY_NUMBER}[ /-]?(?:of |de )?{_MONTH_NAME},?[ /-]?(?:de )?(?P<year>\d{{2,4}})",
        rf"{_MONTH_NAME}[ /-]{_DAY_NUMBER}(?:, ?|[ /-])(?P<year>\d{{2,4}})",
        rf"(?P<year>\d{{4}})[ /-]{_MONTH_NAME}(?:[ /-]{_DAY_NUMBER})?",
        rf"{_MONTH_NAME},?[ /-](?:de )?(?P<year>\d{{4}})(?P<day>)",
    )
]


def date_spelling(cell: str) -> Spelling | None:
    if found := _KGTK.fullmatch(cell):
        return Spelling("date", _kgtk(found))
    time = _TIME.fullmatch(cell)
    meanings = _days(time["date"] if time else cell)
    if meanings is None:
        return None
    if time:
        clock = _clock(time)
        meanings = {
            way: Meaning(f"{day}T{clock}", "dateTime") for way, (day, kind) in meanings.items() if kind == "date"
        }
    return Spelling("date", meanings)


def year(number: int) -> Meaning:
    return Meaning(f"{'-' * (number < 0)}{abs(number):04}", "gYear")


def _days(text: str) -> dict[str, Meaning] | None:
    """An impossible day such as 31 February is still a date, since it is a mistake that should be found."""
    if found := _ISO.fullmatch(text):
        return {ANYWHERE: Meaning(text, "gYearMonth" if found["month"] else "date")}
    if found := _YEAR_FIRST.fullmatch(text):
        return {ANYWHERE: _date(*(int(part) for part in found.groups() if part and part.isdigit()))}
    if found := _YEAR_LAST.fullmatch(text):
        return _either_order(int(found[1]), int(found[3]), found[4])
    if found := _MONTH_AND_YEAR.fullmatch(text):
        return {ANYWHERE: _date(int(found["year"] or found["y"]), int(found["month"] or found["m"]))}
    folded = unicodedata.normalize("NFD", text.lower()).encode("ascii", "ignore").decode()
    for pattern in _NAMED:
        if (found := pattern.fullmatch(folded)) and (month := _month(found["month"])):
            day = int(found["day"]) if found["day"] else None
            return {ANYWHERE: _date(int(found["year"]), month, day)} if len(found["year"]) > 2 else {}
    return None


def _either_order(first: int, second: int, year: str) -> dict[str, Meaning] | None:
    orders = {"day-first": (second, first), "month-first": (first, second)}
    possible = {way: _date(int(year), month, day) for way, (month, day) in orders.items() if month <= 12 and day <= 31}
    if not possible:
        return None
    if len(year) == 2:
        return {}
    return {ANYWHERE: possible["day-first"]} if first == second else possible


def _date(year: int, month: int, day: int | None = None) -> Meaning:
    if day is None:
        return Meaning(f"{year:04}-{month:02}", "gYearMonth")
    return Meaning(f"{year:04}-{month:02}-{day:02}", "date")


def _month(word: str) -> int | None:
    months = [n for n, names in enumerate(_MONTHS, 1) if any(name.startswith(word) for name in names.split())]
    return months[0] if len(months) == 1 else None


def _clock(time: re.Match[str]) -> str:
    hour = int(time["hour"])
    if time["half"]:
        hour = hour % 12 + 12 * (time["half"][0] in "Pp")
    zone = time["zone"] or ""
    if zone[1:3].isdigit():
        zone = f"{zone[:3]}:{zone[3:].lstrip(':') or '00'}"
    elif zone:
        zone = "Z"
    return f"{hour:02}:{time['minute']}:{(time['second'] or '00').replace(',', '.')}{zone}"


def _kgtk(found: re.Match[str]) -> dict[str, Meaning]:
    """`^1950-01-01T00:00:00Z/9` is the year 1950. A decade or a century has no datatype."""
    written = _YEAR + found["time"].count("-", 1) + bool(found["rest"])
    precision = min(int(found[5] or written), written)
    if precision < _YEAR:
        return {}
    by_precision = {
        _YEAR: Meaning(found["year"], "gYear"),
        _MONTH: Meaning(found["month"], "gYearMonth"),
        _DAY: Meaning(found["time"], "date"),
    }
    return {ANYWHERE: by_precision.get(precision) or Meaning(found["time"] + found["rest"], "dateTime")}
