"""What `refine` changes, on the facts it was given and on facts that neither the miner nor the tree saw."""

import random
import statistics
import tempfile
from pathlib import Path

import rudikpy
from benchmarks.graphs import read_graph, write_graph
from benchmarks.quality.common import print_table

HIDDEN_SHARE = 0.2
FEWEST_HIDDEN_HITS = 5


def change(pairs):
    """The change of the mean, as the thesis gives it."""
    before, after = map(statistics.mean, zip(*pairs, strict=True))
    return f"{before:.3f} to {after:.3f} ({after / before - 1:+.1%})"


def report(data):
    graph = data / "fb15k-237" / "graph.nt.gz"
    literals = graph.with_name("literals.nt.gz")
    triples = read_graph(graph)
    with tempfile.TemporaryDirectory() as cache:
        # Whole subjects are hidden for one predicate at a time, by giving their facts another predicate.
        hide = {key: random.Random(str(key)).random() < HIDDEN_SHARE for key in {(s, p) for s, p, _ in triples}}
        seen = [fact for fact in triples if not hide[fact[:2]]]
        unseen = [(s, f"{p[:-1]}-hidden>", o) for s, p, o in triples if hide[s, p]]
        training = write_graph(Path(cache, "training.nt"), seen)
        testing = write_graph(Path(cache, "testing.nt"), seen + unseen)
        parents = rudikpy.mine(
            training, kind="positive", max_atoms=2, min_confidence=0.1, min_facts=100, cache_dir=cache
        )
        rules = rudikpy.refine([training, literals], list(parents), cache_dir=cache)
        by_id = {rule.id: rule for rule in rules}
        pairs = [
            (by_id[rules.measures_of(rule)["refines"]], rule) for rule in rules if "refines" in rules.measures_of(rule)
        ]

        def on_hidden(rule):
            head = rudikpy.Atom(rule.head.s, f"{rule.head.p[:-1]}-hidden>", rule.head.o)
            return rudikpy.Rule(rule.kind, head, rule.body, rule.distinct)

        tested = rudikpy.score(
            [testing, literals], {on_hidden(rule) for pair in pairs for rule in pair}, cache_dir=cache
        )
    print(f"{len(parents)} parent rules; {len({old for old, _ in pairs})} of them gave {len(pairs)} refined rules\n")
    trained = [[rules.measures_of(rule) for rule in pair] for pair in pairs]
    held_out = [[tested.measures_of(on_hidden(rule)) for rule in pair] for pair in pairs]
    held_out = [pair for pair in held_out if pair[0]["support"] >= FEWEST_HIDDEN_HITS]
    rows = []
    for name, measured in (("training", trained), ("hidden", held_out)):
        cells = (change([(old[key], new[key]) for old, new in measured]) for key in ("pca_confidence", "head_coverage"))
        rows.append([name, len(measured), *cells])
    print_table(["facts", "rules", "PCA confidence", "head coverage"], rows)
