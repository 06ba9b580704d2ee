"""CSV and TSV, of which only the changed cells are written anew."""

import io
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import accumulate

from rudikpy.errors import InputError
from rudikpy.fixing.editable import Editable, Replacements, Splice, spliced
from rudikpy.rdf.terms import Fact, Term, bare_name, external, text_of
from rudikpy.readers.sheets.cells import trim
from rudikpy.readers.sheets.delimited import SNIFFED_LINES, delimited_table, delimiter_of
from rudikpy.readers.tables.cell_terms import name_of, spelling_of
from rudikpy.readers.tables.reading import PlacedFact, TableReader
from rudikpy.settings.declarations import ReadingOptions
from rudikpy.textio.opening import InputFile
from rudikpy.textio.spreadsheets import is_formula

_NUMBER = re.compile(r"[+-]?\d(?:[\d.,]*\d)?")
_LINE_END = re.compile(r"\r\n?|\n|\Z")


class EditableTable(Editable):
    def __init__(self, text: str, file: InputFile, options: ReadingOptions) -> None:
        self.notes: list[str] = []
        self._text = text
        lines = io.StringIO(text, newline="").readlines()
        self._starts = [0, *accumulate(map(len, lines))]
        self._delimiter = delimiter_of(lines[:SNIFFED_LINES], len("spo"))
        parting = re.escape(self._delimiter)
        self._cell = re.compile(rf' *"(?P<quoted>(?:[^"]|"")*+)" *(?![^{parting}\r\n])|[^{parting}\r\n]*')
        self._reader = TableReader((), options)
        self._places: dict[Fact, list[PlacedFact]] = defaultdict(list)
        self._rows: dict[int, list[PlacedFact]] = defaultdict(list)
        for placed in self._reader.placed_facts([delimited_table(file, options.encoding, len("spo"))]):
            self._places[placed.fact].append(placed)
            self._rows[placed.line].append(placed)

    def as_read(self, old: Fact, new: Fact) -> Fact:
        """What a reviewer types over a name is a name, and its column may read it as a number or a date."""
        if (text := bare_name(new[2])) and new[2] != old[2] and old in self._places:
            with suppress(InputError):
                return new[0], new[1], self._reader.values.term(self._places[old][0].cells[1], text)
        return new

    def can_replace(self, old: Fact, new: Fact | None) -> bool:
        return old in self._places and all(self._splices(old, new))

    def can_add(self, new: Fact) -> bool:
        return False

    def edited(self, replacements: Replacements, added: Sequence[Fact]) -> str:
        splices = (splice for old, new in replacements.items() for splice in self._splices(old, new))
        return spliced(self._text, filter(None, splices))

    def _splices(self, old: Fact, new: Fact | None) -> Iterator[Splice | None]:
        """None stands for a change that no cell can take."""
        for placed in self._places[old]:
            cells = list(self._cells(placed.line))
            if new is None:
                yield self._removal(placed, cells)
                continue
            if new[0] != old[0]:
                named = [cell for cell in cells if _holds(cell, placed.cells[0])]
                spellings = [text for text in [external(new[0])] if name_of(text) == new[0]]
                yield self._rewritten(named[0], placed.cells[0], spellings) if named else None
            if new[1] != old[1]:
                yield None
            if new[2] != old[2]:
                cell = self._object(placed, cells)
                yield cell and self._rewritten(cell, placed.cells[2], self._spellings(placed, new[2]))

    def _cells(self, line: int) -> Iterator[re.Match[str]]:
        start = self._starts[line - 1]
        while cell := self._cell.match(self._text, start):
            yield cell
            if not self._text.startswith(self._delimiter, cell.end()):
                return
            start = cell.end() + 1

    def _object(self, placed: PlacedFact, cells: Sequence[re.Match[str]]) -> re.Match[str] | None:
        """A row's facts come in the order of its cells, which tells those with one text apart."""
        subject, _, text = placed.cells
        alike = [other for other in self._rows[placed.line] if other.cells[2] == text]
        holding = [cell for cell in cells if _holds(cell, text)][subject == text :]
        return holding[alike.index(placed)] if len(holding) == len(alike) else None

    def _removal(self, placed: PlacedFact, cells: Sequence[re.Match[str]]) -> Splice | None:
        if placed.is_wide:
            cell = self._object(placed, cells)
            return cell and Splice(*cell.span(), "")
        end = _LINE_END.match(self._text, cells[-1].end())
        return Splice(cells[0].start(), end.end(), "") if end and len(self._rows[placed.line]) == 1 else None

    def _spellings(self, placed: PlacedFact, new: Term) -> list[str]:
        """Those that the column reads as `new`. The first keeps the old cell's unit and decimal sign."""
        _, predicate, cell = placed.cells
        text = text_of(new)
        numbers = [text.replace(".", ","), text] if "," in cell else [text]
        in_place = [_NUMBER.sub(number, cell, count=1) for number in numbers] if _NUMBER.fullmatch(text) else []
        readable = []
        for spelling in (*in_place, text, external(new)):
            with suppress(InputError):
                readable += [spelling] * (self._reader.values.term(predicate, spelling) == new)
        return readable

    def _rewritten(self, cell: re.Match[str], old: str, spellings: Sequence[str]) -> Splice | None:
        safe = (text for text in spellings if text and (not is_formula(text) or spelling_of(text) or is_formula(old)))
        if (text := next(safe, None)) is None:
            return None
        # In a row of N-Triples terms, quotes are part of the cell.
        is_verbatim = '"' in old and trim(cell[0]) == old
        needs_quotes = cell["quoted"] is not None or any(mark in text for mark in (self._delimiter, '"', "\r", "\n"))
        return Splice(
            *cell.span(), '"{}"'.format(text.replace('"', '""')) if needs_quotes and not is_verbatim else text
        )


def _holds(cell: re.Match[str], text: str) -> bool:
    return text in (trim(cell[0]), trim((cell["quoted"] or "").replace('""', '"')))
