"""A real `rudikpy serve` process on loopback, and a small client for it."""

import json
import os
import subprocess
import sys
import time
import urllib.error
import urllib.request
from contextlib import contextmanager
from dataclasses import dataclass

from tests.servers import free_port

PATIENCE_SECONDS = 120


def until(condition):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)
    return found


@dataclass
class Server:
    url: str
    process: subprocess.Popen
    log: os.PathLike
    token: str | None

    def send(self, method, path, body=None, **headers):
        """Return the status, headers and body. A path without a leading slash is under the API."""
        data = body if isinstance(body, bytes) or body is None else json.dumps(body).encode()
        usual = {"Content-Type": "application/json"} | ({"Authorization": f"Bearer {self.token}"} if self.token else {})
        url = self.url + (path if path.startswith("/") else f"/api/v1/{path}")
        request = urllib.request.Request(
            url, data, usual | {k.replace("_", "-"): v for k, v in headers.items()}, method=method
        )
        try:
            reply = urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request)
        except urllib.error.HTTPError as error:
            reply = error
        with reply:
            text = reply.read().decode()
            return (
                reply.status,
                reply.headers,
                json.loads(text) if "json" in reply.headers.get("Content-Type", "") else text,
            )

    def ask(self, method, path, body=None):
        status, _, answer = self.send(method, path, body)
        assert status < 300, answer
        return answer

    def get(self, path):
        return self.ask("GET", path)

    def submit(self, task, source="demo", **request):
        return self.ask("POST", "jobs", {"task": task, "source": source, **request})["id"]

    def wait(self, job, *states):
        return until(
            lambda: (found := self.get(f"jobs/{job}"))["state"] in (states or ("done", "failed", "cancelled")) and found
        )

    def result(self, task, source="demo", **request):
        job = self.wait(self.submit(task, source, **request))
        assert job["state"] == "done", job
        return self.get(f"jobs/{job['id']}/result")

    def is_up(self):
        assert self.process.poll() is None, self.log.read_text()
        try:
            return self.send("GET", "/healthz")[0] == 200
        except OSError:
            return False


@contextmanager
def running(folder, *arguments, env=None):
    port, log = free_port(), folder / "server.log"
    command = [sys.executable, "-m", "rudikpy", "serve", "--port", str(port), "--data-dir", folder / "data", *arguments]
    with log.open("ab") as output, subprocess.Popen(command, stderr=output, env=os.environ | (env or {})) as process:
        try:
            server = Server(f"http://127.0.0.1:{port}", process, log, (env or {}).get("RUDIKPY_SERVER_TOKEN"))
            until(server.is_up)
            yield server
        finally:
            process.terminate()
