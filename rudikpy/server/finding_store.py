"""Each source's current findings, with people's verdicts and what changed since the audit before.

A finding stands as `current`, as `hidden` (no unrejected rule speaks for it), or as `fixed`.
"""

import hashlib
import json
import sqlite3
from collections.abc import Mapping
from typing import Any

from rudikpy.rules.ruleset import Json
from rudikpy.server import rule_store
from rudikpy.server.database import Database, Where, packed, page, searchable
from rudikpy.server.problems import ProblemError
from rudikpy.web.presentation import present

SORTS = ("suspects", "predictions")
STATES = {
    "open": "standing = 'current' AND verdict IS NULL",
    "new": "standing = 'current' AND verdict IS NULL AND is_new",
    "confirmed": "standing = 'current' AND verdict = 'right'",
    "dismissed": "standing = 'current' AND verdict = 'wrong'",
    "fixed": "standing = 'fixed'",
}
SAMPLE = 20


def finding_id(sort: str, entry: Json) -> str:
    return hashlib.sha256(packed([sort, entry["s"], entry["p"], entry["o"]]).encode()).hexdigest()[:16]


def record(database: Database, source: str, job: str, result: Json, *, whole: bool) -> dict[str, int]:
    """Take in a job's findings, and return how many suspects are new and how many are fixed.

    `whole` says that the job looked at all facts of its rules' predicates, so that what it lacks is gone.
    """
    names, changes = present(result)["names"], {"new": 0, "fixed": 0}
    for sort in result.keys() & SORTS:
        before = database.execute("SELECT id, standing FROM findings WHERE source = ? AND sort = ?", (source, sort))
        standing = dict(before.fetchall())
        new = sum(_put(database, source, job, sort, entry, names, standing) for entry in result[sort])
        complete = whole and result["run"]["complete"] and result["totals"][sort] == len(result[sort])
        fixed = _retire(database, source, job, sort, result) if complete else 0
        if sort == "suspects":
            changes = {"new": new, "fixed": fixed}
    restand(database, source)
    return changes


def _put(
    database: Database,
    source: str,
    job: str,
    sort: str,
    entry: Json,
    names: Mapping[str, str],
    standing: Mapping[str, str],
) -> bool:
    key = finding_id(sort, entry)
    triple = [entry["s"], entry["p"], entry["o"]]
    terms = {*triple, *(term for evidence in entry["evidence"] for fact in evidence["facts"] for term in fact)}
    own = {term: names[term] for term in terms}
    is_new = standing.get(key, "fixed") == "fixed"
    database.execute(
        "INSERT INTO findings VALUES (?, ?, ?, ?, ?, 'current', NULL, ?, ?, ?, ?, ?) ON CONFLICT DO UPDATE SET"
        " score = excluded.score, standing = 'current', is_new = excluded.is_new, job = excluded.job,"
        " search = excluded.search, entry = excluded.entry, names = excluded.names",
        (
            source,
            key,
            sort,
            entry["p"],
            entry["score"],
            is_new,
            job,
            searchable(*triple, *own.values()),
            packed(entry),
            packed(own),
        ),
    )
    database.execute("DELETE FROM grounds WHERE source = ? AND finding = ?", (source, key))
    grounds = [(source, evidence["rule"], key) for evidence in entry["evidence"]]
    database.executemany("INSERT OR IGNORE INTO grounds VALUES (?, ?, ?)", grounds)
    return is_new


def _retire(database: Database, source: str, job: str, sort: str, result: Json) -> int:
    """A finding is fixed if one of its own rules was applied again and no longer gives it.

    One whose rules were not mined again is forgotten, unless it has a verdict or waits on a rejected rule.
    """
    heads = {rule["head"]["p"] for rule in result["rules"]} | {target["predicate"] for target in result["targets"]}
    absent = Where(source=source, sort=sort, standing="current").also("job != ?", job)
    absent.also("predicate IN (SELECT value FROM json_each(?))", packed(sorted(heads)))
    applied = (
        "EXISTS (SELECT 1 FROM grounds AS g WHERE g.source = findings.source AND g.finding = findings.id"
        " AND g.rule IN (SELECT value FROM json_each(?)))"
    )
    rules = packed([rule["id"] for rule in result["rules"]])
    fixed = database.execute(
        f"UPDATE findings SET standing = 'fixed' WHERE {absent} AND {applied}", [*absent.values, rules]
    )
    database.execute(f"DELETE FROM findings WHERE {absent} AND verdict IS NULL", absent.values)
    return fixed.rowcount


def restand(database: Database, source: str, rule: str | None = None) -> None:
    """Hide the findings that only rejected rules speak for, and show the others."""
    where = Where(source=source).also("standing != 'fixed'")
    if rule:
        _of_rule(where, source, rule)
    database.execute(
        "UPDATE findings SET standing = iif(EXISTS (SELECT 1 FROM grounds AS g INDEXED BY grounds_by_finding"
        " JOIN rules AS r ON r.source = g.source AND r.id = g.rule WHERE g.source = findings.source"
        f" AND g.finding = findings.id AND r.status != 'rejected'), 'current', 'hidden') WHERE {where}",
        where.values,
    )


def dismissed(database: Database, source: str) -> set[str]:
    return {
        row[0] for row in database.execute("SELECT id FROM findings WHERE source = ? AND verdict = 'wrong'", (source,))
    }


def listing(database: Database, source: str, query: Mapping[str, Any]) -> Json:
    where = Where(source=source, sort=query["sort"], predicate=query.get("predicate")).also(STATES[query["state"]])
    if rule := query.get("rule"):
        _of_rule(where, source, rule)
    rows, about = page(database, "findings", where.containing(query.get("q")), "score DESC, id", query)
    return _shown(database, source, rows) | about


def sample(database: Database, source: str, rule: str) -> Json:
    """An id is a hash, so the first ones are a random sample that stays the same while it is reviewed."""
    where = _of_rule(Where(source=source, standing="current"), source, rule)
    where.also("?", rule_store.get(database, source, rule)["status"] != "rejected")
    rows, about = page(database, "findings", where, "id", {"limit": SAMPLE, "offset": 0})
    return _shown(database, source, rows) | about | {"total": len(rows)}


def _of_rule(where: Where, source: str, rule: str) -> Where:
    return where.also("id IN (SELECT finding FROM grounds WHERE source = ? AND rule = ?)", source, rule)


def _shown(database: Database, source: str, rows: list[sqlite3.Row]) -> Json:
    items = [_item(row) for row in rows]
    rules, names = rule_store.entries(database, source, {e["rule"] for item in items for e in item["evidence"]})
    standing = {rule["id"] for rule in rules}
    for item, row in zip(items, rows, strict=True):
        item["evidence"] = [evidence for evidence in item["evidence"] if evidence["rule"] in standing]
        names |= json.loads(row["names"])
    return {"items": items, "rules": rules, "names": names}


def _item(row: sqlite3.Row) -> Json:
    marks = {"verdict": row["verdict"], "new": bool(row["is_new"]), "fixed": row["standing"] == "fixed"}
    return {"id": row["id"], "sort": row["sort"], **json.loads(row["entry"]), **marks}


def judge(database: Database, source: str, finding: str, verdict: str | None) -> Json:
    if not database.execute(
        "UPDATE findings SET verdict = ? WHERE source = ? AND id = ?", (verdict, source, finding)
    ).rowcount:
        raise ProblemError(404, "there is no such finding")
    return _item(database.execute("SELECT * FROM findings WHERE source = ? AND id = ?", (source, finding)).fetchone())


def open_count(database: Database, source: str, sort: str) -> int:
    select = f"SELECT count(*) FROM findings WHERE source = ? AND sort = ? AND {STATES['open']}"
    return int(database.execute(select, (source, sort)).fetchone()[0])


def by_predicate(database: Database, source: str) -> list[Json]:
    select = "SELECT predicate, names, sum(status != 'rejected') FROM rules WHERE source = ? GROUP BY predicate"
    found = {
        p: {"predicate": p, "name": json.loads(names).get(p, p), "rules": rules, **dict.fromkeys(SORTS, 0)}
        for p, names, rules in database.execute(select, (source,))
    }
    for sort in SORTS:
        select = f"SELECT predicate, count(*) FROM findings WHERE source = ? AND sort = ? AND {STATES['open']}"
        for predicate, count in database.execute(f"{select} GROUP BY predicate", (source, sort)):
            found.get(predicate, {})[sort] = count
    return sorted(found.values(), key=lambda entry: entry["name"].casefold())
