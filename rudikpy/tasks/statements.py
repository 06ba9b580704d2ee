"""Wikidata as its editors know it. Only the statements that a finding rests on are looked up."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from rudikpy.checks.protocol import CheckResult
from rudikpy.errors import BudgetError
from rudikpy.evidence.finding import Absence, Anomaly, Finding, WikidataStatement
from rudikpy.evidence.signal import Signal, facts_in, with_only
from rudikpy.evidence.violation import Violation
from rudikpy.findings.display import SHOWN_FACTS
from rudikpy.findings.results import F
from rudikpy.rdf.terms import Fact, Term
from rudikpy.rdf.values import Sort, value_of
from rudikpy.rules.shapes import limits_to_one
from rudikpy.sources.statements import RANK, Cell, StatedValue, stated_values
from rudikpy.sources.wikibase import is_direct
from rudikpy.tasks.context import TaskContext


class _KnownStatements:
    """Where the statements could not be looked up, any value may be past, and any gap may be meant."""

    def __init__(self, stated: Mapping[Cell, Sequence[StatedValue]] | None) -> None:
        self._stated = stated

    def knows(self, predicate: Term) -> bool:
        return bool(self._stated) and is_direct(predicate)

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


async def _looked_up(task: TaskContext, cells: Iterable[Cell]) -> _KnownStatements:
    try:
        return _KnownStatements(
            await stated_values(task.origin or task.graph, set(cells)) if await has_statements(task) else {}
        )
    except BudgetError as error:
        task.run.missing.append(f"findings that a rank or a qualifier might explain are not listed: {error}")
        return _KnownStatements(None)


async def without_the_past(task: TaskContext, results: Mapping[str, CheckResult]) -> dict[str, CheckResult]:
    """A value that has ended or been superseded conflicts with nothing, but for the order of dates."""
    if not task.graph.source.dictionary.wikibase:
        return dict(results)
    known = await _looked_up(task, (cell for result in results.values() for cell in _cells(result)))

    def present(signal: Signal) -> Signal | None:
        if signal.parts:
            parts = list(filter(None, map(present, signal.parts)))
            return replace(signal, parts=parts) if parts else None
        if _is_of_form(signal):
            return signal
        if signal.absent or signal.each:
            return with_only(signal, known.is_current, lambda own: known.is_current(*own.facts), known.is_gap)
        return signal if known.is_current(*signal.facts, *facts_in(signal.clashes)) else None

    def narrowed(result: CheckResult) -> CheckResult:
        if conflicts := result.conflicts:
            violations = [v for v in conflicts.violations if _is_timeless(v) or known.is_current(*v.facts)]
            single = {rule.id for rule in conflicts.rules if limits_to_one(rule) and known.knows(rule.head.p)}
            signals = [_as_meant(signal) if signal.rule in single else signal for signal in result.signals]
            return replace(result, conflicts=conflicts._replace(violations=violations), signals=signals)
        return replace(result, signals=list(filter(None, map(present, result.signals))))

    return {name: narrowed(result) for name, result in results.items()}


def _as_meant(signal: Signal) -> Signal:
    """Editors set a true second value apart by its rank or by a qualifier. So where none is, one value is meant."""
    return replace(signal, measured=replace(signal.measured, hint=1))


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
    known = await _looked_up(task, (fact[:2] for fact in facts))
    return [
        one
        for one in predictions
        if known.is_unstated(one.fact) and any(known.is_current(*entry.facts) for entry in one.evidence)
    ]


async def with_statements(task: TaskContext, findings: Sequence[F]) -> list[F]:
    """Give each the statements of the facts in doubt. Of a large group, those that are shown or have a fix."""
    stated: Mapping[Cell, Sequence[StatedValue]] = {}
    with suppress(BudgetError):
        if findings and await has_statements(task):
            stated = await stated_values(task.graph, {fact[:2] for one in findings for fact in _doubted(one)})

    def statements(finding: F) -> tuple[WikidataStatement, ...]:
        found = ((fact, one) for fact in _doubted(finding) for one in stated.get(fact[:2], ()) if one.value == fact[2])
        return tuple(WikidataStatement(fact, one.statement, one.is_plain) for fact, one in found)

    return [replace(finding, statements=statements(finding)) for finding in findings] if stated else list(findings)


def _doubted(finding: Finding | Anomaly) -> Collection[Fact]:
    if isinstance(finding, Finding):
        return finding.fact, *finding.rivals
    return finding.facts if finding.fix else finding.facts[:SHOWN_FACTS]
