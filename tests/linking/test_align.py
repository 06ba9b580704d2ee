"""`align`, `translate` and `audit --against`, on two descriptions of one world."""

import json
import random

import pytest
import rdflib
from playwright.sync_api import expect

import rudikpy
from benchmarks.generate_pair import LEFT, RIGHT, TYPE, catalogues
from rudikpy.errors import InputError, UsageError
from rudikpy.web.report import render_report
from tests import browser as chromium
from tests.data import ex, plain, shared, write_graph
from tests.server.running import running

browser, page = chromium.browser, chromium.page
OURS, THEIRS, TRUE = catalogues(600)


def extended():
    """Add what only a condition or two values explain."""
    draw, left, right = random.Random(0), list(OURS), list(THEIRS)
    people = [pair for pair in sorted(TRUE) if (pair[0], TYPE, f"<{LEFT}Person>") in OURS]
    for number, (one, other) in enumerate(people):
        is_actor, is_old, (mate, their_mate) = draw.random() < 0.5, draw.random() < 0.5, draw.choice(people)
        left += [
            (one, f"<{LEFT}job>", '"actor"' if is_actor else '"cook"'),
            (one, f"<{LEFT}age>", '"old"' if is_old else '"young"'),
        ]
        right.append((other, f"<{RIGHT}group>", '"veterans"' if is_actor and is_old else f'"g{number}"'))
        left.append((one, f"<{LEFT}worksWith>", mate))
        right.append((other, f"<{RIGHT}coStar>", their_mate if is_actor else draw.choice(people)[1]))
    return left, right


@pytest.fixture(scope="module")
def graphs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pair")
    return [write_graph(folder / f"{side}.nt", own) for side, own in zip(("left", "right"), extended(), strict=True)]


@pytest.fixture(scope="module")
def aligned(graphs):
    return rudikpy.align(*graphs, cache_dir=graphs[0].parent)


def test_every_pattern_is_found(aligned):
    assert {entry["text"] for entry in aligned.entries()} >= {
        "example:knows <=> example2:friend",
        "example:livesIn <=> ^example2:resident",
        "example:born <=> example2:birth/example2:date",
        "example:Town <=> example2:Place",
        'example:sex "f" <=> rdf:type example2:Woman',
        'example:worksWith, given example:job "actor" <=> example2:coStar',
    }
    [veterans] = [
        entry
        for entry in aligned["values"]
        if entry["right_if"] == [[f"<{RIGHT}group>", '"veterans"']] and entry["left_if"][1:]
    ]
    assert {value for _, value in veterans["left_if"]} == {'"actor"', '"old"'}
    classes = {(entry["left"], entry["relation"], entry["right"]) for entry in aligned["classes"]}
    assert any(relation == "broader" and left == f"<{LEFT}Person>" for left, relation, _ in classes)


def test_counts_equal_those_of_brute_force(graphs):
    found = rudikpy.align(*graphs, seeds=TRUE)
    [entry] = [e for e in found["alignments"] if (e["left"], e["right"]) == ([f"<{LEFT}knows>"], [f"<{RIGHT}friend>"])]
    same = dict(TRUE)
    ours = {(same[s], same[o]) for s, p, o in OURS if p == f"<{LEFT}knows>" and s != o and s in same and o in same}
    assert entry["support"] == len(ours & {(s, o) for s, p, o in THEIRS if p == f"<{RIGHT}friend>"})


def test_owl_and_sssom_state_the_alignment(graphs, cli, tmp_path):
    cli("align", *graphs, "-o", tmp_path / "a.ttl")
    owl, (left, right) = rdflib.Graph().parse(tmp_path / "a.ttl"), map(rdflib.Namespace, (LEFT, RIGHT))
    assert {
        (left.knows, rdflib.OWL.equivalentProperty, right.friend),
        (left.livesIn, rdflib.OWL.inverseOf, right.resident),
    } <= set(owl)
    assert list(owl.items(owl.value(left.born, rdflib.OWL.propertyChainAxiom))) == [right.birth, right.date]
    assert "sssom cannot state" in cli("align", *graphs, "-o", tmp_path / "a.tsv").stderr
    cli("align", *graphs, "-o", tmp_path / "a.json")
    rule = rudikpy.parse_rule("knows(a, v0), livesIn(v0, b) => livesIn(a, b)")
    for name in ("a.ttl", "a.tsv", "a.json"):
        assert [*map(plain, rudikpy.translate(graphs[1], [rule], tmp_path / name).rules)] == [
            "friend(b, v0), resident(a, v0) => resident(a, b)"
        ]


def test_translations_are_scored_and_the_others_get_a_reason(graphs, aligned):
    texts = [
        "knows(a, b), born(a, v0), born(b, v1), v0 < v1, rdf:type(a, Town) => not livesIn(a, b)",
        "knows(b, a) => knows(a, b)",
        "knows(a, v0), born(v0, b) => born(a, b)",
        "likes(a, b) => knows(a, b)",
        "livesIn(a, Oslo), knows(b, a) => knows(a, b)",
    ]
    found = rudikpy.translate(graphs[1], map(rudikpy.parse_rule, texts), aligned)
    assert plain(found.rules[0]).startswith(
        "friend(b, a), birth(b, v0), date(v0, v1), birth(a, v2), date(v2, v3), v1 < v3, type(b, Place)"
    )
    assert (
        found.rules.measures_of(found.rules[1])
        == rudikpy.score(graphs[1], found.rules[1:]).measures_of(found.rules[1])
        != {}
    )
    assert [(entry["number"], entry["why"]) for entry in found["dropped"]] == [
        (3, "the counterpart of born is a path, which cannot be a head"),
        (4, "likes is not in the mapping"),
        (5, "the constant Oslo has no equivalent in the mapping"),
    ]


def test_two_predicates_that_become_one_or_a_wrong_subsumption_drop_a_rule(tmp_path):
    target = write_graph(tmp_path / "t.nt", [("a", "partner", "b")])
    rule = rudikpy.parse_rule("wife(a, b) => spouse(a, b)")
    assert (
        "become one"
        in rudikpy.translate(target, [rule], [("wife", ex("partner")), ("spouse", ex("partner"))])["dropped"][0]["why"]
    )
    for relation, count in (("narrower", 0), ("broader", 1)):
        mapping = {
            "alignments": [
                {"left": ["wife"], "right": [ex("bride")], "relation": relation},
                {"left": ["spouse"], "right": [ex("partner")]},
            ]
        }
        assert len(rudikpy.translate(target, [rule], mapping).rules) == count


@pytest.mark.parametrize(
    "text", ["", '{"alignments": [{"left": []}]}', '{"links": 3}', "{", "a\n", "subject_id\tpredicate_id\nx\ty\n"]
)
def test_a_bad_mapping_is_named(graphs, tmp_path, text):
    (path := tmp_path / "mapping.txt").write_text(text)
    with pytest.raises(InputError, match=r"mapping\.txt"):
        rudikpy.translate(graphs[1], [rudikpy.parse_rule("p(a, b) => q(a, b)")], path)


def test_rulebert_rules_reach_wikidata_by_its_direct_claims():
    mapping = shared("data", "cross-links", "dbpedia--wikidata-properties.tsv.gz")
    found = rudikpy.translate(
        shared("data", "codex-s", "graph.nt.gz"), shared("data", "rulebert", "rules.tsv.gz"), mapping
    )
    assert found.tally() == "84 rules translated, 498 dropped"
    assert all("/prop/direct/" in predicate for predicate in found.rules.predicates())
    assert all(("why" in entry) != bool(found.rules.measures[entry["rule"]]) for entry in found["translated"])


def test_rulebert_rules_are_read_and_written(tmp_path):
    (path := tmp_path / "rules.tsv").write_text(
        "negchild(A,B) :- parent (A,B).\tIn words.\np(A,C),q(B,C):-r(A,B), blue(C).\n"
    )
    rules = rudikpy.read_rules(path)
    assert [*map(plain, rules)] == [
        "parent(a, b) => not child(a, b)",
        "r(a, v0), type(b, blue) => p(a, b)",
        "r(v0, a), type(b, blue) => q(a, b)",
    ]
    written = rudikpy.export_rules(rules, "rulebert")
    assert (written.text, bool(written.warnings)) == ("negchild(A,B) :- parent(A,B).\n", True)


@pytest.fixture(scope="module")
def audited(graphs):
    same, homes = dict(TRUE), {o: s for s, p, o in THEIRS if p == f"<{RIGHT}resident>"}
    wrong, lacking = [t for t in sorted(OURS) if t[1] == f"<{LEFT}livesIn>" and same.get(t[0]) in homes][:2]
    moved = (*wrong[:2], next(o for _, p, o in OURS if p == wrong[1] and o != wrong[2]))
    path = write_graph(graphs[0].with_name("altered.nt"), [*({*OURS} - {wrong, lacking}), moved])
    return rudikpy.audit(path, "livesIn", against=graphs[1], cores=1, cache_dir=path.parent), moved, wrong, lacking


def test_an_audit_lists_what_the_other_graph_contradicts_and_adds(audited):
    found, moved, right, lacking = audited
    [anomaly] = [a for a in found.anomalies if "other graph" in a.message]
    assert (anomaly.facts, anomaly.fix) == ((moved,), (right,))
    added = {f.fact: f for f in found.predictions if "other graph" in f.evidence[0].reason}
    assert added[lacking].evidence[0].facts[0] in THEIRS
    assert found.reference["linked"] == pytest.approx(len(TRUE), abs=3)
    assert rudikpy.Findings.from_json(found.as_json()).reference == found.reference


def test_agreement_settles_which_side_of_a_conflict_is_wrong(graphs, tmp_path):
    same, homes = dict(TRUE), {o for _, p, o in THEIRS if p == f"<{RIGHT}resident>"}
    facts = [t for t in sorted(OURS) if t[1] == f"<{LEFT}livesIn>" and same.get(t[0]) in homes]
    # Each gains a second home in the largest town, which by this graph alone is the likelier of the two.
    largest = max({o for *_, o in facts}, key=[o for *_, o in facts].count)
    wrong = {(s, p, largest) for s, p, _ in [fact for fact in facts if fact[2] != largest][:8]}
    path = write_graph(tmp_path / "g.nt", [*OURS, *wrong])
    options = {"check": "violations", "min_score": 0, "cores": 1}
    alone, against = (rudikpy.audit(path, "livesIn", against=other, **options).suspects for other in (None, graphs[1]))
    assert {f.fact for f in against[:8] if not f.rivals} == wrong != {f.fact for f in alone[:8] if not f.rivals}
    with pytest.raises(UsageError, match="--against"):
        rudikpy.audit(path, seeds=TRUE)


def test_the_report_shows_each_result(page, tmp_path, graphs, aligned, audited):
    hostile = rudikpy.parse_rule("`<img src=x>`(a, b) => knows(a, b)")
    for document, tab, text in (
        (audited[0].as_json(), "Links", "These are equal."),
        (audited[0].as_json(), "Alignments", "Each implies the other"),
        (rudikpy.link(*graphs), "Links", "These are equal."),
        (aligned, "Alignments", "example:knows <=> example2:friend"),
        (rudikpy.keys(graphs[0]), "Keys", "a key."),
        (rudikpy.translate(graphs[1], [hostile], aligned), "Dropped", "is not in the mapping"),
    ):
        (path := tmp_path / f"{id(document)}{tab}.html").write_text(render_report(document), encoding="utf-8")
        page.goto(path.as_uri())
        page.get_by_role("tab", name=tab).click()
        expect(page.locator(f"#panel-{tab.lower()}")).to_contain_text(text)
        assert page.locator("img").count() == 0


@pytest.mark.slow
def test_the_server_runs_each_as_a_job(tmp_path, graphs, aligned, page):
    with running(tmp_path, "--source", f"demo={graphs[0]}", "--source", f"second={graphs[1]}") as server:
        result = server.result("align", other="second")
        assert (result["alignments"], result["run"]["second_source"]) == (aligned["alignments"], "second")
        translated = server.result("translate", "second", rules="knows(b, a) => knows(a, b)", mapping=result)
        assert translated["rules"][0]["head"]["p"] == f"<{RIGHT}friend>"
        assert server.result("keys", classes=["Town"])["keys"][0]["properties"] == [f"<{LEFT}name>"]
        audit = server.result("audit", other="second", predicates=["livesIn"], settings={"check": ["reference"]})
        assert audit["predictions"]
        assert str(graphs[1]) not in json.dumps(audit)
        for request in (
            {"task": "link"},
            {"task": "link", "other": str(graphs[1])},
            {"task": "mine", "other": "second"},
        ):
            assert server.send("POST", "/api/v1/jobs", {"source": "demo", **request})[0] == 400

        page.goto(f"{server.url}/#/demo/jobs")
        page.get_by_label("Task").select_option("link")
        page.get_by_label("Other source").select_option("second")
        page.get_by_role("button", name="Start the job").click()
        expect(page.locator(".job", has_text="Link entities")).to_contain_text("with second", timeout=60_000)
        [job] = server.get("jobs?task=link")["items"]
        assert server.get(f"jobs/{job['id']}/result?format=nt").count("owl#sameAs") == job["summary"]["links"] > 400
