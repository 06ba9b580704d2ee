"""Wikidata as its editors know it. Only the statements that a finding rests on are looked up."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from rudikpy.checks.protocol import CheckResult
from rudikpy.errors import BudgetError
from rudikpy.evidence.finding import Absence, Anomaly, Finding, Statement
from rudikpy.evidence.signal import Signal, facts_in, with_only
from rudikpy.evidence.violation import Violation
from rudikpy.findings.display import SHOWN_FACTS
from rudikpy.findings.results import F
from rudikpy.rdf.terms import Fact
from rudikpy.rdf.values import Sort, value_of
from rudikpy.sources.statements import RANK, Cell, StatedValue, stated_values
from rudikpy.sources.wikibase import is_direct
from rudikpy.tasks.context import TaskContext


class _Standing:
    """Where the statements could not be looked up, any value may be past, and any gap may be meant."""

    def __init__(self, stated: Mapping[Cell, Sequence[StatedValue]] | None) -> None:
        self._stated = stated

    def is_current(self, *facts: Fact) -> bool:
        return not any(map(self._is_past, facts))

    def _is_past(self, fact: Fact) -> bool:
        if self._stated is None:
            return is_direct(fact[1])
        own = [one for one in self._stated.get(fact[:2], ()) if one.value == fact[2]]
        return bool(own) and all(one.is_past for one in own)

    def is_unstated(self, fact: Fact) -> bool:
        """A statement of a lower rank has no direct claim, and nor has one that says "unknown" or "none"."""
        if self._stated is None:
            return not is_direct(fact[1])
        return all(one.value not in (fact[2], None) for one in self._stated.get(fact[:2], ()))

    def is_gap(self, gap: Absence) -> bool:
        return gap.incoming or not (is_direct(gap.predicate) if self._stated is None else self._stated.get(gap[:2]))


async def has_statements(task: TaskContext) -> bool:
    source = (task.origin or task.graph).source
    return source.dictionary.wikibase and await source.has_any(RANK)


async def _standing(task: TaskContext, cells: Iterable[Cell]) -> _Standing:
    try:
        return _Standing(
            await stated_values(task.origin or task.graph, set(cells)) if await has_statements(task) else {}
        )
    except BudgetError as error:
        task.run.missing.append(f"findings that a rank or a qualifier might explain are not listed: {error}")
        return _Standing(None)


async def without_the_past(task: TaskContext, results: Mapping[str, CheckResult]) -> dict[str, CheckResult]:
    """A value that has ended or been superseded conflicts with nothing, but for the order of dates."""
    if not task.graph.source.dictionary.wikibase:
        return dict(results)
    standing = await _standing(task, (cell for result in results.values() for cell in _cells(result)))

    def present(signal: Signal) -> Signal | None:
        if signal.parts:
            parts = list(filter(None, map(present, signal.parts)))
            return replace(signal, parts=parts) if parts else None
        if _is_of_form(signal):
            return signal
        if signal.absent or signal.each:
            return with_only(signal, standing.is_current, lambda own: standing.is_current(*own.facts), standing.is_gap)
        return signal if standing.is_current(*signal.facts, *facts_in(signal.clashes)) else None

    def narrowed(result: CheckResult) -> CheckResult:
        if conflicts := result.conflicts:
            violations = [v for v in conflicts.violations if _is_timeless(v) or standing.is_current(*v.facts)]
            return replace(result, conflicts=conflicts._replace(violations=violations))
        return replace(result, signals=list(filter(None, map(present, result.signals))))

    return {name: narrowed(result) for name, result in results.items()}


def _cells(result: CheckResult) -> Iterator[Cell]:
    if result.conflicts:
        yield from (fact[:2] for v in result.conflicts.violations if not _is_timeless(v) for fact in v.facts)
        return
    for signal in (part for own in result.signals for part in own.parts or [own] if not _is_of_form(part)):
        yield from (fact[:2] for fact in (*signal.facts, *facts_in(signal.clashes)))
        yield from ((gap.entity, gap.predicate) for gap in signal.absent)


def _is_of_form(signal: Signal) -> bool:
    return signal.is_cosmetic or (signal.is_certain and not signal.clashes)


def _is_timeless(violation: Violation) -> bool:
    """Nobody was ever their own spouse, or that of someone who died before they were born."""
    return len(violation.facts) == 1 or (
        len({p for _, p, _ in violation.ordered}) > 1
        and all(value_of(o).sort == Sort.TIME for _, _, o in violation.ordered)
    )


async def still_missing(task: TaskContext, predictions: Sequence[Finding]) -> list[Finding]:
    """Nothing follows from a past value, and what a statement of any rank says is not missing."""
    if not task.graph.source.dictionary.wikibase:
        return list(predictions)
    facts = (fact for one in predictions for entry in one.evidence for fact in (one.fact, *entry.facts))
    standing = await _standing(task, (fact[:2] for fact in facts))
    return [
        one
        for one in predictions
        if standing.is_unstated(one.fact) and any(standing.is_current(*entry.facts) for entry in one.evidence)
    ]


async def with_statements(task: TaskContext, findings: Sequence[F]) -> list[F]:
    """Give each the statements of the facts in doubt. Of a large group, those that are shown or have a fix."""
    stated: Mapping[Cell, Sequence[StatedValue]] = {}
    with suppress(BudgetError):
        if findings and await has_statements(task):
            stated = await stated_values(task.graph, {fact[:2] for one in findings for fact in _doubted(one)})

    def statements(finding: F) -> tuple[Statement, ...]:
        found = ((fact, one) for fact in _doubted(finding) for one in stated.get(fact[:2], ()) if one.value == fact[2])
        return tuple(Statement(fact, one.statement, one.is_plain) for fact, one in found)

    return [replace(finding, statements=statements(finding)) for finding in findings] if stated else list(findings)


def _doubted(finding: Finding | Anomaly) -> Collection[Fact]:
    if isinstance(finding, Finding):
        return finding.fact, *finding.rivals
    return finding.facts if finding.fix else finding.facts[:SHOWN_FACTS]
