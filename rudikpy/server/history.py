"""How many findings each audit left open, found and saw fixed. It outlasts the audit's job."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any

from rudikpy.rules.ruleset import Json
from rudikpy.server import finding_store
from rudikpy.server.database import Database, Where, now, page


def add(database: Database, source: str, changes: Mapping[str, int], *, is_whole: bool) -> None:
    left_open = finding_store.error_counts(database, source)["open"]
    database.execute(
        "INSERT INTO history VALUES (?, ?, ?, ?, ?, ?)",
        (source, now(), is_whole, left_open, changes["new"], changes["fixed"]),
    )


def listing(database: Database, source: str, query: Mapping[str, Any]) -> Json:
    rows, about = page(database, "history", Where(source=source), "time DESC", query)
    return {"items": [{key: row[key] for key in ("time", "open", "new", "fixed")} for row in rows], **about}


def last_good_audit(database: Database, source: str) -> float:
    """When the whole source was last audited, in seconds since 1970, or 0."""
    time = database.execute("SELECT max(time) FROM history WHERE source = ? AND is_whole", (source,)).fetchone()[0]
    return datetime.fromisoformat(time).timestamp() if time else 0
