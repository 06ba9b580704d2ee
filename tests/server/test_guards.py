import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

from rudikpy.server.options import server_options
from tests import servers
from tests.data import write_graph
from tests.server.running import running

TOKEN = "a-token-of-some-length"
ROOT = Path(__file__).parents[2]
LABEL = "</script><script>alert(1)</script>"


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("guarded")
    facts = [t for n in range(60) for t in ((f"a{n}", "t", f"b{n}"), (f"b{n}", "q", f"a{n}"))]
    graph = write_graph(folder / "g.nt", [*facts, ("q", "<http://www.w3.org/2000/01/rdf-schema#label>", f'"{LABEL}"')])
    dead = f"http://ann:s3cret@127.0.0.1:{servers.free_port()}/sparql?key=s3cret"
    arguments = "--source", f"demo={graph}", "--source", f"dead={dead}", "--allow-host", "rules.example.org"
    with running(folder, *arguments, env={"RUDIKPY_SERVER_TOKEN": TOKEN}) as started:
        yield started


@pytest.mark.parametrize(
    ("path", "headers", "status"),
    [
        ("jobs", {}, 200),
        ("jobs", {"Authorization": ""}, 401),
        ("jobs", {"Authorization": "Bearer wrong"}, 401),
        ("/metrics", {"Authorization": ""}, 401),
        ("/healthz", {"Authorization": ""}, 200),
        ("jobs", {"Origin": "http://evil.invalid"}, 403),
        ("jobs", {"Origin": "http://127.0.0.1:1"}, 403),
        ("jobs", {"Origin": "null"}, 403),
        ("jobs", {"Host": "evil.invalid"}, 403),
        ("jobs", {"Host": "rules.example.org", "Origin": "https://rules.example.org"}, 200),
        ("/static/..%2Freport.py", {}, 404),
        ("sources/other/rules", {}, 404),
        ("jobs?limit=0", {}, 400),
    ],
)
def test_who_may_ask_what(server, path, headers, status):
    got, replied, body = server.send("GET", path, **headers)
    assert got == status
    assert "default-src 'none'" in replied["Content-Security-Policy"]
    assert status == 200 or (body["status"], replied["Content-Type"].split(";")[0]) == (
        status,
        "application/problem+json",
    )


@pytest.mark.parametrize(
    "changes",
    [
        {"source": "http://127.0.0.1:1/sparql"},
        {"source": str(ROOT / "README.md")},
        {"source": "wikidata"},
        *({"settings": {name: "x"}} for name in ("url", "cache_dir", "true_examples", "ca_file", "graph", "rate")),
        {"task": "score", "rules": str(ROOT / "README.md")},
        {"predicates": ["\ud800"]},
    ],
)
def test_a_client_names_no_address_or_path(server, changes):
    assert server.send("POST", "jobs", {"task": "mine", "source": "demo"} | changes)[0] == 400


def test_bodies_are_bounded_json(server):
    assert server.send("POST", "jobs", b" " * (5 << 20))[0] == 413
    assert server.send("POST", "jobs", b"[" * 100_000)[0] == 400
    assert server.send("POST", "jobs", b"{}", Content_Type="text/plain")[0] == 415


def test_credentials_are_in_no_reply_log_or_file(server):
    job = server.wait(server.submit("mine", "dead"), "failed")
    assert "cannot reach" in job["error"]
    assert "s3cret" not in json.dumps([job, server.get("sources"), server.get("/metrics")])
    files = [path for path in server.log.parent.rglob("*") if path.is_file()]
    assert not [path for path in files if b"s3cret" in path.read_bytes() or TOKEN.encode() in path.read_bytes()]


def test_a_label_with_a_script_tag_stays_text(server):
    job = server.wait(server.submit("audit"), "done")["id"]
    assert LABEL in server.get("sources/demo/rules")["names"].values()
    _, headers, report = server.send("GET", f"jobs/{job}/result?format=html")
    assert "<script>alert" not in report
    assert headers["Content-Disposition"].startswith("attachment")


@pytest.mark.slow
def test_schemathesis_finds_no_failure_and_no_mismatch(server, tmp_path):
    job = server.wait(server.submit("audit"), "done")["id"]
    rule = server.get("sources/demo/rules")["items"][0]["id"]
    known = (
        f'[parameters]\n"path.source" = "demo"\n"path.job" = "{job}"\n"path.rule" = "{rule}"\n"path.format" = "csv"\n'
    )
    checks = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"
    command = [servers.program("schemathesis"), "run", f"{server.url}/openapi.json", "--url", server.url]
    command += ["-H", f"Authorization: Bearer {TOKEN}", "--checks", checks, "--seed", "1", "-n", "8", "--no-color"]
    for settings, more in ((known, ["--exclude-method", "DELETE"]), ("", [])):
        (tmp_path / "schemathesis.toml").write_text(settings)
        run = subprocess.run(
            [*command, "--phases", "coverage,fuzzing", *more], cwd=tmp_path, capture_output=True, text=True
        )
        assert run.returncode == 0, run.stdout[-6000:]


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["--source", "demo=demo", "--host", "0.0.0.0"], 2, "needs a token"),
        (["--source", "demo"], 2, "NAME=SOURCE"),
        (["--source", "g=missing.ttl"], 1, "is not a file"),
        (["--upload-mb", "0"], 2, "--source demo=demo"),
    ],
)
def test_a_wrong_start_is_explained(cli, arguments, status, message):
    assert message in cli("serve", *arguments, status=status).stderr


def test_two_servers_cannot_share_a_folder(server):
    command = [sys.executable, "-m", "rudikpy", "serve", "--source", "d=demo", "--data-dir", server.log.parent / "data"]
    assert "another server" in subprocess.run(command, capture_output=True, text=True, timeout=60).stderr


def test_the_example_configuration_is_valid():
    options = server_options(str(ROOT / "configs" / "server.example.toml"), (), {}, {})
    assert options.sources["catalogue"].schedule.at == "03:30"


def test_the_images_start_and_health_check_commands(tmp_path):
    text = (ROOT / "docker" / "Dockerfile").read_text()
    check, command = map(json.loads, re.findall(r"CMD (\[.*\])", text))
    with running(tmp_path, *command[1:], env={"RUDIKPY_SERVER_TOKEN": TOKEN}) as server:
        probe, env = [sys.executable, *check[1:]], {"RUDIKPY_SERVER_PORT": server.url.rpartition(":")[2]}
        assert subprocess.run(probe, env=env).returncode == 0
    assert subprocess.run(probe, env=env, capture_output=True).returncode == 1
