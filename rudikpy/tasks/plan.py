"""What a task will cost an endpoint, estimated from the sizes of its predicates before it starts."""

import logging
from collections.abc import Awaitable, Callable, Collection, Mapping, Sequence
from contextlib import suppress
from functools import partial
from math import ceil
from typing import Any

from rudikpy.errors import BudgetError, CutAnswerError
from rudikpy.graph.graph import MAX_LISTED_FACTS
from rudikpy.graph.narrowing import MAX_SLICES
from rudikpy.parallel.coroutines import together
from rudikpy.rdf.sparql import can_ask_about
from rudikpy.rdf.terms import Term
from rudikpy.sources.endpoint.counts import MIN_PREDICATES_TOGETHER
from rudikpy.sources.endpoint.listings import SPREAD_PAGES
from rudikpy.sources.sparql.service import Service
from rudikpy.tasks.context import TaskContext
from rudikpy.textio.wording import counted

MIN_ANNOUNCED_REQUESTS = 500
MIN_ANNOUNCED_SECONDS = 60

# The values below are fitted roughly to royal92, from Oxigraph on loopback.

REQUESTS_PER_PREDICATE = 5
REQUESTS_PER_THOUSAND_EXAMPLES = 20
REQUESTS_PER_LISTING = 3  # Besides its pages.
ROWS_PER_REQUEST = 1000
ROWS_PER_SECOND = 20_000

_LOG = logging.getLogger("rudikpy.plan")


class Plan(dict[str, Any]):
    """The JSON of `--plan`: the `requests` and `seconds` that a task is expected to take, and its `steps`."""

    def __str__(self) -> str:
        seconds = self["seconds"]
        units = ((3600, "hours"), (60, "minutes"))
        size, unit = next((unit for unit in units if seconds >= 2 * unit[0]), (1, "seconds"))
        return f"about {counted(self['requests'], 'requests')} and {counted(round(seconds / size), unit)}"

    def __repr__(self) -> str:
        return f"<Plan: {self}>"


async def plan(task: TaskContext, mined: Sequence[Term], applied: Collection[Term]) -> Plan:
    """For mining some predicates, and applying rules over others. It assumes an empty cache."""
    if task.connection.source.url is None:
        task.run.notes.append("a file is read on this machine, so it takes no requests")
        return Plan(requests=0, seconds=0, steps=[], run=task.summary())
    service = await task.connection.service()
    sizes = await _sizes(task, {*mined, *applied})
    steps = {}
    if mined:
        examples = [min(sizes[predicate], task.settings.examples) for predicate in mined]
        # Predicates share their entities, so each further one finds more of its neighbourhoods in the cache.
        fresh = sum(count / (1 + place) ** 0.5 for place, count in enumerate(sorted(examples, reverse=True)))
        batches = max(1, 1000 / min(task.settings.batch_size or 1000, service.adapter.max_values))
        pages = sum(ceil(sizes[p] / service.row_limit) if sizes[p] <= MAX_LISTED_FACTS else SPREAD_PAGES for p in mined)
        steps[f"mine {counted(len(mined), 'predicates')}"] = round(
            REQUESTS_PER_PREDICATE * len(mined) + pages + REQUESTS_PER_THOUSAND_EXAMPLES * batches * fresh / 1000
        )
    room = task.settings.max_facts
    ascending = sorted(sizes[predicate] for predicate in applied)
    listed = [size for size in ascending if (room := room - size) >= 0]
    if listed:
        steps[f"list {counted(sum(listed), 'facts')}"] = listing_requests(listed, service)
    if huge := len(ascending) - len(listed):
        steps[f"narrow down {counted(huge, 'large predicates')}"] = huge * (MAX_SLICES + REQUESTS_PER_THOUSAND_EXAMPLES)
    return await as_plan(task, steps, sum(listed))


def listing_requests(sizes: Collection[int], service: Service) -> int:
    """Small predicates share their requests, both to be listed and to be checked before and after."""
    small = [size for size in sizes if size < service.row_limit]
    small = small if len(small) >= MIN_PREDICATES_TOGETHER else []
    by_keys = ceil(len(small) / service.adapter.max_values)
    together = 3 * by_keys + ceil(sum(small) / service.row_limit)
    alone = (size for size in sizes if size >= service.row_limit or not small)
    return together + sum(REQUESTS_PER_LISTING + ceil(size / service.row_limit) for size in alone)


async def as_plan(task: TaskContext, steps: Mapping[str, int], rows: int) -> Plan:
    """`steps` has the requests of each. `rows` are those that are listed in bulk."""
    service = await task.connection.service()
    requests = sum(steps.values())
    waiting = requests * task.run.budget.seconds_used() / max(task.run.budget.requests, 1) / service.concurrency
    working = (requests * ROWS_PER_REQUEST + rows) / ROWS_PER_SECOND
    return Plan(
        requests=requests,
        seconds=ceil(max(waiting + working, requests / (service.rate or float("inf")))),
        steps=[{"step": step, "requests": count} for step, count in steps.items()],
        run=task.summary(),
    )


async def announce(task: TaskContext, mined: Sequence[Term], applied: Collection[Term]) -> None:
    await announce_if_long(task, partial(plan, task, mined, applied))


async def announce_if_long(task: TaskContext, planning: Callable[[], Awaitable[Plan]]) -> None:
    """Log the plan of a long run, once. The plan does not hold for a run that the cache serves."""
    if task.asks_an_endpoint and not task.connection.is_warm and not task.run.announced:
        task.run.announced = True
        with suppress(BudgetError):
            found = await planning()
            if found["requests"] >= MIN_ANNOUNCED_REQUESTS or found["seconds"] >= MIN_ANNOUNCED_SECONDS:
                _LOG.info("This will take %s. --max-requests and --max-time limit it.", found)


async def _sizes(task: TaskContext, predicates: Collection[Term]) -> Mapping[Term, int]:
    async def size(predicate: Term) -> int:
        try:
            return await task.graph.size(predicate) if can_ask_about(predicate) else 0
        except CutAnswerError:
            return task.settings.max_facts + 1

    await task.graph.source.count_ahead(list(filter(can_ask_about, predicates)))
    return dict(zip(predicates, await together(map(size, predicates)), strict=True))
