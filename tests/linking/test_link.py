"""`link`, on generated catalogues whose true links are known, and on the public pairs."""

import csv
import json
import random
from itertools import product
from math import prod

import numpy as np
import pytest
import rdflib

import rudikpy
from benchmarks import linking
from benchmarks.generate_pair import LEFT, catalogues
from rudikpy.errors import InputError, UsageError
from rudikpy.linking.pairs import Pairs, chances
from tests import servers
from tests.data import ex, shared, write_graph
from tests.proxy import proxy

OURS, THEIRS, TRUE = catalogues(600)
TYPE, SAME_AS = linking.TYPE, "<http://www.w3.org/2002/07/owl#sameAs>"


def pairs_of(found):
    return {(link["left"], link["right"]) for link in found["links"]}


def f1(found, true):
    return 2 * len(found & true) / (len(found) + len(true))


@pytest.fixture
def files(tmp_path):
    return lambda left=OURS, right=THEIRS: (write_graph(tmp_path / "l.nt", left), write_graph(tmp_path / "r.nt", right))


def without_values(triples):
    return [fact for fact in triples if not fact[2].startswith('"')]


def test_catalogues_with_other_schemas_are_linked_with_true_evidence(files):
    found = rudikpy.link(*files())
    assert f1(pairs_of(found), TRUE) > 0.99
    scores = [link["score"] for link in found["links"]]
    assert scores == sorted(scores, reverse=True)
    for side, triples in (("left", set(OURS)), ("right", set(THEIRS))):
        for link in found["links"]:
            assert link["evidence"]
            assert all(link[side] in own[side][0] and triples >= {*map(tuple, own[side])} for own in link["evidence"])
    assert any(len(own["right"]) == 2 for link in found["links"] for own in link["evidence"])


def test_without_values_it_takes_seeds_in_any_form(files, tmp_path, cli):
    left, right = files(without_values(OURS), without_values(THEIRS))
    alone = rudikpy.link(left, right)
    assert (alone["links"], "it takes --seeds" in alone["run"]["notes"][0]) == ([], True)
    seeds = sorted(TRUE)[::4]
    found = rudikpy.link(left, right, seeds=seeds)
    assert f1(pairs_of(found) - {*seeds}, TRUE - {*seeds}) > 0.9
    assert {link["evidence"][0]["how"] for link in found["links"][: len(seeds)]} == {"given"}

    turned = write_graph(tmp_path / "same.nt", [(other, SAME_AS, one) for one, other in seeds])
    (table := tmp_path / "seeds.csv").write_text("left,right\n" + "".join(f"{s[1:-1]},{o[1:-1]}\n" for s, o in seeds))
    (names := tmp_path / "names.tsv").write_text("".join(f"{s[21:-1]}\t{o[22:-1]}\n" for s, o in seeds))
    for path in (turned, table, names):
        assert (
            json.loads(cli("link", left, right, "--seeds", path, "--format", "json").stdout)["links"] == found["links"]
        )
    assert pairs_of(rudikpy.link([left, turned], right)) == pairs_of(found)


def test_seeds_that_fit_nothing_are_counted_or_refused(files):
    graphs = files()
    with pytest.raises(InputError, match="no seed names an entity of each graph"):
        rudikpy.link(*graphs, seeds=[("a", "b")])
    assert (
        "1 of 2 seeds name no entity of each graph"
        in rudikpy.link(*graphs, seeds=[min(TRUE), ("a", "b")])["run"]["notes"]
    )


def test_iris_count_only_when_asked(files):
    chain = [(f"n{n}", "next", f"n{n + 1}") for n in range(20)]
    graphs = files([*chain, ("n1", SAME_AS, "n2")], chain)
    assert rudikpy.link(*graphs)["links"] == []
    assert pairs_of(rudikpy.link(*graphs, compare_iris=True)) == {(ex(f"n{n}"), ex(f"n{n}")) for n in range(21)}


def test_a_class_narrows_the_list(files):
    graphs = files()
    assert {one for one, _ in pairs_of(rudikpy.link(*graphs, classes="Town"))} == {
        s for s, _, o in OURS if o == f"<{LEFT}Town>"
    }
    with pytest.raises(UsageError, match="no entity of the class"):
        rudikpy.link(*graphs, classes=f"{LEFT}Place")


def works(prefix, numbers):
    """Each composer's works differ in nothing but their numbers."""
    return [
        (f"{prefix}{composer}_{n}", p, f'"{o}"')
        for composer in range(40)
        for who in [random.Random(composer).getrandbits(60)]
        for n in numbers
        for p, o in (
            ("title", f"Sonata {who:x} no. {n}"),
            ("by", f"{who:o}"),
            ("opus", f"op. {n}"),
            ("town", f"{who % 99991:x}ton"),
        )
    ]


def test_near_twins_are_not_linked_and_repeated_entities_are(files):
    true = {(ex(f"l{n}_1"), ex(f"r{n}_1")) for n in range(40)}
    assert pairs_of(rudikpy.link(*files(works("l", [1]), works("r", [1, 2])))) == true
    found = rudikpy.link(*files(works("l", [1]), works("r", [1]) + works("again", [1])))
    assert pairs_of(found) == true | {(ex(f"l{n}_1"), ex(f"again{n}_1")) for n in range(40)}
    assert "the second graph has many things more than once" in found["run"]["notes"][0]


def test_small_numbers_that_meet_by_chance_link_nothing(files):
    draw = random.Random(0)
    left, right = ([(f"{p}{n}", p, f'"{draw.randrange(1000, 3000)}"') for n in range(300)] for p in ("born", "height"))
    assert rudikpy.link(*files(left, right))["links"] == []


@pytest.mark.parametrize("seed", range(20))
def test_any_two_small_graphs_can_be_linked_and_aligned(files, seed):
    draw = random.Random(seed)
    nodes, values = (
        ["a", "b", "c", "d", "_:x"][: draw.randint(1, 5)],
        ['""', '"x"', '"1e999"', '"1.5"', '"Ann Lee"', '"-"'],
    )
    graphs = files(
        *(
            [
                (draw.choice(nodes), draw.choice(("p", "q", TYPE, SAME_AS)), draw.choice(nodes + values))
                for _ in range(draw.randint(1, 12))
            ]
            for _ in "lr"
        )
    )
    options = {"compare_iris": bool(seed % 2)}
    assert all(0 < link["score"] <= 1 for link in rudikpy.link(*graphs, min_score=0.01, **options)["links"])
    assert all(0 < entry["score"] <= 1 for entry in rudikpy.align(*graphs, **options).entries())
    assert rudikpy.keys(graphs[0])["run"]["complete"]


@pytest.mark.parametrize("seed", range(10))
def test_chances_on_a_tree_equal_those_of_all_matchings(seed):
    draw = random.Random(seed)
    pairs = [(0, 0), (0, 1), (1, 1), (2, 1), (2, 2), (3, 3)]
    odds = [10 ** draw.uniform(-2, 30) for _ in pairs]
    matchings = [
        chosen
        for mask in product((0, 1), repeat=len(pairs))
        for chosen in [[n for n, bit in enumerate(mask) if bit]]
        if all(len({pairs[n][side] for n in chosen}) == len(chosen) for side in (0, 1))
    ]
    weights = [prod(odds[n] for n in chosen) for chosen in matchings]
    exact = [
        sum(w for w, own in zip(weights, matchings, strict=True) if n in own) / sum(weights) for n in range(len(pairs))
    ]
    assert chances(Pairs(*np.array(pairs).T), np.log(odds)) == pytest.approx(exact, abs=1e-6)


def test_each_format_holds_the_links(files, cli, tmp_path):
    graphs = files()
    expected = pairs_of(rudikpy.link(*graphs))
    for name in ("links.nt", "links.csv", "links.sssom.tsv", "links.json"):
        cli("link", *graphs, "-o", tmp_path / name)
        seeded = rudikpy.link(*graphs, seeds=tmp_path / name, min_score=0.99995)
        assert pairs_of(seeded) == expected, name
    assert {
        (s.n3(), o.n3()) for s, o in rdflib.Graph().parse(tmp_path / "links.nt").subject_objects(rdflib.OWL.sameAs)
    } == expected
    assert len(list(csv.DictReader((tmp_path / "links.csv").read_text().splitlines()))) == len(expected)
    assert "equal: " in cli("link", *graphs).stdout


def test_sssom_has_one_prefix_for_iris_that_end_in_a_slash(files, cli, tmp_path):
    closed = {left: f"{left[:-1]}/>" for left, _ in TRUE}
    graphs, path = files([tuple(closed.get(term, term) for term in fact) for fact in OURS]), tmp_path / "a.sssom.tsv"
    cli("link", *graphs, "-o", path)
    assert path.read_text().count(LEFT) == 1
    assert pairs_of(rudikpy.link(*graphs, seeds=path, min_score=0.99995)) == pairs_of(rudikpy.link(*graphs))


def test_each_endpoint_gets_only_its_own_credentials(files, start, cli, monkeypatch):
    graphs = files()
    urls, sent = [start(servers.oxigraph, path) for path in graphs], [set(), set()]

    def noting(side):
        def behave(request):
            sent[side].add(request.headers.get("Authorization"))
            return request.forward()

        return behave

    monkeypatch.setenv("RUDIKPY_TOKEN", "first")
    with proxy(urls[0], noting(0)) as left, proxy(urls[1], noting(1)) as right:
        found = json.loads(cli("link", left.url, right.url, "--format", "json").stdout)
        assert sent == [{"Bearer first"}, {None}]
        monkeypatch.setenv("RUDIKPY_SECOND_TOKEN", "second")
        cli("link", left.url, right.url, "--refresh")
    assert sent == [{"Bearer first"}, {None, "Bearer second"}]
    assert found["links"] == rudikpy.link(*graphs)["links"]


def test_a_graph_that_does_not_fit_gives_a_partial_result(files, cli):
    assert (
        "the second graph: these predicates were not read"
        in cli("link", *files(), "--max-facts", 3000, status=3).stderr
    )


@pytest.mark.parametrize(
    ("name", "least"),
    [
        ("oaei-2010/person1", 1),
        ("oaei-2010/person2", 0.95),
        ("oaei-2010/restaurants", 0.92),
        ("oaei-spimbench", 0.98),
        ("dbp-wd", 0.5),
    ],
)
@pytest.mark.slow
def test_public_pairs_with_their_iris_hidden(files, name, least):
    folder = shared("data", name)
    left, right = (linking.hidden_graph(folder, side) for side in ("left", "right"))
    true, seeds = (linking.hidden_links(folder, own) for own in ("links", "seed-links"))
    found = pairs_of(rudikpy.link(*files(left, right), seeds=seeds or None))
    assert float(linking.quality(found, true, seeds, {s: o for s, p, o in left if p == TYPE})[2]) >= least
