"""Which date, number or text a claim's cell means. Cells are read as in tables, but each on its own."""

import re

import numpy as np

from rudikpy.arrays import Ints, distinct
from rudikpy.graph.entities import Manners
from rudikpy.graph.graph import Graph
from rudikpy.graph.kinds import ObjectKind, usual_kinds
from rudikpy.rdf.names import UnknownName
from rudikpy.rdf.standards import is_well_formed
from rudikpy.rdf.terms import XSD, Term, bare, is_literal, literal, split_literal
from rudikpy.rdf.values import Sort, value_of
from rudikpy.readers.tables.cell_terms import spelling_of
from rudikpy.readers.tables.dates import year
from rudikpy.readers.tables.spellings import ANYWHERE, Meaning, Spelling

_YEAR = re.compile(r"(-\d{1,4}|\d{3,4})(?:\.0+)?", re.ASCII)
_AMBIGUOUS = {
    "date": "can be read day first or month first. Give --dates, or write the year first.",
    "number": "can be read with either decimal sign. Give --decimals, or leave out the separator of thousands.",
}


class ValueReader:
    def __init__(self, graph: Graph, objects: Ints, manners: Manners) -> None:
        """The `objects` are those of one predicate, and `manners` are theirs."""
        self.kinds = usual_kinds(graph, objects)
        self._graph = graph
        self._manners = manners
        self._values = graph.values(distinct(objects))

    def expects(self, cell: str) -> bool:
        """Whether it is a date or a number, and the predicate takes that kind."""
        spelling = self._spelling(cell)
        return spelling is not None and ObjectKind[spelling.kind.upper()] in self.kinds

    def read(self, cell: str) -> Term | UnknownName:
        """A cell of the wrong kind is read as what it is, so that it cannot pass for the right one."""
        spelling = self._spelling(cell)
        if spelling is None or (ObjectKind.TEXT in self.kinds and not self.expects(cell)):
            return self._text(cell)
        if not self.expects(cell):
            # It is wrong in any reading.
            return _typed(next(iter(spelling.meanings.values()))) if spelling.meanings else literal(cell)
        if spelling.unit:
            return _unclear(cell, "has a unit. Give the number alone, in the source's unit.")
        if not spelling.meanings:
            return _unclear(cell, "does not say which year it is in. Write it with four digits.")
        if meaning := self._chosen(spelling):
            return self._as_in_source(meaning)
        readings = tuple(map(self._as_in_source, spelling.meanings.values()))
        return _unclear(cell, _AMBIGUOUS[spelling.kind], readings)

    def _spelling(self, cell: str) -> Spelling | None:
        if ObjectKind.DATE in self.kinds and ObjectKind.NUMBER not in self.kinds and (found := _YEAR.fullmatch(cell)):
            return Spelling("date", {ANYWHERE: year(int(found[1]))})
        return spelling_of(cell)

    def _chosen(self, spelling: Spelling) -> Meaning | None:
        meanings = spelling.meanings
        convention = self._graph.options.dates if spelling.kind == "date" else self._graph.options.decimals
        if convention in meanings:
            return meanings[convention]
        if len(meanings) == 1:
            return next(iter(meanings.values()))
        # A point that could separate thousands is far more often a decimal point.
        return meanings["point"] if "point" in meanings and meanings["point"].datatype != "integer" else None

    def _as_in_source(self, meaning: Meaning) -> Term:
        """The source's own literal for this value if it has one, or else one with the usual datatype if that fits."""
        own = value_of(_typed(meaning))
        known = self._values
        if own.sort == Sort.UNREADABLE:
            return _typed(meaning)
        is_alike = known.numeric if own.is_number else known.sort == own.sort
        if len(same := np.flatnonzero(is_alike & (known.low == own.low) & (known.high == own.high))):
            return self._graph.terms(known.code[same[:1]])[0]
        for term in filter(_is_sound, self._manners.readings(bare(meaning.lexical))):
            if (value := value_of(term)).is_number == own.is_number and (value.low, value.high) == (own.low, own.high):
                return term
        return _typed(meaning)

    def _text(self, cell: str) -> Term:
        """With the usual language or datatype, unless that would make it an ill-formed date or number."""
        usual = next(filter(is_literal, self._manners.readings(bare(cell))), literal(cell))
        return usual if _is_sound(usual) or value_of(usual).sort == Sort.TEXT else literal(cell)


def _unclear(cell: str, problem: str, readings: tuple[Term, ...] = ()) -> UnknownName:
    return UnknownName(bare(cell), f"{cell} {problem}", readings, ambiguous=True)


def _typed(meaning: Meaning) -> Term:
    return literal(meaning.lexical, XSD + meaning.datatype)


def _is_sound(term: Term) -> bool:
    return is_literal(term) and is_well_formed(*split_literal(term)[:2]) and value_of(term).sort != Sort.UNREADABLE
