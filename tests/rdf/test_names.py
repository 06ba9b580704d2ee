"""An IRI keeps its name wherever it is shown or read, also if it ends in a slash."""

import pytest

import rudikpy
from rudikpy.rdf.names import Names
from tests.data import ex, write_graph

ATLAS = "http://example.org/atlas/"
SHOWN = {
    f"<{ATLAS}countries/F/>": "countries:F/",
    f"<{ATLAS}countries/P/>": "countries:P/",
    f"<{ATLAS}countries/P>": "countries:P",
    f"<{ATLAS}countries/P/Porto/>": "countries2:Porto/",
    f"<{ATLAS}lakes/Inarijärvi/>": "lakes:Inarijärvi/",
    f"<{ATLAS}terms#>": "atlas:terms#",
    f"<{ATLAS}terms#area>": "terms:area",
}


def test_a_short_name_has_the_last_part_and_reads_back():
    names = Names(SHOWN, {})
    assert {term: names.short(term) for term in SHOWN} == SHOWN
    assert [names.prefixes.expand(short) for short in SHOWN.values()] == list(SHOWN)


def test_a_code_before_a_slash_is_followed_by_its_label():
    term = f"<{ATLAS}places/2988507/>"
    assert Names([term], {term: "Paris"}).short(term) == "places:2988507/[Paris]"


def river(n):
    return f"<{ATLAS}rivers/river{n}/>"


def sea(n):
    return f"<{ATLAS}seas/sea{n}/>"


@pytest.fixture
def atlas(tmp_path):
    facts = [(sea(n % 9), "fedBy", river(n)) for n in range(60)]
    return write_graph(tmp_path / "g.nt", facts + [(o, "flowsInto", s) for s, _, o in facts[1:]])


@pytest.mark.parametrize("ends", [("river0", "sea0"), ("river0/", "sea0/"), ("rivers:river0/", "seas:sea0/")])
def test_a_claim_may_name_its_ends_briefly(atlas, ends):
    rule = rudikpy.parse_rule("fedBy(b, a) => flowsInto(a, b)")
    [claim] = rudikpy.check(atlas, [rule], [(ends[0], "flowsInto", ends[1])]).claims
    assert (claim.fact, claim.verdict) == ((river(0), ex("flowsInto"), sea(0)), "true")


def test_completeness_names_its_examples(atlas, cli):
    assert "such as river" in cli("completeness", atlas, "-p", "flowsInto").stdout
