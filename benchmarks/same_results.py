"""Whether two installations give the same results, and at what cost. Keys that only ours has are left aside.

python -m benchmarks.same_results --other OTHER/bin/rudikpy [--endpoint] demo GRAPH...
"""

import json
import tempfile
from contextlib import ExitStack
from pathlib import Path

import click

import rudikpy
from benchmarks.measuring import RUDIKPY, measured
from tests import servers

COMPARED = ("rules", "targets", "labels", "suspects", "anomalies", "predictions", "coverage")
DEMO = Path(rudikpy.__file__).parent / "demo" / "demo.ttl"


def audit(command, source, flags):
    with tempfile.TemporaryDirectory() as cache:
        # Status 3 is a partial audit, whose JSON says what is missing.
        cost, text = measured(
            [command, "audit", source, "--format", "json", "--cache-dir", cache, *flags], statuses=(0, 3)
        )
    return json.loads(text), f"{cost.wall:.1f} s, {cost.cpu:.1f} CPU s, {cost.megabytes:.0f} MB"


def differences(theirs, ours, path):
    if isinstance(theirs, dict) and isinstance(ours, dict):
        for key, part in theirs.items():
            yield from differences(part, ours.get(key), f"{path}.{key}")
    elif isinstance(theirs, list) and isinstance(ours, list) and len(theirs) == len(ours):
        for place, parts in enumerate(zip(theirs, ours, strict=True)):
            yield from differences(*parts, f"{path}[{place}]")
    elif theirs != ours:
        yield f"{path}: {theirs!r:.200} became {ours!r:.200}"


@click.command(help=__doc__)
@click.argument("graphs", nargs=-1, required=True)
@click.option("--other", required=True, help="The other installation's command.")
@click.option("--endpoint", is_flag=True, help="Load each graph into Oxigraph, and audit that.")
@click.option("--flag", "flags", multiple=True, help="For both audits, such as --flag=--cores=1.")
def main(graphs, other, endpoint, flags):
    is_same = True
    for graph in graphs:
        with ExitStack() as stack:
            source = graph
            if endpoint:
                folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
                source = stack.enter_context(servers.oxigraph(folder, DEMO if graph == "demo" else Path(graph)))
            theirs, their_cost = audit(other, source, flags)
            ours, our_cost = audit(RUDIKPY, source, flags)
        changes = [change for key in COMPARED for change in differences(theirs[key], ours[key], key)]
        is_same &= not changes
        print(
            f"{graph}: {len(changes):,} changes; {their_cost} became {our_cost}", *changes[:5], sep="\n  ", flush=True
        )
    raise SystemExit(not is_same)


if __name__ == "__main__":
    main()
