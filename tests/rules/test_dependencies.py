"""Dependencies are read, written, matched and exported with one meaning."""

import json
import math
import random
from collections import Counter, defaultdict
from itertools import product

import pytest

import rudikpy
from rudikpy import RuleSet, export_rules, parse_rule
from rudikpy.rdf.terms import name_of, text_of
from rudikpy.rules.sentences import sentence
from tests import servers
from tests.data import ex, typed, write_graph
from tests.rules.test_engines import ask, in_pyshacl, parsed_once  # noqa: F401

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::UserWarning:rdflib")

SENTENCES = {
    "code(?a, ?v0) => same town(?a) per ?v0": "Entities with the same code have the same town.",
    "code(?a, ?v0), shift(?a, ?v1) => same town(?a) per ?v0, ?v1": (
        "Entities with the same code and shift have the same town."
    ),
    "boss(?a, ?v0), code(?v0, ?v1) => same town(?a) per ?v1": "Entities with the same boss's code have the same town.",
    "boss(?v0, ?a) => same town(?a)": "Entities that are the boss of something have the same town.",
    "boss(?v0, ?a), shift(?v0, ?v1) => same town(?a) per ?v1 [not distinct]": (
        "Entities A with the same D, where C's boss is A and C's shift is D, have the same town."
    ),
}
NEAREST = "east(?a, ?v0), north(?a, ?v1) => same town(?a) near ?v0, ?v1"


def in_full(text):
    for name in ("code", "town", "shift", "boss", "east", "north"):
        text = text.replace(f"{name}(", f"{ex(name)}(")
    return parse_rule(text)


def staff(size=40):
    """Some values are missing or doubled, and one entity is its own boss."""
    draw = random.Random(1)
    facts = {(ex("e1"), ex("boss"), ex("e1"))}
    for node in (ex(f"e{number}") for number in range(size)):
        for predicate, options in {"code": 4, "shift": 2, "town": 3, "boss": size // 2}.items():
            for number in draw.sample(range(options), draw.choices((0, 1, 2), (1, 8, 1))[0]):
                value = (
                    f'"{number}"' if predicate == "code" else ex(f"{'e' if predicate == 'boss' else predicate}{number}")
                )
                facts.add((node, ex(predicate), value))
        facts |= {(node, ex(axis), typed(round(draw.uniform(30, 40), 4), "decimal")) for axis in ("east", "north")}
    return sorted(facts)


FACTS = staff()
RULES = [in_full(text) for text in SENTENCES]


def by_brute_force(rule):
    """Return the entities that are right, judged and outvoted."""
    ways = [{}]
    for atom in rule.atoms:
        pairs = [{atom.s: s, atom.o: o} for s, p, o in FACTS if p == atom.p]
        ways = [way | pair for way, pair in product(ways, pairs) if all(way.get(k, v) == v for k, v in pair.items())]
    keys = defaultdict(set)
    for way in ways:
        entities = [term for term in way.values() if not term.startswith('"')]
        if not rule.distinct or len(set(entities)) == len(entities):
            keys[way["?a"]].add(tuple(way[key] for key in rule.dependency.keys))
    values = {s: [o for t, p, o in FACTS if (t, p) == (s, rule.head.p)] for s in keys}
    voters = {s: (*own, values[s][0]) for s, own in keys.items() if len(own) == len(values[s]) == 1}
    right, judged, outvoted = set(), set(), set()
    for entity, (key, value) in voters.items():
        others = [own for other, own in voters.items() if other != entity]
        if rule.dependency.nearest:
            peers = sorted(others, key=lambda own: math.dist(*([*map(float, map(text_of, k))] for k in (own[0], key))))[
                :6
            ]
        else:
            peers = [own for own in others if own[0] == key]
        votes = Counter(own for _, own in peers)
        rivals = sorted((count for other, count in votes.items() if other != value), reverse=True)
        best, second = [*rivals, 0, 0][:2]
        judged |= {entity} if peers else set()
        right |= {entity} if votes[value] > best else set()
        outvoted |= {entity} if best > max(second, votes[value] + 1) else set()
    return right, judged, outvoted


@pytest.fixture(scope="module")
def graph(tmp_path_factory):
    return write_graph(tmp_path_factory.mktemp("staff") / "graph.nt", FACTS)


@pytest.mark.parametrize("text", [*SENTENCES, NEAREST])
def test_text_json_and_csv_give_the_same_rule_back(text, tmp_path):
    rule = parse_rule(text)
    assert (str(rule), rule.kind) == (text, "dependency")
    for form in ("json", "text", "csv"):
        (tmp_path / "rules").write_text(export_rules(RuleSet([rule]), form).text)
        assert list(rudikpy.read_rules(tmp_path / "rules")) == [rule]


@pytest.mark.parametrize(
    ("text", "expected"),
    [*SENTENCES.items(), (NEAREST, "Entities that lie close by east and north have the same town.")],
)
def test_it_reads_as_a_sentence(text, expected):
    assert sentence(parse_rule(text), name_of) == expected


def test_the_id_ignores_names_and_order_but_not_meaning():
    one = "x(a, ?m), y(a, ?n) => same z(a) per ?m, ?n"
    assert parse_rule(one).id == parse_rule("y(?t, ?p), x(?t, ?q) => same z(?t) per ?p, ?q").id
    others = [one.replace("per", "near"), one.removesuffix(", ?n"), one.partition(" per")[0]]
    assert len({parse_rule(text).id for text in (one, *others)}) == 4


def test_a_predicate_may_still_be_called_same():
    assert parse_rule("p(a, b) => same (a, b)").kind == "positive"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("=> same z(a)", "has atoms"),
        ("x(a, ?v), ?v > 3 => same z(a)", "no comparisons"),
        ("x(?c, ?v) => same z(a) per ?v", "linked to"),
        ("x(a, ?v) => same z(a) per ?w", "an atom must lead to it"),
        ("x(a, ?v) => same z(a) per ?v, ?v", "different variables"),
        ("x(a, ?v) => same z(a) near ?v", "two coordinates"),
        ("z(a, ?v) => same z(a) per ?v", "depend on itself"),
        ("x(a, ?v) => same z(a, b) per ?v", "as in `same city"),
        ("x(Oslo, ?v) => same z(Oslo) per ?v", "a variable's value"),
    ],
)
def test_a_bad_rule_is_refused_with_its_cause(text, cause):
    with pytest.raises(rudikpy.InputError, match=cause):
        parse_rule(text)


@pytest.mark.parametrize("change", [{"keys": "?v0"}, {"keys": [1]}, {"keys": ["?v9"]}, {"nearest": 1}])
def test_bad_keys_in_json_are_refused(tmp_path, change):
    document = RuleSet(RULES[:1]).as_json()
    document["rules"][0]["dependency"] |= change
    (tmp_path / "rules.json").write_text(json.dumps(document))
    with pytest.raises(rudikpy.InputError):
        rudikpy.read_rules(tmp_path / "rules.json")


@pytest.mark.parametrize("rule", [*RULES, in_full(NEAREST)], ids=[*SENTENCES, NEAREST])
def test_its_counts_and_exceptions_are_those_of_brute_force(graph, rule):
    right, judged, outvoted = by_brute_force(rule)
    assert outvoted
    scored = rudikpy.score(graph, RuleSet([rule]), cores=1)
    measures = scored.measures_of(scored[0])
    assert [measures[key] for key in ("support", "pca_body_size", "violations")] == [
        *map(len, (right, judged, outvoted))
    ]
    found = rudikpy.find_errors(graph, RuleSet([rule]), cores=1).anomalies
    assert {anomaly.rule for anomaly in found} == {rule.id}
    assert {s for anomaly in found for s, _, _ in anomaly.facts} == outvoted


@pytest.mark.parametrize("text", [NEAREST, *SENTENCES])
def test_a_rule_that_matches_nothing_finds_nothing(tmp_path, text):
    graph = write_graph(tmp_path / "graph.nt", [("x", "town", "y"), ("z", "east", '"far"'), ("z", "north", '"far"')])
    rules = RuleSet([in_full(text)])
    assert not rudikpy.find_errors(graph, rules, cores=1).anomalies
    assert not rudikpy.predict(graph, rules, cores=1).predictions


def test_a_check_that_judged_nothing_says_why(tmp_path):
    source = write_graph(tmp_path / "one.nt", [(ex("a"), ex("x"), ex("k")), (ex("a"), ex("z"), ex("v"))])
    found = rudikpy.find_errors(source, RuleSet([parse_rule("x(a, ?v) => same z(a) per ?v")])).as_json()
    assert {own["check"]: own["why"] for own in found["coverage"]}["dependencies"] == "its rules can judge no entity"
    assert not found["run"]["notes"]


@pytest.mark.parametrize("kind", ["arithmetic", "dependency", "denial"])
def test_mining_says_that_it_found_no_rule(tmp_path, kind):
    rules = rudikpy.mine(write_graph(tmp_path / "one.nt", [(ex("a"), ex("x"), ex("k"))]), kind=kind)
    assert (len(rules), rules.run["notes"]) == (0, [f"no {kind} rule was found"])


@pytest.mark.parametrize("period", [24, 360])
def test_the_nearest_places_are_found_round_the_back(tmp_path, period):
    """One place of the first region lies just across the line where the numbers start again."""
    steps = [step / 100 for step in range(1, 70)]
    places = [(period * step, "first" if step < 0.2 else "second") for step in steps] + [(period * 0.999, "first")]
    facts = [
        (f"e{number}", p, o)
        for number, (east, town) in enumerate(places)
        for p, o in (("east", typed(round(east, 3), "decimal")), ("north", typed(1.5, "decimal")), ("town", town))
    ]
    assert not rudikpy.find_errors(write_graph(tmp_path / "graph.nt", facts), RuleSet([in_full(NEAREST)])).anomalies


@pytest.mark.parametrize("engine", ["oxigraph", "virtuoso", "fuseki"])
@pytest.mark.slow
def test_sparql_finds_the_same(graph, start, engine):
    url = start(getattr(servers, engine), {"staff": graph} if engine == "virtuoso" else graph)
    queries = export_rules(RuleSet(RULES), "sparql").text.split("\n\n")
    for rule, query in zip(RULES, queries, strict=True):
        assert {subject for subject, _ in ask(url, query)} == by_brute_force(rule)[2], rule


@pytest.mark.usefixtures("parsed_once")
@pytest.mark.parametrize("rule", [RULES[0], RULES[3]], ids=["key", "role"])
@pytest.mark.slow
def test_shacl_finds_the_same(rule):
    assert {subject for subject, _ in in_pyshacl(rule, FACTS)} == by_brute_force(rule)[2]


@pytest.mark.parametrize(
    ("rule", "form", "cause"), [(RULES[0], "amie", "no dependency"), (in_full(NEAREST), "sparql", "nearest")]
)
def test_a_format_says_what_it_leaves_out(rule, form, cause):
    [warning] = export_rules(RuleSet([rule]), form).warnings
    assert rule.id in warning
    assert cause in warning
