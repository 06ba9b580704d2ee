import pytest
from SPARQLWrapper import JSON, SPARQLWrapper

import rudikpy
from tests.data import outcome, real_graph
from tests.servers import graph_iri

BOTH = ["child", "spouse"]


def test_virtuoso_gives_the_rules_of_the_file(virtuoso, royal92_outcome):
    assert outcome(rudikpy.mine(virtuoso, BOTH, graph=graph_iri("royal92"))) == royal92_outcome


@pytest.mark.parametrize("batch_size", [None, 37])
def test_oxigraph_gives_the_rules_of_the_file_at_any_batch_size(oxigraph, royal92_outcome, batch_size):
    assert outcome(rudikpy.mine(oxigraph, BOTH, batch_size=batch_size)) == royal92_outcome


@pytest.mark.parametrize(("graph", "predicate"), [("royal92", "child"), ("db15k", "spouse"), ("db15k", "birthPlace")])
def test_a_predicate_takes_few_requests_and_then_none(virtuoso, graph, predicate):
    cold, warm = (rudikpy.mine(virtuoso, predicate, graph=graph_iri(graph)) for _ in range(2))
    assert 0 < cold.run["requests"] <= 100
    assert warm.run["requests"] == 0
    assert warm.as_json()["rules"] == cold.as_json()["rules"]


def test_floats_keep_their_digits_on_virtuoso(virtuoso, warm_cache):
    from_file = rudikpy.mine(real_graph("db15k"), "areaLand", kind="negative", cache_dir=warm_cache)
    from_server = rudikpy.mine(virtuoso, "areaLand", kind="negative", graph=graph_iri("db15k"))
    assert from_server.rules[0] == from_file.rules[0]


def test_a_configured_sparqlwrapper_is_a_source(virtuoso):
    wrapper = SPARQLWrapper(virtuoso, returnFormat=JSON, defaultGraph=graph_iri("royal92"))
    wrapper.setQuery("SELECT ?p (COUNT(*) AS ?n) { ?s ?p ?o } GROUP BY ?p")
    rows = wrapper.queryAndConvert()["results"]["bindings"]

    found = rudikpy.inspect(wrapper)
    assert found["engine"] == "virtuoso"
    assert {row["predicate"]: row["facts"] for row in found["predicates"]} == {
        f"<{row['p']['value']}>": int(row["n"]["value"]) for row in rows
    }
