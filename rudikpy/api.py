"""The library's entry points. Each task is a coroutine, with a blocking twin made by `blocking`."""

import asyncio
import functools
import os
from collections.abc import AsyncIterator, Callable, Coroutine, Iterable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import asynccontextmanager
from typing import Any, ParamSpec, TypeAlias, TypeVar

from rudikpy.curation import tasks
from rudikpy.curation.claim_files import Rows
from rudikpy.curation.findings import Findings
from rudikpy.graph.connection import Progress, connect
from rudikpy.graph.inspection import describe
from rudikpy.graph.reader import Graph
from rudikpy.graph.sources import SourceLike, resolve_source
from rudikpy.mining.run import mine_rules
from rudikpy.rules.model import Rule
from rudikpy.rules.ruleset import Json, RuleSet

P = ParamSpec("P")
T = TypeVar("T")
RulesLike: TypeAlias = Iterable[Rule] | str | os.PathLike[str]
"""Rules, or the path of a rule file."""


def blocking(task: Callable[P, Coroutine[Any, Any, T]]) -> Callable[P, T]:
    @functools.wraps(task)
    def run(*args: P.args, **kwargs: P.kwargs) -> T:
        try:
            asyncio.get_running_loop()
        except RuntimeError:
            pass
        else:
            return _in_another_thread(task(*args, **kwargs))
        return asyncio.run(task(*args, **kwargs))

    run.__name__ = run.__qualname__ = task.__name__.removesuffix("_async")
    return run


def _in_another_thread(job: Coroutine[Any, Any, T]) -> T:
    """A notebook's loop is already running, and loops do not nest."""
    started: Future[asyncio.Task[Any] | None] = Future()

    async def announced() -> T:
        started.set_result(asyncio.current_task())
        return await job

    with ThreadPoolExecutor(1) as thread:
        outcome = thread.submit(asyncio.run, announced())
        try:
            return outcome.result()
        except KeyboardInterrupt:
            if (task := started.result()) and not outcome.done():
                task.get_loop().call_soon_threadsafe(task.cancel)
            raise


@asynccontextmanager
async def opened(source: SourceLike, options: dict[str, Any], progress: Progress | None) -> AsyncIterator[Graph]:
    found, settings = resolve_source(source, options)
    async with connect(found, settings, progress) as connection:
        yield await Graph.open(connection)


def _rule_set(rules: RulesLike) -> RuleSet:
    if isinstance(rules, str | os.PathLike):
        from rudikpy.rules.files import read_rules

        return read_rules(rules)
    return rules if isinstance(rules, RuleSet) else RuleSet(list(rules))


def _names(predicates: str | Sequence[str]) -> Sequence[str]:
    return [predicates] if isinstance(predicates, str) else predicates


async def mine_async(
    source: SourceLike,
    predicates: str | Sequence[str] = (),
    *,
    progress: Progress | None = None,
    **settings: Any,
) -> RuleSet:
    """Mine rules for the predicates, or for every predicate with enough facts."""
    async with opened(source, settings, progress) as graph:
        return await mine_rules(graph, _names(predicates))


async def inspect_async(source: SourceLike, *, progress: Progress | None = None, **settings: Any) -> Json:
    """Describe a source: its engine, limits, predicates and types."""
    async with opened(source, settings, progress) as graph:
        return await describe(graph)


async def score_async(
    source: SourceLike, rules: RulesLike, *, progress: Progress | None = None, **settings: Any
) -> RuleSet:
    """Measure rules over the whole graph."""
    given = _rule_set(rules)
    async with opened(source, settings, progress) as graph:
        return await tasks.score(graph, given)


async def refine_async(
    source: SourceLike, rules: RulesLike, *, progress: Progress | None = None, **settings: Any
) -> RuleSet:
    """Return the rules, each followed by the versions of it that numeric or date intervals make more confident."""
    given = _rule_set(rules)
    async with opened(source, settings, progress) as graph:
        return await tasks.refine(graph, given)


async def find_errors_async(
    source: SourceLike, rules: RulesLike, *, progress: Progress | None = None, **settings: Any
) -> Findings:
    """Find the facts that are probably wrong."""
    given = _rule_set(rules)
    async with opened(source, settings, progress) as graph:
        return await tasks.errors(graph, given)


async def predict_async(
    source: SourceLike,
    rules: RulesLike,
    *,
    subject: str | None = None,
    object: str | None = None,
    false: bool = False,
    progress: Progress | None = None,
    **settings: Any,
) -> Findings:
    """Find the facts that are probably missing, or with `false` triples that are probably false."""
    given = _rule_set(rules)
    async with opened(source, settings, progress) as graph:
        return await tasks.predict(graph, given, subject, object, false=false)


async def audit_async(
    source: SourceLike, predicates: str | Sequence[str] = (), *, progress: Progress | None = None, **settings: Any
) -> Findings:
    """Mine rules, measure them, and find both wrong and missing facts."""
    async with opened(source, settings, progress) as graph:
        return await tasks.audit(graph, _names(predicates))


async def check_async(
    source: SourceLike,
    rules: RulesLike,
    claims: Rows,
    *,
    evidence: Rows | None = None,
    progress: Progress | None = None,
    **settings: Any,
) -> Findings:
    """Judge each claim. `evidence` has uncertain facts from outside, each with its probability."""
    given = _rule_set(rules)
    async with opened(source, settings, progress) as graph:
        return await tasks.check(graph, given, claims, evidence)


async def _rules_to_evaluate(graph: Graph, rules: RulesLike | None, settings: dict[str, Any]) -> RuleSet | None:
    """None stands for the rules that are mined for ranking."""
    if rules is not None:
        return _rule_set(rules)
    return await mine_rules(graph, ()) if "strategy" in settings else None


async def evaluate_links_async(
    train: SourceLike,
    valid: Rows,
    test: Rows,
    *,
    rules: RulesLike | None = None,
    progress: Progress | None = None,
    **settings: Any,
) -> Json:
    """Give the filtered MRR and hits on the test triples, in both directions."""
    from rudikpy.evaluation.links import evaluate_links

    async with opened(train, settings, progress) as graph:
        return await evaluate_links(graph, valid, test, await _rules_to_evaluate(graph, rules, settings))


async def evaluate_claims_async(
    train: SourceLike,
    valid: Rows,
    test: Rows,
    valid_negatives: Rows,
    test_negatives: Rows,
    *,
    rules: RulesLike | None = None,
    progress: Progress | None = None,
    **settings: Any,
) -> Json:
    """Give the accuracy and F1 on the test claims, with the threshold that is best on the validation claims."""
    from rudikpy.evaluation.claims import evaluate_claims

    async with opened(train, settings, progress) as graph:
        splits = valid, valid_negatives, test, test_negatives
        return await evaluate_claims(graph, splits, await _rules_to_evaluate(graph, rules, settings))


check = blocking(check_async)
evaluate_links = blocking(evaluate_links_async)
evaluate_claims = blocking(evaluate_claims_async)
audit = blocking(audit_async)
score = blocking(score_async)
refine = blocking(refine_async)
find_errors = blocking(find_errors_async)
predict = blocking(predict_async)
mine = blocking(mine_async)
inspect = blocking(inspect_async)
