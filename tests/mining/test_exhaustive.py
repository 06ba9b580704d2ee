import random
from collections import Counter
from fractions import Fraction
from itertools import combinations, product

import pytest

import rudikpy
from rudikpy import Atom, Rule
from rudikpy.errors import UsageError
from tests.brute_force import bindings
from tests.data import EX, ex, outcome, plain, real_graph, shared, write_graph

COUNTS = ("support", "body_size", "pca_body_size")
TARGET = ex("t")


def counts(rules):
    return {rule.id: tuple(rules.measures_of(rule)[name] for name in COUNTS) for rule in rules}


@pytest.mark.parametrize(
    ("name", "file", "size"),
    [
        ("royal92", "graph.nt.gz", 59),
        ("wn18rr", "train.tsv.gz", 34),
        ("codex-s", "train.tsv.gz", 214),
        ("db15k", "graph.nt.gz", 3642),
    ],
)
@pytest.mark.slow
def test_the_rules_and_counts_are_amies(name, file, size, warm_cache):
    expected = counts(rudikpy.read_rules(shared("reference", f"amie-{name}.tsv")))
    assert len(expected) == size
    assert counts(rudikpy.mine(shared("data", name, file), strategy="exhaustive", cache_dir=warm_cache)) == expected


def small_graph(seed, predicates, entities, edges):
    draw, nodes = random.Random(seed), [ex(f"e{number}") for number in range(entities)]
    return sorted({(s, ex(p), o) for p in predicates for s, o in (draw.sample(nodes, 2) for _ in range(edges))})


def is_closed_and_connected(atoms):
    variables = [{term for term in atom.arguments if term.startswith("?")} for atom in atoms]
    reached = variables[0]
    for _ in atoms:
        reached = reached.union(*(ours for ours in variables if ours & reached))
    uses = Counter(variable for ours in variables for variable in ours)
    return reached == set(uses) and min(uses.values()) > 1


def brute_force(triples, max_atoms, least, least_confidence, *, constants=False):
    """Try every set of atoms. Return the counts of the confident rules that beat all their parents."""
    facts = {(s, o) for s, p, o in triples if p == TARGET}
    subjects, objects = {s for s, _ in facts}, {o for _, o in facts}
    variables = ["?a", "?b", "?v0", "?v1"][: max_atoms + 1]
    predicates = sorted({p for _, p, _ in triples})
    atoms = [Atom(s, p, o) for s, p, o in product(variables, predicates, variables) if s != o]
    heads = [Atom("?a", TARGET, "?b")]
    if constants:
        fixed = {atom for s, p, o in triples for v in variables for atom in (Atom(v, p, o), Atom(s, p, v))}
        atoms += sorted(fixed, key=str)
        heads += [Atom("?a", TARGET, o) for o in objects] + [Atom(s, TARGET, "?b") for s in subjects]
    found, confidences = {}, {}
    for head, size in product(heads, range(1, max_atoms + 1)):
        by_subject = head.s == "?a" and (head.o != "?b" or len(subjects) >= len(objects))
        absent = {"?a", "?b"} - set(head.arguments)
        usable = [atom for atom in atoms if atom != head and not absent & set(atom.arguments)]
        for body in filter(lambda body: is_closed_and_connected((head, *body)), combinations(usable, size)):
            rule = Rule("positive", head, body, distinct=False)
            pairs = {(way.get(head.s, head.s), way.get(head.o, head.o)) for way in bindings(rule, triples, {})}
            support, judged = len(pairs & facts), sum(s in subjects if by_subject else o in objects for s, o in pairs)
            if support >= least:
                confidence = confidences[head, body] = Fraction(support, judged)
                parents = (confidences.get((head, part), 0) for n in range(size) for part in combinations(body, n))
                if confidence >= least_confidence and confidence > max(parents):
                    found[rule.id] = plain(rule), (support, len(pairs), judged)
    return found


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    ("max_atoms", "predicates", "constants"), [(2, "pqt", False), (3, "pt", False), (2, "pt", True)]
)
def test_it_equals_brute_force(seed, max_atoms, predicates, constants, tmp_path):
    triples = small_graph(seed, predicates, 6, 12)
    facts = sum(p == TARGET for _, p, _ in triples)
    mined = rudikpy.mine(
        write_graph(tmp_path / "g.nt", triples),
        ["t"],
        strategy="exhaustive",
        max_atoms=max_atoms,
        constants=constants,
        min_head_coverage=1.5 / facts,
        min_support=2 if constants else None,
        min_confidence=0.25,
    )
    expected = brute_force(triples, max_atoms, 2, Fraction(1, 4), constants=constants)
    found = counts(mined)
    assert {rule.id: (plain(rule), found[rule.id]) for rule in mined if rule.id not in expected} == {}
    assert [entry for key, entry in expected.items() if found.get(key) != entry[1]] == []
    assert max(len(rule.body) for rule in mined) == max_atoms
    assert any(EX in term for rule in mined for term in rule.head.arguments) == constants


def with_constants(graph, **options):
    options = {"min_head_coverage": 0, "min_support": 2, "min_confidence": 0.25} | options
    return rudikpy.mine(graph, ["t"], strategy="exhaustive", constants=True, **options)


def has_constant(rule):
    return any(not term.startswith("?") for atom in (rule.head, *rule.atoms) for term in atom.arguments)


@pytest.mark.parametrize("seed", range(2))
def test_short_rules_with_constants_are_those_of_a_longer_search(seed, tmp_path, monkeypatch):
    """Matrices count the one and growing bodies the other, here with loops, values, twins and a barred predicate."""
    for module in "constant_rules", "unary_atoms":
        monkeypatch.setattr(f"rudikpy.mining.search.{module}.PRODUCTS_PER_BLOCK", 7)
    triples = small_graph(seed, "ptx", 7, 8)
    triples += [(ex(f"e{n}"), ex(p), ex(f"e{n}")) for n in range(3) for p in "pt"]
    triples += [(ex(f"e{n}"), ex("p"), value) for n in range(1, 4) for value in ('"one"', '"twin"')]
    graph = write_graph(tmp_path / "g.nt", triples)
    shortest, short, long = (with_constants(graph, max_atoms=n, exclude=[EX + "x"]) for n in (1, 2, 3))
    expected = counts(long)
    for atoms, rules in ((1, shortest), (2, short)):
        assert counts(rules) == {rule.id: expected[rule.id] for rule in long if len(rule.body) <= atoms}
    assert any('"twin"' in rule.terms() for rule in short)
    assert not any(ex("x") in rule.terms() for rule in short)


@pytest.mark.parametrize(("max_atoms", "most"), [(2, 1), (2, 25), (3, 25)])
def test_past_the_limit_the_best_rules_with_constants_stay_and_the_rest_are_counted(max_atoms, most, tmp_path):
    graph = write_graph(tmp_path / "g.nt", small_graph(0, "pt", 6, 12))
    whole, cut = with_constants(graph, max_atoms=max_atoms), with_constants(graph, max_atoms=max_atoms, max_rules=most)

    def ranks(rules):
        return [(m["pca_confidence"], m["support"]) for m in map(rules.measures_of, filter(has_constant, rules))]

    assert counts(cut).items() <= counts(whole).items()
    assert ranks(cut) == ranks(whole)[:most]
    assert [rule for rule in cut if not has_constant(rule)] == [rule for rule in whole if not has_constant(rule)]
    left = len(whole) - len(cut)
    assert cut.targets[0]["rules_left_out"] == left > 0
    assert any(f"{left:,} rules with a constant left out" in note for note in cut.run["notes"])
    assert not any("left out" in note for note in whole.run["notes"])


def test_an_endpoint_gives_what_a_file_does(oxigraph, warm_cache):
    options = {"predicates": ["child", "spouse"], "strategy": "exhaustive"}
    remote = rudikpy.mine(oxigraph, **options)
    assert remote.run["requests"] > 0
    assert outcome(remote) == outcome(rudikpy.mine(real_graph("royal92"), cache_dir=warm_cache, **options))


def test_too_large_a_graph_is_refused_with_a_way_out(tmp_path):
    triples = [fact for n in range(20) for fact in ((f"a{n}", "t", f"b{n}"), (f"b{n}", "q", f"a{n}"))]
    graph = write_graph(tmp_path / "g.nt", triples + [(f"a{n}", "big", f"c{n}") for n in range(2000)])
    with pytest.raises(UsageError, match=r"3 predicates: 2,040 facts, where --max-facts allows 1,000.*--allow"):
        rudikpy.mine(graph, ["t"], strategy="exhaustive", max_facts=1000)
    narrowed = rudikpy.mine(graph, ["t"], strategy="exhaustive", max_facts=1000, allow=[EX + "q"])
    assert [plain(rule) for rule in narrowed] == ["q(b, a) => t(a, b) [not distinct]"]
