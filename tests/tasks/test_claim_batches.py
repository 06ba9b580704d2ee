"""A claim gets the same result alone and in any batch."""

import itertools
import random

import pytest

import rudikpy
from rudikpy.rdf.terms import RDF, RDFS
from tests import servers
from tests.data import typed, write_graph

TYPE, LABEL, SAME_AS = f"<{RDF}type>", f"<{RDFS}label>", "<http://www.w3.org/2002/07/owl#sameAs>"
PEOPLE, TOWNS = 60, 12
LAWS = "died(a, v0), v0 < b => not born(a, b)\nspouse(b, a) => spouse(a, b)\n"


def village():
    draw = random.Random(1)
    for n in range(PEOPLE):
        born = draw.randrange(1800, 1900)
        yield from ((f"p{n}", TYPE, "Person"), (f"p{n}", LABEL, f'"Person {n}"'))
        yield f"p{n}", "died", typed(born + draw.randrange(20, 90), "gYear")
        yield f"p{n}", "rooms", typed(draw.randrange(1, 9), "integer")
        if n > 3:
            yield f"p{n}", "born", typed(born, "gYear")
            yield f"p{n}", "livesIn", f"town{n // 2 % TOWNS}"
        if n > 0:
            yield f"p{n}", "spouse", f"p{n ^ 1}"
        if n % 3 == 0:
            yield f"p{n}", "knows", f"p{(n + 2 * TOWNS) % PEOPLE}"
    yield from ((f"town{n}", TYPE, "Town") for n in range(TOWNS))
    yield "hermit", LABEL, '"The Hermit"'


CLAIMS = [
    ("p0", "born", "2099"),
    ("p1", "born", "1850"),
    ("p2", "born", "banana"),
    ("p0", "spouse", "p1"),
    ("p4", "spouse", "p5"),
    ("p4", "spouse", "p9"),
    ("Person 2", "livesIn", "town1"),
    ("p7", "livesIn", "town3"),
    ("p3", "livesIn", "p8"),
    ("The Hermit", "livesIn", "town2"),
    ("p1", "knows", "p25"),
    ("p3", "knows", "p27"),
    ("p5", "rooms", "4"),
    ("p5", "rdfs:label", "Person 5"),
    ("p6", "rdfs:label", "Someone Else"),
    ("p6", "rdf:type", "Person"),
    ("nobody", "knows", "p4"),
    ("p4", "adores", "p5"),
]


@pytest.fixture(scope="module")
def prepared(tmp_path_factory, start):
    folder = tmp_path_factory.mktemp("village")
    file = write_graph(folder / "village.nt", village())
    (folder / "laws.txt").write_text(LAWS)
    options = {"cache_dir": str(folder / "cache"), "cores": 1}
    rudikpy.check(file, "auto", CLAIMS[:1], save_model=str(folder / "model"), **options)
    ways = {
        "laws": (folder / "laws.txt", {}),
        "mined": (rudikpy.mine(file, ["born", "spouse"], **options), {}),
        "auto": ("auto", {}),
        "model": ("auto", {"model": str(folder / "model")}),
    }
    return {"file": file, "endpoint": start(servers.oxigraph, file)}, ways, options


@pytest.mark.parametrize(
    ("source", "way", "max_facts"),
    [
        ("file", "laws", None),
        ("file", "auto", None),
        ("file", "mined", 100),
        ("endpoint", "mined", None),
        ("endpoint", "model", None),
        ("endpoint", "auto", 100),
    ],
)
@pytest.mark.slow
def test_a_claim_gets_the_same_result_in_any_batch(prepared, source, way, max_facts):
    sources, ways, options = prepared
    rules, settings = ways[way]
    with rudikpy.open(sources[source], max_facts=max_facts, **options) as graph:

        def results(claims):
            return dict(zip(claims, graph.check(rules, claims, **settings).claims, strict=True))

        together = results(CLAIMS)
        assert {claim.verdict for claim in together.values()} == {"true", "false", "undecided"}
        draw = random.Random(f"{source} {way}")
        order = draw.sample(CLAIMS, len(CLAIMS))
        for batch in (CLAIMS[:1], order[:1], order[1:5]):
            assert results(batch) == {claim: together[claim] for claim in batch}


def test_a_label_claim_leaves_a_birth_after_death_false(prepared):
    sources, ways, options = prepared
    birth, _ = rudikpy.check(sources["file"], ways["mined"][0], [CLAIMS[0], CLAIMS[13]], **options).claims
    assert birth.verdict == "false"
    assert birth.score < 0.1


def test_another_claims_twins_do_not_join_a_chain(tmp_path):
    """Each claim follows `owl:sameAs` for two steps from either name, and these names are five apart."""
    facts = [(f"kid{n}", "mother", f"mum{n}") for n in range(20)]
    chain = ["mum0", "a", "b", "c", "d", "e"]
    graph = write_graph(tmp_path / "g.nt", [*facts, *((s, SAME_AS, o) for s, o in itertools.pairwise(chain))])
    rules, claim = [rudikpy.parse_rule("mother(a, v0), v0 != b => not mother(a, b)")], ("kid0", "mother", "e")
    assert rudikpy.check(graph, rules, [claim, ("kid1", "mother", "b")])[0] == rudikpy.check(graph, rules, [claim])[0]


def test_what_the_texts_say_of_one_claim_is_no_fact_for_another(tmp_path):
    people = [(f"Person_{n}", "spouse", f"Person_{n ^ 1}") for n in range(20)]
    graph = write_graph(tmp_path / "g.nt", [*people, ("Ann", "knows", "Bob")])
    (text := tmp_path / "news.txt").write_text("Ann has the spouse Bob. Ann is not the spouse of Person 3.\n")
    rules = [rudikpy.parse_rule("spouse(a, b) => knows(a, b)")]
    claims = [("Bob", "knows", "Ann"), ("Bob", "spouse", "Ann"), ("Ann", "spouse", "Person_3")]
    together = rudikpy.check(graph, rules, claims, texts=text).claims
    assert (together[0].verdict, together[0].evidence) == ("undecided", ())
    assert "Ann has the spouse Bob." in together[1].evidence[0].reason
    assert together[2].verdict == "false"
    assert list(together) == [rudikpy.check(graph, rules, [claim], texts=text)[0] for claim in claims]
