"""In a sparse graph, a second object or a shared name is no error by itself."""

import random

import rudikpy
from tests.data import ex, write_graph


def sparse(shares):
    """Nothing backs up any fact. Each predicate gives its share of the subjects a second object."""
    draw, triples = random.Random(0), []
    for predicate, share in shares.items():
        for n in range(1200):
            objects = draw.sample(range(25), 1 + (draw.random() < share))
            triples += [(f"{predicate}_of{n}", predicate, f"{predicate}{o}") for o in objects]
    return triples


def doubted(tmp_path, triples):
    found = rudikpy.audit(write_graph(tmp_path / "g.nt", triples), cores=1, check=["violations", "links"])
    return [*(f.fact for f in found.suspects), *(a.facts[0] for a in found.anomalies)]


def test_second_objects_are_doubted_only_where_other_predicates_have_no_such_lists(tmp_path):
    def labels(others):
        triples = sparse({"label_": 0.03} | dict(zip(("genre", "team", "award", "format"), others, strict=True)))
        return sum(fact[1] == ex("label_") for fact in doubted(tmp_path, triples))

    assert labels((0, 0, 0, 0)) > 20
    assert labels((0.08, 0.07, 0.06, 0.08)) == 0


def test_a_shared_name_is_doubted_less_than_a_shared_number(tmp_path):
    def score(predicate):
        triples = [(f"e{n}", predicate, f"word{n % 1990}") for n in range(2000)]
        return rudikpy.audit(write_graph(tmp_path / "g.nt", triples), cores=1, min_score=0).suspects[0].score

    assert score("name") < 0.6 * score("passport")


def test_links_that_are_odd_by_their_number_alone_are_not_listed(tmp_path):
    path = write_graph(tmp_path / "g.nt", sparse({"director": 0.03, "genre": 0, "team": 0}))
    found = rudikpy.audit(path, cores=1, check=["links"], min_score=0.001).anomalies
    assert 0 < max(a.score for a in found if "unusual number" in a.message) < 0.5
