"""What every request passes through: who may ask, how errors are answered, and what is logged."""

import hmac
import ipaddress
import sqlite3
import time
from collections.abc import Awaitable, Callable, Mapping
from http import HTTPStatus
from urllib.parse import urlsplit

from aiohttp import web

from rudikpy.errors import InputError, UsageError
from rudikpy.server.monitoring import LOG, log
from rudikpy.server.options import ServerOptions
from rudikpy.server.problems import ProblemError
from rudikpy.server.routing import PROBLEM_JSON, STATE
from rudikpy.sources.sparql.addresses import is_loopback

PUBLIC = web.AppKey("public", frozenset[str])
HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; "
    "img-src 'self' data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
    "Server": "rudikpy",
}
_EXTRA = {401: {"WWW-Authenticate": "Bearer"}, 429: {"Retry-After": "10"}}


async def add_headers(_: web.Request, response: web.StreamResponse) -> None:
    response.headers.update(HEADERS)


@web.middleware
async def guard(
    request: web.Request, handler: Callable[[web.Request], Awaitable[web.StreamResponse]]
) -> web.StreamResponse:
    state = request.app[STATE]
    started = time.monotonic()
    resource = request.match_info.route.resource
    route = resource.canonical if resource else "unknown"
    response: web.StreamResponse
    try:
        _admit(request, state.options, public=route in request.app[PUBLIC])
        response = await handler(request)
    except ProblemError as problem:
        response = _problem(problem.status, str(problem))
    except (InputError, UsageError) as error:
        response = _problem(400, str(error))
    except web.HTTPException as error:
        response = _problem(
            error.status, error.text or error.reason, {k: v for k, v in error.headers.items() if k == "Allow"}
        )
    except (web.RequestPayloadError, ConnectionError):
        response = _problem(400, "the body did not arrive whole")
    except sqlite3.OperationalError as error:
        LOG.exception("the database failed")
        response = _problem(503, f"the database failed: {error}")
    except Exception:
        LOG.exception("a request failed")
        response = _problem(500, "the server failed; its log has the cause")
    seconds = time.monotonic() - started
    state.metrics.requests.labels(route, response.status).inc()
    state.metrics.request_seconds.observe(seconds)
    log("request", method=request.method, path=request.path, status=response.status, seconds=round(seconds, 4))
    return response


def _problem(status: int, detail: str, headers: Mapping[str, str] | None = None) -> web.Response:
    body = {"type": "about:blank", "title": HTTPStatus(status).phrase, "status": status, "detail": detail}
    return web.json_response(body, status=status, content_type=PROBLEM_JSON, headers=headers or _EXTRA.get(status))


def _admit(request: web.Request, options: ServerOptions, *, public: bool) -> None:
    host = request.headers.get("Host", "")
    if not _is_ours(_hostname(f"//{host}"), options):
        raise ProblemError(403, "this server does not answer to that Host; name it with --allow-host")
    origin = request.headers.get("Origin")
    if origin is not None and origin.partition("://")[2] != host and _hostname(origin) not in options.allow_host:
        raise ProblemError(403, "requests from pages of another Origin are refused")
    if not public:
        reviewer_of(request, options)


def reviewer_of(request: web.Request, options: ServerOptions) -> str | None:
    """The name of the request's token, if it has one. Without a known token, the request is refused."""
    if not options.tokens:
        return None
    scheme, _, given = request.headers.get("Authorization", "").partition(" ")
    for name, token in options.tokens.items():
        if scheme.lower() == "bearer" and hmac.compare_digest(given.encode(errors="replace"), token.encode()):
            return name
    raise ProblemError(401, "send the server's token as Authorization: Bearer")


def _hostname(url: str) -> str:
    try:
        return urlsplit(url).hostname or ""
    except ValueError:
        return ""


def _is_ours(name: str, options: ServerOptions) -> bool:
    """Another site can point a name of its own at this address, so only names that were given are answered."""
    if is_loopback(name) or name in (options.host.lower(), *options.allow_host):
        return True
    try:
        return bool(ipaddress.ip_address(name) and options.tokens)
    except ValueError:
        return False
