"""How well and how fast `link` and `align` do on pairs of graphs whose entities' IRIs are hidden.

python -m benchmarks.linking FOLDER... 100000 1000000 [--paris COMMAND]

A folder has left.nt, right.nt and links.tsv, and may have seed-links.tsv and predicates.tsv, each perhaps gzipped. A
number is the size of a generated pair. Links count if their left entity has the class of some true link's, and is no
seed. PARIS's command may use {left}, {right} and {output}. It gets each seed as a literal that both entities have.
"""

import gzip
import hashlib
import json
import shlex
import sys
import tempfile
from pathlib import Path

import click

from benchmarks.graphs import read_graph, write_graph
from benchmarks.measuring import RUDIKPY, measured

TYPE = "<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>"


def rows_of(folder, name):
    path = next(folder.glob(f"{name}.tsv*"), None)
    text = (gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()).decode() if path else ""
    return [
        [" ".join(f"<{term.strip('<>')}>" for term in cell.split()) for cell in line.split("\t")[:2]]
        for line in text.splitlines()
    ]


def hidden(side, term):
    return f"<http://{side}.example/e{hashlib.md5((side + term).encode()).hexdigest()}>" if term[0] == "<" else term


def hidden_graph(folder, side):
    triples = read_graph(next(folder.glob(f"{side}.nt*")))
    return sorted((hidden(side, s), p, o if p == TYPE else hidden(side, o)) for s, p, o in triples)


def hidden_links(folder, name):
    return {(hidden("left", one), hidden("right", other)) for one, other in rows_of(folder, name)}


def quality(found, true, seeds, classes):
    wanted, seeded = {classes.get(one) for one, _ in true}, {one for one, _ in seeds}
    found = {pair for pair in found if pair[0] not in seeded and classes.get(pair[0]) in wanted}
    right, true = len(found & true), true - seeds
    return [
        f"{value:.3f}"
        for value in (right / max(len(found), 1), right / len(true), 2 * right / (len(found) + len(true)))
    ]


def ours(command, folder, seeds):
    path = folder / "seeds.tsv"
    path.write_text("".join(f"{one}\t{other}\n" for one, other in sorted(seeds)))
    with tempfile.TemporaryDirectory() as cache:
        flags = ["--format", "json", "--cache-dir", cache, *(["--seeds", path] if seeds else [])]
        cost, output = measured([RUDIKPY, command, folder / "left.nt", folder / "right.nt", *flags])
    return cost, json.loads(output)


def paris(template, folder, graphs, seeds):
    """Return its cost and the links of its last round."""
    for place, (side, triples) in enumerate(graphs.items()):
        marks = [(pair[place], f"<http://{side}.example/seed>", f'"seed{n}"') for n, pair in enumerate(sorted(seeds))]
        write_graph(folder / f"paris-{side}.nt", [*triples, *marks])
    (output := folder / "paris").mkdir()
    fields = {side: folder / f"paris-{side}.nt" for side in graphs} | {"output": output}
    cost, _ = measured(template.format(**{key: shlex.quote(str(path)) for key, path in fields.items()}), shell=True)
    rounds = [path for path in output.rglob("*_eqv.tsv") if path.stat().st_size]
    lines = max(rounds, key=lambda path: int(path.name.split("_")[0])).read_text().splitlines()
    return cost, {tuple(f"<{cell.strip('<>')}>" for cell in line.split("\t")[:2]) for line in lines}


def aligned(folder, seeds, true):
    """How many of the true pairs are listed, and how many are the first of their left side."""
    found = [
        (" ".join(entry["left"]), " ".join(entry["right"])) for entry in ours("align", folder, seeds)[1]["alignments"]
    ]
    first = dict(found[::-1])
    listed, best = sum(tuple(pair) in found for pair in true), sum(first.get(one) == other for one, other in true)
    return f"{listed} ({best}) of {len(true)}"


@click.command(help=__doc__)
@click.argument("pairs", nargs=-1, required=True)
@click.option("--paris", "peer", metavar="COMMAND")
def main(pairs, peer):
    print("| pair | precision | recall | F1 | wall s | peak MB | PARIS F1 | PARIS s | predicates | with all links |")
    print("|---|" + "---:|" * 9)
    for name in pairs:
        with tempfile.TemporaryDirectory() as place:
            work, folder = Path(place), Path(place, "generated") if name.isdigit() else Path(name)
            if name.isdigit():
                measured([sys.executable, "-m", "benchmarks.generate_pair", name, folder])
            graphs = {side: hidden_graph(folder, side) for side in ("left", "right")}
            for side, triples in graphs.items():
                write_graph(work / f"{side}.nt", triples)
            true, seeds, predicates = (
                hidden_links(folder, "links"),
                hidden_links(folder, "seed-links"),
                rows_of(folder, "predicates"),
            )
            classes = {s: o for s, p, o in graphs["left"] if p == TYPE}
            cost, found = ours("link", work, seeds)
            cells = quality({(link["left"], link["right"]) for link in found["links"]}, true, seeds, classes)
            cells += [f"{cost.wall:.1f}", f"{cost.megabytes:.0f}"]
            theirs = paris(peer, work, graphs, seeds) if peer else None
            cells += [quality(theirs[1], true, seeds, classes)[2], f"{theirs[0].wall:.1f}"] if theirs else ["", ""]
            cells += [
                aligned(work, seeds, predicates) if predicates else "",
                aligned(work, true, predicates) if predicates and seeds else "",
            ]
            print(f"| {Path(name).name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
