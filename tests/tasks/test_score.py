import csv
import random

import pytest

import rudikpy
from rudikpy import parse_rule
from rudikpy.graph import view as loader
from rudikpy.graph.evaluator.rule import RuleEvaluator
from rudikpy.graph.evaluator.sorting import Separable
from rudikpy.rules.measures import Counts, confidence
from tests import brute_force
from tests.data import real_graph, shared, write_graph
from tests.graph.test_evaluator import in_memory, random_rule

COUNTS = ("support", "body_size", "pca_body_size", "counter_support")


def scored(tmp_path, triples, *texts, **settings):
    rules = rudikpy.score(write_graph(tmp_path / "g.nt", triples), [parse_rule(text) for text in texts], **settings)
    return [rules.measures_of(rule) for rule in rules]


def test_rulehubs_positive_example(tmp_path):
    triples = [("Laure", "hasDependant", name) for name in ("Mark", "Mary", "Anne")] + [
        ("Gary", "hasDependant", "Rose")
    ]
    triples += [("Laure", "hasChild", "Mary"), ("Laure", "hasChild", "Anne"), ("Gary", "hasChild", "Mark")]
    [measures] = scored(tmp_path, triples, "hasDependant(a, b) => hasChild(a, b)")
    assert (measures["support"], measures["counter_support"], measures["confidence"]) == (2, 2, 0.5)


def test_a_family_with_two_children_supports_its_rule_once(tmp_path):
    triples = [(p, "hasChild", c) for p in ("Barack", "Michelle") for c in ("Malia", "Sasha")] + [
        ("Barack", "spouse", "Michelle")
    ]
    assert scored(tmp_path, triples, "hasChild(a, v0), hasChild(b, v0) => spouse(a, b)")[0]["support"] == 1


def test_rulehubs_negative_example(tmp_path):
    rule = "spouse(a, b) => not hasChild(a, b)"
    triples = [
        ("Laure", "spouse", "Mark"),
        ("Laure", "hasChild", "Anne"),
        ("Gary", "spouse", "Rose"),
        ("Gary", "hasChild", "Mike"),
    ]
    assert scored(tmp_path, [*triples, ("Paul", "spouse", "Ron")], rule)[0]["confidence"] == 1
    triples += [("Mary", "spouse", "George"), ("Mary", "hasChild", "George")]
    assert scored(tmp_path, triples, rule, kappa=1)[0]["confidence"] == pytest.approx(2 / 3, abs=1e-5)
    assert scored(tmp_path, triples, rule)[0]["confidence"] == pytest.approx(2 / 27, abs=1e-5)


@pytest.mark.parametrize(
    ("ends", "violations", "plain", "weighted"),
    [(8174, 43, 0.995, 0.881), (1859, 123, 0.938, 0.375), (11792, 1757, 0.870, 0.211)],
)
def test_rulehubs_table_5_1(ends, violations, plain, weighted):
    counts = Counts(0, violations, 0, 0, 0, ends)
    assert confidence("negative", counts, 1) == pytest.approx(plain, abs=0.001)
    assert confidence("negative", counts, 25) == pytest.approx(weighted, abs=0.003)


@pytest.mark.parametrize("name", ["royal92", "codex-s", "wn18rr", "db15k"])
@pytest.mark.slow
def test_every_count_of_amie_is_reproduced(warm_cache, name):
    reference = shared("reference", f"amie-{name}.tsv")
    source = real_graph(name) if name in ("royal92", "db15k") else shared("data", name, "train.tsv.gz")
    rules = rudikpy.score(source, reference, cache_dir=warm_cache)
    rows = list(csv.reader(reference.read_text().splitlines()[1:], delimiter="\t"))
    found = [[m[key] for key in (*COUNTS[:3], "exact")] for m in map(rules.measures_of, rules)]
    assert found == [[*map(int, row[4:7]), True] for row in rows]


def expected(rule, triples):
    head = rule.head
    pairs = {(k.get(head.s, head.s), k.get(head.o, head.o)) for k in brute_force.bindings(rule, triples, {})}
    facts = {(s, o) for s, p, o in triples if p == head.p}
    subjects, objects = {s for s, _ in facts}, {o for _, o in facts}
    by_subject = head.o != "?b" or len(subjects) >= len(objects)
    counter = {(s, o) for s, o in pairs - facts if s in subjects or (o in objects and head.o == "?b")}
    fewest = min(len({pair[end] for pair in counter}) for end in (0, 1)[: 1 + (head.o == "?b")])
    support = len(pairs & facts)
    right, wrong = (support, len(counter)) if rule.kind == "positive" else (fewest, 25 * support)
    pca_body = sum(s in subjects if by_subject else o in objects for s, o in pairs)
    return [support, len(pairs), pca_body, len(counter), pytest.approx(right / (right + wrong or 1), abs=1e-5)]


def comparing_rules():
    for op in ("<", "<=", ">", ">=", "!="):
        yield f":when(a, v0), v0 {op} v1, :when(b, v1) => not :t(a, b)"
        yield f":when(b, v1), v1 {op} v0, :when(a, v0) => :t(a, b) [not distinct]"
        yield f":when(a, v0), v0 {op} b => not :when(a, b)"
        yield f":when(a, v0), v0 {op} v1 + P1Y, :when(b, v1) => not :t(a, b)"
        yield f":when(a, v0), v1 {op} v0 - P200D, :when(b, v1) => :t(a, b)"
    yield from (":t(a, v0), v0 != b => not :t(a, b)", "a != v0, :p(v0, b) => not :t(a, b)")
    yield from (
        ":p(a, v0), v0 != v1, :q(v1, b) => not :t(a, b)",
        ":p(a, v0), v0 != v1, :q(b, v1) => :t(a, b) [not distinct]",
    )


@pytest.mark.parametrize("seed", range(6))
def test_measures_are_those_of_brute_force(tmp_path, seed):
    draw, triples = random.Random(seed), brute_force.random_graph(seed)
    prefixes = rudikpy.rdf.prefixes.Prefixes({"ex": "http://example.org/"})
    comparing = [parse_rule(text.replace(":", "ex:"), prefixes) for text in comparing_rules()]
    assert all(Separable.of(RuleEvaluator(rule, in_memory(triples)[0])) for rule in comparing)
    rules = rudikpy.score(write_graph(tmp_path / "g.nt", triples), comparing + [random_rule(draw) for _ in range(40)])
    for rule in rules:
        assert [rules.measures_of(rule)[key] for key in (*COUNTS, "confidence")] == expected(rule, triples), rule


@pytest.mark.parametrize("settings", [{"max_pairs": 20_000}, {"max_facts": 3000}, {"max_facts": 0}])
def test_an_estimate_is_marked_and_its_interval_holds_the_truth(warm_cache, monkeypatch, settings):
    monkeypatch.setattr(loader, "MEASURING_SAMPLE", 400)
    texts = [
        "gender(a, v0), gender(v1, v0), child(v1, b) => not child(a, b)",
        "child(v0, a), child(v0, v1), spouse(v1, b) => spouse(a, b)",
    ]
    texts += ["child(a, v0), child(b, v0) => spouse(a, b)"] * ("max_facts" in settings)
    exact, estimated = (
        rudikpy.score(real_graph("royal92"), map(parse_rule, texts), cache_dir=warm_cache, **given)
        for given in ({}, settings)
    )
    for rule in exact:
        truth, guess = exact.measures_of(rule), estimated.measures_of(rule)
        assert (truth["exact"], guess["exact"]) == (True, False)
        for key in COUNTS[:3]:
            low, high = guess["intervals"][key]
            margin = 0.25 * (high - low)
            assert low - margin <= truth[key] <= high + margin, (rule, key)
            assert high - low <= max(truth[key], 50), (rule, key)
