import csv
import gzip
import json
import random
import re

import pyoxigraph
import pytest

import rudikpy
from benchmarks.graphs import local_name, read_graph
from benchmarks.quality import one_predicate
from rudikpy import Rule, parse_rule
from tests import brute_force
from tests.data import ex, plain, real_graph, typed, write_graph
from tests.demo_graph import generate
from tests.graph.test_evaluator import random_rule


@pytest.fixture(scope="module")
def royal92(warm_cache):
    return rudikpy.audit(real_graph("royal92"), cache_dir=warm_cache)


def short(findings):
    return [tuple(local_name(term) for term in finding.fact) for finding in findings]


def in_conflict(findings):
    """The suspects, and the facts that they contradict."""
    return {fact for f in findings.suspects for entry in f.evidence for fact in (f.fact, *entry.facts)}


def test_every_parent_born_after_a_child_is_among_few_suspects(royal92):
    triples = read_graph(real_graph("royal92"))
    born = {s: int(o.split('"')[1]) for s, p, o in triples if p.endswith("#birthYear>")}
    wrong = {(s, p, o) for s, p, o in triples if p.endswith("#child>") and born.get(s, 0) > born.get(o, 9999)}
    assert wrong <= in_conflict(royal92)
    assert 0 < len(wrong) < len(royal92.suspects) <= 30


def test_no_idea_is_repeated_over_dates_and_years(royal92):
    texts = [re.sub("Date|Year", "", plain(rule)) for rule in royal92.rules if len(rule.body) == 3]
    assert len(texts) == len(set(texts))


def test_dying_in_the_year_of_ones_birth_is_no_error(royal92):
    years = [
        (f.o, f.evidence[0].facts[0][2]) for f in royal92.suspects if "Year" in f.p and len(f.evidence[0].facts) == 1
    ]
    assert [born == died for born, died in years] == [False]


def test_all_evidence_is_in_the_graph_and_no_prediction_is(royal92):
    triples = set(read_graph(real_graph("royal92")))
    evidence = {fact for found in royal92.lists.values() for f in found for entry in f.evidence for fact in entry.facts}
    assert evidence | {finding.fact for finding in royal92.suspects} <= triples
    assert len(royal92.predictions) > 0 == len({finding.fact for finding in royal92.predictions} & triples)
    for found in royal92.lists.values():
        assert all(finding.evidence for finding in found)
        assert [f.score for f in found] == sorted((f.score for f in found), reverse=True)


@pytest.mark.parametrize("predicate", ["child", "mother", "spouse"])
@pytest.mark.slow
def test_wrong_facts_added_to_royal92_are_found(predicate):
    [(precision, recall)] = one_predicate.one_seed(real_graph("royal92"), predicate, 0, ["a random object"]).values()
    assert precision >= 0.85
    assert recall >= 0.95


def test_the_demos_planted_errors_are_suspects():
    planted = {(s[1:], p[3:]) for s, p, _ in generate().planted}
    assert len(planted - {fact[:2] for fact in short(rudikpy.audit("demo").suspects)}) <= 1


def test_a_literal_is_quoted_as_the_file_has_it(tmp_path):
    size = typed("007", "nonNegativeInteger")
    path = write_graph(tmp_path / "g.nt", [("x", "t", "y"), ("x", "size", size)])
    [suspect] = rudikpy.find_errors(path, [parse_rule("size(a, v0), v0 < 8 => not t(a, b)")]).suspects
    assert suspect.evidence[0].facts == ((ex("x"), ex("size"), size),)


def test_a_conflict_is_reported_once_with_the_unbacked_fact_as_the_suspect(tmp_path):
    triples = [t for n in range(20) for t in ((f"c{n}", "father", f"f{n}"), (f"f{n}", "child", f"c{n}"))]
    triples += [("c3", "father", "stranger"), ("f5", "spouse", "c5")]
    texts = ["father(a, v0), v0 != b => not father(a, b)", "child(b, a) => father(a, b)", "father(b, a) => child(a, b)"]
    texts += ["spouse(a, b) => not child(a, b)", "child(a, b) => not spouse(a, b)"]
    suspects = rudikpy.find_errors(write_graph(tmp_path / "g.nt", triples), map(parse_rule, texts)).suspects
    assert sorted(short(suspects)) == [("c3", "father", "stranger"), ("f5", "spouse", "c5")]
    rivals = {fact for finding in suspects for entry in finding.evidence for fact in entry.facts}
    assert rivals == {(ex("c3"), ex("father"), ex("f3")), (ex("f5"), ex("child"), ex("c5"))}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("max_facts", [1000, 25])
def test_suspects_and_predictions_are_those_of_brute_force(tmp_path, seed, max_facts):
    draw, triples = random.Random(seed), brute_force.random_graph(seed)
    path, compared = write_graph(tmp_path / "g.nt", triples), 0
    for rule in (random_rule(draw) for _ in range(25)):
        heads = {(k["?a"], ex("t"), k.get("?b", rule.head.o)) for k in brute_force.bindings(rule, triples, {})}
        results = [(rudikpy.predict(path, [rule], max_facts=max_facts), heads - set(triples))]
        if all(atom.p != ex("t") for atom in rule.atoms):
            negative = Rule("negative", rule.head, rule.body, rule.distinct)
            results.append((rudikpy.find_errors(path, [negative], max_facts=max_facts), heads & set(triples)))
        for findings, truth in results:
            found = {finding.fact for finding in (*findings.predictions, *findings.suspects)}
            assert found == truth if findings.run["complete"] else found <= truth, rule
            compared += findings.run["complete"] and bool(truth)
    assert compared >= 5


@pytest.fixture
def towns(tmp_path):
    """Where `p` and `q` each suggest `t`: rightly three times in four, and two in four."""
    triples = [(f"a{n}", "t", f"b{n}") for n in range(4)] + [(f"a{n}", "p", f"b{min(n, 2)}") for n in range(4)]
    triples += [(f"a{n}", "q", f"b{min(n, 1)}") for n in range(4)]
    triples += [("=new", "p", "town"), ("=new", "q", "town"), ("banned", "p", "town"), ("banned", "never", "town")]
    (tmp_path / "rules.txt").write_text("p(a, b) => t(a, b)\nq(a, b) => t(a, b)\nnever(a, b) => not t(a, b)\n")
    (tmp_path / "g.tsv").write_text("".join("\t".join(triple) + "\n" for triple in triples))
    return tmp_path / "g.tsv", tmp_path / "rules.txt"


def test_aggregation_and_veto(cli, towns):
    def scores(*flags):
        found = json.loads(cli("predict", *towns, "--format", "json", *flags).stdout)["predictions"]
        return {(entry["s"], entry["o"]): entry["score"] for entry in found}

    assert scores("--object", "town") == scores("--subject", "=new") == {("=new", "town"): 0.6}
    assert scores("--aggregation", "noisy-or")["=new", "town"] == 0.76
    assert "in no fact" in cli("predict", *towns, "--subject", "nobody", status=2).stderr


def test_cells_stay_text_in_a_spreadsheet(cli, towns):
    rows = list(csv.DictReader(cli("predict", *towns, "--subject", "=new", "--format", "csv").stdout.splitlines()))
    assert [(row["s"], row["evidence"]) for row in rows] == [("'=new", "'=new p town | =new q town")]


def test_false_triples_come_from_negative_rules_and_are_no_facts(warm_cache, royal92):
    found = rudikpy.predict(
        real_graph("royal92"), royal92.rules, false=True, limit=300, cache_dir=warm_cache
    ).false_triples
    assert len(found) == 300
    assert len({finding.p for finding in found}) > 5
    assert not {finding.fact for finding in found} & set(read_graph(real_graph("royal92")))
    assert all(finding.evidence for finding in found)


def test_the_update_and_the_ntriples_do_what_the_findings_say(cli, tmp_path, royal92, warm_cache):
    source, rules = real_graph("royal92"), tmp_path / "rules.json"
    rules.write_text(json.dumps(royal92.as_json()))
    store = pyoxigraph.Store()
    store.load(gzip.decompress(source.read_bytes()), pyoxigraph.RdfFormat.N_TRIPLES)
    before = len(store)
    cli("errors", source, rules, "-o", tmp_path / "fix.ru", "--unsafe-fixes", "--cache-dir", warm_cache)
    store.update((tmp_path / "fix.ru").read_text())
    settled = sum(not finding.rivals for finding in royal92.suspects)
    assert 0 < settled == before - len(store)
    store.load(
        cli("predict", source, rules, "--format", "nt", "--cache-dir", warm_cache).stdout,
        pyoxigraph.RdfFormat.N_TRIPLES,
    )
    assert len(store) == before - settled + len(royal92.predictions)


def test_audit_writes_a_report_and_can_stop_a_pipeline(cli, tmp_path):
    assert (
        "findings: more than --fail-above 1"
        in cli("audit", "demo", "-p", "child", "-o", tmp_path / "r.html", "--fail-above", 1, status=4).stderr
    )
    assert (tmp_path / "r.html").read_text().lower().startswith("<!doctype html>")
    assert "ex:birthDate" in cli("audit", "demo", "-p", "child", "--fail-above", 100).stdout


def test_rules_for_another_graph_are_refused(cli, towns):
    assert "none of the predicates" in cli("score", "demo", towns[1], status=2).stderr
    assert "PCA" in cli("score", *towns).stdout


def gaps(findings, *predicates):
    """The learned gaps in years, by which values they compare."""
    found = {}
    for rule in findings.rules:
        if local_name(rule.head.p) in predicates and (offset := rule.comparisons and rule.comparisons[0].offset):
            found[frozenset(local_name(atom.p) for atom in (rule.head, *rule.atoms))] = int(offset[1:-1])
    return found


def test_royal92_gives_a_least_age_for_parents_and_a_longest_life(royal92):
    learned = gaps(royal92, "child", "mother", "deathYear")
    assert 8 <= learned[frozenset(("mother", "birthYear"))] <= 20
    assert 100 <= learned[frozenset(("deathYear", "birthYear"))] <= 125


def test_only_births_more_than_a_year_after_a_parents_death_are_suspects(royal92):
    triples = read_graph(real_graph("royal92"))
    born, died = (
        {s: int(o.split('"')[1]) for s, p, o in triples if local_name(p) == name} for name in ("birthYear", "deathYear")
    )
    late = {(s, p, o): born[o] - died[s] for s, p, o in triples if local_name(p) == "child" and s in died and o in born}
    assert sum(years > 1 for years in late.values()) == 14
    assert {fact for fact, years in late.items() if years > 1} <= in_conflict(royal92)
    assert not {fact for fact, years in late.items() if years == 1} & {finding.fact for finding in royal92.suspects}
