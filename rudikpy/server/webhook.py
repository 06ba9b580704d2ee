"""Delivering notices to the webhook, again and again until it takes them."""

import asyncio
import hmac
import time
from functools import partial
from typing import NamedTuple

import aiohttp

from rudikpy.server import notices
from rudikpy.server.monitoring import log
from rudikpy.server.runner import persistently
from rudikpy.server.state import ServerState
from rudikpy.version import VERSION

POLL_SECONDS = 0.5
TIMEOUT_SECONDS = 10
FIRST_WAIT_SECONDS = 1.0  # It doubles with each failure.
MAX_WAIT_SECONDS = 3600.0


class _Retry(NamedTuple):
    due: float = 0
    wait: float = FIRST_WAIT_SECONDS


async def deliver_notices(state: ServerState) -> None:
    """One that is refused does not hold up the others."""
    retries: dict[int, _Retry] = {}

    async def deliver_due(session: aiohttp.ClientSession) -> None:
        for number in notices.waiting(state.reader):
            retry = retries.get(number, _Retry())
            if retry.due > time.monotonic():
                continue
            if problem := await _post(session, state, notices.payload_of(state.reader, number).encode()):
                retries[number] = _Retry(time.monotonic() + retry.wait, min(2 * retry.wait, MAX_WAIT_SECONDS))
                log("notice not delivered", error=problem, retry_in=retry.wait)
            else:
                await state.write(partial(notices.remove, number=number))
                retries.pop(number, None)
                log("notice delivered")

    async with aiohttp.ClientSession(timeout=aiohttp.ClientTimeout(TIMEOUT_SECONDS)) as session:
        while True:
            await persistently(state, "the webhook", partial(deliver_due, session))
            await asyncio.sleep(POLL_SECONDS)


async def _post(session: aiohttp.ClientSession, state: ServerState, body: bytes) -> str:
    """Return what went wrong. It never quotes the address, which is often a secret."""
    headers = {"Content-Type": "application/json", "User-Agent": f"rudikpy/{VERSION}"}
    if secret := state.options.webhook_secret:
        headers["X-Rudikpy-Signature"] = f"sha256={hmac.new(secret.encode(), body, 'sha256').hexdigest()}"
    try:
        async with session.post(state.options.webhook, data=body, headers=headers, allow_redirects=False) as reply:
            return "" if 200 <= reply.status < 300 else f"status {reply.status}"
    except (aiohttp.ClientError, TimeoutError) as error:
        return type(error).__name__
