import pytest

from rudikpy import RuleSet
from rudikpy.rdf.terms import is_literal, split_iri, split_literal
from rudikpy.rules.formats.text import parse_rule
from rudikpy.rules.sentences import letters, sentence
from rudikpy.web.presentation import present


def said(text):
    return sentence(parse_rule(text), lambda term: split_literal(term)[0] if is_literal(term) else split_iri(term)[1])


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ("father(b, a) => child(a, b)", "If B's father is A, then A's child is B."),
        (
            "birthYear(a, v0), v0 > v1, birthYear(b, v1) => not child(a, b)",
            "If A's birth year is later than B's birth year, then B is not A's child.",
        ),
        (
            "area(a, v0), v0 < v1, area(b, v1) => not contains(a, b)",
            "If A's area is less than B's area, then A does not contain B.",
        ),
        (
            "parent(a, v0), birthDate(v0, v1), b <= v1 => not birthDate(a, b)",
            "If A's parent is C and C's birth date is no earlier than B, then B is not A's birth date.",
        ),
        (
            "diedIn(a, v0), bornIn(b, v1), v0 < v1 => not knows(a, b)",
            "If A died in C, B was born in D, and C is earlier than D, then A does not know B.",
        ),
        (
            "height(a, v0), v0 > 1, v0 <= 2 => size(a, Medium)",
            "If A's height is greater than 1 and A's height is at most 2, then A's size is Medium.",
        ),
        (
            'P569(a, v0), "1900"^^xsd:gYear > v0 => not status(a, Living)',
            "If A's P569 is earlier than 1900, then A's status is not Living.",
        ),
        ("mother(a, v0), v0 != b => not mother(a, b)", "If A has a mother other than B, then B is not A's mother."),
        ("a != v0, spouse(v0, b) => not spouse(a, b)", "If C's spouse is B and C is not A, then B is not A's spouse."),
        (
            "mother(a, v0), v0 != v1, mother(b, v1) => not twin(a, b)",
            "If A's mother differs from B's mother, then B is not A's twin.",
        ),
        (
            "mother(a, v0), mother(b, v0) => sibling(a, b)",
            "If A and B have the same mother, then A's sibling is B.",
        ),
        (
            "rdf:type(a, Politician) => not rdf:type(a, Island)",
            "If A is a Politician, then A is not an Island.",
        ),
        ("capital(France, a) => country(a, France)", "If France's capital is A, then A's country is France."),
        ("=> gender(a, Male)", "For any A, A's gender is Male."),
        ("=> not spouse(a, a)", "For any A, A is not A's spouse."),
    ],
)
def test_sentences(rule, expected):
    assert said(rule) == expected


@pytest.mark.parametrize(
    ("predicate", "holds", "does_not"),
    [
        ("date of birth", "A's date of birth is B", "B is not A's date of birth"),
        ("headquarters", "A's headquarters is B", "B is not A's headquarters"),
        ("hasChild", "A's child is B", "B is not A's child"),
        ("hasISBNCode", "A's ISBN code is B", "B is not A's ISBN code"),
        ("spouse (dbp)", "A's spouse (dbp) is B", "B is not A's spouse (dbp)"),
        ("foundedBy", "A was founded by B", "A was not founded by B"),
        ("isPartOf", "A is part of B", "A is not part of B"),
        ("part of", "A is part of B", "A is not part of B"),
        ("member_of", "A is a member of B", "A is not a member of B"),
        ("located in time zone", "A is located in time zone B", "A is not located in time zone B"),
        ("worksAt", "A works at B", "A does not work at B"),
        ("applies to", "A applies to B", "A does not apply to B"),
        ("shares border with", "A shares border with B", "A does not share border with B"),
        ("influenced", "A influenced B", "A has not influenced B"),
        ("hasWonPrize", "A has won prize B", "A has not won prize B"),
    ],
)
def test_grammar_of_predicates(predicate, holds, does_not):
    assert said(f"=> `{predicate}`(a, b)") == f"For any A and B, {holds}."
    assert said(f"=> not `{predicate}`(a, b)") == f"For any A and B, {does_not}."


def test_a_sentence_skips_no_letter():
    rule = parse_rule("age(a, v0), v0 < 18, school(a, v1), town(v1, b) => town(a, b)")
    assert letters(rule) == {"?a": "A", "?b": "B", "?v1": "C", "?v0": "D"}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            "born(a, v0), v0 > v1 - P12Y, born(b, v1) => not child(a, b)",
            "B's born is less than 12 years after A's born",
        ),
        ("size(a, v0), b > v0 + 1.5 => not part(a, b)", "B is more than 1.5 above A's size"),
        (
            "size(a, v0), (v0 < 1 or v0 > 2) => not part(a, b)",
            "either A's size is less than 1 or A's size is greater than 2",
        ),
    ],
)
def test_gaps_and_alternatives(text, words):
    [shown] = present(RuleSet([parse_rule(text)]).as_json())["rules"]
    assert words in shown["sentence"]
