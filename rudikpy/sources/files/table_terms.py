"""A table's cells as terms. Cells carry no datatype, so it is told per predicate from all of its objects."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache

from rudikpy.errors import InputError
from rudikpy.rdf.terms import RDF, RDFS, XSD, Fact, Term, bare, iri, is_literal, literal, parse_term
from rudikpy.textio.opening import BadLines
from rudikpy.textio.tables import Line

_SHAPES = {
    # A leading zero marks a code, not a quantity.
    "integer": r"[+-]?(?:0|[1-9]\d*)",
    "decimal": r"[+-]?\d*\.\d+",
    "double": r"[+-]?\d+\.?\d*[eE][+-]?\d+",
    "date": r"-?\d{4}-\d\d?-\d\d?",
    "gYearMonth": r"\d{4}-(?:0\d|1[0-2])",
    "dateTime": r"-?\d{4}-\d\d-\d\d[T ]\d\d:\d\d[\d:.+Z-]*",
    "local": r"\d{1,4}[./-]\d\d?[./-]\d{1,4}|[+-]?\d[\d.' ]*,[\d,.]+",
}
_SHAPE = re.compile("|".join(f"(?P<{name}>{pattern})" for name, pattern in _SHAPES.items()), re.ASCII)
_STANDARD = {"rdf:type": iri(RDF + "type"), "rdfs:label": iri(RDFS + "label")}
# Share of a predicate's objects that must be numbers or dates for them to be read as literals. By judgement.
VALUED_FROM = 0.8


class TableTerms:
    def __init__(self, rows: Iterable[Line]) -> None:
        shapes: dict[str, Counter[str | None]] = defaultdict(Counter)
        numbered = total = 0
        for _, (subject, predicate, cell) in rows:
            found = _SHAPE.fullmatch(cell)
            shapes[predicate][found and found.lastgroup] += 1
            numbered += subject.isdigit()
            total += 1
        # Where entities are numbered, a whole number is an entity.
        self._names = {None, "local", "integer"} if 2 * numbered > total else {None, "local"}
        self._valued = set()
        self.notes = []
        for predicate, seen in shapes.items():
            if sum(n for shape, n in seen.items() if shape not in self._names) >= VALUED_FROM * seen.total():
                self._valued.add(predicate)
            if seen["local"] > (1 - VALUED_FROM) * seen.total():
                self.notes.append(
                    f"{predicate} has dates or numbers in a local format, which are ambiguous and are read as names; "
                    "write them as 1900-12-31 and 1234.5 to have them compared"
                )
        self._term: Callable[[str], Term] = lru_cache(maxsize=1 << 16)(_term)

    def triples(self, rows: Iterable[Line], bad: BadLines) -> Iterator[Fact]:
        for number, (subject, predicate, cell) in rows:
            try:
                s, p, o = self._term(subject), self._term(predicate), self._object(predicate, cell)
            except InputError as error:
                bad.add(number, str(error))
                continue
            # Only an object can be a literal. Elsewhere the quotes are part of a name.
            yield bare(subject) if is_literal(s) else s, bare(predicate) if is_literal(p) else p, o

    def _object(self, predicate: str, cell: str) -> Term:
        found = _SHAPE.fullmatch(cell) if predicate in self._valued else None
        if found is None or found.lastgroup in self._names:
            term = self._term(cell)
            return literal(cell) if predicate == "rdfs:label" and not is_literal(term) else term
        is_year = found.lastgroup == "integer" and len(cell) == 4 and re.search("year$|date$", predicate, re.I)
        return literal(cell, XSD + ("gYear" if is_year else str(found.lastgroup)))


def _term(cell: str) -> Term:
    if cell.startswith(("<", "http")) and re.search(r"[\t\n]", cell):
        raise InputError("an IRI cannot hold a tab or a line break")
    return _STANDARD.get(cell) or parse_term(cell)
