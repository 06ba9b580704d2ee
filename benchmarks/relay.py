"""Recording a run's requests, delaying them, and replaying them for the floor."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from http.client import HTTPConnection
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlsplit

CONNECTIONS = 4
_SENT = ("Accept", "Accept-Encoding", "Content-Type")


@dataclass
class Relay:
    url: str = ""
    requests: list = field(default_factory=list)
    open_now: int = 0
    most_open: int = 0


def _send(url, body, headers):
    with closing(HTTPConnection(urlsplit(url).netloc)) as connection:
        connection.request("POST", urlsplit(url).path, body, headers)
        reply = connection.getresponse()
        return reply.status, reply.getheaders(), reply.read()


@contextmanager
def relay(upstream, delay=0.0):
    """Pass requests on unchanged, after `delay` seconds, and count the connections."""
    found, lock = Relay(), threading.Lock()

    class Handler(BaseHTTPRequestHandler):
        protocol_version = "HTTP/1.1"
        disable_nagle_algorithm = True

        def handle(self):
            with lock:
                found.open_now += 1
                found.most_open = max(found.most_open, found.open_now)
            try:
                super().handle()
            finally:
                with lock:
                    found.open_now -= 1

        def do_POST(self):
            request = self.rfile.read(int(self.headers["Content-Length"])), {key: self.headers[key] for key in _SENT}
            found.requests.append(request)
            time.sleep(delay)
            status, headers, body = _send(upstream, *request)
            self.send_response_only(status)
            for name, value in headers:
                if name.lower() not in ("connection", "content-length", "transfer-encoding"):
                    self.send_header(name, value)
            self.send_header("Content-Length", len(body))
            self.end_headers()
            self.wfile.write(body)

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        found.url = f"http://127.0.0.1:{server.server_port}/sparql"
        try:
            yield found
        finally:
            server.shutdown()


def replay_seconds(url, requests):
    """Send the requests and read the replies' bytes. None waits for another's answer, as a real run must."""
    started = time.perf_counter()
    with ThreadPoolExecutor(CONNECTIONS) as threads:
        statuses = set(threads.map(lambda request: _send(url, *request)[0], requests))
    assert statuses == {200}, statuses
    return time.perf_counter() - started
