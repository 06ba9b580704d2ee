"""One HTTP request and its reply: paced, and bounded in time and size."""

import socket
import ssl
from contextlib import suppress
from functools import cache

import aiohttp

from rudikpy.context import Budget
from rudikpy.errors import CutAnswerError, QueryTimeoutError, UsageError
from rudikpy.settings.declarations import Settings
from rudikpy.sources.sparql import addresses
from rudikpy.sources.sparql.authentication import Login
from rudikpy.sources.sparql.failures import Reply
from rudikpy.sources.sparql.pacing import Pacer
from rudikpy.sources.sparql.protocol import HttpRequest
from rudikpy.sources.sparql.proxies import proxy_for
from rudikpy.sources.sparql.url_limit import MAX_URL_LENGTH
from rudikpy.version import VERSION

CONNECT_SECONDS = 10.0
# Bytes of one header of a reply. A redirect may repeat a whole URL, with each character escaped as three.
LONGEST_HEADER = 4 * MAX_URL_LENGTH


class BrokenReplyError(CutAnswerError):
    """The connection closed early. What did arrive may say why."""

    def __init__(self, message: str, reply: Reply | None = None) -> None:
        super().__init__(message)
        self.reply = reply

    def __reduce__(self) -> tuple[type[CutAnswerError], tuple[object, ...]]:
        # The reply stays in this process: its headers cannot be pickled, and its body may echo a secret.
        return CutAnswerError, self.args


class Transport:
    def __init__(self, settings: Settings, budget: Budget, pacer: Pacer, connections: int) -> None:
        self.reached = False
        """Whether any reply has come."""
        self._settings = settings
        self._budget = budget
        self._pacer = pacer
        self._proxy_for = cache(proxy_for)
        try:
            context = ssl.create_default_context(cafile=settings.ca_file) if settings.ca_file else True
        except OSError as error:
            raise UsageError(f"cannot use {settings.ca_file} as --ca-file: {error.strerror or error}") from error
        self._session = aiohttp.ClientSession(
            connector=aiohttp.TCPConnector(limit=connections, ssl=context),
            headers={"User-Agent": f"rudikpy/{VERSION}" + (f" ({settings.contact})" if settings.contact else "")},
            max_field_size=LONGEST_HEADER,
        )

    async def close(self) -> None:
        await self._session.close()

    async def send(self, request: HttpRequest, login: Login | None, seconds: float) -> Reply:
        async def sign(outgoing: aiohttp.ClientRequest, handler: aiohttp.ClientHandlerType) -> aiohttp.ClientResponse:
            # Digest covers the path as it is sent, which is known only after aiohttp has quoted it.
            if login:
                await login.sign(outgoing)
            return await handler(outgoing)

        shown = addresses.public_form(request.url)
        proxy = self._proxy_for(*addresses.origin(request.url))
        await self._pacer.wait()
        self._budget.spend_request()
        limit = min(seconds, self._budget.seconds_left() + 0.01)
        try:
            async with self._session.request(
                request.method,
                request.url,
                data=request.body or None,
                headers=request.headers,
                proxy=proxy,
                allow_redirects=False,
                middlewares=(sign,),
                timeout=aiohttp.ClientTimeout(total=limit, sock_connect=CONNECT_SECONDS),
            ) as response:
                self.reached = True
                return await self._read(shown, response)
        except aiohttp.ConnectionTimeoutError:
            raise
        except TimeoutError:
            self._budget.check_time()
            raise QueryTimeoutError(f"{shown} gave no whole reply within {seconds:g} s (--timeout)") from None

    async def _read(self, shown: str, response: aiohttp.ClientResponse) -> Reply:
        parts = []
        room = self._settings.max_reply_mb * 1e6
        _acknowledge(response)
        try:
            async for part in response.content.iter_any():
                parts.append(part)
                _acknowledge(response)
                if (room := room - len(part)) < 0:
                    raise CutAnswerError(f"a reply is larger than {self._settings.max_reply_mb:g} MB (--max-reply-mb)")
        except aiohttp.ClientPayloadError:
            start = Reply(shown, response.status, response.headers, b"".join(parts))
            raise BrokenReplyError("the connection closed in the middle of a reply", start) from None
        return Reply(shown, response.status, response.headers, b"".join(parts))


def _acknowledge(response: aiohttp.ClientResponse) -> None:
    """Virtuoso holds the end of a reply back until its start is acknowledged, which Linux would put off for 40 ms."""
    transport = response.connection and response.connection.transport
    if transport and hasattr(socket, "TCP_QUICKACK") and (stream := transport.get_extra_info("socket")):
        # The connection may have just closed.
        with suppress(OSError):
            stream.setsockopt(socket.IPPROTO_TCP, socket.TCP_QUICKACK, 1)
