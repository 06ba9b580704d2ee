"""Whether two installations give the same rules, measures and findings. Keys that only ours has are left aside.

python -m benchmarks.same_results --other OTHER/bin/rudikpy demo GRAPH.nt.gz...
"""

import json
import tempfile

import click

from benchmarks.measuring import RUDIKPY, measured

COMPARED = ("rules", "targets", "labels", "suspects", "predictions")


def audit(command, graph):
    with tempfile.TemporaryDirectory() as cache:
        return json.loads(measured([command, "audit", graph, "--format", "json", "--cache-dir", cache])[1])


@click.command(help=__doc__)
@click.argument("graphs", nargs=-1, required=True)
@click.option("--other", required=True, help="The other installation's command.")
def main(graphs, other):
    same = True
    for graph in graphs:
        ours, theirs = audit(RUDIKPY, graph), audit(other, graph)
        for key in COMPARED:
            same &= ours[key] == theirs[key]
            print(
                f"{graph}: {len(theirs[key]):,} {key} {'equal' if ours[key] == theirs[key] else 'DIFFER'}", flush=True
            )
    raise SystemExit(not same)


if __name__ == "__main__":
    main()
