"""The server's SQLite file, and the migrations that keep every older one readable."""

import json
import sqlite3
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, TypeAlias

from rudikpy.errors import RudikpyError

Database: TypeAlias = sqlite3.Connection

FILE = "rudikpy.sqlite"
_HIDDEN = "\x1e"  # Python takes it for a space, so no searched word holds it.

# Append only. A file's `user_version` is how many of these it has had.
MIGRATIONS: Sequence[str] = (
    """
    CREATE TABLE jobs (
        number INTEGER PRIMARY KEY AUTOINCREMENT, id TEXT NOT NULL UNIQUE, task TEXT NOT NULL, source TEXT NOT NULL,
        state TEXT NOT NULL, scheduled INTEGER NOT NULL, created TEXT NOT NULL, started TEXT, finished TEXT,
        error TEXT, summary TEXT, shown TEXT NOT NULL);
    CREATE INDEX jobs_by_state ON jobs (state);
    CREATE TABLE requests (job TEXT PRIMARY KEY REFERENCES jobs (id) ON DELETE CASCADE, request TEXT NOT NULL);
    CREATE TABLE results (job TEXT PRIMARY KEY REFERENCES jobs (id) ON DELETE CASCADE, gzipped BLOB NOT NULL);
    CREATE TABLE rules (
        source TEXT NOT NULL, id TEXT NOT NULL, kind TEXT NOT NULL, predicate TEXT NOT NULL, status TEXT NOT NULL,
        rating INTEGER, confidence REAL, created TEXT NOT NULL, origin TEXT NOT NULL, search TEXT NOT NULL,
        entry TEXT NOT NULL, names TEXT NOT NULL, PRIMARY KEY (source, id));
    CREATE TABLE findings (
        source TEXT NOT NULL, id TEXT NOT NULL, sort TEXT NOT NULL, predicate TEXT NOT NULL, score REAL NOT NULL,
        standing TEXT NOT NULL, verdict TEXT, is_new INTEGER NOT NULL, job TEXT NOT NULL, search TEXT NOT NULL,
        entry TEXT NOT NULL, names TEXT NOT NULL, PRIMARY KEY (source, id));
    CREATE INDEX findings_in_order ON findings (source, sort, standing, verdict, score DESC, id, predicate, is_new);
    CREATE INDEX findings_with_a_verdict ON findings (source, id, verdict) WHERE verdict IS NOT NULL;
    CREATE TABLE grounds (
        source TEXT NOT NULL, rule TEXT NOT NULL, finding TEXT NOT NULL, PRIMARY KEY (source, rule, finding),
        FOREIGN KEY (source, finding) REFERENCES findings (source, id) ON DELETE CASCADE) WITHOUT ROWID;
    CREATE INDEX grounds_by_finding ON grounds (source, finding);
    """,
    """
    ALTER TABLE findings ADD request TEXT;
    CREATE TABLE layouts (source TEXT PRIMARY KEY, graphs TEXT NOT NULL) WITHOUT ROWID;
    UPDATE findings SET standing = 'current' WHERE standing = 'hidden' AND verdict IS NOT NULL
    """,
    """
    ALTER TABLE findings ADD comes_last INTEGER NOT NULL DEFAULT 0;
    DROP INDEX findings_in_order;
    CREATE INDEX findings_in_order ON findings
        (source, sort, standing, verdict, comes_last, score DESC, id, predicate, is_new)
    """,
    """
    CREATE TABLE history (
        source TEXT NOT NULL, time TEXT NOT NULL, is_whole INTEGER NOT NULL, open INTEGER NOT NULL,
        new INTEGER NOT NULL, fixed INTEGER NOT NULL);
    CREATE INDEX history_in_order ON history (source, time);
    CREATE TABLE notices (number INTEGER PRIMARY KEY AUTOINCREMENT, payload TEXT NOT NULL)
    """,
    "ALTER TABLE findings ADD review TEXT",
)


def connect(folder: Path) -> Database:
    database = sqlite3.connect(folder / FILE, timeout=60, isolation_level=None, check_same_thread=False)
    database.row_factory = sqlite3.Row
    try:
        database.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON")
    except sqlite3.Error:
        database.close()
        raise
    return database


def migrate(database: Database) -> None:
    version = database.execute("PRAGMA user_version").fetchone()[0]
    if version > len(MIGRATIONS):
        raise RudikpyError(f"the database has schema version {version}, from a later release; upgrade rudikpy")
    for number, script in enumerate(MIGRATIONS[version:], version + 1):
        database.executescript(f"BEGIN IMMEDIATE; {script}; PRAGMA user_version = {number}; COMMIT")


@contextmanager
def transaction(database: Database) -> Iterator[None]:
    database.execute("BEGIN IMMEDIATE")
    with database:
        yield


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="milliseconds")


def pack(value: object) -> str:
    return json.dumps(value, separators=(",", ":"))


def searchable(*shown: str, hidden: Iterable[str] = ()) -> str:
    """Only a pasted IRI is looked for in what is `hidden`."""
    text = f"{' '.join(shown)}{_HIDDEN}{' '.join(hidden)}"
    return text.casefold().encode(errors="replace").decode()


class Where:
    """Conditions and their values. Only the values ever come from a client."""

    def __init__(self, **equal: object) -> None:
        self._conditions = [f"{column} = ?" for column, value in equal.items() if value is not None]
        self.values: list[object] = [value for value in equal.values() if value is not None]

    def __str__(self) -> str:
        return " AND ".join(self._conditions) or "1"

    def also(self, condition: str, *values: object) -> "Where":
        self._conditions.append(condition)
        self.values += values
        return self

    def containing(self, words: str | None) -> "Where":
        for word in searchable(words or "").split():
            if "://" in word:
                self.also("instr(search, ?)", word)
            else:
                self.also("instr(search, ?) BETWEEN 1 AND instr(search || ?, ?)", word, _HIDDEN, _HIDDEN)
        return self


def page(
    database: Database, table: str, where: Where, order: str, query: Mapping[str, Any]
) -> tuple[list[sqlite3.Row], dict[str, Any]]:
    """Return one page's rows, and what is said about it."""
    limit = query["limit"]
    offset = query["offset"]
    total = database.execute(f"SELECT count(*) FROM {table} WHERE {where}", where.values).fetchone()[0]
    select = f"SELECT * FROM {table} WHERE {where} ORDER BY {order} LIMIT ? OFFSET ?"
    return database.execute(select, [*where.values, limit, offset]).fetchall(), {
        "total": total,
        "offset": offset,
        "limit": limit,
    }
