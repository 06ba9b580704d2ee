"""Jobs and their results in the database. A job leaves a state only by an update that names that state."""

import gzip
import json
import secrets
import sqlite3
from collections.abc import Mapping
from typing import Any

from rudikpy.rules.ruleset import Json
from rudikpy.server.database import Database, Where, now, pack, page
from rudikpy.server.problems import ProblemError

STATES = ("queued", "running", "done", "failed", "cancelled")
ACTIVE = STATES[:2]


def submit(database: Database, request: Json, room: int, *, scheduled: bool = False) -> str:
    if counts(database)["queued"] >= room:
        raise ProblemError(429, f"the queue already holds {room} jobs; try again when some have finished")
    job = secrets.token_hex(8)
    shown = {"predicates": request.get("predicates", []), "settings": request.get("settings", {})}
    shown |= {"other": request["other"]} if "other" in request else {}
    database.execute(
        "INSERT INTO jobs (id, task, source, state, scheduled, created, shown) VALUES (?, ?, ?, 'queued', ?, ?, ?)",
        (job, request["task"], request["source"], scheduled, now(), pack(shown)),
    )
    database.execute("INSERT INTO requests VALUES (?, ?)", (job, pack(request)))
    return job


def counts(database: Database) -> dict[str, int]:
    return dict.fromkeys(STATES, 0) | dict(
        database.execute("SELECT state, count(*) FROM jobs GROUP BY state").fetchall()
    )


def get(database: Database, job: str) -> Json:
    row = database.execute("SELECT * FROM jobs WHERE id = ?", (job,)).fetchone()
    if row is None:
        raise ProblemError(404, "there is no such job")
    return _shown(row)


def listing(database: Database, query: Mapping[str, Any]) -> Json:
    where = Where(**{key: query.get(key) for key in ("source", "task", "state")})
    rows, about = page(database, "jobs", where, "number DESC", query)
    return {"items": [_shown(row) for row in rows], **about}


def _shown(row: sqlite3.Row) -> Json:
    plain = {key: row[key] for key in ("id", "task", "source", "state", "created", "started", "finished", "error")}
    extra = {"scheduled": bool(row["scheduled"]), "summary": json.loads(row["summary"] or "null"), "progress": None}
    return {**plain, **json.loads(row["shown"]), **extra}


def request_of(database: Database, job: str) -> Json:
    request: Json = json.loads(database.execute("SELECT request FROM requests WHERE job = ?", (job,)).fetchone()[0])
    return request


def claim(database: Database) -> Json | None:
    """Start the job that has waited longest."""
    row = database.execute("SELECT id FROM jobs WHERE state = 'queued' ORDER BY number LIMIT 1").fetchone()
    if row is None:
        return None
    database.execute("UPDATE jobs SET state = 'running', started = ? WHERE id = ?", (now(), row["id"]))
    return get(database, row["id"])


def requeue(database: Database) -> None:
    database.execute("UPDATE jobs SET state = 'queued', started = NULL WHERE state = 'running'")


def end(database: Database, job: str, state: str, error: str | None = None) -> bool:
    """Return whether the job was still active."""
    update = "UPDATE jobs SET state = ?, error = ?, finished = ? WHERE id = ? AND state IN ('queued', 'running')"
    return bool(
        database.execute(update, (state, error and error.encode(errors="replace").decode(), now(), job)).rowcount
    )


def store_result(database: Database, job: str, result: Json, summary: Json) -> None:
    database.execute("UPDATE jobs SET summary = ? WHERE id = ?", (pack(summary), job))
    database.execute("INSERT INTO results VALUES (?, ?)", (job, gzip.compress(pack(result).encode(), 3)))


def gzipped_result(database: Database, job: str) -> bytes:
    state = get(database, job)["state"]
    row = database.execute("SELECT gzipped FROM results WHERE job = ?", (job,)).fetchone()
    if row is None:
        raise ProblemError(409, f"the job is {state}, and has no result")
    return bytes(row[0])


def started_after(database: Database, job: str) -> set[str]:
    select = "SELECT id FROM jobs WHERE started > (SELECT started FROM jobs WHERE id = ?)"
    return {row["id"] for row in database.execute(select, (job,))}


def last_audit(database: Database, source: str) -> Json | None:
    select = "SELECT * FROM jobs WHERE source = ? AND scheduled ORDER BY number DESC LIMIT 1"
    row = database.execute(select, (source,)).fetchone()
    return _shown(row) if row else None


def forget_old(database: Database, keep: int) -> None:
    """Each source's last scheduled audit stays, since the next is timed from it."""
    database.execute(
        "DELETE FROM jobs WHERE state NOT IN ('queued', 'running') AND number <= (SELECT max(number) FROM jobs) - ?"
        " AND number NOT IN (SELECT max(number) FROM jobs WHERE scheduled GROUP BY source)",
        (keep,),
    )
