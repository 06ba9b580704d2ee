"""Whatever is edited on an endpoint, a run with a warm cache gives what a run with an empty one gives."""

import asyncio
import json
import random
import urllib.request
from itertools import pairwise
from urllib.parse import urlencode

import pytest

import rudikpy
from rudikpy.context import Budget
from rudikpy.rdf.terms import RDF, RDFS
from rudikpy.sources.connection import connect
from rudikpy.sources.source import resolve_source
from rudikpy.sources.sparql import fingerprint
from tests import servers
from tests.data import ex, typed, write_graph
from tests.proxy import Reply, proxy

TYPE, LABEL = f"<{RDF}type>", f"<{RDFS}label>"
PEOPLE = 60
INVERSE = [rudikpy.parse_rule(f"{ex('pupil')}(b, a) => {ex('teacher')}(a, b)")]


def school():
    for n in range(PEOPLE):
        person, teacher = f"p{n}", f"p{(n + 1) % PEOPLE}"
        yield from ((person, TYPE, "Person"), (person, LABEL, f'"Person number {n}"@en'))
        yield from ((person, "teacher", teacher), (teacher, "pupil", person))
        yield person, "height", '"155"' if n == 5 else typed(150 + n, "integer")
        yield from ((person, "birth", f"_:b{n}"), (f"_:b{n}", "year", typed(9000 if n == 7 else 1900 + n, "integer")))


@pytest.fixture
def store(tmp_path):
    with servers.oxigraph(tmp_path, write_graph(tmp_path / "g.nt", school())) as url:
        yield url


def update(url, text):
    body = urlencode({"update": text}).encode()
    urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url.replace("/query", "/update"), body).close()


def insert(s, p, o):
    return f"INSERT DATA {{ {ex(s)} {ex(p)} {ex(o)} }}"


def rewrite(s, p, expression):
    """Replace a value by an expression of the old one, `?o`."""
    fact = f"{ex(s)} {ex(p)}"
    return f"DELETE {{ {fact} ?o }} INSERT {{ {fact} ?new }} WHERE {{ {fact} ?o BIND({expression} AS ?new) }}"


def swap(one, other, predicate):
    """`one` and `other` are patterns that bind `?a` and `?b`."""
    old, new = (f"?a {ex(predicate)} {x} . ?b {ex(predicate)} {y}" for x, y in (("?x", "?y"), ("?y", "?x")))
    return f"DELETE {{ {old} }} INSERT {{ {new} }} WHERE {{ {one} . {other} . {old} }}"


def edits(draw):
    """One of each kind, in any order. Most keep every count."""
    a, b, c, d, e, f, g, h = (f"p{n}" for n in draw.sample(range(8, PEOPLE), 8))
    kinds = [
        insert(a, f"<{RDFS}lable>", '"Someone"@en'),
        rewrite(b, "height", "STR(?o)"),
        rewrite(c, LABEL, 'STRLANG(STR(?o), "de")'),
        rewrite("p5", LABEL, '"Renamed"@en'),
        rewrite(d, TYPE, ex("Persn")),
        rewrite(e, "teacher", ex(f)),
        swap(f"{ex('p7')} {ex('birth')} ?a", f"{ex(g)} {ex('birth')} ?b", "year"),
        f"DELETE WHERE {{ {ex(h)} {ex('pupil')} ?o }}",
    ]
    return draw.sample(kinds, len(kinds))


def said(result):
    document = dict(result) if isinstance(result, dict) else result.as_json()
    return document | {"run": {key: document["run"][key] for key in ("complete", "missing", "notes")}}


@pytest.mark.parametrize(("seed", "sampled"), [(0, False), (1, True)])
@pytest.mark.slow
def test_after_any_edit_a_warm_run_equals_a_fresh_one(store, tmp_path, monkeypatch, seed, sampled):
    settings = {"cores": 1}
    if sampled:
        monkeypatch.setattr("rudikpy.graph.graph.MAX_LISTED_FACTS", PEOPLE // 2)
        settings |= {"max_facts": 3 * PEOPLE, "examples": 20}
    with rudikpy.open(store) as kept_open:
        before = said(kept_open.audit(**settings))
        answers = [before]
        for step, edit in enumerate(edits(random.Random(seed))):
            update(store, edit)
            with rudikpy.open(store, cache_dir=tmp_path / f"empty{step}") as fresh:
                expected = said(fresh.audit(**settings)), said(fresh.inspect())
            warm = kept_open if step % 2 else rudikpy.open(store)
            assert (said(warm.audit(**settings)), said(warm.inspect())) == expected, edit
            answers.append(expected[0])
    changed = sum(earlier != later for earlier, later in pairwise(answers))
    assert changed >= 6, "the edits show in an audit"


def test_a_mended_error_goes_and_new_ones_come(store, cli):
    def doubted():
        anomalies = json.loads(cli("audit", store, "--format", "json").stdout)["anomalies"]
        return {tuple(fact) for anomaly in anomalies for fact in anomaly["facts"]}

    wrong = ex("p5"), ex("height"), '"155"'
    assert wrong in doubted()
    update(store, rewrite("p5", "height", "155"))
    assert wrong not in doubted()
    new = [("p1", "height", '"151"'), ("p2", f"<{RDFS}lable>", '"Two"@en'), ("p3", "Height", typed(153, "integer"))]
    update(store, "; ".join(insert(*fact) for fact in new))
    assert {tuple(map(ex, fact)) for fact in new} <= doubted()


def test_an_unchanged_endpoint_is_asked_for_nothing_but_its_fingerprint(store):
    with proxy(store) as front:
        cold = rudikpy.mine(front.url, cores=2)
        warm = rudikpy.mine(front.url, cores=2)
    assert said(warm) == said(cold)
    assert warm.run["requests"] == 4, "a greeting, its size, its checksum and its blank nodes"
    assert sum("STR(?p)" in request.query and "MD5" in request.query for request in front.seen) == 2


@pytest.mark.parametrize("why", ["too large", "no MD5", "no sum"])
def test_an_endpoint_without_a_fingerprint_is_read_again_unless_the_user_says_otherwise(store, monkeypatch, why):
    def behave(request):
        if why == "no MD5" and "MD5" in request.query:
            return Reply(b"unknown function", 400) if "STR(?p)" in request.query else request.forward()
        if why == "no sum":
            request.fields["query"] = request.query.replace("MD5(", "ABS(")
        return request.forward()

    if why == "too large":
        monkeypatch.setattr(fingerprint, "MAX_FINGERPRINTED_TRIPLES", 100)
    with proxy(store, behave) as front:
        assert rudikpy.mine(front.url, "teacher").run["notes"] == []
        update(store, insert("p0", "nickname", '"Zero"'))
        trusting = rudikpy.inspect(front.url, cache_days=1)
        again = rudikpy.inspect(front.url)
    assert "may be out of date" in trusting["run"]["notes"][0]
    assert ex("nickname") not in {row["predicate"] for row in trusting["predicates"]}
    assert ex("nickname") in {row["predicate"] for row in again["predicates"]}
    assert again["run"]["notes"] == []


def test_what_was_read_during_an_edit_is_not_kept_even_if_the_edit_is_undone(store):
    fact, edited = f"{ex('p0')} {ex('pupil')} {ex('p30')}", []

    def behave(request):
        reply = request.forward()
        if not edited and request.query.startswith(f"SELECT ?s ?o WHERE {{ ?s {ex('pupil')}"):
            edited.append(update(store, f"INSERT DATA {{ {fact} }}"))
        return reply

    with proxy(store, behave) as front:
        assert rudikpy.predict(front.url, INVERSE, min_score=0).predictions
        update(store, f"DELETE DATA {{ {fact} }}")
        warm = rudikpy.predict(front.url, INVERSE, min_score=0)
    assert (warm.predictions, warm.run["notes"]) == ([], [])


async def present_fingerprint(url):
    async with connect(*resolve_source(url, {}), Budget()) as connection:
        return connection.source.fingerprint


@pytest.mark.parametrize("engine", ["virtuoso", "fuseki", "oxigraph", "blazegraph"])
@pytest.mark.slow
def test_every_engine_tells_like_graphs_apart(start, engine, tmp_path):
    values = [
        '"1"',
        typed(1, "integer"),
        typed(1, "decimal"),
        '"a"@en',
        '"a"@de',
        '"é"',
        '"è"',
        "a",
        f'"{ex("a")[1:-1]}"',
    ]
    values += [typed("1234567.891", "double"), typed("1234567.892", "double")]
    graphs = [[("s", "p", value)] for value in values] + [[("s", "q", "a")], [("t", "p", "a")]]
    for one, other in (("a", "b"), ("b", "a")):
        graphs.append([("s", "p", "_:x"), ("t", "p", "_:y"), ("_:x", "q", one), ("_:y", "q", other)])
    # One store holds them all, each under predicates of its own, and a proxy shows one at a time under plain ones.
    triples = [
        (f"{s}{n}" if s[0] == "_" else s, f"{p}/{n:02}", f"{o}{n}" if o[0] == "_" else o)
        for n, graph in enumerate(graphs)
        for s, p, o in graph
    ]
    path = write_graph(tmp_path / "g.nt", triples)
    url = start(getattr(servers, engine), {"g": path} if engine == "virtuoso" else path)

    def fingerprint_of(n):
        shown = f'?s ?own ?o . FILTER(STRENDS(STR(?own), "/{n:02}")) BIND(IRI(STRBEFORE(STR(?own), "/{n:02}")) AS ?p)'

        def behave(request):
            request.fields["query"] = request.query.replace("?s ?p ?o .", shown)
            return request.forward()

        with proxy(url, behave) as front:
            return asyncio.run(present_fingerprint(front.url))

    found = [fingerprint_of(n) for n in range(len(graphs))]
    assert None not in found
    assert len(set(found)) == len(graphs)
    assert fingerprint_of(len(graphs) - 1) == found[-1]
