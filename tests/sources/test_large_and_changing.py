"""Endpoints whose predicates are too large to list, or that change while they are read."""

import json
import re
import urllib.request
from urllib.parse import urlencode

import pytest

import rudikpy
from benchmarks.huge import gives_up, lifespans
from rudikpy.graph import view as loader
from rudikpy.tasks import plan
from tests import servers
from tests.data import ex, typed, write_graph
from tests.proxy import Reply, proxy

pytestmark = pytest.mark.slow

INVERSE = [rudikpy.parse_rule(f"{ex('q')}(b, a) => {ex('t')}(a, b)")]
ORDER = [rudikpy.parse_rule(f"{ex('born')}(a, v0), v0 > b => not {ex('died')}(a, b)")]


@pytest.fixture
def store(tmp_path):
    """A store of its own for each test, in which `q` is the inverse of `t`."""
    triples = [t for n in range(300) for t in ((f"a{n}", "t", f"b{n}"), (f"b{n}", "q", f"a{n}"))]
    with servers.oxigraph(tmp_path, write_graph(tmp_path / "g.nt", triples)) as url:
        yield url


def update(url, verb, *numbers):
    facts = " ".join(
        f"{ex(f'a{n}')} {ex('t')} {ex(f'b{n}')} . {ex(f'b{n}')} {ex('q')} {ex(f'a{n}')} ." for n in numbers
    )
    body = urlencode({"update": f"{verb} DATA {{ {facts} }}"}).encode()
    urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url.replace("/query", "/update"), body).close()


def support(source):
    scored = rudikpy.score(source, INVERSE)
    assert scored.run["complete"], scored.run
    return scored.measures_of(scored[0])["support"], scored.measures_of(scored[0])["exact"]


def test_changes_between_commands_are_seen(store):
    rudikpy.mine(store, "t")
    update(store, "DELETE", 0)
    assert not rudikpy.predict(store, INVERSE).predictions
    assert support(store) == (299, True)
    update(store, "INSERT", *range(1000, 1302))
    assert support(store) == (601, True)
    update(store, "DELETE", 1)
    update(store, "INSERT", 0)
    assert rudikpy.check(store, INVERSE, [("a0", "t", "b0"), ("a1", "t", "b1")]).claims[1].verdict != "true"
    assert rudikpy.audit(store).run["complete"]


@pytest.mark.parametrize("verb", ["INSERT", "DELETE"])
@pytest.mark.parametrize("moment", range(2, 10))
def test_one_change_during_a_command_gives_no_count_that_never_held(store, verb, moment):
    def behave(request):
        if request.number == moment:
            update(store, verb, *(range(400, 450) if verb == "INSERT" else range(50)))
        return request.forward().keeping(100)

    with proxy(store, behave) as endpoint:
        scored = rudikpy.score(endpoint.url, INVERSE)
    found = scored.measures_of(scored[0])
    counts = found["support"], found["body_size"], found["head_coverage"]
    assert not found["exact"] or counts in [(size, size, 1) for size in (300, 350 if verb == "INSERT" else 250)]


def test_a_graph_that_never_rests_fails_no_command_and_is_never_exact(store):
    def behave(request):
        update(store, "INSERT", 1000 + 2 * request.number, 1001 + 2 * request.number)
        update(store, "DELETE", request.number)
        return request.forward()

    with proxy(store, behave) as endpoint:
        assert not support(endpoint.url)[1]
        audit = rudikpy.audit(endpoint.url)
        assert audit.rules
        assert not any(audit.rules.measures_of(rule)["exact"] for rule in audit.rules)


@pytest.fixture(scope="module")
def large(start, tmp_path_factory):
    path = tmp_path_factory.mktemp("large") / "g.nt"
    wrong = lifespans(path, 30_000, 10)
    return start(servers.blazegraph, path), wrong


def test_the_server_narrows_a_predicate_that_cannot_be_listed(large):
    url, wrong = large
    failed = []
    with proxy(url, gives_up(5_000, failed)) as endpoint:
        found = rudikpy.audit(endpoint.url, ex("died"))
    assert wrong <= {suspect.s for suspect in found.suspects}
    assert found.coverage[0].checked == 30_000
    assert found.run["requests"] <= 300
    assert len(failed) == len(set(failed)) > 0
    assert not any("intervals" in found.rules.measures_of(rule) for rule in found.rules)


def test_slices_shrink_until_they_fit_the_time_limit(large):
    def behave(request):
        years = [int(year) for year in re.findall(r'< "(\d{4})-', request.query)]
        wide = "SUBSTR(STR" in request.query and (not years or max(years) - min(years) > 40)
        return Reply(status=504) if wide else request.forward()

    with proxy(large[0], behave) as endpoint:
        found = rudikpy.find_errors(endpoint.url, ORDER, max_facts=1000)
    assert found.run["complete"]
    assert {suspect.s for suspect in found.suspects} == large[1]


def test_without_narrowing_a_spread_sample_is_checked_and_its_share_said(large, cli, tmp_path):
    (tmp_path / "rule.txt").write_text(str(ORDER[0]))
    # Unordered pages may overlap, so the share is that of the facts which the server really gave.
    given = set()

    def behave(request):
        if re.search(r"SUBSTR|MD5", request.query):
            return Reply(status=504)
        reply = request.forward()
        if ex("died") in request.query and re.search(r"LIMIT 500\b", request.query):
            given.update(re.findall(rb"person\d+", reply.body))
        return reply

    with proxy(large[0], behave) as endpoint:
        result = cli("errors", endpoint.url, tmp_path / "rule.txt", "--max-facts", 1000, "--format", "json", status=3)
    assert 5000 < len(given) <= 10_000
    assert f"about {len(given) / 30_000:.1%} of the facts" in result.stderr
    assert "evenly spread pages" in result.stderr
    assert json.loads(result.stdout)["coverage"][0]["skipped"] == 30_000 - len(given)


def test_an_uncountable_predicate_has_no_size_and_no_support(store, monkeypatch):
    monkeypatch.setattr("rudikpy.graph.graph.MAX_LISTED_FACTS", 200)
    monkeypatch.setattr(loader, "STAND_IN_FACTS", 100)
    counts = re.compile(r"COUNT\(\*\) AS \?\w+\)( \(SUM.*)? WHERE \{ (\?s <|\{ SELECT \?s \?o .* LIMIT 100000)")
    with proxy(store, lambda r: Reply(status=504) if counts.search(r.query) else r.forward()) as endpoint:
        assert rudikpy.mine(endpoint.url, ex("t"), examples=40).targets[0]["facts"] is None
        scored = rudikpy.score(endpoint.url, INVERSE)
    assert not {"support", "intervals"} & scored.measures_of(scored[0]).keys()
    assert scored.measures_of(scored[0])["exact"] is False


def test_a_listing_that_failed_resumes_from_its_pages(store):
    failing = True

    def behave(request):
        return Reply(status=504) if failing and " OFFSET 100" in request.query else request.forward().keeping(100)

    with proxy(store, behave) as endpoint:
        assert rudikpy.audit(endpoint.url, "t").rules
        failing, before = False, len(endpoint.seen)
        assert support(endpoint.url) == (300, True)
    assert not any(" OFFSET 200" in request.query for request in endpoint.seen[before:])


def test_a_plan_is_near_the_cost_and_does_no_work(oxigraph, cli, tmp_path):
    planned = json.loads(cli("audit", oxigraph, "--plan", "--format", "json").stdout)
    assert planned["run"]["requests"] < 30
    assert 0.5 < planned["requests"] / rudikpy.audit(oxigraph, cores=1).run["requests"] < 2
    assert json.loads(cli("mine", "demo", "--plan", "-o", tmp_path / "rules.json").stdout)["requests"] == 0
    assert not (tmp_path / "rules.json").exists()


def test_only_a_long_run_is_announced(store, cli, monkeypatch):
    assert "This will take" not in cli("mine", store, "-p", "t").stderr
    monkeypatch.setattr(plan, "MIN_ANNOUNCED_REQUESTS", 10)
    assert cli("audit", store, "--refresh").stderr.count("This will take about") == 1


@pytest.mark.parametrize("engine", ["virtuoso", "fuseki", "oxigraph", "blazegraph"])
def test_narrowing_loses_no_violation_whatever_the_values(start, engine, tmp_path, monkeypatch):
    times = [typed(text, "date") for text in ("1900-01-01", "1900-01-02", "1899-12-31", "1950-06-30", "-0044-03-15")]
    times += [typed("1900", "gYear"), typed("1901-02", "gYearMonth"), '"1900-03-04"', '"unknown"', "thing"]
    times += [typed(f"1900-01-01T{clock}", "dateTime") for clock in ("23:30:00-11:00", "12:00:00Z", "01:00:00+12:00")]
    numbers = [typed(9, "integer"), typed(10, "integer"), typed("-2.5", "decimal"), typed("1.0E3", "double"), '"42"']
    triples = [
        triple
        for kind, values in (("t", times), ("n", numbers))
        for i, one in enumerate(values)
        for j, other in enumerate(values)
        for triple in ((f"{kind}{i}_{j}", f"{kind}1", one), (f"{kind}{i}_{j}", f"{kind}2", other))
    ]
    path = write_graph(tmp_path / "g.nt", triples)
    url = start(getattr(servers, engine), {"g": path} if engine == "virtuoso" else path)
    tests = {"t": ("v0 > b", "v0 <= b", "b > v0 + P50Y", "b < v0 + P1D", "v0 != b"), "n": ("v0 >= b", "b > v0 + 1")}
    monkeypatch.setattr("rudikpy.graph.narrowing.STAND_IN_FACTS", 0)
    for kind, test in [(key, text) for key, texts in tests.items() for text in texts]:
        rule = [rudikpy.parse_rule(f"{ex(kind + '1')}(a, v0), {test} => not {ex(kind + '2')}(a, b)")]
        listed, narrowed = (rudikpy.find_errors(url, rule, max_facts=most) for most in (10_000, 1))
        assert narrowed.run["complete"], narrowed.run
        assert {f.s for f in narrowed.suspects} == {f.s for f in listed.suspects} != set(), test
