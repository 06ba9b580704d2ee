"""The plausibility model, on small worlds in which it is known what is wrong and what is missing."""

import json
import random
import zipfile

import numpy as np
import pytest

import rudikpy
from benchmarks.graphs import local_name, read_graph
from rudikpy.errors import InputError
from rudikpy.model.plausibility import PlausibilityModel
from rudikpy.sources.endpoint.source import EndpointSource
from tests import servers
from tests.checks.examples import clubs
from tests.data import ex, plain, real_graph, typed, write_graph
from tests.families import WRONG, families, sparsely_dated


def short(fact):
    return tuple(term if term.startswith('"') else local_name(term) for term in fact)


def doubted(found):
    return {short(f.fact) for f in found.suspects} | {short(fact) for a in found.anomalies for fact in a.facts}


@pytest.fixture(scope="module")
def noisy(tmp_path_factory):
    triples, wrong = clubs()
    folder = tmp_path_factory.mktemp("clubs")
    path = write_graph(folder / "g.nt", [*triples, *wrong])
    return path, wrong, rudikpy.audit(path, kind="positive", save_model=folder / "model", cache_dir=folder)


def test_wrong_links_that_break_no_rule_are_anomalies(noisy):
    """Those that the model is sure of are listed. The others come next."""
    path, wrong, found = noisy
    assert not found.suspects
    assert len(doubted(found) & wrong) >= max(0.5 * len(wrong), 0.95 * len(doubted(found)))
    ranked = rudikpy.audit(path, model=path.with_name("model"), min_score=0).anomalies[: len(wrong)]
    assert len({short(anomaly.facts[0]) for anomaly in ranked} & wrong) >= 0.9 * len(wrong)
    assert all(anomaly.context for anomaly in found.anomalies)


def test_a_clean_graph_lists_nothing(tmp_path):
    assert list(rudikpy.audit(write_graph(tmp_path / "g.nt", clubs()[0]))) == []


def test_facts_between_equivalent_nodes_get_the_oddities_of_their_own(tmp_path, monkeypatch):
    # All of a town's people of one club are alike.
    triples = [t for t in clubs()[0] if t[1] != "member"]
    triples += [(f"p{n}", "member", f"club{n % 30 if n % 97 else 0}_{n // 30 % 10}") for n in range(900)]
    models, init = [], PlausibilityModel.__init__
    monkeypatch.setattr(PlausibilityModel, "__init__", lambda self, *parts: init(self, *parts) or models.append(self))
    rudikpy.audit(write_graph(tmp_path / "g.nt", triples), cores=1)
    known = models[0].known
    model = PlausibilityModel(known, models[0].features, models[0].learned)
    assert len(set(known.equivalence.tolist())) < 0.7 * known.index.node_count
    for predicate in (ex("member"), ex("livesIn")):
        each = model.oddities(predicate, known.facts[predicate])
        np.testing.assert_allclose(model.oddities_of_facts(predicate), each, atol=1e-6)


def test_a_saved_model_gives_the_same_without_mining(noisy):
    path, _, found = noisy
    steps = set()
    again = rudikpy.audit(path, model=path.with_name("model"), progress=lambda doing, *_: steps.add(doing))
    assert again.as_json()["anomalies"] == found.as_json()["anomalies"]
    # A model that has no rule of these two sorts may be from a release that saved none.
    # Denials are always counted again.
    learned = {step for step in steps if step.startswith(("Mining", "Learning"))}
    assert learned == {"Mining arithmetic rules", "Mining dependency rules", "Mining denial rules"}
    with zipfile.ZipFile(path.with_name("model")) as archive:
        assert not any(b"'descr': '|O'" in archive.read(name)[:128] for name in archive.namelist())


@pytest.mark.parametrize("content", [b"", b"not a model", None], ids=["empty", "text", "cut"])
def test_a_file_that_is_no_model_is_named(noisy, tmp_path, content):
    (path := tmp_path / "model").write_bytes(
        noisy[0].with_name("model").read_bytes()[:9000] if content is None else content
    )
    with pytest.raises(InputError, match="is no model"):
        rudikpy.audit("demo", model=path)


def test_an_endpoint_that_is_too_large_to_list_is_judged_from_a_sample(start, noisy, monkeypatch):
    path, wrong, _ = noisy
    monkeypatch.setattr(EndpointSource, "context_limit", 0)
    settings = {"kind": "positive", "check": "links", "max_facts": 2000, "min_score": 0.17}
    found = rudikpy.audit(start(servers.oxigraph, path), "member", **settings)
    assert 10 <= len(doubted(found) & wrong) >= 0.8 * len(doubted(found))
    assert (found.coverage[0].checked, found.coverage[0].why) == (1000, "outside the sample")


@pytest.mark.slow
def test_check_calls_no_fact_true_that_an_audit_doubts(tmp_path, noisy):
    for path in ("demo", noisy[0]):
        found = rudikpy.audit(path, save_model=tmp_path / "model")
        claims = [f.fact for f in found.suspects if f.score > 0.5]
        claims += [fact for anomaly in found.anomalies if anomaly.score > 0.5 for fact in anomaly.facts]
        verdicts = rudikpy.check(path, "auto", claims, model=tmp_path / "model").claims
        assert len(verdicts) >= 4
        assert all(claim.verdict != "true" and claim.score < 0.5 and claim.evidence for claim in verdicts)


def test_queries_get_their_best_new_answers(cli, noisy, tmp_path):
    (queries := tmp_path / "queries.tsv").write_text("p0\tmember\t?\n?\tmember\tclub5_2\n")
    flags = "--queries", queries, "--top", 4, "--model", noisy[0].with_name("model"), "--format", "json"
    found = json.loads(cli("predict", noisy[0], "auto", *flags).stdout)
    clubs_of, members = ([f for f in found["predictions"] if f["query"][end] == "?"] for end in (2, 0))
    assert len(clubs_of) == 4
    assert local_name(clubs_of[0]["o"]).startswith("club0_")
    assert [int(local_name(f["s"])[1:]) % 30 for f in members] == [5] * 4
    assert not {(f["s"], f["p"], f["o"]) for f in found["predictions"]} & set(read_graph(noisy[0]))
    assert {f["evidence"][0]["rule"] for f in found["predictions"]} <= {rule["id"] for rule in found["rules"]}
    queries.write_text("p0 member club0_1\n")
    assert "line 1: a query has ?" in cli("predict", noisy[0], "auto", *flags, status=1).stderr


def test_a_file_named_auto_wins(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "auto").write_text("parent(b, a) => child(a, b)")
    assert len(json.loads(cli("predict", "demo", "auto", "--format", "json").stdout)["rules"]) == 1


def test_one_wrong_date_is_one_suspect_and_one_deletion(cli, tmp_path):
    update = cli("audit", write_graph(tmp_path / "g.nt", families()), "--format", "update", "--unsafe-fixes").stdout
    assert f"DELETE {{ ?subject {ex('died')} ?old }}" in update
    assert [line.strip() for line in update.splitlines() if line.startswith("    (")] == [f"({ex('mother0')} {WRONG})"]


@pytest.mark.slow
def test_birth_years_shifted_by_a_century_are_blamed_and_hardly_a_true_fact(tmp_path, royal92_audit):
    triples, draw = set(read_graph(real_graph("royal92"))), random.Random(0)
    born = {s: (s, p, o) for s, p, o in triples if local_name(p) == "birthYear"}
    links = [(s, o) for s, p, o in triples if local_name(p) == "child" and s in born and o in born]
    chosen = [born[person] for person in draw.sample(sorted({s for s, _ in links} & {o for _, o in links}), 5)]
    wrong = {(s, p, typed(f"{int(o[1:5]) + draw.choice((-100, 100)):04}", "gYear")) for s, p, o in chosen}
    found = rudikpy.audit(write_graph(tmp_path / "g.nt", triples - set(chosen) | wrong))
    assert wrong <= {suspect.fact for suspect in found.suspects}
    # Blame may move within a conflict that the graph already had.
    old = doubted(royal92_audit) | {short(x) for f in royal92_audit.suspects for e in f.evidence for x in e.facts}
    assert len(doubted(found) - set(map(short, wrong)) - old) <= 2


def test_the_plain_comparison_stays_unless_ordinary_cases_lie_past_it(tmp_path):
    draw, triples = (
        random.Random(1),
        [("odd", "born", typed("1850-06-15", "date")), ("odd", "died", typed("1849-06-15", "date"))],
    )
    for n in range(200):
        year = draw.randint(1700, 1900)
        triples += [(f"p{n}", "born", typed(f"{year}-03-15", "date"))]
        triples += [(f"p{n}", "died", typed(f"{year + draw.randint(0, 90)}-09-15", "date"))]
    [suspect] = rudikpy.audit(write_graph(tmp_path / "g.nt", triples)).suspects
    assert [short(fact)[0] for fact in (suspect.fact, *suspect.rivals)] == ["odd", "odd"]


@pytest.mark.parametrize(("count", "seed"), [(1000, 1), (3000, 2), (30_000, 4)])
def test_an_order_is_mined_though_few_facts_can_be_judged_and_many_break_it(tmp_path, count, seed):
    rules = rudikpy.mine(write_graph(tmp_path / "g.nt", sparsely_dated(count, seed)[0]), "child", kind="negative")
    assert "died(a, v0), v0 < v1, born(b, v1) => not child(a, b)" in map(plain, rules)


@pytest.mark.parametrize("names", [("created", "modified"), ("created_at", "lastUpdated")])
def test_the_times_of_records_are_not_compared(tmp_path, names):
    renamed = dict(zip(("born", "died"), names, strict=True))
    found = rudikpy.audit(write_graph(tmp_path / "g.nt", [(s, renamed.get(p, p), o) for s, p, o in families()]))
    assert not [rule for rule in found.rules if any(test.op != "!=" for test in rule.comparisons)]
    assert not found.suspects


def test_a_cycle_is_listed_and_neither_side_is_deleted(cli, tmp_path):
    tree = [(f"n{n}", "under", f"n{n // 3}") for n in range(1, 400)]
    path = write_graph(tmp_path / "g.nt", [*tree, ("a", "under", "b"), ("b", "under", "c"), ("c", "under", "a")])
    [cycle] = rudikpy.audit(path).anomalies
    assert (cycle.check, sorted(short(fact)[0] for fact in cycle.facts)) == ("cycles", ["a", "b", "c"])
    assert "DELETE" not in cli("audit", path, "--format", "update", "--unsafe-fixes").stdout


def test_a_rule_that_only_restates_its_head_is_marked(cli, tmp_path):
    ring = [t for n in range(6) for t in ((f"p{n}", "bornIn", f"t{n}"), (f"t{n}", "next", f"t{(n + 1) % 6}"))]
    flags = (
        write_graph(tmp_path / "g.nt", [*ring, *((f"t{(n + 1) % 6}", "last", f"t{n}") for n in range(6))]),
        "-p",
        "next",
    )
    rules = rudikpy.mine(flags[0], "next", strategy="exhaustive", max_atoms=3)
    marked = {plain(rule).removesuffix(" [not distinct]"): "restates_head" in rules.measures_of(rule) for rule in rules}
    assert marked["bornIn(v0, a), bornIn(v0, v1), next(v1, b) => next(a, b)"] > marked["last(b, a) => next(a, b)"]
    assert "only restates its head" in cli("mine", *flags, "--strategy", "exhaustive", "--max-atoms", 3).stdout
