import random

import pytest

import rudikpy
from tests import demo_graph
from tests.brute_force import TYPE
from tests.data import plain, typed, write_graph


def mined(tmp_path, triples, predicate="t", **settings):
    return [plain(rule) for rule in rudikpy.mine(write_graph(tmp_path / "g.nt", triples), predicate, **settings)]


def test_a_path_that_returns_to_a_visited_node(tmp_path):
    triples = []
    for n in range(60):
        triples += [(f"a{n}", "t", f"b{n}"), (f"a{n}", "p", f"b{n}"), (f"b{n}", "q", f"a{n}")]
        triples += [(f"a{n}", "p", f"b{(n + k) % 60}") for k in (1, 2)]
        triples += [(f"b{(n + k) % 60}", "q", f"a{n}") for k in (3, 4)]
    assert mined(tmp_path, triples, kind="positive") in (
        [f"{body} => t(a, b)"] for body in ("p(a, b), q(b, a)", "q(b, a), p(a, b)")
    )


def test_a_join_on_a_literal(tmp_path):
    triples = [
        t for n in range(60) for t in ((f"a{n}", "t", f"b{n}"), (f"a{n}", "code", f'"{n}"'), (f"b{n}", "key", f'"{n}"'))
    ]
    assert mined(tmp_path, triples, kind="positive") == ["code(a, v0), key(b, v0) => t(a, b)"]


@pytest.mark.parametrize("atoms", [1, 2, 3, 4])
@pytest.mark.parametrize("hub", [False, True])
def test_a_chain_needs_as_many_atoms_as_it_has(tmp_path, atoms, hub):
    triples = []
    for n in range(90):
        nodes = [f"n{place}_{n}" for place in range(atoms)] + [f"end{n % 3 if hub and atoms < 4 else n}"]
        triples += [(nodes[0], "t", nodes[-1]), *((nodes[i], f"p{i}", nodes[i + 1]) for i in range(atoms))]
    settings = {"kind": "positive", "max_degree": 20}
    [rule] = mined(tmp_path, triples, max_atoms=atoms, **settings)
    assert [part.split("(")[0] for part in rule.split(" => ")[0].split("), ")] == [f"p{i}" for i in range(atoms)]
    assert atoms == 1 or not mined(tmp_path, triples, max_atoms=atoms - 1, **settings)


def test_a_literal_target_is_compared_but_never_a_date_with_a_number(tmp_path):
    draw, triples = random.Random(0), []
    for n in range(200):
        born = draw.randint(1500, 1900)
        triples += [(f"e{n}", "born", typed(born, "gYear")), (f"e{n}", "t", typed(f"{born + 40}-1-2", "date"))]
        triples += [(f"e{n}", "size", typed(born, "integer"))]
    assert mined(tmp_path, triples) == [
        "born(a, v0), v0 > b => not t(a, b)",
        "t(a, v0), v0 != b => not t(a, b)",
        "born(a, v0), b < v0 + P40Y => not t(a, b)",
        "born(a, v0), b > v0 + P40Y => not t(a, b)",
    ]


@pytest.mark.parametrize("seed", range(3))
def test_a_random_graph_gives_no_rule(tmp_path, seed):
    draw = random.Random(seed)
    triples = [(f"e{draw.randrange(300)}", p, f"e{draw.randrange(300)}") for p in "pqrt" for _ in range(700)]
    triples += [(f"e{n}", "size", typed(draw.randrange(1000), "integer")) for n in range(300)]
    assert [rule for rule in mined(tmp_path, triples) if len(rule.split(", ")) > 3] == []
    assert not mined(tmp_path, triples, kind="positive")


def test_given_types_restrict_the_examples(tmp_path):
    triples = [t for n in range(40) for t in ((f"a{n}", "t", f"b{n}"), (f"a{n}", TYPE, "Cat" if n < 10 else "Dog"))]
    [target] = rudikpy.mine(write_graph(tmp_path / "g.nt", triples), "t", subject_type="Cat").targets
    assert (target["true_examples"], target["subject_type"]) == (10, "<http://example.org/Cat>")


def test_body_predicates_can_be_allowed_and_excluded(tmp_path):
    same = "<http://www.w3.org/2002/07/owl#sameAs>"
    triples = [(f"a{n}", p, f"b{n}") for n in range(40) for p in ("t", "near/p", "far/q", same)]

    def bodies(**settings):
        return [rule.split("(")[0] for rule in mined(tmp_path, triples, kind="positive", **settings)]

    assert bodies(exclude=["p"]) == bodies(allow=["q"]) == bodies(allow=["http://example.org/far/"]) == ["q"]
    assert bodies(exclude=["far:"]) == ["p"]
    assert bodies(exclude=["p", "q"]) == []
    assert bodies(allow=["owl:sameAs"]) == bodies(allow=["owl:"]) == ["sameAs"]


def test_the_demo_file_is_what_its_generator_writes():
    assert demo_graph.DEMO.read_text("utf-8") == demo_graph.generate().as_turtle()


def test_a_one_to_one_predicate_gets_both_of_its_laws(tmp_path):
    rules = mined(tmp_path, [(f"a{n}", "t", f"b{n}") for n in range(60)])
    assert sorted(rules) == ["a != v0, t(v0, b) => not t(a, b)", "t(a, v0), v0 != b => not t(a, b)"]


def test_a_symmetry_does_not_hide_why_it_holds(tmp_path):
    couples = [(f"h{n}", f"w{n}") for n in range(200)]
    triples = [(s, "t", o) for couple in couples for s, o in (couple, couple[::-1])]
    triples += [(f"c{n}", "parent", parent) for n, couple in enumerate(couples[:20]) for parent in couple]
    assert [rule.count("parent") for rule in mined(tmp_path, triples, kind="positive")] == [0, 2]
