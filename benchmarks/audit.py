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


def audited(program, graph, cores):
    with tempfile.TemporaryDirectory() as cache:
        # Status 3 says that a graph was too large for some rule to predict all that it could.
        command = [program, "audit", graph, "--format", "json", "--cache-dir", cache, "--cores", cores]
        return measured(command, statuses=(0, 3))


def in_turns(graph, setups, runs):
    """Each setup's median cost, and the first one's output. Taking turns spreads a machine's slow minutes over all."""
    rounds = [{name: audited(program, graph, cores) for name, (program, cores) in setups.items()} for _ in range(runs)]
    return {name: median([own[name][0] for own in rounds]) for name in setups}, rounds[0][next(iter(setups))][1]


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
    setups = {"one": (RUDIKPY, 1)} | ({"two": (RUDIKPY, 2)} if two_cores else {})
    setups |= {"other": (beside, 1)} if beside else {}
    for name in graphs:
        with tempfile.TemporaryDirectory() as folder:
            graph = Path(folder, "graph.nt") if name.isdigit() else Path(name)
            if name.isdigit():
                measured([sys.executable, "-m", "benchmarks.generate", name, graph])
            costs, output = in_turns(graph, setups, runs)
            ours, theirs, audit = costs["one"], costs.get("other"), json.loads(output)
            cells = [name if name.isdigit() else graph.parent.name, f"{ours.cpu:.1f}", f"{ours.wall:.1f}"]
            cells += [f"{ours.megabytes:.0f}", f"{costs['two'].wall:.1f}" if two_cores else ""]
            cells += [f"{theirs.cpu:.1f}", f"{theirs.megabytes:.0f}"] if theirs else ["", ""]
            cells.append(str(audit["totals"]["suspects"] + audit["totals"]["anomalies"]))
            cells.append(str(len(generate.planted_errors(graph) & doubted(audit))) if name.isdigit() else "")
            print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
