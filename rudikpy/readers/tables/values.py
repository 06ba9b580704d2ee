"""A table's objects as terms. Cells carry no datatype, so it is told for each predicate from all of its objects."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations
from operator import itemgetter
from typing import Literal, NamedTuple, TypeAlias

from rudikpy.rdf.terms import XSD, Term, is_literal, literal
from rudikpy.readers.tables.cell_terms import LABELS, NO_VALUE, spelling_of, term_of
from rudikpy.readers.tables.dates import year
from rudikpy.readers.tables.headings import EVENTS, YEARS, words_of
from rudikpy.readers.tables.references import MAX_COMPARED_NUMBERS, NumberedSubjects, NumberReading, WholeNumbers
from rudikpy.readers.tables.spellings import ANYWHERE, Meaning
from rudikpy.settings.declarations import ReadingOptions
from rudikpy.textio.wording import LISTED_NAMES, counted

MIN_DECISIVE_SHARE = 0.8  # Of a column. It outweighs slips.
MAX_UNREMARKED_SHARE = 0.2  # Of a column of names, those that may look like values without a note.
MAX_ID_DIGITS = 20  # Those of a 64-bit key.

_WHOLE = re.compile(rf"([+-]?\d{{1,{MAX_ID_DIGITS}}})(?:\.0+)?", re.ASCII)
_YEAR = re.compile(r"(-\d{1,4}|\d{3,4})(?:\.0+)?", re.ASCII)
_TYPED_TIME = re.compile(r'"\^\^\S*[#:](?:date|dateTime|gYear|gYearMonth)>?$')
_AMBIGUOUS = {
    "date": "can be read day first or month first, and stayed names; give --dates day-first or --dates month-first",
    "number": "can be read with either decimal sign, and stayed names; give --decimals point or --decimals comma",
}
_WITH_A_POINT = "were read with a decimal point; if it separates thousands, give --decimals comma"
_NO_YEAR = "do not say which year they are in, and stayed names; write years with four digits"
_SERIALS = "were read as numbers, but look like a spreadsheet's day counts; format them as dates and save again"
_SHARED_NUMBERS = (
    "several tables number their rows alike, and rows with the same number were read as one entity; "
    "if they are not, give each table's ids a prefix"
)
_AMONG_NAMES = "look like dates or numbers, but stayed names like the rest of their column"


_Holding: TypeAlias = Literal["date", "number", "entity", "name"]
"""What a column holds. Entities are names that are whole numbers."""


class _Notation(NamedTuple):
    """What the cells that are counted together have in common."""

    kind: str
    """A spelling's kind, or "year" or "whole" for such numbers, or "time" for a typed literal."""
    conventions: tuple[str, ...] = ()
    unit: str = ""


class _Span:
    """The smallest and largest of some numbers."""

    def __init__(self, low: float = math.inf, high: float = -math.inf) -> None:
        self.low = low
        self.high = high

    def add(self, number: int) -> None:
        if not self.low <= number <= self.high:
            self.low = min(self.low, number)
            self.high = max(self.high, number)

    def overlaps(self, other: "_Span") -> bool:
        return self.low <= other.high and other.low <= self.high

    def covers(self, other: "_Span") -> bool:
        return self.low <= other.low and other.high <= self.high


# The days that spreadsheets count from 1900, up to 2118.
_SERIAL_DAYS = _Span(1, 80_000)


class _Tally:
    """The objects of one predicate."""

    def __init__(self) -> None:
        self.shapes: Counter[_Notation] = Counter()
        self.names = 0
        self.wholes = _Span()
        self.first_wholes = WholeNumbers()

    def add(self, cell: str, times: int) -> None:
        if spelling := spelling_of(cell):
            kind: str = spelling.kind
            if whole := _WHOLE.fullmatch(cell):
                number = int(whole[1])
                self.wholes.add(number)
                if len(self.first_wholes.counts) < MAX_COMPARED_NUMBERS:
                    self.first_wholes.counts[number] += times
                kind = "year" if _YEAR.fullmatch(cell) else "whole"
            self.shapes[_Notation(kind, tuple(spelling.meanings), spelling.unit)] += times
        elif cell[0] == '"' and _TYPED_TIME.search(cell):
            self.shapes[_Notation("time")] += times
        elif cell not in NO_VALUE:
            self.names += times

    def count(self, *kinds: str) -> int:
        return sum(count for shape, count in self.shapes.items() if shape.kind in kinds)

    def convention(self, *kinds: str) -> str | None:
        """The one that the cells which can be read in only one way agree on."""
        votes: Counter[str] = Counter()
        for shape, count in self.shapes.items():
            if shape.kind in kinds and len(shape.conventions) == 1 and shape.conventions != (ANYWHERE,):
                votes[shape.conventions[0]] += count
        return next((way for way, count in votes.items() if count >= MIN_DECISIVE_SHARE * votes.total()), None)

    def unit(self) -> str:
        units: Counter[str] = Counter()
        for shape, count in self.shapes.items():
            units[shape.unit] += count * (shape.kind in ("number", "year", "whole"))
        return max(sorted(units), key=units.__getitem__, default="")


class _ColumnStyle(NamedTuple):
    """How the objects of one predicate are read."""

    holds: _Holding
    conventions: dict[str, str | None]
    unit: str = ""
    doubt: str = ""
    """What to say about its cells that look like values."""
    has_early_years: bool = False
    """Whether its years reach back before the year 1, so that one or two digits are no short form."""


class TableValues:
    """`survey` must have seen every triple before `term` is asked about any."""

    def __init__(self, options: ReadingOptions) -> None:
        self._given = {"date": options.dates, "number": options.decimals}
        self._tallies: dict[str, _Tally] = defaultdict(_Tally)
        self._subjects = _Span()
        self._ids: set[int] = set()
        self._numbered = self._triples = 0
        self._wide_predicates: set[str] = set()
        self._keys: dict[str, _Span] = defaultdict(_Span)
        self._columns: dict[str, _ColumnStyle | None] = {}
        self._remarks: dict[str, dict[str, tuple[int, str]]] = defaultdict(dict)

    def survey(self, triples: Sequence[list[str]], table: str, *, is_wide: bool) -> None:
        """Count some of a table's triples."""
        for (predicate, cell), times in Counter(map(itemgetter(1, 2), triples)).items():
            self._tallies[predicate].add(cell, times)
        if is_wide:
            self._wide_predicates.update(map(itemgetter(1), triples))
        numbers = [int(s) for s in filter(str.isdecimal, map(itemgetter(0), triples)) if len(s) <= MAX_ID_DIGITS]
        for end in (min(numbers), max(numbers)) if numbers else ():
            self._subjects.add(end)
            if is_wide:
                self._keys[table].add(end)
        self._ids.update(numbers)
        self._numbered += len(numbers)
        self._triples += len(triples)
        if numbers:
            self._pair_with_subjects(triples)

    def _pair_with_subjects(self, triples: Sequence[list[str]]) -> None:
        for subject, predicate, cell in triples:
            pairs = self._tallies[predicate].first_wholes.by_subject
            has_room = len(pairs) < MAX_COMPARED_NUMBERS
            if has_room and subject.isdecimal() and len(subject) <= MAX_ID_DIGITS and (whole := _WHOLE.fullmatch(cell)):
                pairs[int(subject)] = int(whole[1])

    def settle(self) -> None:
        has_dates = any(tally.count("date", "time") for tally in self._tallies.values())
        subjects = NumberedSubjects(self._ids, self._keys)
        self._columns = {name: self._column(name, tally, has_dates, subjects) for name, tally in self._tallies.items()}

    def term(self, predicate: str, cell: str) -> Term:
        if (column := self._columns[predicate]) is None:
            term = term_of(cell)
            return literal(cell) if predicate in LABELS and not is_literal(term) else term
        meaning, remark = _read(column, cell)
        if remark:
            count, example = self._remarks[remark].get(predicate, (0, cell))
            self._remarks[remark][predicate] = count + 1, example
        if meaning:
            return literal(meaning.lexical, XSD + meaning.datatype)
        # pandas writes the entity 7 as 7.0 in a column with gaps.
        whole = column.holds == "entity" and "." in cell and _WHOLE.fullmatch(cell)
        return term_of(whole[1] if whole else cell)

    def notes(self) -> Iterator[str]:
        if any(one.overlaps(other) for one, other in combinations(self._keys.values(), 2)):
            yield _SHARED_NUMBERS
        for remark, columns in self._remarks.items():
            for predicate, (count, example) in list(columns.items())[:LISTED_NAMES]:
                yield f"{predicate}: cells such as {example[:60]} ({count:,} in all) {remark}"
            if len(columns) > LISTED_NAMES:
                yield f"in {counted(len(columns) - LISTED_NAMES, 'more columns')}, cells {remark}"

    def _column(
        self, predicate: str, tally: _Tally, has_dates: bool, subjects: NumberedSubjects
    ) -> _ColumnStyle | None:
        """None for a column of plain names."""
        dates = tally.count("date", "time")
        numbers = tally.count("number", "year", "whole")
        if not dates + numbers or predicate in LABELS:
            return None
        total = tally.names + tally.shapes.total()
        years = tally.count("year")
        wholes = tally.count("year", "whole")
        words = words_of(predicate)
        conventions = {
            "date": tally.convention("date") or self._given["date"],
            "number": tally.convention("number", "year", "whole") or self._given["number"],
        }
        is_wide = predicate in self._wide_predicates
        # Rows that have no ids themselves may still refer to those of another table.
        has_ids = 2 * self._numbered > self._triples or (is_wide and subjects.include(tally.first_wholes))
        may_be_entities = has_ids and wholes == numbers and not dates
        # `born` holds years if they could be compared with some date, unless they are the numbers of places.
        is_event = EVENTS.fullmatch(words) and not (may_be_entities and self._subjects.covers(tally.wholes))
        if (dates or YEARS.search(words) or (is_event and has_dates)) and 2 * (dates + years) > total:
            return _ColumnStyle("date", conventions, has_early_years=tally.wholes.low < -99)
        if not may_be_entities:
            is_reference, doubt = NumberReading(is_reference=False)
        elif is_wide:
            is_reference, doubt = subjects.in_column(words, tally.first_wholes)
        else:
            is_reference, doubt = subjects.in_triples(words, tally.first_wholes, total)
        if is_reference:
            return _ColumnStyle("entity", conventions, doubt=doubt)
        if dates + numbers < MIN_DECISIVE_SHARE * total:
            remarkable = dates + numbers - wholes > MAX_UNREMARKED_SHARE * total or 2 * wholes > total
            return _ColumnStyle("name", conventions, doubt=_AMONG_NAMES) if remarkable else None
        if (is_event or YEARS.search(words)) and wholes > years and _SERIAL_DAYS.covers(tally.wholes):
            doubt = _SERIALS
        return _ColumnStyle("number", conventions, tally.unit(), doubt)


def _read(column: _ColumnStyle, cell: str) -> tuple[Meaning | None, str]:
    """A cell's value if it has one, and what the user should know about it."""
    if column.holds in ("name", "entity"):
        return None, column.doubt if column.doubt and spelling_of(cell) else ""
    if (
        column.holds == "date"
        and (found := (_WHOLE if column.has_early_years else _YEAR).fullmatch(cell))
        and abs(int(found[1])) < 10_000
    ):
        return year(int(found[1])), ""
    stray = f"are not {column.holds}s, and cannot be compared with the rest"
    if (spelling := spelling_of(cell)) is None:
        return None, "" if is_literal(term_of(cell)) else stray
    if spelling.kind == "number" and spelling.unit != column.unit:
        return None, f"are not in the unit of the rest ({column.unit or 'none'}), and stayed names"
    if not spelling.meanings:
        return None, _NO_YEAR
    convention = column.conventions[spelling.kind]
    meanings = spelling.meanings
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
