"""The forms of a request, redirects, waiting and timeouts."""

import pickle
import threading
import traceback

import pytest
from SPARQLWrapper import POST, POSTDIRECTLY, SPARQLWrapper

import rudikpy
from rudikpy.errors import CutAnswerError, QueryTimeoutError, SourceError, UsageError
from rudikpy.sources.source import resolve_source
from rudikpy.sources.sparql.protocol import JSON, XML, parse_headers
from rudikpy.sources.sparql.public_services import notes_on
from tests import servers
from tests.data import outcome, write_graph
from tests.proxy import Reply, proxy
from tests.sources.asking import EMPTY, QUERY, SkippingBudget, asked

PAGE = Reply(b"<html><body>Type a query</body></html>")
OWN = {"header": ["X-Key: s3cret header"], "parameter": ["key=s3cret/ä &"]}


@pytest.fixture(scope="module")
def store(start, tmp_path_factory):
    triples = [t for n in range(400) for t in ((f"a{n}", "t", f"b{n}"), (f"b{n}", "q", f"a{n}"))]
    return start(servers.oxigraph, write_graph(tmp_path_factory.mktemp("store") / "g.nt", triples))


def mined(source, **settings):
    rules = rudikpy.mine(source, "t", kind="positive", refresh=True, **settings)
    assert rules.run["complete"]
    assert len(rules) == 1
    return outcome(rules)


def test_get_on_oxigraph(store):
    assert mined(store, get=True) == mined(store)


@pytest.mark.parametrize("refusal", [*(Reply(status=status) for status in (400, 403, 404, 405, 501)), PAGE])
def test_a_server_that_takes_only_get_is_found_out_once(store, refusal):
    with proxy(store, lambda request: request.forward() if request.method == "GET" else refusal) as endpoint:
        assert mined(endpoint.url) == mined(store)
    assert [request.number for request in endpoint.seen if request.method == "POST"] == [0]


@pytest.mark.parametrize("status", [414, 400])
def test_the_longest_url_is_learnt(store, status):
    with proxy(store, lambda request: Reply(status=status) if len(request.path) > 2048 else request.forward()) as front:
        assert mined(front.url, get=True, concurrency=1) == mined(store)
    assert 0 < sum(len(request.path) > 2048 for request in front.seen) <= 5


def test_a_url_that_is_too_long_is_a_cut_answer_and_is_not_sent(tmp_path):
    with proxy(None, lambda _: EMPTY) as endpoint:
        [error] = asked(endpoint.url, tmp_path, ["x" * 15_000], get=True)
    assert isinstance(error, CutAnswerError)
    assert (round(error.share, 1), endpoint.seen) == (0.5, [])


@pytest.mark.parametrize("status", [406, 400, None])
@pytest.mark.parametrize("methods", [("GET", "POST"), ("GET",)])
def test_a_server_that_writes_only_xml(store, status, methods):
    def behave(request):
        if request.method not in methods:
            return Reply(status=405)
        return Reply(status=status) if status and request.headers["Accept"] != XML else request.forward(XML)

    with proxy(store, behave) as endpoint:
        assert mined(endpoint.url) == mined(store)
    assert {request.headers["Accept"] for request in endpoint.seen[3:]} == {XML if status else JSON}


def test_a_web_page_in_a_literal_is_no_web_page(tmp_path):
    body = b"<sparql><results><result><binding name='o'><literal><![CDATA[<html>]]></literal></binding></result>"
    with proxy(None, lambda _: Reply(body + b"</results></sparql>")) as endpoint:
        [reply] = asked(endpoint.url, tmp_path)
    assert not reply.is_web_page()


@pytest.mark.parametrize(("status", "asked_first"), [(301, 1), (308, 1), (302, 3), (303, 3), (307, 3)])
def test_only_a_permanent_redirect_is_remembered(tmp_path, status, asked_first):
    with (
        proxy(None, lambda _: EMPTY) as there,
        proxy(None, lambda _: Reply(b"", status, {"Location": there.url})) as here,
    ):
        asked(here.url, tmp_path, [QUERY] * 3)
    assert (len(here.seen), len(there.seen)) == (asked_first, 3)


def test_a_permanent_redirect_behind_a_temporary_one_is_not_remembered(tmp_path):
    moves = {"/sparql": Reply(b"", 307, {"Location": "/a"}), "/a": Reply(b"", 301, {"Location": "/b"})}
    with proxy(None, lambda request: moves.get(request.path, EMPTY)) as endpoint:
        asked(endpoint.url, tmp_path, [QUERY] * 2)
    assert [request.path for request in endpoint.seen] == ["/sparql", "/a", "/b"] * 2


@pytest.mark.parametrize("form", [{}, {"get": True}, {"direct_post": True}])
def test_headers_and_parameters_go_only_to_the_origin_that_was_named(tmp_path, form):
    def behave(request):
        return Reply(b"", 308, {"Location": f"{there.url}?own=1&{request.path.partition('?')[2]}"})

    with proxy(None, lambda _: EMPTY) as there, proxy(None, behave) as here:
        asked(here.url, tmp_path, ["a+b %20 é#", "other"], graph="u:g", **OWN, **form)
    assert (here.seen[0].headers["X-Key"], here.seen[0].fields["key"]) == ("s3cret header", "s3cret/ä &")
    assert [request.fields for request in there.seen] == [
        {"own": "1", "default-graph-uri": "u:g", "query": query} for query in ("a+b %20 é#", "other")
    ]
    assert "s3cret" not in repr(there.seen)
    assert there.seen[1].path.count("query=") <= 1


def test_a_parameter_replaces_the_engines_own(tmp_path):
    with proxy(None, lambda _: EMPTY) as endpoint:
        asked(endpoint.url, tmp_path, ["q"], engine="graphdb", get=True, parameter="infer=true default-graph-uri=u:g")
    assert endpoint.seen[0].path == "/sparql?infer=true&default-graph-uri=u:g&query=q"


def test_headers_and_parameters_are_neither_shown_nor_stored(store, tmp_path):
    with proxy(store) as endpoint:
        assert "s3cret" not in repr(rudikpy.mine(endpoint.url, "t", kind="positive", **OWN).as_json())
    assert not [path for path in tmp_path.rglob("*") if path.is_file() and b"s3cret" in path.read_bytes()]
    with (
        proxy(store, lambda r: Reply(f"{r.path} {r.headers['X-Key']} {r.fields['key']}".encode(), 403)) as endpoint,
        pytest.raises(SourceError, match=r"key=\*\*\*") as failure,
    ):
        rudikpy.mine(endpoint.url, "t", get=True, **OWN)
    assert "s3cret" not in "".join(traceback.format_exception(failure.value))


def test_other_headers_or_parameters_have_another_cache():
    choices = [{}, {"header": "A: 1"}, {"header": "A: 2"}, {"parameter": "A=1"}]
    resolved = [resolve_source("http://127.0.0.1/sparql", choice) for choice in choices]
    assert len({source.key(settings) for source, settings in resolved}) == len(choices)


def test_headers_in_one_string(store, cli, monkeypatch):
    text = "A:1\nAuthorization: Key a: b\nReferer: http://x/\nB: 2"
    expected = [("A", "1"), ("Authorization", "Key a: b"), ("Referer", "http://x/"), ("B", "2")]
    assert parse_headers(text.splitlines()) == expected
    monkeypatch.setenv("RUDIKPY_HEADER", text)
    with proxy(store) as endpoint:
        cli("inspect", endpoint.url)
    assert all(set(expected) <= set(request.headers.items()) for request in endpoint.seen)


@pytest.mark.parametrize(
    "settings",
    [
        *({"header": [text]} for text in ("s3cret", "A b: s3cret", "A: s3cret\r\nB: 1", "Accept: s3cret")),
        *({"parameter": [text]} for text in ("s3cret", "=s3cret", "update=s3cret")),
    ],
)
def test_a_wrong_header_or_parameter_is_explained_and_not_quoted(store, settings):
    with pytest.raises(UsageError, match=next(iter(settings))) as failure:
        rudikpy.inspect(store, **settings)
    assert "s3cret" not in str(failure.value)


@pytest.mark.parametrize(
    ("method", "directly", "content_type"),
    [
        ("GET", False, None),
        (POST, False, "application/x-www-form-urlencoded"),
        (POST, True, "application/sparql-query"),
    ],
)
def test_a_sparqlwrapper_is_asked_as_it_asks(store, method, directly, content_type):
    with proxy(store) as endpoint:
        wrapper = SPARQLWrapper(endpoint.url)
        wrapper.setMethod(method)
        if directly:
            wrapper.setRequestMethod(POSTDIRECTLY)
        wrapper.addParameter("key", "a b")
        wrapper.addParameter("format", "csv")
        wrapper.addCustomHttpHeader("Authorization", "Key a: b")
        wrapper.addCustomHttpHeader("Accept", "text/csv")
        assert mined(wrapper) == mined(store)
    for request in endpoint.seen:
        headers = {name.lower(): value for name, value in request.headers.items()}
        assert (request.method, headers.get("content-type")) == (method, content_type)
        assert (headers["authorization"], headers["accept"]) == ("Key a: b", JSON)
        assert request.fields == {"key": "a b", "query": request.query}


def test_a_sparqlwrapper_left_at_get_reaches_a_server_that_wants_post(store):
    with proxy(store, lambda request: request.forward() if request.method == "POST" else Reply(status=405)) as endpoint:
        assert mined(SPARQLWrapper(endpoint.url)) == mined(store)


@pytest.mark.parametrize(
    "busy",
    [
        Reply(status=429),
        Reply(status=503),
        Reply(b"", 429, {"Retry-After": "1"}),
        Reply(b"", 429, {"Retry-After": "Fri, 31 Dec 99999 23:59:59 GMT"}),
        Reply(b"", 504, {"Retry-After": "20"}),
        Reply(b"", 408, {"Retry-After": "20"}),
    ],
)
def test_a_server_that_is_busy_for_a_minute_is_waited_for(tmp_path, busy):
    clock = SkippingBudget()
    with proxy(None, lambda request: busy if request.number and clock.now < 60 else EMPTY) as endpoint:
        assert [reply.status for reply in asked(endpoint.url, tmp_path, [QUERY] * 2, budget=clock)] == [200, 200]
    assert clock.now >= 60


def test_a_rate_limit_that_never_lifts_is_named(tmp_path):
    with proxy(None, lambda _: Reply(status=429)) as endpoint:
        [error] = asked(endpoint.url, tmp_path)
    assert (type(error), "--rate" in str(error)) == (SourceError, True)


@pytest.mark.parametrize(
    ("engine", "reply"),
    [
        ("sparql", Reply(status=408)),
        ("sparql", Reply(status=504)),
        ("qlever", Reply(status=429)),
        ("fuseki", Reply(b"Query timed out", 503)),
        ("fuseki", Reply(b"Query timed out", 503, {"Retry-After": "5"})),
        ("virtuoso", Reply(b"Virtuoso S1T00 Error SR171", 500)),
        ("blazegraph", Reply(b'{"results": ' + b" " * 50_000 + b"TimeoutException" + b"\n\tat x.y(Z.java)" * 400)),
        ("oxigraph", Reply(b'{"res The SPARQL operation has been cancelled', headers={"Content-Length": 999})),
    ],
)
def test_a_query_that_timed_out_is_not_sent_again_in_that_run(tmp_path, engine, reply):
    budget = SkippingBudget()
    steps = [QUERY, QUERY, lambda: len(endpoint.seen), lambda: budget.restart(None, None, turns=budget.turn), QUERY]
    with proxy(None, lambda request: EMPTY if request.number else reply) as endpoint:
        first, second, sent, _, next_run = asked(endpoint.url, tmp_path, steps, engine=engine, budget=budget)
    assert (type(first), type(second), sent, next_run.status) == (QueryTimeoutError, QueryTimeoutError, 1, 200)


def test_our_own_timeout(tmp_path):
    over = threading.Event()
    with proxy(None, lambda _: over.wait() and None) as endpoint:
        [error] = asked(endpoint.url, tmp_path, timeout=0.05)
        over.set()
    assert (type(error), "--timeout" in str(error)) == (QueryTimeoutError, True)


def test_a_literal_that_reads_like_a_timeout_is_none(tmp_path):
    with proxy(None, lambda _: Reply(b'{"results": {"bindings": [{"o": {"value": "TimeoutException"}}]}}\n')) as front:
        assert asked(front.url, tmp_path, engine="blazegraph")[0].status == 200


@pytest.mark.parametrize("status", [206, 413, 414, 431])
def test_too_large_is_no_timeout(tmp_path, status):
    with proxy(None, lambda _: Reply(b"Form too large", status)) as endpoint:
        [error] = asked(endpoint.url, tmp_path, engine="fuseki")
    assert (type(error), len(endpoint.seen)) == (CutAnswerError, 1)


def test_a_broken_reply_can_be_reported_by_a_worker(tmp_path):
    with proxy(None, lambda _: Reply(b"{", headers={"Content-Length": 9})) as endpoint:
        [error] = asked(endpoint.url, tmp_path)
    copy = pickle.loads(pickle.dumps(error))
    assert (type(copy), str(copy)) == (CutAnswerError, "the connection closed in the middle of a reply")


# These only resolve a name: no public host is contacted.
@pytest.mark.parametrize(
    ("source", "options"),
    [
        ("wikidata", {}),
        ("https://query.wikidata.org/sparql", {}),
        ("HTTP://Query-Scholarly.Wikidata.org.:80/sparql", {}),
        (SPARQLWrapper("https://query-next.wikidata.org/sparql"), {}),
        ("yago", {"url": "https://query.wikidata.org/sparql"}),
    ],
)
def test_wikidatas_limits_follow_its_host(source, options):
    with pytest.raises(UsageError, match="--contact"):
        resolve_source(source, options)
    _, settings = resolve_source(source, options | {"contact": "me@example.org", "timeout": 9})
    assert (settings.concurrency, settings.rate, settings.batch_size, settings.timeout) == (1, 1, 200, 9)


@pytest.mark.parametrize("url", ["https://notwikidata.org/sparql", "https://wikidata.org.invalid/query.wikidata.org"])
def test_another_host_has_no_limits_of_wikidatas(url):
    assert resolve_source(url, {})[1].rate is resolve_source("wikidata", {"url": url})[1].rate is None


def test_a_wrappers_agent_is_a_contact():
    wrapper = SPARQLWrapper("https://query.wikidata.org/sparql", agent="bot (me@example.org)")
    assert resolve_source(wrapper, {})[1].contact == "bot (me@example.org)"


def test_a_typed_url_takes_a_presets_limits_but_not_its_graph():
    typed, named = (resolve_source(source, {})[1] for source in ("https://dbpedia.org/sparql", "dbpedia"))
    assert (typed.timeout, typed.graph, typed.allow) == (130, None, ())
    assert (named.timeout, named.graph) == (130, "http://dbpedia.org")


def test_the_presets_addresses():
    yago, wikidata = (resolve_source(name, {"contact": "me@example.org"})[0].url for name in ("yago", "wikidata"))
    assert yago == "https://yago-knowledge.org/sparql/qlever"
    assert notes_on("https://query-next.wikidata.org/sparql") == notes_on(wikidata)
    assert "scholarly" in notes_on(wikidata)[0]
    assert notes_on(yago) == notes_on("https://query-scholarly.wikidata.org/sparql") == []


@pytest.mark.parametrize("url", ["https://query.wikidata.org/sparql", "https://dbpedia.org/sparql", "yago"])
def test_a_public_service_has_a_budget_unless_another_is_given(url):
    contact = {"contact": "me@example.org"}
    assert 0 < resolve_source(url, contact)[1].max_requests <= 5000
    assert resolve_source(url, contact | {"max_requests": 10**6})[1].max_requests == 10**6
    assert resolve_source("http://127.0.0.1:1/sparql", {"preset": "wikidata"})[1].max_requests is None
