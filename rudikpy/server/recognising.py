"""Which stored record each finding of a job is, though its blame, its check or its group may have changed."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from rudikpy.evidence.finding import Anomaly
from rudikpy.evidence.flaws import Flaw, Mark, restrict_to_flaws
from rudikpy.rdf.terms import Term, is_blank
from rudikpy.server.records import DISMISSED, Record, Reported


class Part(NamedTuple):
    """A finding, or those members of a group that one record has."""

    reported: Reported
    record: Record | None
    """There is none if it is new."""
    is_whole: bool = False
    """It touches every member of the record."""
    is_same: bool = False
    """It has just the facts that the record has."""

    @property
    def is_as_stored(self) -> bool:
        """It has the record's facts, and would mend them in the same way."""
        if self.record is None or not self.is_same:
            return False
        stored = self.record.reported
        return self.reported.sort == stored.sort and _fixes(self.reported) == _fixes(stored)


def _fixes(reported: Reported) -> set[tuple[Term, ...]]:
    return {tuple(term for term in fact if not is_blank(term)) for fact in reported.finding.fix}


def recognise_findings(found: Sequence[Reported], records: Sequence[Record]) -> list[Part]:
    """Split the findings by their records, in the order given."""
    index = _RecordIndex(records, found)
    owners: dict[tuple[int, Flaw], Record] = {}
    taken: set[str] = set()

    def by_check(reported: Reported, member: Flaw, record: Record) -> bool:
        return record.reported.check == reported.check

    def by_fact(reported: Reported, member: Flaw, record: Record) -> bool:
        # Checks that doubt one fact are merged into one finding, which may go by any of their names.
        return len(index.marks[record.id]) == 1 and record.id not in taken

    for accepts in (by_check, by_fact):
        for place, reported in enumerate(found):
            for member in reported.members:
                if (place, member) not in owners and (record := index.having(reported, member, accepts)):
                    owners[place, member] = record
                    taken.add(record.id)
    conflicts = _ConflictIndex(r for r in records if r.reported.sort == "suspects" and r.id not in taken)
    parts = []
    for place, reported in enumerate(found):
        shares: dict[str | None, list[Flaw]] = defaultdict(list)
        for member in reported.members:
            record = owners.get((place, member))
            shares[record.id if record else None].append(member)
        if reported.sort == "suspects" and None in shares:
            parts.append(Part(reported, conflicts.blamed_otherwise(reported), is_whole=True))
        else:
            parts += [index.part(reported, members, owners.get((place, members[0]))) for members in shares.values()]
    return parts


class _RecordIndex:
    def __init__(self, records: Sequence[Record], found: Sequence[Reported]) -> None:
        self._renamed = _renamed_marks([record.reported for record in records], found)
        self.marks = {record.id: self._marks_of(record.reported.members) for record in records}
        self._by_mark: dict[Mark, list[Record]] = defaultdict(list)
        for record in records:
            for mark in self.marks[record.id]:
                self._by_mark[mark].append(record)

    def _marks_of(self, members: Iterable[Flaw]) -> set[Mark]:
        return {self._renamed.get(mark, mark) for member in members for mark in member.marks}

    def having(
        self, reported: Reported, member: Flaw, accepts: Callable[[Reported, Flaw, Record], bool]
    ) -> Record | None:
        """The record with all of a member's facts. Two groups of one check may both have them."""
        marks = member.marks
        records = [record for record in self._by_mark.get(min(marks), ()) if marks <= self.marks[record.id]]
        records += self._by_mark.get(member.outline, ()) if member.outline else ()
        records = [record for record in records if accepts(reported, member, record)]
        return min(records, key=lambda r: (_cause(r.reported) != _cause(reported), not r.verdict, r.id), default=None)

    def part(self, reported: Reported, members: Sequence[Flaw], record: Record | None) -> Part:
        if isinstance(reported.finding, Anomaly) and len(members) < len(reported.members):
            reported = Reported(reported.sort, restrict_to_flaws(reported.finding, members))
        if record is None:
            return Part(reported, None)
        marks = {mark for member in members for mark in member.marks}
        outlines = {member.outline for member in members}
        touched = marks | outlines
        is_whole = all(not touched.isdisjoint(self._marks_of([member])) for member in record.reported.members)
        return Part(reported, record, is_whole, is_same=self.marks[record.id] <= touched)


def _cause(reported: Reported) -> str:
    return reported.finding.id if isinstance(reported.finding, Anomaly) else ""


def _renamed_marks(before: Sequence[Reported], now: Sequence[Reported]) -> dict[Mark, Mark]:
    """Pair each mark that is gone with a new one that differs only in the names of its blank nodes."""
    old, new = (dict(_with_blank_nodes(findings)) for findings in (before, now))
    strangers: dict[Mark, list[Mark]] = defaultdict(list)
    for mark in sorted(new.keys() - old.keys()):
        strangers[new[mark]].append(mark)
    return {mark: strangers[old[mark]].pop() for mark in sorted(old.keys() - new.keys()) if strangers[old[mark]]}


def _with_blank_nodes(findings: Iterable[Reported]) -> Iterator[tuple[Mark, Mark]]:
    members = (member for reported in findings for member in reported.members if member.routes)
    return ((mark, member.lasting(mark)) for member in members for mark in member.marks)


class _ConflictIndex:
    """The stored suspects that a job did not blame again."""

    def __init__(self, records: Iterable[Record]) -> None:
        self._facts: dict[str, set[Mark]] = {}
        self._by_mark: dict[Mark, list[Record]] = defaultdict(list)
        for record in records:
            self._facts[record.id] = set[Mark]().union(*map(_lasting_marks, record.reported.flaws))
            for mark in self._facts[record.id]:
                self._by_mark[mark].append(record)

    def blamed_otherwise(self, suspect: Reported) -> Record | None:
        """The record that has the suspect's conflicts, and blames another of their facts.

        A verdict holds only if it covers all of them. A record without one passes to the first suspect that shares any.
        """
        sharing = [self._having(conflict) for conflict in suspect.flaws]
        judged = [[record for record in records if record.verdict] for records in sharing]
        if all(judged):
            return min((r for records in judged for r in records), key=lambda r: (r.verdict == DISMISSED, r.id))
        record = next((record for records in sharing for record in records if not record.verdict), None)
        if record:
            self._facts[record.id] = set()
        return record

    def _having(self, conflict: Flaw) -> list[Record]:
        marks = _lasting_marks(conflict)
        return [record for record in self._by_mark.get(min(marks), ()) if marks <= self._facts[record.id]]


def _lasting_marks(flaw: Flaw) -> set[Mark]:
    return set(map(flaw.lasting, flaw.marks))
