"""Read latency with 50 clients while two jobs run, and the server's memory over 200 jobs. All on loopback.

python -m benchmarks.server_load GRAPH.nt.gz
"""

import asyncio
import statistics
import tempfile
import time
from pathlib import Path

import aiohttp
import click
import psutil

from tests.server.running import running

READS = ("/healthz", "/api/v1/jobs", "/api/v1/sources", "/api/v1/sources/demo/rules", "/api/v1/sources/demo/findings")


async def read(url, paths, clients, seconds):
    """Each client asks again as soon as it is answered."""
    latencies, failures, end = [], 0, time.monotonic() + seconds

    async def client(session, turn):
        nonlocal failures
        while (started := time.monotonic()) < end:
            turn += 1
            async with session.get(url + paths[turn % len(paths)]) as reply:
                await reply.read()
                failures += reply.status != 200
            latencies.append(time.monotonic() - started)

    async with aiohttp.ClientSession() as session:
        await asyncio.gather(*(client(session, number) for number in range(clients)))
    return latencies, failures


@click.command(help=__doc__)
@click.argument("graph", type=click.Path(exists=True))
@click.option("--clients", default=50)
@click.option("--seconds", default=15)
@click.option("--jobs", default=200)
def main(graph, clients, seconds, jobs):
    with (
        tempfile.TemporaryDirectory() as folder,
        running(Path(folder), "--source", "demo=demo", "--source", f"big={graph}") as server,
    ):
        server.result("audit")
        busy = [server.submit("mine", "big") for _ in range(2)]
        for job in busy:
            server.wait(job, "running")
        latencies, failures = asyncio.run(read(server.url, (*READS, f"/api/v1/jobs/{busy[0]}"), clients, seconds))
        states = [server.ask("DELETE", f"jobs/{job}")["state"] for job in busy]
        cuts = statistics.quantiles(latencies, n=100)
        print(
            f"{len(latencies):,} reads, {failures} failed;",
            f"median {cuts[49] * 1000:.0f} ms, 95th percentile {cuts[94] * 1000:.0f} ms",
        )
        print(f"the two jobs were still running, and are now {' and '.join(states)}")
        for done in range(0, jobs + 1, 50):
            print(f"after {done} jobs: {psutil.Process(server.process.pid).memory_info().rss / 1e6:.1f} MB", flush=True)
            for job in [server.submit("mine", predicates=["spouse"]) for _ in range(min(50, jobs - done))]:
                server.wait(job, "done")


if __name__ == "__main__":
    main()
