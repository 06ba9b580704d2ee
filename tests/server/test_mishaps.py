"""A full disk, a missing file, and rules that cannot work."""

import resource
import socket

import pytest

from tests.server.running import running, until

RULES = "sources/demo/rules"


@pytest.fixture
def server(tmp_path):
    with running(tmp_path, "--source", "demo=demo") as started:
        yield started


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="only Linux limits another process")
@pytest.mark.slow
def test_a_job_ends_and_the_schedule_goes_on_once_a_full_disk_has_room(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        source = f"silent=http://127.0.0.1:{silent.getsockname()[1]}/sparql"
        brief = {"RUDIKPY_SERVER_JOB_HOURS": "0.001"}
        with running(tmp_path, "--source", source, "--audit-every-hours", "0.0001", env=brief) as server:
            until(lambda: server.get("jobs?state=running")["items"])
            resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (0, resource.RLIM_INFINITY))
            until(lambda: server.send("GET", "/healthz")[0] == 503)
            assert "is stuck" in server.send("GET", "/healthz")[2]["detail"]
            last = server.get("jobs")["items"][0]
            resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
            assert server.wait(last["id"])["state"] == "failed"
            until(lambda: server.get("jobs")["items"][0]["id"] != last["id"])
            until(server.is_up)


def test_a_missing_file_fails_only_its_own_jobs_until_it_is_there(tmp_path):
    late = tmp_path / "late.tsv"
    with running(tmp_path, "--source", "demo=demo", "--source", f"late={late}") as server:
        assert "late.tsv is not a file" in server.wait(server.submit("inspect", "late"))["error"]
        late.write_text("ann\tknows\tbob\n")
        assert server.result("inspect", "late")["predicates"]
    assert "source unavailable" in server.log.read_text()


@pytest.mark.parametrize("task", ["errors", "predict"])
def test_a_job_with_no_rule_to_apply_is_no_success(server, task):
    job = server.wait(server.submit(task))
    assert (job["state"], "nothing was checked" in job["error"]) == ("failed", True)


def test_a_mistyped_rule_does_not_enter_the_library(server):
    status, _, problem = server.send("POST", RULES, {"text": "parent(a, c), parent(c, b) => not child(a, b)"})
    assert (status, "write ?c" in problem["detail"]) == (400, True)
    job = server.wait(server.ask("POST", RULES, {"text": "parnet(b, a) => child(a, b)"})["job"])
    assert (job["state"], "Did you mean" in job["error"]) == ("failed", True)
    assert server.get(RULES)["total"] == 0


@pytest.mark.parametrize("namespace", ["", "http://example.org/ex#"])
def test_adding_a_rule_that_the_library_has_accepts_it(server, namespace):
    server.wait(server.ask("POST", RULES, {"text": "parent(b, a) => child(a, b)", "imported": True})["job"], "done")
    [rule] = server.get(RULES)["items"]
    server.ask("PATCH", f"{RULES}/{rule['id']}", {"status": "rejected"})
    text = f"<{namespace}parent>(b, a) => <{namespace}child>(a, b)"
    server.wait(server.ask("POST", RULES, {"text": text})["job"], "done")
    assert [(own["id"], own["status"]) for own in server.get(RULES)["items"]] == [(rule["id"], "accepted")]
