import csv
import json
import sys

import pytest

import rudikpy
from rudikpy.errors import InputError, UsageError
from rudikpy.scoring.stable_models import Ground, verdict
from tests import servers
from tests.data import EX, ex, plain, typed, write_graph

FACTS = [
    *((f"kid{n}", "mother", f"mum{n // 3}") for n in range(60)),
    *((f"mum{n // 3}", "child", f"kid{n}") for n in range(60)),
    *((f"kid{n}", "spouse", f"partner{n}") for n in range(60)),
    *((f"partner{n}", "mother", f"mum{(n // 3 + 1) % 20}") for n in range(5)),
    ("eve", "child", "abel"),
    ("ann", "spouse", "bea"),
    ("cal", "knows", "dot"),
    ("mum0", "child", "cal2"),
]
RULES = "child(b, a) => mother(a, b)\nspouse(a, b) => not mother(a, b)\n"
CLAIMS = [("abel", "mother", "eve"), ("ann", "mother", "bea"), ("cal", "mother", "dot")]
VERDICTS = ["true", "false", "undecided"]


def fact(*names):
    return tuple(map(ex, names))


@pytest.fixture
def graph(tmp_path):
    return write_graph(tmp_path / "g.nt", FACTS)


@pytest.fixture
def rules(tmp_path):
    (path := tmp_path / "rules.txt").write_text(RULES)
    return path


@pytest.fixture(params=["calibrated", "stable-model"])
def check(request, graph, rules):
    if request.param == "stable-model":
        pytest.importorskip("clingo")
    return lambda *claims, **options: rudikpy.check(graph, rules, claims, reasoner=request.param, **options)


def reasons(found, row=0):
    texts = {rule.id: plain(rule) for rule in found.rules}
    return [(texts.get(entry.rule, entry.rule), entry.facts) for entry in found.claims[row].evidence]


def test_true_false_and_undecided_each_with_its_reasons(check):
    found = check(*CLAIMS)
    assert [(claim.fact, claim.verdict) for claim in found.claims] == [
        (fact(*claim), said) for claim, said in zip(CLAIMS, VERDICTS, strict=True)
    ]
    true, false, undecided = (claim.score for claim in found.claims)
    assert false < undecided <= 0.5 < true
    assert reasons(found, 0) == [("child(b, a) => mother(a, b)", (fact("eve", "child", "abel"),))]
    assert reasons(found, 1) == [("spouse(a, b) => not mother(a, b)", (fact("ann", "spouse", "bea"),))]
    assert reasons(found, 2) == []


@pytest.mark.parametrize("rival", ["mum7", "dot"], ids=["a mother", "nobody's mother"])
def test_a_second_mother_breaks_the_functionality_constraint(check, rival):
    found = check(("kid0", "mother", rival))
    assert found.claims[0].verdict == "false"
    assert reasons(found) == [("mother(a, v0), v0 != b => not mother(a, b)", (fact("kid0", "mother", "mum0"),))]


def test_a_predicate_with_many_objects_has_no_such_constraint(check):
    found = check(("mum0", "child", "dot"))
    assert (found.claims[0].verdict, reasons(found)) == ("undecided", [])


def test_both_sides_are_shown(check):
    found = check(("kid0", "mother", "mum7"), evidence=[("mum7", "child", "kid0", 0.9)])
    assert {facts for _, facts in reasons(found)} == {
        (fact("mum7", "child", "kid0"),),
        (fact("kid0", "mother", "mum0"),),
    }


def test_a_claim_in_the_graph_is_judged_without_itself(check):
    found = check(("partner0", "mother", "mum1"), ("kid0", "mother", "mum0"))
    assert [claim.verdict for claim in found.claims] == ["undecided", "true"]
    assert reasons(found, 0) == []
    assert reasons(found, 1) == [("child(b, a) => mother(a, b)", (fact("mum0", "child", "kid0"),))]


def test_a_recursive_rule_cannot_prove_a_claim_from_itself(graph):
    rule = rudikpy.parse_rule("mother(a, v0), mother(v1, v0), mother(v1, b) => mother(a, b) [not distinct]")
    [claim] = rudikpy.check(graph, [rule], [("kid0", "mother", "mum0")]).claims
    assert (claim.verdict, claim.evidence) == ("undecided", ())


def test_outside_evidence_completes_a_rule(check):
    sure, unsure, unlikely = (
        check(CLAIMS[2], evidence=[("dot", "child", "cal", chance)]).claims[0] for chance in (0.99, "80%", "0,2")
    )
    assert [sure.verdict, unsure.verdict, unlikely.verdict] == ["true", "true", "undecided"]
    assert sure.score > unsure.score > unlikely.score
    assert sure.evidence[0].uncertain == (fact("dot", "child", "cal"),)


def test_outside_evidence_that_the_graph_has_stays_certain(check):
    assert check(CLAIMS[0], evidence=[("eve", "child", "abel", 0.6)]).claims == check(CLAIMS[0]).claims


@pytest.mark.parametrize(("chance", "expected"), [(0.99, "true"), (0.5, "undecided"), (0.01, "false")])
def test_outside_evidence_about_the_claim_itself(check, chance, expected):
    assert check(CLAIMS[2], evidence=[(*CLAIMS[2], chance)]).claims[0].verdict == expected


def test_outside_evidence_may_use_a_predicate_that_the_graph_lacks(graph):
    rule = rudikpy.parse_rule("bore(b, a) => mother(a, b)")
    [claim] = rudikpy.check(graph, [rule], CLAIMS[2:], evidence=[("dot", "bore", "cal", 0.9)]).claims
    assert [entry.facts[0][::2] for entry in claim.evidence] == [fact("dot", "cal")]


def test_outside_evidence_is_compared_with_a_rules_constants(graph):
    rule = rudikpy.parse_rule("age(b, v0), v0 < 10 => not mother(a, b)")
    claims = [("cal", "mother", "dot"), ("cal", "mother", "eve")]
    ages = [(name, "age", typed(age, "integer"), 0.9) for name, age in (("dot", 7), ("eve", 30))]
    assert [len(claim.evidence) for claim in rudikpy.check(graph, [rule], claims, evidence=ages).claims] == [1, 0]


def test_an_endpoint_gives_what_a_file_does(start, graph, rules):
    claims = [*CLAIMS, ("kid0", "mother", "mum7")]
    remote = rudikpy.check(start(servers.oxigraph, graph), rules, claims)
    assert remote.as_json()["claims"] == rudikpy.check(graph, rules, claims).as_json()["claims"]


def test_an_unknown_predicate_among_others_is_undecided_and_noted(check):
    found = check(CLAIMS[0], ("abel", "mohter", "eve"))
    assert [claim.verdict for claim in found.claims] == ["true", "undecided"]
    assert any("mohter" in note for note in found.run["notes"])


def test_an_empty_evidence_file_is_noted(graph, rules, tmp_path):
    (empty := tmp_path / "empty.csv").write_text("subject,predicate,object,probability\n")
    assert not rudikpy.check(graph, rules, CLAIMS[:2]).run.get("notes")
    [nothing] = rudikpy.check(graph, rules, CLAIMS[:2], evidence=empty).run["notes"]
    assert nothing.endswith("empty.csv holds no evidence")


def test_the_stable_model_weighs_rules_and_facts():
    pytest.importorskip("clingo")
    doubtful = fact("a", "p", "b")
    weak, strong = Ground(True, 0.4, ()), Ground(False, 0.6, ())
    assert verdict([weak], {}) == "true"
    assert verdict([weak, strong], {}) == "false"
    assert verdict([weak, weak, strong], {}) == "true"
    assert verdict([weak, Ground(False, 0.4, ())], {}) == "undecided"
    resting = [Ground(True, 0.99, (doubtful,)), strong]
    assert [verdict(resting, {doubtful: chance}) for chance in (0.55, 0.95)] == ["false", "true"]


def test_only_the_stable_model_needs_clingo(graph, rules, monkeypatch):
    monkeypatch.setitem(sys.modules, "clingo", None)
    assert [claim.verdict for claim in rudikpy.check(graph, rules, CLAIMS).claims] == VERDICTS
    with pytest.raises(UsageError, match=r"stable-model needs clingo.*\[reasoning\]"):
        rudikpy.check(graph, rules, CLAIMS, reasoner="stable-model")


@pytest.mark.parametrize(
    ("claims", "evidence", "message"),
    [
        ([], None, "there are no claims"),
        ([CLAIMS[0], ("a", "mother")], None, "row 2: expected a subject, a predicate and an object"),
        (("ann", "mother", "bea"), None, "row 1: expected a subject, a predicate and an object"),
        ([("ann", "mother", None)], None, "row 1: expected a subject, a predicate and an object"),
        ([("ann", "mother", float("nan"))], None, "row 1: expected a subject, a predicate and an object"),
        (CLAIMS, [CLAIMS[0]], "row 1: expected a triple and its probability"),
        (CLAIMS, [(*CLAIMS[0], 80)], "row 1: a probability is a number from 0 to 1, not '80'"),
        (CLAIMS, [(*CLAIMS[0], "nan")], "a probability is a number from 0 to 1"),
        (CLAIMS, [(*CLAIMS[0], 0.9), (*fact(*CLAIMS[0]), 0.1)], "row 2: .* 0.1 here and 0.9 in row 1"),
    ],
)
def test_bad_input_is_named(graph, rules, claims, evidence, message):
    with pytest.raises((InputError, UsageError), match=message):
        rudikpy.check(graph, rules, claims, evidence=evidence)


def test_the_command_lines_formats(cli, graph, rules, tmp_path):
    claims, evidence = tmp_path / "claims.tsv", tmp_path / "evidence.csv"
    claims.write_text("".join("\t".join(claim) + "\n" for claim in CLAIMS))
    evidence.write_text("probability;subject;predicate;object\n0,95;dot;child;cal\n")
    printed = json.loads(cli("check", graph, rules, claims, "--format", "json").stdout)
    assert printed["claims"] == rudikpy.check(graph, rules, CLAIMS).as_json()["claims"]
    assert [claim["verdict"] for claim in printed["claims"]] == VERDICTS
    table = cli("check", graph, rules, claims, "--format", "table").stdout
    assert all(word in table for word in (*VERDICTS, "abel", "spouse"))
    cli("check", graph, rules, claims, "--evidence", evidence, "-o", tmp_path / "out.csv")
    rows = list(csv.DictReader((tmp_path / "out.csv").read_text().splitlines()))
    assert [row["verdict"] for row in rows] == ["true", "false", "true"]
    assert EX + "abel" in rows[0]["s"]


def test_the_command_line_names_the_bad_line(cli, graph, rules, tmp_path):
    (claims := tmp_path / "claims.tsv").write_text("abel\tmother\teve\nann\tmother\n")
    assert "line 2" in cli("check", graph, rules, claims, status=1).stderr
    assert "nowhere.tsv" in cli("check", graph, rules, tmp_path / "nowhere.tsv", status=1).stderr


def test_where_some_have_two_spouses_a_second_one_is_true_if_the_other_says_so(tmp_path):
    couples = [(f"wife{n}", f"husband{n}") for n in range(400)]
    couples += [(f"wife{n}", f"second{n}") for n in range(50)]
    facts = [(s, "spouse", o) for couple in couples for s, o in (couple, couple[::-1])]
    facts.remove(("wife0", "spouse", "second0"))
    graph = write_graph(tmp_path / "g.nt", facts)
    claims = [("wife0", "spouse", "second0"), ("wife100", "spouse", "husband101")]
    found = rudikpy.check(graph, rudikpy.mine(graph, "spouse"), claims)
    assert [claim.verdict for claim in found.claims] == ["true", "false"]
