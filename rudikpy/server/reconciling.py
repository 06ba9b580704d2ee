"""What becomes of the stored records when a job has reported, and their flaws have been looked up."""

from collections import Counter, defaultdict
from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from rudikpy.evidence.finding import Anomaly
from rudikpy.evidence.flaws import Flaw, Mark, is_cut, restrict_to_flaws, whole_of
from rudikpy.findings.results import Findings
from rudikpy.rules.ruleset import Json
from rudikpy.server.recognising import Part, recognise_findings
from rudikpy.server.records import DISMISSED, SORTS, Record, Reported, Standing, digest, reported_in, unused_id

_NARROWING = ("predicates", "settings", "classes", "entities", "select")


@dataclass(frozen=True)
class Report:
    """What one job found."""

    job: str
    request: Json
    findings: Findings

    @property
    def request_digest(self) -> str:
        return digest(sorted((key, value) for key, value in self.request.items() if value))

    def would_list(self, record: Record) -> bool:
        """Whether the job would have listed the finding, if it still stood by it."""
        findings = self.findings
        sort = record.reported.sort
        listed = dict(zip(SORTS, (findings.suspects, findings.anomalies, findings.predictions), strict=True))
        if not findings.run.get("complete") or findings.totals.get(sort) != len(listed[sort]):
            return False
        is_plain_audit = self.request["task"] == "audit" and not any(map(self.request.get, _NARROWING))
        has_run = any(entry.check == record.reported.check for entry in findings.coverage)
        return record.request == self.request_digest or (is_plain_audit and has_run)


class Reconciliation:
    def __init__(
        self, records: Sequence[Record], report: Report, persists: Mapping[Flaw, bool], later: Container[str] = ()
    ) -> None:
        """`persists` says of each stored flaw whether the data has it, as far as that is known.

        The `later` jobs started after this one, and may have seen newer data. Their records are left as they are.
        """
        self.records = {record.id: record for record in records}
        """All of the source's, as they stand afterwards."""
        self.parts: list[Part] = []
        """The job's findings, each with its record."""
        self.changes: Counter[str] = Counter(new=0, fixed=0)
        """How many suspects and anomalies are new, and how many fixed."""
        self._later = later
        self._report = report
        self._request = report.request_digest
        self._persists = persists
        self._returned: set[str] = set()
        found = list(reported_in(report.findings))
        self._blamed = {mark for one in found if one.sort == "suspects" for mark in _lasting_marks(one)}
        for record in records:
            if record.job not in later:
                self._settle(self._made_whole(record))
        self._take_in(found)

    def _made_whole(self, record: Record) -> Record:
        """A group that was stored in part gets its other members, or else stands only for those that it lists."""
        if record.request or not isinstance(record.reported.finding, Anomaly) or not is_cut(record.reported.finding):
            return record
        if whole := whole_of(record.reported.finding, self._report.findings.anomalies):
            return self._put(replace(record, reported=Reported("anomalies", whole), request=self._request))
        if self._report.would_list(record):
            listed = Reported("anomalies", replace(record.reported.finding, count=0))
            return self._put(replace(record, reported=listed, request=self._request))
        return record

    def _settle(self, record: Record) -> None:
        """Mark what the data no longer has as fixed, and what it has again as open."""
        reported = record.reported
        has = {flaw: self._persists.get(flaw) for flaw in reported.flaws}
        if reported.sort == "suspects" and not self._blamed.isdisjoint(_lasting_marks(reported)):
            has = dict.fromkeys(has, True)
        if record.standing is Standing.FIXED:
            if returned := [flaw for flaw in has if has[flaw]]:
                self._reopen(record, returned)
            elif not record.request and None not in has.values():
                self._put(replace(record, request=self._request))
            return
        is_partly_stored = not record.request and isinstance(reported.finding, Anomaly) and is_cut(reported.finding)
        # What was dismissed needed no fix.
        if record.verdict == DISMISSED or is_partly_stored:
            return
        gone = [flaw for flaw in has if has[flaw] is False]
        if len(gone) == len(has) or (gone and reported.sort == "anomalies"):
            self._change(record, gone, replace(record, standing=Standing.FIXED, request=self._request))
            self.changes["fixed"] += reported.sort != "predictions"

    def _reopen(self, record: Record, flaws: Sequence[Flaw]) -> None:
        if not record.request or record.verdict == DISMISSED:
            # It was called fixed without being looked up, or was no error. Either way its verdict still holds.
            self._change(record, flaws, replace(record, standing=Standing.CURRENT))
            return
        reopened = replace(record, standing=Standing.CURRENT, verdict=None, review=None, is_new=True)
        self._returned.add(self._change(record, flaws, reopened).id)
        self.changes["new"] += record.reported.sort != "predictions"

    def _change(self, record: Record, flaws: Sequence[Flaw], changed: Record) -> Record:
        """Change a record, or only some members of a group. Those that are not fixed keep its id."""
        finding = record.reported.finding
        rest = set(record.reported.flaws).difference(flaws)
        if not rest or not isinstance(finding, Anomaly):
            return self._put(changed)
        changed = replace(changed, reported=Reported("anomalies", restrict_to_flaws(finding, flaws)))
        record = replace(record, reported=Reported("anomalies", restrict_to_flaws(finding, rest)))
        fixed, standing = (changed, record) if changed.standing is Standing.FIXED else (record, changed)
        self._put(replace(fixed, id=unused_id(fixed.reported, self.records)))
        return self._put(standing)

    def _take_in(self, found: Sequence[Reported]) -> None:
        standing = [record for record in self.records.values() if record.standing is not Standing.FIXED]
        of_record: dict[str, list[Part]] = defaultdict(list)
        for part in recognise_findings(found, standing):
            if part.record:
                of_record[part.record.id].append(part)
                self.parts.append(part)
            else:
                self.parts.append(part._replace(record=self._add(part.reported)))
        for record in (record for record in standing if record.job not in self._later):
            is_open = record.standing is Standing.CURRENT and not record.verdict
            if record.id in of_record:
                self._renew(record, of_record[record.id])
            elif is_open and record.id not in self._returned and self._report.would_list(record):
                self._put(replace(record, standing=Standing.WITHDRAWN))

    def _add(self, reported: Reported) -> Record:
        self.changes["new"] += reported.sort != "predictions"
        key = unused_id(reported, self.records)
        return self._put(Record(id=key, reported=reported, job=self._report.job, request=self._request))

    def _renew(self, record: Record, parts: Sequence[Part]) -> None:
        best = max(parts, key=lambda part: part.reported.finding.score)
        stored = record.reported
        if record.verdict:
            # It stays what was judged: the same facts, to be mended in the same way.
            reported = best.reported if best.is_as_stored else stored
        elif best.is_whole:
            reported = best.reported
        else:
            reported = Reported(stored.sort, replace(stored.finding, score=best.reported.finding.score))
        is_new = record.id in self._returned
        self._put(replace(record, reported=reported, standing=Standing.CURRENT, is_new=is_new, request=self._request))

    def _put(self, record: Record) -> Record:
        self.records[record.id] = replace(record, job=self._report.job)
        return self.records[record.id]


def _lasting_marks(reported: Reported) -> Iterator[Mark]:
    return (member.lasting(mark) for member in reported.members for mark in member.marks)
