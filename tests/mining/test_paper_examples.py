"""The worked examples of the RuDiK paper, by their numbers there."""

import asyncio

import pytest

import rudikpy
from rudikpy.mining.examples.counter_examples import CounterExamples
from rudikpy.mining.examples.sampling import Target
from rudikpy.mining.strategies.paper import weight
from tests.brute_force import TYPE
from tests.data import ex, opened, plain, typed, write_graph


@pytest.fixture
def mine(tmp_path):
    def run(triples, predicate, true, false, **settings):
        for name, pairs in (("true", true), ("false", false)):
            (tmp_path / f"{name}.tsv").write_text("".join(f"{ex(s)}\t{ex(o)}\n" for s, o in pairs))
        graph = write_graph(tmp_path / "g.nt", [*triples, *((s, predicate, o) for s, o in true)])
        examples = {"true_examples": tmp_path / "true.tsv", "false_examples": tmp_path / "false.tsv"}
        rules = rudikpy.mine(graph, predicate, strategy="paper", **examples, **settings)
        return {plain(rule): rules.measures_of(rule) for rule in rules}

    return run


def test_example_1_a_parent_has_a_child(mine):
    rules = mine(
        [("Scott", "hasParent", "Clint")], "hasChild", [("Clint", "Scott")], [("Scott", "Clint")], kind="positive"
    )
    assert list(rules) == ["hasParent(b, a) => hasChild(a, b)"]


def test_examples_2_and_4_only_pairs_with_both_birth_years_are_judged(mine):
    years = {"a": 1930, "b": 1986, "c": 1990, "d": 1950, "e": 1940, "f": 1960, "g": 1970, "h": 1900, "i": 1920}
    triples = [(name, "birthYear", typed(year, "gYear")) for name, year in years.items()]
    true = [("a", "b"), ("h", "i"), ("e", "undated")]
    false = [("c", "d"), ("g", "f"), ("a", "undated")]
    rules = mine(triples, "hasChild", true, false, kind="negative")

    measures = rules["birthYear(a, v0), v0 > v1, birthYear(b, v1) => not hasChild(a, b)"]
    assert (measures["false_covered"], measures["true_covered"], measures["true_judged"]) == (2, 0, 2)
    assert measures["marginal_weight"] == pytest.approx(-0.4 * 2 / 3, abs=1e-6)
    assert weight(0.4, 2, 3, 1, 2) == pytest.approx(0.4 * (1 - 2 / 3) + 0.6 * 1 / 2)


def test_example_3_a_common_child_beats_a_common_home(mine):
    family = [(name, "livesIn", "Washington") for name in ("Barack", "Michelle", "Natasha", "Malia")]
    family += [(parent, "hasChild", child) for parent in ("Barack", "Michelle") for child in ("Natasha", "Malia")]
    rules = mine(family, "couple", [("Barack", "Michelle")], [("Natasha", "Malia")], kind="positive")
    assert list(rules) == ["hasChild(a, v0), hasChild(b, v0) => couple(a, b)"]


def test_example_5_siblings_share_a_parent(mine):
    family = [("Natasha", "hasParent", "Barack"), ("Malia", "hasParent", "Barack")]
    rules = mine(family, "sibling", [("Natasha", "Malia")], [("Natasha", "Barack")], kind="positive")
    assert list(rules) == ["hasParent(a, v0), hasParent(b, v0) => sibling(a, b)"]


def test_example_7_one_rule_covers_both_couples_and_the_search_stops(mine):
    triples = [(parent, "child", f"kid{n}") for n in (1, 2) for parent in (f"x{n}", f"y{n}")]
    triples += [("x1", "livesIn", "town"), ("y1", "livesIn", "town"), ("x2", "partner", "y2"), ("x2", "worksAt", "w")]
    rules = mine(triples, "spouse", [("x1", "y1"), ("x2", "y2")], [("x1", "kid1")], kind="positive")
    assert list(rules) == ["child(a, v0), child(b, v0) => spouse(a, b)"]


def test_section_4_1_entities_of_one_type_can_be_unequal(mine):
    triples = [(f"p{n}", "bornIn", f"c{n}") for n in range(4)] + [(f"c{n}", TYPE, "Country") for n in range(5)]
    true, false = [("p0", "c0"), ("p1", "c1")], [("p2", "c4"), ("p3", "c2")]
    assert list(mine(triples, "president", true, false, kind="negative")) == [
        "bornIn(a, v0), v0 != b => not president(a, b)"
    ]


def test_section_4_1_entities_of_different_types_are_not_compared(mine):
    triples = [("p2", "owns", "car2"), ("p3", "owns", "car3"), ("car2", TYPE, "Car"), ("car3", TYPE, "Car")]
    triples += [(f"c{n}", TYPE, "Country") for n in range(4)]
    assert not mine(triples, "president", [("p0", "c0"), ("p1", "c1")], [("p2", "c3"), ("p3", "c2")], kind="negative")


@pytest.mark.parametrize("method", ["linked", "lcwa", "random", "mixed"])
def test_example_6_and_table_8_counter_examples(tmp_path, method):
    people = ["x", "kid", "friend", "other", "kid2", "loner", "loner2"]
    triples = [("x", "hasChild", "kid"), ("other", "hasChild", "kid2"), *((name, TYPE, "Person") for name in people)]
    triples += [("x", "colleague", "friend"), ("friend", "teaches", "kid"), ("loner", "colleague", "loner2")]
    triples += [("x", "likes", "kid"), ("x", "livesIn", "town"), ("town", TYPE, "Town"), ("kid2", "admires", "other")]

    async def run():
        async with opened(write_graph(tmp_path / "g.nt", triples), {}) as graph:
            target = await Target.fetch(graph, ex("hasChild"), 10, 0)
            true = await target.sample(10, 0, (None, None), of_one_type=True)
            false = await CounterExamples(target, true, 0, 200).make(method, 100)
            return {(s[20:-1], o[20:-1]) for s, o in zip(graph.terms(false.s), graph.terms(false.o), strict=True)}

    linked, crossed = {("x", "friend"), ("friend", "kid")}, {("x", "kid2"), ("other", "kid")}
    near = people[:5]
    assert (
        asyncio.run(run())
        == {
            "linked": linked,
            "lcwa": crossed,
            "mixed": linked | crossed,
            "random": {(s, o) for s in near for o in near if s != o} - {("x", "kid"), ("other", "kid2")},
        }[method]
    )
