"""Mining many predicates into one rule set."""

from collections.abc import AsyncIterator, Iterator, Sequence
from contextlib import asynccontextmanager

from rudikpy.errors import BudgetError, CutAnswerError, SourceError, UsageError
from rudikpy.graph.resolving import resolve_rules
from rudikpy.mining.strategies.protocol import MinedPredicate
from rudikpy.parallel.coroutines import together
from rudikpy.rdf.sparql import can_ask_about
from rudikpy.rdf.terms import Term, external, parse_term, split_iri
from rudikpy.rules.measures import Measures
from rudikpy.rules.ruleset import RuleSet
from rudikpy.tasks.context import TaskContext, strategy_of
from rudikpy.tasks.delegation import Miner, on_workers, wants_workers
from rudikpy.tasks.plan import Plan, announce, plan
from rudikpy.tasks.stages import AUTO, finished


async def mine(task: TaskContext, names: Sequence[str], *, to_apply: bool = False) -> RuleSet:
    """`to_apply` says that the run goes on to apply the rules, which makes its estimate longer."""
    results = await _mine_all(task, names, to_apply)
    rules = {rule.id: (rule, _marked(measures)) for mined in results.values() for rule, measures in mined.rules}
    targets = [
        {"predicate": external(predicate), "facts": mined.facts, **mined.details, "no_rules": mined.no_rules}
        for predicate, mined in results.items()
    ]
    types = [
        name
        for mined in results.values()
        for end in ("subject", "object")
        if (name := mined.details.get(f"{end}_type"))
    ]
    found = RuleSet([rule for rule, _ in rules.values()], {key: m for key, (_, m) in rules.items()}, targets=targets)
    return await finished(task, found, [*results, *map(parse_term, types)])


def _marked(measures: Measures) -> Measures:
    """A rule that was counted on no examples needs another sign that it is no law."""
    return measures if "true_examples" in measures else measures | {"mined": True}


async def chosen_predicates(task: TaskContext, names: Sequence[str]) -> list[Term]:
    graph, settings = task.graph, task.settings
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
        task.run.notes.append("the source is too large to list; predicates were chosen from a first part of it")
    if not usable:
        task.run.notes.append(
            "all predicates are schema statements, labels or excluded; see --allow, or name one with -p"
        )
    elif not chosen:
        task.run.notes.append(
            f"no predicate has {settings.min_facts} facts (the largest has {max(usable.values())}); "
            "lower --min-facts or name one with -p"
        )
    return chosen


@asynccontextmanager
async def _miner(task: TaskContext, predicates: Sequence[Term]) -> AsyncIterator[tuple[Miner, int]]:
    """Yield what mines a predicate, and how many predicates it takes at once."""
    graph, settings, run, strategy = task.graph, task.settings, task.run, strategy_of(task.settings)
    if not strategy.whole_graph and wants_workers(task, len(predicates)):
        async with on_workers(task, len(predicates)) as workers:
            yield workers
    else:
        await strategy.prepare(graph, predicates, settings, run)
        yield (lambda predicate: strategy.mine(graph, predicate, settings, run)), 1


async def _mine_all(task: TaskContext, names: Sequence[str], to_apply: bool) -> dict[Term, MinedPredicate]:
    run, predicates = task.run, list[Term]()
    done: dict[Term, MinedPredicate | None] = {}

    async def work(miner: Miner, waiting: Iterator[Term]) -> None:
        for predicate in waiting:
            run.progress(f"Mining {split_iri(predicate)[1]}", len(done), len(predicates))
            try:
                done[predicate] = await miner(predicate)
            except CutAnswerError as error:
                done[predicate] = None
                run.missing.append(f"{external(predicate)} was not mined: {error}")

    try:
        predicates = await chosen_predicates(task, names)
        await announce(task, predicates, predicates if to_apply else ())
        async with _miner(task, predicates) as (miner, at_once):
            waiting = iter(predicates)
            await together(work(miner, waiting) for _ in range(at_once))
    except (BudgetError, SourceError) as error:
        if isinstance(error, SourceError) and not any(done.values()):
            raise
        run.missing.append(str(error))
        if left := [predicate for predicate in predicates if predicate not in done]:
            more = f" and {len(left) - 1} more predicates were" if left[1:] else " was"
            run.missing.append(f"{external(left[0])}{more} not mined")
    return {predicate: mined for predicate in predicates if (mined := done.get(predicate))}


async def plan_of(task: TaskContext, names: Sequence[str], rules: RuleSet | None, to_apply: bool) -> Plan:
    """The cost of applying `rules`, or else of mining the named predicates."""
    if rules is not None and rules is not AUTO:
        return await plan(task, (), (await resolve_rules(task.graph, rules, task.run)).predicates())
    predicates = await chosen_predicates(task, names)
    return await plan(task, predicates, predicates if to_apply or rules is AUTO else ())
