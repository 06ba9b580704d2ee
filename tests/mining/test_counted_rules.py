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

TYPE = f"<{RDF}type>"
RATES = 0.01, 0.05, 0.2


def word(draw):
    return "".join(draw.choice("bdfgklmnprstvz") + draw.choice("aeiou") for _ in range(4))


def year(number):
    return typed(round(number), "gYear")


def in_full(fact):
    return tuple(term if term[0] in '"<' else ex(term) for term in fact)


def spoilt(size, rate):
    return set(random.Random(9).sample(range(size), max(round(rate * size), 1)))


# Each yields its facts, and with each whether it is one of the errors.
def lives(rate, size=600):
    draw = random.Random(0)
    wrong = spoilt(size, rate)
    for n in range(size):
        born = draw.uniform(1200, 1900)
        years = year(born), year(born + draw.uniform(2, 90))
        for predicate, value in zip(("born", "died"), years[::-1] if n in wrong else years, strict=True):
            yield (f"p{n}", predicate, value), n in wrong


def offices(rate, size=600):
    draw = random.Random(0)
    wrong = spoilt(size, rate)
    towns = [word(draw) for _ in range(20)]
    for n in range(size):
        town = towns[n % 20]
        yield (f"o{n}", "dialling", f'"D{n % 20}"'), False
        yield (f"o{n}", "town", f'"{town[:3] + draw.choice("wxyq") + town[4:] if n in wrong else town}"'), n in wrong


def parents(rate, size=1000):
    wrong = spoilt(size, rate)
    for n in range(size):
        yield (f"c{n // 2}", ("father", "mother")[n % 2], f"p{n}"), False
        yield (f"p{n}", "sex", ("male", "female")[(n + (n in wrong)) % 2]), n in wrong


def choices(rate, size=600):
    draw = random.Random(0)
    wrong = spoilt(size, rate)
    for n in range(size):
        first, second, spare = draw.sample(range(30), 3)
        yield (f"s{n}", "first", f"d{first}"), False
        yield (f"s{n}", "second", f"d{second}"), False
        if n % 5 or n in wrong:
            yield (f"s{n}", "spare", f"d{first if n in wrong else spare}"), n in wrong


def remedies(rate, size=200):
    draw = random.Random(0)
    wrong = spoilt(size, min(rate, 0.15) + 0.01)
    for n in range(40):
        yield (f"drug{n}", "maker", f"firm{n % 7}"), False
    for n in range(size):
        ends = f"drug{n % 40}", f"ailment{draw.randrange(30)}"
        yield (ends[n in wrong], "treats", ends[n not in wrong]), n in wrong


def three_parents(_, size=200):
    for n in range(size):
        for parent in range(3 if n == 0 else 2 if n % 4 else 1):
            yield (f"p{n}_{parent}", "child", f"c{n}"), n == 0


def starting_numbers(_, size=60):
    draw = random.Random(0)
    for race in range(size):
        for place, number in enumerate(draw.sample(range(25), 20)):
            yield (f"r{race}_{place}", "race", f"race{race}"), False
            yield (
                (f"r{race}_{place}", "bib", f"bib{'0a' if race == 0 and place < 2 else number}"),
                race == 0 and place < 2,
            )


def own_partner(_, size=300):
    for n in range(size):
        yield (f"p{n}", "partner", f"p{n ^ 1}"), False
    yield ("p0", "partner", "p0"), True


def second_births(rate, size=200):
    draw = random.Random(0)
    wrong = spoilt(size, rate + 0.03)
    for n in range(size):
        for _ in range(1 + (n in wrong)):
            yield (f"p{n}", "born", year(draw.uniform(1000, 1900))), n in wrong


def one_late_child(_, size=40):
    draw = random.Random(0)
    for n in range(size):
        born = draw.uniform(1500, 1900)
        yield (f"p{n}", "born", year(born)), n == 0
        yield (f"c{n}", "born", year(born + (-300 if n == 0 else draw.uniform(18, 45)))), n == 0
        yield (f"p{n}", "child", f"c{n}"), n == 0


def one_stranger(_, size=300):
    """A film has a town for its star. No class says so."""
    for n in range(size):
        yield from (((f"p{n}", "height", typed(150 + n % 50, "integer")), False), ((f"t{n}", "mayor", f"p{n}"), False))
        yield (f"f{n}", "star", "t0" if n == 0 else f"p{n}"), n == 0


NOISY = [(make, rate) for make in (lives, offices, parents, choices, remedies, second_births) for rate in RATES]
LONE = [(make, 0) for make in (three_parents, starting_numbers, own_partner, one_late_child, one_stranger)]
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
