"""ExpClaim's protocol: hide true facts, generate false ones, mine on what is left, and check both.

python -m benchmarks.claims GRAPH.nt.gz -p spouse -p country
"""

import random
import statistics
import tempfile
from pathlib import Path

import click

import rudikpy
from benchmarks.graphs import local_name, read_graph, write_graph

CLAIMS = 100
REASONERS = ("calibrated", "stable-model")


def false_claims(triples, facts, draw):
    """Pairs that another predicate links, as in the thesis, made up to the number with random objects."""
    predicate, known = facts[0][1], {(s, o) for s, _, o in facts}
    subjects, objects = {s for s, _ in known}, {o for _, o in known}
    linked = sorted({(s, o) for s, _, o in triples if s in subjects and o in objects and s != o} - known)
    pairs = set(draw.sample(linked, min(len(linked), CLAIMS)))
    while len(pairs) < CLAIMS:
        if (pair := (draw.choice(facts)[0], draw.choice(facts)[2])) not in known and pair[0] != pair[1]:
            pairs.add(pair)
    return [(s, predicate, o) for s, o in sorted(pairs)]


def figures(checked):
    """Precision is among the decided claims and recall among all. The Brier score judges the probabilities."""
    truths = [True] * CLAIMS + [False] * CLAIMS
    decided = [
        (c.verdict == "true") == truth for c, truth in zip(checked, truths, strict=True) if c.verdict != "undecided"
    ]
    precision, recall = sum(decided) / max(len(decided), 1), sum(decided) / len(checked)
    brier = statistics.mean((c.score - truth) ** 2 for c, truth in zip(checked, truths, strict=True))
    return precision, recall, statistics.harmonic_mean((precision, recall)), brier


def one_seed(triples, name, seed, strategy):
    draw, facts = random.Random(seed), [fact for fact in triples if local_name(fact[1]) == name]
    true, false = draw.sample(facts, CLAIMS), false_claims(triples, facts, draw)
    with tempfile.TemporaryDirectory() as folder:
        source = write_graph(Path(folder, "rest.nt"), set(triples) - set(true))
        rules = rudikpy.mine(source, name, strategy=strategy, seed=seed, cache_dir=folder)
        return [
            figures(rudikpy.check(source, rules, true + false, reasoner=reasoner, cache_dir=folder).claims)
            for reasoner in REASONERS
        ]


@click.command(help=__doc__)
@click.argument("graph", type=click.Path(exists=True, path_type=Path))
@click.option("-p", "names", multiple=True, required=True, help="A predicate's local name.")
@click.option("--seeds", default=3)
@click.option("--strategy", default="robust")
def main(graph, names, seeds, strategy):
    triples = read_graph(graph)
    print("| predicate | reasoner | precision | recall | F-score | Brier |\n|---|---|---:|---:|---:|---:|")
    for name in names:
        runs = [one_seed(triples, name, seed, strategy) for seed in range(seeds)]
        for reasoner, rows in zip(REASONERS, zip(*runs, strict=True), strict=True):
            cells = (f"{statistics.mean(column):.2f}" for column in zip(*rows, strict=True))
            print(f"| {name} | {reasoner} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
