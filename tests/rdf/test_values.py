from datetime import UTC, date, datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rudikpy.rdf.comparing import Values, compare
from rudikpy.rdf.terms import XSD, literal
from rudikpy.rdf.times import DAY, read_time, read_wikibase_time
from rudikpy.rdf.values import Sort, value_of

DOLLAR, EDTF = "http://dbpedia.org/datatype/usDollar", "http://id.loc.gov/datatypes/edtf/EDTF"


def holds(left, op, right):
    x, y = (
        Values.from_values(np.array([code]), [value_of(literal(text, datatype if ":" in datatype else XSD + datatype))])
        for code, (text, datatype) in enumerate((left, right))
    )
    return bool(compare(x, op, y)[0])


@pytest.mark.parametrize(
    ("left", "right", "true_for"),
    [
        (("1900", "gYear"), ("1901", "gYear"), "< <= !="),
        (("1900", "gYear"), ("1900", "gYear"), "<= >="),
        (("1900", "gYear"), ("1900-06-01", "date"), ""),
        (("1900", "gYear"), ("1901-01-01", "date"), "< <= !="),
        (("1882-9-4", "date"), ("1882-09-04", "date"), "<= >="),
        (("-044", "gYear"), ("-0044-03-15", "date"), ""),
        (("-0044-03-15", "date"), ("0014", "gYear"), "< <= !="),
        (("-13798000000-01-01T00:00:00Z", "dateTime"), ("99", "gYear"), "< <= !="),
        (("1990-00-00", "date"), ("1990", "gYear"), "<= >="),
        (("2000-01-01T00:30:00+01:00", "dateTime"), ("2000", "gYear"), ""),
        (("1999-12-31T09:00:00Z", "dateTime"), ("2000", "gYear"), "< <= !="),
        (("2000-01-01T00:30:00+01:00", "dateTime"), ("2000-01-01T00:00:00Z", "dateTime"), "< <= !="),
        (("2000-01-01T00:30:00", "dateTime"), ("2000-01-01T00:31:00", "dateTime"), "< <= !="),
        (("2000-01-01T00:30:00", "dateTime"), ("2000-01-01T00:30:00Z", "dateTime"), ""),
        (("1940-01-01", "string"), ("1950-01-02", "date"), "< <= !="),
        (("1940-01-01", "dateTimes"), ("1950", "https://schema.org/Date"), "< <= !="),
        (("9", "string"), ("10.5", "http://schema.org/Number"), "< <= !="),
        (("007", "string"), ("10", "integer"), ""),
        (("1234567890123456789", "string"), ("1234567890123456788", "string"), "!="),
        (("2.0E6", DOLLAR), ("3.0E9", DOLLAR), "< <= !="),
        (("2.0E6", DOLLAR), ("3.0E9", "http://dbpedia.org/datatype/euro"), ""),
        (("2.0E6", DOLLAR), ("3.0E9", "double"), ""),
        (("99.7763727", "double"), ("99.77637266", "decimal"), "<= >="),
        (("99.7763727", "double"), ("99.7763728", "double"), "< <= !="),
        (("1.48", "decimal"), ("1.5", "decimal"), "< <= !="),
        (("1234567", "integer"), ("1234567.25", "decimal"), "< <= !="),
        (("194X", EDTF), ("1950-01-02", EDTF), "< <= !="),
        (("194X", EDTF), ("1949-06", EDTF), ""),
        (("1949~", EDTF), ("1950", EDTF), ""),
        (("1949~", EDTF), ("1952", EDTF), "< <= !="),
        (("1940/1949-XX", EDTF), ("1950", EDTF), "< <= !="),
        (("1949-24", EDTF), ("1950-02", EDTF), ""),
        (("1940/..", EDTF), ("1950", EDTF), ""),
        (("1990-02-30", "date"), ("2000", "gYear"), ""),
        (("1900", "gYear"), ("2000", "integer"), ""),
        (("007", "integer"), ("7.0e0", "double"), "<= >="),
        (("NaN", "double"), ("1", "integer"), ""),
        (("a", "string"), ("b", "string"), "!="),
    ],
)
def test_a_comparison_holds_only_where_it_is_certain(left, right, true_for):
    assert [op for op in ("<", "<=", ">", ">=", "!=") if holds(left, op, right)] == true_for.split()


@given(st.dates(), st.booleans())
def test_a_date_is_its_day_with_or_without_padding(day, padded):
    text = day.isoformat() if padded else f"{day.year}-{day.month}-{day.day}"
    first = (day - date(1970, 1, 1)).days * DAY
    assert value_of(literal(text, XSD + "date")) == (Sort.TIME, first, first + DAY - 1, False)


@given(st.datetimes(timezones=st.just(UTC)))
def test_an_instant_agrees_with_the_standard_library(moment):
    seconds = (moment - datetime(1970, 1, 1, tzinfo=UTC)).total_seconds()
    assert value_of(literal(moment.isoformat(), XSD + "dateTime")).low == pytest.approx(seconds, abs=1e-3)


@given(st.text() | st.text("0123456789-:TZ+.e X/~"), st.sampled_from(["date", "gYear", "dateTime", "double", EDTF]))
def test_any_text_is_an_interval_or_unreadable(text, datatype):
    sort, low, high, _ = value_of(literal(text, datatype if ":" in datatype else XSD + datatype))
    assert sort in (Sort.UNREADABLE, Sort.NUMBER if datatype == "double" else Sort.TIME)
    assert low <= high


def test_texts_differ_only_within_one_language():
    terms = ['"a"@en', '"b"@en', '"b"@de', '"b"']
    values = Values.from_values(np.arange(4), [*map(value_of, terms)])
    assert compare(values[np.zeros(4, dtype=int)], "!=", values).tolist() == [False, True, False, False]


@pytest.mark.parametrize(
    ("day", "precision", "first", "last"),
    [
        ("1503-02-02", None, "1503-02-02", "1503-02-02"),
        ("1503-02-01", None, "1503-02-01", "1503-02-28"),
        ("1503-01-01", None, "1503-01-01", "1503-12-31"),
        ("1503-01-01", 11, "1503-01-01", "1503-01-01"),
        ("1503-01-01", 10, "1503-01-01", "1503-01-31"),
        ("1503-01-01", 8, "1500-01-01", "1509-12-31"),
        ("1850-01-01", 7, "1800-01-01", "1900-12-31"),
        ("1900-01-01", 7, "1800-01-01", "2000-12-31"),
    ],
)
def test_a_wikibase_date_is_as_wide_as_its_precision(day, precision, first, last):
    assert read_wikibase_time(f"{day}T00:00:00Z", precision) == (read_time(first).first, read_time(last).last, False)
