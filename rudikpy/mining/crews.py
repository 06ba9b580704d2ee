"""Whether to share predicates among workers, among how many, and with what share of the endpoint's connections."""

import math
import os
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import replace

from rudikpy.errors import UsageError
from rudikpy.graph.connection import Connection
from rudikpy.mining.assignments import Crew
from rudikpy.settings import Settings
from rudikpy.sparql import addresses

# With fewer predicates, starting the processes costs more than they save.
MANY = 6


def wants_a_crew(connection: Connection, predicates: int) -> bool:
    settings = connection.settings
    if settings.max_requests is not None:
        if settings.scheduler or (settings.cores or 1) > 1:
            raise UsageError("--max-requests is counted in one process; leave out --scheduler and --cores")
        return False
    return bool(predicates) and (bool(settings.scheduler) or _processes(connection, predicates) > 1)


@asynccontextmanager
async def crew_for(connection: Connection, predicates: int) -> AsyncIterator[tuple[Crew, Settings]]:
    """Yield the crew, and the settings for each of its assignments."""
    settings = connection.settings
    if settings.scheduler:
        from rudikpy.mining.dask_crew import dask_crew

        hired = dask_crew(settings.scheduler)
    else:
        from rudikpy.mining.local_crew import local_crew

        # These workers share the snapshot that this process has just made.
        hired, settings = local_crew(_processes(connection, predicates)), replace(settings, refresh=False)
    async with hired as crew:
        size = int(max(min(crew.size, predicates, _connections(connection)), 1))
        if url := connection.source.url:
            total = settings.concurrency or addresses.usual_concurrency(url)
            settings = replace(settings, concurrency=max(total // size, 1))
        yield crew._replace(size=size), settings


def _processes(connection: Connection, predicates: int) -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    wanted = connection.settings.cores or (cores if predicates >= MANY else 1)
    return int(min(wanted, predicates, _connections(connection)))


def _connections(connection: Connection) -> float:
    """The most that all workers together may hold. This machine's own server is spared only on request."""
    url, given = connection.source.url, connection.settings.concurrency
    if url is None or (given is None and addresses.is_loopback(addresses.origin(url)[1])):
        return math.inf
    return given or addresses.usual_concurrency(url)
