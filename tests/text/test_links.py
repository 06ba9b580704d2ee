"""The relations that untyped links stand for."""

import json
import random

import pytest

import rudikpy
from benchmarks.text import TYPE
from tests.data import ex, write_graph


@pytest.fixture
def world(tmp_path):
    """People link to the city of their birth, to a friend for no reason, and from the firm that they founded."""
    draw, facts, hidden = random.Random(0), [], set()
    for n in range(80):
        person, city, firm = f"person{n}", f"city{draw.randrange(12)}", f"firm{n}"
        facts += [(person, TYPE, "Person"), (city, TYPE, "City"), (firm, TYPE, "Firm")]
        facts += [(person, "link", city), (firm, "link", person), (person, "link", f"person{(n + 1) % 80}")]
        stated = [(person, "bornIn", city), (person, "founded", firm)]
        hidden |= {tuple(map(ex, stated.pop(n % 2)))} if n < 20 else set()
        facts += stated
    return write_graph(tmp_path / "g.nt", [*facts, ("person0", "link", "nowhere")]), hidden


def test_each_link_gets_its_relation_in_the_right_direction(cli, world):
    graph, hidden = world
    done = cli("predict", graph, "auto", "--links", "link", "--format", "json")
    found = json.loads(done.stdout)["predictions"]
    assert {(f["s"], f["p"], f["o"]) for f in found[:20]} == hidden
    assert found[19]["score"] > 0.5 > 0.1 > found[20]["score"]
    assert "1 of the links have an end with no other fact" in done.stderr
    assert {f.fact for f in rudikpy.predict(graph, "auto", links="link", min_score=0.5)} == hidden


def test_the_cited_rules_have_the_counts_that_scoring_gives(world):
    found = rudikpy.predict(world[0], "auto", links="link", top=2)
    scored = rudikpy.score(world[0], list(found.rules))
    general = [rule for rule in found.rules if all(atom.p in (ex("link"), TYPE) for atom in rule.atoms)]
    assert general
    for rule in general:
        assert found.rules.measures_of(rule)["support"] == scored.measures_of(rule)["support"]
    assert all(f.evidence[0].facts[0][1] == ex("link") for f in found)


def test_what_cannot_be_learned_is_refused(cli, tmp_path):
    graph = write_graph(tmp_path / "g.nt", [("a", "link", "b"), ("a", "knows", "b")])
    assert "it takes 10 links" in cli("predict", graph, "auto", "--links", "link", status=1).stderr
    assert "no other question" in cli("predict", graph, "auto", "--links", "link", "--false", status=2).stderr
