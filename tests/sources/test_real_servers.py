import asyncio
import gzip
from dataclasses import replace
from pathlib import Path

import pytest
from SPARQLWrapper import JSON, SPARQLWrapper

import rudikpy
from rudikpy.settings.declarations import PRESETS
from rudikpy.settings.files import from_file
from rudikpy.sources.source import resolve_source
from rudikpy.sources.sparql import queries
from rudikpy.sources.sparql.service import number
from rudikpy.tasks.context import Request, single_task
from tests import servers
from tests.data import opened, outcome, plain, real_graph
from tests.servers import graph_iri

pytestmark = pytest.mark.slow

BOTH = ["child", "spouse"]


def test_virtuoso_gives_the_rules_of_the_file(virtuoso, royal92_outcome):
    assert outcome(rudikpy.mine(virtuoso, BOTH, graph=graph_iri("royal92"))) == royal92_outcome


@pytest.mark.parametrize("batch_size", [None, 37])
def test_oxigraph_gives_the_rules_of_the_file_at_any_batch_size(oxigraph, royal92_outcome, batch_size):
    assert outcome(rudikpy.mine(oxigraph, BOTH, batch_size=batch_size)) == royal92_outcome


@pytest.mark.parametrize(("graph", "predicate"), [("royal92", "child"), ("db15k", "spouse"), ("db15k", "birthPlace")])
def test_a_predicate_takes_few_requests_and_then_only_those_that_look_for_a_change(virtuoso, graph, predicate):
    cold, warm = (rudikpy.mine(virtuoso, predicate, graph=graph_iri(graph)) for _ in range(2))
    assert 0 < cold.run["requests"] <= 100
    assert 0 < warm.run["requests"] <= 3
    assert warm.as_json()["rules"] == cold.as_json()["rules"]


def test_floats_keep_their_digits_on_virtuoso(virtuoso, warm_cache):
    async def areas(source, **settings):
        async with opened(source, settings) as graph:
            facts = await graph.facts(await graph.catalogue.predicate("areaLand"))
            return sorted(zip(graph.terms(facts.s), graph.values(facts.o).low.tolist(), strict=True))

    from_file = asyncio.run(areas(real_graph("db15k"), cache_dir=warm_cache))
    assert any(float(f"{area:.6g}") != area for _, area in from_file)
    assert asyncio.run(areas(virtuoso, graph=graph_iri("db15k"))) == from_file


def test_a_configured_sparqlwrapper_is_a_source(virtuoso):
    wrapper = SPARQLWrapper(virtuoso, returnFormat=JSON, defaultGraph=graph_iri("royal92"))
    wrapper.setQuery("SELECT ?p (COUNT(*) AS ?n) { ?s ?p ?o } GROUP BY ?p")
    rows = wrapper.queryAndConvert()["results"]["bindings"]

    found = rudikpy.inspect(wrapper)
    assert found["engine"] == "virtuoso"
    assert {row["predicate"]: row["facts"] for row in found["predicates"]} == {
        f"<{row['p']['value']}>": int(row["n"]["value"]) for row in rows
    }


def test_fuseki_gives_the_rules_of_the_file(fuseki, royal92_outcome):
    assert outcome(rudikpy.mine(fuseki, BOTH)) == royal92_outcome
    assert rudikpy.inspect(fuseki)["engine"] == "fuseki"


@pytest.mark.parametrize("server", ["virtuoso", "fuseki", "oxigraph", "blazegraph"])
def test_every_server_gives_the_rules_and_suspects_of_the_file(request, server, royal92_audit):
    options = {"graph": graph_iri("royal92")} if server == "virtuoso" else {}
    found = rudikpy.audit(request.getfixturevalue(server), **options)
    assert outcome(found.rules) == outcome(royal92_audit.rules)
    assert found.suspects == royal92_audit.suspects != []


def test_owl_with_blank_nodes_mines_alike_from_a_file_and_a_server(start):
    path = real_graph("semantic-bible")
    rules = rudikpy.mine(path)
    assert "childOf(b, a) => parentOf(a, b)" in map(plain, rules)
    assert outcome(rudikpy.mine(start(servers.oxigraph, path), "parentOf")) == outcome(rudikpy.mine(path, "parentOf"))


def test_the_wikidata_preset_on_a_local_store(start, cli, tmp_path):
    entity, direct = "http://www.wikidata.org/entity/", "http://www.wikidata.org/prop/direct/"
    extra = f"<{entity}P530> <http://wikiba.se/ontology#directClaim> <{direct}P530> .\n"
    extra += f'<{entity}P530> <http://www.w3.org/2000/01/rdf-schema#label> "diplomatic relation"@en .\n'
    extra += f"<{entity}Q1> <{direct}P530> <http://www.wikidata.org/.well-known/genid/1> .\n"
    (path := tmp_path / "wd.nt").write_bytes(gzip.decompress(real_graph("litwd1k").read_bytes()) + extra.encode())
    url = start(servers.oxigraph, path)

    text = cli("mine", "wikidata", "--url", url, "-p", "P530", "-p", "P569").stdout
    assert "wdt:P530[diplomatic relation] (1,156 facts" in text
    assert "wdt:P569(?a, ?v0), ?v0 != ?b => not wdt:P569(?a, ?b)" in text
    assert "litwd" not in text
    assert cli("mine", url, "--preset", "wikidata", "-p", "P530", "-p", "P569").stdout == text


@pytest.mark.parametrize("name", PRESETS)
def test_a_preset_holds_valid_settings(name):
    source, settings = resolve_source(name, {"contact": "me@example.org"})
    assert source.name.startswith("https://")
    assert (settings.concurrency <= 2, settings.rate <= 4) == (True, True)


def test_the_example_configuration_is_valid():
    assert from_file(Path(__file__).parents[2] / "configs" / "local-store.example.toml")["concurrency"] == 8


@pytest.mark.parametrize("server", ["virtuoso", "fuseki", "oxigraph", "blazegraph"])
def test_the_fallback_queries_work_on_every_server(request, server):
    person, child = "<http://example.org/royal92/I1>", "<http://example.org/gen#child>"
    only = queries.PredicateFilter(
        (child,), True, ("<http://example.org/gen#birth>",), ("<http://example.org/gen#birthDate>",)
    )

    async def ask():
        options = {"graph": graph_iri("royal92")} if server == "virtuoso" else {}
        async with single_task(Request.of("mine", request.getfixturevalue(server), options)) as task:
            service = await task.connection.service()
            [(_, degree)] = await service.select(queries.Hop(False, child).degrees_up_to([person, child], 4))
            return (
                number(degree),
                len(await service.select(queries.Hop(False, only).edges([person]))),
                len(await service.page(queries.facts(child), 3700, 100, ordered=True)),
                await service.count(replace(queries.facts(child), distinct=True)),
                300 < len(await service.everything(queries.hashed_share(child, 0, 0.1))) < 450,
                sum(number(n) for _, n in await service.everything(queries.tally("p", queries.TRIPLES.first(50)))),
            )

    assert asyncio.run(ask()) == (4, 11, 24, 3724, True, 50)


@pytest.mark.parametrize("server", ["virtuoso", "fuseki", "oxigraph", "blazegraph"])
def test_the_links_to_several_nodes_along_one_predicate_are_those_of_the_file(request, server):
    """Blazegraph once answered the count of these with no row."""

    async def links(source, **options):
        async with single_task(Request.of("mine", source, options)) as task:
            nodes = task.graph.ids([f"<http://example.org/royal92/I{n}>" for n in range(1, 9)])
            found = await task.graph.neighbourhoods(
                nodes, incoming=True, cap=50, along="<http://example.org/gen#child>"
            )
            return sorted(found.edges.pair_ids().tolist())

    assert asyncio.run(links(request.getfixturevalue(server))) == asyncio.run(links(real_graph("royal92"))) != []


@pytest.mark.parametrize("server", ["virtuoso", "fuseki", "oxigraph", "blazegraph"])
def test_every_server_gives_the_suspects_of_a_slice_of_the_file(request, server, warm_cache):
    scope = {"select": "SELECT ?x { ?x <http://example.org/gen#father> [] }", "cores": 1}
    found, expected = (
        rudikpy.audit(source, cache_dir=warm_cache, **scope)
        for source in (request.getfixturevalue(server), real_graph("royal92"))
    )
    assert {one.fact for one in found.suspects} == {one.fact for one in expected.suspects} != set()
