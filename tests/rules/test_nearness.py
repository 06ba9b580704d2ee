"""Rules of nearness are read, written, matched and exported with one meaning."""

import json
import math
import random
import re

import pytest

import rudikpy
from rudikpy import RuleSet, export_rules, parse_rule
from rudikpy.rdf.terms import name_of, text_of
from rudikpy.rules.sentences import sentence
from tests import servers
from tests.checks.regions import regions
from tests.data import ex, typed, write_graph
from tests.rules.test_engines import ask, in_pyshacl, parsed_once  # noqa: F401

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::UserWarning:rdflib")

SENTENCES = {
    "club(?a, ?v0) => close size(?a) per ?v0 within 40": (
        "Entities with the same club lie close together: by its size, each is within 40 of another."
    ),
    "club(?a, ?v0) => close size(?a) per ?v0 within 1.3 times": (
        "Entities with the same club lie close together: by its size, each is within 1.3 times of another."
    ),
    "club(?a, ?v0) => close day(?a) per ?v0 within 9.5 years": (
        "Entities with the same club lie close together: by its day, each is within 9.5 years of another."
    ),
    "club(?a, ?v0), north(?a, ?v1) => close east(?a) with ?v1 per ?v0 within 30 modulo 360": (
        "Entities with the same club lie close together: by its east and north, each is within 30 of another."
    ),
    "club(?a, ?v0), guest(?v0, ?v1) => close size(?a) to ?v1 per ?v0 within 40": (
        "If A's club is C and C's guest is D, then by its size, A is within 40 of one such D."
    ),
}


def in_full(text):
    return parse_rule(re.sub(r"(\w+)\(", lambda found: f"{ex(found[1])}(", text))


def members(size=36):
    """Some values are missing, doubled or no numbers, and some entities are in two clubs."""
    draw = random.Random(3)
    values = {
        "size": lambda: draw.choices((typed(draw.randrange(-20, 400), "integer"), '"many"'), (12, 1))[0],
        "day": lambda: typed(f"{draw.randrange(1900, 2000)}-03-04", "date"),
        "east": lambda: typed(round(draw.uniform(-180, 180), 2), "decimal"),
        "north": lambda: typed(round(draw.uniform(-20, 20), 2), "decimal"),
        "club": lambda: ex(f"club{draw.choices(range(4), (5, 4, 3, 1))[0]}"),
    }
    facts = set()
    for node in (ex(f"e{number}") for number in range(size)):
        facts |= {
            (node, ex(p), make()) for p, make in values.items() for _ in range(draw.choices((0, 1, 2), (1, 9, 1))[0])
        }
        facts.add((values["club"](), ex("guest"), node))
    return sorted(facts)


FACTS = members()
RULES = [in_full(text) for text in SENTENCES]


def by_brute_force(rule):
    """Return the entities that are judged, and those that are far."""
    reach = rule.reach
    points = {}
    for entity in {s for s, _, _ in FACTS}:
        own = [[o for s, p, o in FACTS if (s, p) == (entity, atom.p)] for atom in (rule.head, rule.coordinate) if atom]
        if all(len(values) == 1 and values != ['"many"'] for values in own):
            point = [float(text_of(value)[: 4 if reach.scale == "years" else None]) for [value] in own]
            if reach.scale != "times" or point[0] > 0:
                points[entity] = point

    def is_close(one, other):
        if reach.scale == "times":
            return max(one[0] / other[0], other[0] / one[0]) <= reach.distance
        turns = (-reach.period, 0, reach.period)
        return any(math.dist([one[0] + turn, *one[1:]], other) <= reach.distance for turn in turns)

    clubs = [(s, o) for s, p, o in FACTS if p == ex("club") and s in points]
    voters = [(o, s) for s, p, o in FACTS if p == ex("guest") and o in points] if reach.peer else clubs
    judged, far = set(), set()
    for entity, club in clubs:
        peers = [points[other] for other, theirs in voters if theirs == club and other != entity]
        if len(peers) >= (2 if reach.beside else 4):
            judged.add(entity)
            far |= set() if any(is_close(points[entity], peer) for peer in peers) else {entity}
    return judged, far


@pytest.fixture(scope="module")
def graph(tmp_path_factory):
    return write_graph(tmp_path_factory.mktemp("members") / "graph.nt", FACTS)


@pytest.mark.parametrize("text", SENTENCES)
def test_it_reads_as_a_sentence_and_is_read_back(text, tmp_path):
    rule = parse_rule(text)
    assert (str(rule), rule.kind, sentence(rule, name_of)) == (text, "dependency", SENTENCES[text])
    for form in ("json", "text", "csv"):
        (tmp_path / "rules").write_text(export_rules(RuleSet([rule]), form).text)
        assert list(rudikpy.read_rules(tmp_path / "rules")) == [rule]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("x(a, ?v) => close z(a) per ?v", "'within' and a distance"),
        ("x(a, ?v) => close z(a) within 3", "`per` some keys"),
        ("x(a, ?v) => close z(a) per ?v within 0", "above 0"),
        ("x(a, ?v) => close z(a) per ?v within 1 times", "above 1"),
        ("x(a, ?v) => close z(a) per ?v within 3 years modulo 24", "no period"),
        ("x(a, ?v) => close z(a) with ?w per ?v within 3", "must be a value of"),
        ("x(a, ?v), y(?w, ?u) => close z(a) to ?w per ?v within 3", "share just the keys"),
        ("x(a, ?v) => close z(a) to ?w per ?v within 3", "share just the keys"),
    ],
)
def test_a_bad_rule_is_refused_with_its_cause(text, cause):
    with pytest.raises(rudikpy.InputError, match=cause):
        parse_rule(text)


@pytest.mark.parametrize("change", [{"distance": "far"}, {"scale": "miles"}, {"beside": 3}, {"peer": "x"}])
def test_a_bad_reach_in_json_is_refused(tmp_path, change):
    document = RuleSet(RULES[:1]).as_json()
    document["rules"][0]["dependency"]["reach"] |= change
    (tmp_path / "rules.json").write_text(json.dumps(document))
    with pytest.raises(rudikpy.InputError):
        rudikpy.read_rules(tmp_path / "rules.json")


@pytest.mark.parametrize("rule", RULES, ids=SENTENCES)
def test_its_counts_and_exceptions_are_those_of_brute_force(graph, rule):
    judged, far = by_brute_force(rule)
    assert set() < far < judged
    scored = rudikpy.score(graph, RuleSet([rule]), cores=1)
    assert [scored.measures_of(scored[0])[key] for key in ("pca_body_size", "violations")] == [len(judged), len(far)]
    found = rudikpy.find_errors(graph, RuleSet([rule]), cores=1).anomalies
    assert {(anomaly.rule, anomaly.check) for anomaly in found} == {(rule.id, "outlier")}
    assert {anomaly.about for anomaly in found} == far


@pytest.mark.parametrize("rule", RULES, ids=SENTENCES)
def test_a_rule_that_matches_nothing_finds_nothing(tmp_path, rule):
    facts = [("x", p, '"far"') for p in ("size", "day", "east", "north", "club", "guest")]
    assert not rudikpy.find_errors(write_graph(tmp_path / "graph.nt", facts), RuleSet([rule]), cores=1).anomalies


def test_a_mined_rule_is_saved_and_judges_claims(tmp_path):
    facts = [fact for fact in regions(12) if fact[:2] != ("town0_0", "longitude")]
    graph = write_graph(tmp_path / "graph.nt", facts)
    model = tmp_path / "model.npz"
    [rule] = [rule for rule in rudikpy.audit(graph, save_model=model, cores=1).rules if rule.reach]
    assert [name_of(atom.p) for atom in (rule.head, *rule.atoms)] == ["longitude", "inRegion", "latitude"]
    assert rule in rudikpy.audit(write_graph(tmp_path / "few.nt", regions(1)), model=model, cores=1).rules
    near = next(o for s, p, o in facts if (s, p) == ("town0_1", "longitude"))
    far = typed("-70.5", "decimal")
    claims = write_graph(tmp_path / "claims.nt", [("town0_0", "longitude", value) for value in (near, far)])
    judged = {claim.o: claim for claim in rudikpy.check(graph, RuleSet([rule]), claims, cores=1)}
    assert judged[far].verdict == "false"
    assert [any(entry.rule == rule.id for entry in judged[value].evidence) for value in (near, far)] == [False, True]


def test_serial_numbers_and_names_make_no_rule(tmp_path):
    draw = random.Random(0)
    facts = []
    for n in range(600):
        group = n // 10
        facts += [(f"e{n}", "depot", f"depot{group}"), (f"e{n}", "serial", typed(100_000 + 900 * group + n, "integer"))]
        facts += [(f"f{n}", "name", f'"N{group}"'), (f"f{n}", "load", typed(50 * group + draw.random(), "decimal"))]
    assert not any(rule.reach for rule in rudikpy.mine(write_graph(tmp_path / "g.nt", facts), kind="dependency"))


@pytest.mark.parametrize("engine", ["oxigraph", "virtuoso", "fuseki"])
@pytest.mark.slow
def test_sparql_finds_the_same(graph, start, engine):
    url = start(getattr(servers, engine), {"members": graph} if engine == "virtuoso" else graph)
    queries = export_rules(RuleSet(RULES), "sparql").text.split("\n\n")
    for rule, query in zip(RULES, queries, strict=True):
        assert {subject for subject, _ in ask(url, query)} == by_brute_force(rule)[1], rule


@pytest.mark.usefixtures("parsed_once")
@pytest.mark.slow
def test_shacl_finds_the_same():
    assert {subject for subject, _ in in_pyshacl(RULES[3], FACTS)} == by_brute_force(RULES[3])[1]
