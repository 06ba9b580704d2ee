import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

import rudikpy
from tests.sources.reading import read, saved


def column(folder, cells, predicate="p", **options):
    """The objects that these cells become, and the notes."""
    found = read(saved(folder, "g.tsv", "".join(f"n{n}\t{predicate}\t{c}\n" for n, c in enumerate(cells))), **options)
    return [found.objects(predicate)[f"n{n}"] for n in range(len(cells))], found.notes


CLEAR = {
    "4 Mar 1902": "1902-03-04^date",
    "March 4th, 1902": "1902-03-04^date",
    "Tue, 04-MAR-1902": "1902-03-04^date",
    "4. März 1902": "1902-03-04^date",
    "4 de marzo de 1902": "1902-03-04^date",
    "1902/03/04": "1902-03-04^date",
    "Sept. 1902": "1902-09^gYearMonth",
    "09/1902": "1902-09^gYearMonth",
    "24.03.1902": "1902-03-24^date",
    "3/24/1902 1:05 PM": "1902-03-24T13:05:00^dateTime",
    "1902-03-04 00:10:20+0130": "1902-03-04T00:10:20+01:30^dateTime",
    "5/5/1902": "1902-05-05^date",
    "30 Feb 1902": "1902-02-30^date",
    "1,5": "1.5^decimal",
    "1.234,5": "1234.5^decimal",
    "1,234,567": "1234567^integer",
    "12,34,567": "1234567^integer",
    "1\u202f234,5": "1234.5^decimal",
    "1'234.5": "1234.5^decimal",
    "0,125": "0.125^decimal",
    "\u22122.5": "-2.5^decimal",
    "(2.5)": "-2.5^decimal",
    "2.5-": "-2.5^decimal",
    "1,5E3": "1.5E3^double",
    "\uff11\uff12": "12^integer",
    "$12.50": "12.50^decimal",
    "12 kg": "12^integer",
    "007": "007",
    "May Day 2": "May Day 2",
    "3 Marines 1902": "3 Marines 1902",
    "10.0.0.1": "10.0.0.1",
}


@pytest.mark.parametrize("cell", CLEAR)
def test_a_cell_that_can_be_read_in_one_way(tmp_path, cell):
    assert column(tmp_path, [cell]) == ([CLEAR[cell]], "")


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["03/04/1902", "24/03/1902"], ["1902-04-03^date", "1902-03-24^date"]),
        (["03/04/1902", "03/24/1902"], ["1902-03-04^date", "1902-03-24^date"]),
        (["1,234", "2,5"], ["1.234^decimal", "2.5^decimal"]),
        (["1,234", "2.5"], ["1234^integer", "2.5^decimal"]),
        (["1.234", "2,5"], ["1234^integer", "2.5^decimal"]),
        (["1902", "950", "-44", "1902-03-04"], ["1902^gYear", "0950^gYear", "-0044^gYear", "1902-03-04^date"]),
        (["1902-03-04", "-500", "-100", "75"], ["1902-03-04^date", "-0500^gYear", "-0100^gYear", "0075^gYear"]),
    ],
)
def test_the_column_decides_even_against_a_flag(tmp_path, cells, expected):
    assert column(tmp_path, cells) == column(tmp_path, cells, dates="day-first", decimals="point") == (expected, "")


@pytest.mark.parametrize(
    ("cell", "unsettled", "option", "value", "settled"),
    [
        ("03/04/1902", "03/04/1902", "dates", "month-first", "1902-03-04^date"),
        ("1,234", "1,234", "decimals", "comma", "1.234^decimal"),
        ("1.234", "1.234^decimal", "decimals", "comma", "1234^integer"),
    ],
)
def test_a_column_that_can_be_read_in_two_ways_names_the_flag(tmp_path, cell, unsettled, option, value, settled):
    objects, notes = column(tmp_path, [cell])
    assert objects == [unsettled]
    assert f"--{option} {value}" in notes
    assert column(tmp_path, [cell], **{option: value}) == ([settled], "")


@pytest.mark.parametrize(
    ("cells", "last", "note"),
    [
        (["24/03/1902"] * 4 + ["03/24/1902"], "1902-03-24^date", "were read as month-first"),
        (["24/03/1902", "03/24/1902", "03/04/1902"], "03/04/1902", "--dates"),
        (["24/03/02"], "24/03/02", "four digits"),
        (["1902-03-04", "1902-03-05", "spring"], "spring", "such as spring (1 in all) are not dates"),
        (["1.5", "n/a"], "n/a", "are not numbers"),
        (["5 kg", "6 kg", "7 g"], "7 g", "not in the unit of the rest (kg)"),
        (["Ida", "Jo", "1902-03-04"], "1902-03-04", "look like dates or numbers"),
        (["Jo's", "Jo\u2019s"], "Jo\u2019s", "only their apostrophes"),
    ],
)
def test_whatever_is_odd_in_a_column_is_counted(tmp_path, cells, last, note):
    objects, notes = column(tmp_path, cells)
    assert objects[-1] == last
    assert note in notes


def test_a_predicates_name_tells_years_from_quantities(tmp_path):
    assert column(tmp_path, ["1902", "1905.0"], "birthYear")[0] == ["1902^gYear", "1905^gYear"]
    assert column(tmp_path, ["1902"], "pay_per_year")[0] == ["1902^integer"]
    assert "day counts" in column(tmp_path, ["20394"], "birth_date")[1]


@pytest.mark.parametrize("born", ["1960", "2 Jan 1960", "13/01/1960"])
def test_a_death_before_a_birth_is_found_however_they_are_written(tmp_path, born):
    graph = saved(tmp_path, "g.csv", f"Ida,born,{born}\nIda,died,1950-06-07\nJo,born,1900\nJo,died,1970\n")
    rule = rudikpy.parse_rule("born(?a, ?v0), ?v0 > ?b => not died(?a, ?b)")
    assert [suspect.s for suspect in rudikpy.find_errors(graph, [rule]).suspects] == ["<urn:rudikpy:name:Ida>"]


def test_another_way_of_reading_is_not_answered_from_the_cache(tmp_path):
    graph = saved(tmp_path, "g.csv", "Ida,born,01/02/1950\nIda,died,02/01/1950\n")
    rule = rudikpy.parse_rule("born(?a, ?v0), ?v0 > ?b => not died(?a, ?b)")
    with rudikpy.open(graph) as opened:
        found = [len(opened.find_errors([rule], dates=order).suspects) for order in ("day-first", "month-first")]
    assert found == [1, 0]


FORMS = ["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%m-%d-%Y", "%d %b %Y", "%B %d, %Y", "%Y/%m/%d", "%a %d %B %Y"]


@given(st.lists(st.dates(datetime.date(1000, 1, 1)), min_size=1, max_size=5), st.sampled_from(FORMS))
def test_dates_are_read_rightly_or_left_with_a_note(tmp_path, dates, form):
    cells = [date.strftime(form) for date in dates]
    objects, notes = column(tmp_path, cells)
    for date, cell, found in zip(dates, cells, objects, strict=True):
        assert found == f"{date}^date" or (found == cell and "--dates" in notes and max(d.day for d in dates) <= 12)


@given(
    st.lists(st.decimals(-(10**8), 10**8, places=3), min_size=1, max_size=5),
    st.integers(0, 3),
    st.sampled_from([("", "."), ("", ","), (",", "."), (".", ","), (" ", ","), ("'", ".")]),
)
def test_numbers_are_read_rightly_or_have_a_note(tmp_path, numbers, places, signs):
    cells = [f"{number:,.{places}f}".translate({ord(","): signs[0], ord("."): signs[1]}) for number in numbers]
    right = [f"{number:.{places}f}^{'decimal' if places else 'integer'}" for number in numbers]
    objects, notes = column(tmp_path, cells)
    assert objects == right or "--decimals" in notes
    assert column(tmp_path, cells, decimals={".": "point", ",": "comma"}[signs[1]]) == (right, "")
