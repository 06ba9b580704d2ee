import itertools
import json
import signal
import threading

import psutil
import pytest

import rudikpy
from tests import servers
from tests.data import write_graph
from tests.proxy import proxy
from tests.server.running import running, until

FACTS = [t for n in range(60) for t in ((f"a{n}", "t", f"b{n}"), (f"b{n}", "q", f"a{n}"))]


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with running(tmp_path_factory.mktemp("server"), "--source", "demo=demo") as started:
        yield started


@pytest.fixture
def gated(start, tmp_path):
    """An endpoint that answers only while its gate is open."""
    gate = threading.Event()
    with proxy(
        start(servers.oxigraph, write_graph(tmp_path / "g.nt", FACTS)), lambda r: gate.wait(60) and r.forward()
    ) as endpoint:
        endpoint.gate = gate
        yield endpoint
        gate.set()


def test_a_jobs_rules_are_the_command_lines(server, cli):
    printed = json.loads(cli("mine", "demo", "-p", "child", "--max-atoms", 2, "--format", "json").stdout)
    result = server.result("mine", predicates=["child"], settings={"max_atoms": 2})
    assert result["rules"] == printed["rules"] != []
    assert result.keys() == printed.keys()


@pytest.mark.slow
def test_each_task_gives_what_the_library_does(server):
    text = "parent(b, a) => child(a, b)\nspouse(a, b) => not child(a, b)\n"
    text += "birthDate(a, v0), v0 > v1, birthDate(b, v1) => not child(a, b)"
    rules = [rudikpy.parse_rule(line) for line in text.splitlines()]
    for task, key, function in (
        ("score", "rules", rudikpy.score),
        ("errors", "suspects", rudikpy.find_errors),
        ("predict", "predictions", rudikpy.predict),
    ):
        assert server.result(task, rules=text)[key] == function("demo", rules).as_json()[key] != []
    assert server.result("inspect")["predicates"] == rudikpy.inspect("demo")["predicates"]
    assert "sh:NodeShape" in server.result("export", rules=text, to="shacl")["text"]
    assert server.get("sources/demo/cache")["bytes"] > 0
    assert server.ask("DELETE", "sources/demo/cache")["removed"] == 1


def test_progress_is_streamed_and_findings_download(server):
    job = server.submit("audit", predicates=["child"])
    events = [
        json.loads(line[6:]) for line in server.get(f"jobs/{job}/events").splitlines() if line.startswith("data: ")
    ]
    assert any(event["progress"] for event in events)
    assert events[-1]["state"] == "done"
    for form, start in (("csv", "s,p,o"), ("html", "<!"), ("update", "# Proposed"), ("nt", "<http")):
        assert server.get(f"jobs/{job}/result?format={form}").startswith(start)
    assert server.send("DELETE", f"jobs/{job}")[0] == 409
    assert 'rudikpy_jobs{state="done"}' in server.get("/metrics")
    assert all(json.loads(line)["event"] for line in server.log.read_text().splitlines())


def test_a_mistake_fails_its_job_with_the_cause(server):
    job = server.wait(server.submit("mine", predicates=["chlid"]))
    assert (job["state"], "Did you mean child?" in job["error"]) == ("failed", True)
    assert server.send("GET", f"jobs/{job['id']}/result")[0] == 409


def workers(server):
    return psutil.Process(server.process.pid).children(recursive=True)


def gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGTERM])
@pytest.mark.slow
def test_no_job_is_lost_and_no_worker_is_left_when_the_server_stops(tmp_path, gated, stop):
    with running(tmp_path, "--source", f"g={gated.url}") as server:
        jobs = [server.submit("mine", "g", predicates=["t"]) for _ in range(4)]
        until(lambda: len(gated.seen) == 2)
        left = workers(server)
        assert [server.get(f"jobs/{job}")["state"] for job in jobs] == ["running"] * len(left) + ["queued"] * 2
        server.process.send_signal(stop)
        assert server.process.wait() == (0 if stop == signal.SIGTERM else -stop)
    until(lambda: all(map(gone, left)))
    gated.gate.set()
    with running(tmp_path, "--source", f"g={gated.url}") as server:
        assert [server.wait(job)["state"] for job in jobs] == ["done"] * 4


def test_cancelling_a_crash_and_a_full_queue_harm_no_other_job(tmp_path, gated):
    (config := tmp_path / "c.toml").write_text("[server]\nqueue = 2\nworkers = 1\n")
    with running(tmp_path, "--source", f"g={gated.url}", "--config", config) as server:
        cancelled = server.submit("mine", "g")
        until(lambda: gated.seen)
        crashed, spared = server.submit("mine", "g"), server.submit("mine", "g")
        status, headers, _ = server.send("POST", "jobs", {"task": "mine", "source": "g"})
        assert (status, "Retry-After" in headers) == (429, True)
        [worker] = workers(server)
        assert server.ask("DELETE", f"jobs/{cancelled}")["state"] == "cancelled"
        assert gone(worker)
        until(lambda: len(gated.seen) == 2)
        workers(server)[0].kill()
        gated.gate.set()
        assert [server.wait(job)["state"] for job in (cancelled, crashed, spared)] == ["cancelled", "failed", "done"]


@pytest.mark.parametrize(("limit", "message"), [("JOB_MB=40", "job_mb"), ("JOB_HOURS=0.00001", "job_hours")])
def test_an_oversized_job_fails_alone(tmp_path, limit, message):
    with running(tmp_path, "--source", "demo=demo", env=dict([f"RUDIKPY_SERVER_{limit}".split("=")])) as server:
        assert message in server.wait(server.submit("audit"), "failed")["error"]
        assert server.is_up()


@pytest.mark.slow
def test_jobs_on_one_endpoint_share_its_rate(tmp_path, gated):
    gated.gate.set()
    with running(tmp_path, "--source", f"g={gated.url}", "--rate", "8") as server:
        for job in [server.submit("mine", "g", settings={"refresh": True}) for _ in range(2)]:
            assert server.wait(job)["state"] == "done"
    times = [request.time for request in gated.seen]
    assert sum(later - earlier for earlier, later in itertools.pairwise(times)) > 0.85 * (len(times) - 1) / 8
