"""Health, metrics, the cache, and the workbench's files."""

import asyncio
import mimetypes
from functools import cache
from importlib.resources import files

from aiohttp import web

from rudikpy.rules.ruleset import Json
from rudikpy.server.problems import ProblemError
from rudikpy.server.routing import API, Call, Routes
from rudikpy.server.schemas import COUNT, TEXT, record
from rudikpy.sources.cache.snapshots import CacheFolder
from rudikpy.sources.source import resolve_source
from rudikpy.version import VERSION

_CACHE = f"{API}/sources/{{source}}/cache"

routes = Routes()


@routes.add("GET", "/healthz", returns=record(status=TEXT, version=TEXT), public=True, problems=[503])
async def check_health(call: Call) -> Json:
    """Say whether the server can read its database, and is running its jobs."""
    call.state.reader.execute("SELECT 1 FROM jobs LIMIT 1").fetchall()
    if stuck := call.state.stuck:
        raise ProblemError(503, "; ".join(f"{duty} is stuck: {cause}" for duty, cause in stuck.items()))
    return {"status": "ok", "version": VERSION}


@routes.add("GET", "/metrics", media=["text/plain"])
async def get_metrics(call: Call) -> web.Response:
    """Give metrics in Prometheus's text format."""
    return web.Response(
        body=call.state.metrics.exposition(), headers={"Content-Type": "text/plain; version=0.0.4; charset=utf-8"}
    )


def cache_of(call: Call) -> tuple[CacheFolder, str]:
    served = call.state.source(call.source)
    source, settings = resolve_source(served.location, served.settings)
    return CacheFolder(settings), source.name


@routes.add("GET", _CACHE, returns=record(bytes=COUNT))
async def get_cache(call: Call) -> Json:
    """Say how much is cached for a source."""
    folder, name = cache_of(call)
    return {"bytes": await asyncio.to_thread(lambda: sum(s.size() for s in folder.snapshots() if s.source == name))}


@routes.add("DELETE", _CACHE, returns=record(removed=COUNT, in_use=COUNT))
async def clear_cache(call: Call) -> Json:
    """Remove what is cached for a source, except what a job is using."""
    folder, name = cache_of(call)
    removed, in_use = await asyncio.to_thread(folder.clear, name)
    return {"removed": len(removed), "in_use": len(in_use)}


@cache
def _pages() -> dict[str, bytes]:
    package = files("rudikpy.web")
    static = {file.name: file.read_bytes() for file in (package / "static").iterdir() if file.is_file()}
    return static | {"workbench.html": (package / "templates" / "workbench.html").read_bytes()}


async def page(request: web.Request) -> web.Response:
    name = request.match_info.get("name", "workbench.html")
    if name not in _pages():
        raise ProblemError(404, "there is no such file")
    return web.Response(body=_pages()[name], content_type=mimetypes.guess_type(name)[0], charset="utf-8")
