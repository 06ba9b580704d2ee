"""How long a whole-graph audit of each file takes with a cold cache, and how much of the graph it flags.

python -m benchmarks.audit GRAPH.nt.gz...
"""

import json
import tempfile

import click

from benchmarks.graphs import local_name, read_graph
from benchmarks.measuring import RUDIKPY, measured, median


@click.command(help=__doc__)
@click.argument("graphs", nargs=-1, required=True, type=click.Path(exists=True))
@click.option("--runs", default=3)
@click.option("--cores", type=int, help="As for audit.")
def main(graphs, runs, cores):
    print(
        "| graph | wall s | CPU s | peak MB | rules | suspects | of all facts | predicates over 2% |\n|---|"
        + "---:|" * 6
        + "---|"
    )
    workers = ["--cores", cores] if cores else []
    for graph in graphs:
        costs = []
        for _ in range(runs):
            with tempfile.TemporaryDirectory() as cache:
                cost, output = measured([RUDIKPY, "audit", graph, "--format", "json", "--cache-dir", cache, *workers])
                costs.append(cost)
        audit, (wall, cpu, megabytes) = json.loads(output), median(costs)
        suspects, shares = (
            audit["totals"]["suspects"],
            {t["predicate"]: t["suspects"] / t["facts"] for t in audit["targets"]},
        )
        high = ", ".join(f"{local_name(p)} {share:.1%}" for p, share in shares.items() if share > 0.02)
        flagged = f"{suspects:,} | {suspects / len(read_graph(graph)):.2%}"
        print(
            f"| {graph} | {wall:.1f} | {cpu:.1f} | {megabytes:.0f} | {len(audit['rules'])} | {flagged} | {high} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
