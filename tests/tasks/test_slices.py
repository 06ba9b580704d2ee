"""Audits of a slice: what they list, what they cost, and what a budget or an interruption leaves."""

import json
import random
import signal
import subprocess
import sys
import threading

import pytest

import rudikpy
from rudikpy.errors import InputError, UsageError
from rudikpy.rdf.terms import RDF, RDFS
from rudikpy.tasks import parts
from tests import servers
from tests.data import ex, typed, write_graph
from tests.proxy import proxy

TYPE = f"<{RDF}type>"
PEOPLE = 3600
SWAPPED = {f"p{n}" for n in range(7, PEOPLE, 150)}
PAINTERS = {f"p{n}" for n in range(PEOPLE) if n % 300 < 10}


def people():
    draw = random.Random(0)
    yield "Muralist", f"<{RDFS}subClassOf>", "Painter"
    yield from ((f"town{n}", TYPE, "Town") for n in range(60))
    for n in range(PEOPLE):
        person = f"p{n}"
        born = draw.randrange(1700, 1900)
        years = born, born + draw.randrange(30, 90)
        yield person, TYPE, "Person"
        yield from [(person, TYPE, "Painter" if n % 600 < 300 else "Muralist")] * (person in PAINTERS)
        yield person, "bornIn", f"town{draw.randrange(60)}"
        yield person, "spouse", f"p{n ^ 1}"
        for predicate, year in zip(("born", "died"), years[:: -1 if person in SWAPPED else 1], strict=True):
            yield person, predicate, typed(year, "gYear")


@pytest.fixture(scope="module")
def graph(tmp_path_factory):
    return write_graph(tmp_path_factory.mktemp("people") / "g.nt", people())


@pytest.fixture(scope="module")
def store(start, graph):
    return start(servers.oxigraph, graph)


def doubted(found):
    facts = [*(one.fact for one in found.suspects), *(fact for one in found.anomalies for fact in one.facts)]
    return {s for s, _, _ in facts} | {gap.entity for one in found.anomalies for gap in one.absent}


def named(names):
    return set(map(ex, names))


@pytest.mark.parametrize(
    ("scope", "wrong"),
    [
        ({"classes": "Painter"}, SWAPPED & PAINTERS),
        ({"entities": ["p7", "http://example.org/p8"]}, {"p7"}),
        ({"select": "SELECT ?who { VALUES ?who { <http://example.org/p7> } ?who ?p ?o }"}, {"p7"}),
        (
            {"select": "SELECT ?who ?kind { ?who a ?kind . FILTER(STRENDS(STR(?who), '57')) }"},
            {p for p in SWAPPED if p.endswith("57")},
        ),
    ],
)
def test_a_file_and_an_endpoint_list_the_errors_of_the_slice_and_no_others(graph, store, scope, wrong):
    from_file, from_store = (rudikpy.audit(source, **scope) for source in (graph, store))
    assert doubted(from_file) == named(wrong) != set()
    assert list(from_store) == list(from_file)
    assert from_store.run["complete"]


def test_the_edge_of_an_extract_is_no_gap(store):
    """Most neighbours' own neighbours are not fetched, and every spouse is given both ways."""
    assert list(rudikpy.audit(store, entities=[f"p{n}" for n in range(8, 150)])) == []


def test_a_small_slice_lists_no_predicate_whole_and_costs_what_its_plan_says(store):
    with proxy(store) as counting:
        with rudikpy.open(counting.url, refresh=True) as opened:
            planned = opened.plan(audit=True, entities=ex("p7"))["requests"]
        del counting.seen[:]
        rudikpy.audit(counting.url, entities=ex("p7"), refresh=True)
    assert planned / 2 <= len(counting.seen) <= min(2 * planned, 60)
    assert not [
        request.query for request in counting.seen if ex("born") in request.query and "VALUES" not in request.query
    ]


def test_parts_give_each_finding_once_and_report_as_they_go(graph, monkeypatch):
    monkeypatch.setattr(parts, "FIRST_PART_FACTS", 2000)
    interim = []
    found = rudikpy.audit(graph, classes="Person", so_far=interim.append)
    assert doubted(found) == named(SWAPPED)
    assert len({one.fact for one in found.suspects}) == len(found.suspects)
    assert found.run["checked"]["entities"] == PEOPLE
    assert set() < doubted(interim[0]) < doubted(found)
    assert not interim[0].run["complete"]


@pytest.mark.parametrize("scope", [{"classes": ex("Person")}, {}])
def test_a_small_budget_buys_true_findings_and_says_what_share_it_checked(store, scope):
    found = rudikpy.audit(store, max_requests=17, concurrency=1, **scope)
    assert set() < doubted(found) < named(SWAPPED)
    assert found.run["requests"] <= 17
    [gap] = found.run["missing"]
    assert "% of" in gap
    assert "--max-requests" in gap


@pytest.mark.parametrize("scope", [{"classes": "Painter"}, {"entities": "p7"}, {}, {"predicates": "born"}])
@pytest.mark.parametrize("budget", [1, 4, 6, 9])
def test_a_budget_that_buys_next_to_nothing_gives_a_partial_result(store, scope, budget):
    found = rudikpy.audit(store, max_requests=budget, **scope)
    assert doubted(found) <= named(SWAPPED)
    assert (found.run["complete"], found.run["requests"] <= budget) == (False, True)


def test_the_batches_of_an_unfinished_step_are_checked(store):
    found = rudikpy.audit(store, classes=ex("Person"), max_requests=17, concurrency=1, batch_size=100)
    assert 0 < found.run["checked"]["entities"] < 1000


def test_the_same_command_goes_on_where_the_budget_ended(store):
    runs = [rudikpy.audit(store, classes=ex("Person"), max_requests=17, concurrency=1).run for _ in range(2)]
    assert runs[0]["checked"]["entities"] < runs[1]["checked"]["entities"]


def test_ctrl_c_writes_what_has_been_checked(store, tmp_path):
    has_asked = threading.Event()
    was_interrupted = threading.Event()

    def behave(request):
        if "?y ?p ?x" in request.query and not has_asked.is_set():
            has_asked.set()
            was_interrupted.wait(60)
        return request.forward()

    with proxy(store, behave) as slow:
        command = [sys.executable, "-m", "rudikpy", "audit", slow.url, "--class", ex("Person"), "--format", "json"]
        with subprocess.Popen(
            [*command, "--concurrency", "1"], stdout=subprocess.PIPE, stderr=subprocess.PIPE
        ) as process:
            assert has_asked.wait(60)
            process.send_signal(signal.SIGINT)
            assert b"Checking what has been fetched" in process.stderr.readline()
            was_interrupted.set()
            output, _ = process.communicate(timeout=120)
    assert process.returncode == 130
    found = rudikpy.Findings.from_json(json.loads(output))
    assert set() < doubted(found) < named(SWAPPED)
    assert "interrupted" in found.run["missing"][0]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("ids.txt", "\ufeff# ours\r\np7\r\n\r\n<http://example.org/p157>\r\n"),
        ("answer.csv", 'who,label\nhttp://example.org/p7,"a, b"\n"http://example.org/p157",c\n'),
    ],
)
def test_entities_are_read_from_a_list_or_a_saved_answer(graph, tmp_path, cli, name, text):
    (path := tmp_path / name).write_bytes(text.encode())
    printed = cli("audit", graph, "--entities", path, "--format", "json").stdout
    assert doubted(rudikpy.Findings.from_json(json.loads(printed))) == named({"p7", "p157"})


@pytest.mark.parametrize(
    ("scope", "message"),
    [
        ({"classes": "Persn"}, "no type 'Persn'"),
        ({"classes": ex("Persn")}, "no entity of the class"),
        ({"entities": "nobody"}, "says nothing about nobody"),
        ({"entities": " "}, "is empty"),
        ({"select": "SELECT ?x { ?x a <urn:none> }"}, "the slice has no entity"),
        ({"select": "SELECT ?x { ?x a }"}, "does not parse"),
        ({"select": "SELECT ?x FROM <urn:g> { ?x ?p ?o }"}, "FROM clause"),
        ({"select": "DROP ALL"}, "takes a SELECT query"),
        ({"select": "SELECT ?x { ?x ?p ?o } } ; DROP ALL #"}, "does not parse"),
    ],
)
def test_a_wrong_slice_is_named(graph, scope, message):
    with pytest.raises((UsageError, InputError), match=message):
        rudikpy.audit(graph, **scope)


@pytest.mark.parametrize("keyword", ["SERVICE ", "service SILENT", "FILTER(1<2)SERVICE#>\n", "\\u0053ERVICE "])
def test_a_query_cannot_call_another_service(graph, store, keyword):
    with proxy(store) as other, pytest.raises(UsageError):
        rudikpy.audit(graph, select=f"SELECT ?x {{ {keyword}<{other.url}> {{ ?x ?p ?o }} }}")
    assert other.seen == []


def test_a_name_may_have_the_word_service(graph):
    query = "PREFIX service: <http://example.org/> SELECT ?service { VALUES ?service { service:p7 } }"
    assert doubted(rudikpy.audit(graph, select=query)) == named({"p7"})
