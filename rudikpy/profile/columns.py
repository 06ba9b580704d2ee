"""A predicate's numbers or dates, in one unit."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

import numpy as np

from rudikpy.arrays import Floats, Ints, Mask
from rudikpy.profile.roles import GraphProfile
from rudikpy.rdf.comparing import calendar_years
from rudikpy.rdf.terms import Fact, Term, literal, name_of, split_literal
from rudikpy.rdf.times import DAY
from rudikpy.rdf.values import Sort
from rudikpy.rules.shapes import keeps_records

MIN_COLUMN_VALUES = 20
MIN_SERIAL_DIGITS = 8  # Whole numbers that are all of one such length are no quantities.
MAX_SERIAL_REPEATS = 0.05  # For each number that follows another. A quantity has about one.
PROBED_VALUES = 200
MAX_MAGNITUDE = 1e100  # Products of three stay finite.
# Seconds in the calendar's mean year.
YEAR = 365.2425 * DAY
LATITUDE = re.compile(r"(.*?)(?:(?<![a-z])lat|Lat|LAT|(?i:latitude))")
LONGITUDE = re.compile(r"(.*?)(?:(?<![a-z])(?:long?|lng)|Long?|Lng|LONG?|LNG|(?i:longitude))")
_CODE = re.compile(r"(?i:code|identifier|notation|isbn\w*|issn|zip|phone|^id|_id|(?<![a-z])number)$|(I[Dd]|Number)$")


@dataclass(frozen=True)
class Column:
    profile: GraphProfile
    predicate: Term
    rows: Ints
    """Among the predicate's facts, and so sorted by subject."""
    subjects: Ints
    values: Floats
    """Dates are in years."""
    is_time: bool

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, chosen: Ints | Mask) -> "Column":
        return replace(self, rows=self.rows[chosen], subjects=self.subjects[chosen], values=self.values[chosen])

    @property
    def name(self) -> str:
        return name_of(self.predicate)

    @property
    def is_size(self) -> bool:
        return not self.is_time and is_size(self.values)

    def single(self) -> "Column":
        """Without the subjects that have several values."""
        return self[self.profile.index[self.predicate].extents(self.subjects)[1] == 1]

    def by_node(self) -> Floats:
        found = np.full(self.profile.index.node_count, np.nan)
        found[self.subjects] = self.values
        return found

    def fact(self, place: int) -> Fact:
        return self.profile.facts(self.predicate, [int(self.rows[place])])[0]

    def fact_of(self, node: int) -> Fact:
        return self.fact(int(np.searchsorted(self.subjects, node)))

    def shown(self, values: Floats) -> Floats:
        """Values as people read them, which for dates is their calendar year."""
        if not self.is_time:
            return values
        return calendar_years((values - 1970) * YEAR)

    def written(self, value: float) -> str:
        return f"{self.shown(np.array([value]))[0]:.0f}" if self.is_time else f"{value:,.6g}"

    def restated(self, fact: Fact, value: float) -> Fact:
        """The fact with another value, written as it was. Of a date, only the year changes."""
        if not self.is_time:
            return with_number(fact, value)
        # Counting in whole years from its own keeps a date near New Year from slipping into the next one.
        index = self.profile.index
        own = 1970 + index.values(np.array([index.code(fact[2])])).middle[0] / YEAR
        return with_year(fact, self.shown(np.array([own]))[0] + round(value - own))


def with_year(fact: Fact, year: float) -> Fact:
    lexical, datatype, _ = split_literal(fact[2])
    return *fact[:2], literal(re.sub(r"^-?\d+", f"{int(year):0{4 + int(year < 0)}}", lexical), datatype)


def with_number(fact: Fact, value: float) -> Fact:
    """The fact with another number, written as its own was."""
    lexical, datatype, _ = split_literal(fact[2])
    text = f"{round(value)}" if lexical.lstrip("+-").isdigit() else format(Decimal(f"{value:.12g}"), "f")
    return *fact[:2], literal(text, datatype)


def is_size(values: Floats) -> bool:
    """Whether they differ by factors and not by amounts, as populations do."""
    if (values < 0).mean() > 0.02 or (values > 0).mean() < 0.7:
        return False
    low, high = np.quantile(values[values > 0], (0.02, 0.98))
    return bool(high > 10 * low)


def are_serial(values: Floats) -> bool:
    """Whether many follow one another, and yet hardly any is repeated."""
    steps = np.diff(np.sort(values))
    following = int((steps == 1).sum())
    return following >= MIN_COLUMN_VALUES and bool((steps == 0).sum() <= MAX_SERIAL_REPEATS * following)


def is_quantity(profile: GraphProfile, predicate: Term) -> bool:
    objects = profile.index[predicate].o
    if len(objects) < MIN_COLUMN_VALUES or keeps_records(predicate) or _CODE.search(name_of(predicate)):
        return False
    if not profile.has_values(predicate) or profile.index.values(objects).ordered.mean() <= 0.5:
        return False
    # Serial numbers are long, and all of one length.
    texts = [split_literal(profile.terms[code])[0] for code in objects[:: 1 + len(objects) // PROBED_VALUES].tolist()]
    return not (
        len(set(map(len, texts))) == 1 and all(text.isdigit() and len(text) >= MIN_SERIAL_DIGITS for text in texts)
    )


def columns_of(profile: GraphProfile, predicate: Term) -> Iterator[Column]:
    """One for each unit, the commonest first."""
    facts = profile.index[predicate]
    values = profile.index.values(facts.o)
    sorts, counts = np.unique(values.sort[values.ordered], return_counts=True)
    for sort in sorts[np.argsort(-counts)][: (counts >= MIN_COLUMN_VALUES).sum()].tolist():
        rows = np.flatnonzero(values.sort == sort)
        is_time = sort == Sort.TIME
        middle = values.middle[rows].clip(-MAX_MAGNITUDE, MAX_MAGNITUDE)
        yield Column(profile, predicate, rows, facts.s[rows], 1970 + middle / YEAR if is_time else middle, is_time)


def coordinates(columns: Sequence[Column]) -> Iterator[tuple[Column, ...]]:
    """Yield each longitude with its latitude, and every other column alone."""
    latitudes, longitudes = (
        {found[1]: column for column in columns if (found := name.fullmatch(column.name))}
        for name in (LATITUDE, LONGITUDE)
    )
    pairs = [(longitudes[key], latitudes[key]) for key in sorted(latitudes.keys() & longitudes.keys())]
    yield from pairs
    yield from ((column,) for column in columns if not any(column is other for pair in pairs for other in pair))
