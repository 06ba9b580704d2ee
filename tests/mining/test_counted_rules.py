"""Dependencies and denials are mined however often they are broken, and tendencies are not taken for them."""

import json
import random

import pytest

import rudikpy
from rudikpy.rdf.terms import RDF, name_of
from rudikpy.rules.sentences import sentence
from rudikpy.sources.endpoint.source import EndpointSource
from tests import brute_force, servers
from tests.data import ex, typed, write_graph
from tests.mining.spoilt import (
    LONE,
    NOISY,
    RATES,
    choices,
    in_full,
    lives,
    offices,
    parents,
    remedies,
    second_births,
    starting_numbers,
    three_parents,
    year,
)

TYPE = f"<{RDF}type>"
CASES = pytest.mark.parametrize(("make", "rate"), NOISY + LONE, ids=lambda value: getattr(value, "__name__", value))


def graph_of(folder, make, rate):
    return write_graph(folder / "graph.nt", [fact for fact, _ in make(rate)])


def conflicts(found):
    """The facts in doubt of each finding, and for a group of each member."""
    yield from ({suspect.fact, *suspect.rivals} for suspect in found.suspects)
    yield from ({fact} for anomaly in found.anomalies for fact in anomaly.facts)


@CASES
def test_errors_are_listed_however_common(tmp_path, make, rate):
    wrong = {in_full(fact) for fact, is_wrong in make(rate) if is_wrong}
    found = list(
        conflicts(rudikpy.audit(graph_of(tmp_path, make, rate), check=["violations", "dependencies"], cores=1))
    )
    assert all(facts & wrong for facts in found)
    listed = {s for facts in found for s, _, _ in facts & wrong}
    assert len(listed) >= (0.9 * len({s for s, _, _ in wrong}) if rate else 1)


@CASES
def test_a_denial_counts_the_exceptions_that_brute_force_finds(tmp_path, make, rate):
    facts = [in_full(fact) for fact, _ in make(rate)]
    rules = rudikpy.mine(graph_of(tmp_path, make, rate), kind="denial")
    # A few fathers who are women are ends of the wrong sort. Many are the exceptions of a dependency.
    assert bool(rules) == (make is not offices and (make is not parents or rate == RATES[0]))
    for rule in rules:
        pairs = [(s, o) for s, p, o in facts if p == rule.head.p and (rule.head.s != rule.head.o or s == o)]
        # A body can only reach a fact through the entities that it shares with others.
        broken = [
            pair for pair in pairs if not rule.body or brute_force.coverage(rule, near(facts, pair, rule), [pair])
        ]
        # Where like facts conflict, the exception is the entity that has too many, or the value that is repeated.
        side = 1 if make in (three_parents, starting_numbers) else 0 if make is second_births else slice(None)
        assert rules.measures_of(rule)["exceptions"] == len({pair[side] for pair in broken})


def near(facts, pair, rule):
    nodes = set(pair)
    if len(rule.atoms) > 2:
        nodes |= {s for s, _, o in facts if o in nodes}
    return [fact for fact in facts if fact[0] in nodes or fact[2] in nodes]


def tendencies(size=1000):
    """Husbands tend to be older, and countries to have one language, some more so than others."""
    draw = random.Random(0)
    for n in range(size):
        born = draw.uniform(1500, 1900)
        yield f"h{n}", "born", year(born)
        yield f"w{n}", "born", year(born + draw.gauss(7, 6))
        yield f"h{n}", "wife", f"w{n}"
        country = n % 10
        yield f"h{n}", "country", f"country{country}"
        yield f"h{n}", "speaks", f"tongue{country if draw.random() > 0.3 * (country < 3) else 20 + country}"


def test_a_tendency_s_exceptions_are_not_listed(tmp_path):
    found = rudikpy.audit(
        write_graph(tmp_path / "graph.nt", tendencies()), check=["violations", "dependencies"], cores=1
    )
    assert any(rule.kind == "dependency" for rule in found.rules)
    assert not list(conflicts(found))


def test_a_key_must_tell_more_than_guessing_does(tmp_path):
    facts = [(f"e{n}", p, o) for n in range(500) for p, o in (("desk", f"d{n % 25}"), ("state", f"s{n % 19 == 0}"))]
    assert not rudikpy.mine(write_graph(tmp_path / "graph.nt", facts), kind="dependency")


def test_years_are_in_no_ratio(tmp_path):
    draw = random.Random(0)
    births = [draw.randrange(1500, 1900) for _ in range(200)]
    facts = [(f"p{n}", "birth", typed(born, "integer")) for n, born in enumerate(births)]
    facts += [(f"p{n}", "death", typed(born + draw.randrange(40, 80), "integer")) for n, born in enumerate(births)]
    assert not rudikpy.mine(write_graph(tmp_path / "graph.nt", facts), kind="arithmetic")


def test_two_values_that_doubt_each_other_are_one_open_conflict(tmp_path):
    facts = [(f"s{n}", "country", f"country{n % 5}") for n in range(2000)]
    facts += [(f"s{n}", "zone", f"zone{(n + (n == 0)) % 5}") for n in range(2000)]
    [anomaly] = rudikpy.audit(write_graph(tmp_path / "graph.nt", facts), check=["dependencies"], cores=1).anomalies
    assert {(name_of(s), name_of(p)) for s, p, _ in anomaly.facts} == {("s0", "country"), ("s0", "zone")}
    assert not anomaly.fix


def test_nothing_is_predicted_where_the_property_does_not_apply(tmp_path):
    """A member keeps one district while in the house, and has none in the senate."""
    facts = []
    for member, term in ((member, term) for member in range(60) for term in range(6)):
        is_senator = term == 5 and member % 2
        facts.append((f"t{member}_{term}", "holder", f"m{member}"))
        if (member, term) != (0, 0):
            facts.append((f"t{member}_{term}", *(("rank", "junior") if is_senator else ("district", f"d{member}"))))
    graph = write_graph(tmp_path / "graph.nt", facts)
    assert not [f for f in rudikpy.predict(graph, rudikpy.mine(graph, kind="dependency")) if f.s.endswith("_5>")]


def test_a_mined_dependency_serves_every_command(tmp_path, cli):
    clean = {fact[0]: fact[2] for fact, _ in offices(0.001) if fact[1] == "town"}
    facts = [fact for fact, _ in offices(0.05) if fact[:2] != ("o1", "town")]
    graph = write_graph(tmp_path / "graph.nt", facts)
    rules = tmp_path / "rules.json"
    cli("mine", graph, "--kind", "dependency", "-p", "town", "-o", rules)
    [rule] = rudikpy.read_rules(rules)
    assert sentence(rule, name_of) == "Entities with the same dialling have the same town."

    def result(*arguments):
        return json.loads(cli(*arguments, "--cores", 1, "--format", "json").stdout)

    [anomaly] = result("errors", graph, rules)["anomalies"]
    assert (anomaly["count"], anomaly["rule"], anomaly["safe"]) == (30, rule.id, False)
    assert all(o == clean[f"o{int(name_of(s)[1:]) % 20}"] for s, _, o in anomaly["fix"])
    [missing] = result("predict", graph, rules)["predictions"]
    assert (missing["s"], missing["o"]) == (ex("o1"), clean["o1"])
    claims = write_graph(tmp_path / "claims.nt", [("o1", "town", clean[office]) for office in ("o1", "o2")])
    verdicts = {claim["o"]: claim["verdict"] for claim in result("check", graph, rules, claims)["claims"]}
    assert verdicts == {clean["o1"]: "true", clean["o2"]: "false"}


def test_a_saved_model_keeps_both_kinds(tmp_path):
    graph = write_graph(tmp_path / "graph.nt", [fact for make in (offices, lives) for fact, _ in make(0.05)])
    model = tmp_path / "model.npz"
    first = rudikpy.audit(graph, save_model=model, cores=1)
    counted = {rule.id for rule in first.rules if rule.dependency or "cases" in first.rules.measures_of(rule)}
    # Too little is left to learn them from.
    small = write_graph(tmp_path / "small.nt", [fact for make in (offices, lives) for fact, _ in make(0.1, size=10)])
    again = rudikpy.audit(small, model=model, cores=1)
    assert len(counted) >= 2
    assert counted <= {rule.id for rule in again.rules}
    assert again.suspects


@pytest.mark.slow
def test_a_file_and_an_endpoint_agree(tmp_path, start):
    makers = offices, lives, choices, remedies, three_parents, starting_numbers
    graph = write_graph(tmp_path / "graph.nt", [fact for make in makers for fact, _ in make(0.05)])
    url = start(servers.oxigraph, graph)
    for kind in ("dependency", "denial"):
        ours, theirs = (rudikpy.mine(source, kind=kind) for source in (graph, url))
        assert ours.records() == theirs.records() != []


@pytest.mark.slow
def test_an_endpoint_that_is_too_large_to_list_gives_them_from_neighbourhoods(tmp_path, start, monkeypatch):
    made = [entry for make in (offices, lives) for entry in make(0.05, size=3000)]
    graph = write_graph(tmp_path / "graph.nt", [fact for fact, _ in made])
    url = start(servers.oxigraph, graph)
    monkeypatch.setattr(EndpointSource, "context_limit", 1000)
    for kind, head in (("dependency", "town"), ("denial", "died")):
        ours, theirs = (rudikpy.mine(source, [head], kind=kind) for source in (graph, url))
        assert list(ours) == list(theirs) != []
        assert theirs.measures_of(theirs[0])["exact"] is False
    found = rudikpy.audit(url, check=["violations", "dependencies"], cores=1)
    assert {s for facts in conflicts(found) for s, _, _ in facts} == {
        ex(fact[0]) for fact, is_wrong in made if is_wrong
    }
