import copy

from rudikpy.web.presentation import present
from tests.data import ex, typed
from tests.web.documents import audit, finding, rule


def test_rules_gain_wording_and_the_input_is_left_alone():
    document = {
        "rules": [rule("P1(a, v0), v0 >= v1, deathYear(b, v1) => not child(a, b)")],
        "labels": {"P1": "date of birth"},
    }
    before = copy.deepcopy(document)
    (shown,) = present(document)["rules"]
    assert shown["sentence"] == "If A's date of birth is no earlier than B's death year, then B is not A's child."
    assert shown["formula"].split(" \N{LOGICAL AND} ") == [
        "date of birth(A, C)",
        "C ≥ D",
        "death year(B, D) ⇒ not child(A, B)",
    ]
    assert document == before


def test_every_term_of_a_finding_is_named():
    year, path = typed("1900", "gYear"), "/people/person/place_of_birth"
    suspect = finding((ex("Ren%C3%A9_I"), ex("birthYear"), year), {"id": "x"}, [["Q1", path, '"a"@en']])
    assert present({"suspects": [suspect], "labels": {"Q1": "one\u202e"}})["names"] == {
        ex("Ren%C3%A9_I"): "René I",
        ex("birthYear"): "birth year",
        year: "1900",
        "Q1": "one[U+202E]",
        path: "place of birth",
        '"a"@en': "“a” (en)",
    }


def test_predicates_with_one_name_are_told_apart():
    (shown,) = present(audit(rules=[rule("dbp:spouse(a, b) => dbo:spouse(a, b)")]))["rules"]
    assert shown["sentence"] == "If A's spouse (dbp) is B, then A's spouse (dbo) is B."


def test_an_iri_may_end_in_a_slash_and_a_long_text_is_cut():
    text = f'"{"a" * 400}"'
    names = present({"suspects": [finding((ex("countries/UA/"), ex("note"), text), {"id": "x"}, [])]})["names"]
    assert (names[ex("countries/UA/")], names[text]) == ("UA", f"“{'a' * 300}\N{HORIZONTAL ELLIPSIS}”")
