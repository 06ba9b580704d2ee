import json
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rudikpy import InputError, Rule, RuleSet, parse_rule
from rudikpy.rules.formats.text import format_rules, parse_rules
from tests.rules.strategies import rules


@given(rules())
def test_a_rule_survives_its_text_and_its_json(rule):
    assert parse_rule(str(rule)) == rule
    assert parse_rules(format_rules([rule])) == [rule]
    assert RuleSet.from_json(json.loads(json.dumps(RuleSet([rule]).as_json()))).rules == [rule]


@given(rules(), st.randoms())
def test_the_id_ignores_variable_names_and_atom_order(rule, draw):
    def rename(term):
        return f"?other{term[:0:-1]}" if term.startswith("?") else term

    body = [part.renamed(rename) for part in draw.sample(rule.body, len(rule.body))]
    assert Rule(rule.kind, rule.head.renamed(rename), tuple(body), rule.distinct).id == rule.id


def test_the_id_tells_different_rules_apart():
    texts = ["p(a, b) => t(a, b)", "p(b, a) => t(a, b)", "p(a, b) => not t(a, b)", "p(a, b) => t(a, b) [not distinct]"]
    assert len({parse_rule(text).id for text in texts}) == 4
    assert parse_rule("p(a, v0), v0 < b => t(a, b)").id == parse_rule("?y > ?n & p(?x, ?n) => t(?x, ?y)").id


@given(rules(), st.data())
def test_damaged_text_gives_a_rule_or_an_input_error(rule, data):
    text = str(rule)
    cut = data.draw(st.integers(0, len(text)))
    with suppress(InputError):
        damaged = parse_rule(text[:cut] + data.draw(st.text('(),<>"`\\?=^ :', max_size=2)) + text[cut + 1 :])
        assert parse_rule(str(damaged)) == damaged


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("p(a, b) t(a, b)", "line 1: column 9: expected ',' or '=>', found 't"),
        ("# comment\n\np(a b) => t(a, b)", "line 3: column 5: expected ',' between"),
        ("foo:p(a, b) => t(a, b)", "expected a declared prefix"),
        ("v0 < v1 => t(a, b)", "is compared, but no atom gives it a value"),
        ("p(X, Y) => t(X, Y)", "the head needs a variable"),
    ],
)
def test_a_mistake_is_located_and_explained(text, message):
    with pytest.raises(InputError, match=message):
        parse_rules(text)
