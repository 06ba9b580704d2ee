"""Are findings right as often as their scores say? A graph gains wrong links, loses facts, and is audited.

A folder stands for all three splits of a benchmark, whose training split alone lacks facts that we know of.
"""

import random
import tempfile
from collections import defaultdict
from itertools import chain, product
from pathlib import Path

from benchmarks.graphs import is_link, read_graph, read_splits, write_graph
from benchmarks.quality import common
from benchmarks.quality.common import audit, on_all_cores, print_table

SHARES = 0.01, 0.05
# The model has three factors that were fitted on seeds 0 and 1.
SEEDS = 2, 3, 4
PICTURE = Path(__file__).parents[2] / "docs" / "calibration.svg"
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
    found = audit(source, "--min-score", 0.05, "--limit", 100_000)
    doubted = {tuple(a["facts"][0]): a["score"] for a in found["anomalies"][::-1] if a["count"] == len(a["facts"]) == 1}
    suspects, predicted = (
        {(f["s"], f["p"], f["o"]): f["score"] for f in found[k]} for k in ("suspects", "predictions")
    )
    return {"errors": doubted | suspects, "predictions": predicted}


def outcomes(path, seeds):
    """Yield the kind of finding, the share, the score, and whether it is right.

    The untouched graph's own findings may be right without our knowing, and are left aside.
    """
    triples = set(read_splits(path) if path.is_dir() else read_graph(path))
    links = sorted(filter(is_link, triples))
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


def report(data):
    graphs = data / "royal92" / "graph.nt.gz", data / "codex-s", data / "wn18rr"
    by_graph = on_all_cores(lambda graph: list(outcomes(graph, SEEDS)), graphs)
    tables = dict(zip(("royal92", "codex-s", "wn18rr"), map(binned, by_graph), strict=True))
    tables["all"] = binned(chain(*by_graph))
    rows = [
        [name, kind, f"{changed:.0%}", *(_cell(row.get(level)) for level in LEVELS)]
        for name, table in tables.items()
        for (kind, changed), row in table.items()
    ]
    print_table(["graph", "findings", "changed", *(f"scored about {level}" for level in LEVELS)], rows)
    PICTURE.write_text(plot(tables["all"]), encoding="utf-8")


def _cell(outcome):
    return f"{common.share(outcome[1])} ({outcome[2]:,})" if outcome else "-"
