"""The server as a guard: vetting by the route, the schedule, the webhook and the metrics."""

import hmac
import json
import re
import threading
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

import rudikpy
from rudikpy.server.options import Schedule, server_options
from rudikpy.server.schedule import is_due
from tests import servers
from tests.data import ex, typed, write_graph
from tests.families import WRONG, families
from tests.server.running import running, until

HOSTILE = '<!channel> "}, {"x": <http://example.org|click>\u2028'
ZED = [[ex("zed"), ex("born"), typed("1900-02-03", "date")], [ex("zed"), ex("died"), typed("1850-02-03", "date")]]


class Receiver(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"]))
        status = self.server.status
        (self.server.taken if status == 200 else self.server.refused).append((body, self.headers))
        self.send_response(status)
        self.end_headers()

    def log_message(self, *_):
        pass


@pytest.fixture
def hook():
    with ThreadingHTTPServer(("127.0.0.1", 0), Receiver) as server:
        server.status, server.taken, server.refused = 200, [], []
        server.url = f"http://127.0.0.1:{server.server_port}/secret-path"
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server
        server.shutdown()


def metric(server, name):
    return float(re.search(rf"^rudikpy_{re.escape(name)} (\S+)", server.get("/metrics"), re.MULTILINE)[1])


@pytest.mark.slow
def test_a_bad_import_gives_one_notice_and_its_repair_is_seen(start, hook, tmp_path):
    store = start(servers.oxigraph_store)
    sound = [fact for fact in families() if fact[0] != "mother0" or fact[1] != "died"]
    store.load(write_graph(tmp_path / "g.nt", [*sound, ("mother0", "died", died_in_time())]).read_text())
    config = tmp_path / "server.toml"
    config.write_text(
        f'[server]\nwebhook = "{hook.url}"\nwebhook_secret = "shared"\n'
        f'[sources.tree]\nsource = "{store.url}"\naudit_every_hours = 0.0003\n'
    )
    imported = " ".join(f"{s} {p} {o} ." for s, p, o in ZED)
    hook.status = 503
    with running(tmp_path, "--config", config) as server:
        until(lambda: server.get("sources/tree/history")["total"])
        assert (metric(server, "notices_waiting"), hook.refused) == (0, [])
        assert metric(server, 'last_good_audit_timestamp_seconds{source="tree"}') > 0
        store.update(f"INSERT DATA {{ {imported} }}")
        until(lambda: len(hook.refused) > 1)
        server.process.kill()
        server.process.wait()
    hook.status = 200
    with running(tmp_path, "--config", config) as server:
        [(body, headers)] = until(lambda: hook.taken)
        notice = json.loads(body)
        assert (notice["event"], notice["new"], notice["findings"][0]["s"]) == ("findings", 1, ex("zed"))
        assert headers["X-Rudikpy-Signature"] == f"sha256={hmac.new(b'shared', body, 'sha256').hexdigest()}"
        assert metric(server, 'findings{source="tree",state="open"}') == 1
        store.update(f"DELETE DATA {{ {imported} }}")
        until(lambda: metric(server, 'findings{source="tree",state="fixed"}') == 1)
        history = server.get("sources/tree/history?limit=200")["items"]
        assert [sum(audit[key] for audit in history) for key in ("new", "fixed")] == [1, 1]
        assert (history[0]["open"], len(hook.taken), metric(server, "notices_waiting")) == (0, 1, 0)
    assert "secret-path" not in server.log.read_text()


def died_in_time():
    [born] = (o for s, p, o in families() if (s, p) == ("mother0", "born"))
    return typed(f"{int(born[1:5]) + 70}-03-09", "date")


@pytest.mark.slow
def test_a_graphs_text_and_a_failure_reach_the_webhook_as_data(hook, tmp_path):
    texts = [(f"e{n}", "motto", json.dumps(f"Motto {n}" if n else f"{HOSTILE} ")) for n in range(200)]
    (tmp_path / "broken.ttl").write_text("<!channel> is no Turtle")
    sources = f"--source=mottos={write_graph(tmp_path / 'g.nt', texts)}", f"--source=broken={tmp_path / 'broken.ttl'}"
    with running(tmp_path, *sources, env={"RUDIKPY_SERVER_WEBHOOK": hook.url}) as server:
        server.result("audit", "mottos")
        server.submit("audit", "broken")
        until(lambda: len(hook.taken) == 2)
    found, failed = (json.loads(body) for body, _ in hook.taken)
    assert re.fullmatch(r"mottos has \d new findings?\.", found["text"])
    assert found["findings"][0]["facts"][0][2].startswith('"<!channel> \\"}')
    assert (failed["event"], failed["text"]) == ("job failed", "A job failed on broken: audit.")
    assert "broken.ttl" in failed["error"]


@pytest.mark.slow
def test_the_route_vets_by_the_last_audit_and_the_library(tmp_path):
    path = write_graph(tmp_path / "g.nt", families())
    with running(tmp_path, f"--source=tree={path}") as server:

        def vet(**change):
            return server.ask("POST", "sources/tree/vet", change)

        assert server.send("POST", "sources/tree/vet", {"add": ZED})[0] == 409
        server.result("audit", "tree")
        found = vet(add=ZED, remove=[[ex("mother0"), ex("died"), WRONG]])
        assert [suspect["s"] for suspect in found["suspects"]] == [ex("zed")]
        assert ([entry["o"] for entry in found["resolved"]], found["run"]["source"]) == ([WRONG], "tree")

        added = server.ask("POST", "sources/tree/rules", {"text": "spouse(a, b) => not child(a, b)"})
        server.wait(added["job"])
        married = [["son1", "spouse", "son2"], ["son2", "spouse", "son1"], ["son1", "child", "son2"]]
        [law] = server.get("sources/tree/rules?status=accepted")["items"]
        assert law["id"] in {rule["id"] for rule in vet(add=married)["rules"]}
        for rule in (law, *found["rules"]):
            server.ask("PATCH", f"sources/tree/rules/{rule['id']}", {"status": "rejected"})
        cited = {rule["id"] for rule in vet(add=ZED + married)["rules"]}
        assert cited.isdisjoint(rule["id"] for rule in (law, *found["rules"]))

        status, _, problem = server.send("POST", "sources/tree/vet", {"add": [["a", "b", "c"]] * 200_000})
        assert (status, problem["detail"]) == (400, "add is too long: it may have 10,000 items")
        assert server.send("POST", "sources/tree/vet", {"add": [["a", "b", "c" * (5 << 20)]]})[0] == 413
        assert server.send("POST", "sources/tree/vet", {"add": [[str(path), "", ""]]})[0] == 400


@pytest.mark.slow
def test_dismissals_become_a_file_that_the_command_and_the_server_read(tmp_path):
    path, ignore = write_graph(tmp_path / "g.nt", families()), tmp_path / "ignore.toml"
    with running(tmp_path, f"--source=tree={path}") as server:
        server.result("audit", "tree")
        [finding] = server.get("sources/tree/findings")["items"]
        server.ask("PATCH", f"sources/tree/findings/{finding['id']}", {"verdict": "wrong"})
        ignore.write_text(server.get("sources/tree/ignore")["text"])
    assert not rudikpy.audit(path, ignore=ignore, cores=1).suspects
    (other := tmp_path / "other").mkdir()
    with running(other, f"--source=tree={path}", "--ignore", ignore) as server:
        assert not server.result("audit", "tree")["suspects"]


def at(day, clock):
    return datetime.fromisoformat(f"2030-05-{day}T{clock}").astimezone()


@pytest.mark.parametrize(
    ("last", "now", "expected"),
    [
        (None, at(11, "03:29"), False),
        (None, at(11, "03:30"), True),
        (at(11, "03:30"), at(12, "03:29"), False),
        (at(11, "03:30"), at(12, "03:30"), True),
        (at("01", "03:30"), at(10, "12:00"), True),
    ],
)
def test_a_time_of_day_is_kept_and_made_up_for(last, now, expected):
    assert is_due(Schedule(at="03:30"), last, at(10, "12:00"), now) is expected


def test_an_interval_starts_at_once():
    now = datetime.now(UTC)
    lasts = None, now - timedelta(hours=1), now - timedelta(hours=2)
    assert [is_due(Schedule(every_hours=2), last, now, now) for last in lasts] == [True, False, True]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ({"audit_at": "25:00"}, "a time of day"),
        ({"audit_at": "03"}, "a time of day"),
        ({"audit_at": "3:30", "audit_every_hours": 2}, "either"),
        ({"webhook": "file:///etc/passwd"}, "http:// or https://"),
    ],
)
def test_a_wrong_schedule_or_webhook_is_refused(flags, cause):
    with pytest.raises(rudikpy.UsageError, match=cause):
        server_options(None, ["demo=demo"], flags, {})
