"""A job's findings on their way into the database, and people's verdicts on their way into its result."""

from collections import Counter
from collections.abc import Mapping, Sequence

from rudikpy.evidence.flaws import Flaw, FlawKind
from rudikpy.findings.persistence import persisting
from rudikpy.findings.results import Findings
from rudikpy.rules.ruleset import Json
from rudikpy.server import finding_store, job_store
from rudikpy.server.database import Database
from rudikpy.server.recognising import Part, recognise_findings
from rudikpy.server.reconciling import Reconciliation, Report
from rudikpy.server.records import CONFIRMED, DISMISSED, SORTS, Record, Standing, repair_in, reported_in
from rudikpy.server.rescoring import rescore
from rudikpy.tasks.context import TaskContext
from rudikpy.textio.wording import counted
from rudikpy.web.presentation import present


async def looked_up(task: TaskContext, records: Sequence[Record], findings: Findings) -> dict[Flaw, bool]:
    """Whether the data has each stored flaw. What a job has just found needs no asking."""
    found = {flaw: True for reported in reported_in(findings) for flaw in reported.flaws}
    open_to_change = (r for r in records if r.verdict != DISMISSED or r.standing is Standing.FIXED)
    asked = {flaw for record in open_to_change for flaw in record.reported.flaws if flaw not in found}
    missing = len(task.run.missing)
    answers = await persisting(task.graph, asked, task.settings.max_facts)
    if task.connection.missing() or len(task.run.missing) > missing:
        # A fact may lie in the part that was not read.
        answers = {flaw: True for flaw in answers if answers[flaw] and flaw.kind is FlawKind.CLASH}
    return found | answers


def record(
    database: Database, report: Report, persists: Mapping[Flaw, bool], result: Json
) -> tuple[list[Part], Mapping[str, int]]:
    """Return the job's findings with their records, and how many errors are new and how many fixed."""
    source = report.request["source"]
    before = {record.id: record for record in finding_store.records(database, source)}
    later = job_store.started_after(database, report.job)
    outcome = Reconciliation(list(before.values()), report, persists, later)
    changed = [record for record in outcome.records.values() if record is not before.get(record.id)]
    names = finding_store.names_in(database, source, (record.id for record in changed)) | present(result)["names"]
    for record in changed:
        finding_store.put(database, source, record, names)
    finding_store.restand(database, source)
    finding_store.put_layout(database, source, report.findings.layout)
    return outcome.parts, outcome.changes


def recognise(database: Database, report: Report) -> list[Part]:
    """The same parts for a job that leaves the database alone."""
    records = finding_store.records(database, report.request["source"])
    return recognise_findings(
        list(reported_in(report.findings)), [r for r in records if r.standing is not Standing.FIXED]
    )


def apply_verdicts(database: Database, source: str, parts: Sequence[Part], result: Json) -> None:
    """Drop what was dismissed, and move the scores of findings that are like judged ones.

    A group is listed by its records, so that a verdict on an id in the result covers the facts beside it.
    """
    moved = rescore(database, source)
    targets = {target["predicate"]: target for target in result.get("targets", ())}
    kept: dict[str, list[Json]] = {sort: [] for sort in SORTS if sort in result}
    dismissed: Counter[str] = Counter()
    for part in parts:
        reported = part.reported
        record = part.record
        entry = reported.finding.as_json()
        if record and record.verdict == DISMISSED:
            dismissed["predictions" if reported.sort == "predictions" else "suspects"] += 1
            if reported.sort in targets.get(entry.get("p"), ()):
                targets[entry["p"]][reported.sort] -= 1
            continue
        if record:
            entry["score"] = moved.get(record.id, entry["score"])
            entry |= {"id": record.id} if "id" in entry else {}
            entry |= (
                {"verdict": CONFIRMED, **repair_in(record.review)}
                if record.verdict == CONFIRMED and part.is_as_stored
                else {}
            )
        kept[reported.sort].append(entry)
    for sort, entries in kept.items():
        result["totals"][sort] += len(entries) - len(result[sort])
        result[sort] = sorted(entries, key=lambda entry: ("implied" in entry, -entry["score"]))
    if dismissed:
        result["run"]["notes"].append(f"{counted(dismissed.total(), 'dismissed findings')} not listed")
    for name, count in dismissed.items():
        result["run"].setdefault("withheld", {}).setdefault(name, []).append(f"reviewers dismissed {count:,}")
