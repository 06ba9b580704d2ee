"""A table's measure is neither its key nor a link, and its real links stay links."""

import random

import pytest

import rudikpy
from rudikpy.rdf.terms import bare
from tests.sources.reading import read, saved

ROWS = range(1, 121)


def table(folder, header, rows, name="t.csv"):
    return saved(folder, name, "\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n")


def harvests():
    chance = random.Random(1)
    return [
        [f"Farm {farm}", year, int(size * 1.02 ** (year - 1990)) + chance.randrange(90), round(chance.random(), 3)]
        for farm, size in zip("ABCDEFGH", range(31_000, 900_000, 97_003), strict=False)
        for year in range(1990, 2010)
    ]


def test_a_panels_rows_are_named_by_name_and_time_and_its_measure_is_checked(tmp_path):
    rows = harvests()
    rows[50][2] *= 100
    path = table(tmp_path, "farm,year,bushels,moisture", rows)
    assert read(path).objects("bushels") == {f"{farm}, {year}": f"{n}^integer" for farm, year, n, _ in rows}
    [anomaly] = rudikpy.audit(path, check=["outlier"]).anomalies
    assert anomaly.about == bare("Farm C, 2000")
    assert str(rows[50][2]) in anomaly.facts[0][2]


@pytest.mark.parametrize(("most", "is_doubted"), [(240, True), (11, False)])
def test_a_count_with_few_distinct_values_is_checked(tmp_path, most, is_doubted):
    rows = [[n, f"Barn {n}", most if n == 30 else 1 + n * n % 11 % 8] for n in ROWS]
    found = rudikpy.audit(table(tmp_path, "id,name,stalls", rows), check=["outlier", "cycles"])
    assert [anomaly.about for anomaly in found.anomalies] == [bare("30")] * is_doubted


def test_a_row_that_is_there_twice_renames_nothing(tmp_path):
    header, rows = "farm,year,bushels,moisture", harvests()
    assert read(table(tmp_path, header, [*rows, rows[3]])).facts == read(table(tmp_path, header, rows)).facts


@pytest.mark.parametrize(
    ("header", "row", "first"),
    [
        ("mass,span,kind,ringed", lambda n: (4000 + 37 * n, n / 8, f"k{n % 3}", n % 2), "row 1"),
        ("kind,sex,year,mass", lambda n: (f"k{n % 3}", "fm"[n % 2], 1990 + n // 6, 4000 + 37 * n), "k1 and m and 1990"),
        ("station id,day,mass,wind", lambda n: (n % 4, n // 4, 4000 + 37 * n, n % 7), "1 and 0"),
        ("year,mass,wind,rain", lambda n: (1900 + n, 4000 + 37 * n, n % 7, n / 8), "1901"),
        ("bird,mass,wind,rain", lambda n: (n * 7 % 121, 4000 + 37 * n, n % 7, n / 8), "7"),
        ("geonameid,mass,wind,rain", lambda n: (n * 991, 4000 + 37 * n, n % 7, n / 8), "991"),
        ("mass,ring no,wind,rain", lambda n: (4000 + 37 * n, n * 991, n % 7, n / 8), "991"),
        (",mass,wind,rain", lambda n: (n - 1, 4000 + 37 * n, n % 7, n / 8), "0"),
    ],
)
@pytest.mark.parametrize("columns", [None, "wide"])
def test_a_measure_that_never_repeats_is_no_key(tmp_path, header, row, first, columns):
    masses = read(table(tmp_path, header, map(row, ROWS)), columns=columns).objects("mass")
    assert len(masses) == len(ROWS)
    assert masses[first.replace(" and ", ", ")] == "4037^integer"


def test_a_name_that_is_put_together_is_no_iri(tmp_path):
    rows = [[f"http://e/{farm[-1]}", *others] for farm, *others in harvests()]
    found = read(table(tmp_path, "farm,year,bushels,moisture", rows))
    assert (bare("http://e/A, 1990"), bare("farm"), "<http://e/A>") in found.triples


def test_the_numbered_rows_of_two_tables_stay_apart(tmp_path):
    for name, base in (("a.csv", 4000), ("b.csv", 9000)):
        table(tmp_path, "mass,span,wind,rain", ((base + 37 * n, n / 8, n % 7, n % 3) for n in ROWS), name)
    masses = read(tmp_path).objects("mass")
    assert (masses["a.csv row 1"], masses["b.csv row 1"]) == ("4037^integer", "9037^integer")


@pytest.mark.parametrize("heading", ["beds", "Zimmer", "target", "likes", "rain_in", "age of mother", "n_child"])
def test_small_numbers_beside_ids_are_quantities(tmp_path, heading):
    found = read(table(tmp_path, f"id,town,{heading},rent", ((n, "Graz", 1 + n % 5, 700.5) for n in ROWS)))
    assert found.objects(heading) == {str(n): f"{1 + n % 5}^integer" for n in ROWS}


def test_yes_and_no_are_no_rows(tmp_path):
    found = read(table(tmp_path, "id,town,owner,rent", ((n - 1, "Graz", n % 2, 700.5) for n in ROWS)))
    assert set(found.objects("owner").values()) == {"0^integer", "1^integer"}


LINKS = {
    "parent_id": lambda n: 1 + n % 5,
    "manager": lambda n: 1 + n % 5,
    "areaManager": lambda n: 1 + n % 5,
    "reports to": lambda n: 1 + n % 5,
    "Vorgesetzte": lambda n: (n + 2) // 4 or "",
    "Ehepartner": lambda n: 121 - n,
}


@pytest.mark.parametrize("heading", LINKS)
def test_links_by_number_stay_links(tmp_path, heading):
    other = LINKS[heading]
    expected = {str(n): str(other(n)) for n in ROWS if other(n)}
    wide = table(tmp_path, f"id,town,{heading},rent", ((n, "Graz", other(n), 700.5) for n in ROWS))
    assert read(wide).objects(heading) == expected
    triples = table(tmp_path, "subject,predicate,object", ((s, heading, o) for s, o in expected.items()))
    assert read(triples).objects(heading) == expected


@pytest.mark.parametrize("header", ["employee,town,manager,rent", "staff,name,manager_id,rent", ",town,boss,rent"])
def test_the_column_that_links_refer_to_is_the_key(tmp_path, header):
    rows = ((7000 + 13 * n, f"Name {n}x", 7013 + 13 * (n % 5), 700.5) for n in ROWS)
    assert read(table(tmp_path, header, rows)).objects(header.split(",")[2])["7026"] == "7039"


@pytest.mark.parametrize("heading", ["shop", "seller_id"])
def test_rows_without_ids_still_refer_to_another_table(tmp_path, heading):
    table(tmp_path, "id,name", ((n, f"Shop {n}x") for n in range(1, 9)), "shops.csv")
    table(tmp_path, f"paid,{heading},items,tax", ((n / 8, 1 + n % 8, 1 + n % 3, 0.2) for n in ROWS), "sales.csv")
    found = read(tmp_path)
    assert found.objects(heading)["sales.csv row 1"] == "2"
    assert found.objects("items")["sales.csv row 1"] == "2^integer"


def test_triples_with_numbered_subjects_have_quantities_too(tmp_path):
    objects = {
        "weight": lambda n: 50 + n % 40,
        "beds": lambda n: 1 + n % 5,
        "Einwohner": lambda n: 977 * n,
        "visits": lambda n: 1 + n * 7 % 120,
        "P31": lambda n: 1 + n % 5,
        "rdf:type": lambda n: 1 + n % 5,
    }
    rows = [(n, predicate, value(n)) for n in ROWS for predicate, value in objects.items()]
    found = read(table(tmp_path, "subject,predicate,object", rows))
    assert {fact for fact in found.facts if fact.startswith("2 ")} == {
        *("2 weight 52^integer", "2 beds 3^integer", "2 Einwohner 1954^integer"),
        *("2 visits 15", "2 P31 3", "2 type 3"),
    }


def test_entities_with_the_lowest_numbers_are_no_counts(tmp_path):
    rows = [(n, "nationality", n % 4) for n in range(4, 120)]
    assert read(table(tmp_path, "subject,predicate,object", rows)).objects("nationality")["6"] == "2"
