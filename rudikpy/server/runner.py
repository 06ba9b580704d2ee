"""Running queued jobs, each in a process of its own."""

import asyncio
import json
import os
import signal
import sqlite3
import sys
import time
from collections.abc import Awaitable, Callable
from contextlib import suppress
from functools import partial
from typing import TypeVar

from rudikpy.rules.ruleset import Json
from rudikpy.server import job_store, models, notices
from rudikpy.server.database import Database
from rudikpy.server.monitoring import LOG, log
from rudikpy.server.problems import ProblemError
from rudikpy.server.state import ServerState

T = TypeVar("T")

AFTER_A_FAILURE_SECONDS = 5.0  # A slot rests, so that it does not fill the log.


async def run_jobs(state: ServerState, slot: int) -> None:
    """One of the server's slots. It runs until it is cancelled, which leaves its job to be queued again."""
    duty = f"worker {slot + 1}"
    while True:
        state.work_waits.clear()
        if job := await persistently(state, duty, partial(state.write, job_store.claim)):
            # Another slot may have been woken for a job that this clearing hid.
            state.work_waits.set()
            started = time.monotonic()
            error = await _run(state, job)
            await persistently(state, duty, partial(_end, state, job, error, time.monotonic() - started))
        else:
            await state.work_waits.wait()


async def persistently(state: ServerState, duty: str, step: Callable[[], Awaitable[T]]) -> T:
    """Try a step until it works, as it will once a full disk has room. Meanwhile the duty counts as stuck."""
    while True:
        try:
            done = await step()
        except Exception as error:
            LOG.exception("%s is stuck", duty)
            state.stuck[duty] = str(error) if isinstance(error, sqlite3.Error) else "its log has the cause"
            await asyncio.sleep(AFTER_A_FAILURE_SECONDS)
        else:
            state.stuck.pop(duty, None)
            return done


async def _run(state: ServerState, job: Json) -> str:
    """Return why the job failed, which matters only if its worker did not mark it done."""
    log("job started", job=job["id"], task=job["task"], source=job["source"])
    try:
        async with asyncio.timeout(state.options.job_hours * 3600):
            return await _supervise(state, job)
    except TimeoutError:
        return f"the job ran for more than {state.options.job_hours:g} hours (job_hours)"
    except (ProblemError, OSError, sqlite3.Error) as problem:
        return str(problem)
    except Exception:
        LOG.exception("a job could not be run")
        return "the server failed; its log has the cause"


async def _end(state: ServerState, job: Json, error: str, seconds: float) -> None:
    def end(database: Database) -> Json:
        has_failed = job_store.end(database, job["id"], "failed", error)
        ended = job_store.get(database, job["id"])
        if has_failed and state.options.webhook:
            notices.add_failure(database, ended)
        job_store.forget_old(database, state.options.keep_jobs)
        return ended

    ended = await state.write(end)
    state.metrics.ended.labels(job["task"], ended["state"]).inc()
    state.metrics.job_seconds.labels(job["task"]).observe(seconds)
    log("job ended", job=job["id"], state=ended["state"], seconds=round(seconds, 3), error=ended["error"])


async def _supervise(state: ServerState, job: Json) -> str:
    source = state.source(job["source"])
    key = job["id"]
    orders: Json = {"job": key, "location": source.location, "settings": source.settings}
    if name := job_store.request_of(state.reader, key).get("other"):
        orders["other"] = {"source": state.source(name).location, "settings": state.source(name).settings}
    orders |= {"data_dir": str(state.folder), "job_mb": state.options.job_mb, "notifies": bool(state.options.webhook)}
    pipe = asyncio.subprocess.PIPE
    error = None
    # -P keeps the working folder off the import path. Its own group keeps a terminal's Ctrl-C from it.
    process = await asyncio.create_subprocess_exec(
        *(sys.executable, "-P", "-m", "rudikpy.server.worker"),
        stdin=pipe,
        stdout=pipe,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        process_group=0,
        limit=1 << 24,
    )
    assert process.stdin is not None
    assert process.stdout is not None
    state.processes[key] = process
    try:
        # A cancellation may have come while the process was starting.
        if job_store.get(state.reader, key)["state"] == "running":
            process.stdin.write(json.dumps(orders).encode() + b"\n")
            async for line in process.stdout:
                with suppress(ValueError):
                    message = json.loads(line)
                    error = message.get("error", error)
                    state.progress[key] = message.get("progress", state.progress.get(key))
            await process.wait()
    finally:
        stop(process)
        await process.wait()
        process.stdin.close()
        del state.processes[key]
        models.draft_of(state.folder, key).unlink(missing_ok=True)
        state.progress.pop(key, None)
    return error or f"the worker ended with status {process.returncode}; it may have run out of memory (job_mb)"


def stop(process: asyncio.subprocess.Process) -> None:
    """The cache and the database both survive a kill, and it ends a job's requests at once."""
    if process.returncode is None:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
