"""How well does `completeness` tell complete lists, beside the closed-world and the partial-completeness assumptions?

python -m benchmarks.completeness GRAPH LABELS.tsv.gz
"""

import json
import random
import tempfile
from collections import defaultdict
from pathlib import Path

import click

from benchmarks.graphs import local_name
from benchmarks.measuring import RUDIKPY, measured
from rudikpy.textio.opening import open_text

FOLDS = 5


def f_score(said, truth):
    return 2 * sum(s and t for s, t in zip(said, truth, strict=True)) / max(sum(said) + sum(truth), 1)


def verdicts(graph, *flags):
    found = json.loads(measured([RUDIKPY, "completeness", graph, "--format", "json", *flags])[1])["completeness"]
    return {(entry["s"], entry["p"]): entry for entry in found}


@click.command(help=__doc__)
@click.argument("graph", type=click.Path(exists=True))
@click.argument("labels", type=click.Path(exists=True))
@click.option("--seed", default=0)
def main(graph, labels, seed):
    with open_text(labels) as lines:
        rows = [(f"<{s}>", f"<{p}>", label) for s, p, label, *_ in (line.split("\t") for line in list(lines)[1:])]
    random.Random(seed).shuffle(rows)
    tests, learned = defaultdict(list), {}
    for s, p, label in rows:
        tests[p].append(((s, p), label == "complete"))
    with tempfile.TemporaryDirectory() as folder:
        for fold in range(FOLDS):
            others = (row for place, row in enumerate(rows) if place % FOLDS != fold)
            (training := Path(folder, "labels.tsv")).write_text("".join("\t".join(row) + "\n" for row in others))
            found = verdicts(graph, "--complete-labels", training)
            learned |= {row[:2]: found[row[:2]] for row in rows[fold::FOLDS] if row[:2] in found}
    alone = verdicts(graph, *(flag for p in tests for flag in ("-p", p)))
    print("| predicate | CWA | PCA | no labels | with labels | F1 of *incomplete*, with labels |\n|---|" + "---:|" * 5)
    for p, cases in sorted(tests.items()):
        pairs, truth = zip(*cases, strict=True)
        # What is not listed is of another class, and so lacks nothing.
        ours = [[found.get(pair, {"complete": True})["complete"] for pair in pairs] for found in (alone, learned)]
        oracles = [True] * len(pairs), [pair in alone and alone[pair]["objects"] > 0 for pair in pairs]
        scores = [f_score(said, truth) for said in (*oracles, *ours)]
        scores.append(f_score([not said for said in ours[1]], [not true for true in truth]))
        print(f"| {local_name(p)} | {' | '.join(f'{score:.3f}' for score in scores)} |")


if __name__ == "__main__":
    main()
