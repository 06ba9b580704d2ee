"""Tables as spreadsheets and data frames save them."""

import openpyxl
import pandas
import pytest

from rudikpy.readers.sheets.columns import read_table
from rudikpy.textio.opening import BadLines
from tests.sources.reading import read, saved


def sheet(folder, rows, *merged):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    # Unlike `merge_cells`, this keeps what a range hides.
    for cells in merged:
        book.active.merged_cells.add(cells)
    book.save(path := folder / "t.xlsx")
    return path


def test_cells_that_are_merged_downwards_hold_for_each_row(tmp_path):
    rows = [
        ("name", "coast", "depth", "tide"),
        ("Kiel", "Baltic", 9, 0.1),
        ("Riga", None, 12),
        ("Oulu", "hidden", 10, 0.2),
        ("Hull", "North", 11, 7.5),
        ("Bern", None, 1, 0.5),
    ]
    found = read(sheet(tmp_path, rows, "B2:B4", "D2:D3"))
    assert found.objects("coast") == {"Kiel": "Baltic", "Riga": "Baltic", "Oulu": "Baltic", "Hull": "North"}
    assert found.objects("tide")["Riga"] == "0.1^decimal"


def test_a_merged_subject_and_predicate_start_each_of_their_triples(tmp_path):
    rows = [("subject", "predicate", "object"), ("Ida", "likes", "Jo"), (None, None, "Al"), (None, "knows", "Bo")]
    found = read(sheet(tmp_path, rows, "A2:A4", "B2:B3"))
    assert (found.facts, found.notes) == ({"Ida likes Jo", "Ida likes Al", "Ida knows Bo"}, "")


def test_a_value_holds_for_the_columns_that_it_spans_and_a_title_stays_a_title(tmp_path):
    rows = [
        ("Fares",),
        (),
        ("name", "summer", "winter", "line"),
        ("Kiel", 2.125, None, "red"),
        ("Riga", 3.5, 4.5, "blue"),
        ("Prices may change",),
    ]
    found = read(sheet(tmp_path, rows, "A1:D2", "B4:C4", "D5:XFD5", "A6:D6"))
    assert found.facts == {
        *("Kiel summer 2.125^decimal", "Kiel winter 2.125^decimal", "Kiel line red"),
        *("Riga summer 3.5^decimal", "Riga winter 4.5^decimal", "Riga line blue"),
    }


def test_a_header_of_two_rows_gives_each_column_its_own_name(tmp_path):
    rows = [
        ("name", "Born", None, "Died"),
        (None, "year", "town", "year", "town"),
        ("Ida", 1902, "Graz", 1980, "Linz"),
        ("Jo", 1905, "Wels", 1991, "Graz"),
    ]
    found = read(sheet(tmp_path, rows, "A1:A2", "B1:C1", "D1:E1"))
    assert {fact for fact in found.facts if fact.startswith("Ida")} == {
        *("Ida Born year 1902^gYear", "Ida Born town Graz", "Ida Died year 1980^gYear", "Ida Died town Linz")
    }


def test_a_heading_holds_for_the_columns_that_it_spans(tmp_path):
    rows = [("name", "size", "speaks"), ("Ida", 1.5, "Czech", "Polish"), ("Jo", 1.75, "Dutch")]
    assert read(sheet(tmp_path, rows, "C1:D1")).facts >= {"Ida speaks Czech", "Ida speaks Polish", "Jo speaks Dutch"}


TRIPLES = [(f"n{n % 5}", ("likes", "knows")[n % 2], f"n{n % 7}") for n in range(12)]
FACTS = set(map(" ".join, TRIPLES))
HEADINGS = [None, ["V1", "V2", "V3"], ["column_1", "column_2", "column_3"], ["head", "relation", "tail"]]


@pytest.mark.parametrize("headings", HEADINGS)
@pytest.mark.parametrize("index", [True, False])
@pytest.mark.parametrize("name", ["t.csv", "t.xlsx"])
def test_a_frames_default_header_and_index_are_no_facts(tmp_path, headings, index, name):
    frame = pandas.DataFrame(TRIPLES, columns=headings)
    (frame.to_csv if name == "t.csv" else frame.to_excel)(tmp_path / name, index=index)
    found = read(tmp_path / name)
    assert (found.facts, found.notes) == (FACTS, "")


@pytest.mark.parametrize("headings", [None, ["who", "does", "whom"], ["head", "relation", "tail"]])
def test_a_frame_that_was_read_and_saved_again_has_the_same_facts(tmp_path, headings):
    path = tmp_path / "t.csv"
    pandas.DataFrame(TRIPLES, columns=headings).to_csv(path)
    assert read(path).facts == read(pandas.read_csv(path)).facts == FACTS
    pandas.read_csv(path).to_csv(path)
    assert (read(path).facts, read(path).notes) == (FACTS, "")


@pytest.mark.parametrize(("columns", "index"), [("4,3,2", True), ("3,2,1", False), ("2,1,0", True), ("2,1,0", False)])
def test_named_columns_pass_over_a_default_header(tmp_path, columns, index):
    pandas.DataFrame([triple[::-1] for triple in TRIPLES]).to_csv(tmp_path / "t.tsv", sep="\t", index=index)
    assert read(tmp_path / "t.tsv", columns=columns).facts == FACTS


def test_a_default_header_above_more_columns_is_no_fact(tmp_path):
    pandas.DataFrame([(*triple, 0.5) for triple in TRIPLES]).to_csv(tmp_path / "t.csv")
    found = read(tmp_path / "t.csv")
    assert found.facts == FACTS
    assert "columns 2, 3, 4 were read" in found.notes


def test_among_numbered_triples_only_an_index_shows_a_header(tmp_path):
    assert read(saved(tmp_path, "t.csv", "0,1,2\n2,1,3\n")).facts == {"0 1 2", "2 1 3"}
    assert read(saved(tmp_path, "t.csv", ",0,1,2\n0,2,1,3\n")).facts == {"2 1 3"}


def test_an_index_that_was_read_as_a_column_is_no_property(tmp_path):
    found = read(saved(tmp_path, "t.csv", "Unnamed: 0,name,size,town\n0,Ida,1.5,Graz\n1,Jo,2.5,Linz\n"))
    assert found.facts == {"Ida size 1.5^decimal", "Ida town Graz", "Jo size 2.5^decimal", "Jo town Linz"}


@pytest.mark.parametrize("index", [True, False])
@pytest.mark.parametrize(("roles", "row"), [("so", ["Ida", "Jo"]), ("spow", ["Ida", "likes", "Jo", "0.5"])])
def test_pairs_and_evidence_are_read_alike(tmp_path, roles, row, index):
    pandas.DataFrame([row]).to_csv(path := tmp_path / "t.csv", index=index)
    assert list(read_table(path, roles, BadLines(path, lenient=False), None)) == [(2, row)]
