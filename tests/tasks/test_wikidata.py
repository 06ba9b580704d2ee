"""Wikidata as its editors know it: ranks and qualifiers, links to statements, and QuickStatements."""

import re
from dataclasses import replace

import pytest

import rudikpy
from rudikpy.errors import UsageError
from rudikpy.evidence.finding import Finding, WikidataStatement
from rudikpy.findings.quickstatements import write_quickstatements
from rudikpy.findings.results import Findings
from rudikpy.rules.ruleset import RuleSet
from tests import servers
from tests.wikidata import PAINTERS, SETTLEMENT, WD, Claim, World, amount, date, direct, item

GUID = "5b1f0c2e-7d3a-4c55-9e21-0a1b2c3d4e5f"


@pytest.fixture(scope="module")
def world():
    return World(families=300)


@pytest.fixture(scope="module")
def dump(world, tmp_path_factory):
    return world.write(tmp_path_factory.mktemp("wikidata") / "world.nt")


@pytest.fixture(scope="module")
def painters(dump, warm_cache):
    return rudikpy.audit(dump, select=PAINTERS, cache_dir=warm_cache)


def test_planted_errors_are_listed_and_former_spouses_are_not(world, painters):
    found, past = world.found_in(painters.as_json())
    assert (found >= 18, past) == (True, set())
    assert painters.predictions == []


def test_an_earlier_value_conflicts_only_if_no_qualifier_says_that_it_is_earlier(tmp_path):
    world = World(families=1500, painters=0)
    doubled = world.villages[2]
    world.claims[doubled, 1082] = [Claim(amount(900)), Claim(amount(4000))]
    found = rudikpy.audit(world.write(tmp_path / "g.nt"), classes=f"Q{SETTLEMENT}", min_score=0.05)
    assert {suspect.s for suspect in found.suspects if suspect.p == direct(1082)} == {item(doubled)}


def test_a_value_that_is_said_to_be_unknown_is_not_absent(tmp_path):
    world = World(families=300, painters=0)
    unknown, lacking = world.people[:2]
    world.claims[unknown, 214] = [Claim("<http://www.wikidata.org/.well-known/genid/1>")]
    del world.claims[lacking, 214]
    found = rudikpy.audit(
        world.write(tmp_path / "g.nt"), entities=[f"Q{unknown}", f"https://www.wikidata.org/wiki/Q{lacking}"]
    )
    assert [gap[:2] for anomaly in found.anomalies for gap in anomaly.absent] == [(item(lacking), direct(214))]


def test_a_finding_links_to_its_statement_also_after_a_trip_through_json(painters):
    document = painters.as_json()
    for entry in document["suspects"]:
        name = entry["s"][1 + len(WD) : -1]
        assert re.fullmatch(rf"https://www.wikidata.org/wiki/{name}#{name}\$[0-9a-f-]{{36}}", entry["links"][0])
    assert Findings.from_json(document).as_json()["suspects"] == document["suspects"] != []


@pytest.mark.slow
def test_blazegraph_gives_the_findings_of_the_dump(start, world, dump, painters):
    url = start(servers.blazegraph, dump)
    found = rudikpy.audit(url, select=PAINTERS, batch_size=200, concurrency=1)
    assert world.found_in(found.as_json()) == world.found_in(painters.as_json())
    assert found.run["requests"] <= 600
    assert rudikpy.audit(url, classes=f"Q{SETTLEMENT}").run["checked"]["entities"] == 100


def confirmed(predicate, old, new=None, *, is_plain=True):
    fact = item(42), direct(predicate), old
    statements = (WikidataStatement(fact, f"<{WD}statement/Q42-{GUID}>", is_plain),)
    return Finding(*fact, 0.9, (), fix=((*fact[:2], new),) if new else (), confirmed=True, statements=statements)


def written(*suspects, predictions=()):
    return write_quickstatements(Findings(RuleSet(()), {"suspects": suspects, "predictions": predictions}))


@pytest.mark.parametrize(
    ("predicate", "new", "value"),
    [
        (19, item(350), "Q350"),
        (569, date(1952, 3, 11), "+1952-03-11T00:00:00Z/11"),
        (569, date(1952), "+1952-01-01T00:00:00Z/9"),
        (1082, amount(1200), "+1200"),
        (214, '"113230702"', '"113230702"'),
        (1559, '"Douglas Adams"@en', 'en:"Douglas Adams"'),
    ],
)
def test_a_fix_adds_the_new_value_and_then_removes_the_old_statement(predicate, new, value):
    assert written(confirmed(predicate, '"old"', new)).text == f"Q42\tP{predicate}\t{value}\n-STATEMENT\tQ42${GUID}\n"


@pytest.mark.parametrize(
    "suspect",
    [
        replace(confirmed(19, item(1)), confirmed=False),
        replace(confirmed(19, item(1)), statements=()),
        confirmed(19, item(1), item(2), is_plain=False),
        confirmed(214, '"1"', '"2\\n-Q42\\tP31\\tQ5"'),
        confirmed(214, '"1"', '"2||-Q42|P31|Q5"'),
        confirmed(569, date(1400, 2, 2), date(1401, 2, 2)),
    ],
)
def test_what_is_unconfirmed_or_would_lose_or_change_something_is_left_out_and_counted(suspect):
    patch = written(suspect)
    assert (patch.text, patch.notes[1][:15]) == ("", "it leaves out 1")


def test_a_confirmed_prediction_is_added():
    prediction = Finding(item(42), direct(26), item(7), 0.5, (), confirmed=True)
    assert written(predictions=[prediction]).text == "Q42\tP26\tQ7\n"


def test_other_graphs_have_no_quickstatements():
    with pytest.raises(UsageError, match="none of these findings"):
        written(Finding("<urn:a>", "<urn:p>", "<urn:b>", 0.9, ()))
