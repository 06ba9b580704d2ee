"""Which faults are listed together. One cause is one finding."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, zip_longest

from rudikpy.evidence.finding import Clash
from rudikpy.evidence.signal import MIN_GROUP_SIZE, Kind, Signal, facts_in
from rudikpy.rdf.terms import Fact, Term
from rudikpy.scoring.priors import score
from rudikpy.settings.declarations import FindingOptions

MIN_GROUPED_CONFLICTS = 11  # A conflict takes longer to read than a fact.
MAX_JOINED_ABSENCES = 20  # A finding must stay readable.
_SHARING = (Kind.SHARED_CODE, Kind.SHARED_LINK, Kind.SHARED_NAME)


def group(signals: Iterable[Signal]) -> Iterator[Signal]:
    """Yield one signal for each finding."""
    absences = []
    by_sharers: dict[tuple[Term, ...], list[Signal]] = defaultdict(list)
    by_rule: dict[str, list[Signal]] = defaultdict(list)
    for signal in signals:
        if signal.kind is Kind.ABSENT_PROPERTY:
            absences.append(signal)
        elif signal.kind is Kind.OUTVOTED and not signal.by_law:
            by_rule[_cause_of(signal)].append(signal)
        elif signal.kind in _SHARING:
            by_sharers[tuple(s for s, _, _ in signal.clashes[0].facts)].append(signal)
        elif signal.kind is Kind.NO_KEY:
            yield _gather_parts(signal)
        elif signal.each:
            yield from _group_clashes(signal) if signal.clashes else _group_facts(signal)
        else:
            yield signal
    yield from _join_absences(absences)
    for cause, exceptions in by_rule.items():
        yield from exceptions if len(exceptions) < MIN_GROUP_SIZE else [_join_exceptions(cause, exceptions)]
    yield from map(_join_shared_values, by_sharers.values())


def _cause_of(signal: Signal) -> str:
    """A rule's exceptions are alike if they agree in their slip, in having a fix, and in being likely errors."""
    is_likely = score(signal) >= FindingOptions.min_score
    return f"{signal.rule} {signal.measured.slip} {bool(signal.fixes)} {is_likely}"


def _join_exceptions(cause: str, signals: Sequence[Signal]) -> Signal:
    parts = sorted(signals, key=lambda signal: (-score(signal), signal.facts))
    return replace(
        parts[0],
        kind=Kind.EXCEPTIONS,
        parts=parts,
        about=None,
        facts=[fact for part in parts for fact in part.facts],
        clashes=[clash for part in parts for clash in part.clashes],
        fixes={fact: fix for part in parts for fact, fix in part.fixes.items()},
        cause=cause,
    )


def _group_facts(signal: Signal) -> Iterator[Signal]:
    """A few are listed one by one. Those that have a fix stand apart from the rest."""
    fixable = [fact for fact in signal.facts if fact in signal.fixes]
    if 0 < len(fixable) < len(signal.facts):
        yield from _group_facts(replace(signal, facts=fixable, cause=f"{signal.cause} with a fix"))
        yield from _group_facts(replace(signal, facts=[fact for fact in signal.facts if fact not in signal.fixes]))
    elif len(signal.facts) < MIN_GROUP_SIZE:
        yield from (replace(signal, facts=[fact], about=fact[0], cause="") for fact in signal.facts)
    else:
        by_predicate: dict[Term, list[Fact]] = defaultdict(list)
        for fact in sorted(signal.facts):
            by_predicate[fact[1]].append(fact)
        # Each predicate shows among the first.
        yield replace(signal, facts=list(filter(None, chain.from_iterable(zip_longest(*by_predicate.values())))))


def _group_clashes(signal: Signal) -> Iterator[Signal]:
    """Each entity's are one finding. Very many have one cause, which may be the axiom itself."""
    by_entity: dict[Term, list[Clash]] = defaultdict(list)
    for clash in signal.clashes:
        by_entity[clash.facts[0][0]].append(clash)
    if len(by_entity) >= MIN_GROUPED_CONFLICTS:
        yield replace(signal, facts=facts_in(signal.clashes))
        return
    for entity, clashes in by_entity.items():
        yield replace(signal, facts=facts_in(clashes), clashes=clashes, about=entity, cause="")


def _gather_parts(signal: Signal) -> Signal:
    parts = sorted(signal.parts, key=score, reverse=True)
    facts = [fact for part in parts for fact in part.facts]
    return replace(signal, facts=facts, clashes=[clash for part in parts for clash in part.clashes])


def _join_shared_values(signals: Sequence[Signal]) -> Signal:
    """Things that share several values are one thing, or one was copied from the other."""
    first, *others = sorted(signals, key=lambda signal: (len(signal.facts), -score(signal)))
    if not others:
        return first
    blamed = {s for s, _, _ in first.facts}
    more = [fact for other in others for fact in (*other.facts, *other.context) if fact[1] == other.facts[0][1]]
    facts = [*first.facts, *(fact for fact in more if fact[0] in blamed)]
    return replace(first, kind=Kind.SHARED_VALUES, facts=facts, parts=[first, *others])


def _join_absences(signals: Sequence[Signal]) -> Iterator[Signal]:
    """A few entities that each lack several things are stubs, or of another kind."""
    groups: list[list[Signal]] = []
    for signal in sorted(signals, key=lambda signal: -signal.count):
        fitting = next((parts for parts in groups if _belongs(signal, parts)), None)
        if fitting:
            fitting.append(signal)
        else:
            groups.append([signal])
    for parts in groups:
        absent = [absence for part in parts for absence in part.absent]
        count = len({absence.entity for absence in absent})
        joined = replace(parts[0], kind=Kind.ABSENT_PROPERTIES, absent=absent, count=count, parts=parts)
        yield joined if len(parts) > 1 else parts[0]


def _belongs(signal: Signal, parts: Sequence[Signal]) -> bool:
    absent = [absence for part in parts for absence in part.absent]
    entities = {absence.entity for absence in signal.absent}
    has_room = len(absent) + len(signal.absent) <= MAX_JOINED_ABSENCES
    return has_room and 2 * len(entities & {absence.entity for absence in absent}) > len(entities)
