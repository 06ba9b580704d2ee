"""Which columns name the rows of a table with one row per entity. A measure never does: it would go unchecked."""

import re
from collections.abc import Sequence
from functools import cached_property
from itertools import product
from typing import TypeAlias

from rudikpy.readers.sheets.cells import Line
from rudikpy.readers.sheets.columns import is_unheaded
from rudikpy.readers.tables.columns import MIN_KEY_DISTINCTNESS, cells_at, holds_values, is_distinct
from rudikpy.readers.tables.headings import (
    IDENTIFIERS,
    names_a_quantity,
    names_a_reference,
    names_a_relation,
    words_of,
)
from rudikpy.readers.tables.references import LARGE_SHARE

Key: TypeAlias = tuple[int, ...]
"""The places of the columns that name a row. With none, rows are named by their number."""

MAX_KEY_COLUMNS = 4  # A row's name must stay readable.
KEY_HEADINGS = ("id", "key", "uri", "iri", "identifier", "qid", "entity", "item", "node", "subject", "name", "title")

_ENDS_IN_ID = re.compile(r"([\W_](?i:id)|[a-z]I[dD])$")
_NUMBERS_ROWS = re.compile(r"([\W_](?i:id|idnr|idno|code)|[a-z]I[dD]|^(?i:code))$")
_CODE = re.compile(r"[A-Z0-9][A-Z0-9._-]*")
_WHOLE = re.compile(r"[0-9]{1,20}")
_TIMES = re.compile(r"\b(?:year|date|season|quarter|month|week|day|time|timestamp|period|wave)$")


def heading_word(heading: str) -> str:
    return re.sub(r"[\W_]", "", heading.lower())


class KeyCandidates:
    def __init__(self, header: Sequence[str], rows: Sequence[Line]) -> None:
        self._header = header
        self._rows = rows
        self._words = [words_of(heading) for heading in header]
        self._columns = [cells_at(rows, place) for place in range(len(header))]
        self._named = [place for place, heading in enumerate(header) if not is_unheaded(heading)]
        self._values = [place for place, cells in enumerate(self._columns) if holds_values(cells)]
        self._distinct = [place for place, cells in enumerate(self._columns) if is_distinct(cells, len(rows))]

    def best(self) -> Key:
        """Row numbers come last, since a new row would rename all below it."""
        if (place := self.single()) is not None:
            return (self._apart_from_namesakes(place),)
        return self._repeated_entity() or self.name_and_time() or self._leading_names() or self._index()

    def single(self) -> int | None:
        """A column that is headed as a key, or else the first that tells the rows apart and is no measure."""
        words = [heading_word(heading) for heading in self._header]
        headed = [words.index(key) for key in KEY_HEADINGS if key in words]
        candidates = [
            *(place for place in headed if words[place] == "id" or place in self._distinct),
            *(place for place in self._distinct if _ENDS_IN_ID.search(self._header[place])),
            *(place for place in self._distinct if place not in self._values),
            *(place for place in self._distinct if self._numbers_the_rows(place)),
        ]
        if not candidates or words[candidates[0]] != "id":
            # Under any other name, the rows that `manager` refers to would not be found.
            candidates = [*filter(self._is_referred_to, [*candidates, *self._distinct[:1]]), *candidates]
        return candidates[0] if candidates else None

    def name_and_time(self) -> Key:
        """Those of a panel, which has a row for each country and year, say."""
        times = [place for place in self._named if self._holds_times(place)]
        names = [place for place in self._named if place not in times and self._may_be_entity(place)]
        return next(filter(self._tells_rows_apart, product(names, times)), ())

    def _leading_names(self) -> Key:
        """The first few columns of names and times, as in `country, sex, year`."""
        places = [place for place in self._named if self._may_be_entity(place) or self._holds_times(place)]
        keys = (tuple(places[:length]) for length in range(2, min(len(places), MAX_KEY_COLUMNS) + 1))
        return next(filter(self._tells_rows_apart, keys), ())

    def _index(self) -> Key:
        """pandas and R write the rows' own names or numbers in a first column with no heading."""
        return (0,) if 0 not in self._named and 0 in self._distinct else ()

    def _repeated_entity(self) -> Key:
        """The first column may name an entity on several rows, if they agree in their dates and numbers."""
        if not self._named or not self._may_be_entity(first := self._named[0]):
            return ()
        measures = [place for place in self._values if place in self._named]
        return (first,) if self._count([first]) >= MIN_KEY_DISTINCTNESS * self._count([first, *measures]) else ()

    def _apart_from_namesakes(self, key: int) -> int:
        """A name gives way to a column of codes, if only that tells all rows apart."""
        if heading_word(self._header[key]) not in ("name", "title"):
            return key
        unique = [place for place in self._named if len(set(self._columns[place])) == len(self._rows)]
        ids = [place for place in unique if _NUMBERS_ROWS.search(self._header[place])]
        codes = [p for p in unique if all(map(_CODE.fullmatch, self._columns[p])) and p not in self._values]
        return key if key in unique else [*ids, *codes, key][0]

    def _count(self, places: Sequence[int]) -> int:
        """How many rows differ in these columns."""
        return len({tuple(cells[place] if place < len(cells) else "" for place in places) for _, cells in self._rows})

    def _tells_rows_apart(self, key: Key) -> bool:
        """A row that is there twice is one row."""
        return self._count(key) == self._different_rows

    @cached_property
    def _different_rows(self) -> int:
        return self._count(self._named)

    def _may_be_entity(self, place: int) -> bool:
        return place not in self._values or bool(IDENTIFIERS.search(self._words[place]))

    def _holds_times(self, place: int) -> bool:
        return bool(_TIMES.search(self._words[place]))

    def _may_be_ids(self, place: int) -> bool:
        cells = self._columns[place]
        return bool(cells) and all(map(_WHOLE.fullmatch, cells)) and not names_a_quantity(self._words[place])

    def _numbers_the_rows(self, place: int) -> bool:
        """Whether a column of values is headed as an id, or comes first and counts the rows or dates them."""
        words = self._words[place]
        is_first = [place] == self._named[:1]
        if is_first and _TIMES.fullmatch(words):
            return True
        if place not in self._named or not self._may_be_ids(place):
            return False
        # Measurements that lay this close together would repeat.
        numbers = set(map(int, self._columns[place]))
        is_dense = 2 * len(numbers) > max(numbers) - min(numbers)
        return bool(IDENTIFIERS.search(words)) or (is_first and (is_dense or words.endswith(("id", "no", "nr"))))

    def _is_referred_to(self, place: int) -> bool:
        if not self._may_be_ids(place):
            return False
        ids = set(self._columns[place])
        return any(
            sum(cell.removesuffix(".0") in ids for cell in cells) >= LARGE_SHARE * len(cells)
            for other, (words, cells) in enumerate(zip(self._words, self._columns, strict=True))
            if other != place and cells and self._refers_to_rows(words)
        )

    @staticmethod
    def _refers_to_rows(words: str) -> bool:
        """`parent` and `parent id` do. `town id` refers to another table's."""
        return names_a_relation(words.rpartition(" ")[0] if names_a_reference(words) else words)
