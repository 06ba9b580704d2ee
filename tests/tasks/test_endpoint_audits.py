"""Audits of a whole endpoint: reading it in bulk, and letting the server search what is too large to read."""

import random

import pytest

import rudikpy
from tests import servers
from tests.data import ex, typed, write_graph
from tests.proxy import proxy

FAULTY_NAMES = [
    " Leading",
    "Trailing ",
    "Two  spaces",
    "Caf&eacute;",
    "CafÃ© Royal",
    "Zero\u200bwidth",
    "\u041coscow",
    "Open (bracket",
]
ENTITIES = 30_000


def test_hundreds_of_small_predicates_take_few_requests(start, tmp_path):
    triples = [(f"s{p}_{n}", f"p{p}", f'"Value {n}{" " * (p == n == 3)}"') for p in range(300) for n in range(5)]
    graph = write_graph(tmp_path / "g.nt", triples)
    with proxy(start(servers.oxigraph, graph)) as counting:
        found = rudikpy.audit(counting.url)
        sent = len(counting.seen)
        with rudikpy.open(counting.url, refresh=True) as opened:
            planned = opened.plan(audit=True)["requests"]
    assert planned / 2 <= sent <= min(2 * planned, 25)
    assert list(found) == list(rudikpy.audit(graph)) != []


@pytest.mark.parametrize(
    "server",
    [servers.oxigraph, *(pytest.param(own, marks=pytest.mark.slow) for own in (servers.fuseki, servers.blazegraph))],
)
def test_a_blank_node_that_nothing_points_at_is_checked(start, tmp_path, server):
    date = typed("2001-02-30", "date")
    lines = [f'_:b{n} {ex("part")} _:c{n} .\n_:c{n} {ex("name")} "Part {n}{" " * (n == 7)}" .\n' for n in range(80)]
    (graph := tmp_path / "g.nt").write_text("".join([*lines, f"{ex('a')} {ex('day')} {date} .\n"]))
    found = rudikpy.audit(start(server, graph), check="text")
    assert found.run["missing"] == []
    assert [one.facts for one in found] == [one.facts for one in rudikpy.audit(graph, check="text")] != []


def many_things():
    draw = random.Random(0)
    for n in range(ENTITIES):
        name = FAULTY_NAMES[n] if n < len(FAULTY_NAMES) else f"Thing {draw.getrandbits(n % 40 + 20)}"
        yield f"e{n}", "name", f'"{name}"'
        yield f"e{n}", "opened", typed("1990-02-30" if n == 20 else f"{1900 + n % 100}-03-{1 + n % 28:02}", "date")
        yield f"e{n}", "country", f"land{n % 8}"
        yield f"e{n}", "zone", f"zone{(n + (30 <= n < 35)) % 8}"


@pytest.fixture(scope="module")
def large(tmp_path_factory):
    return write_graph(tmp_path_factory.mktemp("large") / "g.nt", many_things())


@pytest.mark.slow
@pytest.mark.parametrize("server", ["virtuoso", "fuseki", "oxigraph", "blazegraph"])
def test_the_server_finds_the_faults_that_a_sample_misses(start, large, server):
    url = start(getattr(servers, server), {"large": large} if server == "virtuoso" else large)
    checks = ["text", "datatypes", "dependencies"]
    names = [ex(name) for name in ("name", "opened", "zone")]
    found = rudikpy.audit(url, names, check=checks, max_facts=15_000, max_atoms=1, kind="negative")
    doubted = {(s, p) for anomaly in found.anomalies for s, p, _ in anomaly.facts}
    assert doubted >= {(ex(f"e{n}"), ex("name")) for n in range(len(FAULTY_NAMES))}
    assert doubted >= {(ex(f"e{n}"), ex("zone")) for n in range(30, 35)}
    assert (ex("e20"), ex("opened")) in doubted
    assert len(doubted) == len(FAULTY_NAMES) + 6
    assert not found.run["complete"]


def test_a_reading_that_the_budget_cuts_short_checks_the_predicates_that_it_has(start, tmp_path, monkeypatch):
    monkeypatch.setattr("rudikpy.tasks.audit_plan.MARGIN", 0)
    triples = [(f"s{p}_{n}", f"p{p}", f'"Value {n}{" " * (p == n == 3)}"') for p in range(10) for n in range(50)]
    triples += [(f"s0_{n % 50}", "large", f"s{n}") for n in range(30_000)]
    found = rudikpy.audit(start(servers.oxigraph, write_graph(tmp_path / "g.nt", triples)), max_requests=14)
    assert [anomaly.about for anomaly in found.anomalies] == [ex("s3_3")]
    assert found.run["missing"][0].startswith("500 facts were checked of 30,500")
