"""Whatever a server does to its answers, the rules are the same or the run says that it is partial."""

import asyncio
import json
import re
import threading
import time
from itertools import takewhile

import pytest

import rudikpy
from rudikpy.sources.sparql.endpoint import MAX_CUTS_IN_A_ROW
from tests import servers
from tests.data import ex, opened, outcome, plain, real_graph, write_graph
from tests.proxy import Reply, capped, proxy, sometimes

BOTH = ["child", "spouse"]
TRACE = b"\nSPARQL-QUERY: queryStr=SELECT\njava.util.concurrent.TimeoutException\n\tat java.util.concurrent.FutureTask"


def half(reply):
    return reply.body[: len(reply.body) // 2]


def stall(reply):
    time.sleep(6)
    return reply


BREAKS = [
    lambda reply: Reply(half(reply)),
    lambda reply: Reply(half(reply), headers={"Content-Length": len(reply.body)}),
    lambda reply: Reply(half(reply) + TRACE),
    lambda reply: Reply(reply.body + TRACE),
    lambda reply: Reply(half(reply) + b"\n!!!!>>#"),
    lambda reply: Reply(half(reply) + b"Virtuoso S1TAT Error", 500),
    lambda reply: Reply(reply.keeping(1).body, 206),
    lambda _: Reply(),
    lambda _: Reply(b"<html><body>Down for maintenance</body></html>"),
    lambda _: Reply(b"slow down", 429, {"Retry-After": "1"}),
    lambda _: Reply(b"", 503),
    lambda _: None,
]
TIMEOUTS = [
    lambda reply: Reply(half(reply) + b"The SPARQL operation has been cancelled"),
    lambda reply: reply.keeping(len(reply.rows) // 2, **{"X-SQL-State": "S1TAT"}),
    lambda _: Reply(b"", 504),
    stall,
]


@pytest.mark.parametrize("announced", [True, False])
@pytest.mark.slow
def test_a_row_cap(oxigraph, royal92_outcome, announced):
    with proxy(oxigraph, capped(500, announced)) as endpoint:
        assert outcome(rudikpy.mine(endpoint.url, BOTH)) == royal92_outcome
        assert rudikpy.inspect(endpoint.url)["limits"]["rows_per_answer"] == 500


@pytest.mark.slow
def test_every_other_fault_on_top_of_a_silent_cap(oxigraph, royal92_outcome):
    breaks, timeouts, struck, lock = 2 * BREAKS, 2 * TIMEOUTS, set(), threading.Lock()

    def fault_for(request):
        # Requests come in any order, so their numbers alone could deal faults that no run gets past:
        # one after another to the same query, or a timeout to a query that cannot be split.
        if request.number % 4 != 1 or request.query in struck:
            return None
        struck.add(request.query)
        can_split = len(set(re.findall(r"/royal92/\w+", request.query))) > 1
        faults = timeouts if can_split and timeouts else breaks
        return faults.pop(0) if faults else None

    def behave(request):
        reply = capped(500)(request)
        with lock:
            fault = fault_for(request)
        return fault(reply) if fault else reply

    with proxy(oxigraph, behave) as endpoint:
        assert outcome(rudikpy.mine(endpoint.url, BOTH, timeout=5)) == royal92_outcome
    assert breaks == timeouts == []


@pytest.mark.slow
def test_virtuoso_capped_at_200_rows(start, royal92_outcome):
    url = start(servers.virtuoso, {"royal92": real_graph("royal92")}, max_rows=200)
    assert outcome(rudikpy.mine(url, BOTH, graph=servers.graph_iri("royal92"))) == royal92_outcome


@pytest.mark.slow
def test_virtuosos_silent_time_limit_is_caught_by_the_end_marker(virtuoso, royal92_outcome):
    def behave(request):
        reply = request.forward()
        return reply.keeping(len(reply.rows) // 3) if "?end" in request.query and request.number % 3 == 0 else reply

    with proxy(virtuoso, behave) as endpoint:
        assert outcome(rudikpy.mine(endpoint.url, BOTH, graph=servers.graph_iri("royal92"))) == royal92_outcome
        assert not any("timeout" in request.fields for request in endpoint.seen)


@pytest.fixture(scope="module")
def small(start, tmp_path_factory):
    """A store where `q` is the inverse of `t`, and everything points at one hub."""
    triples = [
        t for n in range(300) for t in ((f"a{n}", "t", f"b{n}"), (f"b{n}", "q", f"a{n}"), (f"a{n}", "in", "hub"))
    ]
    return start(servers.oxigraph, write_graph(tmp_path_factory.mktemp("small") / "g.nt", triples))


def support(rules):
    assert rules.run["complete"], rules.run
    assert plain(rules.rules[0]) == "q(b, a) => t(a, b)"
    return rules.measures_of(rules.rules[0])["true_covered"]


@pytest.mark.parametrize(
    ("engine", "headers", "fault"),
    [
        ("graphdb", {"Server": "GraphDB/10.8.0"}, lambda reply: reply.keeping(0)),
        ("qlever", {"Server": "QLever"}, lambda _: Reply(b'{"exception": "Operation timed out"}', 429)),
        ("blazegraph", {"X-First-Solution-Millis": "3", "Server": "nginx"}, lambda _: Reply(TRACE, 500)),
        ("fuseki", {"Fuseki-Request-Id": "1", "Server": "Jetty"}, lambda _: Reply(b"Query timed out", 503)),
    ],
)
def test_an_engine_is_recognised_and_its_timeout_splits_the_batch(small, engine, headers, fault):
    def behave(request):
        request.fields.pop("default-graph-uri", None)
        reply = Reply(request.forward().body, headers=headers)
        return fault(reply) if request.query.count("<") > 60 and "COUNT" not in request.query else reply

    with proxy(small, behave) as endpoint:
        assert support(rudikpy.mine(endpoint.url, "t", kind="positive")) == 300
        assert rudikpy.inspect(endpoint.url)["engine"] == engine
        assert rudikpy.inspect(endpoint.url, engine="sparql")["engine"] == "sparql"


def test_pages_that_overlap_are_noticed_and_sorted(small):
    def behave(request):
        if "ORDER BY" not in request.query:
            request.fields["query"] = (
                request.query.partition(" OFFSET")[0] if "?s ?p ?o" not in request.query else request.query
            )
        return capped(100)(request)

    with proxy(small, behave) as endpoint:
        assert support(rudikpy.mine(endpoint.url, "t", kind="positive")) == 300
        assert any("ORDER BY" in request.query for request in endpoint.seen)


def test_a_reply_past_the_size_limit_is_asked_for_in_parts(small):
    assert support(rudikpy.mine(small, "t", kind="positive", max_reply_mb=0.01)) == 300


def test_what_cannot_be_had_is_named_and_never_cached(small, cli):
    broken = True

    def behave(request):
        return Reply(b"{") if broken and "/b7>" in request.query else request.forward()

    with proxy(small, behave) as endpoint:
        result = cli("mine", endpoint.url, "-p", "t", "--kind", "positive", "--format", "json", status=3)
        assert "the facts about <http://example.org/b7> are missing" in result.stderr
        assert json.loads(result.stdout)["run"]["complete"] is False
        broken = False
        assert support(rudikpy.mine(endpoint.url, "t", kind="positive")) == 300


@pytest.mark.parametrize("pages_too", [False, True])
def test_an_entity_whose_list_times_out_is_paged_and_else_named(small, pages_too):
    def behave(request):
        lists = "/b7>" in request.query and "?y ?p ?x" in request.query and "COUNT" not in request.query
        is_page = request.query.endswith("LIMIT 1")
        return Reply(status=504) if lists and (pages_too or not is_page) else request.forward()

    with proxy(small, behave) as endpoint:
        run = rudikpy.mine(endpoint.url, "t", kind="positive").run
    named = "the facts about <http://example.org/b7> are missing: the server gave up on the query (status 504)"
    assert (run["complete"], run["missing"]) == ((False, [named]) if pages_too else (True, []))
    assert sum("/b7>" in request.query and request.query.endswith("LIMIT 1") for request in endpoint.seen) == 1


def test_a_server_that_stops_answering_ends_the_run(small):
    with proxy(small, lambda request: Reply(b"{") if "VALUES" in request.query else request.forward()) as endpoint:
        with pytest.raises(rudikpy.SourceError, match="keeps failing"):
            # On one connection, the answers come in the order of the requests.
            rudikpy.mine(endpoint.url, "http://example.org/t", concurrency=1)
        last_failures = list(takewhile(lambda request: "VALUES" in request.query, reversed(endpoint.seen)))
        # A node's two sides are asked for at once, so one more request may have left before the run ends.
        assert len(last_failures) - MAX_CUTS_IN_A_ROW in (1, 2)


@pytest.mark.parametrize("too_slow", ["MD5", "COUNT(*) AS ?rows) WHERE { ?s", "nothing"])
def test_a_huge_predicate_needs_no_scan_or_sort(small, monkeypatch, too_slow):
    monkeypatch.setattr("rudikpy.graph.graph.MAX_LISTED_FACTS", 200)
    monkeypatch.setattr("rudikpy.sources.endpoint.counts.MAX_SCANNED_TRIPLES", 500)
    with proxy(
        small, lambda request: Reply(status=504) if too_slow in request.query else request.forward()
    ) as endpoint:
        rules = rudikpy.mine(endpoint.url, "t", kind="positive", examples=40)
        assert support(rules) == 40
        assert bool(rules.run["notes"]) == (too_slow != "nothing")
        assert not any("ORDER BY" in r.query or "WHERE { ?s ?p ?o . } GROUP" in r.query for r in endpoint.seen)


def test_a_hub_too_large_to_count_is_never_listed(small):
    def behave(request):
        unbounded = "VALUES" in request.query and "/hub>" in request.query and "?y ?p ?x" in request.query
        return Reply(status=504) if unbounded else request.forward()

    with proxy(small, behave) as endpoint:
        assert rudikpy.mine(endpoint.url, "in").run["complete"]
        assert any("LIMIT 201" in request.query for request in endpoint.seen)


def test_a_late_answer_under_a_low_cap_does_not_hide_edges_from_a_higher_one(small):
    low_asked, hub_listed, low_stored = (threading.Event() for _ in range(3))

    def behave(request):
        if "/hub>" in request.query and not low_asked.is_set():
            low_asked.set()
            assert hub_listed.wait(60)
        elif "/b3>" in request.query:
            assert any("/hub>" in seen.query and "COUNT" not in seen.query for seen in endpoint.seen)
            hub_listed.set()
            assert low_stored.wait(60)
        return request.forward()

    async def incoming(url, names, cap):
        async with opened(url, {"batch_size": 1, "concurrency": 1}) as graph:
            found = await graph.neighbourhoods(graph.ids([ex(name) for name in names]), incoming=True, cap=cap)
        low_stored.set()
        return len(found.edges), len(found.unknown)

    async def both(url):
        low = asyncio.create_task(incoming(url, ["hub"], 10))
        assert await asyncio.to_thread(low_asked.wait, 60)
        return await incoming(url, ["hub", "b3"], 1000), await low

    with proxy(small, behave) as endpoint:
        assert asyncio.run(both(endpoint.url)) == ((301, 0), (0, 1))


def test_double_check_catches_rows_that_go_missing_at_random(small):
    with proxy(small, sometimes(lambda reply: reply.keeping(max(1, len(reply.rows) - 3)), every=3)) as endpoint:
        assert support(rudikpy.mine(endpoint.url, "t", kind="positive", double_check=True, batch_size=50)) == 300
