"""Generic against conditional rules, judged on hidden facts, in the manner of RuDiK's table 7."""

import random
import tempfile
from pathlib import Path

import rudikpy
from benchmarks.graphs import local_name, read_graph, write_graph
from benchmarks.quality.common import print_table

HIDDEN_SHARE = 0.2


def judged(source, rules, hidden, cache):
    """Precision is among the predictions about subjects that have a hidden fact. Coverage is of the hidden facts."""
    if not rules:
        return "", ""
    predicted = {f.fact for f in rudikpy.predict(source, rules, cache_dir=cache, limit=100_000).predictions}
    subjects = {s for s, _, _ in hidden}
    decidable = sum(s in subjects for s, _, _ in predicted)
    right = len(predicted & hidden)
    return f"{right / decidable:.0%}" if decidable else "", f"{right / len(hidden):.0%}"


def contradicted(rules, whole_graph, hidden, cache):
    """How many hidden facts, all taken as true, the negative rules would have flagged."""
    if not rules:
        return ""
    flagged = {f.fact for f in rudikpy.find_errors(whole_graph, rules, cache_dir=cache).suspects}
    return f"{len(flagged & hidden) / len(hidden):.1%}"


def rows_of(graph, triples, name):
    facts = [fact for fact in triples if local_name(fact[1]) == name]
    hidden = set(random.Random(0).sample(facts, round(HIDDEN_SHARE * len(facts))))
    with tempfile.TemporaryDirectory() as cache:
        source = write_graph(Path(cache, "graph.nt"), set(triples) - hidden)
        generic = list(rudikpy.mine(source, name, cache_dir=cache))
        added = [rule for rule in rudikpy.mine(source, name, cache_dir=cache, conditional=True) if rule not in generic]
        for sort, rules in ("generic", generic), ("conditional", added):
            positive = [rule for rule in rules if rule.kind == "positive"]
            negative = [rule for rule in rules if rule.kind == "negative"]
            figures = *judged(source, positive, hidden, cache), contradicted(negative, graph, hidden, cache)
            yield name, sort, len(positive), len(negative), *figures


def report(data):
    graph = data / "db15k" / "graph.nt.gz"
    triples = read_graph(graph)
    rows = (row for name in ("spouse", "country") for row in rows_of(graph, triples, name))
    print_table(["predicate", "rules", "positive", "negative", "precision", "predicted", "doubted"], rows)
