"""Each source's findings in the database, with people's verdicts and what changed since the audit before."""

import json
import sqlite3
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cache
from typing import Any

from rudikpy.evidence.finding import Anomaly, Finding
from rudikpy.rdf.graphs import GraphLayout
from rudikpy.rdf.terms import external
from rudikpy.rules.ruleset import Json
from rudikpy.server import rule_store
from rudikpy.server.database import Database, Where, pack, page, searchable
from rudikpy.server.problems import ProblemError
from rudikpy.server.records import DISMISSED, SORTS, Record, Reported, Standing, repair_in

SEARCHES = {sort: (sort,) for sort in SORTS} | {"errors": ("suspects", "anomalies")}
"""What a client can list. `errors` is the one ranking that people review."""
STATES = {
    "open": "standing = 'current' AND verdict IS NULL",
    "new": "standing = 'current' AND verdict IS NULL AND is_new",
    "confirmed": "standing = 'current' AND verdict = 'right'",
    "dismissed": "standing = 'current' AND verdict = 'wrong'",
    "fixed": "standing = 'fixed'",
    "withdrawn": "standing = 'withdrawn'",
}
REVIEW_SAMPLE = 20  # A few minutes of work, which tell a good rule from a bad one.


def records(database: Database, source: str) -> list[Record]:
    rows = database.execute("SELECT * FROM findings WHERE source = ? ORDER BY id", (source,))
    return [_record(row, _reported_once(row["sort"], row["entry"])) for row in rows]


def dismissed(database: Database, source: str) -> list[Finding | Anomaly]:
    select = "SELECT sort, entry FROM findings WHERE source = ? AND verdict = ? ORDER BY id"
    return [_reported(*row).finding for row in database.execute(select, (source, DISMISSED))]


def record_of(database: Database, source: str, finding: str) -> Record:
    row = _row(database, source, finding)
    return _record(row, _reported(row["sort"], row["entry"]))


def ids(database: Database, source: str) -> set[str]:
    return {row["id"] for row in database.execute("SELECT id FROM findings WHERE source = ?", (source,))}


def _record(row: sqlite3.Row, reported: Reported) -> Record:
    return Record(
        id=row["id"],
        reported=reported,
        standing=Standing(row["standing"]),
        verdict=row["verdict"],
        review=row["review"] and json.loads(row["review"]),
        is_new=bool(row["is_new"]),
        job=row["job"],
        request=row["request"],
    )


def _reported(sort: str, entry: str) -> Reported:
    return Reported(sort, (Anomaly if sort == "anomalies" else Finding).from_json(json.loads(entry)))


# A job reads them twice, the second time while it holds the lock. Its process ends with it.
_reported_once = cache(_reported)


def names_in(database: Database, source: str, findings: Iterable[str]) -> dict[str, str]:
    select = "SELECT names FROM findings WHERE source = ? AND id IN (SELECT value FROM json_each(?))"
    rows = database.execute(select, (source, pack(sorted(findings))))
    return {term: name for row in rows for term, name in json.loads(row["names"]).items()}


def put(database: Database, source: str, record: Record, names: Mapping[str, str]) -> None:
    finding = record.reported.finding
    terms = {*map(external, finding.terms())}
    shown = sorted({*map(external, replace(finding, more=()).terms())})
    if isinstance(finding, Anomaly):
        predicate = external(finding.predicates[0]) if finding.predicates else ""
        words = [finding.check, finding.message]
        rules = {finding.rule} - {""}
    else:
        predicate = external(finding.p)
        words = [entry.reason for entry in finding.evidence if entry.reason]
        rules = {entry.rule for entry in finding.evidence if not entry.reason}
    columns = {
        "sort": record.reported.sort,
        "predicate": predicate,
        "score": round(finding.score, 4),
        "comes_last": finding.comes_last,
        "standing": record.standing,
        "verdict": record.verdict,
        "review": record.review and pack(record.review),
        "is_new": record.is_new,
        "job": record.job,
        "request": record.request,
        "search": searchable(finding.summary, *words, *(names.get(term, term) for term in shown), hidden=shown),
        "entry": pack(finding.as_json()),
        "names": pack({term: names.get(term, term) for term in terms}),
    }
    database.execute("DELETE FROM findings WHERE source = ? AND id = ?", (source, record.id))
    database.execute(
        f"INSERT INTO findings (source, id, {', '.join(columns)}) VALUES (?, ?{', ?' * len(columns)})",
        (source, record.id, *columns.values()),
    )
    database.executemany("INSERT INTO grounds VALUES (?, ?, ?)", [(source, rule, record.id) for rule in rules])


def put_layout(database: Database, source: str, layout: GraphLayout) -> None:
    database.execute("INSERT OR REPLACE INTO layouts VALUES (?, ?)", (source, layout))


def layout_of(database: Database, source: str) -> GraphLayout:
    """Which of the source's graphs held facts at its last job. Until there is one, any may."""
    row = database.execute("SELECT graphs FROM layouts WHERE source = ?", (source,)).fetchone()
    return GraphLayout(row["graphs"]) if row else GraphLayout.BOTH


def restand(database: Database, source: str, rule: str | None = None) -> None:
    """Hide the findings that have no verdict and that only rejected rules speak for, and show the others."""
    where = Where(source=source).also("standing IN ('current', 'hidden')")
    where.also("(sort != 'anomalies' OR json_extract(entry, '$.rule') IS NOT NULL)")
    if rule:
        _of_rule(where, source, rule)
    database.execute(
        "UPDATE findings SET standing = iif(verdict IS NOT NULL"
        " OR json_extract(entry, '$.evidence[0].reason') IS NOT NULL"
        " OR EXISTS (SELECT 1 FROM grounds AS g INDEXED BY grounds_by_finding"
        " JOIN rules AS r ON r.source = g.source AND r.id = g.rule WHERE g.source = findings.source"
        f" AND g.finding = findings.id AND r.status != 'rejected'), 'current', 'hidden') WHERE {where}",
        where.values,
    )


def listing(database: Database, source: str, query: Mapping[str, Any]) -> Json:
    sorts = SEARCHES[query["sort"]]
    where = Where(source=source, predicate=query.get("predicate"), job=query.get("job")).also(STATES[query["state"]])
    where.also(f"sort IN ({', '.join('?' * len(sorts))})", *sorts)
    if rule := query.get("rule"):
        _of_rule(where, source, rule)
    if check := query.get("check"):
        where.also("coalesce(json_extract(entry, '$.check'), 'violations') = ?", check)
    rows, about = page(database, "findings", where.containing(query.get("q")), "comes_last, score DESC, id", query)
    return _shown(database, source, rows) | about


def sample(database: Database, source: str, rule: str) -> Json:
    """An id is a hash, so the first ones are a random sample that stays the same while it is reviewed."""
    where = _of_rule(Where(source=source, standing="current"), source, rule)
    where.also("?", rule_store.get(database, source, rule)["status"] != "rejected")
    rows, about = page(database, "findings", where, "id", {"limit": REVIEW_SAMPLE, "offset": 0})
    return _shown(database, source, rows) | about | {"total": len(rows)}


def _of_rule(where: Where, source: str, rule: str) -> Where:
    return where.also("id IN (SELECT finding FROM grounds WHERE source = ? AND rule = ?)", source, rule)


def _shown(database: Database, source: str, rows: list[sqlite3.Row]) -> Json:
    items = [_item(row) for row in rows]
    cited = {evidence["rule"] for item in items for evidence in item.get("evidence", ())}
    standing = rule_store.standing_among(database, source, cited)
    for item in (item for item in items if "evidence" in item):
        # A finding that outlasts all its rules still shows what they said.
        kept = [evidence for evidence in item["evidence"] if evidence["rule"] in standing or "reason" in evidence]
        item["evidence"] = kept or item["evidence"]
    cited = {evidence["rule"] for item in items for evidence in item.get("evidence", ())}
    rules, names = rule_store.entries(database, source, cited)
    for row in rows:
        names |= json.loads(row["names"])
    return {"items": items, "rules": rules, "names": names}


def _item(row: sqlite3.Row) -> Json:
    marks = {
        "id": row["id"],
        "score": row["score"],
        "verdict": row["verdict"],
        "new": bool(row["is_new"]),
        "fixed": row["standing"] == "fixed",
    }
    if review := row["review"] and json.loads(row["review"]):
        marks |= {"review": {key: review[key] for key in ("by", "at", "note")}, **repair_in(review)}
    return {"sort": row["sort"], **json.loads(row["entry"]), **marks}


def put_verdict(database: Database, source: str, finding: str, verdict: str | None, review: Json) -> None:
    database.execute(
        "UPDATE findings SET verdict = ?1, standing = iif(?1 IS NULL OR standing = 'fixed', standing, 'current'),"
        " review = ?2 WHERE source = ?3 AND id = ?4",
        (verdict, pack(review), source, finding),
    )


def one(database: Database, source: str, finding: str) -> Json:
    return _item(_row(database, source, finding))


def _row(database: Database, source: str, finding: str) -> sqlite3.Row:
    select = "SELECT * FROM findings WHERE source = ? AND id = ?"
    row: sqlite3.Row | None = database.execute(select, (source, finding)).fetchone()
    if row is None:
        raise ProblemError(404, "there is no such finding")
    return row


def open_count(database: Database, source: str, sort: str) -> int:
    select = f"SELECT count(*) FROM findings WHERE source = ? AND sort = ? AND {STATES['open']}"
    return int(database.execute(select, (source, sort)).fetchone()[0])


def error_counts(database: Database, source: str) -> dict[str, int]:
    """How many suspects and anomalies are in each state."""
    sums = ", ".join(f"count(*) FILTER (WHERE {condition})" for condition in STATES.values())
    row = database.execute(f"SELECT {sums} FROM findings WHERE source = ? AND sort != 'predictions'", (source,))
    return dict(zip(STATES, row.fetchone(), strict=True))


def by_predicate(database: Database, source: str) -> list[Json]:
    select = "SELECT predicate, names, sum(status != 'rejected') FROM rules WHERE source = ? GROUP BY predicate"
    found = {
        p: {"predicate": p, "name": json.loads(names).get(p, p), "rules": rules, **dict.fromkeys(SORTS, 0)}
        for p, names, rules in database.execute(select, (source,))
    }
    for sort in SORTS:
        select = f"SELECT predicate, names, count(*) FROM findings WHERE source = ? AND sort = ? AND {STATES['open']}"
        for p, names, count in database.execute(f"{select} AND predicate != '' GROUP BY predicate", (source, sort)):
            # An anomaly's predicate need not have a rule.
            blank = {"predicate": p, "name": json.loads(names).get(p, p), "rules": 0, **dict.fromkeys(SORTS, 0)}
            (found.setdefault(p, blank) if sort == "anomalies" else found.get(p, blank))[sort] = count
    return sorted(found.values(), key=lambda entry: entry["name"].casefold())
