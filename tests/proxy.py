"""A loopback proxy that misbehaves in front of a real store, in the ways that public endpoints do."""

import json
import threading
import time
import urllib.error
import urllib.request
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlencode, urlsplit

JSON = "application/sparql-results+json"


@dataclass
class Reply:
    body: bytes = b""
    status: int = 200
    headers: dict = field(default_factory=dict)

    @property
    def rows(self):
        return json.loads(self.body)["results"]["bindings"]

    def keeping(self, rows, **headers):
        document = json.loads(self.body)
        document["results"]["bindings"] = self.rows[:rows]
        return Reply(json.dumps(document).encode(), headers=self.headers | headers)


@dataclass
class Request:
    number: int
    time: float
    path: str
    headers: dict
    fields: dict
    upstream: str
    method: str = "POST"

    @property
    def query(self):
        return self.fields["query"]

    def forward(self, accept=JSON):
        request = urllib.request.Request(self.upstream, urlencode(self.fields).encode(), {"Accept": accept})
        try:
            answer = urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request)
        except urllib.error.HTTPError as refusal:
            answer = refusal
        with answer:
            return Reply(answer.read(), answer.status, {"Server": answer.headers["Server"]})


@dataclass
class Proxy:
    url: str
    seen: list


@contextmanager
def proxy(upstream, behave=Request.forward, tls=None):
    """`behave` turns a `Request` into a `Reply`, or into None to drop the connection. A list repeats a header."""
    seen, lock = [], threading.Lock()

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()
            direct = self.headers["Content-Type"] == "application/sparql-query"
            fields = dict(parse_qsl(urlsplit(self.path).query)) | ({"query": body} if direct else dict(parse_qsl(body)))
            with lock:
                request = Request(len(seen), time.time(), self.path, dict(self.headers), fields, upstream, self.command)
                seen.append(request)
            if reply := behave(request):
                with suppress(OSError):
                    self.send_response_only(reply.status)
                    for name, value in (
                        {"Content-Type": JSON, "Content-Length": len(reply.body)} | reply.headers
                    ).items():
                        for line in value if isinstance(value, list) else [value]:
                            self.send_header(name, line)
                    self.end_headers()
                    self.wfile.write(reply.body)

        def do_GET(self):
            self.do_POST()

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.handle_error = lambda *_: None
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield Proxy(f"http{'s' * bool(tls)}://127.0.0.1:{server.server_port}/sparql", seen)
        finally:
            server.shutdown()


def capped(rows, announced=False):
    def behave(request):
        reply = request.forward()
        header = {"X-SPARQL-MaxRows": rows} if announced and len(reply.rows) >= rows else {}
        return reply.keeping(rows, **header)

    return behave


def sometimes(fault, every=4):
    """Apply `fault` to the true reply of every few requests, from the second on."""
    return lambda request: fault(request.forward()) if request.number % every == 1 else request.forward()
