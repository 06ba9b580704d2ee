"""Who is sent which secret."""

import base64
import hashlib
import re

import pytest

from rudikpy.errors import UsageError
from rudikpy.sources.sparql.authentication import parse_challenges
from tests.proxy import Reply, proxy
from tests.sources.asking import EMPTY, QUERY, asked

ANN = {"user": "ann", "password": "s3cret"}
BASIC = "Basic " + base64.b64encode(b"ann:s3cret").decode()
DIGEST = 'Digest realm="kg", nonce="n0nce", qop="auth"'


def authorizations(endpoint):
    return [request.headers.get("Authorization") for request in endpoint.seen]


def digest_nonce(request):
    """Return the nonce that the request answers rightly, if any."""
    said = dict(re.findall(r'(\w+)="?([^",]*)', request.headers.get("Authorization", "")))
    if "response" not in said:
        return None

    def digest(*parts):
        return hashlib.new(said["algorithm"].replace("-", ""), ":".join(parts).encode()).hexdigest()

    counting = said["nonce"], said["nc"], said["cnonce"], "auth"
    right = digest(digest("ann", "kg", "s3cret"), *counting, digest(request.method, request.path))
    return said["nonce"] if said["response"] == right else None


def challenging(challenges):
    return lambda request: EMPTY if digest_nonce(request) else Reply(b"", 401, {"WWW-Authenticate": challenges})


@pytest.mark.parametrize(("settings", "sent"), [({}, [None]), (ANN, [None, BASIC])])
def test_netrc_is_never_read(tmp_path, monkeypatch, settings, sent):
    (tmp_path / "netrc").write_text("default login bob password other\n")
    monkeypatch.setenv("NETRC", str(tmp_path / "netrc"))
    with proxy(None, lambda _: EMPTY) as endpoint:
        asked(endpoint.url, tmp_path, **settings)
    assert authorizations(endpoint) == sent
    with proxy(None, lambda _: EMPTY) as through:
        monkeypatch.setenv("http_proxy", through.url.removesuffix("/sparql"))
        asked(endpoint.url, tmp_path, **settings)
    assert authorizations(through) == sent
    assert not any("Proxy-Authorization" in request.headers for request in through.seen)


def test_the_proxy_variables(tmp_path, monkeypatch):
    with proxy(None, lambda _: EMPTY) as endpoint, proxy(None, lambda _: EMPTY) as through:
        monkeypatch.setenv("http_proxy", "ann:s3cret@" + through.url.split("/")[2])
        asked(endpoint.url, tmp_path)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        asked(endpoint.url, tmp_path)
    assert ([r.headers["Proxy-Authorization"] for r in through.seen], len(endpoint.seen)) == ([BASIC], 1)
    monkeypatch.delenv("no_proxy")
    monkeypatch.setenv("http_proxy", "socks5://" + through.url.split("/")[2])
    with pytest.raises(UsageError, match="HTTP_PROXY must be"):
        asked(endpoint.url, tmp_path)


@pytest.mark.parametrize(
    "challenges",
    [
        ["Negotiate", DIGEST],
        ['Basic realm="kg"', DIGEST],
        f'Negotiate YII=, Basic realm="a, b", {DIGEST}, NTLM',
        [f"{DIGEST}, algorithm=SHA-9", f"{DIGEST}, algorithm=SHA-256"],
    ],
)
@pytest.mark.parametrize("get", [False, True])
def test_digest_is_found_among_the_challenges(tmp_path, challenges, get):
    with proxy(None, challenging(challenges)) as endpoint:
        replies = asked(endpoint.url + "?a=b c", tmp_path, [QUERY] * 2, get=get, **ANN)
    assert [reply.status for reply in replies] == [200, 200]
    assert [text and text.split()[0] for text in authorizations(endpoint)] == [None, "Digest", "Digest"]


def test_a_realm_is_not_taken_for_a_scheme():
    assert parse_challenges([r'Basic realm="a \", Digest b", charset = UTF-8', "Negotiate abc=="]) == [
        ("basic", r'realm="a \", Digest b", charset = UTF-8'),
        ("negotiate", "abc=="),
    ]


def test_a_user_that_digest_cannot_name_is_refused(tmp_path):
    with proxy(None, challenging(DIGEST)) as endpoint, pytest.raises(UsageError, match="no colon"):
        asked(endpoint.url, tmp_path, user="a:b", password="s3cret")


@pytest.mark.parametrize("challenges", [["Negotiate", "NTLM"], f"{DIGEST}, algorithm=SHA-9"])
def test_the_password_is_kept_from_a_server_that_does_not_take_basic(tmp_path, challenges):
    with proxy(None, challenging(challenges)) as endpoint:
        [error] = asked(endpoint.url, tmp_path, **ANN)
    assert "the password was not sent" in str(error)
    assert authorizations(endpoint) == [None]


@pytest.mark.parametrize("status", [403, 405])
def test_a_refused_post_does_not_give_the_password_away(tmp_path, status):
    with proxy(None, lambda r: challenging(DIGEST)(r) if r.method == "GET" else Reply(status=status)) as endpoint:
        [reply] = asked(endpoint.url, tmp_path, **ANN)
    assert reply.status == 200
    assert BASIC not in authorizations(endpoint)


def test_a_nonce_is_renewed_but_a_wrong_password_is_tried_once(tmp_path):
    def behave(request):
        if digest_nonce(request) == str(request.number - 1):
            return EMPTY
        return Reply(b"", 401, {"WWW-Authenticate": DIGEST.replace("n0nce", str(request.number))})

    with proxy(None, behave) as endpoint:
        assert [reply.status for reply in asked(endpoint.url, tmp_path, [QUERY] * 3, **ANN)] == [200] * 3
        [error] = asked(endpoint.url, tmp_path, user="ann", password="wrong")
    assert ("401" in str(error), len(endpoint.seen)) == (True, 8)
