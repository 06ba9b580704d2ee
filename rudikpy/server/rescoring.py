"""Moving the scores of a source's open findings by the verdicts on others. An entry keeps its first score."""

import json
import sqlite3

from rudikpy.scoring.reviews import Reviews, Traits
from rudikpy.server.database import Database

_SELECT = (
    "SELECT sort, coalesce(json_extract(entry, '$.check'), json_extract(entry, '$.evidence[0].rule'), '') AS origin,"
    " predicate, coalesce(json_extract(entry, '$.features'), '{}') AS features,"
    " json_extract(entry, '$.score') AS first_score, verdict, score, id FROM findings WHERE source = ? AND "
)


def rescore(database: Database, source: str) -> dict[str, float]:
    """Return the open findings' scores that differ from their entries', by id."""
    judged = database.execute(_SELECT + "verdict IS NOT NULL", (source,)).fetchall()
    reviews = Reviews([(_traits(row), row["first_score"], row["verdict"] == "right") for row in judged])
    moved = {}
    changes = []
    for row in database.execute(_SELECT + "verdict IS NULL", (source,)).fetchall():
        if (score := reviews.score(_traits(row), row["first_score"])) != row["first_score"]:
            moved[row["id"]] = score
        if score != row["score"]:
            changes.append((score, source, row["id"]))
    database.executemany("UPDATE findings SET score = ? WHERE source = ? AND id = ?", changes)
    return moved


def _traits(row: sqlite3.Row) -> Traits:
    return Traits(row["sort"], row["origin"], row["predicate"], json.loads(row["features"]))
