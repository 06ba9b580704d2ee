"""The workbench, in a real browser against the real server. The `page` fixture fails any test that logs an error."""

import json
import re
import socket
from urllib.parse import quote

import pytest
from playwright.sync_api import expect

from tests import browser as chromium
from tests.server.running import PATIENCE_SECONDS, running

pytestmark = pytest.mark.slow

browser, page = chromium.browser, chromium.page
JOB_MS = PATIENCE_SECONDS * 1000
HOSTILE = "</script><script>document.title=1</script><img src=x onerror=alert(1)>" + "W" * 80


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """Each test that changes anything has a source of its own."""
    folder = tmp_path_factory.mktemp("workbench")
    (folder / "broken.ttl").write_text("this is not Turtle")
    (folder / "hostile.ttl").write_text(f"""
        @prefix : <http://example.org/> . @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
        :a :child :b . :b :child :a . :a rdfs:label "{HOSTILE}" . :child rdfs:label "{HOSTILE}" .
    """)
    # An endpoint that never answers keeps a job running for as long as a test needs.
    with socket.create_server(("127.0.0.1", 0)) as silent:
        sources = dict.fromkeys(
            ("demo", "hasty", "stepping", "offline", "written", "phone", "claims", "shaped", "sliced", "plotted"),
            "demo",
        )
        sources |= {name: folder / f"{name}.ttl" for name in ("broken", "hostile")}
        sources["silent"] = f"http://127.0.0.1:{silent.getsockname()[1]}/sparql"
        with running(folder, *(f"--source={name}={source}" for name, source in sources.items())) as started:
            yield started


@pytest.fixture
def visit(page, server):
    return lambda place="": page.goto(f"{server.url}/#/{place}")


def button(within, name):
    return within.get_by_role("button", name=name, exact=True)


def tab(page, name):
    return page.get_by_role("navigation").get_by_role("link", name=name)


def audit(page):
    button(page, "Start the audit").click()
    expect(page.locator(".job").first).to_contain_text(re.compile("Audit(Done|Failed)"), timeout=JOB_MS)


def add_rule(page, text):
    button(page, "Write a rule").click()
    page.get_by_role("textbox", name="Rule").fill(text)
    button(page, "Add and score").click()


def downloaded(page, control):
    with page.expect_download() as download:
        control.click()
    return download.value.path().read_text(encoding="utf-8")


def excuse(page, reason):
    """Chromium logs each failed request as an error."""
    page.problems[:] = [problem for problem in page.problems if reason not in problem]


def test_from_an_empty_server_to_shacl(page, server, visit):
    visit()
    page.get_by_role("link", name="demo").click()
    expect(page.get_by_text("No finished jobs")).to_be_visible()
    audit(page)
    assert "Graph audit" in downloaded(page, button(page, "Report"))

    tab(page, "Suspects").click()
    suspects = server.get("sources/demo/findings?sort=errors&limit=200")["items"]
    expect(page.get_by_text(f"{len(suspects)} suspects", exact=True).last).to_be_visible()
    place = next(n for n, entry in enumerate(suspects) if len(entry.get("evidence", ())) == 1)
    rejected = suspects[place]["evidence"][0]["rule"]
    left = [entry for entry in suspects if {evidence["rule"] for evidence in entry.get("evidence", ())} != {rejected}]
    assert len(left) < len(suspects)
    page.goto(f"{server.url}/#/demo/rules/{rejected}")
    button(page, "Reject").click()
    expect(page.get_by_text("Nothing to review")).to_be_visible()
    expect(tab(page, "Suspects")).to_have_text(f"Suspects {len(left)}")
    tab(page, "Suspects").click()
    expect(page.locator(".finding")).to_have_count(min(25, len(left)))

    tab(page, "Export").click()
    shapes = downloaded(page, button(page, "Download rules"))
    kept = {rule["id"] for rule in server.get("sources/demo/rules?limit=200")["items"]} - {rejected}
    assert set(re.findall(r"urn:rudikpy:rule:(\w+)", shapes)) == kept
    assert len(downloaded(page, button(page, "Download findings")).splitlines()) > len(left)


def test_stepping_by_keyboard_and_verdicts_that_last(page, server, visit):
    visit("stepping")
    audit(page)
    tab(page, "Predictions").click()
    listed = server.get("sources/stepping/findings?sort=predictions&limit=200")
    triples = [" ".join(entry[part] for part in "spo") for entry in listed["items"]]
    current = page.locator(".finding[aria-current] .source")
    expect(current).to_have_text(triples[0])
    for key, place in [("j", 1), ("ArrowDown", 2), ("k", 1), ("ArrowUp", 0), ("d", 1), ("c", 2), ("d", 3), ("u", 2)]:
        page.keyboard.press(key)
        expect(current).to_have_text(triples[place])
    expect(page.locator(".picture:visible").first).to_be_in_viewport()
    # The server's list is now two shorter and in another order, and the next page must skip nothing.
    for _ in range(23):
        page.keyboard.press("j")
    # Verdicts are saved in the background, and the next page waits for the last of them.
    expect(page.locator(".finding").nth(25)).to_be_visible()
    moved = server.get("sources/stepping/findings?sort=predictions&limit=200")["items"]
    moved = [" ".join(entry[part] for part in "spo") for entry in moved]
    expect(current).to_have_text(next(triple for triple in moved if triple not in triples[:25]))
    expect(tab(page, "Predictions")).to_have_text(f"Predictions {listed['total'] - 2}")

    page.reload()
    expect(current).to_have_text(moved[0])
    for state, triple in (("Dismissed", triples[0]), ("Confirmed", triples[1])):
        page.get_by_label("State", exact=True).select_option(state)
        expect(page.locator(".finding .source")).to_have_text([triple])
    page.get_by_role("searchbox").press_sequentially("dud dud")
    expect(page.get_by_text("No predictions match")).to_be_visible()
    assert server.get("sources/stepping/findings?sort=predictions&state=confirmed")["total"] == 1

    second = next(entry["evidence"][1]["rule"] for entry in listed["items"] if len(entry["evidence"]) > 1)
    visit(f"stepping/rules/{second}")
    expect(page.get_by_text("Review a sample")).to_be_visible()
    expect(page.locator(".finding").first).to_be_visible()
    assert set(page.locator(".reason").all_text_contents()) == {page.locator(".rule h3").text_content()}
    button(page, "Confirm").first.click()
    expect(page.locator(".rule .badges")).to_contain_text("judged right")


def test_quick_keys_judge_each_card_once_with_caps_lock_and_after_a_menu(page, server, visit):
    visit("hasty")
    audit(page)
    tab(page, "Predictions").click()
    cards, menu = page.locator(".finding"), page.get_by_label("State", exact=True)
    expect(cards).to_have_count(25)
    menu.focus()
    menu.dispatch_event("pointerdown")
    with page.expect_response(re.compile("state=new")):
        menu.select_option("New")
    expect(page.locator(".results[aria-busy]")).to_have_count(0)
    for _ in range(24):
        page.keyboard.press("J")
    expect(cards.nth(24)).to_have_attribute("aria-current", "true")
    # All at once, so that the next page cannot come in between.
    page.evaluate("""() => {
        for (const key of "CDD") document.body.dispatchEvent(new KeyboardEvent("keydown", {key, bubbles: true}));
    }""")
    expect(cards.nth(25)).to_have_attribute("aria-current", "true")
    totals = [
        server.get(f"sources/hasty/findings?sort=predictions&state={state}")["total"]
        for state in ("confirmed", "dismissed")
    ]
    assert totals == [1, 0]

    first = server.get("sources/hasty/findings?sort=suspects")["items"][0]
    for words, is_found in {first["summary"]: True, first["s"]: True, "http": False}.items():
        found = server.get(f"sources/hasty/findings?sort=suspects&q={quote(words, safe='')}")["items"]
        assert (first in found) == is_found, words


def test_writing_importing_rating_and_deleting_rules(page, server, visit):
    visit("written/rules")
    expect(page.get_by_text("No rules yet")).to_be_visible()
    add_rule(page, "child(b a) => not child(a, b)")
    expect(page.locator("form").get_by_role("alert")).to_contain_text("column 9")
    expect(page.locator(".excerpt mark")).to_have_text("a")
    excuse(page, "400")
    for mistyped, message in (("child(b, c), child(c, a)", "write ?c"), ("chlid(b, a)", "no predicate 'chlid'")):
        page.get_by_role("textbox", name="Rule").fill(f"{mistyped} => not child(a, b)")
        button(page, "Add and score").click()
        expect(page.locator("form").get_by_role("alert")).to_contain_text(message, timeout=JOB_MS)
    excuse(page, "400")
    page.get_by_role("textbox", name="Rule").fill("child(b, a) => not child(a, b)")
    button(page, "Add and score").click()
    expect(page.locator(".rule .measures")).to_contain_text("Violations", timeout=JOB_MS)

    button(page, "Rate 4 of 5").click()
    expect(page.locator(".stars .on")).to_have_count(4)
    (rule,) = server.get("sources/written/rules")["items"]
    assert (rule["status"], rule["rating"], rule["origin"]["how"]) == ("accepted", 4, "hand")

    file = {"name": "mine.rules", "mimeType": "text/plain", "buffer": b"spouse(b, a) => spouse(a, b)\n"}
    page.locator("input[type=file]").set_input_files(file)
    expect(page.locator(".rule.positive")).to_contain_text(re.compile("Imported.*Support"), timeout=JOB_MS)
    page.get_by_label("Kind", exact=True).select_option("Positive")
    expect(page.locator(".rule")).to_have_count(1)
    button(page, "Accept").click()
    expect(button(page, "Accepted")).to_be_visible()
    assert server.get("sources/written/rules?status=accepted")["total"] == 2
    page.once("dialog", lambda dialog: dialog.accept())
    button(page, "Delete").click()
    button(page, "Clear search and filters").click()
    expect(page.locator(".rule")).to_have_attribute("data-rule", rule["id"])


def test_a_job_can_be_cancelled_after_a_reload(page, visit):
    visit("silent")
    button(page, "Start the audit").click()
    expect(page.locator(".running")).to_contain_text("Opening the source", timeout=JOB_MS)
    page.reload()
    button(page, "Cancel").click()
    expect(page.locator(".job")).to_contain_text("Cancelled", timeout=JOB_MS)
    expect(page.locator(".running")).to_have_count(0)


def test_a_failed_job_says_why(page, visit):
    visit("broken")
    audit(page)
    expect(page.locator(".job .banner")).to_contain_text("broken.ttl")
    expect(button(page, "Report")).to_have_count(0)


def test_a_busy_or_absent_server(page, visit):
    visit("offline")
    full = {"title": "Too Many Requests", "status": 429, "detail": "the queue is full"}
    page.route("**/api/v1/jobs", lambda route: route.fulfill(status=429, json=full), times=1)
    button(page, "Start the audit").click()
    expect(page.get_by_role("alert")).to_contain_text("the queue is full")
    audit(page)
    tab(page, "Suspects").click()
    expect(page.locator(".finding").first).to_be_visible()

    page.context.set_offline(True)
    page.keyboard.press("d")
    expect(page.get_by_role("alert")).to_contain_text("Your verdict was not saved")
    expect(button(page, "Dismissed")).to_have_count(0)
    tab(page, "Rules").click()
    expect(page.get_by_role("main").get_by_role("alert")).to_contain_text("cannot be reached")
    page.context.set_offline(False)
    button(page, "Try again").click()
    expect(page.locator(".rule").first).to_be_visible()
    excuse(page, "429")
    excuse(page, "ERR_INTERNET_DISCONNECTED")


def test_the_token_is_asked_for_once_and_sent_everywhere(page, tmp_path):
    token = "a-token-for-this-test"
    with running(tmp_path, "--source=demo=demo", env={"RUDIKPY_SERVER_TOKEN": token}) as guarded:
        page.goto(guarded.url)
        page.get_by_label("Token").fill("wrong")
        page.keyboard.press("Enter")
        expect(page.get_by_role("alert")).to_contain_text("not accepted")
        page.get_by_label("Token").fill(token)
        page.keyboard.press("Enter")
        expect(page.get_by_text("No finished jobs")).to_be_visible()
        excuse(page, "401")
        page.reload()
        audit(page)
        assert json.loads(downloaded(page, button(page, "JSON")))["rules"]
        assert any(address.endswith("/events") for address in page.requested)
        assert not any(token in address for address in page.requested)
        page.goto("about:blank")


def test_hostile_labels_stay_text(page, visit):
    page.set_viewport_size({"width": 380, "height": 800})
    visit("hostile/rules")
    add_rule(page, "child(b, a) => not child(a, b)")
    expect(page.locator(".rule .measures")).to_contain_text("Violations", timeout=JOB_MS)
    expect(page.locator(".rule h3")).to_contain_text("<script>")
    assert chromium.overflow(page) == 0
    tab(page, "Jobs").click()
    page.get_by_text("Predicates:").click()
    expect(page.locator(".choices")).to_contain_text(HOSTILE, timeout=JOB_MS)
    page.get_by_label("Task", exact=True).select_option("Find suspects")
    button(page, "Start the job").click()
    expect(page.locator(".job").first).to_contain_text("Find suspectsDone", timeout=JOB_MS)
    tab(page, "Suspects").click()
    expect(page.locator(".claim").first).to_contain_text(HOSTILE)
    assert chromium.overflow(page) == 0
    expect(page.locator("body :is(img, script)")).to_have_count(0)
    tab(page, "Check").click()
    for label, term in {"Subject": "a", "Predicate": "child", "Object": "b"}.items():
        page.get_by_label(label).fill(term)
    page.keyboard.press("Enter")
    expect(page.locator(".checked .facts").first).to_contain_text(HOSTILE, timeout=JOB_MS)
    assert chromium.overflow(page) == 0
    expect(page.locator("body :is(img, script)")).to_have_count(0)


def test_chosen_predicates_and_settings_on_a_phone(page, server, visit):
    page.set_viewport_size({"width": 380, "height": 800})
    visit()
    expect(page.get_by_role("link", name="phone")).to_be_visible()
    assert chromium.overflow(page) == 0
    visit("phone")
    page.get_by_text("Predicates:").click()
    page.get_by_role("checkbox", name=re.compile("^child")).check(timeout=JOB_MS)
    page.get_by_role("checkbox", name=re.compile("^spouse")).check()
    page.get_by_text("Settings", exact=True).click()
    page.get_by_label("Examples", exact=True).fill("500")
    audit(page)
    (job,) = server.get("jobs?source=phone&task=audit")["items"]
    assert job["predicates"] == ["<http://example.org/ex#child>", "<http://example.org/ex#spouse>"]
    assert job["settings"] == {"examples": 500}
    assert chromium.overflow(page) == 0
    button(page, "Close").click()
    for name, shown in {
        "Suspects": ".suspect",
        "Predictions": ".prediction",
        "Export": ".pair",
        "Rules": ".rule",
    }.items():
        tab(page, name).click()
        expect(page.locator(shown).first).to_be_visible()
        assert chromium.overflow(page) == 0, name
    page.get_by_role("link", name="Review a sample").first.click()
    expect(page.locator(".finding").first).to_be_visible()
    assert chromium.overflow(page) == 0


def test_true_false_and_undecided_claims(page, server, visit):
    visit("claims/check")
    expect(page.get_by_text("run an audit first")).to_be_visible()
    page.get_by_role("link", name="Go to jobs").click()
    audit(page)
    tab(page, "Check").click()
    button(page, "Many claims").click()
    claims = page.get_by_role("textbox", name="Claims")
    lines = "René_Elmson\tspouse\tOlga_Glenby\n\nEdith_Rowanby_2, child, Leo_Rowanby_2\nNobody spouse"
    claims.fill(lines)
    page.keyboard.press("Control+Enter")
    expect(page.get_by_role("alert")).to_contain_text("Line 4: expected 3 parts")
    assert claims.evaluate("box => box.value.slice(box.selectionStart, box.selectionEnd)") == "Nobody spouse"
    assert server.get("jobs?source=claims&task=check")["total"] == 0
    claims.fill(f"{lines} No_one")
    page.keyboard.press("Control+Enter")
    verdicts, cards = page.locator(".outcome .badge"), page.locator(".checked")
    expect(verdicts).to_have_text(["True", "False", "Undecided"], timeout=JOB_MS)
    expect(page.get_by_role("region", name="Verdicts")).to_be_focused()
    expect(cards.first.locator(".score")).to_have_text(re.compile(r"^9\d(\.\d)?%$"))
    expect(cards.first.locator("h4")).to_have_text(["For"])
    expect(cards.first.locator(".facts").first).to_contain_text("René Elmson")
    cards.nth(1).get_by_role("button", name="Evidence").click()
    expect(cards.nth(1).locator("h4").first).to_have_text("Against")
    expect(cards.nth(1).locator(".picture").first).to_be_visible()
    expect(cards.last).to_contain_text("There is no entity Nobody.")
    assert len(downloaded(page, button(page, "Download CSV")).splitlines()) == 4
    page.set_viewport_size({"width": 380, "height": 800})
    assert chromium.overflow(page) == 0

    tab(page, "Jobs").click()
    expect(page.locator(".job").first).to_contain_text(re.compile("Check claimsDone.*Claims3"))
    page.get_by_role("link", name="See the verdicts").click()
    expect(claims).to_have_value(f"{lines} No_one")
    page.reload()
    page.get_by_label("Verdict", exact=True).select_option("false")
    expect(verdicts).to_have_text(["False"])

    for label, term in {"Subject": "Nobody", "Predicate": "spouse", "Object": "No_one"}.items():
        page.locator("form").get_by_label(label).fill(term)
    page.locator("summary", has_text="Outside evidence").click()
    page.get_by_label("Outside facts").fill("No_one spouse Nobody 7")
    button(page, "Check the claim").click()
    expect(page.get_by_role("alert")).to_contain_text("Line 1: a probability is a number from 0 to 1")
    page.get_by_label("Outside facts").fill("No_one spouse Nobody 95%")
    button(page, "Check the claim").click()
    expect(verdicts).to_have_text(["True"], timeout=JOB_MS)
    expect(page.locator(".facts .tag")).to_have_text(["Outside", "Claim"])

    page.locator("form").get_by_label("Predicate").fill("spuose")
    page.keyboard.press("Enter")
    expect(cards.first).to_contain_text("There is no predicate spuose. Did you mean ex:spouse?", timeout=JOB_MS)


def test_pasted_lines(page, visit):
    visit()
    read = """text => {
        try { return Rudik.readRows(text, ["subject", "predicate", "object"]) } catch (error) { return error.message }
    }"""
    for text, expected in {
        '<x:a,b> <x:p> "one, \\"two\\" 3"@en .': [["<x:a,b>", "<x:p>", '"one, \\"two\\" 3"@en']],
        "Washington,_D.C. country USA": [["Washington,_D.C.", "country", "USA"]],
        's,p,o\n# a comment\n"a, b","p","c"': [["a, b", "p", "c"]],
        "a b\tp\tc, d\t": [["a b", "p", "c, d"]],
        "a p b\na, p b": "Line 2: expected 3 parts (subject, predicate, object), but found 2.",
        "a\t\tb": "Line 1: the predicate is empty.",
        "a p b\n" * 10_001: "Line 10001: one check takes at most 10,000 lines.",
    }.items():
        assert page.evaluate(read, text) == expected


def test_mining_choices_go_only_to_tasks_that_mine(page, server, visit):
    visit("shaped")
    page.get_by_text("Strategy and kinds of rules").click()
    page.get_by_label("Strategy", exact=True).select_option("exhaustive")
    page.get_by_label("Gaps in comparisons", exact=True).select_option("No")
    for task in ("Refine rules", "Mine rules"):
        page.get_by_label("Task", exact=True).select_option(task)
        button(page, "Start the job").click()
        expect(page.locator(".job").first).to_contain_text(f"{task}Done", timeout=JOB_MS)
    settings = [job["settings"] for job in server.get("jobs?source=shaped")["items"]]
    assert settings == [{"strategy": "exhaustive", "gaps": False}, {}]


def test_an_audit_can_be_of_a_slice(page, server, visit):
    visit("sliced")
    page.get_by_text("Only a slice").click()
    page.get_by_label("Classes, with their subclasses").fill("Person")
    audit(page)
    [job] = server.get("jobs?source=sliced&task=audit")["items"]
    assert (job["state"], server.get(f"jobs/{job['id']}/result")["run"]["checked"]["entities"] > 0) == ("done", True)


def test_findings_are_plotted_over_time(page, server, visit):
    for _ in range(2):
        server.result("audit", "plotted")
    latest = server.get("sources/plotted/history")["items"][0]
    visit("plotted/jobs")
    chart = page.get_by_role("img", name=f"After the last of 2 audits: Open {latest['open']}, New 0, Fixed 0")
    expect(chart.locator("circle")).to_have_count(6)


def test_a_table_is_reviewed_mended_by_fix_and_found_fixed(page, cli, tmp_path):
    table, copy, token = tmp_path / "towns.csv", tmp_path / "copy.csv", "a-token-that-is-Ann's"
    rows = "".join(f"town{n},{100 + n},{200 + 7 * n % 50},{300 + n + 7 * n % 50}\n" for n in range(200))
    clean = f"id,men,women,people\n{rows}"
    table.write_text(clean.replace("town0,100,200,300", "town0,100,200,987"))
    with running(tmp_path, f"--source=towns={table}", env={"RUDIKPY_SERVER_REVIEWERS": f"ann={token}"}) as guarded:
        page.goto(guarded.url)
        page.get_by_label("Token").fill(token)
        page.keyboard.press("Enter")
        audit(page)
        tab(page, "Suspects").click()
        card = page.locator(".finding", has_text="987").first
        button(card, "Repair").click()
        value = card.locator(".repair-row", has_text="987").get_by_label("Right value")
        value.fill("many")
        page.keyboard.press("Enter")
        expect(card.get_by_role("alert")).to_contain_text("is no integer")
        value.fill("300")
        card.get_by_label("Note").fill(HOSTILE)
        page.set_viewport_size({"width": 380, "height": 800})
        assert chromium.overflow(page) == 0
        button(card, "Save as confirmed").click()
        expect(card.locator(".reviewed")).to_contain_text("Confirmed by ann")
        expect(card.locator(".reviewed")).to_contain_text(HOSTILE)
        assert page.locator("img").count() == 0

        tab(page, "Export").click()
        form = page.get_by_role("form", name="Findings")
        form.get_by_label("State").select_option("Confirmed")
        form.get_by_label("Format").select_option("JSON")
        (tmp_path / "review.json").write_text(downloaded(page, button(page, "Download findings")))
        cli("fix", table, tmp_path / "review.json", "-o", copy)
        assert copy.read_text() == clean

        copy.replace(table)
        guarded.token = token
        guarded.result("audit", "towns")
        page.goto(f"{guarded.url}/#/towns/suspects?state=fixed")
        expect(card.locator(".reviewed")).to_contain_text("Confirmed by ann")
        button(page, "Sign out").click()
        expect(page.get_by_label("Token")).to_be_visible()
        excuse(page, "401")
        excuse(page, "400")
        page.goto("about:blank")


def test_a_file_is_uploaded_audited_and_removed(page, tmp_path):
    filename = "<img src=x onerror=alert(1)>.tsv"
    with running(tmp_path) as empty:
        page.goto(empty.url)
        page.get_by_label("File").set_input_files(
            {"name": filename, "mimeType": "text/plain", "buffer": b"a\tknows\tb\n"}
        )
        button(page, "Upload").click()
        expect(page.locator(".about")).to_contain_text(filename)
        assert page.locator("img").count() == 0
        audit(page)
        expect(page.locator(".job").first).to_contain_text("Done")
        page.once("dialog", lambda dialog: dialog.accept())
        button(page, "Remove this source").click()
        expect(button(page, "Upload")).to_be_visible()
        assert empty.get("sources")["items"] == []
        page.goto("about:blank")
