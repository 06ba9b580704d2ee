"""The report, in a real browser. The `page` fixture fails any test that logs an error."""

from collections import Counter

import pytest
from playwright.sync_api import expect

import rudikpy
from rudikpy.evidence.finding import Finding
from rudikpy.scoring.repeats import mark_repeats
from rudikpy.web.presentation import present
from rudikpy.web.report import render_report
from tests import browser as chromium
from tests.checks.regions import regions
from tests.data import ex, typed, write_graph
from tests.mining.test_counted_rules import lives, offices
from tests.web.documents import audit, finding, large, rule

pytestmark = pytest.mark.slow

browser, page = chromium.browser, chromium.page
TABS = ("Summary", "Suspects", "Predictions", "Rules")


@pytest.fixture(scope="session")
def demo(warm_cache):
    """Only what rules give. Anomalies have tests of their own."""
    return rudikpy.audit("demo", check="violations", cache_dir=warm_cache).as_json()


@pytest.fixture
def show(page, tmp_path):
    def shown(document, tab="Summary"):
        path = tmp_path / "report.html"
        path.write_text(render_report(document), encoding="utf-8")
        page.goto(path.as_uri())
        return open_tab(page, tab)

    return shown


def open_tab(page, name):
    page.get_by_role("tab", name=name).click()
    return page.locator(f"#panel-{name.lower()}")


def claims(panel):
    return [tuple(row) for row in panel.locator(".claim").evaluate_all(
        "claims => claims.map(claim => [...claim.querySelectorAll('.stated [title]')].map(term => term.title))"
    )]  # fmt: skip


def triples(findings):
    return [(entry["s"], entry["p"], entry["o"]) for entry in findings][:25]


def test_an_arithmetic_rule_has_a_card_that_leads_to_its_findings(page, show, tmp_path):
    facts = [(s, p, typed(7, "integer") if (s, p) == ("town0_0", "men") else o) for s, p, o in regions(20)]
    graph = write_graph(tmp_path / "graph.nt", facts)
    panel = show(rudikpy.audit(graph, check="arithmetic", max_atoms=1, cores=1).as_json(), "Rules")
    panel.get_by_label("Kind").select_option("arithmetic")
    sentence = "An entity's population is its men plus its women, within 0.1% or 1.5."
    panel.locator(".card", has_text=sentence).get_by_role("button", name="Show 1 suspect").click(timeout=5000)
    expect(page.locator("#panel-suspects .card")).to_have_count(1)
    page.get_by_role("button", name="Show the rule").click()
    expect(panel.locator(".card h3")).to_have_text([sentence])


def test_a_dependency_has_a_card_and_single_values_have_a_table(show, tmp_path):
    graph = write_graph(tmp_path / "graph.nt", [fact for make in (offices, lives) for fact, _ in make(0.05)])
    found = rudikpy.audit(graph, check="dependencies", max_atoms=2, cores=1)
    panel = show(found.as_json(), "Rules")
    panel.get_by_text("Predicates with one value for each subject").click()
    expect(panel.locator("tbody th")).to_have_count(4)
    assert set(panel.locator("tbody th").all_inner_texts()) == {"dialling", "town", "born", "died"}
    expect(panel.locator(".card h3", has_text="other than")).to_have_count(0)
    panel.get_by_label("Kind").select_option("dependency")
    expect(panel.locator(".card h3", has_text="Entities with the same dialling have the same town.")).to_have_count(1)


def test_the_demo_needs_no_network_and_fits_a_phone(demo, page, show):
    page.set_viewport_size({"width": 380, "height": 800})
    panel = show(demo)
    totals = [demo["size"]["facts"], len(demo["suspects"]), len(demo["predictions"])]
    expect(panel.locator(".tile strong")).to_have_text([f"{total:,}" for total in (*totals, len(demo["rules"]))])
    expect(page.get_by_role("alert")).to_have_count(0)
    for tab in TABS:
        expect(open_tab(page, tab).locator(".card").first).to_be_visible()
        assert chromium.overflow(page) == 0, tab
    assert [address.rpartition("/")[2] for address in page.requested] == ["report.html"]


@pytest.mark.parametrize("tab", ["Suspects", "Predictions"])
def test_all_the_demo_s_evidence_is_drawn(demo, show, tab):
    panel = show(demo, tab)
    drawn = panel.evaluate("""panel => {
        const drawn = [], next = panel.querySelector('.pager button:last-child');
        do {
            panel.querySelectorAll('.toggle[aria-expanded=false]').forEach(toggle => toggle.click());
            for (const block of panel.querySelectorAll('.evidence'))
                drawn.push(block.querySelectorAll('.edge.suspect, .edge.prediction').length);
        } while (!next.disabled && !next.click());
        return drawn;
    }""")
    assert drawn
    assert drawn == [1] * sum(min(3, len(entry["evidence"])) for entry in demo[tab.lower()] if not entry.get("implied"))


def test_implied_predictions_take_one_line_for_each_rule(demo, show):
    implied = Counter(entry["evidence"][0]["rule"] for entry in demo["predictions"] if entry.get("implied"))
    panel = show(
        demo | {"predictions": [entry for entry in demo["predictions"] if entry.get("implied")]}, "Predictions"
    )
    expect(panel.locator(".card h3")).to_have_text(
        [f"{size} fact{'s' * (size > 1)} implied by a rule" for size in implied.values()]
    )
    panel.get_by_role("button", name="Show them").first.click()
    expect(panel.locator(".claim").first).to_be_visible()


def test_the_rest_of_one_rule_s_many_suspects_take_one_line(demo, show):
    like = [Finding.from_json(demo["suspects"][0] | {"s": f"<http://example.org/e{n}>"}) for n in range(20)]
    panel = show(demo | {"suspects": [own.as_json() for own in mark_repeats(like)], "anomalies": []}, "Suspects")
    expect(panel.locator(".card")).to_have_count(4)
    expect(panel.locator(".card h3").last).to_have_text("17 more break one rule")
    panel.get_by_role("button", name="Show them").click()
    expect(panel.locator(".card")).to_have_count(20)


def test_a_card_links_to_wikidata_and_nowhere_else(demo, show):
    statement = "https://www.wikidata.org/wiki/Q42#Q42$1"
    suspect = demo["suspects"][0] | {"links": ["javascript:alert(1)", statement]}
    links = show(demo | {"suspects": [suspect]}, "Suspects").locator("p", has_text="Edit on Wikidata").locator("a")
    expect(links).to_have_text(["Q42"])
    expect(links).to_have_attribute("href", statement)


def test_search_sort_and_filter(demo, show):
    suspects, panel = demo["suspects"], show(demo, "Suspects")
    assert claims(panel) == triples(suspects)

    last = suspects[-1]
    panel.get_by_role("searchbox").fill(present(demo)["names"][last["s"]].upper())
    assert triples([last])[0] in claims(panel)
    assert len(claims(panel)) < len(triples(suspects))

    panel.get_by_role("searchbox").fill("no such thing")
    expect(panel.get_by_text("No suspects match")).to_be_visible()
    panel.get_by_role("button", name="Clear").click()

    panel.get_by_label("Predicate", exact=True).select_option(last["p"])
    assert claims(panel) == triples(entry for entry in suspects if entry["p"] == last["p"])
    panel.get_by_label("Predicate", exact=True).select_option("")

    panel.get_by_label("Sort by").select_option("Lowest score")
    assert claims(panel) == triples(sorted(suspects, key=lambda entry: entry["score"])) != triples(suspects)


def test_the_sections_lead_to_each_other(demo, page, show):
    suspects, by = demo["suspects"], demo["suspects"][0]["evidence"][0]["rule"]
    show(demo, "Suspects").get_by_role("button", name="Show the rule").first.click()
    expect(page.locator(".card.rule")).to_have_attribute("data-rule", by)
    page.locator(".card.rule").get_by_role("button", name="suspect").click()
    expected = [entry for entry in suspects if by in [evidence["rule"] for evidence in entry["evidence"]]]
    assert claims(page.locator("#panel-suspects")) == triples(expected)

    open_tab(page, "Summary").get_by_role("button", name="rules for spouse").click()
    page.get_by_label("Kind", exact=True).select_option("positive")
    expected = [r for r in demo["rules"] if r["kind"] == "positive" and r["head"]["p"].endswith("#spouse>")]
    assert expected
    expect(page.locator(".card.rule")).to_have_count(len(expected))


def test_by_keyboard_alone(demo, page, show):
    show(demo)
    page.reload()
    for key in ("Tab", "ArrowLeft", "Home", "ArrowRight"):
        page.keyboard.press(key)
    expect(page.get_by_role("tab", selected=True)).to_contain_text("Suspects")
    page.keyboard.press("Tab")
    page.keyboard.type(present(demo)["names"][demo["suspects"][-1]["s"]])
    expect(page.get_by_role("status")).to_contain_text(f" of {len(demo['suspects']):,} suspects")
    for _ in range(8):
        page.keyboard.press("Tab")
        if page.locator(".toggle:focus").count():
            break
    expect(page.locator(".evidence").first).to_be_visible()
    page.keyboard.press("Enter")
    expect(page.locator(".evidence").first).to_be_hidden()


def test_a_suspect_in_the_body_is_the_edge_marked(show):
    by = rule("born(a, v0), v0 > v1, born(b, v1) => not child(a, b)")
    head, early, late = ["Ann", "child", "Bob"], typed("1850", "gYear"), typed("1900", "gYear")
    suspect = finding(("Bob", "born", early), by, [["Ann", "born", late], head], head=head)
    panel = show(audit(rules=[by], suspects=[suspect]), "Suspects")
    expect(panel.locator(".node > text")).to_have_text(["Bob", "Ann", "1900", "1850"])
    expect(panel.locator(".edge text")).to_have_text(["child", "born", ">", "born?"])
    expect(panel.locator(".facts .marked .fact")).to_have_text("Bob born 1850")


def test_a_card_leads_with_its_summary(demo, show):
    expected = [suspect["summary"] for suspect in demo["suspects"][:3]]
    assert show(demo, "Suspects").locator(".claim h3").all_text_contents()[:3] == expected


@pytest.mark.parametrize(
    ("value", "fix", "gone", "come"),
    [
        ('"Oslo "', '"Oslo"', ["␣"], []),
        ('"New  York"', '"New York"', ["␣"], []),
        ('"P\N{CYRILLIC SMALL LETTER A}ris"', '"Paris"', ["\N{CYRILLIC SMALL LETTER A} U+0430"], ["a"]),
        (typed("1089", "gYear"), typed("1989", "gYear"), ["0"], ["9"]),
        (typed("12", "gYear"), typed("12", "integer"), ["gYea"], ["intege"]),
    ],
)
def test_what_a_fix_changes_is_marked(show, value, fix, gone, come):
    by = rule("p(b, a) => not p(a, b)")
    suspect = finding(("s", "p", value), by, []) | {"fix": [["s", "p", fix]]}
    shown = show(audit(rules=[by], suspects=[suspect]), "Suspects").locator(".fix")
    expect(shown.locator("del")).to_have_text(gone)
    expect(shown.locator("ins")).to_have_text(come)


def test_a_search_finds_what_is_shown_or_a_pasted_iri(show):
    by = rule("child(b, a) => not child(a, b)")
    suspects = [finding((ex(f"I{n}"), "child", "x"), by, [[ex(f"W{n}"), "child", "x"]]) for n in range(3)]
    panel = show(audit(rules=[by], suspects=suspects, labels={ex("I1"): "James", ex("W2"): "Witness"}), "Suspects")
    for words, found in {"example": [], "I1": [], "james": ["I1"], "witness": ["I2"], ex("I1"): ["I1"]}.items():
        panel.get_by_role("searchbox").fill(words)
        assert [claim[0] for claim in claims(panel)] == [*map(ex, found)], words


def test_filters_are_in_the_address_and_count_what_they_would_leave(page, show):
    panel = show(large(predicates=2, findings=30), "Suspects")
    menu = panel.get_by_label("Predicate", exact=True)
    expect(menu.locator("option")).to_have_text(["All", "p0 (15)", "p1 (15)"])
    panel.get_by_role("searchbox").fill("s2")
    menu.select_option("p0")
    left = [(f"s{n}", "p0", f"o{n}") for n in (2, 20, 22, 24, 26, 28)]
    for leave in (page.reload, lambda: (open_tab(page, "Rules"), page.go_back())):
        leave()
        expect(menu).to_be_visible()
        expect(menu.locator("option")).to_have_text(["All", "p0 (6)", "p1 (5)"])
        assert claims(panel) == left
    panel.get_by_role("button", name="Clear search and filters").click()
    expect(panel.get_by_role("status")).to_contain_text("30 suspects")
    assert page.url.endswith("#suspects")


def test_a_score_is_not_shown_as_a_probability(show):
    by = rule("p(b, a) => not p(a, b)")
    suspects = [finding((f"s{score}", "p", "o"), by, [], score) for score in (1, 0.9999, 0.5)]
    expect(show(audit(rules=[by], suspects=suspects), "Suspects").locator(".score")).to_have_text(
        ["1.00", "0.99", "0.50"]
    )


def test_the_heading_names_files_without_their_folders(page, show):
    for source, heading in {
        "/home/ann/my data/a b.ttl /srv/c.nt.gz": "a b.ttl, c.nt.gz",
        "C:\\data\\a.ttl D:\\b.ttl": "a.ttl, b.ttl",
        "/a /b /c /d /e": "a, b, c and 2 more",
        "https://example.org/sparql": "https://example.org/sparql",
    }.items():
        show(audit(run={"source": source}))
        expect(page.locator("h1")).to_have_text(heading)


def test_namesakes_are_told_apart(show):
    by = rule("child(b, a) => not child(a, b)")
    suspect = finding((ex("I1"), "child", ex("I2")), by, [[ex("I2"), "child", ex("I1")]])
    panel = show(audit(rules=[by], suspects=[suspect], labels={ex("I1"): "James", ex("I2"): "James"}), "Suspects")
    expect(panel.locator(".claim .term")).to_have_text(["James (I1)", "James (I2)"])


def test_a_negative_rule_s_violations_are_not_called_support(show):
    panel = show(
        audit(rules=[rule("p(b, a) => not p(a, b)", support=2, violations=2, head_coverage=0.1, pca_confidence=1)]),
        "Rules",
    )
    expect(panel.locator(".measures dt")).to_have_text(["Violations"])


def test_a_comparison_is_true_as_drawn(show):
    panel = show(audit(rules=[rule("age(a, v0), v1 > v0, age(b, v1) => not child(a, b)")]), "Rules")
    expect(panel.locator(".comparison text")).to_have_text("<")


def test_measures_may_be_estimated_or_absent(show):
    measures = {"confidence": 0.9996, "exact": False, "intervals": {"confidence": [0.8, 1]}}
    rules = [rule("p(b, a) => p(a, b)", support=None, lift=float("inf"), **measures), rule("=> not p(a, a)")]
    panel = show(audit(rules=rules), "Rules")
    expect(panel.locator(".measures dd")).to_have_text(["≈99.9%80% to 100%"])
    panel.get_by_text("What the numbers mean").first.click()
    expect(panel.locator(".explained")).to_contain_text("estimated to be right")


@pytest.mark.parametrize(
    "label", ["</script><img src=x onerror=alert(1)><!--<script>", "\"'`${1}&amp;$data", "\u202eevil", "W" * 500]
)
def test_hostile_labels_stay_text(page, show, label):
    page.set_viewport_size({"width": 380, "height": 800})
    by, script = rule("p(b, a) => not p(a, b)"), "<javascript:alert(1)>"
    findings = [finding((script, "p", ex("o")), by, [[ex("o"), "p", script]]), finding(("__proto__", "p", "x"), by, [])]
    document = audit(
        rules=[by],
        suspects=findings,
        predictions=findings,
        targets=[{"predicate": "p", "facts": 2, "no_rules": {"positive": label}}],
        labels={script: label, "p": f"{label} x", ex("o"): f"{label} y"},
        run={"complete": False, "source": label, "missing": [label], "notes": [label]},
    )
    visible = label.replace("\u202e", "[U+202E]")
    panel = show(document, "Suspects")
    expect(panel.locator(".claim .term")).to_have_text([visible, f"{visible} y", "proto", "x"])
    for tab in TABS:
        expect(open_tab(page, tab)).to_contain_text(visible)
        assert chromium.overflow(page) == 0, tab
    assert page.locator("img, script").count() == 2
    assert set(page.locator("a").evaluate_all("links => links.map(link => link.href)")) == {ex("o")[1:-1]}


def test_the_policy_refuses_any_other_script(page, show):
    show(audit())
    page.evaluate("document.body.append(Rudik.h('script', null, 'document.title = 1'))")
    assert page.title() == "Graph audit: test"
    assert "Content Security Policy" in page.problems.pop()


def test_an_empty_and_partial_report(page, show):
    show(audit(run={"complete": False, "missing": ["the time ran out"]}))
    for tab, message in zip(TABS, ("No predicates", "No suspects", "No predictions", "No rules"), strict=True):
        expect(open_tab(page, tab).locator(".empty")).to_contain_text(message)
        expect(page.get_by_role("alert")).to_contain_text("the time ran out")


def test_a_large_report_holds_one_page_at_a_time(page, show):
    expect(show(large()).locator("tbody tr")).to_have_count(20)
    panel = open_tab(page, "Suspects")
    expect(panel.locator(".lead")).to_contain_text("the best 10,000 of 17,000")
    panel.get_by_role("button", name="Next").click()
    assert [claim[0] for claim in claims(panel)] == [f"s{n}" for n in range(25, 50)]
    assert page.locator("*").count() < 3000
    panel.get_by_role("searchbox").fill("s9999")
    assert claims(panel) == [("s9999", "p139", "o9999")]


def test_an_empty_list_says_why_and_the_facts_are_the_graphs(show, page, tmp_path):
    facts = [(f"t{n}", "name", f'"Town {"&amp; " * (n == 0)}{n}"') for n in range(60)] + [("t1", "near", "t2")]
    document = rudikpy.audit(write_graph(tmp_path / "g.nt", facts), skip_check="text", cores=1).as_json()
    expect(show(document).locator(".tile").first).to_contain_text("61in 2 predicates")
    expect(open_tab(page, "Suspects")).to_contain_text("These checks were skipped: text.")
