"""How a claim's names and values are read, and the claims that cannot be true."""

import csv
import json

import pyoxigraph
import pytest

import rudikpy
from rudikpy.graph import directory
from rudikpy.rdf.terms import bare
from tests import servers
from tests.data import typed

PEOPLE, PLACES = "http://example.org/people/", "http://example.org/places/"
RULES = "died(a, v0), v0 < b => not born(a, b)\nbaptised(a, b) => born(a, b)\nworksIn(a, b) => livesIn(a, b)\n"


def turtle():
    yield f"@prefix who: <{PEOPLE}> . @prefix where: <{PLACES}> . @prefix v: <http://example.org/terms#> ."
    yield "@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> . @prefix xsd: <http://www.w3.org/2001/XMLSchema#> ."
    for n in range(40):
        day = f'"{1800 + n}-03-14"^^xsd:date'
        yield f'who:I{n} a v:Person ; v:born {day} ; v:baptised {day} ; v:died "{1870 + n}-01-01"^^xsd:date ;'
        yield f"  v:livesIn where:C{n % 4} ; v:worksIn where:C{n % 4} ; v:savings {1000 * n}.5 ."
    for n, name in enumerate(("Lyon", "Springfield", "Springfield", "São Paulo")):
        yield f'where:C{n} a v:City ; rdfs:label "{name}"@en .'
    yield 'who:ada a v:Person ; rdfs:label "Ada Lovelace"@en ; v:died "1852-11-27"^^xsd:date ; v:worksIn where:C0 ;'
    yield '  v:baptised "1815-12-10"^^xsd:date .'
    yield 'who:late a v:Person ; v:died "1700-01-01"^^xsd:date ; v:baptised "1809-05-05"^^xsd:date .'
    yield 'who:odd a v:Person ; v:baptised "banana" ; v:worksIn who:ada .'
    yield 'v:livesIn rdfs:label "place of residence" .'


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("claims")
    (folder / "people.ttl").write_text("\n".join(turtle()), encoding="utf-8")
    (folder / "rules.txt").write_text(RULES)
    return folder / "people.ttl", folder / "rules.txt"


@pytest.fixture
def check(files):
    return lambda *claims, **options: rudikpy.check(*files, claims, **options).claims


@pytest.mark.parametrize("reasoner", ["calibrated", "stable-model"])
def test_a_value_of_another_kind_is_false_whatever_speaks_for_it(check, reasoner):
    if reasoner == "stable-model":
        pytest.importorskip("clingo")
    reasons = {
        ("odd", "born", "banana"): "Its object is a text, but born takes a date.",
        ("ada", "born", "who:I3"): "Its object is a text, but born takes a date.",
        ("ada", "born", f"<{PEOPLE}I3>"): "Its object is an entity, but born takes a date.",
        ("ada", "born", "12.5"): "Its object is a number, but born takes a date.",
        ("ada", "born", "1815-02-30"): "1815-02-30 is not a real date.",
        ("ada", "born", typed("banana", "date")): "banana is not a real date.",
        ("ada", "savings", "plenty"): "Its object is a text, but savings takes a number.",
        ("ada", "livesIn", "1815-12-10"): "Its object is a date, but livesIn takes an entity.",
        ("odd", "livesIn", "ada"): "Its object is of the class Person, unlike the other objects of livesIn.",
        ("Lyon", "born", "1815"): "Its subject is of the class City, unlike the other subjects of born.",
    }
    found = check(*reasons, evidence=[(*claim, 0.99) for claim in reasons], reasoner=reasoner)
    assert [(claim.verdict, claim.evidence[0].reason) for claim in found] == [("false", r) for r in reasons.values()]
    assert max(claim.score for claim in found) < 0.05


def test_dates_and_numbers_are_read_as_in_tables(check):
    days = ["1815-12-10", "10 December 1815", "Dec 10, 1815", "1815/12/10", '"10 Dec 1815"', "10/12/1815"]
    *born, rich = check(*(("ada", "born", day) for day in days), ("I2", "savings", "2,000.50"), dates="day-first")
    assert {(claim.o, claim.verdict) for claim in born} == {(typed("1815-12-10", "date"), "true")}
    assert rich.o == typed("2000.5", "decimal")


def test_a_date_with_two_readings_is_not_guessed(check):
    either, short = check(("ada", "born", "10/12/1815"), ("ada", "born", "13/12/15"))
    assert (either.verdict, short.verdict) == ("undecided", "undecided")
    assert either.unknown[0].suggestions == (typed("1815-12-10", "date"), typed("1815-10-12", "date"))
    assert "four digits" in short.unknown[0].message


@pytest.mark.parametrize("is_mined", [False, True], ids=["law", "mined"])
def test_a_sure_rule_is_not_outweighed_by_a_rule_in_favour(files, is_mined):
    rules = rudikpy.score(*files)
    if is_mined:
        rules = rudikpy.RuleSet(list(rules), {rule.id: rules.measures_of(rule) | {"mined": True} for rule in rules})
    [claim] = rudikpy.check(files[0], rules, [("late", "born", "1809-05-05")]).claims
    assert len(claim.evidence) == 2
    assert claim.verdict == "false"
    assert claim.score < 0.05


def test_labels_and_the_files_prefixes_are_names(check):
    found = check(
        ("who:ada", "v:livesIn", "where:C0"),
        ("Ada Lovelace", "livesIn", "Lyon"),
        ("ada_lovelace", "place of residence", '"Lyon"'),
        ('"Ada Lovelace"@en', "livesIn", "C0"),
    )
    assert {(claim.s, claim.o, claim.verdict) for claim in found} == {(f"<{PEOPLE}ada>", f"<{PLACES}C0>", "true")}


UNKNOWN = [
    ("Ada Lovelase", "livesIn", "Lyon"),
    ("I0", "livesIn", "Lyonn"),
    ("ada", "livesin_", "Lyon"),
    ("ada", "livesOn", "Lyon"),
    ("I1", "livesIn", "Springfield"),
]


def test_an_unknown_name_is_marked_on_its_own_claim(check):
    person, city, respelt, predicate, twice = check(*UNKNOWN)
    assert (respelt.verdict, respelt.unknown) == ("true", ())
    assert {(claim.verdict, claim.score) for claim in (person, city, predicate, twice)} == {("undecided", 0.5)}
    assert [claim.unknown[0].message for claim in (person, city, predicate, twice)] == [
        "There is no entity Ada Lovelase. Did you mean people:ada?",
        "There is no entity Lyonn. Did you mean places:C0[Lyon]?",
        "There is no predicate livesOn. Did you mean terms:livesIn?",
        "Springfield is ambiguous: 2 things have that name. "
        "Did you mean places:C1[Springfield] or places:C2[Springfield]?",
    ]
    assert twice.unknown[0].suggestions == (f"<{PLACES}C1>", f"<{PLACES}C2>")
    assert check(UNKNOWN[3]) == [predicate]
    assert check(("people:ada", "terms:livesIn", "places:C0")) == [respelt]


def test_outside_evidence_may_bring_in_an_entity(check):
    [claim] = check(("zoe", "livesIn", "Lyon"), evidence=[("zoe", "worksIn", "Lyon", 0.95)])
    assert (claim.verdict, claim.unknown) == ("true", ())


def test_the_command_shows_an_unknown_name_in_each_format(cli, files, tmp_path):
    (claims := tmp_path / "claims.tsv").write_text("I0\tlivesIn\tLyonn\nAda Lovelace\tborn\t10/12/1815\n")
    shown = {
        form: cli("check", *files, claims, "--dates", "day-first", "--format", form).stdout
        for form in ("table", "csv", "json")
    }
    assert "There is no entity Lyonn." in shown["table"]
    assert ["Lyonn." in row["evidence"] for row in csv.DictReader(shown["csv"].splitlines())] == [True, False]
    misspelt, sound = json.loads(shown["json"])["claims"]
    assert misspelt["unknown"][0]["suggestions"] == [f"<{PLACES}C0>"]
    assert (sound["verdict"], "unknown" in sound) == ("true", False)


def test_an_endpoint_reads_names_as_a_file_does(start, files, check, monkeypatch, tmp_path):
    pyoxigraph.serialize(pyoxigraph.parse(path=files[0]), tmp_path / "people.nt")
    endpoint = start(servers.oxigraph, tmp_path / "people.nt")
    claims = [*UNKNOWN, ("odd", "livesIn", "Ada Lovelace")]
    assert rudikpy.check(endpoint, files[1], claims).claims == check(*claims)
    monkeypatch.setattr(directory, "MAX_LISTED_LABELS", 1)
    labelled, twice = rudikpy.check(endpoint, files[1], [("Ada Lovelace", "livesIn", "Lyon"), UNKNOWN[-1]]).claims
    assert (labelled.verdict, twice.unknown[0].ambiguous) == ("true", True)


def staff():
    for n in range(50):
        yield from ((f"Clerk {n}", "rdf:type", "Person"), (f"Clerk {n}", "hired", str(1960 + n % 30)))
        yield from ((f"Clerk {n}", "WORKS_FOR", f"Firm {n % 5}"), (f"Clerk {n}", "BASED_IN", f"Town {n % 4}"))
    yield from ((f"Firm {n}", "rdf:type", "Firm") for n in range(5))
    yield from ((f"Town {n}", "rdf:type", "Town") for n in range(4))
    yield "Firm 0", "WORKS_FOR", "Clerk 7"


@pytest.mark.parametrize("where", ["file", "memory", "too large to list"])
def test_check_auto_works_on_a_table_with_numbers(tmp_path, where):
    (table := tmp_path / "staff.tsv").write_text("".join("\t".join(row) + "\n" for row in staff()))
    claims = [("Clerk 3", "hired", 1985), ("New Clerk", "WORKS_FOR", "Town 1"), ("Town 1", "BASED_IN", "New Clerk")]
    claims += [("Firm 0", "WORKS_FOR", "Clerk 9"), ("New Clerk", "WORKS_FOR", "Firm 1")]
    source = list(staff()) if where == "memory" else table
    found = rudikpy.check(source, "auto", claims, max_facts=100 if where == "too large to list" else None).claims
    assert [claim.verdict for claim in found] == ["false"] * 4 + ["undecided"]
    assert found[0].evidence[0].facts == ((bare("Clerk 3"), bare("hired"), typed(1963, "integer")),)
