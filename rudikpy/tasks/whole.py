"""Auditing an endpoint that is small enough to read, so that mining takes no requests."""

from collections.abc import Sequence
from contextlib import suppress

from rudikpy.arrays import distinct
from rudikpy.errors import BudgetError, CutAnswerError
from rudikpy.evidence.focus import Focus
from rudikpy.graph.edges import Edges
from rudikpy.graph.view import load_view
from rudikpy.profile.loading import data_predicates
from rudikpy.rdf.terms import Term
from rudikpy.tasks.context import TaskContext
from rudikpy.tasks.examining import Examined, Review, examine
from rudikpy.tasks.parts import examine_extract, holding_back


async def examine_whole(task: TaskContext, names: Sequence[str], review: Review | None) -> Examined | None:
    """None if the server cannot list every predicate after all."""
    sizes = await task.graph.predicates()
    predicates = data_predicates(sizes)
    total = sum(map(sizes.__getitem__, predicates))
    task.run.progress(f"Loading {total:,} facts", 0, 1)
    try:
        with holding_back(task):
            view = await load_view(task.graph, predicates, task.settings, task.run)
    except BudgetError as error:
        return await _examine_listed(task, names, predicates, review, f"of {total:,}: {error}")
    if not view.lists(*predicates):
        return None
    if task.settings.max_requests is not None:
        task.run.notes.append(f"the budget was enough to read 100% of the source's {total:,} facts")
    local = task.on_fetched(Edges.union(view.listed.values()))
    del view
    return await examine(local, names, None, review)


async def _examine_listed(
    task: TaskContext, names: Sequence[str], predicates: Sequence[Term], review: Review | None, why: str
) -> Examined:
    """Those predicates that the cache has whole."""
    listed = []
    with task.run.budget.from_the_cache():
        for predicate in predicates:
            with suppress(BudgetError, CutAnswerError):
                listed.append(await task.graph.facts(predicate))
    facts = Edges.union(listed)
    task.run.missing.append(f"{len(facts):,} facts were checked {why}")
    focus = Focus(set(task.graph.terms(distinct(facts.s))), read=(), surrounded=())
    return await examine_extract(task, facts, focus, names, review)
