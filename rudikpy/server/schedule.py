"""Queueing each source's audit when it is due."""

import asyncio
from datetime import UTC, datetime, time, timedelta
from functools import partial

from rudikpy.server import job_store
from rudikpy.server.monitoring import log
from rudikpy.server.options import Schedule, ServedSource
from rudikpy.server.problems import ProblemError
from rudikpy.server.runner import persistently
from rudikpy.server.state import ServerState

POLL_SECONDS = 1.0


async def keep_schedule(state: ServerState) -> None:
    started = datetime.now(UTC)
    scheduled = [source for source in state.options.sources.values() if any(source.schedule)]
    while scheduled:
        for source in scheduled:
            await persistently(state, "the schedule", partial(_queue_if_due, state, source, started))
        await asyncio.sleep(POLL_SECONDS)


def is_due(schedule: Schedule, last: datetime | None, started: datetime, now: datetime) -> bool:
    """A time of day that passed while the server was down is made up for, once."""
    if schedule.at:
        return (last or started) < _latest(time.fromisoformat(schedule.at), now)
    return last is None or now - last >= timedelta(hours=schedule.every_hours or 0)


def _latest(clock: time, now: datetime) -> datetime:
    """The last moment at which the machine's clock showed that time."""
    today = now.astimezone().date()
    moments = (datetime.combine(today - timedelta(days), clock).astimezone() for days in range(3))
    return next(moment for moment in moments if moment <= now)


async def _queue_if_due(state: ServerState, source: ServedSource, started: datetime) -> None:
    last = job_store.last_audit(state.reader, source.name)
    if last and last["state"] in job_store.ACTIVE:
        return
    if not is_due(
        source.schedule, datetime.fromisoformat(last["created"]) if last else None, started, datetime.now(UTC)
    ):
        return
    # With `cache_days`, a large endpoint's old answers would hide what has changed.
    request = {"task": "audit", "source": source.name, "settings": {"refresh": source.is_endpoint}}
    try:
        await state.write(partial(job_store.submit, request=request, room=state.options.queue, scheduled=True))
        state.work_waits.set()
    except ProblemError as error:
        log("audit postponed", source=source.name, error=str(error))
