"""What the webhook is told. A notice is stored with the event that it tells of, and kept until it has arrived."""

from collections.abc import Mapping

from rudikpy.rules.ruleset import Json
from rudikpy.server import finding_store
from rudikpy.server.database import Database, now, pack
from rudikpy.textio.wording import counted

TOLD_FINDINGS = 20
TOLD_FACTS = 20  # Of each list of a finding.


def add_findings(database: Database, job: str, source: str, changes: Mapping[str, int]) -> None:
    query = {"sort": "errors", "state": "new", "job": job, "limit": TOLD_FINDINGS, "offset": 0}
    found = finding_store.listing(database, source, query)
    if found["total"]:
        items = [{key: _first(value) for key, value in item.items()} for item in found["items"]]
        details = {"new": found["total"], "fixed": changes["fixed"], "findings": items}
        _add(database, "findings", job, source, f"{source} has {counted(found['total'], 'new findings')}.", details)


def add_failure(database: Database, job: Json) -> None:
    text = f"A job failed on {job['source']}: {job['task']}."
    _add(database, "job failed", job["id"], job["source"], text, {"task": job["task"], "error": job["error"]})


def _first(value: object) -> object:
    return value[:TOLD_FACTS] if isinstance(value, list) else value


def _add(database: Database, event: str, job: str, source: str, text: str, details: Json) -> None:
    """Chat services read `text` as markup, so nothing of a graph's is in it."""
    payload = {"id": job, "event": event, "source": source, "time": now(), "text": text, **details}
    database.execute("INSERT INTO notices (payload) VALUES (?)", (pack(payload),))


def waiting(database: Database) -> list[int]:
    """Their numbers, oldest first."""
    return [row[0] for row in database.execute("SELECT number FROM notices ORDER BY number")]


def payload_of(database: Database, number: int) -> str:
    return str(database.execute("SELECT payload FROM notices WHERE number = ?", (number,)).fetchone()[0])


def remove(database: Database, number: int) -> None:
    database.execute("DELETE FROM notices WHERE number = ?", (number,))
