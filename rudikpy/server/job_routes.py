"""Starting, watching and cancelling jobs."""

import asyncio
import gzip
import json
from contextlib import suppress
from functools import partial

from aiohttp import web

from rudikpy.rules.formats.files import parse_rule_file
from rudikpy.rules.ruleset import Json
from rudikpy.server import downloads, job_store, runner, schemas
from rudikpy.server.problems import ProblemError
from rudikpy.server.routing import API, JSON, Call, Routes
from rudikpy.server.schemas import ANY, JOB, NAME, PAGING, TAKES, UNSAFE_FIXES, one_of, page_schema
from rudikpy.server.state import ServerState
from rudikpy.web.presentation import present

POLL_SECONDS = 0.2
POLLS_PER_KEEP_ALIVE = 75  # 15 seconds, well within a proxy's usual minute.

routes = Routes()


def _live(state: ServerState, job: Json) -> Json:
    return job | {"progress": state.progress.get(job["id"])} if job["state"] == "running" else job


def _job(call: Call) -> Json:
    return _live(call.state, job_store.get(call.state.reader, call.path["job"]))


@routes.add("POST", f"{API}/jobs", body=schemas.JOB_REQUEST, returns=JOB, status=202, problems=[429])
async def submit_job(call: Call) -> Json:
    """Queue a job."""
    request = call.body
    state = call.state
    for key in ("source", "other"):
        if key in request and request[key] not in state.sources:
            raise ProblemError(400, f"{key} must be the name of one of this server's: {', '.join(state.sources)}")
    if (needed := schemas.NEEDS.get(request["task"])) and needed not in request:
        raise ProblemError(400, f"the task {request['task']} needs {needed}")
    if extra := {
        key for key in request.keys() - {"task", "source", "settings", *TAKES[request["task"]]} if request[key]
    }:
        raise ProblemError(400, f"the task {request['task']} takes no {' or '.join(sorted(extra))}")
    if "rules" in request:
        await asyncio.to_thread(parse_rule_file, request["rules"])
    job = await state.write(partial(job_store.submit, request=request, room=state.options.queue))
    state.work_waits.set()
    return job_store.get(state.reader, job)


@routes.add(
    "GET",
    f"{API}/jobs",
    query={"source": NAME, "task": one_of(*TAKES), "state": one_of(*job_store.STATES), **PAGING},
    returns=page_schema(JOB),
)
async def list_jobs(call: Call) -> Json:
    """List jobs, newest first."""
    found = job_store.listing(call.state.reader, call.query)
    return found | {"items": [_live(call.state, job) for job in found["items"]]}


@routes.add("GET", f"{API}/jobs/{{job}}", returns=JOB)
async def get_job(call: Call) -> Json:
    """Show a job."""
    return _job(call)


@routes.add("DELETE", f"{API}/jobs/{{job}}", returns=JOB, problems=[409])
async def cancel_job(call: Call) -> Json:
    """Cancel a job."""
    key = _job(call)["id"]
    await call.state.write(partial(job_store.end, job=key, state="cancelled"))
    if (job := _job(call))["state"] != "cancelled":
        raise ProblemError(409, f"the job is already {job['state']}")
    if process := call.state.processes.get(key):
        runner.stop(process)
        await process.wait()
    return job


@routes.add(
    "GET",
    f"{API}/jobs/{{job}}/result",
    query={
        "format": one_of(*downloads.RESULT_FORMATS, default="json"),
        "presented": one_of("yes", description="Add names and sentences."),
        "unsafe_fixes": UNSAFE_FIXES,
    },
    returns=ANY,
    media=downloads.RESULT_MEDIA,
    problems=[409],
)
async def get_result(call: Call) -> web.Response:
    """Give the JSON of the command of the same name, or its findings in another format."""
    job = _job(call)
    form = call.query["format"]
    packed = job_store.gzipped_result(call.state.reader, job["id"])
    if form == "json" and "presented" in call.query and job["task"] not in ("inspect", "export"):
        shown = await asyncio.to_thread(lambda: json.dumps(present(json.loads(gzip.decompress(packed)))))
        return web.Response(text=shown, content_type=JSON)
    if form == "json" and "gzip" in call.request.headers.get("Accept-Encoding", ""):
        return web.Response(
            body=packed, content_type=JSON, headers={"Content-Encoding": "gzip", "Vary": "Accept-Encoding"}
        )
    if form == "json":
        return web.Response(body=await asyncio.to_thread(gzip.decompress, packed), content_type=JSON)
    if form not in downloads.OF_TASK.get(job["task"], ()):
        raise ProblemError(409, f"the result of {job['task']} does not come as {form}")
    source = call.state.sources.get(job["source"])
    graph = source.settings.get("graph") if source else None
    return await downloads.download(
        lambda: json.loads(gzip.decompress(packed)),
        form,
        f"{job['source']}-{job['task']}",
        graph,
        job["task"],
        unsafe="unsafe_fixes" in call.query,
    )


@routes.add("GET", f"{API}/jobs/{{job}}/events", media=["text/event-stream"])
async def watch_job(call: Call) -> web.StreamResponse:
    """Send the job as a server-sent event at each change, until it ends."""
    job = _job(call)
    sent = None
    quiet = 0
    stream = web.StreamResponse(headers={"Content-Type": "text/event-stream", "X-Accel-Buffering": "no"})
    await stream.prepare(call.request)
    with suppress(ConnectionError, ProblemError):
        while not call.state.stopping.is_set():
            quiet += 1
            if job != sent:
                await stream.write(f"event: job\ndata: {json.dumps(sent := job)}\n\n".encode())
            elif quiet % POLLS_PER_KEEP_ALIVE == 0:
                await stream.write(b":\n\n")
            if job["state"] not in job_store.ACTIVE:
                break
            await asyncio.sleep(POLL_SECONDS)
            job = _job(call)
    return stream
