"""Reading tables as facts. They are gone through twice, since a cell is read in the light of its whole column."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice, starmap
from operator import itemgetter
from typing import NamedTuple

from rudikpy.errors import InputError
from rudikpy.rdf.terms import Fact
from rudikpy.readers.sheets.cells import Line, Table
from rudikpy.readers.sheets.delimited import SNIFFED_LINES
from rudikpy.readers.tables.cell_terms import name_of
from rudikpy.readers.tables.choosing import doubt_about, layout_of
from rudikpy.readers.tables.layout import Layout
from rudikpy.readers.tables.typography import Lookalikes
from rudikpy.readers.tables.values import TableValues
from rudikpy.settings.declarations import ReadingOptions
from rudikpy.textio.opening import BadLines, InputFile

MAX_KEPT_TRIPLES = 100_000  # Smaller tables stay in memory between their two passes.
TRIPLES_PER_BATCH = 5000  # The first batch is enough to show a layout to be implausible.


class _Surveyed(NamedTuple):
    triples: Iterable[Line]
    """For the second pass."""
    bad: BadLines
    is_wide: bool


class PlacedFact(NamedTuple):
    fact: Fact
    line: int
    cells: list[str]
    """The texts that its three terms were read from."""
    is_wide: bool


def _labels(tables: Sequence[Table]) -> list[str]:
    """What tells each table from the others, if possible without its folder. One alone needs nothing."""
    if len(tables) == 1:
        return [""]
    short = [table.name.rpartition("/")[2] for table in tables]
    return short if len(set(short)) == len(tables) else [table.name for table in tables]


class TableReader:
    def __init__(self, name_files: Sequence[InputFile], options: ReadingOptions) -> None:
        """`name_files` are those in which OpenKE names its numbers."""
        self._name_files = name_files
        self._options = options
        self.values = TableValues(options)
        self._lookalikes = Lookalikes()
        self._room = MAX_KEPT_TRIPLES
        self.notes: list[str] = []

    def facts(self, tables: Sequence[Table]) -> Iterator[Fact]:
        return map(itemgetter(0), self._read(tables))

    def placed_facts(self, tables: Sequence[Table]) -> Iterator[PlacedFact]:
        return starmap(PlacedFact, self._read(tables))

    def _read(self, tables: Sequence[Table]) -> Iterator[tuple[Fact, int, list[str], bool]]:
        surveyed = [
            self._survey(table, layout_of(table, first, label, self._name_files, self._options))
            for table, label in zip(tables, _labels(tables), strict=True)
            if (first := list(islice(table.rows(), SNIFFED_LINES)))
        ]
        self.values.settle()
        for triples, bad, is_wide in surveyed:
            for number, cells in triples:
                self._lookalikes.look_for(cells)
                subject, predicate, cell = cells
                try:
                    yield (
                        (name_of(subject), name_of(predicate), self.values.term(predicate, cell)),
                        number,
                        cells,
                        is_wide,
                    )
                except InputError as error:
                    bad.add(number, str(error))
            self.notes += bad.notes()
        self.notes += [*self.values.notes(), *self._lookalikes.notes()]

    def _survey(self, table: Table, layout: Layout) -> _Surveyed:
        bad = BadLines(table.name, lenient=self._options.lenient)
        if layout.remark:
            bad.remark(layout.remark)
        triples = layout.triples(table.rows(), bad)
        kept: list[Line] = []
        while batch := list(islice(triples, TRIPLES_PER_BATCH)):
            cells = [cells for _, cells in batch]
            if layout.is_guess and not kept and (doubt := doubt_about(cells)):
                bad.remark(doubt)
            self.values.survey(cells, table.name, is_wide=layout.is_wide)
            self._lookalikes.survey(chain.from_iterable(cells))
            if len(kept) <= self._room:
                kept += batch
        if len(kept) <= self._room:
            self._room -= len(kept)
            return _Surveyed(kept, bad, layout.is_wide)
        # This pass has already counted what is wrong with the rows.
        return _Surveyed(layout.triples(table.rows(), BadLines(table.name, lenient=True)), bad, layout.is_wide)
