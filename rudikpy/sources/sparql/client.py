"""The one HTTP client: it finds out how the endpoint wants to be asked, and waits out what can pass."""

import asyncio
import hashlib
import re
import time
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path
from urllib.parse import quote

import aiohttp

from rudikpy.context import Budget
from rudikpy.errors import CutAnswerError, QueryTimeoutError, SourceError, UsageError
from rudikpy.settings.declarations import Settings
from rudikpy.sources.sparql import addresses
from rudikpy.sources.sparql.adapter import Adapter
from rudikpy.sources.sparql.authentication import (
    DigestLogin,
    FixedLogin,
    Login,
    basic_login,
    digest_login,
    first_login,
    parse_challenges,
)
from rudikpy.sources.sparql.failures import Reply, refusal
from rudikpy.sources.sparql.pacing import Pacer, backoff
from rudikpy.sources.sparql.protocol import (
    JSON,
    XML,
    HttpRequest,
    Operation,
    Pairs,
    http_request,
    parse_headers,
    parse_parameters,
)
from rudikpy.sources.sparql.redaction import redact
from rudikpy.sources.sparql.transport import BrokenReplyError, Transport
from rudikpy.sources.sparql.url_limit import UrlLimit

REMOTE_REQUESTS_PER_SECOND = 4.0  # Far below what public endpoints allow.
MAX_RETRIES = 8  # With the backoff, they span about 20 seconds.
RATE_LIMIT_RETRIES = 14  # They span 100 to 200 seconds, since such limits are counted by the minute.
DOUBTFUL_RETRIES = 2  # After a 500, which is often the query's fault, or for a host that never answered.
MAX_REDIRECTS = 5  # As RFC 1945 advises.
MAX_CHALLENGES = 3  # The first, and then stale nonces.
_PERMANENT_REDIRECTS = (301, 308)
_TEMPORARY_REDIRECTS = (302, 303, 307)
_WRONG_METHOD_STATUSES = (405, 501)


@dataclass(frozen=True)
class _Question:
    """A query, and one way to ask it."""

    query: str
    adapter: Adapter
    seconds: float
    operation: Operation
    accept: str


class Client:
    def __init__(self, url: str, settings: Settings, budget: Budget, pace_folder: Path) -> None:
        _, host, port = addresses.origin(url)
        local = addresses.is_loopback(host)
        self.url = addresses.public_form(url)
        self.concurrency = settings.concurrency or addresses.usual_concurrency(url)
        self.rate = settings.rate or (None if local else REMOTE_REQUESTS_PER_SECOND)
        self._home = self._target = addresses.without_credentials(url)
        self._settings = settings
        self._budget = budget
        self._pacer = Pacer(pace_folder, f"{quote(host, safe='')}-{port}", self.rate, budget)
        self._slots = asyncio.Semaphore(self.concurrency)
        self._headers = parse_headers(settings.header)
        self._parameters = parse_parameters(settings.parameter)
        self._login: Login | None = FixedLogin(f"Bearer {settings.token}") if settings.token else None
        self._basic = basic_login(settings.user or "", settings.password or "")
        self._post = Operation.DIRECT_POST if settings.direct_post else Operation.FORM_POST
        self._operation = Operation.GET if settings.get else self._post
        self._only_format: str | None = None
        self._answered = False
        self._url_limit = UrlLimit()
        self._timed_out: dict[tuple[bytes, float], tuple[float, str]] = {}
        self._transport: Transport | None = None

    async def open(self) -> None:
        settings = self._settings
        if any(re.search(r"[\x00-\x1f\x7f]", text or "") for text in (settings.contact, settings.token, settings.user)):
            raise UsageError("the contact, user and token cannot hold line breaks or control characters")
        self._transport = Transport(settings, self._budget, self._pacer, self.concurrency)

    async def close(self) -> None:
        if self._transport:
            await self._transport.close()

    async def ask(self, query: str, adapter: Adapter, *, xml: bool, seconds: float | None = None) -> Reply:
        """Return a reply with status 200. A query that timed out in this run fails again without being sent."""
        seconds = seconds or self._settings.timeout
        key = hashlib.sha256(query.encode()).digest(), seconds
        if key in self._timed_out:
            moment, message = self._timed_out[key]
            if time.monotonic() - moment < self._budget.seconds_used():
                raise QueryTimeoutError(message)
        accept = self._only_format or (XML if xml else JSON)
        try:
            return await self._retry(_Question(query, adapter, seconds, self._operation, accept))
        except QueryTimeoutError as error:
            self._timed_out[key] = time.monotonic(), str(error)
            raise

    async def _retry(self, question: _Question) -> Reply:
        assert self._transport is not None
        failures: Counter[int | None] = Counter()
        while True:
            try:
                reply = await self._log_in(question)
            except aiohttp.ClientError as error:
                lasting = isinstance(error, aiohttp.ClientSSLError | aiohttp.ClientResponseError | aiohttp.InvalidURL)
                if lasting or failures[None] >= (MAX_RETRIES if self._transport.reached else DOUBTFUL_RETRIES):
                    # The cause is dropped, since aiohttp's errors carry the request's headers.
                    raise SourceError(self._unreachable(error)) from None
                await self._budget.sleep(backoff(failures[None]))
                failures[None] += 1
                continue
            if reply.status == 200:
                self._answered = True
                return reply
            if reply.is_too_large():
                raise CutAnswerError(f"the query or its answer is too large for the server (status {reply.status})")
            if not reply.is_passing() or failures[reply.status] >= self._retries_after(reply):
                raise refusal(reply, redact(reply.body[:5000].decode(errors="replace"), self._home, self._settings))
            self._pacer.pause(max(reply.retry_after() or 0, backoff(failures[reply.status])))
            failures[reply.status] += 1

    def _retries_after(self, reply: Reply) -> int:
        # nginx reports its rate limit as 503.
        if reply.status == 429 or (reply.status == 503 and self._answered):
            return RATE_LIMIT_RETRIES
        return DOUBTFUL_RETRIES if reply.status == 500 else MAX_RETRIES

    async def _log_in(self, question: _Question) -> Reply:
        """The first request goes bare, so that a server that speaks Digest never sees the password."""
        was_bare = self._settings.user and self._login is None
        asked, reply = await self._negotiate(question)
        unchallenged = was_bare and (self._login is None or self._login is self._basic)
        is_busy = reply.status == 429 or reply.status >= 500
        if unchallenged and not is_busy and addresses.may_have_credentials(reply.url, self._home):
            # The server may still show a known user more than a stranger.
            self._login = self._basic
            asked, reply = await self._negotiate(question)
        if reply.status == 200 and asked.operation != question.operation:
            self._operation = asked.operation
        if reply.status == 200 and asked.accept != question.accept:
            self._only_format = asked.accept
        return reply

    async def _negotiate(self, question: _Question) -> tuple[_Question, Reply]:
        """Try the other method and the other format, as far as the refusals suggest them."""
        ways = [question]
        refused = []
        for way in ways:
            reply = await self._follow(way)
            if not (others := self._other_ways(way, reply)):
                return way, reply
            refused.append(reply)
            ways += [other for other in others if other not in ways]
        return question, next(
            (reply for reply in refused if reply.status not in (406, *_WRONG_METHOD_STATUSES)), refused[0]
        )

    def _other_ways(self, way: _Question, reply: Reply) -> list[_Question]:
        by_get = way.operation is Operation.GET
        other_method = replace(way, operation=self._post if by_get else Operation.GET)
        other_format = replace(way, accept=JSON if way.accept == XML else XML)
        if reply.status in _WRONG_METHOD_STATUSES:
            return [other_method]
        if reply.status == 406:
            return [other_format]
        # Servers also refuse a way of asking in vaguer terms, but not one by which they have answered before.
        if self._answered:
            return []
        if reply.status in (400, 415) or (reply.status == 200 and reply.is_web_page()):
            return [other_method, other_format]
        return [other_method] if reply.status in (403, 404) else []

    async def _follow(self, question: _Question) -> Reply:
        """Redirects are followed here, since aiohttp would turn the POST into a GET."""
        if question.operation is Operation.GET:
            # Failing before the wait for a turn makes the batches that come next smaller at once.
            self._url_limit.check(self._request(self._target, question).url)
        async with self._slots:
            url = self._target
            permanent = True
            for _ in range(MAX_REDIRECTS + 1):
                reply = await self._authenticate(url, question)
                if (
                    reply.status not in (*_PERMANENT_REDIRECTS, *_TEMPORARY_REDIRECTS)
                    or "Location" not in reply.headers
                ):
                    return reply
                sent = [("query", question.query), *self._parameters_for(url, question.adapter)]
                url = addresses.follow_redirect(url, reply.headers["Location"], sent)
                if permanent := permanent and reply.status in _PERMANENT_REDIRECTS:
                    self._target = url
        raise SourceError(f"{self.url} redirects more than {MAX_REDIRECTS} times")

    async def _authenticate(self, url: str, question: _Question) -> Reply:
        if not addresses.may_have_credentials(url, self._home):
            reply = await self._send(url, question, None)
            if reply.status == 401:
                raise SourceError(
                    f"{self.url} redirects to {reply.url}, which wants credentials; name it yourself if you trust it"
                )
            return reply
        # A new nonce stays with this request until it has been used, since some servers take each only once.
        login = self._login
        reply = await self._send(url, question, login)
        for answered in range(MAX_CHALLENGES):
            if reply.status != 401 or not (renewed := self._answer(reply, login, is_new=answered > 0)):
                break
            login = renewed
            reply = await self._send(url, question, login)
            self._login = login
        return reply

    def _answer(self, reply: Reply, refused: Login | None, *, is_new: bool) -> Login | None:
        """Return the login to try after a 401, if any. Digest never gives way to Basic."""
        password = self._settings.password or ""
        if not self._settings.user or self._settings.token:
            return None
        challenges = parse_challenges(reply.challenges())
        if refused is None:
            return first_login(reply.url, self._settings.user, password, challenges)
        digest = digest_login(self._settings.user, password, challenges)
        # A nonce that was fresh and is not called stale means a wrong password.
        return None if digest and is_new and isinstance(refused, DigestLogin) and not digest.stale else digest

    async def _send(self, url: str, question: _Question, login: Login | None) -> Reply:
        assert self._transport is not None
        request = self._request(url, question)
        by_get = question.operation is Operation.GET
        if by_get:
            self._url_limit.check(request.url)
        try:
            reply = await self._transport.send(request, login, question.seconds)
        except BrokenReplyError as error:
            if error.reply:
                self._check_timeout(error.reply, question.adapter)
            raise
        self._check_timeout(reply, question.adapter)
        if by_get:
            self._url_limit.learn(request.url, reply)
        return reply

    def _check_timeout(self, reply: Reply, adapter: Adapter) -> None:
        if reply.timed_out(adapter):
            if seconds := reply.retry_after():
                self._pacer.pause(seconds)
            raise QueryTimeoutError(f"the server gave up on the query (status {reply.status})") from None

    def _request(self, url: str, question: _Question) -> HttpRequest:
        own = self._headers if addresses.may_have_credentials(url, self._home) else []
        parameters = self._parameters_for(url, question.adapter)
        return http_request(url, question.query, question.operation, parameters, [("Accept", question.accept), *own])

    def _parameters_for(self, url: str, adapter: Adapter) -> Pairs:
        """The user's replace those of the same name that the engine is otherwise sent."""
        graph = [("default-graph-uri", self._settings.graph)] if self._settings.graph else []
        given = graph + (self._parameters if addresses.may_have_credentials(url, self._home) else [])
        usual = dict(adapter.parameters) | {"default-graph-uri": adapter.default_graph}
        return [(name, value) for name, value in usual.items() if value is not None and name not in dict(given)] + given

    def _unreachable(self, error: aiohttp.ClientError) -> str:
        if isinstance(error, aiohttp.ClientConnectorCertificateError):
            return f"the certificate of {self.url} is not trusted; name its authority with --ca-file"
        if isinstance(error, aiohttp.ClientProxyConnectionError | aiohttp.ClientHttpProxyError):
            return f"cannot reach {self.url} through the proxy; check HTTP_PROXY, HTTPS_PROXY and NO_PROXY"
        cause = redact(getattr(error, "strerror", None) or type(error).__name__, self._home, self._settings)
        return f"cannot reach {self.url} ({cause}); check the address, and that the server is running"
