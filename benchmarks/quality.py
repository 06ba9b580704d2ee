"""How well does an audit find facts that were made wrong, and predict facts that were hidden?

python -m benchmarks.quality GRAPH.nt.gz -p child -p spouse
"""

import random
import statistics
import tempfile
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import click

import rudikpy
from benchmarks.graphs import local_name, read_graph, write_graph

WRONG_SHARE, HIDDEN_SHARE = 0.02, 0.10


def random_objects(facts, draw):
    """Subjects and objects both come from the predicate's facts, so their types are right."""
    known, wrong = set(facts), set()
    while len(wrong) < round(WRONG_SHARE * len(facts)):
        s, p, _ = draw.choice(facts)
        if (o := draw.choice(facts)[2]) != s and (s, p, o) not in known:
            wrong.add((s, p, o))
    return wrong


def swapped(facts, draw):
    """A predicate that mostly holds both ways has no wrong direction."""
    known = set(facts)
    reverses = [(o, p, s) for s, p, o in facts if (o, p, s) not in known and not o.startswith('"')]
    return set(draw.sample(reverses, round(WRONG_SHARE * len(facts)))) if 2 * len(reverses) > len(facts) else set()


def hidden(facts, draw):
    return set(draw.sample(facts, round(HIDDEN_SHARE * len(facts))))


TRIALS = {"random object": random_objects, "swapped": swapped, "hidden": hidden}


def one_seed(path, name, seed, strategies, trials):
    """Return (precision, recall) by trial and strategy. What the untouched graph already gives is left aside."""
    triples = read_graph(path)
    facts = [fact for fact in triples if local_name(fact[1]) == name]
    results = {}
    with tempfile.TemporaryDirectory() as folder:

        def audit(source, strategy, *, with_evidence=False):
            found = rudikpy.audit(source, name, strategy=strategy, seed=seed, cache_dir=folder)
            doubted = {a.facts[0] for a in found.anomalies if a.count == len(a.facts) == 1}
            # Blame may move within a conflict that the graph already had.
            doubted |= {fact for f in found.suspects for e in f.evidence for fact in e.facts if with_evidence}
            return doubted | {f.fact for f in found.suspects}, {f.fact for f in found.predictions}

        before = {strategy: audit(path, strategy, with_evidence=True) for strategy in strategies}
        for trial in trials:
            changed = TRIALS[trial](facts, random.Random(seed))
            if not changed:
                continue
            source = write_graph(Path(folder, "changed.nt"), set(triples) ^ changed)
            for strategy in strategies:
                side = trial == "hidden"
                found = audit(source, strategy)[side] - before[strategy][side]
                results[trial, strategy] = (
                    len(found & changed) / len(found) if found else None,
                    len(found & changed) / len(changed),
                )
    return results


def summary(values):
    values = [value for value in values if value is not None]
    return f"{statistics.mean(values):.2f} ({min(values):.2f})" if values else "-"


@click.command(help=__doc__)
@click.argument("graph", type=click.Path(exists=True, path_type=Path))
@click.option("-p", "names", multiple=True, required=True, help="A predicate's local name.")
@click.option("--seeds", default=5)
@click.option("--strategy", "strategies", multiple=True, default=("robust", "paper"))
@click.option("--trial", "trials", multiple=True, type=click.Choice(list(TRIALS)), default=tuple(TRIALS))
@click.option("--jobs", default=2)
def main(graph, names, seeds, strategies, trials, jobs):
    print("Mean (lowest) over the seeds.\n")
    print("| predicate | trial |", " | ".join(f"{s} precision | {s} recall" for s in strategies), "|")
    print("|---|---|" + "---:|" * 2 * len(strategies))
    with ProcessPoolExecutor(jobs, get_context("spawn")) as pool:
        runs = {
            name: [pool.submit(one_seed, graph, name, seed, strategies, trials) for seed in range(seeds)]
            for name in names
        }
        for name in names:
            rows = defaultdict(lambda: defaultdict(list))
            for run in runs[name]:
                for (trial, strategy), outcome in run.result().items():
                    rows[trial][strategy].append(outcome)
            for trial, row in rows.items():
                cells = (summary(column) for strategy in strategies for column in zip(*row[strategy], strict=True))
                print(f"| {name} | {trial} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
