"""A patch does what it says on real stores: it mends the planted faults where they are, and touches nothing else."""

import random
from collections import Counter
from dataclasses import replace
from functools import cache, partial

import pytest

import rudikpy
from rudikpy.evidence.finding import Evidence, Finding
from rudikpy.findings.patch import write_patch
from rudikpy.rdf.terms import XSD, literal, parse_term
from tests import servers
from tests.data import ex, typed

pytestmark = pytest.mark.slow

STORES = {
    "oxigraph": servers.oxigraph_store,
    "virtuoso": servers.virtuoso_store,
    "fuseki": servers.fuseki_store,
    "blazegraph": servers.blazegraph_store,
    "blazegraph triples": partial(servers.blazegraph_store, quads=False),
}
TOWNS = 120
QUICK = {"cores": 1, "max_atoms": 1, "check": ["text", "datatypes", "outlier", "vocabulary"]}
SLIPS = (
    lambda text: f" {text}",
    lambda text: text.replace(" ", "  ", 1),
    lambda text: text.replace("&", "&amp;"),
    lambda text: text.encode().decode("cp1252"),
    lambda text: f"{text.replace('&', '&amp;')}\u200b ",
)


@pytest.fixture(scope="module")
def store_named(start):
    return cache(lambda name: start(STORES[name]))


@pytest.fixture(params=STORES)
def store(request, store_named):
    return store_named(request.param)


NORTH, SOUTH = (f"<{servers.graph_iri(name)}>" for name in ("north", "south"))


def graphs_of(store, audited="endpoint"):
    """Those that an audit reads."""
    if audited == "endpoint" and store.hides_named_graphs:
        return [""]
    return [NORTH, SOUTH] * store.has_named_graphs + [""] * store.has_default_graph


def as_n_quads(quads):
    return "".join(f"{ex(s)} {ex(p)} {ex(o)} {graph} .\n" for s, p, o, graph in quads)


def as_held(quads):
    """In the form of `servers.quads_in`."""
    return Counter(
        (*("_:" if term.startswith("_:") else parse_term(ex(term)) for term in (s, p, o)), graph)
        for s, p, o, graph in quads
    )


def towns(draw, graphs):
    """Yield each quad as it is planted, and as it should be after the default patch."""
    for n in range(TOWNS):
        graph, town = draw.choice(graphs), f"town{n}"

        def text(s, p, value, suffix="", graph=graph):
            planted = draw.choice(SLIPS)(value) if draw.random() < 0.08 else value
            return (s, p, literal(planted) + suffix, graph), (s, p, literal(value) + suffix, graph)

        def kept(s, p, o, graph=graph):
            return (s, p, o, graph), (s, p, o, graph)

        yield text(town, "name", f"Café & Mill {n}", draw.choice(["", f"^^<{XSD}string>"]))
        yield text(town, "motto", f'Thé & "honour" #{n} \\users \\u00e9', draw.choice(["@en-GB", "@fr"]))
        yield kept(town, "note", literal(f"Line one\r\nand two of {n}"))
        yield kept(town, "bloodBank", literal("AB-" if n == 3 else draw.choice(["AB+", "O+"])))
        yield kept(town, "country", literal("Iceland" if n == 4 else "Ireland"))
        height = typed(100 + n, "integer")
        if n == 5:
            yield kept(town, "height", '"2 thousand"')
        else:
            yield (town, "height", f'"{100 + n}"' if n == 6 else height, graph), (town, "height", height, graph)
        for year in (1990, 2000):
            node = f"_:c{n}y{year}"
            yield kept(town, "census", node)
            yield kept(node, "year", typed(year, "integer"))
            yield kept(node, "people", typed(9_000_000 if (n, year) == (7, 2000) else 5000 + n + year, "integer"))
            yield kept(node, "source", f"{node}s")
            yield text(f"{node}s", "title", f"Régistre & roll {n} of {year}")


def applied(store, findings, graph=None, **options):
    patch = write_patch(findings, graph, **options).text
    assert "urn:rudikpy:" not in patch
    store.update(patch)
    return servers.quads_in(store)


@pytest.mark.parametrize(("seed", "audited"), [(0, "endpoint"), (1, "file"), (2, "file")])
def test_the_default_patch_mends_the_slips_and_loses_no_true_fact(store, seed, audited, tmp_path):
    planted, mended = zip(*towns(random.Random(seed), graphs_of(store, audited)), strict=True)
    assert sum(one != other for one, other in zip(planted, mended, strict=True)) > 20
    store.load(as_n_quads(planted))
    assert servers.quads_in(store) == as_held(planted)
    (tmp_path / "towns.nq").write_text(as_n_quads(planted), encoding="utf-8")
    found = rudikpy.audit(store.url if audited == "endpoint" else tmp_path / "towns.nq", **QUICK)
    assert any(anomaly.fix and not anomaly.safe for anomaly in found.anomalies)
    assert applied(store, found) == as_held(mended)
    assert applied(store, found) == as_held(mended)


def test_nothing_is_inserted_where_the_fact_has_gone(store):
    graph = graphs_of(store)[0]
    names = [(f"town{n}", "name", literal(f"Oak {'&amp;' if n < 2 else '&'} Elm {n}"), graph) for n in range(60)]
    store.load(as_n_quads(names))
    found = rudikpy.audit(store.url, **QUICK)
    store.load(as_n_quads(names[1:]))
    assert applied(store, found) == as_held([("town1", "name", '"Oak & Elm 1"', graph), *names[2:]])


@pytest.mark.parametrize("size", [500, 2100])
def test_a_group_of_any_size_is_mended(store, size):
    graph = graphs_of(store)[0]
    names = [(f"town{n}", "name", literal(f"Town {n}{' ' * (n % 3 == 0)}"), graph) for n in range(3 * size)]
    store.load(as_n_quads(names))
    found = rudikpy.audit(store.url, **QUICK)
    assert [anomaly.count for anomaly in found.anomalies] == [size]
    patch = write_patch(found, None).text
    for request in patch.split(";\n\n") if "Split it" in patch else [patch]:
        store.update(request)
    assert servers.quads_in(store) == as_held((s, p, o.replace(' "', '"'), g) for s, p, o, g in names)


def test_a_confirmed_value_goes_from_its_own_blank_node_alone(store):
    """Each wrong value is also on a sibling, where it is right."""
    graph, quads = graphs_of(store)[-1], []
    values = [typed(500, "integer"), typed("1.25", "double"), typed("1931-02-03", "date"), '"é"@fr', ex("elsewhere")]
    for n, value in enumerate(values):
        for year in (1990, 2000):
            node = f"_:c{n}y{year}"
            quads += [(f"town{n}", "census", node), (node, "year", typed(year, "integer")), (node, "count", value)]
    quads = [(*triple, graph) for triple in quads]
    store.load(as_n_quads(quads))
    before = servers.quads_in(store)
    rule = rudikpy.parse_rule(
        f"{ex('year')}(a, {typed(2000, 'integer')}), {ex('count')}(a, b) => not {ex('count')}(a, b)"
    )
    found = rudikpy.find_errors(store.url, [rule], cores=1)
    assert [suspect.p for suspect in found.suspects] == [ex("count")] * len(values)
    found = replace(found, lists={"suspects": [replace(suspect, confirmed=True) for suspect in found.suspects]})
    after = applied(store, found)
    assert (before - after).total() == len(values)
    assert not after - before
    assert not rudikpy.find_errors(store.url, [rule], cores=1).suspects


def test_a_rename_moves_all_of_an_entitys_facts(store):
    first, *others = graphs_of(store) * 2
    quads = [(f"p{n}", "height", typed(150 + n, "integer"), first) for n in range(60)]
    quads += [("Zed%20", "height", typed(170, "integer"), first), ("Zed%20", "name", '"Zéd"@en', others[-1])]
    quads += [("p1", "knows", "Zed%20", others[0]), ("Zed%20", "knows", "Zed%20", first)]
    store.load(as_n_quads(quads))
    found = rudikpy.audit(store.url, "height", **QUICK)
    assert applied(store, found, unsafe=True) == as_held([term.replace("%20", "") for term in quad] for quad in quads)


def test_a_prediction_goes_into_the_graph_of_its_premise(store):
    quads = [(f"a{n}", "spouse", f"b{n}", graph) for n, graph in enumerate(graphs_of(store))]
    store.load(as_n_quads(quads))
    found = rudikpy.predict(store.url, [rudikpy.parse_rule("spouse(b, a) => spouse(a, b)")], cores=1)
    assert applied(store, found) == as_held([*quads, *((o, p, s, graph) for s, p, o, graph in quads)])


def test_a_graph_that_is_named_is_the_only_one_changed(store):
    if not store.has_named_graphs:
        pytest.skip("it has one graph")
    store.load(as_n_quads([("a", "knows", "a", NORTH), ("a", "knows", "a", SOUTH)]))
    suspect = Finding(ex("a"), ex("knows"), ex("a"), 0.9, (Evidence("r", ()),), confirmed=True)
    found = rudikpy.Findings(rudikpy.RuleSet(()), {"suspects": [suspect]})
    assert applied(store, found, NORTH.strip("<>")) == as_held([("a", "knows", "a", SOUTH)])


@pytest.mark.parametrize("name", ["oxigraph", "fuseki"])
def test_a_graph_that_was_not_read_is_named_and_left_alone(store_named, name):
    store = store_named(name)
    names = [(f"town{n}", "name", literal(f"Town {n}{' ' * (n == 0)}"), "") for n in range(60)]
    archived = [(*names[0][:3], NORTH), ("town0", "name", '"Old town"', NORTH)]
    store.load(as_n_quads([*names, *archived]))
    found = rudikpy.audit(store.url, **QUICK)
    assert any(NORTH in note for note in found.run["notes"])
    assert applied(store, found) == as_held([("town0", "name", '"Town 0"', ""), *names[1:], *archived])
