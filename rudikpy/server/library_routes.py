"""A source's rules and findings, and people's reviews of them."""

import asyncio
from collections.abc import Sequence
from contextlib import closing
from functools import partial

from aiohttp import web

from rudikpy.rules.formats.files import export_rules, parse_rule_file, rule_format
from rudikpy.rules.model import ALL_KINDS
from rudikpy.rules.ruleset import Json
from rudikpy.rules.slips import meant_as_variables, no_variable
from rudikpy.server import downloads, finding_store, job_store, rule_store
from rudikpy.server.database import Database, connect
from rudikpy.server.guards import reviewer_of
from rudikpy.server.judging import judge
from rudikpy.server.problems import ProblemError
from rudikpy.server.records import SORTS
from rudikpy.server.routing import API, Call, Routes
from rudikpy.server.schemas import (
    ANY,
    ANY_FINDING,
    EXPORT,
    FINDINGS,
    FLAG,
    JUDGEMENT,
    NAME,
    NAMES,
    PAGING,
    PREDICATE,
    RATING,
    RULE,
    SEARCH,
    SOURCE,
    TEXT,
    UNSAFE_FIXES,
    array,
    form,
    one_of,
    page_schema,
    record,
)

MAX_RULES_PER_REQUEST = 20_000
_SOURCE = f"{API}/sources/{{source}}"
_RULE = f"{_SOURCE}/rules/{{rule}}"
_STATUS = one_of(*rule_store.STATUSES)
_WHICH = {
    "sort": one_of(*finding_store.SEARCHES, default="suspects"),
    "state": one_of(*finding_store.STATES, default="open"),
    "q": SEARCH,
    "predicate": NAME,
    "rule": NAME,
    "check": NAME,
}

routes = Routes()


def _sliced(items: Sequence[Json], query: Json) -> Json:
    offset = query["offset"]
    limit = query["limit"]
    return {"items": items[offset : offset + limit], "total": len(items), "offset": offset, "limit": limit}


@routes.add("GET", f"{API}/sources", query=PAGING, returns=page_schema(SOURCE), kept=True)
async def list_sources(call: Call) -> Json:
    """List the sources that jobs can use."""
    database = call.state.reader
    items = [
        {
            "name": name,
            "kind": "endpoint" if source.is_endpoint else "file",
            "upload": source.upload or None,
            "audit_every_hours": source.schedule.every_hours,
            "audit_at": source.schedule.at,
            "rules": rule_store.standing_count(database, name),
            **{sort: finding_store.open_count(database, name, sort) for sort in SORTS},
        }
        for name, source in call.state.sources.items()
    ]
    return _sliced(items, call.query)


@routes.add("GET", f"{_SOURCE}/predicates", query=PAGING, returns=page_schema(PREDICATE), kept=True)
async def list_predicates(call: Call) -> Json:
    """List the predicates that have rules or anomalies."""
    return _sliced(finding_store.by_predicate(call.state.reader, call.source), call.query)


@routes.add(
    "GET",
    f"{_SOURCE}/rules",
    query={
        "q": SEARCH,
        "kind": one_of(*ALL_KINDS),
        "status": _STATUS,
        "predicate": NAME,
        "one_value": one_of("yes", "no"),
        "order": one_of(*rule_store.ORDERS, default="confidence"),
        **PAGING,
    },
    returns=page_schema(RULE, names=NAMES),
    kept=True,
)
async def list_rules(call: Call) -> Json:
    """Search the library."""
    return rule_store.listing(call.state.reader, call.source, call.query)


@routes.add(
    "POST",
    f"{_SOURCE}/rules",
    body=form(("text",), text=TEXT, imported=FLAG),
    returns=record(rules=array(TEXT), job=TEXT),
    status=201,
    problems=[429],
)
async def add_rules(call: Call) -> Json:
    """Add a rule by hand or import a rule file, and queue the job that scores them."""
    source = call.source
    rules = await asyncio.to_thread(parse_rule_file, call.body["text"])
    if not 0 < len(rules) <= MAX_RULES_PER_REQUEST:
        raise ProblemError(
            400, f"the text must hold from 1 to {MAX_RULES_PER_REQUEST:,} rules, such as parent(b, a) => child(a, b)"
        )

    by_hand = not call.body.get("imported")
    for name in meant_as_variables(rules) if by_hand else ():
        if f"<{name}>" not in call.body["text"]:
            raise ProblemError(400, f"{no_variable(name)} For an entity of that name, write <{name}>.")

    def add(database: Database) -> Json:
        ids = [rule.id for rule in rules]
        request = {"task": "score", "source": source, "rule_ids": ids, "by_hand": by_hand}
        job = job_store.submit(database, request, call.state.options.queue)
        rule_store.add(database, source, rules, {"how": "hand" if by_hand else "imported", "job": job, "settings": {}})
        for rule in ids if by_hand else ():
            rule_store.review(database, source, rule, {"status": "accepted"})
            finding_store.restand(database, source, rule)
        return {"rules": ids, "job": job}

    added = await call.state.write(add)
    call.state.work_waits.set()
    return added


@routes.add("GET", _RULE, returns=RULE)
async def get_rule(call: Call) -> Json:
    """Show a rule."""
    return rule_store.get(call.state.reader, call.source, call.path["rule"])


@routes.add("PATCH", _RULE, body=form(status=_STATUS, rating=RATING), returns=RULE)
async def review_rule(call: Call) -> Json:
    """Accept, reject or rate a rule."""
    rule = call.path["rule"]

    def review(database: Database) -> Json:
        rule_store.review(database, call.source, rule, call.body)
        finding_store.restand(database, call.source, rule)
        return rule_store.get(database, call.source, rule)

    return await call.state.write(review)


@routes.add("DELETE", _RULE, status=204)
async def delete_rule(call: Call) -> None:
    """Forget a rule. Unlike a rejected one, it can be mined again."""
    rule = call.path["rule"]

    def delete(database: Database) -> None:
        rule_store.remove(database, call.source, rule)
        finding_store.restand(database, call.source, rule)

    await call.state.write(delete)


@routes.add("GET", f"{_RULE}/sample", returns=FINDINGS)
async def sample_findings(call: Call) -> Json:
    """Give a random sample of a rule's findings. Verdicts on them make its reviewed confidence."""
    return finding_store.sample(call.state.reader, call.source, call.path["rule"])


@routes.add(
    "GET",
    f"{_SOURCE}/export",
    query={"to": EXPORT | {"default": "json"}, "status": _STATUS},
    returns=record(text=TEXT, warnings=array(TEXT), filename=TEXT),
)
async def export_library(call: Call) -> Json:
    """Write the rules that are not rejected, or those of one status, in some format."""
    source = call.source
    to = call.query["to"]

    def exported() -> tuple[str, Sequence[str]]:
        with closing(connect(call.state.folder)) as database:
            rules = rule_store.rule_set(
                database, source, [call.query["status"]] if "status" in call.query else rule_store.STANDING
            )
        written = export_rules(rules, to)
        return written.text, written.warnings

    text, warnings = await asyncio.to_thread(exported)
    return {"text": text, "warnings": warnings, "filename": f"{source}-rules.{rule_format(to).extension}"}


@routes.add("GET", f"{_SOURCE}/findings", query=_WHICH | PAGING, returns=FINDINGS, kept=True)
async def list_findings(call: Call) -> Json:
    """Search the current findings, best first."""
    return finding_store.listing(call.state.reader, call.source, call.query)


@routes.add(
    "GET",
    f"{_SOURCE}/findings.{{format}}",
    query=_WHICH | {"unsafe_fixes": UNSAFE_FIXES},
    returns=ANY,
    media=downloads.MEDIA,
)
async def download_findings(call: Call) -> web.Response:
    """Give all the findings of a search as json, csv, nt or update."""
    source = call.source
    sort = call.query["sort"]
    wanted = call.path["format"]
    if wanted not in downloads.FORMATS.keys() - {"html"}:
        raise ProblemError(404, "findings come as json, csv, nt or update")
    if wanted == "update" and call.query["state"] in ("dismissed", "fixed", "withdrawn"):
        raise ProblemError(400, "dismissed, fixed and withdrawn findings are not to be acted on")

    def document() -> Json:
        with closing(connect(call.state.folder)) as database:
            found = finding_store.listing(database, source, call.query | {"offset": 0, "limit": -1})
            layout = finding_store.layout_of(database, source)
        lists = {one: [item for item in found["items"] if item["sort"] == one] for one in finding_store.SEARCHES[sort]}
        return {**lists, "rules": found["rules"], "labels": found["names"], "graphs": layout}

    return await downloads.download(
        document,
        wanted,
        f"{source}-{sort}",
        call.state.source(source).settings.get("graph"),
        unsafe="unsafe_fixes" in call.query,
    )


@routes.add("PATCH", f"{_SOURCE}/findings/{{finding}}", body=JUDGEMENT, returns=ANY_FINDING, problems=[409])
async def judge_finding(call: Call) -> Json:
    """Confirm a finding as right, dismiss it as wrong, or take the verdict back."""
    reviewer = reviewer_of(call.request, call.state.options)
    return await call.state.write(
        partial(judge, source=call.source, finding=call.path["finding"], judgement=call.body, reviewer=reviewer)
    )


@routes.add("GET", f"{_SOURCE}/findings/{{finding}}", returns=ANY_FINDING)
async def get_finding(call: Call) -> Json:
    """Show a finding, with its review."""
    return finding_store.one(call.state.reader, call.source, call.path["finding"])
