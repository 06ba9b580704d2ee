"""Audit one huge predicate on real Blazegraph, behind a proxy that times out deep offsets and scans.

python -m benchmarks.huge [--facts 500000] [--errors 50]
"""

import json
import random
import re
import subprocess
import tempfile
from datetime import date, timedelta
from pathlib import Path

import click

from benchmarks.measuring import RUDIKPY
from tests import servers
from tests.data import ex, typed, write_graph
from tests.proxy import Reply, proxy

# Queries that read a whole predicate or graph whatever their LIMIT: hashes, sorts, tallies and filtered counts.
SCANS = re.compile(r"MD5|ORDER BY|\?o \. \} GROUP BY|COUNT.*WHERE \{ \?s \S+ \?o \. FILTER")


def lifespans(path, people, errors, seed=0):
    """Write the dates of some people, and return those who died before they were born."""
    rng = random.Random(seed)
    wrong = set(rng.sample(range(people), errors))

    def triples():
        for person in range(people):
            born = date(1600, 1, 1) + timedelta(rng.randrange(120_000))
            life = timedelta(-rng.randint(2, 20_000) if person in wrong else rng.randint(400, 33_000))
            yield f"person{person}", "born", typed(born, "date")
            yield f"person{person}", "died", typed(born + life, "date")

    write_graph(path, triples())
    return {ex(f"person{person}") for person in wrong}


def gives_up(deepest, failed):
    """A proxy's behaviour. The queries that it times out are added to `failed`."""

    def behave(request):
        offset = re.search(r"OFFSET (\d+)", request.query)
        if SCANS.search(request.query) or (offset and int(offset[1]) > deepest):
            failed.append(request.query)
            return Reply(b"java.util.concurrent.TimeoutException", 500)
        return request.forward()

    return behave


@click.command(help=__doc__)
@click.option("--facts", default=500_000)
@click.option("--errors", default=50)
@click.option("--deepest", default=50_000, help="The largest offset that is answered.")
def main(facts, errors, deepest):
    failed = []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        wrong = lifespans(folder / "people.nt", facts, errors)
        with servers.blazegraph(folder, folder / "people.nt") as url, proxy(url, gives_up(deepest, failed)) as front:
            command = [RUDIKPY, "audit", front.url, "-p", "died", "--format", "json", "--cache-dir", folder / "cache"]
            result = subprocess.run(command, stdout=subprocess.PIPE, check=False)
    audit = json.loads(result.stdout)
    listed = {suspect["s"] for suspect in audit["suspects"]}
    print(f"exit status {result.returncode}; {len(front.seen)} requests, {len(failed)} of them timed out")
    print(f"{audit['run']['seconds']:.0f} s; {audit['coverage'][0]['checked']:,} facts checked")
    print(f"{len(wrong & listed)} of {len(wrong)} planted errors are listed, and {len(listed - wrong)} other people")


if __name__ == "__main__":
    main()
