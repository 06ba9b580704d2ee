"""How an audit goes about an endpoint, and what that will cost."""

from collections.abc import Sequence
from enum import Enum, auto
from math import ceil

from rudikpy.arrays import NONE, among, distinct
from rudikpy.errors import BudgetError, CutAnswerError
from rudikpy.graph.extract import NEIGHBOURS_PER_ENTITY, Extract
from rudikpy.graph.ids import literal_ids
from rudikpy.profile.loading import data_predicates
from rudikpy.sources.sparql.batches import MIN_KEYS_PER_CONNECTION, TARGET_FILL
from rudikpy.tasks.context import TaskContext
from rudikpy.tasks.mine import chosen_predicates
from rudikpy.tasks.plan import Plan, as_plan, listing_requests, plan
from rudikpy.tasks.scope import ENTITIES_PER_STEP, MIN_CORE_ENTITIES, Scope, members_of, peers_of, size_of
from rudikpy.tasks.statements import has_statements
from rudikpy.textio.wording import counted

MARGIN = 1.5  # An approach is taken if the budget covers so many times its estimate.
PROBED_ENTITIES = 100
CLOSING_REQUESTS = 4  # For the schema, the names and the layout of the graphs.
STATEMENT_HOPS = 4  # Two for the checks and two for the links, each from about as many nodes as the slice has.


class Approach(Enum):
    WHOLE = auto()
    """Read it all, and audit that in memory."""
    BY_QUERIES = auto()
    """Mine from neighbourhoods, and let the server search the large predicates."""
    SURVEY = auto()
    """Audit entities part by part, until the budget ends."""


async def choose_approach(task: TaskContext, names: Sequence[str]) -> Approach:
    settings = task.settings
    if not task.asks_an_endpoint or settings.scheduler:
        return Approach.BY_QUERIES
    budget = task.run.budget
    try:
        whole = await _plan_of_whole(task, names)
        if settings.max_requests is None and settings.max_time is None:
            return Approach.WHOLE if whole else Approach.BY_QUERIES
        estimate = whole or await _plan_by_queries(task, names)
    except BudgetError:
        return Approach.BY_QUERIES
    if MARGIN * estimate["requests"] > budget.requests_left() or MARGIN * estimate["seconds"] > budget.seconds_left():
        return Approach.SURVEY
    return Approach.WHOLE if whole else Approach.BY_QUERIES


async def plan_of_audit(task: TaskContext, names: Sequence[str], scope: Scope) -> Plan:
    """The run repeats the few requests that the plan takes, so those are counted in."""
    if not task.asks_an_endpoint:
        return await plan(task, (), ())
    budget = task.run.budget
    if scope:
        found = await _plan_of_slice(task, scope)
    elif (approach := await choose_approach(task, names)) is Approach.WHOLE:
        found = await _plan_of_whole(task, names)
    else:
        found = await _plan_by_queries(task, names) if approach is Approach.BY_QUERIES else None
    steps = {entry["step"]: entry["requests"] for entry in found["steps"]} if found else {}
    if not found or found["requests"] > budget.requests_left():
        steps = {"check entities until the budget ends": await _affordable_requests(task)}
    return await as_plan(task, {"open the source, and see what is to be checked": budget.requests} | steps, 0)


async def _affordable_requests(task: TaskContext) -> int:
    budget = task.run.budget
    pace = await as_plan(task, {"": 1000}, 0)
    return int(min(budget.requests_left(), 1000 * budget.seconds_left() / pace["seconds"]))


async def _plan_of_whole(task: TaskContext, names: Sequence[str]) -> Plan | None:
    """None if there is too much to read. A few predicates are worth less of the rest than all are."""
    try:
        tally = await task.graph.source.predicates()
    except CutAnswerError:
        return None
    sizes = [tally.counts[predicate] for predicate in data_predicates(tally.counts)]
    most = min(task.settings.max_facts, task.graph.source.context_limit) if names else task.settings.max_facts
    if not tally.exact or sum(sizes) > most:
        return None
    requests = listing_requests(sizes, await task.connection.service())
    return await as_plan(task, {f"list {counted(sum(sizes), 'facts')}": requests + CLOSING_REQUESTS}, sum(sizes))


async def _plan_by_queries(task: TaskContext, names: Sequence[str]) -> Plan:
    # The notes of a choice that is only weighed are not the run's.
    messages = list(task.run.notes), list(task.run.missing)
    predicates = await chosen_predicates(task, names)
    task.run.notes[:], task.run.missing[:] = messages
    return await plan(task, predicates, predicates)


async def _plan_of_slice(task: TaskContext, scope: Scope) -> Plan | None:
    """From the facts of a few of its entities. None if it is too large to count, and the budget will end the run."""
    graph = task.graph
    members = await members_of(task, scope)
    size = await size_of(members)
    if size is None:
        if task.settings.max_requests is None and task.settings.max_time is None:
            raise CutAnswerError("the server cannot count the slice, so there is no estimate; give --max-requests")
        return None
    extract = Extract(graph, await graph.checked_predicates(), task.settings.max_degree)
    some = await members[0].some()
    await extract.add_members(some[:PROBED_ENTITIES])
    peers = NONE
    if size < MIN_CORE_ENTITIES:
        peers = await peers_of(graph, extract.facts_of(extract.members), MIN_CORE_ENTITIES - size, task.settings.seed)
        await extract.add_peers(peers[:PROBED_ENTITIES])
    facts = extract.facts_of(extract.core)
    probed = max(len(distinct(facts.s)), 1)
    linked = distinct(facts.o[~literal_ids(facts.o)])
    outside = min((~among(distinct(some, peers), linked)).sum() / probed, NEIGHBOURS_PER_ENTITY)
    batching = await task.connection.batches()
    service = batching.service

    def hop(nodes: float) -> int:
        """The requests for the facts of so many nodes."""
        shared_out = min(service.concurrency, ceil(nodes / MIN_KEYS_PER_CONNECTION))
        by_rows = nodes * len(facts) / probed / (TARGET_FILL * service.row_limit)
        return max(ceil(nodes / batching.size), ceil(by_rows), shared_out)

    entities = size + len(peers)
    step = min(entities, ENTITIES_PER_STEP)
    rounds = entities / max(step, 1)
    steps = {
        f"read {counted(entities, 'entities')}": ceil(rounds * hop(step) + size / service.row_limit),
        # Links to an entity are counted before they are listed.
        "read their neighbours": ceil(rounds * (2 * hop(step) + hop(step * outside))) + CLOSING_REQUESTS,
    }
    if await has_statements(task):
        steps["look up statements"] = STATEMENT_HOPS * ceil(size / batching.size)
    return await as_plan(task, steps, 0)
