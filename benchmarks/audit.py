"""What a cold audit costs on one core and on two, beside another installation's. A number is a generated graph's size.

python -m benchmarks.audit GRAPH... 1000000 --beside /other/venv/bin/rudikpy
"""

import json
import sys
import tempfile
from pathlib import Path

import click

from benchmarks import generate
from benchmarks.measuring import RUDIKPY, measured, median


def audited(program, graph, cores, runs):
    costs = []
    for _ in range(runs):
        with tempfile.TemporaryDirectory() as cache:
            # Status 3 says that a graph was too large for some rule to predict all that it could.
            command = [program, "audit", graph, "--format", "json", "--cache-dir", cache, "--cores", cores]
            cost, output = measured(command, statuses=(0, 3))
            costs.append(cost)
    return median(costs), json.loads(output)


def doubted(audit):
    facts = {(f["s"], f["p"], f["o"]) for f in audit["suspects"]}
    return facts | {tuple(fact) for f in audit["suspects"] for fact in f.get("rivals", ())}


@click.command(help=__doc__)
@click.argument("graphs", nargs=-1, required=True)
@click.option("--runs", default=3)
@click.option("--beside", type=click.Path(exists=True), help="The other installation's command.")
@click.option("--two-cores/--one-core", default=True)
def main(graphs, runs, beside, two_cores):
    print("| graph | CPU s | wall s | peak MB | two cores, wall s | other CPU s | other MB | findings | planted |")
    print("|---|" + "---:|" * 8)
    for name in graphs:
        with tempfile.TemporaryDirectory() as folder:
            graph = Path(folder, "graph.nt") if name.isdigit() else Path(name)
            if name.isdigit():
                measured([sys.executable, "-m", "benchmarks.generate", name, graph])
            ours, audit = audited(RUDIKPY, graph, 1, runs)
            cells = [name if name.isdigit() else graph.parent.name, f"{ours.cpu:.1f}", f"{ours.wall:.1f}"]
            cells += [f"{ours.megabytes:.0f}", f"{audited(RUDIKPY, graph, 2, runs)[0].wall:.1f}" if two_cores else ""]
            theirs = audited(beside, graph, 1, runs)[0] if beside else None
            cells += [f"{theirs.cpu:.1f}", f"{theirs.megabytes:.0f}"] if theirs else ["", ""]
            cells.append(str(audit["totals"]["suspects"] + audit["totals"]["anomalies"]))
            cells.append(str(len(generate.planted_errors(graph) & doubted(audit))) if name.isdigit() else "")
            print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
