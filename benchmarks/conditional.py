"""Generic against conditional rules, judged on hidden facts, in the manner of RuDiK's table 7.

python -m benchmarks.conditional GRAPH.nt.gz -p spouse -p country
"""

import random
import statistics
import tempfile
import time
from pathlib import Path

import click

import rudikpy
from benchmarks.graphs import local_name, read_graph, write_graph

HIDDEN_SHARE = 0.2


def judged(source, rules, hidden, cache):
    """Precision is among the predictions about subjects that have a hidden fact. Coverage is of the hidden facts."""
    if not rules:
        return "0 | - | -"
    predicted = {f.fact for f in rudikpy.predict(source, rules, cache_dir=cache, limit=100_000).predictions}
    subjects = {s for s, _, _ in hidden}
    decidable = sum(s in subjects for s, _, _ in predicted)
    right = len(predicted & hidden)
    return f"{len(rules)} | {f'{right / decidable:.0%}' if decidable else '-'} | {right / len(hidden):.0%}"


def contradicted(rules, whole_graph, hidden, cache):
    """How many hidden facts, all taken as true, the negative rules would have flagged."""
    if not rules:
        return "0 | -"
    flagged = {f.fact for f in rudikpy.find_errors(whole_graph, rules, cache_dir=cache).suspects}
    return f"{len(rules)} | {len(flagged & hidden) / len(hidden):.1%}"


def timed(source, name, cache, **settings):
    seconds = []
    for _ in range(3):
        started = time.perf_counter()
        rules = rudikpy.mine(source, name, cache_dir=cache, **settings)
        seconds.append(time.perf_counter() - started)
    return list(rules), statistics.median(seconds)


@click.command(help=__doc__)
@click.argument("graph", type=click.Path(exists=True))
@click.option("-p", "names", multiple=True, required=True)
def main(graph, names):
    triples = read_graph(graph)
    sorts = ("generic", "conditional")
    columns = [f"{sort} {what}" for sort in sorts for what in ("rules", "precision", "coverage")]
    columns += [f"{sort} {what}" for sort in sorts for what in ("negative rules", "flags")]
    print(f"| predicate | {' | '.join(columns)} | time |\n|---|{'---:|' * (len(columns) + 1)}")
    for name in names:
        facts = [fact for fact in triples if local_name(fact[1]) == name]
        hidden = set(random.Random(0).sample(facts, round(HIDDEN_SHARE * len(facts))))
        with tempfile.TemporaryDirectory() as cache:
            source = write_graph(Path(cache, "graph.nt"), set(triples) - hidden)
            (generic, plain_seconds), (both, seconds) = (
                timed(source, name, cache, conditional=c) for c in (False, True)
            )
            sets = generic, [rule for rule in both if rule not in generic]
            cells = [judged(source, [r for r in rules if r.kind == "positive"], hidden, cache) for rules in sets]
            cells += [contradicted([r for r in rules if r.kind == "negative"], graph, hidden, cache) for rules in sets]
        print(f"| {name} | {' | '.join(cells)} | {seconds / plain_seconds:.1f}x |", flush=True)


if __name__ == "__main__":
    main()
