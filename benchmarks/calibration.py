"""Are findings right as often as their scores say? A graph gains wrong links, loses facts, and is audited.

A folder stands for all three splits of a benchmark, whose training split alone lacks facts that we know of.

python -m benchmarks.calibration GRAPH.nt.gz|FOLDER... --plot docs/calibration.svg
"""

import json
import random
import tempfile
from collections import defaultdict
from itertools import product
from pathlib import Path

import click

from benchmarks.graphs import read_graph, read_splits, write_graph
from benchmarks.measuring import RUDIKPY, measured

SHARES = 0.01, 0.05
LEVELS = 0.1, 0.3, 0.5, 0.7, 0.9


def wrong_links(links, count, draw):
    """One end gives way to that of another fact of the predicate, or in every other case to any entity."""
    known, wrong, peers = set(links), set(), defaultdict(list)
    for link in links:
        peers[link[1]].append(link)
    while len(wrong) < count:
        made, side = list(draw.choice(links)), draw.choice((0, 2))
        made[side] = draw.choice(peers[made[1]])[side] if len(wrong) % 2 else draw.choice(links)[draw.choice((0, 2))]
        if tuple(made) not in known and made[0] != made[2]:
            wrong.add(tuple(made))
    return wrong


def audited(triples, folder):
    """The score of each doubted fact and of each prediction."""
    source = write_graph(Path(folder, "graph.nt"), triples)
    flags = "--format", "json", "--min-score", 0.05, "--limit", 100_000, "--cache-dir", folder
    audit = json.loads(measured([RUDIKPY, "audit", source, *flags])[1])
    doubted = {tuple(a["facts"][0]): a["score"] for a in audit["anomalies"][::-1] if a["count"] == len(a["facts"]) == 1}
    suspects, predicted = (
        {(f["s"], f["p"], f["o"]): f["score"] for f in audit[k]} for k in ("suspects", "predictions")
    )
    return {"errors": doubted | suspects, "predictions": predicted}


def outcomes(path, seeds):
    """Yield the kind of finding, the share, the score, and whether it is right.

    The untouched graph's own findings may be right without our knowing, and are left aside.
    """
    triples = set(read_splits(path) if path.is_dir() else read_graph(path))
    links = sorted(fact for fact in triples if not fact[2].startswith('"') and not fact[1].endswith("#type>"))
    with tempfile.TemporaryDirectory() as folder:
        before = audited(triples, folder)
        for seed, share in product(seeds, SHARES):
            draw, count = random.Random(seed), round(share * len(links))
            truth = {"errors": wrong_links(links, count, draw), "predictions": set(draw.sample(links, count))}
            for kind, found in audited((triples - truth["predictions"]) | truth["errors"], folder).items():
                for fact, score in found.items():
                    if before[kind].get(fact, 0) < 0.4:
                        yield kind, share, score, fact in truth[kind]


def plot(table):
    size, margin, colours = 260, 44, {"errors": "#b3382c", "predictions": "#1f6fb2"}

    def at(score, right):
        return f"{margin + size * score:.0f},{16 + size * (1 - right):.0f}"

    def text(x, y, words, more=""):
        return f'<text x="{x:.0f}" y="{y:.0f}" {more}>{words}</text>'

    parts = ['<rect width="480" height="320" fill="white"/>']
    parts.append(
        f'<polygon points="{at(0, 0)} {at(0, 0.1)} {at(0.9, 1)} {at(1, 1)} {at(1, 0.9)} {at(0.1, 0)}" fill="#eee"/>'
    )
    parts.append(f'<polyline points="{at(0, 1)} {at(0, 0)} {at(1, 0)}" fill="none" stroke="#555"/>')
    for level in LEVELS:
        parts.append(text(margin + size * level, size + 32, level, 'text-anchor="middle"'))
        parts.append(text(margin - 6, 20 + size * (1 - level), level, 'text-anchor="end"'))
    parts.append(text(margin + size / 2, size + 52, "score", 'text-anchor="middle"'))
    parts.append(text(-16 - size / 2, 12, "share that is right", 'text-anchor="middle" transform="rotate(-90)"'))
    for place, ((kind, share), row) in enumerate(table.items()):
        style = f'fill="none" stroke="{colours[kind]}" stroke-width="2"' + ' stroke-dasharray="5 3"' * (
            share == SHARES[0]
        )
        parts.append(f'<polyline points="{" ".join(at(score, right) for score, right, _ in row.values())}" {style}/>')
        parts.append(
            f'<path d="M320 {36 + 20 * place}h24" {style}/>' + text(350, 40 + 20 * place, f"{kind}, {share:.0%}")
        )
    head = '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 480 320" width="480" '
    head += 'font-family="sans-serif" font-size="12">'
    return "\n".join([head, *parts, "</svg>\n"])


def binned(rows):
    """For each kind and share, and each level: the mean score, the share that is right, and how many there are."""
    cells = defaultdict(lambda: defaultdict(list))
    for kind, share, score, right in sorted(rows):
        cells[kind, share][min(LEVELS, key=lambda level: abs(level - score))].append((score, right))
    return {
        key: {level: (*(sum(c) / len(own) for c in zip(*own, strict=True)), len(own)) for level, own in row.items()}
        for key, row in cells.items()
    }


def show(name, table):
    for (kind, share), row in table.items():
        cells = (f"{row[level][1]:.2f} ({row[level][2]:,})" if level in row else "-" for level in LEVELS)
        print(f"| {name} | {kind} | {share:.0%} | {' | '.join(cells)} |", flush=True)


@click.command(help=__doc__)
@click.argument("graphs", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@click.option("--seed", "seeds", multiple=True, default=(0,), help="Repeat it to pool several runs.")
@click.option("--plot", "picture", type=click.Path(path_type=Path))
def main(graphs, seeds, picture):
    print("The share that is right (of how many), by score.\n")
    print(f"| graph | findings | changed | {' | '.join(map(str, LEVELS))} |\n|---|---|" + "---:|" * (1 + len(LEVELS)))
    rows = []
    for graph in graphs:
        rows += (own := list(outcomes(graph, seeds)))
        show((graph if graph.is_dir() else graph.parent).name, binned(own))
    show("all", binned(rows))
    if picture:
        picture.write_text(plot(binned(rows)), encoding="utf-8")


if __name__ == "__main__":
    main()
