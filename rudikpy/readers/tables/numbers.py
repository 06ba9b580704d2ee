"""Numbers as people write them, with either decimal sign."""

import re

from rudikpy.readers.sheets.cells import StoredNumber
from rudikpy.readers.tables.spellings import ANYWHERE, Meaning, Spelling

# KGTK names a unit by its Wikidata item.
_UNITS = r"%|‰|[$€£¥]|EUR|USD|GBP|CHF|°[CF]?|[kcm]?m[23]?|[km]?g|ha|mi|ft|lbs?|m?s|min|km/h|mph|k?Wh?|Q\d+"
_DECORATED = re.compile(
    rf"(?P<sign>[+-]?)(?P<currency>[$€£¥] ?)?(?P<inner_sign>-?)(?P<digits>[.,]?\d(?:[\d.,' ]*\d)?)"
    rf"(?P<exponent>\.?[eE][+-]?\d+)?(?P<trailing_sign>-?)(?: ?(?P<unit>{_UNITS}))?",
    re.ASCII,
)
_MINUS_AND_APOSTROPHE = str.maketrans("\u2212\u2013\u2019", "--'")


def _pattern(decimal_sign: str, separators: str) -> re.Pattern[str]:
    # In India, the groups before the last have two digits.
    grouped = rf"[1-9]\d{{0,2}}(?P<by>[{separators}])(?:\d{{3}}(?P=by))*\d{{3}}|[1-9]\d?(?:,\d\d)+,\d{{3}}"
    return re.compile(rf"(?P<whole>{grouped}|\d*)(?:[{decimal_sign}](?P<fraction>\d+))?")


_CONVENTIONS = {"point": _pattern(".", ",' "), "comma": _pattern(",", ".' ")}


def number_spelling(cell: str) -> Spelling | None:
    text = cell.translate(_MINUS_AND_APOSTROPHE)
    # Accountants put a loss in brackets.
    if text.startswith("(") and text.endswith(")"):
        text = f"-{text[1:-1]}"
    found = _DECORATED.fullmatch(text)
    # A leading zero marks a code, not a quantity.
    if not found or (re.fullmatch(r"0[\d ']+", found["digits"]) and not found["exponent"]):
        return None
    if len(sign := found["sign"] + found["inner_sign"] + found["trailing_sign"]) > 1:
        return None
    meanings = {
        convention: _meaning(sign, parts, found["exponent"] or "")
        for convention, pattern in _CONVENTIONS.items()
        if (parts := pattern.fullmatch(found["digits"]))
    }
    if not meanings:
        return None
    agreed = len(meanings) > len(set(meanings.values()))
    if agreed or isinstance(cell, StoredNumber):
        meanings = {ANYWHERE: meanings["point"]}
    return Spelling("number", meanings, found["unit"] or (found["currency"] or "").strip())


def _meaning(sign: str, parts: re.Match[str], exponent: str) -> Meaning:
    whole = re.sub(r"\D", "", parts["whole"])
    fraction = f".{parts['fraction']}" if parts["fraction"] else ""
    return Meaning(sign + whole + fraction + exponent, "double" if exponent else "decimal" if fraction else "integer")
