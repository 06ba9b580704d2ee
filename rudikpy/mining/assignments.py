"""One predicate's mining as a task that any process, on any machine, can carry out."""

import asyncio
import time
from collections.abc import Awaitable, Callable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from rudikpy.errors import RudikpyError
from rudikpy.graph.connection import Connection, connect
from rudikpy.graph.reader import Graph
from rudikpy.graph.sources import Source
from rudikpy.mining.miner import Mined, mine_predicate
from rudikpy.rdf.terms import Term
from rudikpy.settings import Settings
from rudikpy.sparql.pacing import Turns


@dataclass(frozen=True)
class Assignment:
    source: Source
    settings: Settings
    predicate: Term
    started: float
    """When the whole run began, by the wall clock."""


@dataclass
class Outcome:
    result: Mined | RudikpyError
    requests: int = 0
    rows: int = 0
    missing: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


class Crew(NamedTuple):
    """Workers, and how many assignments they take at once."""

    submit: Callable[[Assignment], Awaitable[Outcome]]
    size: int


def carry_out(assignment: Assignment, turns: Turns | None = None) -> Outcome:
    return asyncio.run(_carried_out(assignment, turns))


async def _carried_out(assignment: Assignment, turns: Turns | None) -> Outcome:
    settings, elapsed = assignment.settings, max(time.time() - assignment.started, 0)
    if settings.refresh:
        # Once per machine, not once per predicate: a snapshot that this run made is fresh.
        settings = replace(settings, refresh=False, cache_days=elapsed / 86_400)
    async with connect(assignment.source, settings, None) as connection:
        traffic = connection.traffic
        traffic.started -= elapsed
        traffic.turns = turns
        result: Mined | RudikpyError
        try:
            traffic.check_time()
            result = await mine_predicate(await Graph.open(connection), assignment.predicate, settings)
        except RudikpyError as error:
            result = error
        return Outcome(result, traffic.requests, traffic.rows, connection.missing, connection.notes)


async def delegated(crew: Crew, connection: Connection, settings: Settings, predicate: Term) -> Mined:
    """Have the crew mine a predicate, and book what that took as if it had been done here."""
    traffic = connection.traffic
    started = time.time() - (time.monotonic() - traffic.started)
    outcome = await crew.submit(Assignment(connection.source, settings, predicate, started))
    traffic.requests += outcome.requests
    traffic.rows += outcome.rows
    connection.missing += outcome.missing
    connection.notes += outcome.notes
    if isinstance(outcome.result, RudikpyError):
        raise outcome.result
    return outcome.result
