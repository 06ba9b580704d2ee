"""Each source's current findings, with people's verdicts and what changed since the audit before.

A finding stands as `current`, as `hidden` (no unrejected rule speaks for it), or as `fixed`.
"""

import hashlib
import json
import sqlite3
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from rudikpy.findings.model import Anomaly
from rudikpy.rdf.terms import external
from rudikpy.rules.ruleset import Json
from rudikpy.server import rule_store
from rudikpy.server.database import Database, Where, packed, page, searchable
from rudikpy.server.problems import ProblemError
from rudikpy.server.rescoring import rescore
from rudikpy.web.presentation import present

SORTS = ("suspects", "anomalies", "predictions")
SEARCHES = {sort: (sort,) for sort in SORTS} | {"errors": ("suspects", "anomalies")}
"""What a client can list. `errors` is the one ranking that people review."""
STATES = {
    "open": "standing = 'current' AND verdict IS NULL",
    "new": "standing = 'current' AND verdict IS NULL AND is_new",
    "confirmed": "standing = 'current' AND verdict = 'right'",
    "dismissed": "standing = 'current' AND verdict = 'wrong'",
    "fixed": "standing = 'fixed'",
}
# Findings that a rule is reviewed by. By judgement: a few minutes of work, which tells a good rule from a bad one.
SAMPLE = 20


def finding_id(sort: str, entry: Json) -> str:
    if sort == "anomalies":
        return str(entry["id"])
    return hashlib.sha256(packed([sort, entry["s"], entry["p"], entry["o"]]).encode()).hexdigest()[:16]


def record(database: Database, source: str, job: str, result: Json, *, whole: bool, everywhere: bool) -> dict[str, int]:
    """Take in a job's findings, and return how many suspects and anomalies are new and how many are fixed.

    `whole` says that the job looked at all facts of its rules' predicates, so that what it lacks is gone.
    `everywhere` says that its checks were not kept to some predicates.
    """
    names, changes = present(result)["names"], {"new": 0, "fixed": 0}
    checks = [entry["check"] for entry in result.get("coverage", ())]
    for sort in result.keys() & SORTS:
        before = database.execute("SELECT id, standing FROM findings WHERE source = ? AND sort = ?", (source, sort))
        standing = dict(before.fetchall())
        new = sum(_put(database, source, job, sort, entry, names, standing) for entry in result[sort])
        complete = whole and result["run"]["complete"] and result["totals"][sort] == len(result[sort])
        fixed = 0
        if complete and sort == "anomalies":
            fixed = _retire_anomalies(database, source, job, result, everywhere=everywhere)
        elif complete and (sort == "predictions" or "violations" in checks):
            fixed = _retire(database, source, job, sort, result)
        if sort in SEARCHES["errors"]:
            changes = {"new": changes["new"] + new, "fixed": changes["fixed"] + fixed}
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
    if sort == "anomalies":
        anomaly = Anomaly.from_json(entry)
        predicate = external(anomaly.predicates[0]) if anomaly.predicates else ""
        terms = {*map(external, anomaly.terms())}
        words = [anomaly.check, anomaly.message, *map(external, replace(anomaly, more=()).terms())]
    else:
        predicate, words = entry["p"], [entry["s"], entry["p"], entry["o"]]
        terms = {*words, *(term for evidence in entry["evidence"] for fact in evidence["facts"] for term in fact)}
        terms |= {term for fact in (*entry.get("rivals", ()), *entry.get("more", ())) for term in fact}
    aside = {term for fact in entry.get("more", ()) for term in fact} - set(words)
    own = {term: names.get(term, term) for term in terms}
    is_new = standing.get(key, "fixed") == "fixed"
    database.execute(
        "INSERT INTO findings VALUES (?, ?, ?, ?, ?, 'current', NULL, ?, ?, ?, ?, ?) ON CONFLICT DO UPDATE SET"
        " score = excluded.score, standing = 'current', is_new = excluded.is_new, job = excluded.job,"
        " search = excluded.search, entry = excluded.entry, names = excluded.names",
        (
            source,
            key,
            sort,
            predicate,
            entry["score"],
            is_new,
            job,
            searchable(*words, *(names.get(term, term) for term in sorted(terms - aside))),
            packed(entry),
            packed(own),
        ),
    )
    database.execute("DELETE FROM grounds WHERE source = ? AND finding = ?", (source, key))
    cited = [e["rule"] for e in (entry, *entry.get("evidence", ())) if "rule" in e and "reason" not in e]
    grounds = [(source, rule, key) for rule in cited]
    database.executemany("INSERT OR IGNORE INTO grounds VALUES (?, ?, ?)", grounds)
    return is_new


def _retire(database: Database, source: str, job: str, sort: str, result: Json) -> int:
    """A finding is fixed if one of its own rules was applied again and no longer gives it.

    One whose rules were not mined again is forgotten, unless it has a verdict or waits on a rejected rule.
    """
    heads = {rule["head"]["p"] for rule in result["rules"]} | {target["predicate"] for target in result["targets"]}
    absent = Where(source=source, sort=sort, standing="current").also("job != ?", job)
    applied = (
        "EXISTS (SELECT 1 FROM grounds AS g WHERE g.source = findings.source AND g.finding = findings.id"
        " AND g.rule IN (SELECT value FROM json_each(?)))"
    )
    rules = packed([rule["id"] for rule in result["rules"]])
    # A dismissed finding needed no fix. It may only have been put down to another fact.
    absent.also("verdict IS NOT 'wrong'")
    fixed = database.execute(
        f"UPDATE findings SET standing = 'fixed' WHERE {absent} AND {applied}", [*absent.values, rules]
    )
    # A suspect's own predicate may be no head, so only what is forgotten goes by it.
    absent.also("predicate IN (SELECT value FROM json_each(?))", packed(sorted(heads)))
    database.execute(f"DELETE FROM findings WHERE {absent} AND verdict IS NULL", absent.values)
    return fixed.rowcount


def _retire_anomalies(database: Database, source: str, job: str, result: Json, *, everywhere: bool) -> int:
    """An anomaly is fixed if its check ran again, skipped nothing, and no longer gives it."""
    checks = [entry["check"] for entry in result["coverage"] if not entry["skipped"]] if "coverage" in result else []
    absent = Where(source=source, sort="anomalies", standing="current").also("job != ?", job)
    absent.also("json_extract(entry, '$.check') IN (SELECT value FROM json_each(?))", packed(checks))
    if not everywhere:
        named = [target["predicate"] for target in result["targets"]]
        absent.also("predicate IN (SELECT value FROM json_each(?))", packed(named))
    return database.execute(f"UPDATE findings SET standing = 'fixed' WHERE {absent}", absent.values).rowcount


def restand(database: Database, source: str, rule: str | None = None) -> None:
    """Hide the findings that only rejected rules speak for, and show the others."""
    where = Where(source=source).also("standing != 'fixed'")
    where.also("(sort != 'anomalies' OR json_extract(entry, '$.rule') IS NOT NULL)")
    if rule:
        _of_rule(where, source, rule)
    database.execute(
        "UPDATE findings SET standing = iif(json_extract(entry, '$.evidence[0].reason') IS NOT NULL"
        " OR EXISTS (SELECT 1 FROM grounds AS g INDEXED BY grounds_by_finding"
        " JOIN rules AS r ON r.source = g.source AND r.id = g.rule WHERE g.source = findings.source"
        f" AND g.finding = findings.id AND r.status != 'rejected'), 'current', 'hidden') WHERE {where}",
        where.values,
    )


def dismissed(database: Database, source: str) -> set[str]:
    return {
        row[0] for row in database.execute("SELECT id FROM findings WHERE source = ? AND verdict = 'wrong'", (source,))
    }


def listing(database: Database, source: str, query: Mapping[str, Any]) -> Json:
    sorts = SEARCHES[query["sort"]]
    where = Where(source=source, predicate=query.get("predicate")).also(STATES[query["state"]])
    where.also(f"sort IN ({', '.join('?' * len(sorts))})", *sorts)
    if rule := query.get("rule"):
        _of_rule(where, source, rule)
    if check := query.get("check"):
        where.also("coalesce(json_extract(entry, '$.check'), 'violations') = ?", check)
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
    cited = {evidence["rule"] for item in items for evidence in item.get("evidence", ())}
    rules, names = rule_store.entries(database, source, cited)
    standing = {rule["id"] for rule in rules}
    for item, row in zip(items, rows, strict=True):
        if "evidence" in item:
            item["evidence"] = [
                evidence for evidence in item["evidence"] if evidence["rule"] in standing or "reason" in evidence
            ]
        names |= json.loads(row["names"])
    return {"items": items, "rules": rules, "names": names}


def _item(row: sqlite3.Row) -> Json:
    marks = {
        "score": row["score"],
        "verdict": row["verdict"],
        "new": bool(row["is_new"]),
        "fixed": row["standing"] == "fixed",
    }
    return {"id": row["id"], "sort": row["sort"], **json.loads(row["entry"]), **marks}


def judge(database: Database, source: str, finding: str, verdict: str | None) -> Json:
    if not database.execute(
        "UPDATE findings SET verdict = ? WHERE source = ? AND id = ?", (verdict, source, finding)
    ).rowcount:
        raise ProblemError(404, "there is no such finding")
    rescore(database, source)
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
        select = f"SELECT predicate, names, count(*) FROM findings WHERE source = ? AND sort = ? AND {STATES['open']}"
        for p, names, count in database.execute(f"{select} AND predicate != '' GROUP BY predicate", (source, sort)):
            # An anomaly's predicate need not have a rule.
            blank = {"predicate": p, "name": json.loads(names).get(p, p), "rules": 0, **dict.fromkeys(SORTS, 0)}
            (found.setdefault(p, blank) if sort == "anomalies" else found.get(p, blank))[sort] = count
    return sorted(found.values(), key=lambda entry: entry["name"].casefold())
