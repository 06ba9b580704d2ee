"""Mining many predicates into one rule set."""

from collections.abc import AsyncIterator, Awaitable, Callable, Iterator, Sequence
from contextlib import asynccontextmanager
from functools import partial
from typing import TypeAlias

from rudikpy.errors import BudgetError, CutAnswerError, SourceError, UsageError
from rudikpy.graph.labels import labels_of
from rudikpy.graph.reader import Graph
from rudikpy.mining.assignments import delegated
from rudikpy.mining.crews import crew_for, wants_a_crew
from rudikpy.mining.exhaustive import Exhaustive, whole_graph
from rudikpy.mining.miner import Mined, mine_predicate
from rudikpy.rdf.terms import Term, external, parse_term, split_iri
from rudikpy.rules.ruleset import RuleSet
from rudikpy.sparql.queries import can_ask_about
from rudikpy.sparql.service import together

Miner: TypeAlias = Callable[[Term], Awaitable[Mined]]


async def choose_predicates(graph: Graph, names: Sequence[str]) -> list[Term]:
    settings = graph.connection.settings
    if (settings.true_examples or settings.false_examples) and len(names) != 1:
        raise UsageError("your own examples belong to one predicate; name it with -p")
    if names:
        return list(dict.fromkeys([await graph.catalogue.predicate(name) for name in names]))
    tally = await graph.catalogue.predicates()
    usable = {p: n for p, n in tally.counts.items() if graph.admits_in_body(p)}
    chosen = [
        predicate for predicate, size in usable.items() if size >= settings.min_facts and can_ask_about(predicate)
    ]
    if not tally.exact:
        graph.connection.notes.append("the source is too large to list; predicates were chosen from a first part of it")
    if not chosen:
        graph.connection.notes.append(
            f"no predicate has {settings.min_facts} facts (the largest has {max(usable.values(), default=0)}); "
            "lower --min-facts or name one with -p"
        )
    return chosen


async def _exhaustive(graph: Graph, heads: Sequence[Term]) -> Exhaustive:
    settings = graph.connection.settings
    if settings.kind == "negative" or settings.conditional or (settings.max_atoms or 2) > 3 or settings.true_examples:
        raise UsageError(
            "the exhaustive strategy mines positive rules of up to 3 atoms, with no examples or conditions"
        )
    if settings.scheduler:
        graph.connection.notes.append("the exhaustive strategy runs in one process, so --scheduler was not used")
    return Exhaustive(graph, await whole_graph(graph, heads))


@asynccontextmanager
async def _miners(graph: Graph, predicates: Sequence[Term]) -> AsyncIterator[tuple[Miner, int]]:
    """Yield what mines a predicate, and how many predicates it takes at once."""
    connection, settings = graph.connection, graph.connection.settings
    if settings.strategy == "exhaustive":
        yield (await _exhaustive(graph, predicates)).mine, 1
    elif wants_a_crew(connection, len(predicates)):
        async with crew_for(connection, len(predicates)) as (crew, theirs):
            yield partial(delegated, crew, connection, theirs), crew.size
    else:
        yield partial(mine_predicate, graph, settings=settings), 1


async def _mine_all(graph: Graph, names: Sequence[str]) -> list[Mined]:
    connection, predicates = graph.connection, list[Term]()
    done: dict[Term, Mined | None] = {}

    async def work(mine: Miner, waiting: Iterator[Term]) -> None:
        for predicate in waiting:
            connection.progress(f"Mining {split_iri(predicate)[1]}", len(done), len(predicates))
            try:
                done[predicate] = await mine(predicate)
            except CutAnswerError as error:
                done[predicate] = None
                connection.missing.append(f"{external(predicate)} was not mined: {error}")

    try:
        predicates = await choose_predicates(graph, names)
        async with _miners(graph, predicates) as (mine, at_once):
            waiting = iter(predicates)
            await together(work(mine, waiting) for _ in range(at_once))
    except (BudgetError, SourceError) as error:
        if isinstance(error, SourceError) and not any(done.values()):
            raise
        connection.missing.append(str(error))
        if left := [predicate for predicate in predicates if predicate not in done]:
            more = f" and {len(left) - 1} more predicates were" if left[1:] else " was"
            connection.missing.append(f"{external(left[0])}{more} not mined")
    return [mined for predicate in predicates if (mined := done.get(predicate))]


async def mine_rules(graph: Graph, names: Sequence[str]) -> RuleSet:
    connection, results = graph.connection, await _mine_all(graph, names)
    rules = {rule.id: (rule, measures) for mined in results for rule, measures in mined.rules}
    targets = [mined.summary for mined in results]
    named = [target.get(key) for target in targets for key in ("predicate", "subject_type", "object_type")]
    terms = {term for rule, _ in rules.values() for term in rule.terms()} | {parse_term(n) for n in named if n}
    labels = await labels_of(connection, terms)
    measures = {rule.id: measures for rule, measures in rules.values()}
    return RuleSet([rule for rule, _ in rules.values()], measures, labels, targets, connection.summary())
