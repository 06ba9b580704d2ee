"""What a literal stands for: a number, an interval of time, or text.

Servers disagree on how literals compare, so they are read here, tolerantly, and never compared in a query.
"""

import math
import re
import zlib
from decimal import Decimal
from enum import IntEnum
from typing import NamedTuple

from rudikpy.rdf.prefixes import SCHEMA_ORG, WELL_KNOWN
from rudikpy.rdf.terms import XSD, Term, is_literal, split_literal
from rudikpy.rdf.times import Period, read_edtf, read_time

MIN_ROUNDED_DIGITS = 6  # `printf` and single precision give six.
LAST_DIGIT_ERROR = 0.499  # Just under a half, so that neighbours stay apart.


class Sort(IntEnum):
    """Only values of one sort compare. Each unit has a sort of its own above these, and each language one below."""

    UNREADABLE = 0
    ENTITY = 1
    TEXT = 2
    NUMBER = 3
    TIME = 4


class Value(NamedTuple):
    """A closed interval: of numbers, or of seconds since 1970."""

    sort: int
    low: float = 0.0
    high: float = 0.0
    zoned: bool = False

    @property
    def is_number(self) -> bool:
        return self.sort >= Sort.NUMBER and self.sort != Sort.TIME


EDTF = "http://id.loc.gov/datatypes/edtf"
TIME_TYPES = frozenset(
    (
        *(XSD + name for name in ("date", "dateTime", "dateTimeStamp", "gYear", "gYearMonth")),
        *(namespace + name for namespace in SCHEMA_ORG for name in ("Date", "DateTime")),
        WELL_KNOWN["dct"] + "W3CDTF",
    )
)
NUMBER_TYPES = frozenset(
    XSD + name
    for names in (
        ("decimal", "double", "float", "integer", "long", "int", "short", "byte"),
        ("nonNegativeInteger", "positiveInteger", "nonPositiveInteger", "negativeInteger"),
        ("unsignedLong", "unsignedInt", "unsignedShort", "unsignedByte"),
    )
    for name in names
) | {namespace + name for namespace in SCHEMA_ORG for name in ("Number", "Integer", "Float")}
NUMBER = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?", re.ASCII)
# In a string, only these cannot be mistaken for a code: no leading zero, plus or exponent, and a float's 15 digits.
PLAIN_NUMBER = "-?(0|[1-9][0-9]{0,14})([.][0-9]+)?"
ISO_DATE = "[0-9]{4}-(0[1-9]|1[0-2])(-[0-9][0-9]([T ][0-9][0-9]:[0-9:.]+)?(Z|[+-][0-9][0-9]:[0-9][0-9])?)?"
_PLAIN_NUMBER = re.compile(PLAIN_NUMBER)
_ISO_DATE = re.compile(ISO_DATE)
_UNREADABLE = Value(Sort.UNREADABLE)


def value_of(term: Term) -> Value:
    if not is_literal(term):
        return Value(Sort.ENTITY)
    lexical, datatype, language = split_literal(term)
    if datatype in TIME_TYPES:
        return time_value(read_time(lexical, year_only=datatype == XSD + "gYear"))
    if datatype in NUMBER_TYPES:
        return _number(lexical, Sort.NUMBER)
    if datatype.startswith(EDTF):
        return time_value(read_edtf(lexical))
    if _ISO_DATE.fullmatch(lexical.strip()):
        return time_value(read_time(lexical))
    if not datatype and _PLAIN_NUMBER.fullmatch(lexical.strip()):
        return _number(lexical, Sort.NUMBER)
    if unit := unit_of(term):
        return _number(lexical, Sort.TIME + _code(unit))
    return Value(-1 - _code(language) if language else Sort.TEXT)


def unit_of(term: Term) -> str:
    """The datatype of a number that has one from outside the standards, as DBpedia's `usDollar`."""
    lexical, datatype, _ = split_literal(term)
    standard = datatype.startswith((XSD, EDTF)) or datatype in TIME_TYPES or datatype in NUMBER_TYPES
    return "" if standard or not NUMBER.fullmatch(lexical.strip()) else datatype


def time_value(period: Period | None) -> Value:
    return Value(Sort.TIME, *period) if period else _UNREADABLE


def _code(name: str) -> int:
    return 1 + zlib.crc32(name.encode(errors="surrogatepass"))


def _number(lexical: str, sort: int) -> Value:
    if not NUMBER.fullmatch(lexical.strip()) or not math.isfinite(number := float(lexical)):
        return _UNREADABLE
    # The float's own shortest digits, since servers respell numbers.
    _, digits, exponent = Decimal(repr(number)).as_tuple()
    error = LAST_DIGIT_ERROR * 10.0 ** int(exponent) if number % 1 and len(digits) >= MIN_ROUNDED_DIGITS else 0.0
    return Value(sort, number - error, number + error)
