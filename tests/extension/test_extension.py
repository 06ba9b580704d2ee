"""A strategy, a check and a format that another package registers reach every surface, with no other edit."""

import csv
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pyoxigraph
import pytest
from playwright.sync_api import expect

from rudikpy.registry import CHECKS
from tests import browser as chromium
from tests.data import ex, typed, write_graph
from tests.server.running import running

browser, page = chromium.browser, chromium.page

ENTRY_POINTS = """
[rudikpy.strategies]
mirror = toy:Mirror
[rudikpy.checks]
negatives = toy:Negatives
[rudikpy.formats]
bullets = toy:Bullets
"""
WRONG, RIGHT = ([ex("p0"), ex("height"), typed(number, "integer")] for number in (-170, 170))
FINDINGS = "sources/g/findings"


def people(height=-170):
    couples = [(f"p{n}", "spouse", f"p{n ^ 1}") for n in range(60) if n != 7]
    heights = [height, -90, *range(150, 208)]
    return [*couples, *((f"p{n}", "height", typed(tall, "integer")) for n, tall in enumerate(heights))]


@pytest.fixture
def installed(tmp_path):
    """The environment of a Python that has the toy package, as pip would leave it."""
    about = tmp_path / "site" / "toy-1.dist-info"
    about.mkdir(parents=True)
    (about / "METADATA").write_text("Metadata-Version: 2.1\nName: toy\nVersion: 1\n")
    (about / "entry_points.txt").write_text(ENTRY_POINTS)
    shutil.copy(Path(__file__).with_name("toy.py"), about.parent)
    write_graph(tmp_path / "g.nt", people())
    return {"PYTHONPATH": str(about.parent)}


@pytest.fixture
def run(installed, tmp_path):
    def command(*arguments, status=0):
        call = [sys.executable, "-m", "rudikpy", *arguments]
        done = subprocess.run(call, cwd=tmp_path, env=os.environ | installed, capture_output=True, text=True)
        assert done.returncode == status, done.stderr
        return done

    return command


@pytest.fixture
def server(installed, tmp_path):
    with running(tmp_path, "--source", f"g={tmp_path / 'g.nt'}", env=installed) as started:
        yield started


def test_the_command_line_offers_and_shows_them(run):
    offered = run("audit", "--help").stdout
    assert "schema|mirror" in offered
    assert "|negatives" in offered
    done = run("audit", "g.nt", "--strategy", "mirror", "--min-support", "3")
    assert "0 suspects and 1 anomaly" in done.stdout
    assert "in doubt: example:p0 example:height -170" in done.stdout
    assert "negatives: 119 facts checked" in done.stdout
    assert "example:spouse(?b, ?a) => example:spouse(?a, ?b)" in done.stdout
    assert "Warning: min_support (--min-support) is ignored by the mirror strategy" in done.stderr
    assert "unlikely error" in done.stderr


def test_the_json_has_them_also_from_workers(run):
    audit = ("audit", "g.nt", "--strategy", "mirror", "--format", "json")
    found = json.loads(run(*audit, "--cores", "2").stdout)
    [anomaly] = found["anomalies"]
    assert anomaly.keys() - {"more"} == {
        "id",
        "check",
        "score",
        "message",
        "summary",
        "about",
        "count",
        "facts",
        "absent",
        "context",
        "safe",
        "fix",
    }
    assert (anomaly["check"], anomaly["facts"], anomaly["fix"]) == ("negatives", [WRONG], [RIGHT])
    assert anomaly["absent"] == [[ex("p0"), "^" + ex("height")]]
    assert [entry["check"] for entry in found["coverage"]] == [*(c for c in CHECKS if c != "reference"), "negatives"]
    assert [(entry["s"], entry["o"]) for entry in found["predictions"]] == [(ex("p7"), ex("p6"))]

    everything = json.loads(run(*audit, "--min-score", "0", "--check", "negatives").stdout)
    assert [entry["id"] == anomaly["id"] for entry in everything["anomalies"]] == [True, False]
    assert len(everything["coverage"]) == 1
    assert json.loads(run(*audit, "--skip-check", "negatives").stdout)["anomalies"] == []
    assert json.loads(run(*audit, "-p", "spouse", "--check", "negatives").stdout)["anomalies"] == []


def test_csv_and_update_hold_an_anomaly(run, tmp_path):
    audit = ("audit", "g.nt", "--strategy", "mirror", "--format")
    first = next(csv.DictReader(run(*audit, "csv").stdout.splitlines(keepends=True)))
    assert [first[key] for key in ("s", "p", "o", "finding", "rules")] == [*WRONG, "anomaly", "negatives"]
    store = pyoxigraph.Store()
    store.load(path=tmp_path / "g.nt")
    store.update(run(*audit, "update", "--unsafe-fixes").stdout)
    assert [row[0].value for row in store.query(f"SELECT ?h {{ {ex('p0')} {ex('height')} ?h }}")] == ["170"]


def test_the_format_is_written_and_read(run, tmp_path):
    (tmp_path / "rules.txt").write_text("spouse(b, a) => spouse(a, b)")
    run("export", "rules.txt", "--to", "bullets", "-o", "rules.md")
    assert (tmp_path / "rules.md").read_text() == "* spouse(?b, ?a) => spouse(?a, ?b)\n"
    assert (
        json.loads(run("score", "g.nt", "rules.md", "--format", "json").stdout)["rules"][0]["measures"]["support"] == 58
    )


def test_one_that_cannot_be_loaded_is_named(run, tmp_path):
    (tmp_path / "site" / "toy.py").unlink()
    assert "the check 'negatives' (toy:Negatives) cannot be loaded" in run("audit", "g.nt", status=2).stderr
    run("audit", "g.nt", "--skip-check", "negatives")


def test_the_report_shows_them(run, tmp_path, page):
    run("audit", "g.nt", "--strategy", "mirror", "-o", "report.html")
    page.goto((tmp_path / "report.html").as_uri())
    expect(page.locator("#panel-summary")).to_contain_text("negatives: 119 facts checked")
    page.get_by_role("button", name="1 suspects for height").click()
    page.get_by_role("combobox", name="Check").select_option("negatives")
    card = page.locator("#panel-suspects .finding")
    expect(card).to_contain_text("A number is <b>below</b> zero.")
    expect(card.locator(".marked").first).to_contain_text("In doubtp0 height -170")
    page.get_by_role("tab", name="Rules").click()
    expect(page.locator("#panel-rules")).to_contain_text("If B's spouse is A, then A's spouse is B.")


@pytest.mark.slow
def test_the_server_keeps_an_anomaly_until_it_is_dismissed_or_fixed(server, tmp_path):
    def states():
        own = f"{FINDINGS}?sort=errors&q=below"
        return [state for state in ("open", "dismissed", "fixed") if server.get(f"{own}&state={state}")["total"]]

    mirror = {"strategy": "mirror"}
    [anomaly] = server.result("audit", "g", settings=mirror)["anomalies"]
    assert server.get(f"{FINDINGS}?sort=anomalies&q=below")["items"][0]["id"] == anomaly["id"]
    assert server.get(f"{FINDINGS}?sort=suspects")["total"] == 0
    assert server.get("sources")["items"][0]["anomalies"] == 1
    assert "anomaly" in server.get(f"{FINDINGS}.csv?sort=errors")
    assert server.get("sources/g/export?to=bullets")["filename"] == "g-rules.md"

    server.ask("PATCH", f"{FINDINGS}/{anomaly['id']}", {"verdict": "wrong"})
    assert (server.result("audit", "g", settings=mirror)["totals"]["anomalies"], states()) == (0, ["dismissed"])
    server.ask("PATCH", f"{FINDINGS}/{anomaly['id']}", {"verdict": None})

    write_graph(tmp_path / "g.nt", people(170))
    server.result("audit", "g", settings=mirror | {"skip_check": ["negatives"]})
    server.result("audit", "g", settings=mirror, predicates=["spouse"])
    # The negative number is gone, whichever checks ran. What the anomaly calls absent still is.
    assert states() == ["open", "fixed"]
    [still_open] = server.get(f"{FINDINGS}?sort=anomalies&state=open&q=below")["items"]
    assert (still_open["facts"], len(still_open["absent"])) == ([], 1)
    server.result("audit", "g", settings=mirror)
    assert states() == ["fixed"]


def test_the_workbench_offers_and_shows_them(server, page):
    page.goto(server.url)
    page.get_by_text("Strategy and kinds of rules").click()
    page.get_by_role("combobox", name="Strategy").select_option("mirror")
    expect(page.locator(".launcher")).to_contain_text("Only asks whether a predicate is symmetric.")
    page.get_by_role("button", name="Start the audit").click()
    page.get_by_role("navigation").get_by_role("link", name="Suspects 1").click(timeout=120_000)
    expect(page.locator(".finding")).to_contain_text("Likely fix: -170 becomes 170")
    with page.expect_response(lambda reply: reply.request.method == "PATCH"):
        page.get_by_role("button", name="Confirm").click()
    assert server.get(f"{FINDINGS}?sort=anomalies&state=confirmed")["total"] == 1
    page.get_by_role("navigation").get_by_role("link", name="Export").click()
    expect(page.get_by_role("form", name="Rules")).to_contain_text("bullets")
