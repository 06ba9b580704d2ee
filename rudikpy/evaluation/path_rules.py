"""Path rules for one direction of one predicate, with confidences from samples.

Ranking wants thousands of weak rules where a curator wants a few good ones, so these stay rows of labels.
"""

from typing import NamedTuple

import numpy as np

from rudikpy.arrays import NONE, Floats, Ints, among, batches, distinct, rank_in_group, shuffled
from rudikpy.graph.adjacency import CHUNK, Adjacency

# Predictions that a rule is taken to have got wrong before any is seen, as in AnyBURL.
DOUBT = 5
LEAST_CONFIDENCE = 0.003
MOST_CHAINS = 400
FIRST_STARTS = 12
# A walk gives up at a step of more edges than this.
WIDEST_STEP = 1500
# The best rules of a length are kept until together they give this many answers to a question.
MOST_ANSWERS = 3000


class PathRules(NamedTuple):
    chains: Ints
    confidence: Floats


def path_rules(graph: Adjacency, head: int, atoms: int, effort: int, seed: int) -> list[PathRules]:
    """Return the rules of each length. `effort` is about how many edges each length may follow."""
    subjects, objects = graph.pairs_of(head)
    order = shuffled(seed, subjects, objects)
    order = order[subjects[order] != objects[order]]
    starts = distinct(subjects)
    starts = starts[shuffled(seed, starts)]
    found = []
    for length in range(1, atoms + 1):
        chains = _supported(graph, subjects[order], objects[order], length, effort)
        chains = chains[chains[:, 0] != head] if length == 1 else chains
        confidence, answers = _confidence(graph, chains, starts, subjects * graph.width + objects, effort)
        best = np.argsort(-confidence, kind="stable")
        best = best[(confidence[best] >= LEAST_CONFIDENCE) & (np.cumsum(answers[best]) <= MOST_ANSWERS)]
        found.append(PathRules(chains[best], confidence[best]))
    return found


def _supported(graph: Adjacency, subjects: Ints, objects: Ints, length: int, effort: int) -> Ints:
    """Return the chains that link the most of the first facts."""
    labels, keys, spent = graph.labels, [NONE], 0
    step = 5000 if length < 3 else 40
    for first in range(0, len(subjects), step):
        if spent > effort:
            break
        a, b = subjects[first : first + step], objects[first : first + step]
        fact, start, prefix = np.arange(len(a)), a, np.zeros(len(a), dtype=np.int64)
        if length == 1:
            fact, code = graph.between(a, b)
            keys.append(code * len(subjects) + first + fact)
            continue
        if length == 3:
            fact, edge = graph.around(a)
            mixed = shuffled(0, fact, edge)
            chosen = mixed[(rank_in_group(fact[mixed]) < 60) & (graph.node[edge[mixed]] != b[fact[mixed]])]
            fact, start, prefix = fact[chosen], graph.node[edge[chosen]], graph.label[edge[chosen]]
        spent += int(np.minimum(graph.degree[start], graph.degree[b[fact]]).sum())
        for bridges in graph.bridges(start, b[fact]):
            row = fact[bridges.pair]
            fresh = (bridges.middle != a[row]) & (bridges.middle != b[row]) & (bridges.middle != start[bridges.pair])
            code = (prefix[bridges.pair] * labels + bridges.first) * labels + bridges.second
            keys.append(distinct((code * len(subjects) + first + row)[fresh]))
            spent += len(code)
    codes, supports = np.unique(distinct(*keys) // max(len(subjects), 1), return_counts=True)
    codes = codes[np.argsort(-supports, kind="stable")[: min(MOST_CHAINS, int((supports >= 2).sum()))]]
    return np.column_stack([codes // labels**place % labels for place in reversed(range(length))])


def _confidence(graph: Adjacency, chains: Ints, starts: Ints, facts: Ints, effort: int) -> tuple[Floats, Floats]:
    """The PCA confidence and the answers per subject, from as many as each chain's share of the effort pays for."""
    right, made, tried = np.zeros((3, len(chains)))
    if not len(chains):
        return right, made
    # Only so many starts are indexed at once that their edges stay few.
    starts = starts[: next(batches(graph.degree[starts] + len(chains) // 8, 5 * CHUNK)).stop]
    chain, start = graph.first_steps(chains, starts)
    turn = rank_in_group(chain)
    done, limit, share = 0, FIRST_STARTS, effort / len(chains)
    while (now := (turn >= done) & (turn < limit) & (made[chain] * limit < 4 * share * max(done, 1))).any():
        ours, origins = chain[now], start[now]
        tried += np.bincount(ours, minlength=len(chains))
        for walk, node in graph.walk(chains, ours, origins, distinct_nodes=True, most=WIDEST_STEP):
            made += np.bincount(ours[walk], minlength=len(chains))
            right += np.bincount(ours[walk], among(facts, origins[walk] * graph.width + node), len(chains))
        done, limit = limit, 4 * limit
    applicable = np.bincount(chain, minlength=len(chains)) / len(starts)
    return right / (made + DOUBT), applicable * made / np.maximum(tried, 1)
