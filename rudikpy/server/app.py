"""Putting the server together, and running it until it is told to stop."""

import asyncio
import fcntl
import logging
import signal
import sqlite3
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from aiohttp import web

from rudikpy.errors import RudikpyError
from rudikpy.rules.ruleset import Json
from rudikpy.server import (
    database,
    guards,
    job_routes,
    job_store,
    library_routes,
    models,
    runner,
    schedule,
    service_routes,
    upload_routes,
    watch_routes,
    webhook,
)
from rudikpy.server.monitoring import JsonLines, log
from rudikpy.server.options import ServerOptions
from rudikpy.server.routing import API, STATE, Call, Route, openapi
from rudikpy.server.schemas import ANY
from rudikpy.server.state import ServerState

MAX_BODY_BYTES = 4 << 20
MAX_URL_BYTES = 64 << 10
SHUTDOWN_SECONDS = 5  # Half of what Docker allows before it kills.


async def get_openapi(call: Call) -> Json:
    """Give this document."""
    return openapi(ROUTES, token=bool(call.state.options.tokens))


ROUTES = (
    *job_routes.routes,
    *library_routes.routes,
    *upload_routes.routes,
    *watch_routes.routes,
    *service_routes.routes,
    Route("GET", f"{API}/openapi.json", get_openapi, returns=ANY, public=True),
)


def application(state: ServerState) -> web.Application:
    app = web.Application(middlewares=[guards.guard], client_max_size=MAX_BODY_BYTES)
    app[STATE] = state
    app.on_response_prepare.append(guards.add_headers)
    for route in ROUTES:
        app.router.add_route(route.method, route.path, route.handle)
    extras = {"/": service_routes.page, "/static/{name}": service_routes.page, "/openapi.json": ROUTES[-1].handle}
    app.add_routes(web.get(path, handler) for path, handler in extras.items())
    app[guards.PUBLIC] = frozenset((*extras, *(route.path for route in ROUTES if route.public)))
    return app


def serve(options: ServerOptions) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(JsonLines())
    logging.basicConfig(level=logging.INFO, handlers=[handler])
    folder = Path(options.data_dir).expanduser().resolve()
    with _held(folder), closing(ServerState(options, folder)) as state:
        asyncio.run(_serve(state))


@contextmanager
def _held(folder: Path) -> Iterator[None]:
    """Take the folder for this server alone, and bring its database up to date."""
    with ExitStack() as stack:
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            fcntl.flock(stack.enter_context((folder / "server.lock").open("w")), fcntl.LOCK_EX | fcntl.LOCK_NB)
            (folder / models.FOLDER).mkdir(exist_ok=True)
            with closing(database.connect(folder)) as connection:
                database.migrate(connection)
                job_store.requeue(connection)
        except BlockingIOError:
            raise RudikpyError(f"another server is using {folder}") from None
        except (OSError, sqlite3.Error) as error:
            raise RudikpyError(f"cannot use the data folder {folder}: {error}") from error
        yield


async def _serve(state: ServerState) -> None:
    options = state.options
    for stop in (signal.SIGTERM, signal.SIGINT):
        asyncio.get_running_loop().add_signal_handler(stop, state.stopping.set)
    site = web.AppRunner(
        application(state), access_log=None, shutdown_timeout=SHUTDOWN_SECONDS, max_line_size=MAX_URL_BYTES
    )
    await site.setup()
    try:
        await web.TCPSite(site, options.host, options.port).start()
    except OSError as error:
        raise RudikpyError(f"cannot listen on {options.host}:{options.port}: {error.strerror}") from error
    host = f"[{options.host}]" if ":" in options.host else options.host
    log("listening", url=f"http://{host}:{site.addresses[0][1]}/", sources=list(state.sources))
    for source in options.sources.values():
        if source.problem:
            log("source unavailable", source=source.name, error=source.problem)
    duties = [schedule.keep_schedule(state), *(runner.run_jobs(state, slot) for slot in range(options.workers))]
    duties += [webhook.deliver_notices(state)] if options.webhook else []
    tasks = [asyncio.create_task(duty) for duty in duties]
    await state.stopping.wait()
    for task in tasks:
        task.cancel()
    await asyncio.gather(*tasks, return_exceptions=True)
    await site.cleanup()
    await state.write(job_store.requeue)
    log("stopped")
