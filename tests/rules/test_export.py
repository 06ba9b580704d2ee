import json

import pytest
from rdflib.plugins.sparql import prepareQuery

from rudikpy import RuleSet, UsageError, export_rules, parse_rule, read_rules
from rudikpy.registry import RULE_FORMATS
from rudikpy.rules.formats.sparql_comparisons import MONTH, constant_keys
from tests.data import typed

PLAIN = parse_rule("dbo:parent(b, a) => dbo:child(a, b)")


@pytest.mark.parametrize(
    ("form", "text", "reason"),
    [
        ("amie", "p(b, a) => not q(a, b)", "no negative rules"),
        ("anyburl", "p(b, a) => not q(a, b)", "no negative rules"),
        ("amie", "p(a, v0), v0 != b => q(a, b)", "no comparisons"),
        ("anyburl", "p(a, v0), v0 != b => q(a, b)", "no comparisons"),
        ("anyburl", "p(a, b), r(a, b) => q(a, b)", "single paths"),
        ("anyburl", "p(a, v0) => q(a, b)", "single paths"),
        ("anyburl", "`p(x)`(a, b) => q(a, b)", "read as something else"),
        ("rudik", "p(a, v0) => q(a, Rome)", "two different variables"),
        ("rudik", "=> q(a, b)", "without a body"),
        ("sparql", r"p(a, <http://example.org/a\u0020b>) => q(a, b)", "cannot be written"),
        ("shacl", r"p(a, <http://example.org/a\u0020b>) => q(a, b)", "cannot be written"),
    ],
)
def test_what_a_format_cannot_hold_is_left_out_and_named(form, text, reason):
    rule = parse_rule(text)
    exported = export_rules(RuleSet([rule, PLAIN]), form)
    assert exported.text == export_rules(RuleSet([PLAIN]), form).text
    assert exported.warnings[0].startswith(f"left out rule {rule.id} ({rule})")
    assert reason in exported.warnings[0]


@pytest.mark.parametrize(
    ("form", "changed", "same", "caveat"),
    [
        ("amie", "p(b, a) => q(a, b)", "p(b, a) => q(a, b) [not distinct]", "lets two variables"),
        ("anyburl", "p(b, a) => q(a, b) [not distinct]", "p(b, a) => q(a, b)", "keeps two variables"),
        ("anyburl", "p(a, v0) => q(a, Rome)", "p(b, a) => q(a, b)", "constant"),
        ("rudik", "p(b, a) => q(a, b) [not distinct]", "p(b, a) => q(a, b)", "keeps two variables"),
        ("rudik", "p(a, v0), v0 < 3 => q(a, b)", "p(b, a) => q(a, b)", "datatypes"),
        ("sparql", "p(b, a) => q(a, b)", str(PLAIN), "bare name"),
        ("shacl", "p(b, a) => q(a, b)", str(PLAIN), "bare name"),
    ],
)
def test_a_change_of_meaning_is_told(form, changed, same, caveat):
    rules = [parse_rule(changed), parse_rule(same)]
    (warning,) = export_rules(RuleSet(rules, {r.id: {"support": 1, "body_size": 2} for r in rules}), form).warnings
    assert caveat in warning
    assert warning.endswith(f"1 rule: {rules[0].id}")


def test_anyburl_gets_a_path_and_the_measures_that_are_known():
    rule = parse_rule("r(b, v0), q(v1, v0), p(a, v1) => t(a, b)")
    scored = {"support": 3, "body_size": 12, "standard_confidence": 0.25, "confidence": 0.9}
    written = "t(X,Y) <= p(X,A), q(A,B), r(Y,B)\n"
    assert export_rules(RuleSet([rule], {rule.id: scored}), "anyburl").text == f"12\t3\t0.25\t{written}"
    mined = export_rules(RuleSet([rule], {rule.id: {"precision": 0.8, "support": "a\tlot"}}), "anyburl")
    assert mined.text == f"0\t0\t0.8\t{written}"
    assert "written as 0" in mined.warnings[0]


def test_rudik_names_each_head_and_keeps_the_order(tmp_path):
    rules = [PLAIN, parse_rule("p(a, b) => not dbo:child(a, b)"), parse_rule("dbo:son(a, b) => dbo:child(a, b)")]
    (path := tmp_path / "x.positive-rules.tsv").write_text(export_rules(RuleSet(rules), "rudik").text)
    assert read_rules(path).rules == rules


def test_a_name_cannot_end_its_comment():
    rule = parse_rule(r"`p\\u000A?a`(b, a) => q(a, b)")
    assert prepareQuery(export_rules(RuleSet([rule]), "sparql").text).algebra.name == "SelectQuery"


@pytest.mark.parametrize(
    ("one", "months", "other", "datatype"),
    [("-0001", 24, "0001", "gYear"), ("1899-12", 2, "1900-02", "gYearMonth"), ("1900-02-28", 1, "1900-03-28", "date")],
)
def test_months_are_one_addition(one, months, other, datatype):
    before, after = (constant_keys(typed(text, datatype))[2:4] for text in (one, other))
    assert [float(key) + months * MONTH for key in before] == list(map(float, after))


@pytest.mark.parametrize("form", list(RULE_FORMATS))
def test_the_command_writes_what_the_library_does(form, cli, tmp_path):
    rules = RuleSet([PLAIN, parse_rule("p(a, b) => not q(a, b)")])
    (path := tmp_path / "rules.json").write_text(json.dumps(rules.as_json()))
    exported, result = export_rules(rules, form), cli("export", path, "--to", form)
    assert result.stdout == exported.text
    assert result.stderr.splitlines() == [f"Warning: {warning}" for warning in exported.warnings]
    cli("export", path, "--to", form, "-o", tmp_path / "out.any")
    assert (tmp_path / "out.any").read_text() == exported.text


def test_mistakes_are_told_plainly(cli, tmp_path):
    assert "cannot read" in cli("export", tmp_path / "absent", "--to", "text", status=1).stderr
    assert "--to" in cli("export", tmp_path / "absent", status=2).stderr
    with pytest.raises(UsageError, match="Did you mean shacl"):
        export_rules(RuleSet([]), "shackl")
