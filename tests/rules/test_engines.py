"""Exported SPARQL and SHACL find what we find, on real engines."""

import json
import urllib.error
import urllib.parse
import urllib.request
from functools import cache

import pyshacl
import pytest
import rdflib
from rdflib.namespace import SH
from rdflib.plugins.sparql import prepareQuery

from rudikpy import RuleSet, export_rules
from rudikpy.rdf.terms import iri, literal
from tests import servers
from tests.data import write_graph
from tests.rules import export_cases as cases

GRAPHS = tuple(cases.RULES)
# These warn of their own use of rdflib.
pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::UserWarning:rdflib")


@pytest.fixture(scope="module", params=["oxigraph", "virtuoso", "fuseki"])
def endpoint(request, start, tmp_path_factory):
    """One server has all the graphs, since they share no predicate that a rule uses."""
    facts = [fact for name in GRAPHS for fact in cases.triples(name)]
    path = write_graph(tmp_path_factory.mktemp("graph") / "all.nt", facts)
    return start(getattr(servers, request.param), {"all": path} if request.param == "virtuoso" else path)


def ask(url, query):
    form = urllib.parse.urlencode({"query": query}).encode()
    request = urllib.request.Request(url, form, {"Accept": "application/sparql-results+json"})
    try:
        with urllib.request.urlopen(request, timeout=60) as reply:
            rows = json.load(reply)["results"]["bindings"]
    except urllib.error.HTTPError as error:
        with error:
            pytest.fail(error.read().decode()[:500])
    return [(term(row["a"]), term(row["b"])) for row in rows]


def term(cell):
    if cell["type"] == "bnode":
        return "_:"
    if cell["type"] == "uri":
        return iri(cell["value"])
    return literal(cell["value"], cell.get("datatype"), cell.get("xml:lang"))


def comparable(pairs, rule):
    """Engines respell the awkward literals that they return, but each has a subject of its own."""
    pairs = [tuple("_:" if end.startswith("_:") else end for end in pair) for pair in pairs]
    return {s for s, _ in pairs} if rule.head.p.endswith("/value>") else set(pairs)


@pytest.mark.parametrize("name", GRAPHS)
@pytest.mark.slow
def test_sparql_finds_what_we_find(endpoint, name):
    rules, ours = cases.rules(name), cases.Ours(cases.triples(name))
    exported = export_rules(RuleSet(rules), "sparql")
    assert exported.warnings == []
    for rule, query in zip(rules, exported.text.split("\n\n"), strict=True):
        assert query.startswith(f"# {rule.id} ")
        expected = comparable(ours.pairs(rule), rule)
        assert expected, rule
        assert comparable(ask(endpoint, query), rule) == expected, rule


@pytest.fixture
def parsed_once(monkeypatch):
    """pySHACL has rdflib parse a query again for every focus node, which is nearly all of its time."""
    query, prepared = rdflib.Graph.query, cache(prepareQuery)
    monkeypatch.setattr(
        rdflib.Graph, "query", lambda graph, text, *more, **options: query(graph, prepared(text), *more, **options)
    )


def in_pyshacl(rule, facts):
    predicates = set(rule.terms())
    lines = [f"{s} {p} {o} .\n" for s, p, o in facts if p in predicates]
    data = rdflib.Graph().parse(data="".join(lines), format="nt")
    before = set(data)
    shapes = rdflib.Graph().parse(data=export_rules(RuleSet([rule]), "shacl").text, format="turtle")
    conforms, report, _ = pyshacl.validate(data, shacl_graph=shapes, advanced=True, inplace=True)
    results = list(report.objects(None, SH.result))
    assert conforms == (not results)
    assert {report.value(result, SH.resultPath).n3() for result in results} <= {rule.head.p}
    found = [(report.value(result, SH.focusNode), report.value(result, SH.value)) for result in results]
    return [(s.n3(), o.n3()) for s, o in (*found, *((s, o) for s, _, o in set(data) - before))]


def thinned(rule, facts, step):
    """Keep every `step`th fact of a negative rule's head, and ten that violate it."""
    heads = [(s, o) for s, p, o in facts if p == rule.head.p]
    kept = {*heads[::step], *sorted(cases.Ours(facts).pairs(rule))[:10]}
    return [(s, p, o) for s, p, o in facts if p != rule.head.p or (s, o) in kept]


@pytest.mark.usefixtures("parsed_once")
@pytest.mark.parametrize("name", GRAPHS)
@pytest.mark.slow
def test_shacl_finds_what_we_find(name):
    for rule in cases.rules(name):
        facts = cases.triples(name)
        # pySHACL is slow to compare, so it gets a part of royal92, of the demo and of the pairs of awkward literals.
        if rule.atoms != rule.body and (name in ("royal92", "demo") or rule.head.p.endswith("/pair>")):
            if rule.kind == "positive":
                continue
            facts = thinned(rule, facts, 23 if name == "awkward" else 60)
        expected = comparable(cases.Ours(facts).pairs(rule), rule)
        assert expected, rule
        assert comparable(in_pyshacl(rule, facts), rule) == expected, rule
