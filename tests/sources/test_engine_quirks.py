"""What engines that cannot be run here are known to send, imitated in front of a real store."""

import json

import pytest

import rudikpy
from rudikpy.rdf.terms import XSD
from rudikpy.sources.sparql.adapter import recognise
from tests import servers
from tests.data import typed, write_graph
from tests.proxy import Reply, proxy


@pytest.fixture(scope="module")
def store(start, tmp_path_factory):
    triples = [(f"m{n}", "pValue", typed(f"{n + 10}e-6", "double")) for n in range(60)]
    triples += [(f"m{n}", "note", f'"{"long " * 150}{n}"') for n in range(60)]
    return start(servers.oxigraph, write_graph(tmp_path_factory.mktemp("quirks") / "g.nt", triples))


def as_qlever(request):
    document = json.loads(request.forward().body)
    for cell in (cell for row in document["results"]["bindings"] for cell in row.values()):
        if cell.get("datatype") == f"{XSD}double":
            cell |= {"datatype": f"{XSD}decimal", "value": f"{float(cell['value']):.13g}"}
    return Reply(json.dumps({"padding": " " * 600, **document, "meta": {"query-time-ms": 1}}).encode())


def test_qlever_s_small_doubles_are_not_ill_formed(store):
    with proxy(store, as_qlever) as endpoint:
        found = rudikpy.audit(endpoint.url, check="datatypes")
    assert (list(found), found.coverage[0].checked) == ([], 120)


@pytest.mark.parametrize(
    ("usually", "timeout"),
    [
        (as_qlever, Reply(b'{"exception": "Operation timed out."}', 429)),
        (lambda request: Reply(request.forward().body), Reply(b"Query evaluation took too long", 503)),
    ],
)
def test_a_query_that_timed_out_is_not_sent_again(store, usually, timeout):
    with proxy(store, lambda request: timeout if "{ ?s ?p ?o . } GROUP" in request.query else usually(request)) as slow:
        rudikpy.inspect(slow.url)
    assert sum("{ ?s ?p ?o . } GROUP" in request.query for request in slow.seen) == 1


@pytest.mark.parametrize("host", ["query-next", "query-scholarly-next"])
def test_wikidata_s_next_services_are_qlever(host):
    assert recognise(f"url: https://{host}.wikidata.org/sparql").name == "qlever"
