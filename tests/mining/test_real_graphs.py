import gzip
import random

import pytest

import rudikpy
from rudikpy import Comparison
from rudikpy.mining.strategies import robust
from rudikpy.rdf.values import Sort, value_of
from tests.data import outcome, plain, real_graph, shared


def test_royal92_gives_the_rules_of_a_family(royal92_rules):
    assert {plain(rule) for rule in royal92_rules} >= {
        "father(b, a) => child(a, b)",
        "mother(b, a) => child(a, b)",
        "birthYear(a, v0), v0 > v1, birthYear(b, v1) => not child(a, b)",
        "spouse(b, a) => spouse(a, b)",
        "birthYear(a, v0), v0 > v1, deathYear(b, v1) => not spouse(a, b)",
    }


def test_shuffled_input_gives_the_same_rules(tmp_path, royal92_outcome):
    lines = gzip.decompress(real_graph("royal92").read_bytes()).splitlines(keepends=True)
    random.Random(1).shuffle(lines)
    (tmp_path / "shuffled.nt").write_bytes(b"".join(lines))
    assert outcome(rudikpy.mine(tmp_path / "shuffled.nt", ["child", "spouse"])) == royal92_outcome


def test_another_seed_samples_other_examples(warm_cache, royal92_outcome):
    rules = rudikpy.mine(real_graph("royal92"), ["child", "spouse"], seed=1, cache_dir=warm_cache)
    assert outcome(rules) != royal92_outcome
    assert "father(b, a) => child(a, b)" in map(plain, rules)


def test_db15k_gives_few_rules_that_rest_on_evidence(warm_cache):
    path = real_graph("db15k")
    names = ["spouse", "child", "director", "birthDate", "country", "populationTotal", "foundingYear"]
    rules = rudikpy.mine(path, names, cache_dir=warm_cache)

    assert {"spouse(b, a) => spouse(a, b)", "parent(b, a) => child(a, b)"} <= set(map(plain, rules))
    heads = [(rule.head.p, rule.kind) for rule in rules]
    assert max(map(heads.count, heads)) <= 15
    assert min(rules.measures_of(rule)["new_examples"] for rule in rules) >= 5
    sorts = {}
    for line in gzip.decompress(path.read_bytes()).decode().splitlines():
        _, predicate, term = line[:-2].split(" ", 2)
        sorts.setdefault(predicate, set()).add(value_of(term).sort)
    ordering = [
        (rule, part) for rule in rules for part in rule.body if isinstance(part, Comparison) and part.op != "!="
    ]
    assert ordering
    for rule, part in ordering:
        left, right = (next(sorts[a.p] for a in (*rule.atoms, rule.head) if a.o == side) for side in part.arguments)
        assert left & right & {Sort.TIME, Sort.NUMBER}, plain(rule)


@pytest.mark.parametrize("strategy", ["paper", "robust"])
def test_the_java_miners_example_files_can_be_used(warm_cache, strategy):
    true, false = (shared("reference", "rudik", f"db15k-spouse.{name}-examples.tsv") for name in ("pos", "neg"))
    settings = {"true_examples": true, "false_examples": false, "strategy": strategy, "cache_dir": warm_cache}
    rules = rudikpy.mine(real_graph("db15k"), "spouse", kind="positive", **settings)
    assert plain(rules.rules[0]) == "spouse(b, a) => spouse(a, b)"


def test_a_graph_without_types_works(warm_cache):
    rules = rudikpy.mine(real_graph("wn18rr"), "_verb_group", cache_dir=warm_cache)
    assert plain(rules.rules[0]) == "_verb_group(b, a) => _verb_group(a, b)"
    assert rules.targets[0]["subject_type"] is None


def test_the_pilot_loses_no_rule_that_the_whole_search_takes(monkeypatch, warm_cache):
    def mined():
        return {
            rule.id
            for rule in rudikpy.mine(
                real_graph("db15k"), ["spouse", "country", "nationality"], cores=1, cache_dir=warm_cache
            )
        }

    screened = mined()
    monkeypatch.setattr(robust, "wants_conditions", lambda options: True)
    assert screened == mined()
