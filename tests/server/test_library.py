import sqlite3
from contextlib import closing

import pytest

from rudikpy import RudikpyError
from rudikpy.server import database
from tests.browser import browser, page  # noqa: F401
from tests.checks.regions import regions
from tests.data import ex, typed, write_graph
from tests.server.running import running, until

RULES, FINDINGS = "sources/demo/rules", "sources/demo/findings"


@pytest.fixture
def server(tmp_path):
    with running(tmp_path, "--source", "demo=demo") as started:
        yield started


def triples(entries):
    return {(entry["s"], entry["p"], entry["o"]) for entry in entries}


def test_rejections_and_dismissals_outlast_an_audit(server):
    first = server.result("audit", predicates=["child", "spouse"], settings={"min_score": 0, "check": ["violations"]})
    sole = {suspect["evidence"][0]["rule"] for suspect in first["suspects"] if len(suspect["evidence"]) == 1}
    assert server.get(f"{RULES}?q=BIRTH+date+later&kind=negative")["items"]
    chosen = next(rule for rule in server.get(f"{RULES}?kind=negative")["items"] if rule["id"] in sole)
    assert chosen["origin"]["how"] == "mined"
    by_it = server.get(f"{FINDINGS}?rule={chosen['id']}")["items"]
    alone = triples(item for item in by_it if len(item["evidence"]) == 1)
    other = next(item for item in server.get(FINDINGS)["items"] if not triples([item]) & alone)

    assert server.ask("PATCH", f"{RULES}/{chosen['id']}", {"status": "rejected", "rating": 1})["rating"] == 1
    server.ask("PATCH", f"{FINDINGS}/{other['id']}", {"verdict": "wrong"})
    expected = triples(first["suspects"]) - alone - triples([other])
    assert alone
    assert triples(server.get(FINDINGS)["items"]) == expected

    second = server.result("audit", predicates=["child", "spouse"], settings={"min_score": 0, "check": ["violations"]})
    assert chosen["id"] not in [rule["id"] for rule in second["rules"]]
    assert triples(second["suspects"]) == triples(server.get(FINDINGS)["items"])
    assert not triples(second["suspects"]) & triples([other])
    assert triples(server.get(f"{FINDINGS}?state=dismissed")["items"]) <= triples([other])
    assert server.get(RULES)["total"] == len(first["rules"])
    assert chosen["id"] not in server.get("sources/demo/export?to=shacl")["text"]

    server.ask("PATCH", f"{RULES}/{chosen['id']}", {"status": "proposed"})
    assert alone <= triples(server.get(FINDINGS)["items"])


def test_rejecting_an_arithmetic_rule_hides_its_exceptions(tmp_path):
    facts = [(s, p, typed(987654, "integer") if (s, p) == ("town1_1", "men") else o) for s, p, o in regions(5)]
    with running(tmp_path, "--source", f"demo={write_graph(tmp_path / 'graph.nt', facts)}") as server:
        audit = {"settings": {"check": ["arithmetic"], "max_atoms": 1}}
        [anomaly] = server.result("audit", **audit)["anomalies"]
        [rule] = server.get(f"{RULES}?kind=arithmetic")["items"]
        assert anomaly["rule"] == rule["id"]
        assert server.get(f"{FINDINGS}?sort=anomalies&rule={rule['id']}")["total"] == 1
        server.ask("PATCH", f"{RULES}/{rule['id']}", {"status": "rejected"})
        assert server.get(f"{FINDINGS}?sort=anomalies")["total"] == 0
        assert server.result("audit", **audit)["anomalies"] == []


def test_a_rule_added_by_hand_is_scored_reviewed_and_exported(server):
    status, headers, problem = server.send("POST", RULES, {"text": "parent(b a) => child(a, b)"})
    assert (status, headers["Content-Type"].split(";")[0]) == (400, "application/problem+json")
    assert "column 10: expected ','" in problem["detail"]

    server.wait(server.ask("POST", RULES, {"text": "parent(b, a) => child(a, b)"})["job"], "done")
    [rule] = server.get(RULES)["items"]
    assert (rule["status"], rule["origin"]["how"], rule["head"]["p"]) == (
        "accepted",
        "hand",
        "<http://example.org/ex#child>",
    )
    assert rule["measures"]["support"] > 500

    server.result("predict")
    sample = server.get(f"{RULES}/{rule['id']}/sample")["items"]
    assert len(sample) == 20
    for item, verdict in zip(sample, ["right", "right", "right", "wrong"], strict=False):
        server.ask("PATCH", f"{FINDINGS}/{item['id']}", {"verdict": verdict})
    assert server.get(f"{RULES}/{rule['id']}")["reviewed"] == {"right": 3, "wrong": 1, "confidence": 0.75}
    assert server.get(f"{FINDINGS}.nt?sort=predictions&state=confirmed").count("\n") == 3

    exported = server.get("sources/demo/export")["text"]
    server.ask("DELETE", f"{RULES}/{rule['id']}")
    assert server.get(f"{FINDINGS}?sort=predictions")["total"] == 0
    assert server.ask("POST", RULES, {"text": exported, "imported": True})["rules"] == [rule["id"]]
    assert server.get(f"{RULES}/{rule['id']}")["origin"]["how"] == "imported"


def test_a_scheduled_audit_shows_what_is_new_and_what_was_fixed(tmp_path):
    facts = [t for n in range(150) for t in ((f"c{n}", "father", f"f{n}"), (f"f{n}", "child", f"c{n}"))]
    graph = write_graph(tmp_path / "g.nt", [*facts, ("c1", "father", "x")])
    with running(tmp_path, "--source", f"demo={graph}", "--audit-every-hours", "0.0008") as server:

        def suspects(state):
            return triples(server.get(f"{FINDINGS}?state={state}")["items"])

        assert until(lambda: suspects("new")) == {(ex("c1"), ex("father"), ex("x"))}
        write_graph(tmp_path / "next.nt", [*facts, ("c2", "father", "y")]).replace(graph)
        assert until(lambda: suspects("fixed")) == {(ex("c1"), ex("father"), ex("x"))}
        assert suspects("open") == {(ex("c2"), ex("father"), ex("y"))}
        changes = [(job["summary"]["new"], job["summary"]["fixed"]) for job in server.get("jobs?state=done")["items"]]
        assert (1, 1) in changes


def test_a_migration_keeps_what_is_stored_and_a_newer_file_is_refused(tmp_path, monkeypatch):
    with closing(database.connect(tmp_path)) as connection:
        database.migrate(connection)
        connection.execute(
            "INSERT INTO jobs (id, task, source, state, scheduled, created, shown) VALUES ('j', '', '', '', 0, '', '')"
        )
        released = database.MIGRATIONS
        monkeypatch.setattr(database, "MIGRATIONS", (*released, "ALTER TABLE jobs ADD note; nonsense"))
        with pytest.raises(sqlite3.Error):
            database.migrate(connection)
        connection.rollback()
        monkeypatch.setattr(database, "MIGRATIONS", (*released, "ALTER TABLE jobs ADD note"))
        database.migrate(connection)
        assert tuple(connection.execute("SELECT id, note FROM jobs").fetchone()) == ("j", None)
        monkeypatch.setattr(database, "MIGRATIONS", released)
        with pytest.raises(RudikpyError, match="later release"):
            database.migrate(connection)


def test_every_kind_of_atom_is_kept_applied_and_drawn(server, page):  # noqa: F811
    text = "birthDate(a, v0), v1 < v0 + P21Y, birthDate(b, v1), rdf:type(a, Person), gender(a, Female)"
    text += " => not child(a, b)\n"
    text += 'foundingYear(a, v0), (v0 < "1800"^^xsd:gYear or v0 > "1950"^^xsd:gYear) => not foundedBy(a, b)'
    server.wait(server.ask("POST", RULES, {"text": text})["job"], "done")
    assert len(server.result("refine")["rules"]) >= 2
    found = server.result("errors")
    for rule in found["rules"][:2]:
        assert server.get(f"{FINDINGS}?rule={rule['id']}")["total"] == rule["measures"]["violations"] > 0
    page.goto(f"{server.url}/#/demo/rules")
    for label in ("21y", "or "):
        page.locator("svg.picture .comparison text", has_text=label).first.wait_for()


def test_findings_like_dismissed_ones_sink(server):
    def scores(items):
        return {entry["s"] + entry["o"]: entry["score"] for entry in items}

    listing = f"{FINDINGS}?sort=predictions&limit=200"
    server.result("audit", predicates=["child", "spouse"])
    before = server.get(listing)["items"]
    [*judged, like] = [entry for entry in before if entry["p"].endswith("child>")][:4]
    unlike = next(entry for entry in before if entry["p"].endswith("spouse>"))
    for entry in judged:
        server.ask("PATCH", f"{FINDINGS}/{entry['id']}", {"verdict": "wrong"})
    for after in (server.get(listing)["items"], server.result("audit", predicates=["child", "spouse"])["predictions"]):
        assert scores(after)[like["s"] + like["o"]] < like["score"] / 2
        assert scores(after).items() >= scores([unlike]).items()
        assert after[0]["p"] == unlike["p"]
    for entry in judged:
        server.ask("PATCH", f"{FINDINGS}/{entry['id']}", {"verdict": None})
    assert scores(server.get(listing)["items"]) == scores(before)


def test_an_audit_of_a_slice_leaves_the_other_findings_and_the_rules_measures_alone(server):
    whole = server.result("audit")
    listed, rules = server.get(f"{FINDINGS}?sort=errors&limit=200"), server.get(f"{RULES}?limit=200")["items"]
    entity = whole["suspects"][0]["s"]
    sliced = server.result("audit", entities=[entity])
    assert entity in {suspect["s"] for suspect in sliced["suspects"]}
    assert len(sliced["suspects"]) < len(whole["suspects"])
    assert {e["id"] for e in server.get(f"{FINDINGS}?sort=errors&limit=200")["items"]} >= {
        e["id"] for e in listed["items"]
    }
    measures = {rule["id"]: rule["measures"] for rule in server.get(f"{RULES}?limit=200")["items"]}
    assert [measures[rule["id"]] for rule in rules] == [rule["measures"] for rule in rules]


def test_an_entity_in_a_request_is_never_a_path(server, tmp_path):
    (path := tmp_path / "secret.txt").write_text("Confidential")
    job = server.wait(server.submit("audit", entities=[str(path)]), "failed")
    assert "Confidential" not in job["error"]
