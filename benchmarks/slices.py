"""What an audit of a slice costs an endpoint, counted by a proxy with an empty cache, beside what `--plan` says.

python -m benchmarks.slices [PART...]
"""

import gzip
import json
import tempfile
from pathlib import Path

import click

from benchmarks.measuring import RUDIKPY, measured
from benchmarks.quality.grading import doubts_in
from rudikpy.settings.files import from_preset
from tests import servers, wikidata
from tests.data import real_graph
from tests.proxy import proxy

SMALL_PREDICATES = 3000
UNRELATED_TRIPLES = 10_000_000
ROYAL = "http://example.org/gen#"
FIRST_FINDINGS = 10


def audited(source, *flags):
    with tempfile.TemporaryDirectory() as cache:
        cost, output = measured(
            [RUDIKPY, "audit", source, "--format", "json", "--cache-dir", cache, *flags], statuses=(0, 3)
        )
    return cost, json.loads(output)


def report(name, url, *flags, result=lambda _: ""):
    """Print one row."""
    with proxy(url, lambda request: request.forward(request.headers["Accept"])) as counting:
        plan = audited(counting.url, *flags, "--plan")[1]
        planning = len(counting.seen)
        cost, audit = audited(counting.url, *flags)
        requests = len(counting.seen) - planning
    findings = audit["totals"]["suspects"] + audit["totals"]["anomalies"]
    cells = name, requests, plan["requests"], planning, f"{cost.wall:.0f}", f"{cost.megabytes:.0f}", findings
    print(f"| {' | '.join(map(str, cells))} | {result(audit)} |", flush=True)


def one_predicate(folder):
    graph = real_graph("db15k")
    with servers.virtuoso(subfolder(folder, "virtuoso"), {"db15k": graph}) as url:
        report("db15k, `-p spouse`, Virtuoso", url, "-p", "spouse")
    with servers.fuseki(subfolder(folder, "fuseki"), graph) as url:
        report("db15k, `-p spouse`, Fuseki", url, "-p", "spouse")


def mixed(folder, unrelated=0):
    first = doubts_in(audited(real_graph("royal92"))[1])[:FIRST_FINDINGS]

    def listed(audit):
        facts = {fact for doubt in doubts_in(audit) for fact in (*doubt.facts, *doubt.absent)}
        found = sum(not facts.isdisjoint((*doubt.facts, *doubt.absent)) for doubt in first)
        return f"{found} of the file's first {len(first)}"

    def has_entity(audit):
        return "has the file's first" * any(first[0].facts[0] in doubt.facts for doubt in doubts_in(audit))

    graphs = {name: real_graph(name) for name in ("royal92", "db15k")} | {"others": write_others(folder, unrelated)}
    with servers.virtuoso(subfolder(folder, "virtuoso"), graphs, buffers=100_000) as url:
        name = f"with {unrelated:,} more" if unrelated else "mixed"
        report(f"{name}, `--class Person`", url, "--class", f"{ROYAL}Person", result=listed)
        report(f"{name}, one `--entity`", url, "--entity", first[0].facts[0][0], result=has_entity)
        said = lambda audit: (audit["run"]["missing"] or audit["run"]["notes"])[0]  # noqa: E731
        report(f"{name}, `--max-requests 300`", url, "--max-requests", 300, result=said)


def write_others(folder, unrelated):
    path = folder / "others.nt.gz"
    base = "http://example.org/other/"
    with gzip.open(path, "wt", compresslevel=1) as file:
        for number in range(SMALL_PREDICATES):
            file.writelines(f'<{base}s{number}_{n}> <{base}small{number}> "{n}" .\n' for n in range(10))
        file.writelines(
            f"<{base}e{n // 10}> <{base}large{n % 10}> <{base}e{n % 999_983}> .\n" for n in range(unrelated)
        )
    return path


def like_wikidata(folder):
    """The preset's limits are given as flags, since they go with Wikidata's host. Only its rate is left out."""
    world = wikidata.World()
    limits = from_preset("wikidata")[1]
    flags = [
        part
        for name in ("concurrency", "timeout", "batch_size", "max_requests")
        for part in (f"--{name.replace('_', '-')}", limits[name])
    ]

    def listed(audit):
        found, past = world.found_in(audit)
        return f"{found} of {len(world.errors)} planted, {len(past)} past values"

    with servers.blazegraph(subfolder(folder, "blazegraph"), world.write(folder / "world.nt")) as url:
        flags += ["--preset", "wikidata"]
        report("Wikidata's shape, 1,000 painters", url, "--select", wikidata.PAINTERS, *flags, result=listed)
        report("the same, 250 settlements", url, "--class", f"Q{wikidata.SETTLEMENT}", *flags, result=listed)


def subfolder(folder, name):
    (path := folder / name).mkdir()
    return path


PARTS = {
    "predicate": one_predicate,
    "mixed": mixed,
    "large": lambda folder: mixed(folder, UNRELATED_TRIPLES),
    "wikidata": like_wikidata,
}


@click.command(help=__doc__)
@click.argument("parts", nargs=-1, type=click.Choice(list(PARTS)))
def main(parts):
    print("| audit | requests | planned | to plan | wall s | peak MB | findings | |\n|---|" + "---:|" * 6 + "---|")
    for part in parts or PARTS:
        with tempfile.TemporaryDirectory() as folder:
            PARTS[part](Path(folder))


if __name__ == "__main__":
    main()
