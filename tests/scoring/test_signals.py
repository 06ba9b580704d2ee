"""From signals to scores: the ranker, its weights, and which faults are listed together."""

import json
from dataclasses import replace

import pytest

import rudikpy
from rudikpy.evidence.finding import Clash
from rudikpy.evidence.signal import Kind, Measurements, PeerVote, Signal, Slip, SubgroupCounts
from rudikpy.scoring.grouping import Grouping
from rudikpy.scoring.ranker import features_of
from rudikpy.scoring.reviews import Reviews, Traits
from rudikpy.tasks.weights import read_ranker
from tests.checks.examples import CLEAN, TOWN, harbours, labelled, replaced
from tests.data import ex, typed, write_graph

RANKER = read_ranker(None)
group = Grouping(RANKER).group


def facts(count, predicate="p"):
    return [(f"s{n}", predicate, f"o{n}") for n in range(count)]


def audit(tmp_path, triples, check, **settings):
    path = write_graph(tmp_path / "graph.nt", triples)
    return rudikpy.audit(path, check=check, max_atoms=1, kind="negative", cores=1, **settings)


@pytest.mark.parametrize("kind", Kind)
def test_every_kind_scores_a_chance(kind):
    for measured in (Measurements(), Measurements(1e9, 1, distance=1e-300), Measurements(0, 1e9, chance=1)):
        assert 0 < RANKER.score(Signal(kind, facts(2), measured, clashes=[Clash(tuple(facts(2)), 1)])) <= 1


@pytest.mark.parametrize(
    ("change", "rises"),
    [
        ({"exceptions": 1}, True),
        ({"slip": Slip.SPELLING}, True),
        ({"noise_share": 0.8}, True),
        ({"peers": PeerVote(50, 50)}, True),
        ({"chance": 0.5}, True),
        ({"hint": 1}, True),
        ({"agreement": -1}, False),
        ({"company": 9}, False),
        ({"subgroup": SubgroupCounts("some trait", 10, 12)}, False),
    ],
    ids=str,
)
def test_a_measurement_moves_the_score_the_way_that_it_should(change, rises):
    plain = Measurements(10, 1000)
    before, after = (RANKER.score(Signal(Kind.OUTVOTED, facts(1), own)) for own in (plain, replace(plain, **change)))
    assert (after > before, after < before) == (rises, not rises)


def test_other_weights_give_other_scores(tmp_path):
    triples = replaced("status", '"municipalty"')
    weights = tmp_path / "weights.json"
    weights.write_text(json.dumps({"error": -1, "error slip": 1}))
    [found] = audit(tmp_path, triples, "text", weights=weights).anomalies
    assert (found.score, found.features["error slip"]) == (0.5, 1)


@pytest.mark.parametrize("text", ["", "[]", "{}", '{"error": "high"}', '{"error": NaN}', '{"error": [1]}'])
def test_a_file_that_has_no_weights_is_named(tmp_path, text):
    (tmp_path / "weights.json").write_text(text)
    with pytest.raises(rudikpy.InputError, match=r"weights\.json"):
        rudikpy.audit("demo", weights=tmp_path / "weights.json")


@pytest.mark.parametrize(("count", "sizes"), [(2, [1, 1]), (3, [3]), (500, [500])])
def test_a_few_like_faults_are_listed_singly_and_more_as_one(count, sizes):
    assert [len(signal.facts) for signal in group([Signal(Kind.ILL_FORMED, facts(count), each=True)])] == sizes


def test_faults_with_a_fix_stand_apart_from_the_rest():
    every = facts(7)
    signal = Signal(Kind.ILL_FORMED, every, each=True, fixes={fact: (*fact[:2], "right") for fact in every[:4]})
    assert [part.facts for part in group([signal])] == [every[:4], every[4:]]


def test_one_fault_of_dates_in_many_predicates_is_one_finding(tmp_path):
    triples = [(f"e{n}", f"when{n % 5}", typed(f"19{n:02}-0-0", "date")) for n in range(40)]
    [found] = audit(tmp_path, triples, "datatypes").anomalies
    assert (found.message, found.count) == ("A value of one of 5 predicates is no well-formed date.", 40)


def test_links_to_themselves_by_many_predicates_are_one_finding(tmp_path):
    triples = [(f"e{n}", f"link{k}", f"e{n and n + 1 + k}") for n in range(300) for k in range(4)]
    found = audit(tmp_path, triples, "violations")
    assert ([anomaly.count for anomaly in found.anomalies], found.suspects) == ([4], [])


def test_one_thing_under_three_names_is_one_finding(tmp_path):
    copies = [(name, p, o) for name in ("again", "thrice") for s, p, o in CLEAN if s == TOWN]
    [found] = audit(tmp_path, CLEAN + copies, "duplicates").anomalies
    assert {fact[0] for fact in found.context} == {ex(TOWN), ex("again"), ex("thrice")}


def test_many_names_in_two_spellings_are_one_finding_with_its_fix(tmp_path):
    [found] = audit(tmp_path, harbours(), "duplicates").anomalies
    assert sorted(found.fix) == sorted((ex(TOWN), ex("near"), ex(f"Harbour_{n}")) for n in range(15))


def test_cosmetic_faults_are_marked_and_shown_last(tmp_path, cli):
    triples = [*labelled("Barton "), ("town0_0", "status", '"municipalty"')]
    (tmp_path / "weights.json").write_text(json.dumps({"error": 0, "kind untrimmed": 3}))
    found = audit(tmp_path, triples, "text", weights=tmp_path / "weights.json")
    assert [(finding.cosmetic, round(finding.score, 2)) for finding in found] == [(False, 0.5), (True, 0.95)]
    assert "[text, cosmetic]" in cli("audit", tmp_path / "graph.nt", "--check", "text", "--cores", 1).stdout


def test_a_table_shows_few_of_one_rule_s_many_suspects(tmp_path, cli):
    path = write_graph(tmp_path / "g.nt", [(f"e{n}", p, f"x{n}") for n in range(20) for p in ("father", "mother")])
    (tmp_path / "rules.txt").write_text("mother(a, b) => not father(a, b)")
    assert "17 more break rule 1" in cli("errors", path, tmp_path / "rules.txt").stdout
    assert cli("errors", path, tmp_path / "rules.txt", "--limit", 99).stdout.count("rule 1:") == 20


def test_ten_verdicts_reorder_findings_of_other_rules_by_their_measurements():
    def traits(name, slip, rarity):
        features = features_of(Signal(Kind.OUTVOTED, facts(1), Measurements(rarity, 1000, slip=slip)))
        return Traits("anomalies", f"rule {name}", f"predicate {name}", features)

    reviews = Reviews([(traits(n, Slip.SIGN if n % 2 else None, 10), 0.5, bool(n % 2)) for n in range(10)])
    assert reviews.score(traits("new", Slip.SIGN, 10), 0.48) > 0.5 > reviews.score(traits("other", None, 10), 0.52)


def test_a_few_of_many_like_anomalies_come_before_less_likely_ones_of_other_causes():
    def anomaly(number, score, kind):
        return rudikpy.Anomaly(check="c", score=score, message="", facts=[facts(20)[number]], features={kind: 1.0})

    alike = [anomaly(number, 0.9, "kind far_place") for number in range(12)]
    found = rudikpy.Findings(rudikpy.RuleSet(()), {"suspects": []}, anomalies=[*alike, anomaly(19, 0.3, "kind cycle")])
    assert [row[3] for row in found.rows()] == [0.9] * 3 + [0.3] + [0.9] * 9
    assert [entry.get("repeat", False) for entry in found.as_json()["anomalies"]] == [False] * 3 + [True] * 9 + [False]
