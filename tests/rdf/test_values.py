from datetime import UTC, date, datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rudikpy.rdf.comparing import Values, compare
from rudikpy.rdf.terms import XSD, literal
from rudikpy.rdf.values import DAY, Sort, value_of


def holds(left, op, right):
    x, y = (
        Values.from_values(np.array([code]), [value_of(literal(text, XSD + datatype))])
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
        (("2000-01-01T00:30:00+01:00", "dateTime"), ("2000", "gYear"), "< <= !="),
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
    assert value_of(literal(text, XSD + "date")) == (Sort.TIME, first, first + DAY - 1)


@given(st.datetimes(timezones=st.just(UTC)))
def test_an_instant_agrees_with_the_standard_library(moment):
    seconds = (moment - datetime(1970, 1, 1, tzinfo=UTC)).total_seconds()
    assert value_of(literal(moment.isoformat(), XSD + "dateTime")).low == pytest.approx(seconds, abs=1e-3)


@given(st.text() | st.text("0123456789-:TZ+.e "), st.sampled_from(["date", "gYear", "dateTime", "double"]))
def test_any_text_is_an_interval_or_unreadable(text, datatype):
    sort, low, high = value_of(literal(text, XSD + datatype))
    assert sort in (Sort.UNREADABLE, Sort.NUMBER if datatype == "double" else Sort.TIME)
    assert low <= high
