"""Keeping a source clean: vetting a change to it, its history, and its dismissals as an ignore file."""

import asyncio
from contextlib import closing

from rudikpy.errors import InputError, RudikpyError, UsageError
from rudikpy.rules.ruleset import Json
from rudikpy.server import finding_store, history
from rudikpy.server.database import connect
from rudikpy.server.problems import ProblemError
from rudikpy.server.routing import API, Call, Routes
from rudikpy.server.schemas import ANY, COUNT, PAGING, TEXT, array, form, page_schema, record

MAX_VETTED_FACTS = 10_000
_SOURCE = f"{API}/sources/{{source}}"
_FACTS = array(array(TEXT, minItems=3, maxItems=3), maxItems=MAX_VETTED_FACTS)

routes = Routes()


@routes.add(
    "POST",
    f"{_SOURCE}/vet",
    body=form(add=_FACTS, remove=_FACTS),
    returns=record(suspects=array(ANY), anomalies=array(ANY), resolved=array(ANY), run=ANY),
    problems=[409, 429, 502],
)
async def vet_change(call: Call) -> Json:
    """List the findings that a change would bring or end, by the source's last audit and its library of rules."""
    try:
        return await call.state.vetter(call.source).vet(call.body)
    except (InputError, ProblemError, UsageError):
        raise
    except RudikpyError as error:
        raise ProblemError(502, f"the change was not vetted: {error}") from error


@routes.add(
    "GET",
    f"{_SOURCE}/history",
    query=PAGING,
    returns=page_schema(record(time=TEXT, open=COUNT, new=COUNT, fixed=COUNT)),
    kept=True,
)
async def list_history(call: Call) -> Json:
    """Give the number of open, new and fixed findings after each audit, newest first."""
    return history.listing(call.state.reader, call.source, call.query)


@routes.add("GET", f"{_SOURCE}/ignore", returns=record(text=TEXT, filename=TEXT))
async def export_dismissals(call: Call) -> Json:
    """Write the dismissed findings as an ignore file."""
    source = call.source

    def written() -> str:
        from rudikpy.findings.ignoring import write_ignore_file

        with closing(connect(call.state.folder)) as database:
            dismissed = finding_store.dismissed(database, source)
        return write_ignore_file((finding, "Dismissed in the workbench.") for finding in dismissed)

    return {"text": await asyncio.to_thread(written), "filename": f"{source}-ignore.toml"}
