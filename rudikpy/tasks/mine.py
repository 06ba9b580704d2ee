"""Mining many predicates into one rule set."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import TypeAlias

from rudikpy.errors import BudgetError, CutAnswerError, RudikpyError, SourceError, UsageError
from rudikpy.graph.ids import literal_ids
from rudikpy.graph.resolving import resolve_rules
from rudikpy.mining.examples.sampling import Target
from rudikpy.mining.strategies.protocol import MinedPredicate
from rudikpy.parallel.coroutines import together
from rudikpy.rdf.sparql import can_ask_about
from rudikpy.rdf.terms import Term, external, name_of, parse_term
from rudikpy.rules.measures import Measures
from rudikpy.rules.model import KINDS
from rudikpy.rules.ruleset import RuleSet
from rudikpy.tasks.context import TaskContext, Workers, strategy_of
from rudikpy.tasks.delegation import with_workers
from rudikpy.tasks.plan import Plan, announce, plan
from rudikpy.tasks.stages import AUTO, label_rules
from rudikpy.textio.wording import counted

BATCHES_PER_SHARE = 3  # Of a worker's share of what is left. Batches shrink, and all workers end together.
MIN_SHARED_FACTS = 100_000  # From here, short rules take longer than starting workers does.

_Mined: TypeAlias = dict[Term, MinedPredicate | None]


async def mine(task: TaskContext, names: Sequence[str], *, to_apply: bool = False) -> RuleSet:
    """`to_apply` says that the run goes on to apply the rules, which makes its estimate longer."""
    if task.settings.kind not in (*KINDS, "both"):
        from rudikpy.tasks.profile_rules import checks_for, with_profile_rules

        found = await with_profile_rules(task, RuleSet(()), checks_for(task.settings.kind), names)
        if not found and not task.run.missing:
            task.run.notes.append(f"no {task.settings.kind} rule was found")
        return await label_rules(task, found)
    results = await _mine_all(task, names, to_apply)
    if cut := [left for mined in results.values() if (left := mined.details.get("rules_left_out"))]:
        task.run.notes.append(
            f"{counted(sum(cut), 'rules')} with a constant left out, the least confident of "
            f"{counted(len(cut), 'predicates')} (raise --max-rules, or name fewer predicates)"
        )
    rules = {
        rule.id: (rule, measures | Measures(mined=True)) for mined in results.values() for rule, measures in mined.rules
    }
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
    return await label_rules(task, found, [*results, *map(parse_term, types)])


async def chosen_predicates(task: TaskContext, names: Sequence[str]) -> list[Term]:
    settings = task.settings
    if (settings.true_examples or settings.false_examples) and len(names) != 1:
        raise UsageError("your own examples belong to one predicate; name it with -p")
    if names:
        return list(dict.fromkeys([await task.graph.catalogue.predicate(name) for name in names]))
    tally = await task.graph.source.predicates()
    usable = {p: n for p, n in tally.counts.items() if task.graph.admits_in_body(p)}
    chosen = [
        predicate for predicate, size in usable.items() if size >= settings.min_facts and can_ask_about(predicate)
    ]
    if not tally.exact:
        task.run.missing.append("the source is too large to list; predicates were chosen from a first part of it")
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


async def _mine_all(task: TaskContext, names: Sequence[str], to_apply: bool) -> dict[Term, MinedPredicate]:
    run = task.run
    predicates: list[Term] = []
    done = _Mined()

    async def delegate(workers: Workers, waiting: Iterator[Sequence[Term]]) -> None:
        for batch in waiting:
            run.progress(f"Mining {name_of(batch[0])}", len(done), len(predicates))
            try:
                found, error = await workers.run(partial(_mine_batch, predicates, batch, not names))
            except CutAnswerError as lost:
                found = dict.fromkeys(batch)
                error = None
                run.missing += [f"{external(predicate)} was not mined: {lost}" for predicate in batch]
            done.update(found)
            if error:
                raise error

    try:
        predicates = await chosen_predicates(task, names)
        await announce(task, predicates, predicates if to_apply else ())
        async with with_workers(task, await pieces_of(task, predicates)) as shared:
            if workers := shared.workers:
                waiting = _batches(task, await _largest_first(task, predicates), workers.size)
                await together(delegate(workers, waiting) for _ in range(workers.size))
            else:
                await _mine_each(task, predicates, predicates, not names, done)
    except (BudgetError, SourceError) as error:
        if isinstance(error, SourceError) and not any(done.values()):
            raise
        run.missing.append(str(error))
        if left := [predicate for predicate in predicates if predicate not in done]:
            more = f" and {len(left) - 1} more predicates were" if left[1:] else " was"
            run.missing.append(f"{external(left[0])}{more} not mined")
    return {predicate: mined for predicate in predicates if (mined := done.get(predicate))}


async def pieces_of(task: TaskContext, predicates: Sequence[Term]) -> int:
    """Where each worker would load the whole graph, unasked ones only pay if it is large."""
    settings = task.settings
    if not strategy_of(settings).whole_graph or settings.scheduler or settings.cores:
        return len(predicates)
    is_long = settings.constants or (settings.max_atoms or 0) > 2
    return len(predicates) if is_long or sum((await task.graph.predicates()).values()) >= MIN_SHARED_FACTS else 0


async def _largest_first(task: TaskContext, predicates: Sequence[Term]) -> list[Term]:
    """A large one that came last would leave the other workers idle. Only a file's sizes are known for free."""
    sizes = {} if task.connection.source.url else await task.graph.predicates()
    return sorted(predicates, key=lambda predicate: -sizes.get(predicate, 0))


def _batches(task: TaskContext, left: list[Term], workers: int) -> Iterator[Sequence[Term]]:
    """Opening a file's index has a cost, and so has loading a whole graph."""
    if strategy_of(task.settings).whole_graph:
        yield from (left[first :: 2 * workers] for first in range(min(len(left), 2 * workers)))
        return
    while left:
        size = 1 if task.connection.source.url else max(len(left) // (BATCHES_PER_SHARE * workers), 1)
        yield left[:size]
        del left[:size]


async def _mine_each(
    task: TaskContext, heads: Sequence[Term], batch: Sequence[Term], are_all: bool, done: _Mined
) -> None:
    strategy = strategy_of(task.settings)
    await strategy.prepare(task.graph, heads if strategy.whole_graph else batch, task.settings, task.run)
    # Another package's strategy need not inherit from ours.
    atoms = getattr(strategy, "atoms_for_quantities", None) if are_all and not task.settings.max_atoms else None
    for predicate in batch:
        task.run.progress(f"Mining {name_of(predicate)}", len(done), len(batch))
        try:
            settings = task.settings
            if atoms and await _is_quantity(task, predicate):
                settings = replace(settings, max_atoms=atoms)
            done[predicate] = await strategy.mine(task.graph, predicate, settings, task.run)
        except CutAnswerError as error:
            done[predicate] = None
            task.run.missing.append(f"{external(predicate)} was not mined: {error}")


async def _is_quantity(task: TaskContext, predicate: Term) -> bool:
    objects = (await Target.fetch(task.graph, predicate, task.settings.examples, task.settings.seed)).facts.o
    return (
        bool(literal_ids(objects).all() and task.graph.values(objects).ordered.mean() > 0.5) if len(objects) else False
    )


async def _mine_batch(
    heads: Sequence[Term], batch: Sequence[Term], are_all: bool, task: TaskContext
) -> tuple[_Mined, RudikpyError | None]:
    """What was mined before an error is kept."""
    done = _Mined()
    try:
        await _mine_each(task, heads, batch, are_all, done)
    except (BudgetError, SourceError) as error:
        return done, error
    return done, None


async def plan_of(task: TaskContext, names: Sequence[str], rules: RuleSet | None) -> Plan:
    """The cost of applying `rules`, or else of mining the named predicates."""
    if rules is not None and rules is not AUTO:
        return await plan(task, (), (await resolve_rules(task.graph, rules, task.run)).predicates())
    predicates = await chosen_predicates(task, names)
    return await plan(task, predicates, predicates if rules is AUTO else ())
