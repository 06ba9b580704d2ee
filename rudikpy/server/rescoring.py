"""Moving the scores of a source's open findings by the verdicts on others. An entry keeps its first score."""

from rudikpy.scoring.reviews import Reviews, Traits
from rudikpy.server.database import Database

_SELECT = (
    "SELECT sort, coalesce(json_extract(entry, '$.check'), json_extract(entry, '$.evidence[0].rule'), ''), predicate,"
    " json_extract(entry, '$.score'), verdict, score, id FROM findings WHERE source = ? AND "
)


def rescore(database: Database, source: str) -> dict[str, float]:
    """Return the open findings' scores that differ from their entries', by id."""
    judged = database.execute(_SELECT + "verdict IS NOT NULL", (source,)).fetchall()
    reviews = Reviews([(Traits(*row[:3]), row[3], row[4] == "right") for row in judged])
    moved = {}
    changes = []
    for *traits, own, _, stored, key in database.execute(_SELECT + "verdict IS NULL", (source,)).fetchall():
        if (score := reviews.score(Traits(*traits), own)) != own:
            moved[key] = score
        if score != stored:
            changes.append((score, source, key))
    database.executemany("UPDATE findings SET score = ? WHERE source = ? AND id = ?", changes)
    return moved
