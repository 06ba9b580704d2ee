"""How well does `completeness` tell complete lists, beside the closed world and partial completeness?"""

import json
import random
import tempfile
from collections import defaultdict
from pathlib import Path

from benchmarks.graphs import local_name
from benchmarks.measuring import RUDIKPY, measured
from benchmarks.quality.common import print_table
from rudikpy.textio.opening import open_text

FOLDS = 5


def f_score(said, truth):
    return 2 * sum(s and t for s, t in zip(said, truth, strict=True)) / max(sum(said) + sum(truth), 1)


def verdicts(graph, *flags):
    found = json.loads(measured([RUDIKPY, "completeness", graph, "--format", "json", *flags])[1])["completeness"]
    return {(entry["s"], entry["p"]): entry for entry in found}


def report(data):
    graph = data / "db15k" / "graph.nt.gz"
    with open_text(data / "completeness" / "labels.tsv.gz") as lines:
        rows = [(f"<{s}>", f"<{p}>", label) for s, p, label, *_ in (line.split("\t") for line in list(lines)[1:])]
    random.Random(0).shuffle(rows)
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
    table = []
    for p, cases in sorted(tests.items()):
        pairs, truth = zip(*cases, strict=True)
        # What is not listed is of another class, and so lacks nothing.
        ours = [[found.get(pair, {"complete": True})["complete"] for pair in pairs] for found in (alone, learned)]
        oracles = [True] * len(pairs), [pair in alone and alone[pair]["objects"] > 0 for pair in pairs]
        scores = [f_score(said, truth) for said in (*oracles, *ours)]
        table.append([local_name(p), *(f"{score:.3f}".removeprefix("0") for score in scores)])
    print_table(["predicate", "closed world", "PCA", "ours, without labels", "with labels"], table)
