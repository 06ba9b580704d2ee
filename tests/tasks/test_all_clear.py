"""Nothing that went unchecked looks clean."""

import json

import pytest

import rudikpy
from rudikpy.sources.endpoint.source import EndpointSource
from tests import servers
from tests.data import typed, write_graph

QUICK = "--max-atoms", 1, "--cores", 1


def towns(count=60, odd=""):
    return [(f"town{n}", "name", f'"Town {odd * (n == 0)}number {n}"') for n in range(count)]


def test_a_run_on_a_sample_says_so_first_and_is_not_complete(cli, start, tmp_path, monkeypatch):
    url = start(servers.oxigraph, write_graph(tmp_path / "g.nt", towns(60_000)))
    monkeypatch.setattr(EndpointSource, "context_limit", 1000)
    flags = "--check", "text", "--max-facts", 1000, *QUICK
    assert cli("audit", url, *flags, status=3).stdout.startswith("Partial run: only a sample was checked")
    reply = cli("audit", url, *flags, "-o", tmp_path / "a.json", status=3)
    document = json.loads((tmp_path / "a.json").read_text())
    [gap], [text] = document["run"]["missing"], document["coverage"]
    assert not document["run"]["complete"]
    assert f"{text['skipped']:,} facts escaped text" in gap
    assert "from a partial run" in reply.stderr


@pytest.mark.parametrize(
    ("flags", "reason"),
    [
        (["--skip-check", "text"], "these checks were skipped: text"),
        (["--min-score", 0.99], "1 unlikely error not listed"),
        (["--baseline", "base.json"], "the baseline has the 1 found"),
        (["--check", "violations"], "there is no negative rule"),
    ],
)
def test_an_empty_list_says_why(cli, tmp_path, monkeypatch, flags, reason):
    monkeypatch.chdir(tmp_path)
    graph = write_graph(tmp_path / "g.nt", towns(odd="&amp; "))
    assert "1 anomaly" in cli("audit", graph, *QUICK, "-o", "base.json").stderr
    under_the_heading = cli("audit", graph, *QUICK, *flags).stdout.partition("0 suspects\n")[2].partition("\n\n")[0]
    assert reason in under_the_heading


def test_an_audit_has_the_size_of_the_whole_graph(tmp_path):
    graph = write_graph(tmp_path / "g.nt", [*towns(), ("town1", "height", typed(5, "integer"))])
    assert rudikpy.audit(graph, "name", cores=1).size == {"facts": 61, "predicates": 2}


def test_a_name_that_was_meant_as_a_variable_is_pointed_out(cli, tmp_path):
    (tmp_path / "rule.txt").write_text("parent(a, c), parent(c, b) => not child(a, b)")
    assert "c is read as an entity" in cli("errors", "demo", tmp_path / "rule.txt").stdout
