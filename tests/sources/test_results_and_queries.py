import itertools
import json

import pyoxigraph
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rudikpy.errors import CutAnswerError, UsageError
from rudikpy.rdf.sparql import abbreviate, can_ask_about, sparql
from rudikpy.rdf.terms import XSD, iri, literal
from rudikpy.sources.sparql.results import BLANK, read_rows

XML = '<sparql xmlns="http://www.w3.org/2005/sparql-results#"><head/><results>{}</results></sparql>'


def test_both_formats_give_the_same_terms():
    cells = [
        ({"type": "typed-literal", "value": "1", "datatype": XSD + "int"}, f'<literal datatype="{XSD}int">1</literal>'),
        (
            {"type": "literal", "value": 'a<"é\n', "xml:lang": "en-GB"},
            '<literal xml:lang="en-gb">a&lt;&quot;&#233;\n</literal>',
        ),
        ({"type": "literal", "value": "", "datatype": XSD + "string"}, "<literal/>"),
        ({"type": "uri", "value": "http://x/a b&c"}, "<uri>http://x/a b&amp;c</uri>"),
        ({"type": "bnode", "value": "nodeID://b1"}, "<bnode>nodeID://b1</bnode>"),
        ({"type": "triple", "value": {}}, "<triple><subject><uri>http://x</uri></subject></triple>"),
    ]
    as_json = json.dumps({"results": {"bindings": [{"x": cell} for cell, _ in cells]}})
    as_xml = XML.format("".join(f'<result><binding name="x">{cell}</binding></result>' for _, cell in cells))
    terms = [f'"1"^^<{XSD}int>', '"a<\\"é\\n"@en-gb', '""', "<http://x/a\\u0020b&c>", f"{BLANK}nodeID://b1", BLANK]
    assert read_rows(as_json.encode(), ["x"]) == read_rows(as_xml.encode(), ["x"]) == [(term,) for term in terms]
    for body in (as_json, as_xml):
        for cut in range(len(body)):
            with pytest.raises(CutAnswerError):
                read_rows(body[:cut].encode(), ["x"])


@pytest.mark.parametrize(
    "body",
    [
        '<!DOCTYPE s [<!ENTITY e "x">]>'
        + XML.format('<result><binding name="x"><literal>&e;</literal></binding></result>'),
        XML.format('<result><binding name="y"><uri>http://x</uri></binding></result>'),
        XML.format('<result><binding name="x"/></result>'),
        XML.format('<result><binding name="x"><uri>http://x</uri><uri>http://y</uri></binding></result>'),
        XML.format("<result>" + '<binding name="x"><uri>http://x</uri></binding>' * 2 + "</result>"),
        XML.format('<result><binding name="x"><literal>a<b/></literal></binding></result>'),
        XML.format("Query timed out"),
        XML.format("<error/>"),
        XML.format('<result xmlns="http://example.org/other"/>'),
        XML.format("</results><results>"),
        "<sparql><head/><boolean>true</boolean></sparql>",
        "<sparql><head><results/></head><!-- <results> --></sparql>",
        "<html><results/></html>",
        '<?xml version="1.0" encoding="no-such"?>' + XML.format(""),
        "<error>oops</error>",
        '{"error": "oops"}',
        "[" * 100_000,
    ],
    ids=itertools.count(),
)
def test_what_is_not_plainly_a_result_is_never_an_empty_one(body):
    with pytest.raises(CutAnswerError):
        read_rows(body.encode(), ["x"])


@given(st.text() | st.text('"\\u002>} #\n'))
def test_no_text_can_change_a_query(text):
    def answer(term):
        [row] = pyoxigraph.Store().query(f"SELECT * {{ VALUES ?x {{ {sparql(term)} }} }}")
        return row["x"].value

    assert answer(literal(text)) == text
    address = f"http://example.org/{text}"
    if can_ask_about(iri(address)):
        assert answer(iri(address)) == address
    else:
        with pytest.raises(UsageError):
            sparql(iri(address))


def test_prefixes_shorten_a_query_and_leave_its_strings_alone():
    terms = [*(f"<http://e.org/{name}>" for name in ("a", "b", "c", "1st", "d.e")), r'"\" <http://e.org/a>"']
    query = f"SELECT ?x WHERE {{ VALUES ?x {{ {' '.join(terms)} }} }}"
    assert "n0:a n0:b n0:c <" in abbreviate(query)
    assert [str(row[0]) for row in pyoxigraph.Store().query(abbreviate(query))] == terms
