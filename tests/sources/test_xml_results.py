"""Any well-formed result is read, and the fast scan never differs from the parser."""

import re
from xml.sax.saxutils import escape

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rudikpy.rdf.terms import iri, literal
from rudikpy.sources.sparql.results import BLANK, UNBOUND, read_rows
from rudikpy.sources.sparql.xml_results import parsed_rows, scanned_rows

COLUMNS = ["x", "y"]
NAMESPACE = ' xmlns="http://www.w3.org/2005/sparql-results#"'


def document(rows):
    results = "".join(
        "\n <result>" + "".join(f'\n  <binding name="{n}">{term}</binding>' for n, term in row.items()) + "\n </result>"
        for row in rows
    )
    head = '<head><variable name="x"/><variable name="y"/></head>'
    return f"<sparql{NAMESPACE}>{head}<results>{results}\n</results></sparql>\n"


USUAL = document([{"x": "<uri>http://x/é</uri>", "y": '<literal xml:lang="fr">a&lt;é</literal>'}, {}])
SPELLINGS = {
    "prefixes": re.sub(r"<(/?)", r"<\1r:", USUAL).replace("xmlns", "xmlns:r").encode(),
    "no namespace": USUAL.replace(NAMESPACE, "").encode(),
    "single quotes": USUAL.replace('"', "'").encode(),
    "CDATA": USUAL.replace("a&lt;", "<![CDATA[a<]]>").encode(),
    "spaces in tags": USUAL.replace(">", " >").replace("/ >", " />").encode(),
    "comments": USUAL.replace("&lt;", "<!-- </result> -->&#60;<?note?>").encode(),
    "CRLF": USUAL.replace("\n", "\r\n").encode(),
    "empty element": USUAL.replace("<result>\n </result>", "<result/>").encode(),
    "unbound": USUAL.replace("<result>\n </", '<result><binding name="x"><unbound/></binding></').encode(),
    "more variables": USUAL.replace("<result>", '<result><binding name="z"><bnode>b</bnode></binding>').encode(),
    "byte order mark": USUAL.encode("utf-8-sig"),
    **{
        name: f"<?xml version='1.0' encoding='{name}'?>{USUAL}".encode(name)
        for name in ("ISO-8859-1", "windows-1252", "UTF-16", "UTF-16BE")
    },
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_gives_the_same_rows(spelling):
    assert read_rows(SPELLINGS[spelling], COLUMNS) == [("<http://x/é>", '"a<é"@fr'), (UNBOUND, UNBOUND)]


def test_a_result_without_rows_is_empty():
    assert read_rows(document([]).encode(), COLUMNS) == read_rows(b"<sparql><results/></sparql>", COLUMNS) == []


TEXT = st.text("ab <>&\"'\n\r\té]\u2028\xa0😀", max_size=6)


def escaped(text):
    return escape(text, {"\r": "&#xD;"})


TERMS = st.one_of(
    TEXT.map(lambda text: (f"<uri>{escaped(text)}</uri>", iri(text))),
    TEXT.map(lambda text: (f"<bnode>{escaped(text)}</bnode>", BLANK + text)),
    TEXT.map(lambda text: (f"<literal>{escaped(text)}</literal>", literal(text))),
    TEXT.map(lambda text: (f'<literal xml:lang="en-GB">{escaped(text)}</literal>', literal(text, None, "en-gb"))),
    TEXT.map(lambda text: (f'<literal datatype="u:a=&amp;">{escaped(text)}</literal>', literal(text, "u:a=&"))),
)
ROWS = st.lists(st.dictionaries(st.sampled_from(COLUMNS), TERMS), min_size=1, max_size=3)
INSERTS = [
    *" \r\t\xa0\x01x&<>\"'",
    *("<!--", "-->", "<!-- <result> -->", "<![CDATA[", "]]>", "<![CDATA[<]]>", "<?a?>", "&#0;", "&e;", "&#x41;"),
    *("<result>", "</result>", "<result/>", "<result></result>", "</results><results>", "<head/>", "<a/>", "r:"),
    *('<binding name="x"><uri>u</uri></binding>', '<binding name="z"><uri>u</uri></binding>', "<uri>u</uri>"),
    *(' xmlns="u:other"', ' xml:lang="de"', ' datatype="u:\td"', ' p:a="1"', "<!DOCTYPE sparql>"),
    *('<?xml version="1.0" encoding="ISO-8859-1"?>', '\ufeff<?xml version="1.0" encoding="ISO-8859-1"?>'),
]


def written(rows):
    return document([{name: markup for name, (markup, _) in row.items()} for row in rows])


@given(ROWS)
def test_the_usual_spelling_is_scanned(rows):
    body = written(rows).encode()
    expected = [tuple(row[name][1] if name in row else UNBOUND for name in COLUMNS) for row in rows]
    assert scanned_rows(body, COLUMNS) == parsed_rows(body, COLUMNS) == expected


@settings(max_examples=500)
@given(ROWS, st.data())
def test_the_scan_agrees_with_the_parser_or_stands_back(rows, data):
    text = written(rows)
    for _ in range(data.draw(st.integers(1, 2))):
        borders = [place for found in re.finditer('[<>"]', text) for place in found.span()]
        place, removed = data.draw(st.sampled_from(borders)), data.draw(st.sampled_from([0, 0, 0, 1, 8, 9]))
        text = text[:place] + data.draw(st.sampled_from(INSERTS)) + text[place + removed :]
    assert scanned_rows(text.encode(), COLUMNS) in (None, parsed_or_none(text.encode()))


def test_the_scan_agrees_with_the_parser_after_any_one_insertion():
    bodies = [(USUAL[:place] + insert + USUAL[place:]).encode() for place in range(len(USUAL)) for insert in INSERTS]
    scanned = {body: rows for body in bodies if (rows := scanned_rows(body, COLUMNS)) is not None}
    assert len(scanned) > 100
    assert scanned == {body: parsed_or_none(body) for body in scanned}


def parsed_or_none(body):
    try:
        return parsed_rows(body, COLUMNS)
    except (ValueError, LookupError, SyntaxError):
        return None
