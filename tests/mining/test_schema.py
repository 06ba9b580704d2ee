import pytest

import rudikpy
from rudikpy.rdf.terms import RDFS
from tests.brute_force import TYPE
from tests.data import plain, real_graph, write_graph

DOMAIN, RANGE, SUBCLASS = (f"<{RDFS}{name}>" for name in ("domain", "range", "subClassOf"))
FAMILIES = [
    fact
    for n in range(40)
    for fact in (
        (f"mum{n}", "child", f"kid{n}"),
        (f"kid{n}", "parent", f"mum{n}"),
        (f"mum{n}", "spouse", f"dad{n}"),
        (f"mum{n}", "livesIn", f"town{n}"),
        (f"town{n}", "birthplaceOf", f"kid{n}"),
        (f"town{n}", TYPE, "Town"),
        *((f"{role}{n}", TYPE, "Person") for role in ("mum", "dad", "kid")),
    )
]
INVERSE = "parent(b, a) => child(a, b)"
BY_TOWN = "livesIn(a, v0), birthplaceOf(v0, b) => child(a, b)"


def mined(tmp_path, triples=FAMILIES, kind="positive", **settings):
    """With two atoms there are so few paths that all are verified, so only the schema rules one out."""
    graph = write_graph(tmp_path / "g.nt", triples)
    return rudikpy.mine(graph, ["child"], strategy="schema", kind=kind, max_atoms=2, **settings)


def texts(rules):
    return [plain(rule) for rule in rules]


def test_dbpedias_ontology_leads_to_the_symmetry_and_the_inverse(warm_cache):
    rules = rudikpy.mine(
        real_graph("db15k"),
        ["spouse", "child", "parent"],
        strategy="schema",
        schema=str(real_graph("dbpedia-ontology")),
        cache_dir=warm_cache,
    )
    assert {"spouse(b, a) => spouse(a, b)", INVERSE, "child(b, a) => parent(a, b)"} <= set(texts(rules))
    assert {rule.kind for rule in rules} == {"positive", "negative"}
    assert all(0 <= rules.measures_of(rule)["relatedness"] <= 1 for rule in rules)


def test_a_schema_is_inferred_from_the_types(tmp_path):
    assert {INVERSE, BY_TOWN} <= set(texts(mined(tmp_path)))
    # Only the types say that whoever has a child is a Person, and so no Fish.
    fishy = [*FAMILIES, ("livesIn", DOMAIN, "Fish")]
    assert texts(mined(tmp_path, fishy)) == [INVERSE]
    assert BY_TOWN in texts(mined(tmp_path, [fact for fact in fishy if fact[1] != TYPE]))


@pytest.mark.parametrize("place", ["source", "file"])
@pytest.mark.parametrize("related", [True, False])
def test_a_path_needs_classes_that_meet(tmp_path, place, related):
    schema = [("livesIn", RANGE, "Town"), ("birthplaceOf", DOMAIN, "Place"), ("Town", SUBCLASS, "Settlement")]
    schema += [("Settlement", SUBCLASS, "Place")] * related
    if place == "source":
        found = texts(mined(tmp_path, FAMILIES + schema))
    else:
        found = texts(mined(tmp_path, schema=str(write_graph(tmp_path / "schema.nt", schema))))
    assert INVERSE in found
    assert (BY_TOWN in found) == related


def test_a_schema_file_without_domains_or_ranges_is_noted(tmp_path):
    rules = mined(tmp_path, schema=str(write_graph(tmp_path / "schema.nt", [("Town", SUBCLASS, "Place")])))
    assert any("has no rdfs:domain or rdfs:range" in note for note in rules.run["notes"])
    assert BY_TOWN in texts(rules)


def test_negative_rules(tmp_path):
    found = texts(mined(tmp_path, kind="negative"))
    assert "spouse(a, b) => not child(a, b)" in found
    assert "parent(b, a) => not child(a, b)" not in found
    assert all("=> not child" in text for text in found)
