"""A graph gains wrong links. How early does an audit rank them?"""

import random
import tempfile
from collections import defaultdict
from pathlib import Path

from benchmarks.graphs import is_link, read_graph, read_splits, write_graph
from benchmarks.quality.common import audit, on_all_cores, print_table, share
from benchmarks.quality.grading import doubts_in

WRONG_PERCENT = 5
SEED = 7
TRIALS = ("wn18rr", "random"), ("codex-s", "slot"), ("db15k", "slot"), ("fb15k-237", "slot")


def random_triples(links, draw):
    """CAGED's protocol: by turns, three random terms and a fact with one term replaced."""
    entities = sorted({end for s, _, o in links for end in (s, o)})
    terms = entities, sorted({p for _, p, _ in links}), entities
    while True:
        yield tuple(map(draw.choice, terms))
        place = draw.randrange(3)
        yield _with_term(draw.choice(links), place, draw.choice(terms[place]))


def swapped_ends(links, draw):
    """One end gives way to that end of another fact of the predicate, so the types still fit."""
    of_predicate = defaultdict(list)
    for link in links:
        of_predicate[link[1]].append(link)
    while True:
        link = draw.choice(links)
        place = draw.choice((0, 2))
        yield _with_term(link, place, draw.choice(of_predicate[link[1]])[place])


def _with_term(fact, place, term):
    return *fact[:place], term, *fact[place + 1 :]


def precisions(folder, protocol):
    triples = set(read_splits(folder) if (folder / "train.tsv.gz").exists() else read_graph(folder / "graph.nt.gz"))
    links = sorted(filter(is_link, triples))
    candidates = {"random": random_triples, "slot": swapped_ends}[protocol](links, random.Random(SEED))
    wrong = set()
    while len(wrong) < len(links) * WRONG_PERCENT // 100:
        triple = next(candidates)
        if triple not in triples and triple[0] != triple[2]:
            wrong.add(triple)
    with tempfile.TemporaryDirectory() as scratch:
        found = audit(write_graph(Path(scratch, "graph.nt"), triples | wrong), "--min-score", 0, "--limit", 20_000)
    ranking = list(dict.fromkeys(fact for doubt in doubts_in(found) for fact in doubt.shown if is_link(fact)))
    depths = [len(links) * percent // 100 for percent in (1, WRONG_PERCENT)]
    return [len(wrong.intersection(ranking[:depth])) / depth for depth in depths]


def report(data):
    rows = on_all_cores(lambda trial: [*trial, *map(share, precisions(data / trial[0], trial[1]))], TRIALS)
    print_table(["graph", "wrong links", "precision at 1%", f"at {WRONG_PERCENT}%"], rows)
    print_table(["untouched graph", "facts", "in doubt"], on_all_cores(_untouched, _clean_graphs(data)))


def _clean_graphs(data):
    return [data / name / "graph.nt.gz" for name in ("wn18rr", "codex-s", "royal92")]


def _untouched(path):
    doubted = {fact for doubt in doubts_in(audit(path)) for fact in doubt.facts}
    return path.parent.name, f"{len(read_graph(path)):,}", len(doubted)
