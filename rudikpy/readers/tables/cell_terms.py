"""What one cell is, seen alone."""

import re
import unicodedata
from functools import lru_cache

from rudikpy.errors import InputError
from rudikpy.rdf.prefixes import WELL_KNOWN
from rudikpy.rdf.terms import BARE, RDF, RDFS, XSD, Term, bare, iri, is_literal, literal, parse_term, split_literal
from rudikpy.readers.tables.dates import date_spelling
from rudikpy.readers.tables.numbers import number_spelling
from rudikpy.readers.tables.spellings import ANYWHERE, Meaning, Spelling

CACHED_CELLS = 1 << 16
MAX_VALUE_LETTERS = 64  # A weekday, a month's name, a time and a zone fit.

TYPE = "rdf:type"
LABEL = "rdfs:label"
LABELS = frozenset({LABEL, RDFS + "label", iri(RDFS + "label")})
NO_VALUE = frozenset(
    {"n/a", "N/A", "NaN", "nan", "NaT", "NULL", "null", "<NA>", "\\N"}
    | {"#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!"}
)
"""What spreadsheets, databases and pandas write where they have no value. `NA` is also Namibia."""

_STANDARD = {TYPE: iri(RDF + "type"), LABEL: iri(RDFS + "label")}
# Most cells are names, and fail this at once.
_MAY_BE_VALUE = re.compile(r"[-+\u2212\u2013(.,$€£¥^ ]*\d|(?:[^\W\d_]{3,10}\.?,?[ /-](?:de )?){1,2}\d")
_NEEDS_NO_ESCAPE = re.compile(r"[\w.-]+", re.ASCII)
_PREFIXED_DATATYPE = re.compile(r'(".*")\^\^([A-Za-z][\w-]*):([\w.-]+)', re.DOTALL)
_PARTLY_KNOWN = re.compile(r"(-?\d+)(-\d\d)?(?:-##)+")


def spelling_of(cell: str) -> Spelling | None:
    """The date or number that a cell may be."""
    if not _MAY_BE_VALUE.match(cell) or len(cell) > MAX_VALUE_LETTERS:
        return None
    if cell.isdigit() and cell.isascii():
        # A leading zero marks a code, not a quantity.
        return None if cell[0] == "0" and cell != "0" else Spelling("number", {ANYWHERE: Meaning(cell, "integer")})
    return _spelling(cell)


@lru_cache(maxsize=CACHED_CELLS, typed=True)
def _spelling(cell: str) -> Spelling | None:
    # Full-width digits and the spaces of typesetting become plain ones.
    plain = cell if cell.isascii() else unicodedata.normalize("NFKC", cell)
    return number_spelling(plain) or date_spelling(plain)


@lru_cache(maxsize=CACHED_CELLS)
def term_of(cell: str) -> Term:
    if _NEEDS_NO_ESCAPE.fullmatch(cell):
        return f"<{BARE}{cell}>"
    if cell.startswith(("<", "http")) and re.search(r"[\t\r\n]", cell):
        raise InputError("an IRI cannot hold a tab or a line break")
    if not cell.startswith('"'):
        return _STANDARD.get(cell) or parse_term(cell)
    if found := _PREFIXED_DATATYPE.fullmatch(cell):
        cell = f"{found[1]}^^<{WELL_KNOWN.get(found[2], found[2] + ':')}{found[3]}>"
    term = parse_term(cell)
    return _partly_known(term) if "-##" in term else term


def lone_term(cell: str) -> Term:
    """For a cell with no column: a date or number only if it can be nothing else."""
    spelling = spelling_of(cell)
    if spelling and len(spelling.meanings) == 1 and not spelling.unit:
        [(lexical, datatype)] = spelling.meanings.values()
        return literal(lexical, XSD + datatype)
    return term_of(cell)


@lru_cache(maxsize=CACHED_CELLS)
def name_of(cell: str) -> Term:
    """Only an object can be a literal. Elsewhere the quotes are part of a name."""
    term = term_of(cell)
    return bare(cell) if is_literal(term) else term


def _partly_known(term: Term) -> Term:
    """YAGO writes the year 1950 as the date `1950-##-##`."""
    lexical, datatype, _ = split_literal(term)
    if datatype == XSD + "date" and (found := _PARTLY_KNOWN.fullmatch(lexical)):
        return literal(found[1] + (found[2] or ""), XSD + ("gYearMonth" if found[2] else "gYear"))
    return term
