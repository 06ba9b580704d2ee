"""Which predictions are listed, and when a list counts as complete."""

import json
import random

import numpy as np
import pytest

import rudikpy
from benchmarks.graphs import local_name
from rudikpy.errors import InputError
from rudikpy.model.shares import Ranked, SharePrior, curves
from rudikpy.rdf.terms import RDF
from tests.checks.examples import early_models, rivers
from tests.data import ex, typed, write_graph


def short(findings):
    return {tuple(map(local_name, finding.fact)) for finding in findings}


def test_many_exceptions_are_gaps(tmp_path):
    triples, gone = rivers(40)
    found = rudikpy.audit(write_graph(tmp_path / "g.nt", triples), "crosses").predictions
    assert short(found) == gone
    assert all(f.score > 0.5 and not f.rivals and not f.implied for f in found)


def test_a_lone_exception_is_a_choice_and_is_not_inserted(cli, tmp_path):
    triples, gone = rivers(1)
    [lone] = rudikpy.audit(path := write_graph(tmp_path / "g.nt", triples), "crosses").predictions
    assert (short([lone]), lone.score, lone.rivals) == (gone, 0.5, lone.evidence[0].facts)
    assert ", or else not " in cli("audit", path, "-p", "crosses").stdout
    patch = cli("predict", path, "auto", "--format", "update").stdout
    assert f"#     {' '.join(lone.fact)}" in patch
    assert f"({lone.s} {lone.o})" not in patch


def test_what_an_inverse_implies_takes_one_line(cli):
    printed = cli("audit", "demo", "-p", "child").stdout
    implied = [f for f in rudikpy.audit("demo", "child").predictions if f.implied]
    assert f"{len(implied)} implied by rule" in printed
    assert len(implied) > 10


def test_a_prediction_keeps_to_the_predicates_types(tmp_path):
    """Most who take part in a prize are its winners, but no institute ever is."""
    triples = [t for n in range(200) for t in ((f"p{n}", "won", f"prize{n}"), (f"prize{n}", "involves", f"p{n}"))]
    triples += [(f"p{n}", "bornIn", f"town{n % 20}") for n in range(200)]
    triples += [
        t for n in range(40) for t in ((f"prize{n}", "involves", f"lab{n}"), (f"lab{n}", "seat", f"town{n % 20}"))
    ]
    hidden = {(f"p{n}", "won", f"prize{n}") for n in range(100, 112)}
    path = write_graph(tmp_path / "g.nt", [fact for fact in triples if fact not in hidden])
    assert short(rudikpy.audit(path, "won").predictions) == hidden
    # A mined rule says so, and no prediction breaks one.
    assert short(rudikpy.audit(path, "won", min_score=0).predictions) == hidden


def test_labels_say_which_lists_are_complete_and_drop_their_predictions(cli, tmp_path):
    triples, gone = rivers(40)
    triples += [(f"river{n}", "surveyed", "yes") for n in range(0, 150, 2)]
    path, labels = write_graph(tmp_path / "g.nt", triples), tmp_path / "labels.csv"
    rows = (f"river{n},crosses,{'in' * (n % 2)}complete\n" for n in range(100))
    labels.write_text("subject,predicate,label\n" + "".join(rows))
    found = json.loads(cli("completeness", path, "--complete-labels", labels, "--format", "json").stdout)
    verdicts = {entry["s"]: entry for entry in found["completeness"]}
    unlabelled = [n for n in range(100, 150) if ex(f"river{n}") in verdicts]
    assert [verdicts[ex(f"river{n}")]["complete"] for n in unlabelled] == [n % 2 == 0 for n in unlabelled]
    assert found["rules"][verdicts[ex("river100")]["rule"]]["conditions"] == ["has some surveyed"]
    kept = rudikpy.audit(path, "crosses", complete_labels=labels).predictions
    assert short(kept) == {fact for fact in gone if int(fact[0][5:]) % 2}
    labels.write_text("river1,crosses,complete\nriver2,crosses,perhaps\n")
    with pytest.raises(InputError, match="line 2: a label is"):
        rudikpy.audit(path, "crosses", complete_labels=labels)


def test_with_no_labels_a_list_is_incomplete_where_like_entities_have_more(cli):
    with rudikpy.open("demo") as graph:
        found = graph.completeness("gender").to_pandas()
    assert set(found[~found.complete].objects) == {0}
    assert 5 < (~found.complete).sum() < 30
    assert "incomplete if it has no gender" in cli("completeness", "demo", "-p", "gender").stdout


@pytest.mark.parametrize("rate", [0, 0.01, 0.05])
def test_the_floor_is_the_share_that_is_like_the_reference(rate):
    draw, wrong = np.random.default_rng(0), round(rate * 10_000)
    mixed = np.append(draw.normal(-4, 1.5, 10_000 - wrong), draw.normal(3, 1.5, wrong))
    [curve] = curves([Ranked(mixed, draw.normal(3, 1.5, 4000), 10_000, 0.9, True)], (1, 2, 3), SharePrior(1e-4, 0.5))
    assert curve.rate == pytest.approx(rate, rel=0.35, abs=0.001)


def test_a_rule_that_is_often_wrong_does_not_fill_a_gap(tmp_path):
    """A country's sports code is its ISO code, or else one of its own."""
    for agreeing, expected in ((1.0, 6), (0.55, 0)):
        draw = random.Random(0)
        triples = [(f"land{n}", "iso", f"code{n}") for n in range(250)]
        triples += [(f"land{n}", "sport", f"{'code' if draw.random() < agreeing else 'own'}{n}") for n in range(6, 250)]
        found = rudikpy.audit(write_graph(tmp_path / "g.nt", triples), "sport", cores=1).predictions
        assert len(found) == expected


def test_a_rule_of_one_class_predicts_nothing_for_another(tmp_path):
    triples = [(f"e{n}", "tag", f'"T{n}"') for n in range(900)]
    triples += [(f"e{n}", f"<{RDF}type>", "Suffix" if n < 300 else f"Code{n % 30}") for n in range(900)]
    triples += [(f"e{n}", "designation", f'"T{n}"') for n in range(8, 300)]
    found = rudikpy.audit(write_graph(tmp_path / "g.nt", triples), "designation").predictions
    assert {f.s for f in found} == {ex(f"e{n}") for n in range(8)}


def test_an_empty_text_is_never_missing(tmp_path):
    texts = {f"e{n}": '""' if n % 2 else f'"T{n}"' for n in range(400)}
    triples = [(s, p, o) for n, (s, o) in enumerate(texts.items()) for p in ("title", "caption")[: 1 + (n >= 10)]]
    found = rudikpy.audit(write_graph(tmp_path / "g.nt", triples), "caption").predictions
    assert {f.s for f in found} == {ex(f"e{n}") for n in range(0, 10, 2)}


def test_a_number_is_not_missing_among_texts(tmp_path):
    names = {f"e{n}": f'"T{n}"' if n % 12 else typed(n, "integer") for n in range(600)}
    triples = [(s, p, o) for n, (s, o) in enumerate(names.items()) for p in ("alias", "caption")[: 1 + (n > 12)]]
    found = rudikpy.audit(write_graph(tmp_path / "g.nt", triples), "caption").predictions
    assert {f.s for f in found} == {ex(f"e{n}") for n in range(1, 12)}


def test_no_mother_is_a_father(tmp_path):
    """Nearly all parents are fathers. Three mothers have children whose father is unknown."""
    triples = []
    for n in range(600):
        role, sex = ("father", "male") if n % 12 else ("mother", "female")
        triples += [(f"p{n}", f"<{RDF}type>", "Person"), (f"p{n}", "sex", sex)]
        for child in (f"c{n}_0", f"c{n}_1"):
            triples += [(child, f"<{RDF}type>", "Person"), (child, "parent", f"p{n}")]
            triples += [(child, role, f"p{n}")] * (n > 36)
    found = rudikpy.audit(write_graph(tmp_path / "g.nt", triples), min_score=0, cores=1).predictions
    fathers = {int(o[1:]) for _, p, o in short(found) if p == "father"}
    assert fathers == {n for n in range(37) if n % 12}


@pytest.mark.parametrize(
    ("value", "expected"),
    [(lambda n: f'"T{n}"', 10), (lambda n: typed(1500 + n, "gYear"), 0), (lambda n: typed(1500 + n, "integer"), 0)],
    ids=["text", "year", "year as a number"],
)
def test_a_year_is_not_copied_from_another(tmp_path, value, expected):
    triples = [(f"e{n}", p, value(n)) for n in range(400) for p in ("first", "last")[: 1 + (n >= 10)]]
    assert len(rudikpy.audit(write_graph(tmp_path / "g.nt", triples), "last", cores=1).predictions) == expected


def test_a_placeholder_is_never_missing(tmp_path):
    texts = {f"e{n}": '"N/A"' if n % 2 else f'"T{n}"' for n in range(400)}
    triples = [(s, p, o) for n, (s, o) in enumerate(texts.items()) for p in ("title", "caption")[: 1 + (n >= 10)]]
    found = rudikpy.predict(write_graph(tmp_path / "g.nt", triples), "auto", min_score=0, cores=1).predictions
    assert {f.o for f in found} == {f'"T{n}"' for n in range(0, 10, 2)}


def test_what_only_mirrors_a_fact_comes_last():
    found = rudikpy.audit("demo", cores=1)
    marks = [prediction.implied for prediction in found.predictions]
    assert marks == sorted(marks)
    assert set(marks) == {False, True}
    assert ["implied" in entry for entry in found.as_json()["predictions"]] == marks


def test_a_subgroup_that_always_lacks_a_property_is_not_given_it(tmp_path):
    path = write_graph(tmp_path / "g.nt", early_models())
    assert not rudikpy.audit(path, cores=1).predictions
    assert len(rudikpy.audit(path, cores=1, min_score=0).predictions) == 32


@pytest.mark.parametrize(("having", "expected"), [(990, 10), (100, 0)])
def test_a_number_that_most_do_without_is_not_missing(tmp_path, having, expected):
    draw = random.Random(0)
    sides = [(draw.randrange(10, 999), draw.randrange(10, 999)) for _ in range(1000)]
    triples = [
        (f"e{n}", p, typed(value, "integer"))
        for n, (one, other) in enumerate(sides)
        for p, value in (("men", one), ("women", other), ("total", one + other))[: 2 + (n < having)]
    ]
    assert len(rudikpy.audit(write_graph(tmp_path / "g.nt", triples), cores=1).predictions) == expected


def test_a_copy_of_a_fact_under_a_twin_predicate_only_mirrors_it(tmp_path):
    triples = [(f"e{n}", "isoCode", f"code{n}") for n in range(300)]
    triples += [(f"e{n}", "code", f"code{n}") for n in range(10, 300)]
    found = rudikpy.audit(write_graph(tmp_path / "g.nt", triples), "code", cores=1).predictions
    assert [prediction.implied for prediction in found] == [True] * 10
