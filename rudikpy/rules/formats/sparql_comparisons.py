"""Comparisons in SPARQL, with the meaning of `rdf.comparing`.

Servers disagree on how typed literals compare, so each side is read from its text into a sort and two doubles, the
ends of its interval. A time counts seconds in a calendar whose months all have 31 days. That keeps the order, and
moving a time by n months is adding n * MONTH to both ends.
"""

from typing import NamedTuple

from rudikpy.rdf.offsets import MONTH, Shift
from rudikpy.rdf.sparql import sparql
from rudikpy.rdf.terms import XSD, Term, literal, split_literal
from rudikpy.rdf.times import DAY, MAX_ZONE_SECONDS, epoch_day
from rudikpy.rdf.values import EDTF, ISO_DATE, NUMBER_TYPES, PLAIN_NUMBER, TIME_TYPES, Sort, unit_of, value_of

PROLOGUE = f"PREFIX xsd: <{XSD}>"

# `times._TIME` and `values.NUMBER` in the dialect that all servers share, which has no (?:...).
_OFFSET = "[+-][0-9][0-9]:[0-9][0-9]"
_CLOCK = "[T ](([01]?[0-9]|2[0-3]):[0-5][0-9](:([0-5][0-9]|60)([.][0-9]+)?)?|24:00(:00([.]0+)?)?)"
_TIME = f"^[+-]?[0-9]{{1,12}}(-(0?[0-9]|1[0-2])(-[0-9][0-9]?({_CLOCK})?)?)?(Z|{_OFFSET})?$"
NUMBER_SYNTAX = "^[+-]?([0-9]+[.]?[0-9]*|[.][0-9]+)([eE][+-]?[0-9]+)?$"
_LEAP_YEAR = "^[+-]?([0-9]*(0[48]|[2468][048]|[13579][26])|[048]|([0-9]*([02468][048]|[13579][26])|[048])?00)-"


class Keys(NamedTuple):
    """The SPARQL expressions for one side of a comparison."""

    term: str
    sort: str
    low: str
    high: str
    unit: str
    """A number's unit, or a text's language."""
    zoned: str
    slack: str = str(MAX_ZONE_SECONDS)
    """How much later an unknown zone could make its end, with the days that its month lacks."""


def condition(left: Keys, op: str, right: Keys) -> str:
    if op in (">", ">="):
        return condition(right, op.replace(">", "<"), left)
    unsure = f"ABS({left.zoned} - {right.zoned})"
    holds = f"{left.high} + {left.slack} * {unsure} < {right.low}"
    if op == "<=":
        holds += f" || ({left.low} = {right.low} && {left.high} = {right.high} && {left.zoned} = {right.zoned})"
    if op == "!=":
        apart = f"{holds} || {right.high} + {right.slack} * {unsure} < {left.low}"
        differ = f"!sameTerm({left.term}, {right.term})"
        holds = f"({left.sort} >= {Sort.NUMBER} && ({apart})) || ({left.sort} < {Sort.NUMBER} && {differ})"
    least = Sort.ENTITY if op == "!=" else Sort.NUMBER
    return f"{left.sort} = {right.sort} && {left.unit} = {right.unit} && {left.sort} >= {least} && ({holds})"


def shift_keys(keys: Keys, shift: Shift, *, by: bool) -> Keys:
    """As `rdf.comparing.shift_values`."""
    low = keys.low
    high = keys.high
    amount = shift.amount * (MONTH if shift.unit == "months" else 1) * by
    if shift.unit == "seconds":
        low = _true_seconds(low)
        high = f"{_true_seconds(f'({high} + 1)')} - 1"
    sort = Sort.NUMBER if shift.unit == "number" else Sort.TIME
    moved = (f"({end} + {_double(float(amount))})" for end in (low, high))
    return Keys(
        keys.term,
        f"IF({keys.sort} = {sort}, {sort}, {Sort.UNREADABLE})",
        next(moved),
        next(moved),
        keys.unit,
        keys.zoned,
    )


def _true_seconds(key: str) -> str:
    """Leave out the days that months lack, by the sum in `epoch_day`."""
    months = f"(FLOOR({key} / {MONTH}e0) - 2)"
    year = f"FLOOR({months} / 12e0)"
    leap_days = f"FLOOR({year} / 4e0) - FLOOR({year} / 100e0) + FLOOR({year} / 400e0)"
    days = f"{year} * 365 + {leap_days} + FLOOR((153 * ({months} - 12 * {year}) + 2) / 5e0)"
    return f"({key} + ({days} - 31 * {months}) * {DAY})"


def constant_keys(term: Term) -> Keys:
    sort, low, high, zoned = value_of(term)
    unit = ""
    slack = float(MAX_ZONE_SECONDS)
    if sort < Sort.UNREADABLE:
        sort = Sort.TEXT
        unit = split_literal(term)[2]
    elif sort > Sort.TIME:
        sort = Sort.NUMBER
        unit = unit_of(term)
    if sort == Sort.NUMBER:
        low = high = float(split_literal(term)[0])
    if sort == Sort.TIME:
        start = _time_key(low)
        slack = _time_key(high + MAX_ZONE_SECONDS) - _time_key(high)
        high = start + (high - low) if high - low < DAY else _time_key(high + 1) - 1
        low = start
    return Keys(
        sparql(term), str(sort), _double(low), _double(high), sparql(literal(unit)), str(int(zoned)), _double(slack)
    )


def _time_key(moment: float) -> float:
    day = int(moment // DAY)
    # The mean month of the calendar gives an estimate that is off by one at most.
    month = 1970 * 12 + day * 4800 // 146_097 + 1
    while (first := epoch_day(month // 12, month % 12 + 1)) > day:
        month -= 1
    return month * MONTH + (moment - first * DAY)


def _double(number: float) -> str:
    return repr(number) if "e" in repr(number) else f"{number!r}e0"


def variable_keys(variable: str) -> tuple[Keys, list[str]]:
    """Return a variable's keys, and the BINDs that compute them.

    Every cast is given digits whatever the term is, since a cast that fails ends the whole query on Virtuoso. It
    also writes out a BIND wherever it is used, and limits the result, so the parts of a time do not depend on the kind.
    """
    v = f"?{variable[1:]}_"
    text = f"REPLACE(STR({variable}), '^ +| +$', '')"
    is_time = f"{v}kind = {Sort.TIME}"
    is_number = f"{v}kind = {Sort.NUMBER}"
    datatype = f"{v}type"
    foreign = f"{datatype} != '' && !STRSTARTS({datatype}, '{XSD}')"
    is_year = f"{v}month = 0 || {datatype} = '{XSD}gYear'"
    february = f"IF(REGEX({v}time, '{_LEAP_YEAR}'), 29, 28)"
    days_before = f"IF({v}month = 3, {february}, IF({v}month IN (5e0, 7e0, 10e0, 12e0), 30, 31))"
    zone = f"IF(REGEX({v}time, '{_OFFSET}$'), {v}time, '+00:00')"
    steps = {
        "type": f"IF(isLiteral({variable}), IF(LANG({variable}) = '', "
        f"REPLACE(STR(DATATYPE({variable})), '^{XSD}string$', ''), ''), '')",
        "kind": f"IF(!isLiteral({variable}), {Sort.ENTITY}, "
        f"IF({_one_of(datatype, TIME_TYPES)} || STRSTARTS({datatype}, '{EDTF}'), {Sort.TIME}, "
        f"IF({_one_of(datatype, NUMBER_TYPES)}, {Sort.NUMBER}, IF(REGEX({text}, '^{ISO_DATE}$'), {Sort.TIME}, "
        f"IF(({datatype} = '' && REGEX({text}, '^{PLAIN_NUMBER}$')) "
        f"|| ({foreign} && REGEX({text}, '{NUMBER_SYNTAX}')), "
        f"{Sort.NUMBER}, {Sort.TEXT})))))",
        "unit": f"IF({v}kind = {Sort.TEXT}, LCASE(LANG({variable})), "
        f"IF({is_number} && !{_one_of(datatype, NUMBER_TYPES)}, {datatype}, ''))",
        "number": f"xsd:double(IF(REGEX({text}, '{NUMBER_SYNTAX}'), {text}, '0'))",
        # A day without a month is unreadable.
        "time": f"IF(REGEX({text}, '{_TIME}'), {text}, '0-0-1')",
        "local": f"REPLACE({v}time, '(Z|{_OFFSET})$', '')",
        "year": _part(f"{v}local", "([+-]?[0-9]+)", "$1"),
        "month": _part(f"{v}local", "[+-]?[0-9]+-?([0-9]*)"),
        "day": _part(f"{v}local", "[+-]?[0-9]+-?[0-9]*-?([0-9]*)"),
        "days": f"IF({v}month = 2, {february}, IF({v}month IN (4e0, 6e0, 9e0, 11e0), 30, 31))",
        "utc": f"({v}day - 1) * {DAY} + {_part(f'{v}local', '[^T ]+.?([0-9]*)')} * 3600"
        f" + {_part(f'{v}local', '[^:]+:?([0-9]*)')} * 60 + {_part(f'{v}local', '[^:]+:?[0-9]*:?([0-9.]*)')}"
        f" - {_part(zone, '.*([+-]..):', '$1')} * 3600 - {_part(zone, '.*([+-])..:(..)', '$1$2')} * 60",
        # A zone can carry an instant into another month, across the days that a short month lacks.
        "instant": f"{v}utc + {DAY} * IF({v}utc < 0, {days_before} - 31, "
        f"IF({v}utc >= {v}days * {DAY}, 31 - {v}days, 0))",
        "sort": f"IF({v}kind = {Sort.ENTITY}, {Sort.ENTITY}, "
        f"IF({is_time}, IF({v}day <= IF({v}month = 0, 0, {v}days), {Sort.TIME}, {Sort.UNREADABLE}), "
        f"IF({is_number}, IF(REGEX({text}, '{NUMBER_SYNTAX}') && {v}number - {v}number = 0, {Sort.NUMBER}, "
        f"{Sort.UNREADABLE}), {Sort.TEXT})))",
        "low": f"IF({is_time}, {v}year * {12 * MONTH} + IF({is_year}, 0, ({v}month - 1) * {MONTH} + "
        f"IF({v}day = 0, 0, IF(CONTAINS({v}local, ':'), {v}instant, ({v}day - 1) * {DAY}))), {v}number)",
        "high": f"{v}low + IF({is_time}, IF({is_year}, {12 * MONTH - 1}, "
        f"IF({v}day = 0, {MONTH - 1}, IF(CONTAINS({v}local, ':'), 0, {DAY - 1}))), 0)",
        "zoned": f"IF(REGEX({v}time, '[T ].*(Z|{_OFFSET})$') && {datatype} != '{XSD}gYear', 1, 0)",
        "slack": f"{MAX_ZONE_SECONDS} + {DAY} * IF({v}utc < 0, 31 - {days_before}, IF({v}day = {v}days && "
        f"(!CONTAINS({v}time, ':') || ABS({v}days * {DAY} - {v}utc - {MAX_ZONE_SECONDS / 2}) <= "
        f"{MAX_ZONE_SECONDS / 2}), 31 - {v}days, 0))",
    }
    binds = [f"BIND({expression} AS {v}{name})" for name, expression in steps.items()]
    return Keys(variable, *(v + name for name in Keys._fields[1:])), binds


def _one_of(datatype: str, datatypes: frozenset[str]) -> str:
    names = "|".join(sorted(name.removeprefix(XSD) for name in datatypes if name.startswith(XSD)))
    others = "|".join(sorted(name for name in datatypes if not name.startswith(XSD)))
    return f"REGEX({datatype}, '^({XSD}({names})|{others})$')"


def _part(text: str, pattern: str, digits: str = "0$1") -> str:
    return f"xsd:double(REPLACE({text}, '^{pattern}.*', '{digits}'))"
