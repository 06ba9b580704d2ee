"""Files that are uploaded as sources."""

import gzip
from urllib.parse import quote

import pytest

from tests.server.running import running

TRIPLES = b"a\tknows\tb\nb\tknows\tc\n"


def upload(server, name, filename, content=TRIPLES, **headers):
    path = f"sources/{name}?filename={quote(filename, safe='')}"
    return server.send("PUT", path, content, Content_Type="application/octet-stream", **headers)[0]


def names(server):
    return [source["name"] for source in server.get("sources")["items"]]


def test_an_upload_outlasts_a_restart_and_leaves_nothing_when_removed(tmp_path):
    with running(tmp_path) as server:
        assert names(server) == []
        assert upload(server, "g", "my <b>graph*.tsv.gz", gzip.compress(TRIPLES)) == 201
        assert upload(server, "g", "other.tsv") == 409
        assert names(server) == ["g"]
    with running(tmp_path) as server:
        assert server.get("sources")["items"][0]["upload"] == "my <b>graph*.tsv.gz"
        assert server.result("audit", "g")["size"]["facts"] == 2
        server.ask("DELETE", "sources/g")
        assert (names(server), server.get("jobs")["total"]) == ([], 0)
        assert not [*(tmp_path / "data").glob("uploads/*"), *(tmp_path / "data").glob("models/*")]
        assert upload(server, "g", "again.tsv") == 201


@pytest.fixture(scope="module")
def strict(tmp_path_factory):
    folder = tmp_path_factory.mktemp("uploads")
    with running(folder, "--source=demo=demo", env={"RUDIKPY_SERVER_UPLOAD_MB": "0.001"}) as server:
        yield server
    assert not list(folder.glob("data/uploads/*"))


@pytest.mark.parametrize(
    ("name", "filename", "content", "status"),
    [
        ("g", "g.tsv", TRIPLES * 100, 413),
        ("g", "g.tsv", b"", 400),
        ("g", "g.pdf", b"%PDF-1.4", 400),
        ("g", "../g.tsv", TRIPLES, 400),
        ("g", "", TRIPLES, 400),
        (".g", "g.tsv", TRIPLES, 400),
        ("demo", "g.tsv", TRIPLES, 409),
    ],
)
def test_a_wrong_upload_is_refused(strict, name, filename, content, status):
    assert upload(strict, name, filename, content) == status
    assert names(strict) == ["demo"]


def test_the_limit_holds_for_a_body_that_unpacks_on_the_way(strict):
    assert upload(strict, "g", "g.tsv", gzip.compress(TRIPLES * 100), Content_Encoding="gzip") == 413


def test_a_configured_source_cannot_be_removed(strict):
    assert strict.send("DELETE", "sources/demo")[0] == 403


def test_uploads_can_be_turned_off(tmp_path):
    with running(tmp_path, "--source=demo=demo", "--upload-mb=0") as server:
        assert upload(server, "g", "g.tsv") == 403
