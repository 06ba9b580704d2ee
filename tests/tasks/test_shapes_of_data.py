"""Graphs as people really have them: nothing passes as right because it could not be checked."""

import random

import pytest

import rudikpy
from tests import servers
from tests.data import ex, typed, write_graph
from tests.families import WRONG, behind_nodes, families

PREFIXES = """@prefix : <http://example.org/> . @prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
@prefix owl: <http://www.w3.org/2002/07/owl#> . @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
@prefix skos: <http://www.w3.org/2004/02/skos/core#> . @prefix unit: <http://dbpedia.org/datatype/> .
@prefix wd: <http://www.wikidata.org/entity/> . @prefix wdt: <http://www.wikidata.org/prop/direct/> .
@prefix p: <http://www.wikidata.org/prop/> . @prefix psv: <http://www.wikidata.org/prop/statement/value/> .
@prefix wikibase: <http://wikiba.se/ontology#> .
"""
ORDER = "start(a, v0), v0 > b => not end(a, b)"


@pytest.fixture
def turtle(tmp_path):
    def write(text):
        (path := tmp_path / "g.ttl").write_text(PREFIXES + text, encoding="utf-8")
        return path

    return write


def errors(source, rule, **settings):
    return rudikpy.find_errors(source, [rudikpy.parse_rule(rule)], **settings)


@pytest.mark.parametrize(
    ("start", "end", "suspects"),
    [
        ('"1871-04-02"', '"1860-02-03"', 1),
        ('"1871-04-02"^^<https://schema.org/Date>', '"1860-02-03"^^<http://schema.org/Date>', 1),
        ('"1871-04"^^<http://id.loc.gov/datatypes/edtf/EDTF>', '"186X"^^<http://id.loc.gov/datatypes/edtf/EDTF>', 1),
        ('"120.5"', '"99"', 1),
        ('"5E6"^^unit:euro', '"4E6"^^unit:euro', 1),
        ('"2001-05-01T23:00:00Z"^^xsd:dateTime', '"2001-05-01T20:00:00"^^xsd:dateTime', 0),
        ("12.3456789", "12.34567886", 0),
    ],
)
def test_values_are_compared(turtle, start, end, suspects):
    found = errors(turtle(f":x :start {start} ; :end {end} ."), ORDER)
    assert (len(found.suspects), found.coverage[0].checked, found.run["notes"]) == (suspects, 1, [])


@pytest.mark.parametrize(
    ("start", "end"),
    [('"later"^^xsd:date', '"1860-02-03"^^xsd:date'), ('"5E6"^^unit:euro', '"4E6"^^unit:yen'), ('"3/4/1871"', "7")],
)
def test_what_cannot_be_compared_is_counted_and_said(turtle, start, end):
    found = errors(turtle(f":x :start {start} ; :end {end} ."), ORDER)
    assert (len(found.suspects), found.coverage[0].checked, found.coverage[0].skipped) == (0, 0, 1)
    assert "1 fact of <http://example.org/end> could not be compared" in found.run["notes"][0]


def test_a_blank_node_is_checked_and_shown_through_its_owner(turtle, cli, tmp_path):
    graph = turtle(':ada rdfs:label "Ada" ; :office [ :start 1871 ; :end 1860 ] .')
    [suspect] = errors(graph, ORDER).suspects
    assert suspect.about == ex("ada")
    (tmp_path / "rule.txt").write_text(ORDER)
    assert "office of Ada" in cli("errors", graph, tmp_path / "rule.txt").stdout
    assert suspect.anchors == ((ex("ada"), ex("office"), suspect.s),)


def claim(entity, number, date, precision):
    time = f'"{date}T00:00:00Z"^^xsd:dateTime'
    statement, node = f"wd:s{entity}{number}", f"wd:v{entity}{number}"
    return f"""wd:{entity} wdt:{number} {time} ; p:{number} {statement} . {statement} psv:{number} {node} .
        {node} wikibase:timeValue {time} ; wikibase:timePrecision {precision} ."""


@pytest.mark.parametrize(("precision", "suspects"), [(11, 1), (10, 1), (9, 0), (7, 0)])
def test_wikidatas_precision_is_honoured_without_a_preset(turtle, precision, suspects):
    graph = turtle(claim("Q1", "P569", "1611-08-20", 11) + claim("Q1", "P570", "1611-01-01", precision))
    assert len(errors(graph, "P569(a, v0), v0 > b => not P570(a, b)").suspects) == suspects


def test_without_its_precision_a_wikidata_date_is_read_as_widely_as_it_may_be(turtle):
    dates = 'wdt:P569 "1611-08-20T00:00:00Z"^^xsd:dateTime ; wdt:P570 "1611-{}T00:00:00Z"^^xsd:dateTime .'
    graph = turtle(f"wd:Q1 {dates.format('01-01')} wd:Q2 {dates.format('08-01')} wd:Q3 {dates.format('08-02')}")
    [suspect] = errors(graph, "P569(a, v0), v0 > b => not P570(a, b)").suspects
    assert suspect.s.endswith("/Q3>")


@pytest.mark.parametrize(
    ("values", "suspects"),
    [
        (":x :v :a, :b .", 1),
        (":x :v :a, :b . :a owl:sameAs :b .", 0),
        (":x :v :a, :b . :a owl:sameAs :c . :b owl:sameAs :c .", 0),
        (':x :v "The Trial"@en, "Der Process"@de .', 0),
        (':x :v "The Trial"@en, "The Castle"@en .', 1),
    ],
)
def test_twins_and_translations_are_no_rivals(turtle, values, suspects):
    assert len(errors(turtle(values), "v(a, v0), v0 != b => not v(a, b)").suspects) == suspects


@pytest.mark.parametrize("scheme", ["http", "https"])
def test_both_spellings_of_schema_org_behave_alike(turtle, scheme):
    graph = turtle(
        f':a <{scheme}://schema.org/spouse> :b ; <{scheme}://schema.org/name> "Ada" . :b skos:prefLabel "Bo".'
    )
    found = rudikpy.predict(graph, [rudikpy.parse_rule("schema:spouse(b, a) => schema:spouse(a, b)")])
    assert [finding.fact for finding in found] == [(ex("b"), f"<{scheme}://schema.org/spouse>", ex("a"))]
    assert (found.rules.labels[ex("a")], found.rules.labels[ex("b")]) == ("Ada", "Bo")


def test_an_ontology_alone_says_why_nothing_was_mined(turtle):
    notes = rudikpy.audit(turtle(":A rdfs:subClassOf :B . :B rdfs:subClassOf :C .")).run["notes"]
    assert "schema statements" in notes[0]


@pytest.mark.parametrize("nodes", [None, "", "_:"])
def test_a_date_behind_a_node_is_checked_like_a_direct_one(tmp_path, nodes):
    triples = families() if nodes is None else behind_nodes(families(), nodes)
    found = rudikpy.audit(write_graph(tmp_path / "g.nt", triples))
    assert [suspect.o for suspect in found.suspects] == [WRONG]
    assert not found.predictions


def test_quantities_are_compared_within_one_unit(tmp_path):
    rng, triples = random.Random(1), []
    for n in range(200):
        unit, whole = ("gram", rng.randint(2000, 90000)) if n % 2 else ("kilogram", rng.randint(20, 900))
        for link, amount in (("gross", whole), ("net", 3 * whole if n == 7 else whole - rng.randint(1, 9))):
            node = f"_:{link}{n}"
            triples += [(f"box{n}", link, node), (node, "amount", typed(amount, "integer")), (node, "unit", unit)]
    triples += [("odd", "gross", "_:g"), ("_:g", "amount", typed(30, "integer")), ("_:g", "unit", "kilogram")]
    triples += [("odd", "net", "_:n"), ("_:n", "amount", typed(29000, "integer")), ("_:n", "unit", "gram")]
    found = rudikpy.audit(write_graph(tmp_path / "g.nt", triples), "amount")
    assert [suspect.about for suspect in found.suspects] == [ex("box7")]


ONTOLOGY = [
    ("Parent", "equivalentClass", "_:both"),
    ("_:both", "intersectionOf", "_:cell0"),
    *((f"_:cell{n}", "<http://www.w3.org/1999/02/22-rdf-syntax-ns#first>", f"_:only{n}") for n in range(12)),
    *((f"_:cell{n}", "<http://www.w3.org/1999/02/22-rdf-syntax-ns#rest>", f"_:cell{n + 1}") for n in range(11)),
    *((f"_:only{n}", "onProperty", f"property{n}") for n in range(12)),
]


@pytest.fixture(scope="module")
def blank_dates(tmp_path_factory):
    return write_graph(tmp_path_factory.mktemp("blank") / "g.nt", [*behind_nodes(families(), "_:"), *ONTOLOGY])


@pytest.mark.parametrize("engine", ["virtuoso", "fuseki", "oxigraph", "blazegraph"])
@pytest.mark.slow
def test_every_engine_gives_the_files_audit_of_dates_behind_blank_nodes(blank_dates, engine, start):
    def audit(source, **settings):
        found = rudikpy.audit(source, **settings).as_json()
        restriction = rudikpy.parse_rule("onProperty(a, b), b != a => not onProperty(a, b)")
        assert found["run"]["complete"], found["run"]
        owners = {suspect.about for suspect in rudikpy.find_errors(source, [restriction], **settings).suspects}
        return found["rules"], found["suspects"], owners

    expected = audit(blank_dates)
    assert (len(expected[1]) > 0, expected[2]) == (True, {ex("Parent")})
    url = start(getattr(servers, engine), {"g": blank_dates} if engine == "virtuoso" else blank_dates)
    assert audit(url, **({"graph": servers.graph_iri("g")} if engine == "virtuoso" else {})) == expected
