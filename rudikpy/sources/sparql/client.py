"""The one HTTP client: polite, bounded in time and size, and careful with secrets."""

import asyncio
import base64
import re
import ssl
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl, quote, urlencode, urljoin, urlsplit

import aiohttp

from rudikpy.context import Budget
from rudikpy.errors import CutAnswerError, SourceError, UsageError
from rudikpy.settings.declarations import Settings
from rudikpy.sources.sparql import addresses
from rudikpy.sources.sparql.adapter import Adapter
from rudikpy.sources.sparql.failures import Reply, refusal
from rudikpy.sources.sparql.pacing import Pacer, backoff
from rudikpy.version import VERSION

JSON = "application/sparql-results+json"
XML = "application/sparql-results+xml"

# Requests a second to a host that is not this machine. By judgement: far below what public endpoints allow.
REMOTE_RATE = 4.0
# Longest wait for a connection. By judgement.
CONNECT_SECONDS = 10.0
# Tries after a failure that can pass. With the backoff, they span about 20 seconds.
RETRIES = 8
# The same after a 500, which is often the query's fault, and for a host that has never answered. By judgement.
DOUBTFUL_RETRIES = 2
# Redirects of one request, as HTTP/1.0 (RFC 1945) advises.
REDIRECTS = 5


class Client:
    def __init__(self, url: str, settings: Settings, budget: Budget, pace_folder: Path) -> None:
        _, host, port = addresses.origin(url)
        local = addresses.is_loopback(host)
        self.url = addresses.shown(url)
        self.concurrency = settings.concurrency or addresses.usual_concurrency(url)
        self.rate = settings.rate or (None if local else REMOTE_RATE)
        self._home = self._target = url
        self._settings = settings
        self._budget = budget
        self._pacer = Pacer(pace_folder, f"{quote(host, safe='')}-{port}", self.rate, budget)
        self._slots = asyncio.Semaphore(self.concurrency)
        self._basic = base64.b64encode(f"{settings.user}:{settings.password or ''}".encode()).decode()
        self._scheme = "bearer" if settings.token else None
        self._digest: Any = None
        self._reached = False
        self._session: aiohttp.ClientSession | None = None

    async def open(self) -> None:
        settings = self._settings
        if any(re.search(r"[\x00-\x1f\x7f]", text or "") for text in (settings.contact, settings.token, settings.user)):
            raise UsageError("the contact, user and token cannot hold line breaks or control characters")
        try:
            context = ssl.create_default_context(cafile=settings.ca_file) if settings.ca_file else True
        except OSError as error:
            raise UsageError(f"cannot use {settings.ca_file} as --ca-file: {error.strerror or error}") from error
        self._session = aiohttp.ClientSession(
            connector=aiohttp.TCPConnector(limit=self.concurrency, ssl=context),
            headers={"User-Agent": f"rudikpy/{VERSION}" + (f" ({settings.contact})" if settings.contact else "")},
            trust_env=True,
        )

    async def close(self) -> None:
        if self._session:
            await self._session.close()

    async def ask(self, query: str, adapter: Adapter, *, xml: bool, seconds: float | None = None) -> Reply:
        """Return a reply with status 200, after waiting out whatever can pass."""
        attempt = 0
        while True:
            try:
                reply = await self._follow(query, adapter, XML if xml else JSON, seconds or self._settings.timeout)
            except aiohttp.ClientError as error:
                lasting = isinstance(error, aiohttp.ClientSSLError | aiohttp.ClientResponseError | aiohttp.InvalidURL)
                if lasting or attempt >= (RETRIES if self._reached else DOUBTFUL_RETRIES):
                    # The cause is dropped, since aiohttp's errors carry the request's headers.
                    raise SourceError(self._unreachable(error)) from None
                await self._budget.sleep(backoff(attempt))
            else:
                if reply.status == 200:
                    return reply
                if reply.gave_up(adapter):
                    raise CutAnswerError(f"the server gave up on the query (status {reply.status})")
                if not reply.is_passing() or attempt >= (DOUBTFUL_RETRIES if reply.status == 500 else RETRIES):
                    raise refusal(reply, self._cleared(reply.body[:5000].decode(errors="replace")))
                self._pacer.pause(max(reply.retry_after() or 0, backoff(attempt)))
            attempt += 1

    async def _follow(self, query: str, adapter: Adapter, accept: str, seconds: float) -> Reply:
        """Redirects are followed here, since aiohttp would turn the POST into a GET."""
        for _ in range(REDIRECTS + 2):
            url, scheme = self._target, self._scheme
            reply = await self._send(url, query, adapter, accept, seconds)
            if reply.status in (301, 302, 303, 307, 308) and "Location" in reply.headers:
                self._target = _redirected(url, reply)
            elif self._settings.user and scheme is None and reply.status != 429 and reply.status < 500:
                # The first request went bare, so that a server that speaks Digest never sees the password.
                digest = "digest" in reply.headers.get("WWW-Authenticate", "").lower()
                self._scheme = "digest" if digest else "basic"
                self._digest = (
                    aiohttp.DigestAuthMiddleware(self._settings.user, self._settings.password or "") if digest else None
                )
            elif reply.status == 401 and not addresses.may_have_credentials(url, self._home):
                raise SourceError(
                    f"{self.url} redirects to {reply.url}, which wants credentials; name it yourself if you trust it"
                )
            else:
                return reply
        raise SourceError(f"{self.url} redirects more than {REDIRECTS} times")

    async def _send(self, url: str, query: str, adapter: Adapter, accept: str, seconds: float) -> Reply:
        assert self._session is not None
        graph = self._settings.graph or adapter.default_graph
        fields = dict(adapter.parameters) | ({"default-graph-uri": graph} if graph else {})
        direct = self._settings.direct_post
        headers = {
            "Accept": accept,
            "Content-Type": f"application/{'sparql-query' if direct else 'x-www-form-urlencoded'}",
        }
        scheme = self._scheme if addresses.may_have_credentials(url, self._home) else None
        if scheme in ("basic", "bearer"):
            headers["Authorization"] = f"Basic {self._basic}" if scheme == "basic" else f"Bearer {self._settings.token}"
        async with self._slots:
            await self._pacer.wait()
            self._budget.spend_request()
            limit = min(seconds, self._budget.seconds_left() + 0.01)
            try:
                async with self._session.post(
                    url,
                    params=fields if direct else None,
                    data=(query if direct else urlencode(fields | {"query": query})).encode(),
                    headers=headers,
                    allow_redirects=False,
                    middlewares=(self._digest,) if scheme == "digest" else (),
                    timeout=aiohttp.ClientTimeout(total=limit, sock_connect=CONNECT_SECONDS),
                ) as response:
                    self._reached = True
                    return Reply(addresses.shown(url), response.status, response.headers, await self._body(response))
            except aiohttp.ConnectionTimeoutError:
                raise
            except TimeoutError:
                self._budget.check_time()
                raise CutAnswerError(f"{self.url} gave no whole reply within {seconds:g} s (--timeout)") from None

    async def _body(self, response: aiohttp.ClientResponse) -> bytes:
        parts, room = [], self._settings.max_reply_mb * 1e6
        try:
            async for part in response.content.iter_any():
                parts.append(part)
                if (room := room - len(part)) < 0:
                    raise CutAnswerError(f"a reply is larger than {self._settings.max_reply_mb:g} MB (--max-reply-mb)")
        except aiohttp.ClientPayloadError:
            raise CutAnswerError("the connection closed in the middle of a reply") from None
        return b"".join(parts)

    def _unreachable(self, error: aiohttp.ClientError) -> str:
        if isinstance(error, aiohttp.ClientConnectorCertificateError):
            return f"the certificate of {self.url} is not trusted; name its authority with --ca-file"
        if isinstance(error, aiohttp.ClientProxyConnectionError | aiohttp.ClientHttpProxyError):
            return f"cannot reach {self.url} through the proxy; check HTTP_PROXY, HTTPS_PROXY and NO_PROXY"
        cause = getattr(error, "strerror", None) or type(error).__name__
        return f"cannot reach {self.url} ({self._cleared(cause)}); check the address, and that the server is running"

    def _cleared(self, text: str) -> str:
        """Servers echo what they were sent."""
        keys = [value for _, value in parse_qsl(urlsplit(self._home).query)]
        for secret in filter(None, (self._basic, self._settings.password, self._settings.token, *keys)):
            text = text.replace(secret, "***").replace(quote(secret, safe=""), "***")
        return text


def _redirected(url: str, reply: Reply) -> str:
    try:
        target = urljoin(url, reply.headers["Location"])
        addresses.origin(target)
    except ValueError:
        raise SourceError(f"{reply.url} redirects to something that is not an http(s) address") from None
    return addresses.without_credentials(target)
