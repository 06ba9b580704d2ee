"""Auditing entities part by part. Each part is fetched with its surroundings, and then checked in memory."""

from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import AbstractContextManager, suppress
from copy import deepcopy
from dataclasses import dataclass, replace
from typing import TypeAlias

from rudikpy.arrays import NONE, Ints, among, distinct
from rudikpy.context import RunContext
from rudikpy.errors import BudgetError, SourceError, UsageError
from rudikpy.evidence.finding import Anomaly, Finding
from rudikpy.evidence.focus import Focus
from rudikpy.findings.results import Findings
from rudikpy.graph.edges import Edges
from rudikpy.graph.extract import MAX_OWN_FACTS, Extract
from rudikpy.graph.ids import term_id
from rudikpy.profile.loading import data_predicates
from rudikpy.rdf.terms import Term, external
from rudikpy.rules.measures import Measures
from rudikpy.tasks.checking import described
from rudikpy.tasks.context import TaskContext
from rudikpy.tasks.examining import Examined, Review, examine
from rudikpy.tasks.joining import joined
from rudikpy.tasks.reporting import report
from rudikpy.tasks.scope import (
    MIN_CORE_ENTITIES,
    Scope,
    by_turns,
    members_of,
    most_promising_first,
    one_after_another,
    peers_of,
    size_of,
)
from rudikpy.tasks.statements import has_statements
from rudikpy.textio.wording import counted, join_names

SoFar: TypeAlias = Callable[[Findings], None]

FIRST_PART_FACTS = 50_000  # Parts then double, so that the first findings come early.
MAX_PART_FACTS = 200_000
SALVAGED_ENTITIES = 50
# What is held back from fetching, to check the last part and to name what it shows.
HELD_SECONDS = 60
HELD_REQUESTS = 3
HELD_SHARE_FOR_STATEMENTS = 0.2
MAX_HELD_FOR_STATEMENTS = 100


async def audit_slice(
    task: TaskContext,
    names: Sequence[str],
    scope: Scope,
    baseline: Findings | None,
    review: Review | None,
    so_far: SoFar | None,
) -> Findings:
    reckoning = _Reckoning(is_slice=True)

    async def steps() -> AsyncIterator[Ints]:
        members = await members_of(task, scope)
        reckoning.total = await size_of(members)
        async for step in one_after_another(members):
            yield step

    return await _in_parts(task, names, steps(), reckoning, baseline, review, so_far)


async def survey(
    task: TaskContext, names: Sequence[str], baseline: Findings | None, review: Review | None, so_far: SoFar | None
) -> Findings:
    """As much of the source as the budget buys."""
    graph = task.graph
    reckoning = _Reckoning(is_slice=False)

    async def steps() -> AsyncIterator[Ints]:
        named = [await graph.catalogue.predicate(name) for name in names]
        if named:
            reckoning.total = await size_of(map(graph.source.subjects, named))
        elif (sizes := await graph.source.predicates()).exact:
            reckoning.total = sum(map(sizes.counts.__getitem__, data_predicates(sizes.counts)))
        async for step in by_turns(await most_promising_first(graph, named)):
            yield step

    return await _in_parts(task, names, steps(), reckoning, baseline, review, so_far)


@dataclass
class _Reckoning:
    """What has been checked."""

    is_slice: bool
    total: int | None = None
    """A slice's entities, or else the source's facts."""
    entities: int = 0
    facts: int = 0
    peers: int = 0
    unknown: Sequence[Term] = ()
    """Entities that the source says nothing about."""
    unread: int = 0

    def write(self, run: RunContext, stop: object) -> None:
        """`stop` says why there is more to check, if there is."""
        total = self.total if stop or not self.is_slice else self.entities
        done, unit = (self.entities, "entities") if self.is_slice else (self.facts, "facts")
        run.checked = {"entities": self.entities, "facts": self.facts, f"of_{unit}": total}
        said = f"{counted(self.entities, 'entities')} with {counted(self.facts, 'facts')} checked"
        if stop:
            share = f", which is {min(done / total, 1):.2%} of {counted(total, unit)}" if total else ""
            run.missing.append(f"{said}{share}: {stop}")
        else:
            run.notes.append(said + f", beside {counted(self.peers, 'like entities')}" * bool(self.peers))
        if self.unknown:
            run.notes.append(f"the source says nothing about {join_names([*map(external, self.unknown)])}")
        if self.unread:
            run.missing.append(f"{counted(self.unread, 'entities')} not read, or with over {MAX_OWN_FACTS:,} facts")


def holding_back(task: TaskContext) -> AbstractContextManager[None]:
    budget = task.run.budget
    requests = min(HELD_REQUESTS, budget.requests_left() // 10) if task.settings.max_requests else 0
    if task.graph.source.dictionary.wikibase:
        requests += int(min(HELD_SHARE_FOR_STATEMENTS * budget.requests_left(), MAX_HELD_FOR_STATEMENTS))
    return budget.holding_back(requests, min(HELD_SECONDS, budget.seconds_left() / 2))


async def _in_parts(
    task: TaskContext,
    names: Sequence[str],
    steps: AsyncIterator[Ints],
    reckoning: _Reckoning,
    baseline: Findings | None,
    review: Review | None,
    so_far: SoFar | None,
) -> Findings:
    graph = task.graph
    examined = Examined()
    stop: Exception | None = None
    is_last = False
    room = FIRST_PART_FACTS
    named: list[Term] = []
    while not (is_last or stop):
        extract = Extract(graph, await graph.checked_predicates(), task.settings.max_degree)
        asked: list[Ints] = []
        try:
            named = [await graph.catalogue.predicate(name) for name in names]
            # It is asked now, while there is budget for it.
            await has_statements(task)
            with holding_back(task):
                is_last = await _fill(task, extract, steps, asked, min(room, task.settings.max_facts), reckoning)
        except (BudgetError, SourceError) as error:
            if isinstance(error, SourceError) and not (reckoning.entities or len(extract)):
                raise
            stop = error
        _count(reckoning, task, extract, distinct(NONE, *asked), () if reckoning.is_slice else named)
        if len(extract.facts_of(extract.members)):
            focus = Focus(*(set(graph.terms(own)) for own in (extract.members, extract.read, extract.surrounded())))
            part = await examine_extract(task, extract.facts(), focus, names, review)
            examined = joined(examined, part, task.settings.limit)
            task = replace(task, settings=replace(task.settings, save_model=None))
        room = min(2 * room, MAX_PART_FACTS)
        if so_far and not (is_last or stop):
            interim = replace(task, run=_with_own_messages(task.run))
            reckoning.write(interim.run, "the run goes on")
            so_far(await report(interim, examined, baseline))
    if reckoning.is_slice and not (reckoning.entities or reckoning.unread or stop):
        about = join_names([*map(external, reckoning.unknown)])
        raise UsageError(f"the source says nothing about {about}" if about else "the slice has no entity")
    reckoning.write(task.run, stop)
    return await report(task, examined, baseline)


def _with_own_messages(run: RunContext) -> RunContext:
    return replace(run, notes=list(run.notes), missing=list(run.missing), withheld=deepcopy(run.withheld))


async def _fill(
    task: TaskContext, extract: Extract, steps: AsyncIterator[Ints], asked: list[Ints], room: int, reckoning: _Reckoning
) -> bool:
    """Say whether the steps have come to an end."""
    is_last = True
    async for step in steps:
        task.run.budget.check_fetching()
        done = reckoning.entities + sum(map(len, asked))
        task.run.progress("Fetching entities", done, max(reckoning.total or 0, done) if reckoning.is_slice else 0)
        await _add_members(extract, step, asked)
        await extract.surround(step)
        if len(extract) >= room:
            is_last = False
            break
    wanted = MIN_CORE_ENTITIES - sum(map(len, asked))
    if is_last and wanted > 0:
        peers = await peers_of(task.graph, extract.facts_of(distinct(NONE, *asked)), wanted, task.settings.seed)
        await extract.add_peers(peers)
        await extract.surround(peers)
    await extract.add_schema()
    return is_last


async def _add_members(extract: Extract, step: Ints, asked: list[Ints]) -> None:
    """If the budget ends within a step, the batches that did arrive are in the cache."""
    try:
        await extract.add_members(step)
        asked.append(step)
    except BudgetError:
        for first in range(0, len(step), SALVAGED_ENTITIES):
            with suppress(BudgetError):
                await extract.add_members(some := step[first : first + SALVAGED_ENTITIES])
                asked.append(some)
        raise


def _count(reckoning: _Reckoning, task: TaskContext, extract: Extract, asked: Ints, named: Sequence[Term]) -> None:
    facts = extract.facts_of(extract.members)
    is_read = among(extract.read, asked)
    is_described = among(distinct(facts.s), asked)
    reckoning.entities += int(is_described.sum())
    reckoning.facts += sum(int((facts.p == term_id(p)).sum()) for p in named) if named else len(facts)
    reckoning.peers += len(extract.core) - len(extract.members)
    reckoning.unknown = [*reckoning.unknown, *task.graph.terms(asked[is_read & ~is_described])]
    reckoning.unread += int((~is_read).sum())


async def examine_extract(
    task: TaskContext, facts: Edges, focus: Focus, names: Sequence[str], review: Review | None
) -> Examined:
    """Its notes are left out, since they would count what is outside the slice."""
    run = replace(task.run, notes=[])
    present = set(distinct(facts.p).tolist())
    named = []
    with suppress(BudgetError):
        named = [await task.graph.catalogue.predicate(name) for name in names]
    named = [predicate for predicate in named if term_id(predicate) in present]
    if not len(facts) or (names and not named):
        return Examined()
    local = replace(task.on_fetched(facts), run=run, focus=focus, origin=task.graph)
    part = await examine(local, [*map(external, named)], None, review)
    found = described(task, part.found, part.profile, part.predictions)
    listed: list[Finding | Anomaly] = [*found.suspects, *found.anomalies, *part.predictions]
    labels = await local.graph.labels(term for finding in listed for term in finding.terms())
    measures = {key: own | Measures(exact=False) for key, own in part.rules.measures.items()}
    rules = replace(part.rules, measures=measures, labels={**part.rules.labels, **labels})
    return replace(part, rules=rules, found=found, profile=None)
