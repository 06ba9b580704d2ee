"""How well does an audit find facts that were made wrong, and predict facts that were hidden?"""

import random
import statistics
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import rudikpy
from benchmarks.graphs import local_name, read_graph, write_graph
from benchmarks.quality.common import print_table, share

WRONG_SHARE = 0.02
HIDDEN_SHARE = 0.10
SEEDS = 0, 1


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


TRIALS = {"a random object": random_objects, "the wrong way round": swapped, "hidden": hidden}


def one_seed(path, name, seed, trials=tuple(TRIALS)):
    """Return each trial's precision and recall. What the untouched graph already gives is left aside."""
    triples = read_graph(path)
    facts = [fact for fact in triples if local_name(fact[1]) == name]
    results = {}
    with tempfile.TemporaryDirectory() as folder:

        def listed(source, *, with_evidence=False):
            found = rudikpy.audit(source, name, seed=seed, cache_dir=folder)
            doubted = {a.facts[0] for a in found.anomalies if a.count == len(a.facts) == 1}
            # Blame may move within a conflict that the graph already had.
            doubted |= {fact for f in found.suspects for e in f.evidence for fact in e.facts if with_evidence}
            return doubted | {f.fact for f in found.suspects}, {f.fact for f in found.predictions}

        before = listed(path, with_evidence=True)
        for trial in trials:
            changed = TRIALS[trial](facts, random.Random(seed))
            if not changed:
                continue
            side = trial == "hidden"
            new = listed(write_graph(Path(folder, "changed.nt"), set(triples) ^ changed))[side] - before[side]
            hits = len(new & changed)
            results[trial] = hits / len(new) if new else None, hits / len(changed)
    return results


def _mean(values):
    known = [value for value in values if value is not None]
    return share(statistics.mean(known)) if known else "-"


def report(data):
    graph = data / "royal92" / "graph.nt.gz"
    rows = []
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        for name in ("child", "mother", "spouse"):
            runs = list(pool.map(partial(one_seed, graph, name), SEEDS))
            outcomes = ([run[trial] for run in runs if trial in run] for trial in TRIALS)
            rows.append([name, *(", ".join(map(_mean, zip(*own, strict=True))) for own in outcomes)])
    print_table(["predicate", *TRIALS], rows)
