"""The one HTTP client."""

import asyncio
import re
from collections.abc import Mapping
from dataclasses import dataclass

import aiohttp

from rudikpy.errors import CutAnswerError, SourceError
from rudikpy.settings import Settings
from rudikpy.sparql.adapter import Adapter
from rudikpy.sparql.service import Traffic
from rudikpy.version import VERSION

JSON = "application/sparql-results+json"
XML = "application/sparql-results+xml"


@dataclass(frozen=True)
class Reply:
    url: str
    status: int
    headers: Mapping[str, str]
    body: bytes

    def description(self) -> str:
        """What an adapter's signature is matched against."""
        headers = (f"{name}: {value}" for name, value in self.headers.items())
        return "\n".join((f"url: {self.url}", *headers, self.body[:500].decode(errors="replace")))


class Client:
    def __init__(self, url: str, settings: Settings, traffic: Traffic) -> None:
        self.url = url
        self.concurrency = settings.concurrency or 4
        self._settings = settings
        self._traffic = traffic
        self._slots = asyncio.Semaphore(self.concurrency)

    async def open(self) -> None:
        settings = self._settings
        headers = {"User-Agent": f"rudikpy/{VERSION}"}
        if settings.user:
            headers["Authorization"] = aiohttp.encode_basic_auth(settings.user, settings.password or "")
        self._session = aiohttp.ClientSession(timeout=aiohttp.ClientTimeout(settings.timeout), headers=headers)

    async def close(self) -> None:
        await self._session.close()

    async def ask(self, query: str, adapter: Adapter, *, xml: bool) -> Reply:
        form = {"query": query} | ({"default-graph-uri": self._settings.graph} if self._settings.graph else {})
        try:
            async with self._slots:
                self._traffic.requests += 1
                async with self._session.post(self.url, data=form, headers={"Accept": XML if xml else JSON}) as r:
                    reply = Reply(self.url, r.status, r.headers, await r.read())
        except (TimeoutError, aiohttp.ClientPayloadError) as error:
            raise CutAnswerError("the reply did not arrive whole") from error
        except aiohttp.ClientError as error:
            raise SourceError(f"cannot reach {self.url}: {error}") from error
        if reply.status == 200:
            return reply
        if reply.status == 206 or (adapter.gave_up and re.search(adapter.gave_up, reply.description(), re.I)):
            raise CutAnswerError("the server gave up on the query")
        raise SourceError(f"{self.url} answered {reply.status}: {reply.body[:200].decode(errors='replace')}")
