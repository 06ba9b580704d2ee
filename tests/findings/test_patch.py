"""What a patch holds, and what it leaves out by name."""

from dataclasses import replace

import pyoxigraph
import pytest

import rudikpy
from rudikpy.evidence.finding import Anomaly, Evidence, Finding
from rudikpy.findings.patch import write_patch
from rudikpy.rdf.terms import RDF, literal
from tests.data import ex, typed, write_graph

QUICK = {"cores": 1, "max_atoms": 1, "check": ["text", "datatypes"]}
BORN, DIED = ((ex("ada"), ex(p), typed(year, "gYear")) for p, year in (("born", 1900), ("died", 1850)))


def changes(path, patch):
    """The facts that a patch removes from a file, and those that it adds."""
    store = pyoxigraph.Store()
    store.load(path=path, base_iri="http://example.org/document")
    before = set(store)
    store.update(patch)
    after = set(store)
    return [{tuple(map(str, quad.triple)) for quad in quads} for quads in (before - after, after - before)]


def patch_of(*findings, **options):
    suspects = [finding for finding in findings if isinstance(finding, Finding)]
    anomalies = [finding for finding in findings if isinstance(finding, Anomaly)]
    found = rudikpy.Findings(rudikpy.RuleSet(()), {"suspects": suspects}, anomalies=anomalies)
    return write_patch(found, None, **options).text


def audit_of(tmp_path, usual, odd):
    values = [usual(n) for n in range(80)] + [odd]
    graph = write_graph(tmp_path / "g.nt", [(f"e{n}", "p", value) for n, value in enumerate(values)])
    return graph, rudikpy.audit(graph, **QUICK)


def words(n):
    return literal(f"Thing number {n}")


def heights(n):
    return typed(150 + n, "integer")


@pytest.mark.parametrize(
    ("usual", "odd", "mended"),
    [
        (words, '" Oak &amp;amp;  Elm\u200b"@en', '"Oak & Elm"@en'),
        (words, '"CafÃ©"', '"Café"'),
        (words, r'"One &amp; two\r\nthree"', r'"One & two\r\nthree"'),
        (heights, '"155"', typed(155, "integer")),
        (lambda n: typed(f"19{n:02}-01-02", "date"), '"1999-01-02"', typed("1999-01-02", "date")),
        (words, '"Fish &notes; chips"', None),
        (words, r'"Left\u001Fright"', None),
        (words, '"Мoscow"', None),  # noqa: RUF001
        (words, f'"Oak &amp; Elm"^^<{RDF}HTML>', None),
        (lambda n: literal(f"{n:>4}"), '"  80"', None),
        (heights, '"2 million"', None),
        (heights, '"6 feet"', None),
        (heights, '"007"', None),
        (heights, f'"6"^^{ex("feet")}', None),
        (lambda _: '"Ireland"', '"Iceland"', None),
    ],
)
def test_by_default_only_what_keeps_its_meaning_is_mended(tmp_path, usual, odd, mended):
    graph, found = audit_of(tmp_path, usual, odd)
    removed, added = changes(graph, write_patch(found, None).text)
    assert (len(removed), added) == ((1, {(ex("e80"), ex("p"), mended)}) if mended else (0, set()))


@pytest.mark.parametrize(("common", "rare"), [("AB+", "AB-"), ("AAA", "AAA-"), ("C", "C++"), ("Grade A+", "Grade A-")])
def test_a_sign_is_part_of_a_value(tmp_path, common, rare):
    assert not audit_of(tmp_path, lambda _: literal(common), literal(rare))[1].anomalies


def test_a_hyphen_between_words_is_spelling_and_its_fix_is_a_guess(tmp_path):
    graph, found = audit_of(tmp_path, lambda _: '"Part time"', '"part-time"')
    assert changes(graph, patch := write_patch(found, None).text) == [set(), set()]
    assert f'#     {ex("e80")} {ex("p")} "part-time"' in patch
    assert changes(graph, write_patch(found, None, unsafe=True).text)[1] == {(ex("e80"), ex("p"), '"Part time"')}


@pytest.mark.parametrize("odd", ['"2 million"', '"6 feet"'])
def test_a_number_is_never_cut_out_of_a_text(tmp_path, odd):
    [anomaly] = audit_of(tmp_path, heights, odd)[1].anomalies
    assert not anomaly.fix


def test_a_deletion_needs_a_person_or_the_flag_and_a_rival_needs_a_person(tmp_path):
    graph = write_graph(tmp_path / "g.nt", [BORN, DIED])
    alone = Finding(*DIED, 0.9, (Evidence("r", (BORN,)),))
    rivalled = replace(alone, rivals=(BORN,))
    assert changes(graph, patch_of(alone))[0] == set()
    assert changes(graph, patch_of(alone, unsafe=True))[0] == {DIED}
    assert changes(graph, patch := patch_of(rivalled, unsafe=True))[0] == set()
    assert all(" ".join(fact) in patch for fact in (BORN, DIED))
    assert changes(graph, patch_of(replace(rivalled, confirmed=True)))[0] == {DIED}


@pytest.mark.parametrize(
    ("check", "facts", "removed"),
    [("outlier", [DIED], {DIED}), ("axioms", [BORN, DIED], set()), ("datatypes", [DIED], set())],
)
def test_a_confirmed_anomaly_is_deleted_only_if_it_says_which_fact_is_untrue(tmp_path, check, facts, removed):
    anomaly = Anomaly(check=check, score=0.9, message="Odd.", about=ex("ada"), facts=facts, confirmed=True)
    assert changes(write_graph(tmp_path / "g.nt", [BORN, DIED]), patch_of(anomaly))[0] == removed


def test_of_two_changes_to_one_fact_the_confirmed_one_is_made(tmp_path):
    fixes = [(*DIED[:2], typed(year, "gYear")) for year in (1950, 1985)]
    guess, confirmed = (Anomaly(check="outlier", score=0.9, message="Odd.", facts=[DIED], fix=[fix]) for fix in fixes)
    patch = patch_of(guess, replace(confirmed, confirmed=True, score=0.3), unsafe=True)
    assert changes(write_graph(tmp_path / "g.nt", [BORN, DIED]), patch) == [{DIED}, {fixes[1]}]
    assert "another change touches the same facts" in patch


def test_a_blank_node_that_nothing_tells_from_its_sibling_is_left_alone(tmp_path):
    facts = [("town", "census", "_:a"), ("_:a", "count", '"5"'), ("town", "census", "_:b"), ("_:b", "count", '"5"')]
    graph = write_graph(tmp_path / "g.nt", [*facts, ("_:b", "year", '"1990"')])
    rule = rudikpy.parse_rule("census(v0, a), count(a, b) => not count(a, b)")
    found = rudikpy.find_errors(graph, [rule], cores=1)
    [bare] = [suspect for suspect in found.suspects if suspect.indistinct]
    patch = patch_of(replace(bare, confirmed=True))
    assert changes(graph, patch) == [set(), set()]
    assert "no named entity leads to its blank node alone" in patch


@pytest.mark.parametrize("name", ["Zed%20", "Zed "])
def test_a_rename_is_whole_or_left_out(cli, tmp_path, name):
    facts = [(f"p{n}", "height", heights(n)) for n in range(60)]
    own = [(name, "height", heights(9)), (name, "name", '"Zed"'), ("p1", "knows", name)]
    graph = write_graph(tmp_path / "g.nt", facts + own)
    assert "INSERT" not in cli("audit", graph, "-p", "height", "--format", "update").stdout
    patch = cli("audit", graph, "-p", "height", "--format", "update", "--unsafe-fixes").stdout
    if name == "Zed ":
        assert "INSERT" not in patch
        assert "SPARQL cannot write one of its terms" in patch
    else:
        assert [len(changed) for changed in changes(graph, patch)] == [3, 3]


def test_relative_iris_are_left_out_and_none_of_our_own_names_is_written(cli, tmp_path):
    names = [f':t{n} :name "Oak {"&amp;" if n == 3 else "&"} Elm {n}" .' for n in range(40)]
    (graph := tmp_path / "g.ttl").write_text("\n".join(["@prefix : <#> .", *names]))
    reply = cli("audit", graph, "--format", "update")
    assert "urn:rudikpy" not in reply.stdout
    assert changes(graph, reply.stdout) == [set(), set()]
    assert '#t3 #name "Oak &amp; Elm 3"' in reply.stdout
    assert "no absolute IRI" in reply.stderr


def test_an_audits_patch_has_no_predictions(cli):
    patch = cli("audit", "demo", "-p", "spouse", "--format", "update", "--unsafe-fixes").stdout
    assert "INSERT" not in patch
    assert "predictions, which `predict` writes a patch for" in patch
