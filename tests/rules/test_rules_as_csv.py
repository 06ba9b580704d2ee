import csv
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

import rudikpy
from rudikpy import Atom, Rule, RuleSet
from rudikpy.rdf.terms import bare
from rudikpy.rules.formats.files import parse_rule_file

RULE = "spouse(?b, ?a) => spouse(?a, ?b)"


def test_scored_rules_saved_as_csv_are_rules_again(tmp_path, cli):
    (text := tmp_path / "rules.txt").write_text(RULE)
    cli("score", "demo", text, "-o", tmp_path / "rules.csv")
    scored, again = rudikpy.score("demo", text), rudikpy.read_rules(tmp_path / "rules.csv")
    assert (list(again), again.measures) == (list(scored), scored.measures)
    assert cli("score", "demo", tmp_path / "rules.csv").stdout == cli("score", "demo", text).stdout


@pytest.mark.parametrize("delimiter", ",;\t")
def test_a_spreadsheet_may_have_saved_it_again(delimiter):
    text = io.StringIO()
    rows = [("kind", "Rule", "precision", "exact", "my notes"), ("positive", RULE, "0,5", "TRUE", "keep"), ("",) * 5]
    csv.writer(text, delimiter=delimiter).writerows(rows)
    rules = parse_rule_file(text.getvalue())
    assert [(str(rule), rules.measures_of(rule)) for rule in rules] == [(RULE, {"precision": 0.5, "exact": True})]


@pytest.mark.parametrize(("row", "message"), [("oops,1", "line 2: column"), (f'"{RULE}",many', "line 2: support")])
def test_a_bad_row_is_named(row, message):
    with pytest.raises(rudikpy.InputError, match=message):
        parse_rule_file(f"rule,support\n{row}\n")


@given(st.lists(st.text('a,;"\n=-@ é', min_size=1, max_size=5), max_size=3, unique=True), st.floats(-9, 9))
def test_any_rules_read_back(names, weight):
    rules = [Rule("negative", Atom("?a", bare(name), "?b"), (Atom("?b", bare(name), "?a"),)) for name in names]
    measures = {rule.id: {"marginal_weight": weight, "intervals": {"confidence": [0.1, 0.2]}} for rule in rules}
    again = parse_rule_file(rudikpy.export_rules(RuleSet(rules, measures), "csv").text)
    assert (list(again), again.measures) == (rules, measures)
