"""A table's objects as terms. Cells carry no datatype, so it is told for each predicate from all of its objects."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from rudikpy.rdf.terms import XSD, Term, is_literal, literal
from rudikpy.settings.declarations import ReadingOptions
from rudikpy.sources.files.tables.cell_terms import LABEL, NO_VALUE, spelling_of, term_of
from rudikpy.sources.files.tables.dates import year
from rudikpy.sources.files.tables.spellings import ANYWHERE, Meaning, Spelling
from rudikpy.textio.wording import LISTED, amount

# Share of a column that settles what it holds, or which convention it follows. By judgement: it outweighs slips.
DECISIVE = 0.8
# Share of a column of names that may look like values before a note says so. By judgement.
UNREMARKABLE = 0.2
# The days that spreadsheets count from 1900, for 1902 to 2118: smaller numbers may be years.
SERIAL_DAYS = range(1000, 80_000)

_WHOLE = re.compile(r"([+-]?\d{1,18})(?:\.0+)?", re.ASCII)
_YEAR = re.compile(r"(-\d{1,4}|\d{3,4})(?:\.0+)?", re.ASCII)
_TYPED_TIME = re.compile(r'"\^\^\S*[#:](?:date|dateTime|gYear|gYearMonth)>?$')
# What a predicate's name says about its whole numbers, once it is split into words.
_YEARS = re.compile(r"(?<!per )(?:year|(?<!up)(?<!candi)date)$|\b(?:year|date) of\b")
_EVENTS = re.compile(r"\b(?:born|died|birth|death|founded|dissolved|inception|published|released|since|until)\b")
_QUANTITIES = re.compile(r"\b(?:age|amount|area|count|height|length|population|price|rank|salary|score|size|weight)\b")
_REFERENCES = re.compile(r"\bid$")
_AMBIGUOUS = {
    "date": "can be read day first or month first, and stayed names; give --dates day-first or --dates month-first",
    "number": "can be read with either decimal sign, and stayed names; give --decimals point or --decimals comma",
}
_WITH_A_POINT = "were read with a decimal point; if it separates thousands, give --decimals comma"
_NO_YEAR = "do not say which year they are in, and stayed names; write years with four digits"
_SERIALS = "were read as numbers, but look like a spreadsheet's day counts; format them as dates and save again"
_ENTITIES = "were read as entities, since the subjects are numbered too; for quantities, write 12.0 or the like"
_AMONG_NAMES = "look like dates or numbers, but stayed names like the rest of their column"


class _Shape(NamedTuple):
    """What the cells that are counted together have in common."""

    kind: str
    """A spelling's kind, or "year" or "whole" for such numbers, or "name", or "time" for a typed literal."""
    conventions: tuple[str, ...] = ()
    unit: str = ""


_NAME = _Shape("name")


class _Span:
    """The smallest and largest of some numbers."""

    def __init__(self) -> None:
        self.low, self.high = float("inf"), float("-inf")

    def add(self, number: int) -> None:
        self.low, self.high = min(self.low, number), max(self.high, number)

    def covers(self, other: "_Span") -> bool:
        return self.low <= other.low and other.high <= self.high


class _Tally:
    """The objects of one predicate."""

    def __init__(self) -> None:
        self.shapes: Counter[_Shape] = Counter()
        self.wholes = _Span()
        self.is_wide = False

    def add(self, cell: str) -> None:
        if spelling := spelling_of(cell):
            kind: str = spelling.kind
            if whole := _WHOLE.fullmatch(cell):
                self.wholes.add(int(whole[1]))
                kind = "year" if _YEAR.fullmatch(cell) else "whole"
            self.shapes[_Shape(kind, tuple(spelling.meanings), spelling.unit)] += 1
        elif cell[0] == '"' and _TYPED_TIME.search(cell):
            self.shapes[_Shape("time")] += 1
        elif cell not in NO_VALUE:
            self.shapes[_NAME] += 1

    def count(self, *kinds: str) -> int:
        return sum(count for shape, count in self.shapes.items() if shape.kind in kinds)

    def convention(self, *kinds: str) -> str | None:
        """The one that the cells which can be read in only one way agree on."""
        votes: Counter[str] = Counter()
        for shape, count in self.shapes.items():
            if shape.kind in kinds and len(shape.conventions) == 1 and shape.conventions != (ANYWHERE,):
                votes[shape.conventions[0]] += count
        return next((way for way, count in votes.items() if count >= DECISIVE * votes.total()), None)

    def unit(self) -> str:
        units: Counter[str] = Counter()
        for shape, count in self.shapes.items():
            units[shape.unit] += count * (shape.kind in ("number", "year", "whole"))
        return max(sorted(units), key=units.__getitem__, default="")


class _Column(NamedTuple):
    """How the objects of one predicate are read."""

    holds: str
    """One of "date", "number" and "name"."""
    conventions: dict[str, str | None]
    unit: str = ""
    whole_numbers: str = "number"
    """Or "year" or "entity"."""
    doubt: str = ""
    """What to say about its whole numbers or, in a column of names, about its values."""


class TableValues:
    """`survey` must have seen every triple before `term` is asked about any."""

    def __init__(self, options: ReadingOptions) -> None:
        self._given = {"date": options.dates, "number": options.decimals}
        self._tallies: dict[str, _Tally] = defaultdict(_Tally)
        self._subjects = _Span()
        self._numbered = self._triples = 0
        self._columns: dict[str, _Column | None] = {}
        self._remarks: dict[str, dict[str, tuple[int, str]]] = defaultdict(dict)

    def survey(self, triples: Iterable[list[str]], *, is_wide: bool) -> None:
        for subject, predicate, cell in triples:
            tally = self._tallies[predicate]
            tally.add(cell)
            tally.is_wide = is_wide
            self._triples += 1
            if subject.isdigit() and _WHOLE.fullmatch(subject):
                self._numbered += 1
                self._subjects.add(int(subject))

    def settle(self) -> None:
        has_dates = any(tally.count("date", "time") for tally in self._tallies.values())
        self._columns = {name: self._column(name, tally, has_dates) for name, tally in self._tallies.items()}

    def term(self, predicate: str, cell: str) -> Term:
        if (column := self._columns[predicate]) and (meaning := self._meaning(predicate, column, cell)):
            return literal(meaning.lexical, XSD + meaning.datatype)
        if column and column.whole_numbers == "entity" and (whole := _WHOLE.fullmatch(cell)):
            # pandas writes the entity 7 as 7.0 in a column with gaps.
            return term_of(whole[1])
        term = term_of(cell)
        return literal(cell) if predicate == LABEL and not is_literal(term) else term

    def notes(self) -> Iterator[str]:
        for remark, columns in self._remarks.items():
            for predicate, (count, example) in list(columns.items())[:LISTED]:
                yield f"{predicate}: {amount(count, 'cell')}, such as {example[:60]}, {remark}"
            if len(columns) > LISTED:
                yield f"in {amount(len(columns) - LISTED, 'more column')}, cells {remark}"

    def _column(self, predicate: str, tally: _Tally, has_dates: bool) -> _Column | None:
        """None for a column of plain names."""
        words = " ".join(re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", re.split("[/#:]", predicate)[-1])).lower()
        conventions = {
            "date": tally.convention("date") or self._given["date"],
            "number": tally.convention("number", "year", "whole") or self._given["number"],
        }
        total, dates, years = tally.shapes.total(), tally.count("date", "time"), tally.count("year")
        numbers, wholes = tally.count("number", "year", "whole"), tally.count("year", "whole")
        if not dates + numbers or predicate == LABEL:
            return None
        named_as_time = bool(_YEARS.search(words) or (has_dates and _EVENTS.search(words)))
        if (dates or named_as_time) and 2 * (dates + years) > total:
            return _Column("date", conventions, whole_numbers="year")
        if wholes == numbers and (entities := self._entities(words, tally, conventions)):
            return entities
        if dates + numbers < DECISIVE * total:
            remarkable = dates + numbers - wholes > UNREMARKABLE * total or 2 * wholes > total
            return _Column("name", conventions, doubt=_AMONG_NAMES) if remarkable else None
        serials = tally.wholes.low >= SERIAL_DAYS.start and tally.wholes.high < SERIAL_DAYS.stop
        is_time = _YEARS.search(words) or _EVENTS.search(words)
        doubt = _SERIALS if serials and is_time and wholes > years else ""
        return _Column("number", conventions, tally.unit(), doubt=doubt)

    def _entities(self, words: str, tally: _Tally, conventions: dict[str, str | None]) -> _Column | None:
        """Where entities are numbered, a whole number is an entity unless something speaks against it."""
        if 2 * self._numbered <= self._triples or tally.count("date", "time"):
            return None
        if _REFERENCES.search(words):
            return _Column("name", conventions, whole_numbers="entity")
        among_subjects = self._subjects.covers(tally.wholes)
        if _QUANTITIES.search(words) or (tally.is_wide and not among_subjects):
            return None
        # In a table of triples, numbered entities are the rule, and need no remark.
        doubtful = tally.is_wide or (words and tally.wholes.low > self._subjects.high)
        return _Column("name", conventions, whole_numbers="entity", doubt=_ENTITIES if doubtful else "")

    def _meaning(self, predicate: str, column: _Column, cell: str) -> Meaning | None:
        meaning, remark = _read(column, cell, spelling_of(cell))
        if remark:
            count, example = self._remarks[remark].get(predicate, (0, cell))
            self._remarks[remark][predicate] = count + 1, example
        return meaning


def _read(column: _Column, cell: str, spelling: Spelling | None) -> tuple[Meaning | None, str]:
    """A cell's value if it has one, and what the user should know about it."""
    if column.holds == "name":
        return None, column.doubt if spelling else ""
    if column.whole_numbers == "year" and (found := _YEAR.fullmatch(cell)):
        return year(int(found[1])), ""
    stray = f"are not {column.holds}s, and cannot be compared with the rest"
    if spelling is None:
        return None, "" if is_literal(term_of(cell)) else stray
    if spelling.kind == "number" and spelling.unit != column.unit:
        return None, f"are not in the unit of the rest ({column.unit or 'none'}), and stayed names"
    if not spelling.meanings:
        return None, _NO_YEAR
    convention, meanings = column.conventions[spelling.kind], spelling.meanings
    remark = column.doubt if spelling.kind == column.holds else stray
    if convention in meanings:
        return meanings[convention], remark
    if len(meanings) == 1:
        [(only, meaning)] = meanings.items()
        against = convention and only != ANYWHERE
        return meaning, f"do not fit the column's {convention}, and were read as {only}" if against else remark
    # A point that could separate thousands is far more often a decimal point.
    if "point" in meanings and meanings["point"].datatype != "integer":
        return meanings["point"], _WITH_A_POINT
    return None, _AMBIGUOUS[spelling.kind]
