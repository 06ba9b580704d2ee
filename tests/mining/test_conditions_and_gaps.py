"""Each planted regularity, with 5% noise, is found; with the values shuffled, nothing is."""

import random
from datetime import date

import pytest

import rudikpy
from rudikpy import AnyOf, parse_rule
from rudikpy.mining.refinement.tails import rounded_up
from tests.brute_force import TYPE
from tests.data import plain, real_graph, typed, write_graph

NOISE = 0.05
SEEDS = range(3)


def graph(tmp_path, triples, shuffled_predicate=None):
    if shuffled_predicate:
        values = [o for _, p, o in triples if p == shuffled_predicate]
        random.Random(1).shuffle(values)
        triples = [(s, p, values.pop() if p == shuffled_predicate else o) for s, p, o in triples]
    return write_graph(tmp_path / "g.nt", triples)


def conditional_graph(seed, predicate, values):
    """`p(a, b) => t(a, b)` holds for the subjects with one of the first two of five values."""
    draw, triples = random.Random(seed), []
    for n in range(600):
        value = draw.randrange(5)
        holds = (value < 2) != (draw.random() < NOISE)
        triples += [(f"a{n}", "p", f"b{n}"), (f"a{n}", "t", f"b{n}" if holds else f"b{draw.randrange(600)}")]
        triples += [(f"a{n}", predicate, name) for name in values(value, draw)]
    return triples


def types(value, _):
    return ["Agent", f"Kind{value}", *(["Artist"] if value < 2 else [])]


@pytest.mark.parametrize("seed", SEEDS)
def test_a_type_rule_is_found_for_the_most_general_type(tmp_path, seed):
    triples = conditional_graph(seed, TYPE, types)
    rules = rudikpy.mine(graph(tmp_path, triples), "t", kind="positive", conditional=True)
    assert list(map(plain, rules)) == ["p(a, b), type(a, Artist) => t(a, b)"]
    assert not rudikpy.mine(graph(tmp_path, triples), "t", kind="positive")
    shuffled = rudikpy.mine(graph(tmp_path, triples, TYPE), "t", conditional=True)
    assert not [rule for rule in shuffled if "type(" in plain(rule)]


def test_a_negative_type_rule(tmp_path):
    """Politicians never marry across parties, while others do."""
    draw, triples = random.Random(0), []
    for n in range(800):
        kind, party = draw.choice(("Politician", "Voter")), draw.randrange(4)
        other = party if kind == "Politician" and draw.random() > NOISE else draw.randrange(4)
        triples += [
            (f"a{n}", "t", f"b{n}"),
            (f"a{n}", TYPE, kind),
            (f"a{n}", "party", f"P{party}"),
            (f"b{n}", "party", f"P{other}"),
        ]
    rules = rudikpy.mine(graph(tmp_path, triples), "t", kind="negative", conditional=True)
    assert "party(a, v0), v0 != v1, party(b, v1), type(a, Politician) => not t(a, b)" in map(plain, rules)


def test_clusters_choose_the_types(tmp_path):
    triples = conditional_graph(0, TYPE, lambda value, _: ["Artist" if value < 2 else "Other"])
    scenes = [(s, p, f"{o}Scene{p}") for s, kind, o in triples if kind == TYPE for p in ("in", "near", "of")]
    lines = [f"{s} {(o == 'Artist') + 0.001 * n} 0.5" for n, (s, p, o) in enumerate(triples) if p == TYPE]
    (tmp_path / "v.txt").write_text("600 2\n" + "\n".join(lines))
    for settings in ({"clusters": 6}, {"vectors": tmp_path / "v.txt"}):
        rules = rudikpy.mine(graph(tmp_path, triples + scenes), "t", kind="positive", **settings)
        assert "p(a, b), type(a, Artist) => t(a, b)" in map(plain, rules)
    (tmp_path / "v.txt").write_text("a1 0.5 1\na2 0,5 1\n")
    with pytest.raises(rudikpy.InputError, match="line 2"):
        rudikpy.mine(graph(tmp_path, triples), "t", vectors=tmp_path / "v.txt")


@pytest.mark.parametrize("seed", SEEDS)
def test_a_constant_rule(tmp_path, seed):
    triples = conditional_graph(seed, "team", lambda value, _: ["Red" if value < 2 else f"Other{value}"])
    rules = rudikpy.mine(graph(tmp_path, triples), "t", constants=True)
    assert [plain(rule) for rule in rules if rule.kind == "positive"] == ["p(a, b), team(a, Red) => t(a, b)"]
    assert not [r for r in rudikpy.mine(graph(tmp_path, triples, "team"), "t", constants=True) if "team" in plain(r)]


def test_a_constant_in_the_head_and_a_promoted_variable(tmp_path):
    draw, triples = random.Random(0), []
    for n in range(500):
        town = draw.randrange(4)
        triples += [
            (f"a{n}", "bornIn", f"T{town}"),
            (f"a{n}", "speaks", f"L{town if draw.random() > NOISE else draw.randrange(4)}"),
        ]
        triples += [(f"x{n}", "t", f"y{n}"), (f"x{n}", "likes", "Hub"), (f"x{n}", "knows", f"y{n}")][: 3 * (n < 50)]
    rules = rudikpy.mine(graph(tmp_path, triples), "speaks", kind="positive", constants=True)
    assert {f"bornIn(a, T{n}) => speaks(a, L{n})" for n in range(4)} == set(map(plain, rules))
    assert not rudikpy.mine(graph(tmp_path, triples, "bornIn"), "speaks", kind="positive", constants=True)
    family = [t for n in range(30) for t in ((f"a{n}", "bornIn", "USA"), (f"a{n}", "t", "USA"))]
    promoted = rudikpy.mine(graph(tmp_path, family), "t", kind="positive", strategy="paper", constants=True)
    assert list(map(plain, promoted)) == ["bornIn(a, USA) => t(a, USA)"]


def test_royal92_with_constants(warm_cache):
    rules = set(
        map(plain, rudikpy.mine(real_graph("royal92"), ["mother", "father"], constants=True, cache_dir=warm_cache))
    )
    assert {"gender(b, Male) => not mother(a, b)", "child(b, a), gender(b, Male) => father(a, b)"} <= rules


VALUES = {
    "years": (lambda n: typed(1500 + int(n), "gYear"), lambda offset: int(offset[1:-1])),
    "days": (lambda n: typed(date.fromordinal(730_000 + int(n)), "date"), lambda offset: int(offset[1:-1])),
    "numbers": (lambda n: typed(f"{n:.3f}", "decimal"), abs),
}


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", VALUES)
def test_a_gap(tmp_path, seed, kind):
    draw, (written, size), triples = random.Random(seed), VALUES[kind], []
    for n in range(900):
        start = draw.uniform(0, 400)
        end = start + draw.uniform(20.01, 60) if draw.random() > NOISE else draw.uniform(0, 400)
        triples += [(f"a{n}", "t", f"b{n}"), (f"a{n}", "at", written(start)), (f"b{n}", "at", written(end))]
    learned = sorted(
        size(c.offset) for rule in rudikpy.mine(graph(tmp_path, triples), "t") for c in rule.comparisons if c.offset
    )
    assert learned == [pytest.approx(19, abs=2), pytest.approx(63, abs=7)]
    assert not [
        c for rule in rudikpy.mine(graph(tmp_path, triples, "at"), "t") for c in rule.comparisons if c.op != "!="
    ]
    assert not [
        c for rule in rudikpy.mine(graph(tmp_path, triples), "t", gaps=False) for c in rule.comparisons if c.offset
    ]


@pytest.mark.parametrize(
    ("amount", "slack", "rounded"),
    [(107, 20, 120), (107, 5, 110), (-13.4, 2, -12), (1, 0, 1), (0.037, 1, 0.04), (-19.9, 1, -19)],
)
def test_a_gap_is_rounded_outwards_to_a_plain_number(amount, slack, rounded):
    assert rounded_up(amount, slack) == rounded


def interval_graph(seed, inside, written):
    draw, triples = random.Random(seed), []
    for n in range(800):
        value = draw.uniform(0, 100)
        holds = (30 <= value < 70) == inside and draw.random() > NOISE
        triples += [
            (f"a{n}", "p", f"b{n}"),
            (f"a{n}", "t", f"b{n}" if holds else f"c{n}"),
            (f"a{n}", "size", written(value)),
        ]
        triples += [(f"a{n}", "noise", typed(draw.randrange(100), "integer"))]
    return triples


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("inside", [True, False])
@pytest.mark.parametrize("kind", ["years", "numbers"])
def test_an_interval(tmp_path, seed, inside, kind):
    triples, parent = interval_graph(seed, inside, VALUES[kind][0]), [parse_rule("p(a, b) => t(a, b)")]
    rules = rudikpy.refine(graph(tmp_path, triples), parent)
    old, new = rules
    bounds = sorted(float(test.right.split('"')[1]) % 1500 for test in new.comparisons)
    assert (bounds, new.atoms[1].p.endswith("size>")) == ([pytest.approx(30, abs=2), pytest.approx(70, abs=2)], True)
    assert any(isinstance(part, AnyOf) for part in new.body) != inside
    before, after = rules.measures_of(old), rules.measures_of(new)
    assert after["refines"] == old.id
    assert after["pca_confidence"] >= 1.2 * before["pca_confidence"]
    assert after["head_coverage"] >= 0.9 * before["head_coverage"]
    assert len(rudikpy.refine(graph(tmp_path, triples, "size"), parent)) == 1


def test_the_refine_command_writes_rules_that_predict(tmp_path, cli):
    path = graph(tmp_path, interval_graph(0, False, VALUES["numbers"][0]))
    (tmp_path / "in.txt").write_text("p(a, b) => t(a, b)\n")
    cli("refine", path, tmp_path / "in.txt", "-o", tmp_path / "out.txt")
    assert " or " in (tmp_path / "out.txt").read_text()
    assert "size" in cli("predict", path, tmp_path / "out.txt").stdout
