import base64
import hashlib
import itertools
import json
import re
import socket
import ssl
import traceback

import pytest
import trustme

import rudikpy
from rudikpy.context import Budget
from rudikpy.settings.declarations import Settings
from rudikpy.sources.sparql.client import Client
from tests import servers
from tests.data import write_graph
from tests.proxy import Reply, proxy
from tests.sources.asking import EMPTY, asked

SECRET = "s3cret/pä55"


@pytest.fixture(scope="module")
def store(start, tmp_path_factory):
    triples = [t for n in range(60) for t in ((f"a{n}", "t", f"b{n}"), (f"b{n}", "q", f"a{n}"))]
    return start(servers.oxigraph, write_graph(tmp_path_factory.mktemp("store") / "g.nt", triples))


def mines(url, **settings):
    return len(rudikpy.mine(url, "t", kind="positive", **settings)) == 1


def test_the_user_agent_names_tool_version_and_contact(store):
    with proxy(store) as endpoint:
        assert mines(endpoint.url, contact="me@example.org", direct_post=True)
    assert {r.headers["User-Agent"] for r in endpoint.seen} == {f"rudikpy/{rudikpy.__version__} (me@example.org)"}
    assert {r.headers["Content-Type"] for r in endpoint.seen} == {"application/sparql-query"}


@pytest.mark.skipif(not hasattr(socket, "TCP_QUICKACK"), reason="only Linux has this option")
def test_a_reply_that_comes_in_parts_is_acknowledged_at_once(tmp_path, monkeypatch):
    options, set_option = [], socket.socket.setsockopt
    monkeypatch.setattr(socket.socket, "setsockopt", lambda *call: options.append(call[1:]) or set_option(*call))
    with proxy(None, lambda request: Reply(b" " * 1_000_000 + EMPTY.body)) as endpoint:
        (reply,) = asked(endpoint.url, tmp_path)
    assert reply.body.endswith(EMPTY.body)
    assert (socket.IPPROTO_TCP, socket.TCP_QUICKACK, 1) in options


def test_a_remote_host_gets_gentle_defaults(tmp_path):
    remote, local = (Client(f"http://{host}/q", Settings(), Budget(), tmp_path) for host in ("kg.invalid", "127.0.0.1"))
    assert (remote.concurrency, remote.rate, local.concurrency, local.rate) == (2, 4, 4, None)


def test_the_rate_and_concurrency_are_bounded(store):
    running, most = set(), []

    def behave(request):
        running.add(request.number)
        most.append(len(running))
        reply = request.forward()
        running.remove(request.number)
        return reply

    with proxy(store, behave) as endpoint:
        assert mines(endpoint.url, rate=20, concurrency=2, batch_size=20)
    assert max(most) <= 2
    assert endpoint.seen[-1].time - endpoint.seen[0].time > 0.8 * (len(endpoint.seen) - 1) / 20


def test_retry_after_pauses_every_worker(store):
    def behave(request):
        return Reply(status=429, headers={"Retry-After": "2"}) if request.number == 12 else request.forward()

    with proxy(store, behave) as endpoint:
        assert mines(endpoint.url, batch_size=5)
    times = [request.time for request in endpoint.seen]
    assert max(later - earlier for earlier, later in itertools.pairwise(times)) > 1


@pytest.mark.parametrize(
    ("reply", "message"),
    [
        (Reply(status=401), "RUDIKPY_PASSWORD"),
        (Reply(status=403), "may not query it"),
        (Reply(status=404), "often /sparql"),
        (Reply(status=405), "often /sparql"),
        (Reply(status=406), "neither as JSON nor as XML"),
        (Reply(b"Parse error:\nline 1", 400), "Parse error: line 1"),
        (Reply(b"<!DOCTYPE html><html><body>Welcome</body></html>"), "is a web page"),
    ],
)
def test_what_cannot_succeed_is_explained_and_not_retried(store, cli, reply, message):
    with proxy(store, lambda _: reply) as endpoint:
        result = cli("mine", endpoint.url, "-p", "t", status=1)
    assert message in result.stderr
    ways = {(request.method, request.headers["Accept"]) for request in endpoint.seen}
    assert (result.stderr.count("\n"), len(endpoint.seen)) == (1, len(ways))


def test_a_dead_host_and_a_wrong_graph_get_one_line(store, cli):
    dead = cli("mine", f"http://127.0.0.1:{servers.free_port()}/sparql", status=1).stderr
    assert re.fullmatch(r"Error: cannot reach .* the server is running\n", dead)
    assert cli("mine", store, "--graph", "http://example.org/none", status=1).stderr.endswith("check --graph\n")


def basic(request):
    return request.headers.get("Authorization") == "Basic " + base64.b64encode(f"ann:{SECRET}".encode()).decode()


def bearer(request):
    return request.headers.get("Authorization") == "Bearer s3cret"


def digest(request):
    def md5(*parts):
        return hashlib.md5(":".join(parts).encode()).hexdigest()

    said = dict(re.findall(r'(\w+)="?([^",]*)', request.headers.get("Authorization", "")))
    assert not basic(request)
    right = said and md5(
        md5("ann", "kg", SECRET), "n0nce", said["nc"], said["cnonce"], "auth", md5("POST", said["uri"])
    )
    return said.get("response") == right


def guarded(allowed):
    challenge = 'Digest realm="kg", nonce="n0nce", qop="auth"' if allowed is digest else 'Basic realm="kg"'

    def behave(request):
        echo = f"wrong: {request.headers.get('Authorization')} {request.path}".encode()
        return request.forward() if allowed(request) else Reply(echo, 401, {"WWW-Authenticate": challenge})

    return behave


@pytest.mark.parametrize(
    ("allowed", "settings"),
    [
        (basic, {"user": "ann", "password": SECRET}),
        (digest, {"user": "ann", "password": SECRET}),
        (bearer, {"token": "s3cret"}),
    ],
)
def test_authentication(store, allowed, settings):
    with proxy(store, guarded(allowed)) as endpoint:
        assert mines(endpoint.url, **settings)


def test_secrets_reach_no_cache_result_or_error(store, cli, tmp_path):
    with proxy(store, guarded(basic)) as endpoint:
        url = endpoint.url.replace("//", "//ann:s3cret%2Fp%C3%A455@") + "?key=s3cretkey"
        assert "s3cret" not in cli("mine", url, "-p", "t", "--format", "json").output + cli("cache", "info").output
        assert not [path for path in tmp_path.rglob("*") if path.is_file() and b"s3cret" in path.read_bytes()]
        wrong = url.replace("ann:", "bob:")
        with pytest.raises(rudikpy.SourceError) as failure:
            rudikpy.mine(wrong, "t")
    shown = "".join(traceback.format_exception(failure.value))
    assert "401" in shown
    assert "s3cret" not in shown
    assert endpoint.seen[-1].headers["Authorization"].split()[1] not in shown


@pytest.mark.parametrize("settings", [{"token": "s3cret"}, {"user": "ann", "password": SECRET}])
def test_a_redirect_is_followed_without_the_credentials(store, settings):
    with proxy(store) as there, proxy(store, lambda _: Reply(status=302, headers={"Location": there.url})) as here:
        assert mines(here.url, **settings)
    assert there.seen
    assert not any("Authorization" in request.headers for request in there.seen)


def test_a_proxy_from_the_environment_is_used(store, monkeypatch):
    target = f"http://127.0.0.1:{servers.free_port()}/sparql"
    with proxy(store) as through:
        monkeypatch.setenv("http_proxy", through.url.removesuffix("/sparql"))
        assert mines(target)
    assert {request.path for request in through.seen} == {target}


def test_a_custom_certificate_authority(store, tmp_path):
    authority, context = trustme.CA(), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    with proxy(store, tls=context) as endpoint:
        with pytest.raises(rudikpy.SourceError, match="--ca-file"):
            mines(endpoint.url)
        assert mines(endpoint.url, ca_file=tmp_path / "ca.pem")


@pytest.mark.slow
def test_a_budget_ends_with_the_best_rules_so_far(cli, demo_endpoint):
    # One request at a time, so that each run asks in the same order.
    needed = rudikpy.mine(demo_endpoint, "child", refresh=True, max_requests=1000, concurrency=1).run["requests"]
    found = []
    # The last request only asks for labels, without which the rules are whole.
    for budget in range(needed - 1):
        flags = ["--refresh", "--concurrency", 1, "--max-requests", budget, "--format", "json"]
        result = cli("mine", demo_endpoint, "-p", "child", *flags, status=3)
        document = json.loads(result.stdout)
        assert document["run"]["requests"] <= budget
        found.append(len(document["rules"]))
    assert found[0] == 0 < found[-1]
    assert "--max-time" in cli("mine", "demo", "--max-time", 0, status=3).stderr


def test_the_time_budget_cuts_a_long_pause_short(store, cli):
    with proxy(store, lambda _: Reply(status=503, headers={"Retry-After": "600"})) as endpoint:
        assert "--max-time" in cli("mine", endpoint.url, "--max-time", 300, status=3).stderr
