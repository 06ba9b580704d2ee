"""Which faults are listed together. One cause is one finding."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, groupby, zip_longest
from statistics import fmean
from typing import cast

from rudikpy.evidence.finding import Clash
from rudikpy.evidence.signal import MIN_GROUP_SIZE, Kind, Signal, facts_in
from rudikpy.rdf.terms import Fact, Term, name_of
from rudikpy.scoring.ranker import Ranker
from rudikpy.settings.declarations import FindingOptions

MIN_GROUPED_CONFLICTS = 11  # A conflict takes longer to read than a fact.
MAX_JOINED_ABSENCES = 20  # A finding must stay readable.
_SHARING = (Kind.SHARED_CODE, Kind.SHARED_LINK, Kind.SHARED_NAME)
_FROM_ONE_IMPORT = (Kind.ILL_FORMED, Kind.UNTAGGED, Kind.NO_SCHEME, Kind.SELF_LOOP, Kind.UNDECLARED)


def band_of(score: float) -> int:
    """Exceptions are listed together only if they are about as likely. The default threshold parts two bands."""
    return int(score / FindingOptions.min_score)


class Grouping:
    def __init__(self, ranker: Ranker) -> None:
        self._ranker = ranker

    def score(self, signal: Signal) -> float:
        """Of many exceptions, the share that is expected to be wrong. Of one thing's faults, that of the surest."""
        if not signal.parts:
            return self._ranker.score(signal)
        scores = list(map(self.score, signal.parts))
        return fmean(scores) if signal.kind in (Kind.EXCEPTIONS, Kind.NO_KEY, Kind.SPELLINGS) else max(scores)

    def group(self, signals: Iterable[Signal]) -> Iterator[Signal]:
        """Yield one signal for each finding."""
        absences: dict[tuple[bool, str], list[Signal]] = defaultdict(list)
        twins: dict[bool, list[Signal]] = defaultdict(list)
        by_sharers: dict[tuple[Term, ...], list[Signal]] = defaultdict(list)
        by_rule: dict[tuple[str, bool], list[Signal]] = defaultdict(list)
        faults: dict[Hashable, list[Signal]] = defaultdict(list)
        for signal in signals:
            if signal.kind is Kind.ABSENT_PROPERTY:
                absences[self._is_likely(signal), signal.cause].append(signal)
            elif signal.same_as:
                twins[self._is_likely(signal)].append(signal)
            elif signal.rule and not signal.by_law:
                cause = f"{signal.rule} {signal.measured.slip} {bool(signal.fixes)}"
                by_rule[cause, self._is_likely(signal)].append(signal)
            elif signal.kind is Kind.SERIES_BREAK and signal.measured.subgroup and not signal.fixes:
                by_rule[signal.facts[0][1], self._is_likely(signal)].append(signal)
            elif signal.kind in _SHARING:
                by_sharers[tuple(s for s, _, _ in signal.clashes[0].facts)].append(signal)
            elif signal.kind is Kind.NO_KEY:
                yield self._gather_parts(signal)
            elif signal.each and signal.clashes:
                yield from _group_clashes(signal)
            elif signal.each and signal.facts:
                faults[signal.kind, signal.cause, signal.safe, self._is_likely(signal)].append(signal)
            elif not signal.each:
                yield signal
        for is_likely in (True, False):
            yield from _join_absences([self._join_gaps(own) for key, own in absences.items() if key[0] == is_likely])
        yield from (joined for own in twins.values() for joined in self._join_twins(own))
        yield from (joined for (cause, _), own in by_rule.items() for joined in self._join_exceptions(cause, own))
        yield from map(self._join_shared_values, by_sharers.values())
        for signal in self._across_terms(self._across_predicates(map(self._join_faults, faults.values()))):
            yield from _group_facts(signal)

    def _is_likely(self, signal: Signal) -> bool:
        return band_of(self.score(signal)) > 0

    def _surest_first(self, signals: Iterable[Signal]) -> list[Signal]:
        return sorted(signals, key=lambda signal: (-self.score(signal), signal.facts, signal.cause))

    def _join_exceptions(self, cause: str, signals: Sequence[Signal]) -> Sequence[Signal]:
        is_vote = signals[0].kind is Kind.OUTVOTED
        # A number's slip is a cause of its own, with a fix that must be read.
        fewest = MIN_GROUP_SIZE if len(signals[0].facts) == 1 or is_vote else MIN_GROUPED_CONFLICTS
        if len(signals) < fewest or (signals[0].fixes and not is_vote):
            return signals
        bands = groupby(self._surest_first(signals), lambda signal: band_of(self.score(signal)))
        return [_as_exceptions(list(parts), f"{cause} {band}") for band, parts in bands]

    def _join_faults(self, signals: Sequence[Signal]) -> Signal:
        """Those of one cause that were measured apart. The largest part speaks for them."""
        first = max(signals, key=lambda signal: len(signal.facts))
        facts = [fact for signal in signals for fact in signal.facts]
        fixes = {fact: fix for signal in signals for fact, fix in signal.fixes.items()}
        return replace(first, facts=facts, fixes=fixes, cause=self._cause(first))

    def _join_gaps(self, signals: Sequence[Signal]) -> Signal:
        """Likewise, for one property that a class lacks."""
        first = max(signals, key=lambda signal: signal.count)
        count = sum(signal.count for signal in signals)
        if count == 1:
            return replace(first, cause="")
        absent = [absence for signal in signals for absence in signal.absent]
        lacking = sum(cast(int, signal.words.get("lacking", signal.count)) for signal in signals)
        words = {**first.words, "lacking": lacking, "have": "have"}
        return replace(first, absent=absent, count=count, about=None, words=words, cause=self._cause(first))

    def _cause(self, signal: Signal) -> str:
        return signal.cause if self._is_likely(signal) else f"{signal.cause}, unlikely"

    def _across_predicates(self, signals: Iterable[Signal]) -> Iterator[Signal]:
        """One fault in many predicates has one cause, such as an import."""
        alike: dict[str, list[Signal]] = defaultdict(list)
        for signal in signals:
            if signal.kind in _FROM_ONE_IMPORT:
                alike[self._cause(replace(signal, cause=f"{signal.kind.name} {signal.words}"))].append(signal)
            else:
                yield signal
        for cause, own in alike.items():
            if len(own) < MIN_GROUP_SIZE:
                yield from own
            else:
                joined = self._join_faults(own)
                yield replace(joined, cause=cause, words={**joined.words, "predicate": f"one of {len(own)} predicates"})

    def _across_terms(self, signals: Iterable[Signal]) -> Iterator[Signal]:
        """So have many misspelt predicates or classes, and many misspelt values of one predicate."""
        alike: dict[str, list[Signal]] = defaultdict(list)
        for signal in signals:
            if signal.kind is Kind.MISSPELT_TERM and self._is_likely(signal):
                alike["misspelt terms"].append(signal)
            elif signal.kind is Kind.RARE_SPELLING and self._is_likely(signal):
                alike[f"misspelt {signal.facts[0][1]} {signal.measured.edits > 0}"].append(signal)
            else:
                yield signal
        for cause, own in alike.items():
            if len(own) < MIN_GROUPED_CONFLICTS:
                yield from own
            else:
                parts = self._surest_first(own)
                yield replace(self._join_faults(parts), kind=Kind.SPELLINGS, parts=parts, cause=cause)

    def _join_twins(self, pairs: Sequence[Signal]) -> Iterator[Signal]:
        """Pairs that have an entity in common are one thing under several names."""
        if len(spellings := [pair for pair in pairs if pair.uses]) >= MIN_GROUPED_CONFLICTS:
            yield self._join_spellings(spellings)
            pairs = [pair for pair in pairs if not pair.uses]
        things: dict[Term | None, list[Signal]] = {}
        for pair in pairs:
            linked = {id(own): own for end in (pair.about, pair.same_as) if (own := things.get(end))}
            joined = [pair, *chain.from_iterable(linked.values())]
            things |= {end: joined for own in joined for end in (own.about, own.same_as)}
        for own in {id(own): own for own in things.values()}.values():
            first, *_ = parts = self._surest_first(own)
            others = {end for part in parts for end in (part.about, part.same_as) if end} - {first.about, first.same_as}
            words = {"others": " and ".join(sorted(map(name_of, others)))}
            context = [*dict.fromkeys(fact for part in parts for fact in part.context)]
            yield (
                replace(first, kind=Kind.SEVERAL_NAMES, parts=parts, words=words, context=context) if others else first
            )

    def _join_spellings(self, pairs: Sequence[Signal]) -> Signal:
        """So many are a habit of the source. Each fact that has a rarer spelling is faulty."""
        parts = self._surest_first(pairs)
        meant = {pair.about: pair.same_as for pair in reversed(parts) if pair.same_as}
        for rarer, other in meant.items():
            meant[rarer] = meant.get(other, other)
        fixes = {(s, p, o): (meant.get(s, s), p, meant.get(o, o)) for pair in parts for s, p, o in pair.uses}
        cause = self._cause(replace(parts[0], cause="spellings"))
        return Signal(Kind.SPELLINGS, list(fixes), parts=parts, fixes=fixes, cause=cause)

    def _gather_parts(self, signal: Signal) -> Signal:
        parts = self._surest_first(signal.parts)
        facts = [fact for part in parts for fact in part.facts]
        return replace(signal, parts=parts, facts=facts, clashes=[clash for part in parts for clash in part.clashes])

    def _join_shared_values(self, signals: Sequence[Signal]) -> Signal:
        """Things that share several values are one thing, or one was copied from the other."""
        first, *others = sorted(signals, key=lambda signal: (len(signal.facts), -self.score(signal)))
        if not others:
            return first
        blamed = {s for s, _, _ in first.facts}
        more = [fact for other in others for fact in (*other.facts, *other.context) if fact[1] == other.facts[0][1]]
        facts = [*first.facts, *(fact for fact in more if fact[0] in blamed)]
        return replace(first, kind=Kind.SHARED_VALUES, facts=facts, parts=[first, *others])


def _as_exceptions(parts: Sequence[Signal], cause: str) -> Signal:
    if len(parts) == 1:
        return parts[0]
    return replace(
        parts[0],
        kind=Kind.EXCEPTIONS,
        parts=parts,
        about=None,
        facts=[*dict.fromkeys(fact for part in parts for fact in part.facts)],
        clashes=[clash for part in parts for clash in part.clashes or [Clash.of(part.facts)]],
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
