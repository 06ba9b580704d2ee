"""Opening a second source beside a task's own, with settings and credentials of its own."""

from collections.abc import AsyncIterator, Mapping
from contextlib import asynccontextmanager
from dataclasses import dataclass, field, replace

from rudikpy.sources.source import SourceLike
from rudikpy.tasks.context import Request, TaskContext, single_task

# Nothing here names a part of the first source, or opens it to anyone.
_INHERITED = (
    *("cache_dir", "cache_days", "cache_mb", "refresh", "lenient", "encoding", "language", "prefix", "contact"),
    *("max_memory", "max_facts", "max_time", "max_requests", "max_unpacked_mb"),
)


@dataclass(frozen=True)
class SecondGraph:
    source: SourceLike = field(repr=False)
    settings: Mapping[str, object] = field(default_factory=dict, repr=False)


@asynccontextmanager
async def open_second_graph(
    task: TaskContext, second: SecondGraph, called: str = "the second graph"
) -> AsyncIterator[TaskContext]:
    """What it takes, and what it has to say, is added to the task's run."""
    standing = {name: getattr(task.settings, name) for name in _INHERITED}
    request = Request.of("link", second.source, {}, standing | dict(second.settings))
    request = replace(request, elapsed=task.run.budget.seconds_used())
    async with single_task(request, task.run.progress) as other:
        yield other
        summary = other.summary()
        task.run.budget.requests += summary["requests"]
        task.run.budget.rows += summary["rows"]
        task.run.notes += [f"{called}: {note}" for note in summary["notes"]]
        task.run.missing += [f"{called}: {gap}" for gap in summary["missing"]]
