"""A process that does one job. Its orders come on standard input, so that no secret is written down."""

import asyncio
import json
import os
import resource
import sqlite3
import sys
import threading
import time
from contextlib import closing, suppress
from pathlib import Path

from rudikpy.errors import RudikpyError
from rudikpy.process import collect_seldom, import_lightgbm_alone
from rudikpy.rules.ruleset import Json

NICENESS = 10  # The default of `nice`. The server keeps answering.
MIN_PROGRESS_SECONDS = 0.1


def main() -> None:
    orders = json.loads(sys.stdin.readline())
    threading.Thread(target=_die_with_the_server, daemon=True).start()
    os.nice(NICENESS)
    collect_seldom()
    import_lightgbm_alone()
    # macOS has no such limit to set.
    with suppress(ValueError):
        resource.setrlimit(resource.RLIMIT_DATA, (orders["job_mb"] << 20,) * 2)
    try:
        asyncio.run(_work(orders))
    except RudikpyError as error:
        _say({"error": str(error)})
    except sqlite3.OperationalError as error:
        _say({"error": f"the database failed: {error}"})
    except MemoryError:
        _say({"error": f"the job needed more than {orders['job_mb']:,} MB (job_mb)"})


def _die_with_the_server() -> None:
    """The pipe closes however the server ends, `kill -9` included."""
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)


def _say(message: Json) -> None:
    print(json.dumps(message), flush=True)


async def _work(orders: Json) -> None:
    from rudikpy.server import job_store
    from rudikpy.server.database import connect
    from rudikpy.server.work import Job, perform
    from rudikpy.tasks.context import Request, single_task
    from rudikpy.tasks.second_graph import SecondGraph

    last = 0.0

    def progress(doing: str, done: int, total: int) -> None:
        nonlocal last
        if not done or time.monotonic() - last > MIN_PROGRESS_SECONDS:
            last = time.monotonic()
            _say({"progress": {"doing": doing[:200], "done": done, "total": total}})

    with closing(connect(Path(orders["data_dir"]))) as database:
        request = job_store.request_of(database, orders["job"])
        progress("Opening the source", 0, 1)
        # Jobs already run side by side, so each keeps to one core unless the configuration says otherwise.
        standing = {"cores": 1} | orders["settings"]
        resolved = Request.of(request["task"], orders["location"], request.get("settings", {}), standing)
        async with single_task(resolved, progress) as task:
            second = SecondGraph(**orders["other"]) if "other" in orders else None
            await perform(
                Job(orders["job"], request, database, task, Path(orders["data_dir"]), orders["notifies"], second)
            )


if __name__ == "__main__":
    main()
