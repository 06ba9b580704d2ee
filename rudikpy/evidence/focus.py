"""Which of an extract's signals are about the slice, and would stand in the whole graph too."""

from collections.abc import Container, Iterable, Sequence
from dataclasses import KW_ONLY, dataclass, replace

from rudikpy.evidence.finding import Absence, Anomaly, Finding
from rudikpy.evidence.signal import Kind, Signal, facts_in, with_only
from rudikpy.evidence.violation import Violation
from rudikpy.rdf.terms import Fact, Term

_OF_BARE_OBJECTS = (Kind.DANGLING, Kind.ALL_DANGLING, Kind.EXCERPT)


@dataclass(frozen=True)
class Focus:
    """An extract lacks facts that the graph has, so that something is absent counts only where it was looked for."""

    members: Container[Term]
    """The slice's entities, and their blank nodes."""
    read: Container[Term]
    """The extract has every fact of which these are the subject."""
    surrounded: Container[Term]
    """It has every link to and from these, and has read their other ends."""
    _: KW_ONLY
    changed: frozenset[Fact] | None = None
    """Where a change is vetted, a conflict matters only through these facts."""

    def conflicts_among(self, violations: Sequence[Violation]) -> list[Violation]:
        """Those that a changed fact is in come with the others of their facts, which settle the blame."""
        if self.changed is None:
            return [violation for violation in violations if self.touches(violation.facts)]
        involved = {fact for v in violations if not self.changed.isdisjoint(v.facts) for fact in v.facts}
        return [violation for violation in violations if not involved.isdisjoint(violation.facts)]

    def touches(self, facts: Iterable[Fact]) -> bool:
        return any(s in self.members for s, _, _ in facts)

    def has(self, finding: Finding | Anomaly) -> bool:
        if isinstance(finding, Finding):
            return self.changed is not None or self.touches([finding.fact, *finding.rivals])
        entities = finding.about, finding.same_as, *(gap.entity for gap in finding.absent)
        return self.touches(finding.facts) or any(entity in self.members for entity in entities)

    def narrowed(self, signal: Signal) -> Signal | None:
        if signal.parts:
            parts = list(filter(None, map(self.narrowed, signal.parts)))
            return replace(signal, parts=parts) if parts else None
        if signal.absent or signal.each:
            return with_only(
                signal, lambda fact: self._is_faulty(signal, fact), lambda clash: self.touches(clash.facts), self._lacks
            )
        facts = [*signal.facts, *facts_in(signal.clashes)]
        is_ours = self.touches(facts) or signal.about in self.members or signal.same_as in self.members
        # A sum needs all of its parts.
        is_of_others = signal.kind is Kind.BROKEN_EQUATION and any(s != signal.about for s, _, _ in signal.context)
        return signal if is_ours and (not is_of_others or signal.about in self.surrounded) else None

    def _is_faulty(self, signal: Signal, fact: Fact) -> bool:
        s, _, o = fact
        if signal.kind in _OF_BARE_OBJECTS:
            return s in self.members and o in self.read
        return s in self.members and (signal.kind is not Kind.UNDECLARED or s in self.read)

    def _lacks(self, gap: Absence) -> bool:
        return gap.entity in self.members and (not gap.incoming or gap.entity in self.surrounded)
