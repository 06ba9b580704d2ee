"""Where the real Virtuoso departs from XML, and its Digest."""

import pytest

from rudikpy.rdf.terms import RDF, literal
from rudikpy.sources.sparql.results import UnreadableReplyError, read_rows
from tests import servers
from tests.sources.asking import QUERY, asked

LINES, MARKUP = literal("a\r\nb\r"), literal("<b>x</b>", RDF + "XMLLiteral")


@pytest.fixture(scope="module")
def url(start, tmp_path_factory):
    path = tmp_path_factory.mktemp("odd") / "odd.nt"
    path.write_text(f"<u:s> <u:lines> {LINES} .\n<u:s> <u:markup> {MARKUP} .\n")
    return start(servers.virtuoso, {"odd": path})


def test_carriage_returns_are_kept(url, tmp_path):
    [reply] = asked(url, tmp_path, ["SELECT ?x { ?s <u:lines> ?x }"], xml=True)
    assert read_rows(reply.body, ["x"]) == [(LINES,)]


def test_an_xml_literal_is_left_to_json(url, tmp_path):
    [as_xml], [as_json] = (asked(url, tmp_path, ["SELECT ?x { ?s <u:markup> ?x }"], xml=xml) for xml in (True, False))
    with pytest.raises(UnreadableReplyError):
        read_rows(as_xml.body, ["x"])
    assert read_rows(as_json.body, ["x"]) == [(MARKUP,)]


def test_digest(url, tmp_path):
    replies = asked(f"{url}-auth", tmp_path, [QUERY] * 3, user="dba", password="dba")
    assert [reply.status for reply in replies] == [200] * 3
    assert "401" in str(*asked(f"{url}-auth", tmp_path))
