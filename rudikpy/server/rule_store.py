"""The rule library: one entry per rule and source, with where it came from and what people made of it."""

import json
import sqlite3
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

from rudikpy.rdf.terms import external
from rudikpy.rules.ruleset import Json, RuleSet
from rudikpy.server.database import Database, Where, now, pack, page, searchable
from rudikpy.server.problems import ProblemError
from rudikpy.web.presentation import present

STATUSES = ("proposed", "accepted", "rejected")
STANDING = STATUSES[:2]
ORDERS = {
    "confidence": "confidence DESC, id",
    "predicate": "predicate, kind DESC, confidence DESC, id",
    "newest": "created DESC, id",
}


def add(database: Database, source: str, rules: RuleSet, origin: Json, *, new: bool = True) -> None:
    """A rule that is already there keeps its origin and its review, and gains the new measures.

    Without `new`, a rule that has meanwhile been deleted is not brought back.
    """
    document = present(rules.as_json())
    for rule, entry in zip(rules, document["rules"], strict=True):
        known = database.execute("SELECT entry FROM rules WHERE source = ? AND id = ?", (source, rule.id)).fetchone()
        if not known and not new:
            continue
        earlier = json.loads(known["entry"])["measures"] if known else {}
        if known and "checked" in rules.run:
            # A slice's measures say less of a rule than those that it has.
            continue
        if "exact" in entry["measures"]:
            earlier.pop("intervals", None)
        measures = {key: value for key, value in (earlier | entry["measures"]).items() if key != "accepted"}
        names = {text: document["names"].get(text, text) for text in map(external, rule.terms())}
        confidence = measures.get("confidence", measures.get("precision"))
        database.execute(
            "INSERT INTO rules VALUES (?, ?, ?, ?, ?, NULL, ?, ?, ?, ?, ?, ?) ON CONFLICT DO UPDATE SET"
            " confidence = excluded.confidence, search = excluded.search, entry = excluded.entry,"
            " names = excluded.names",
            (
                *(
                    source,
                    rule.id,
                    rule.kind,
                    entry["head"]["p"],
                    "accepted" if origin["how"] == "hand" else "proposed",
                ),
                *(confidence, now(), pack(origin), searchable(rule.id, entry["sentence"], entry["text"])),
                *(pack(entry | {"measures": measures}), pack(names)),
            ),
        )


def rekey(database: Database, source: str, old: str, new: str) -> None:
    """A rule's id changes once its local names are resolved. If that one is there already, it stands.

    It is accepted if its twin was, since a person has then written it out.
    """
    if old != new:
        database.execute(
            "UPDATE rules SET status = 'accepted' WHERE source = ?1 AND id = ?2"
            " AND EXISTS (SELECT 1 FROM rules WHERE source = ?1 AND id = ?3 AND status = 'accepted')",
            (source, new, old),
        )
        database.execute("UPDATE OR IGNORE rules SET id = ? WHERE source = ? AND id = ?", (new, source, old))
        database.execute("DELETE FROM rules WHERE source = ? AND id = ?", (source, old))


def forget_added(database: Database, source: str, job: str) -> None:
    """Remove the rules that entered the library with a job."""
    database.execute("DELETE FROM rules WHERE source = ? AND json_extract(origin, '$.job') = ?", (source, job))


def rule_set(database: Database, source: str, statuses: Iterable[str] = STANDING) -> RuleSet:
    rows = database.execute("SELECT * FROM rules WHERE source = ? ORDER BY predicate, kind DESC, rowid", (source,))
    return _as_rule_set([row for row in rows if row["status"] in statuses])


def review_of(database: Database, source: str, heads: set[str] | None = None) -> Callable[[RuleSet], RuleSet]:
    """It takes the rejected rules from mined ones, and adds those that people added or accepted for these heads."""
    rows = database.execute("SELECT * FROM rules WHERE source = ? ORDER BY rowid", (source,)).fetchall()
    rejected = {row["id"] for row in rows if row["status"] == "rejected"}
    ours = _as_rule_set(
        [
            row
            for row in rows
            if row["status"] == "accepted"
            or (row["status"] == "proposed" and json.loads(row["origin"])["how"] != "mined")
            if heads is None or row["predicate"] in heads
        ]
    )

    def review(mined: RuleSet) -> RuleSet:
        kept = {rule.id: rule for rule in (*mined, *ours) if rule.id not in rejected}
        measures = {key: ours.measures.get(key, {}) | mined.measures.get(key, {}) for key in kept}
        return replace(mined, rules=list(kept.values()), measures=measures)

    return review


def _as_rule_set(rows: list[sqlite3.Row]) -> RuleSet:
    entries = [json.loads(row["entry"]) for row in rows]
    for entry, row in zip(entries, rows, strict=True):
        entry["measures"] |= {"accepted": True} if row["status"] == "accepted" else {}
    return RuleSet.from_json({"rules": entries})


def standing_count(database: Database, source: str) -> int:
    select = "SELECT count(*) FROM rules WHERE source = ? AND status != 'rejected'"
    return int(database.execute(select, (source,)).fetchone()[0])


def listing(database: Database, source: str, query: Mapping[str, Any]) -> Json:
    where = Where(source=source, **{key: query.get(key) for key in ("kind", "status", "predicate")})
    if query.get("one_value"):
        where.also("ifnull(json_extract(entry, '$.one_value'), 0) = ?", query["one_value"] == "yes")
    rows, about = page(database, "rules", where.containing(query.get("q")), ORDERS[query["order"]], query)
    items = [_shown(database, row) for row in rows]
    return {"items": items, "names": {term: name for item in items for term, name in item["names"].items()}, **about}


def get(database: Database, source: str, rule: str) -> Json:
    row = database.execute("SELECT * FROM rules WHERE source = ? AND id = ?", (source, rule)).fetchone()
    if row is None:
        raise ProblemError(404, "there is no such rule")
    return _shown(database, row)


def standing_among(database: Database, source: str, rules: Iterable[str]) -> set[str]:
    """Return those of the rules that are in the library, and not rejected."""
    select = "SELECT id FROM rules WHERE source = ? AND status != 'rejected' AND id IN (SELECT value FROM json_each(?))"
    return {row["id"] for row in database.execute(select, (source, pack(sorted(rules))))}


def entries(database: Database, source: str, rules: Iterable[str]) -> tuple[list[Json], dict[str, str]]:
    """Return those of the rules that are in the library, and the names of their terms."""
    select = "SELECT entry, names FROM rules WHERE source = ? AND id IN (SELECT value FROM json_each(?))"
    rows = database.execute(select, (source, pack(sorted(rules)))).fetchall()
    return [json.loads(row["entry"]) for row in rows], {
        k: v for row in rows for k, v in json.loads(row["names"]).items()
    }


def _shown(database: Database, row: sqlite3.Row) -> Json:
    key = row["source"], row["id"]
    findings = database.execute(
        "SELECT count(*) FROM grounds AS g JOIN findings AS f ON f.source = g.source AND f.id = g.finding"
        " WHERE g.source = ? AND g.rule = ? AND f.standing != 'withdrawn'",
        key,
    ).fetchone()[0]
    verdicts = dict(
        database.execute(
            "SELECT verdict, count(*) FROM findings AS f INDEXED BY findings_with_a_verdict"
            " WHERE source = ? AND verdict IS NOT NULL AND EXISTS"
            " (SELECT 1 FROM grounds AS g WHERE g.source = f.source AND g.rule = ? AND g.finding = f.id)"
            " GROUP BY verdict",
            key,
        ).fetchall()
    )
    right = verdicts.get("right", 0)
    wrong = verdicts.get("wrong", 0)
    return {
        **json.loads(row["entry"]),
        **{name: row[name] for name in ("status", "rating", "created")},
        **{name: json.loads(row[name]) for name in ("origin", "names")},
        "reviewed": {"right": right, "wrong": wrong, "confidence": right / (right + wrong) if verdicts else None},
        "findings": findings,
    }


def review(database: Database, source: str, rule: str, changes: Json) -> None:
    get(database, source, rule)
    for column in changes.keys() & {"status", "rating"}:
        database.execute(f"UPDATE rules SET {column} = ? WHERE source = ? AND id = ?", (changes[column], source, rule))


def remove(database: Database, source: str, rule: str) -> None:
    get(database, source, rule)
    database.execute("DELETE FROM rules WHERE source = ? AND id = ?", (source, rule))
