"""Time and memory of whole processes, against a Virtuoso on loopback and beside the peers.

python -m benchmarks.speed [PART]... [--rudik COMMAND] [--amie COMMAND]

The parts are reference, predicate, exhaustive and scale; all by default. RuDiK's command may use {url}, {graph},
{predicate}, {kind}, {true} and {false}, and ends its output with `requests N`. AMIE's may use {name}, the graph's.
"""

import json
import os
import shlex
import statistics
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import click

from benchmarks import generate
from benchmarks.measuring import RUDIKPY, Cost, measured, median
from benchmarks.relay import relay, replay_seconds
from tests.servers import graph_iri, virtuoso

SHARED = Path(os.environ.get("RUDIKPY_SHARED") or Path(__file__).parents[2] / "shared")
PARTS = ("reference", "predicate", "exhaustive", "scale")
REFERENCE = [("db15k", p, kind) for p in ("spouse", "child", "parent") for kind in ("positive", "negative")]
REFERENCE += [("royal92", "child", "negative")]
AMIE_INPUTS = {"royal92": "graph.nt.gz", "codex-s": "train.tsv.gz", "wn18rr": "train.tsv.gz", "db15k": "graph.nt.gz"}
COSTS = ("wall s", "CPU s", "peak MB")
START_UP = [sys.executable, "-c", "import rudikpy.api, rudikpy.cli.mine, rudikpy.sources.sparql.endpoint"]


class Mining(NamedTuple):
    cold: Cost
    warm: Cost | None
    result: dict

    @property
    def traffic(self):
        return self.result["run"]["requests"], self.result["run"]["rows"]


def mining(arguments, runs, *, warm=False):
    colds, warms = [], []
    for _ in range(runs):
        with tempfile.TemporaryDirectory() as cache:
            command = [RUDIKPY, "mine", *arguments, "--cache-dir", cache, "--format", "json"]
            cost, output = measured(command)
            colds.append(cost)
            warms += [measured(command)[0]] if warm else []
    return Mining(median(colds), median(warms) if warm else None, json.loads(output))


def beside_floor(url, arguments, runs):
    """A mining, the floor and start-up. They take turns, so that a machine's slow minutes fall on all three."""
    with relay(url) as recorder:
        mining([recorder.url, *arguments], 1)
    rounds = [
        (mining([url, *arguments], 1, warm=True), replay_seconds(url, recorder.requests), measured(START_UP)[0].wall)
        for _ in range(runs)
    ]
    minings, floors, starts = zip(*rounds, strict=True)
    colds, warms, results = zip(*minings, strict=True)
    return Mining(median(colds), median(warms), results[-1]), statistics.median(floors), statistics.median(starts)


def peer(template, runs, **fields):
    command = template.format(**{name: shlex.quote(str(value)) for name, value in fields.items()})
    costs, outputs = zip(*(measured(command, shell=True) for _ in range(runs)), strict=True)
    return median(costs), outputs[-1]


def heading(*columns):
    print(f"\n| {' | '.join(columns)} |\n|---{'|---:' * (len(columns) - 1)}|")


def row(*cells):
    def shown(cell):
        return cell if isinstance(cell, str) else f"{cell:,.{0 if cell >= 50 or isinstance(cell, int) else 2}f}"

    print(f"| {' | '.join(map(shown, cells))} |", flush=True)


@contextmanager
def served(graphs, **options):
    with tempfile.TemporaryDirectory() as folder, virtuoso(Path(folder), graphs, **options) as url:
        yield url


def fresh_server():
    """Virtuoso answers more slowly after thousands of queries, so no miner inherits another's server."""
    return served({name: SHARED / "data" / name / "graph.nt.gz" for name in ("db15k", "royal92")})


def reference(runs, rudik, peer_runs):
    heading("run", "miner", *COSTS, "requests", "rows", "times faster")
    ratios = {"paper": [], "robust": []}
    for name, predicate, kind in REFERENCE:
        true, false = (SHARED / "reference/rudik" / f"{name}-{predicate}.{s}-examples.tsv" for s in ("pos", "neg"))
        arguments = ["--graph", graph_iri(name), "-p", predicate, "--kind", kind]
        arguments += ["--true-examples", true, "--false-examples", false]
        with fresh_server() as url:
            ours = {strategy: mining([url, *arguments, "--strategy", strategy], runs) for strategy in ratios}
        title, theirs = f"{name} {predicate} {kind}", None
        if rudik:
            fields = {"graph": graph_iri(name), "predicate": ours["paper"].result["targets"][0]["predicate"][1:-1]}
            with fresh_server() as url:
                theirs, output = peer(rudik, peer_runs, url=url, kind=kind, true=true, false=false, **fields)
            row(title, "RuDiK", *theirs, int(output.split()[-1]), "", "")
        for strategy, run in ours.items():
            ratios[strategy] += [theirs.wall / run.cold.wall] if theirs else []
            row(title, strategy, *run.cold, *run.traffic, ratios[strategy][-1] if theirs else "")
    for strategy, found in ratios.items() if rudik else ():
        print(f"\n{strategy}: {statistics.geometric_mean(found):.1f} times faster, as a geometric mean.")


def predicate(url, runs):
    print(f"\n--help: {median([measured([RUDIKPY, '--help'])[0] for _ in range(runs)]).wall:.2f} s")
    others = ("floor s", "start-up s", "warm s", "100 ms added, s", "connections", "4 atoms, s")
    heading("db15k", *COSTS, "requests", "rows", *others)
    for name in ("spouse", "child", "country"):
        arguments = ["--graph", graph_iri("db15k"), "-p", name]
        run, floor, start = beside_floor(url, arguments, runs)
        with relay(url, delay=0.1) as slow:
            delayed = mining([slow.url, *arguments], 1).cold.wall
        longer = mining([url, *arguments, "--max-atoms", 4], 1).cold.wall
        row(name, *run.cold, *run.traffic, floor, start, run.warm.wall, delayed, slow.most_open, longer)


def exhaustive(runs, amie, peer_runs):
    heading("graph", "rules", *COSTS, *(f"AMIE {cost}" for cost in COSTS if amie))
    for name, file in AMIE_INPUTS.items():
        run = mining([SHARED / "data" / name / file, "--strategy", "exhaustive"], runs)
        row(name, len(run.result["rules"]), *run.cold, *(peer(amie, peer_runs, name=name)[0] if amie else ()))


def scale(runs, sizes):
    heading("triples", "predicate", "examples", *COSTS, "requests", "rows", "planted rules found")
    for size in sizes:
        with tempfile.TemporaryDirectory() as folder:
            measured([sys.executable, "-m", "benchmarks.generate", size, path := Path(folder, "graph.nt")])
            with served({"generated": path}, buffers=200_000) as url:
                for name, examples in (("child", 1000), ("citizenOf", 1000), ("child", 10_000)):
                    arguments = [url, "--graph", graph_iri("generated"), "-p", f"{generate.NAMESPACE}{name}"]
                    run = mining([*arguments, "--examples", examples], runs if examples == 1000 else 1)
                    found = generate.planted_among(run.result["rules"], name)
                    row(size, name, examples, *run.cold, *run.traffic, f"{sum(found)} of {len(found)}")


@click.command(help=__doc__)
@click.argument("parts", nargs=-1, type=click.Choice(PARTS))
@click.option("--runs", default=3, help="Runs of rudikpy, whose median counts.")
@click.option("--peer-runs", default=3)
@click.option("--rudik", metavar="COMMAND")
@click.option("--amie", metavar="COMMAND")
@click.option("--size", "sizes", multiple=True, default=(1_000_000, 10_000_000), help="Triples, for scale.")
def main(parts, runs, peer_runs, rudik, amie, sizes):
    parts = set(parts or PARTS)
    if "reference" in parts:
        reference(runs, rudik, peer_runs)
    if "predicate" in parts:
        with fresh_server() as url:
            predicate(url, runs)
    if "exhaustive" in parts:
        exhaustive(runs, amie, peer_runs)
    if "scale" in parts:
        scale(runs, sizes)


if __name__ == "__main__":
    main()
