"""Reading tables as facts. They are gone through twice, since a cell is read in the light of its whole column."""

from collections.abc import Iterator, Sequence
from itertools import chain, islice

from rudikpy.errors import InputError
from rudikpy.rdf.terms import Fact
from rudikpy.settings.declarations import ReadingOptions
from rudikpy.sources.files.tables.cell_terms import name_of
from rudikpy.sources.files.tables.choosing import doubt_about, layout_of
from rudikpy.sources.files.tables.layout import Layout
from rudikpy.sources.files.tables.values import TableValues
from rudikpy.textio.cells import Line, Table
from rudikpy.textio.delimited import SNIFFED_LINES
from rudikpy.textio.opening import BadLines, InputFile

# Triples up to which tables are kept in memory between their two passes. By judgement: some tens of MB.
KEPT_TRIPLES = 100_000


class _SurveyedTable:
    """A table after the first pass."""

    def __init__(self, table: Table, layout: Layout, values: TableValues, room: int, *, lenient: bool) -> None:
        self._table = table
        self._layout = layout
        self._values = values
        self._bad = BadLines(table.name, lenient=lenient)
        triples = layout.triples(table.rows(), self._bad)
        start = list(islice(triples, KEPT_TRIPLES))
        values.survey((cells for _, cells in chain(start, triples)), is_wide=layout.is_wide)
        doubt = doubt_about([cells for _, cells in start]) if layout.is_guess else ""
        self._remarks = [f"{table.name}: {remark}" for remark in (layout.remark, doubt) if remark]
        self.kept = start if len(start) < room else None

    def facts(self) -> Iterator[Fact]:
        term = self._values.term
        for number, (subject, predicate, cell) in self._triples():
            try:
                yield name_of(subject), name_of(predicate), term(predicate, cell)
            except InputError as error:
                self._bad.add(number, str(error))

    def notes(self) -> list[str]:
        return [*self._remarks, *self._bad.notes()]

    def _triples(self) -> Iterator[Line]:
        if self.kept is not None:
            return iter(self.kept)
        # The first pass has already counted what is wrong with the rows.
        return self._layout.triples(self._table.rows(), BadLines(self._table.name, lenient=True))


def table_facts(
    tables: Sequence[Table], name_files: Sequence[InputFile], options: ReadingOptions, notes: list[str]
) -> Iterator[Fact]:
    values, surveyed, room = TableValues(options), [], KEPT_TRIPLES
    for table in tables:
        if first := list(islice(table.rows(), SNIFFED_LINES)):
            layout = layout_of(table, first, name_files, options)
            surveyed.append(_SurveyedTable(table, layout, values, room, lenient=options.lenient))
            room -= len(surveyed[-1].kept or ())
    values.settle()
    for one in surveyed:
        yield from one.facts()
        notes += one.notes()
    notes += values.notes()
