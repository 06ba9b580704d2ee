"""A reviewer's verdict on a finding, or on some members of a group, with the repair that they chose."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from rudikpy.evidence.finding import Anomaly, Finding
from rudikpy.evidence.flaws import is_cut, restrict_to_flaws
from rudikpy.rdf.standards import is_well_formed
from rudikpy.rdf.terms import (
    Fact,
    bare_name,
    external,
    is_blank,
    is_literal,
    parse_term,
    split_literal,
    with_text,
)
from rudikpy.rules.ruleset import Json
from rudikpy.server import finding_store
from rudikpy.server.database import Database, now
from rudikpy.server.problems import ProblemError
from rudikpy.server.records import CONFIRMED, Record, Reported, unused_id
from rudikpy.server.rescoring import rescore


def judge(database: Database, source: str, finding: str, judgement: Json, reviewer: str | None) -> Json:
    """Returns the finding that has the verdict, which is a new one if only a part of a group was judged."""
    item = finding_store.one(database, source, finding)
    _refuse_if_stale(item, judgement)
    verdict = judgement["verdict"]
    review = {"by": reviewer, "at": now(), "note": judgement.get("note", "")}
    if part := judgement.get("part"):
        record = finding_store.record_of(database, source, finding)
        facts = [_doubted(record.reported, entry["fact"]) for entry in part]
        if verdict == CONFIRMED:
            mended = (_mended(fact, entry.get("value")) for fact, entry in zip(facts, part, strict=True))
            review["repair"] = [[_as_json(old), new and _as_json(new)] for old, new in zip(facts, mended, strict=True)]
        finding = _split_off(database, source, record, facts)
    finding_store.put_verdict(database, source, finding, verdict, review)
    if verdict is None:
        finding_store.restand(database, source)
    rescore(database, source)
    return finding_store.one(database, source, finding)


def _refuse_if_stale(item: Json, judgement: Json) -> None:
    if "fact" in judgement and judgement["fact"] != [item.get(end) for end in "spo"]:
        raise ProblemError(409, "a later audit blames another fact of this conflict; load the findings again")
    review = item.get("review", {})
    if "seen" in judgement and judgement["seen"] != review.get("at"):
        raise ProblemError(409, f"{review.get('by') or 'someone'} has judged this finding since it was shown to you")


def _as_json(fact: Fact) -> list[str]:
    return [*map(external, fact)]


def _doubted(reported: Reported, given: Sequence[str]) -> Fact:
    """A reviewer may blame any fact of a conflict, and no other."""
    finding = reported.finding
    if isinstance(finding, Finding):
        facts = [finding.fact, *finding.rivals, *(fact for entry in finding.evidence for fact in entry.facts)]
    else:
        facts = list(finding.facts)
    found = next((fact for fact in facts if _as_json(fact) == list(given)), None)
    if found is None or reported.sort == "predictions":
        raise ProblemError(409, "this finding does not doubt that fact; load the findings again")
    return found


def _mended(fact: Fact, value: str | None) -> Fact | None:
    """A typed text keeps the old value's datatype or language, unless it is a whole N-Triples literal."""
    if value is None:
        return None
    term = parse_term(value)
    new = with_text(fact, value) if is_literal(fact[2]) and not is_literal(term) else (fact[0], fact[1], term)
    if is_literal(new[2]):
        text, datatype, _ = split_literal(new[2])
        if not is_well_formed(text, datatype):
            raise ProblemError(400, f"{text[:80]!r} is no {datatype.rpartition('#')[2]}")
    elif is_blank(term) or (bare_name(term) is not None and bare_name(fact[2]) is None):
        raise ProblemError(400, "give the right entity's whole IRI")
    if new == fact:
        raise ProblemError(400, "that is the value that it has")
    return new


def _split_off(database: Database, source: str, record: Record, facts: Collection[Fact]) -> str:
    """The id of a record of just the members with these facts. The others keep the group's id and its verdict."""
    finding = record.reported.finding
    chosen = [flaw for flaw in record.reported.flaws if not set(flaw.facts).isdisjoint(facts)]
    rest = set(record.reported.flaws).difference(chosen)
    if not isinstance(finding, Anomaly) or not chosen or not rest:
        return record.id
    if is_cut(finding) or record.verdict:
        raise ProblemError(409, "this group can only be judged whole; take its verdict back, or audit again")
    names = finding_store.names_in(database, source, [record.id])
    part, others = (Reported("anomalies", restrict_to_flaws(finding, flaws)) for flaws in (chosen, rest))
    key = unused_id(part, finding_store.ids(database, source))
    finding_store.put(database, source, replace(record, reported=others), names)
    finding_store.put(database, source, replace(record, id=key, reported=part), names)
    return key
