"""Mining predicates on workers: whether to, on how many, and the task that any process on any machine can run."""

import asyncio
import math
import time
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeAlias

from rudikpy.context import Turns
from rudikpy.errors import RudikpyError, UsageError
from rudikpy.mining.strategies.protocol import MinedPredicate
from rudikpy.parallel.executor import usable_cores
from rudikpy.rdf.terms import Term
from rudikpy.rdf.times import DAY
from rudikpy.settings.declarations import Settings
from rudikpy.sources.source import Source
from rudikpy.sources.sparql import addresses
from rudikpy.tasks.context import Request, TaskContext, single_task, strategy_of

Miner: TypeAlias = Callable[[Term], Awaitable[MinedPredicate]]

# Predicates from which all cores are used unasked. By judgement: with fewer, starting processes does not pay.
MANY = 6


class Outcome(NamedTuple):
    result: MinedPredicate | RudikpyError
    requests: int
    rows: int
    missing: list[str]
    notes: list[str]


@dataclass(frozen=True)
class MiningTask:
    source: Source
    settings: Settings
    predicate: Term
    started: float
    """When the whole run began, by the wall clock."""

    def __call__(self, turns: Turns | None) -> Outcome:
        return asyncio.run(self._mine(turns))

    async def _mine(self, turns: Turns | None) -> Outcome:
        settings, elapsed = self.settings, max(time.time() - self.started, 0)
        if settings.refresh:
            # Once per machine, not once per predicate: a snapshot that this run made is fresh.
            settings = replace(settings, refresh=False, cache_days=elapsed / DAY)
        async with single_task(Request(self.source, settings, turns=turns, elapsed=elapsed)) as task:
            graph, run, strategy = task.graph, task.run, strategy_of(settings)
            result: MinedPredicate | RudikpyError
            try:
                run.budget.check_time()
                await strategy.prepare(graph, [self.predicate], settings, run)
                result = await strategy.mine(graph, self.predicate, settings, run)
            except RudikpyError as error:
                result = error
            return Outcome(result, run.budget.requests, run.budget.rows, run.missing, run.notes)


def wants_workers(task: TaskContext, predicates: int) -> bool:
    settings = task.settings
    if settings.max_requests is not None:
        if settings.scheduler or (settings.cores or 1) > 1:
            raise UsageError("--max-requests is counted in one process; leave out --scheduler and --cores")
        return False
    return bool(predicates) and (bool(settings.scheduler) or _processes(task, predicates) > 1)


@asynccontextmanager
async def on_workers(task: TaskContext, predicates: int) -> AsyncIterator[tuple[Miner, int]]:
    """Yield what mines a predicate on a worker, and how many predicates it takes at once."""
    source, settings, run = task.connection.source, task.settings, task.run
    if settings.scheduler:
        from rudikpy.parallel.dask import dask_executor

        starting = dask_executor(settings.scheduler)
    else:
        from rudikpy.parallel.local import local_executor

        # These workers share the snapshot that this process has just made.
        starting, settings = local_executor(_processes(task, predicates)), replace(settings, refresh=False)
    async with starting as executor:
        size = int(max(min(executor.size, predicates, _connections(task)), 1))
        if source.url:
            total = settings.concurrency or addresses.usual_concurrency(source.url)
            settings = replace(settings, concurrency=max(total // size, 1))

        async def mine(predicate: Term) -> MinedPredicate:
            """What it took is booked as if it had been done here."""
            started = time.time() - run.budget.seconds_used()
            outcome = await executor.submit(MiningTask(source, settings, predicate, started))
            run.budget.requests += outcome.requests
            run.budget.rows += outcome.rows
            run.missing += outcome.missing
            run.notes += outcome.notes
            if isinstance(outcome.result, RudikpyError):
                raise outcome.result
            return outcome.result

        yield mine, size


def _processes(task: TaskContext, predicates: int) -> int:
    wanted = task.settings.cores or (usable_cores() if predicates >= MANY else 1)
    return int(min(wanted, predicates, _connections(task)))


def _connections(task: TaskContext) -> float:
    """The most that all workers together may hold. A server on this machine has no limit unless one is given."""
    url, given = task.connection.source.url, task.settings.concurrency
    if url is None or (given is None and addresses.is_loopback(addresses.origin(url)[1])):
        return math.inf
    return given or addresses.usual_concurrency(url)
