"""Examples for soft rules, with probabilities against the definition of LP^MLN."""

import json
import random
from collections import Counter
from itertools import combinations, permutations
from math import exp, log

import pytest

import rudikpy
import rudikpy.text
from rudikpy import parse_rule
from rudikpy.rdf.terms import bare
from rudikpy.text.soft_rules import Assertion, SoftRules

PEOPLE = [bare(name) for name in "xyz"]
RULES = [
    "p(b, a) => q(a, b)",
    "p(a, ?c), p(?c, b) => q(a, b)",
    "q(b, a) => q(a, b)",
    "q(a, ?c), q(?c, b) => q(a, b)",
    "p(a, b) => not q(a, b)",
    "p(a, ?c), q(?c, b) => q(a, b)",
]


def brute_force(confidences, given):
    """Try every set of statements. One counts if it is just what follows from the ground rules that it satisfies."""
    ground = []
    for rule, confidence in confidences.items():
        variables = sorted({term for atom in (rule.head, *rule.atoms) for term in atom.arguments})
        for people in permutations(PEOPLE, len(variables)):
            who = dict(zip(variables, people, strict=True))
            head, *body = ((who[atom.s], atom.p, who[atom.o]) for atom in (rule.head, *rule.atoms))
            ground.append(((head, rule.kind == "positive"), {(fact, True) for fact in body}, confidence))
    heads, mass, total = sorted({head for head, _, _ in ground} - given), Counter(), 0
    for chosen in (own for size in range(len(heads) + 1) for own in combinations(heads, size)):
        world = given.union(chosen)
        if any((fact, not holds) in world for fact, holds in world):
            continue
        satisfied, least = [(h, body, c) for h, body, c in ground if h in world or not body <= world], set(given)
        while new := {head for head, body, _ in satisfied if body <= least} - least:
            least |= new
        if least == world:
            total += (weight := exp(sum(log(c / (1 - c)) for _, _, c in satisfied)))
            mass.update(dict.fromkeys(world, weight))
    return {statement: weight / total for statement, weight in mass.items()}


@pytest.mark.parametrize("seed", range(60))
def test_probabilities_equal_those_of_brute_force(seed):
    draw = random.Random(seed)
    confidences = {parse_rule(text): draw.uniform(0.1, 0.95) for text in draw.sample(RULES, draw.randint(1, 4))}
    facts = [(s, bare(p), o) for p in "pq" for s, o in permutations(PEOPLE, 2)]
    given = {Assertion(fact, draw.random() < 0.85) for fact in draw.sample(facts, draw.randint(2, 5))}
    found = {statement: chance for statement, chance in SoftRules(confidences).chances(given).items() if chance}
    assert found == pytest.approx(brute_force(confidences, given))


def test_a_context_has_eight_hypotheses(cli, tmp_path):
    (tmp_path / "rules.tsv").write_text("negspouse(A,B) :- successor(B,A).\t0.7\n")
    (tmp_path / "said.tsv").write_text("successor\t!!O!! follows !!S!!.\nnegspouse\t{s} never wed {o} {sic}.\n")
    flags = "--examples", 8, "--facts", 0, "--symmetric", "spouse", "--templates", tmp_path / "said.tsv"
    found = [json.loads(line) for line in cli("text", "teach", tmp_path / "rules.tsv", *flags).stdout.splitlines()]
    rule, fact = found[0]["context"].split(". ")
    one, _, other = fact.removesuffix(".").split()
    assert rule == "If A follows B, then A never wed B {sic}"
    assert [example["probability"] for example in found] == [1, 0, 0.7, 0.3, 0, 1, 0, 1]
    assert [example["hypothesis"] for example in found[2:4]] == [
        f"{one} never wed {other} {{sic}}.",
        f"{one}'s spouse is {other}.",
    ]


def test_comparisons_hold_and_pools_give_the_names():
    rule = parse_rule("born(a, ?x), died(b, ?y), ?x > ?y => not spouse(a, b)")
    pools = [(name, p, year) for name, year in zip("UVWX", range(1, 5), strict=True) for p in ("born", "died")]
    found = rudikpy.text.teach([rule], examples=80, facts=0, pools=pools, confidence=0.9)["examples"]
    for example in (example for example in found if example["kind"] == "conclusion"):
        facts = {words[1]: words for words in map(str.split, example["context"].rstrip(".").split(". ")[1:])}
        assert float(facts["born"][-1]) > float(facts["died"][-1])
        assert (example["probability"], example["hypothesis"][0] in "UVWX") == (0.9, True)
    assert Counter(example["split"] for example in found) == {"train": 72, "test": 8}


def test_rules_together_chain_and_a_seed_repeats():
    rules = [parse_rule("p(a, b) => q(a, b)"), parse_rule("q(a, b) => r(a, b)")]
    runs = [rudikpy.text.teach(rules, examples=8, facts=0, confidence=0.8, together=True) for _ in range(2)]
    assert runs[0]["examples"] == runs[1]["examples"]
    # The worlds {}, {q} and {q, r} weigh 1/4, 1/4 and 1.
    assert runs[0]["examples"][2]["probability"] == pytest.approx(5 / 6)


def test_mined_rules_are_taught_and_one_that_cannot_fire_is_reported(cli, tmp_path):
    cli("mine", "demo", "-p", "child", "-o", tmp_path / "rules.json")
    found = rudikpy.text.teach(tmp_path / "rules.json", examples=8)
    assert len(found["examples"]) == 8 * len(rudikpy.read_rules(tmp_path / "rules.json"))
    (tmp_path / "never.txt").write_text("age(a, ?x), age(b, ?y), ?x < ?y, ?y < ?x => not spouse(a, b)")
    assert "too few contexts" in cli("text", "teach", tmp_path / "never.txt", status=3).stderr
    assert "both --encoder and --save" in cli("text", "teach", tmp_path / "never.txt", "--save", "x", status=2).stderr
