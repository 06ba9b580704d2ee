import signal
import subprocess
import sys
import threading
import time
from contextlib import ExitStack, contextmanager

import psutil
import pytest
from distributed import Client

import rudikpy
from rudikpy.errors import InputError
from tests.data import outcome, real_graph
from tests.proxy import proxy
from tests.server.running import running as serving
from tests.servers import free_port, program

PREDICATES = ["child", "spouse", "mother", "father"]
QUICK = {"examples": 100, "max_atoms": 2}


@pytest.fixture(scope="module")
def alone(oxigraph, tmp_path_factory):
    return rudikpy.mine(oxigraph, PREDICATES, cores=1, cache_dir=tmp_path_factory.mktemp("alone"), **QUICK)


@contextmanager
def running(*command, env=None):
    with subprocess.Popen(command, env=env, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()


@pytest.fixture
def cluster(tmp_path, monkeypatch):
    """A scheduler, and two workers with a cache each, as on two machines."""
    dask, port = program("dask"), free_port()
    address, local = (
        f"tcp://127.0.0.1:{port}",
        ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"),
    )
    with ExitStack() as stack:
        stack.enter_context(running(dask, "scheduler", "--port", str(port), *local))
        workers = []
        for name in ("one", "two"):
            with monkeypatch.context() as patch:
                patch.setenv("XDG_CACHE_HOME", str(tmp_path / name))
                worker = running(dask, "worker", address, "--nthreads", "1", "--no-nanny", *local)
                workers.append(stack.enter_context(worker))
        with Client(address, timeout=120, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        yield address, workers


def test_two_processes_give_the_rules_of_one_within_the_same_connections(oxigraph, alone):
    lock, open_now, most = threading.Lock(), [0], [0]

    def counting(request):
        with lock:
            open_now[0] += 1
            most[0] = max(most[0], open_now[0])
        try:
            return request.forward()
        finally:
            with lock:
                open_now[0] -= 1

    with proxy(oxigraph, counting) as front:
        rules = rudikpy.mine(front.url, PREDICATES, cores=4, concurrency=2, refresh=True, **QUICK)
    assert (outcome(rules), rules.targets) == (outcome(alone), alone.targets)
    assert rules.run["requests"] == len(front.seen)
    assert most[0] <= 2


def workers_alive():
    return [child for child in psutil.Process().children() if "LokyProcess" in " ".join(child.cmdline())]


@pytest.mark.parametrize("cores", [2, 3])
def test_each_core_gets_a_worker_and_none_outlives_the_run(cores):
    alive = []
    rules = rudikpy.mine("demo", cores=cores, progress=lambda *_: alive.append(len(workers_alive())))
    assert (max(alive), workers_alive()) == (cores, [])
    assert outcome(rules) == outcome(rudikpy.mine("demo", cores=1))


def test_no_worker_is_left_by_a_bad_file_or_started_for_one_predicate(tmp_path):
    (path := tmp_path / "g.nt").write_text("<http://example.org/a> is no triple\n")
    with pytest.raises(InputError):
        rudikpy.audit(path, cores=2)
    assert workers_alive() == []
    path.write_text("".join(f"<urn:x:{n}> <urn:x:p> <urn:x:{n + 1}> .\n" for n in range(200)))
    alive = {}
    rudikpy.mine(path, cores=2, progress=lambda doing, *_: alive.update({doing: workers_alive()}))
    assert alive["Mining p"] == []


def test_a_script_needs_no_main_guard(tmp_path):
    script = tmp_path / "script.py"
    script.write_text("import rudikpy\nprint(len(rudikpy.mine('demo', ['child', 'spouse'], cores=2).targets))\n")
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, check=True)
    assert (done.stdout, done.stderr) == ("2\n", "")


def test_a_mistake_met_by_a_worker_is_a_plain_error(tmp_path):
    command = [program("rudikpy"), "mine", "demo", "--cores", "2", "--subject-type", "Nonesuch"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 2
    assert "Nonesuch" in done.stderr
    assert "Traceback" not in done.stderr


def test_interrupted_workers_end_quietly(oxigraph):
    busy, over = threading.Event(), threading.Event()

    def stalling(request):
        if "VALUES" not in request.query:
            return request.forward()
        busy.set()
        over.wait(120)
        return None

    with proxy(oxigraph, stalling) as front:
        command = [program("rudikpy"), "mine", front.url, "--cores", "2"]
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
            assert busy.wait(120)
            process.send_signal(signal.SIGINT)
            said = process.stderr.read()
        over.set()
    assert said.startswith("Interrupted. The same command resumes from the cache")
    assert said.count("\n") == 1


def test_workers_end_with_a_killed_parent():
    with running(program("rudikpy"), "mine", real_graph("db15k"), "--cores", "3") as process:
        while len(children := psutil.Process(process.pid).children()) < 3:
            assert process.poll() is None
            time.sleep(0.1)
    deadline = time.monotonic() + 60
    while alive := [c for c in psutil.wait_procs(children, timeout=0.2)[1] if c.status() != psutil.STATUS_ZOMBIE]:
        assert time.monotonic() < deadline, alive


@pytest.mark.slow
def test_dask_workers_share_the_rate_and_outlive_a_death(oxigraph, alone, cluster, tmp_path):
    (address, workers), rate = cluster, 20
    with proxy(oxigraph) as front:
        rules = rudikpy.mine(front.url, PREDICATES, scheduler=address, rate=rate, **QUICK)
    assert outcome(rules) == outcome(alone)
    assert all(list((tmp_path / name).glob("rudikpy/rudikpy-snapshot-*")) for name in ("one", "two"))
    assert not list(tmp_path.glob("one/rudikpy/pace-*"))
    assert front.seen[-1].time - front.seen[0].time > 0.9 * (len(front.seen) - 3) / rate

    def killing(request):
        if request.number == len(front.seen) // 3:
            workers[0].kill()
        return request.forward()

    with proxy(oxigraph, killing) as again:
        assert outcome(rudikpy.mine(again.url, PREDICATES, scheduler=address, **QUICK)) == outcome(alone)
    assert workers[0].poll() is not None


def test_the_server_mines_on_the_scheduler_and_clients_cannot_name_one(cluster, tmp_path):
    address, _ = cluster
    with serving(tmp_path, "--source", "demo=demo", "--scheduler", address) as server:
        rules = server.result("mine", predicates=["child"])["rules"]
        request = {"task": "mine", "source": "demo", "settings": {"scheduler": address}}
        assert server.send("POST", "jobs", request)[0] in (400, 422)
    assert rules == outcome(rudikpy.mine("demo", "child"))
    with Client(address, set_as_default=False) as client:
        assert client.run_on_scheduler(lambda dask_scheduler: dask_scheduler.n_tasks) == 1


@pytest.mark.slow
def test_an_audit_is_the_same_on_one_core_on_two_and_on_a_cluster(cluster):
    found = [
        rudikpy.audit("demo", **given).as_json() for given in ({"cores": 1}, {"cores": 2}, {"scheduler": cluster[0]})
    ]
    assert found[0]["anomalies"]
    assert all(other | {"run": {}} == found[0] | {"run": {}} for other in found[1:])
    rules, remote = rudikpy.mine("demo", strategy="exhaustive"), {"scheduler": cluster[0]}
    assert outcome(rudikpy.mine("demo", strategy="exhaustive", **remote)) == outcome(rules)
    assert outcome(rudikpy.score("demo", rules, **remote)) == outcome(rudikpy.score("demo", rules))


def test_a_request_budget_cannot_be_shared():
    with pytest.raises(rudikpy.UsageError, match="one process"):
        rudikpy.mine("demo", cores=2, max_requests=1000)
