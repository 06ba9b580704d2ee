"""`rudikpy.open`, and how results behave in a notebook."""

import asyncio
import gc
import json
import threading

import pytest

import rudikpy
from rudikpy import Anomaly, Findings, RuleSet
from rudikpy.graph.index import GraphIndex
from rudikpy.mining.search.candidates import Candidates
from tests.data import ex, outcome, write_graph
from tests.proxy import proxy

SYMMETRY = [rudikpy.parse_rule("spouse(b, a) => spouse(a, b)")]


@pytest.fixture(scope="module")
def demo(warm_cache):
    with rudikpy.open("demo", cache_dir=warm_cache, cores=1) as graph:
        yield graph


@pytest.fixture(scope="module")
def audit(demo):
    return demo.audit(check="violations")


def without_run(result):
    return {
        key: value
        for key, value in (result.as_json() if hasattr(result, "as_json") else result).items()
        if key != "run"
    }


@pytest.mark.slow
def test_each_method_gives_what_its_function_does(demo, warm_cache):
    rules = demo.mine("child")
    true, false = [("Ada_Birchby", "child", "Ada_Dunson")], [("Ada_Dunson", "child", "Ada_Birchby")]
    calls = {
        "inspect": (),
        "mine": ("spouse",),
        "audit": ("spouse",),
        **dict.fromkeys(("score", "refine", "find_errors", "predict"), (rules,)),
        "check": (rules, true + false),
        "evaluate_links": (true, true),
        "evaluate_claims": (true, true, false, false),
    }
    for name, arguments in calls.items():
        ours = getattr(demo, name)(*arguments)
        assert without_run(ours) == without_run(getattr(rudikpy, name)("demo", *arguments, cache_dir=warm_cache)), name
        assert len(repr(ours)) < 200, name
        assert "<table>" in ours._repr_html_(), name
        assert len(ours.to_pandas()) > 0, name


def test_it_keeps_its_connection_and_its_index(oxigraph, monkeypatch):
    built, build = [], GraphIndex.__init__
    monkeypatch.setattr(GraphIndex, "__init__", lambda *arguments: built.append(build(*arguments)))
    with proxy(oxigraph) as front, rudikpy.open(front.url, refresh=True) as graph:
        first = graph.score(SYMMETRY)
        again = graph.predict(SYMMETRY, subject=None)
        assert len(built) == 1
        graph.inspect()
        assert first.run["requests"] > graph.score(SYMMETRY).run["requests"] == 3, "only the checks for changes"
        assert sum(request.query.endswith("?s ?p ?o . } LIMIT 1") for request in front.seen) == 1
        assert graph.score(SYMMETRY, refresh=True).run["requests"] == first.run["requests"]
    assert again.run["complete"]


def test_each_task_has_its_own_budget_and_notes(demo_endpoint):
    with rudikpy.open(demo_endpoint) as graph:
        assert not graph.mine("child", max_requests=2).run["complete"]
        assert outcome(graph.mine("child")) == outcome(rudikpy.mine("demo", "child"))
        with pytest.raises(rudikpy.UsageError, match="nonesuch"):
            graph.mine("nonesuch")
        assert graph.score(SYMMETRY).run["notes"] == []


def test_a_changed_file_is_read_again_wherever_the_program_has_moved(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_graph(tmp_path / "g.nt", [("a", "spouse", "b")])
    with rudikpy.open("g.nt") as graph:
        monkeypatch.chdir("/")
        assert [finding.s for finding in graph.predict(SYMMETRY)] == [ex("b")]
        write_graph(tmp_path / "g.nt", [("a", "spouse", "c")])
        assert [finding.s for finding in graph.predict(SYMMETRY)] == [ex("c")]


def test_a_task_overrides_the_settings_of_the_graph():
    with rudikpy.open("demo", kind="positive") as graph:
        assert {rule.kind for rule in graph.mine("child")} == {"positive"}
        assert {rule.kind for rule in graph.mine("child", kind="negative")} == {"negative"}


def test_it_serves_any_loop_and_none(demo):
    async def cell():
        return demo.score(SYMMETRY), *await asyncio.gather(demo.score_async(SYMMETRY), demo.score_async(SYMMETRY))

    results = [*asyncio.run(cell()), *asyncio.run(cell()), demo.score(SYMMETRY)]
    assert len({json.dumps(without_run(result)) for result in results}) == 1


def test_a_cancelled_task_leaves_the_graph_usable(oxigraph):
    asked, over = threading.Event(), threading.Event()

    def stalling(request):
        if "VALUES" in request.query and not asked.is_set():
            asked.set()
            over.wait(120)
            return None
        return request.forward()

    async def cancel(graph):
        task = asyncio.create_task(graph.mine_async("spouse"))
        await asyncio.to_thread(asked.wait, 120)
        task.cancel()
        return await graph.score_async(SYMMETRY), task.cancelled()

    with proxy(oxigraph, stalling) as front, rudikpy.open(front.url) as graph:
        scored, cancelled = asyncio.run(cancel(graph))
        over.set()
    assert cancelled
    assert scored.run["complete"]


def test_mistakes_show_at_once_and_a_closed_graph_says_so():
    with pytest.raises(rudikpy.InputError, match="Did you mean demo"):
        rudikpy.open("dem")
    with pytest.raises(rudikpy.UsageError, match="Did you mean max_atoms"):
        rudikpy.open("demo", max_atom=2)
    graph = rudikpy.open("demo")
    graph.close()
    graph.close()
    with pytest.raises(rudikpy.UsageError, match="closed"):
        graph.inspect()


def test_a_dropped_graph_lets_go_of_its_thread_and_its_cache(cli):
    before = set(threading.enumerate())
    rudikpy.open("demo").inspect()
    gc.collect()
    assert set(threading.enumerate()) <= before
    assert "in use" not in cli("cache", "clear").stderr


@pytest.mark.parametrize("strategy", ["robust", "paper", "schema"])
def test_a_predicate_s_search_is_freed_without_the_garbage_collector(strategy):
    """The command line seldom collects, so a cycle would keep every predicate's arrays."""
    gc.collect()
    gc.disable()
    try:
        rudikpy.mine("demo", ["child", "birthDate"], strategy=strategy, conditional=True, constants=True)
        assert [thing for thing in gc.get_objects() if type(thing) is Candidates] == []
    finally:
        gc.enable()


def test_findings_have_a_length_indexes_and_a_frame(audit):
    assert len(audit) == len(audit.suspects) + len(audit.predictions) == len(audit.to_pandas()) > 20
    assert list(audit) == audit.suspects + audit.predictions
    assert (audit[0], audit[-1], audit[1:3]) == (audit.suspects[0], audit.predictions[-1], audit.suspects[1:3])
    assert list(audit.suspects[:2].to_pandas()["s"]) == [finding.s for finding in audit.suspects[:2]]
    assert max(len(repr(thing)) for thing in (audit.suspects, audit.predictions, audit.rules, audit[0])) < 1500
    assert len(audit._repr_html_()) < 20_000


def test_rules_have_indexes_and_a_frame(audit):
    rules = audit.rules
    assert (rules[0], list(rules[2:4])) == (rules.rules[0], rules.rules[2:4])
    assert list(rules[2:4].to_pandas()["support"]) == [rules.measures_of(rule)["support"] for rule in rules.rules[2:4]]
    assert list(RuleSet([]).to_pandas().columns) == ["id", "kind", "predicate", "rule"]


def test_anomalies_are_ranked_among_the_suspects_and_survive_json(audit):
    facts = [(ex(f"e{n}"), ex("p"), '"<script>$x$"') for n in range(30)]
    middle = (audit.suspects[0].score + audit.suspects[-1].score) / 2
    anomaly = Anomaly(check="toy", score=round(middle, 4), message="<img src=x>", facts=facts)
    found = Findings(audit.rules, audit.lists, anomalies=[anomaly])
    assert (anomaly.count, len(anomaly.facts)) == (30, 30)
    assert 0 < list(found).index(anomaly) < len(audit.suspects)
    assert Findings.from_json(json.loads(json.dumps(found.as_json()))).anomalies == [anomaly]
    html = found.anomalies._repr_html_()
    assert "&lt;img" in html
    assert not [markup for markup in ("<img", "<script", "$x$") if markup in html]


def test_an_empty_result_is_still_true_as_in_the_first_release():
    nothing = Findings(RuleSet([]), {"suspects": []})
    assert (len(nothing), bool(nothing), len(nothing.to_pandas())) == (0, True, 0)
