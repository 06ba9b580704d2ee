"""Path rules for one direction of one predicate, with confidences from samples.

Ranking wants thousands of weak rules where a curator wants a few good ones, so these stay chains of ids.
"""

from typing import NamedTuple

import numpy as np

from rudikpy.arrays import NONE, Floats, Ints, among, batches, distinct, pack, random_order, rank_in_group, unpack
from rudikpy.graph.evaluator.chains import follow, possible_walks
from rudikpy.graph.index import GraphIndex

PRIOR_WRONG_PREDICTIONS = 5  # As in AnyBURL.

MIN_CONFIDENCE = 0.003
MAX_CHAINS_PER_LENGTH = 400
FACTS_PER_BLOCK = 5000
FACTS_PER_THREE_STEP_BLOCK = 40
MAX_FIRST_EDGES = 60  # For a chain of three.
MAX_FREE_DEGREE = 8000  # Choosing among more edges counts as effort.
FIRST_ROUND_SUBJECTS = 12
GROWTH_PER_ROUND = 4
MAX_START_EDGES = 2_000_000
MAX_EDGES_PER_STEP = 1500
MAX_ANSWERS = 3000  # The best rules of a length are kept until together they give so many.


class PathRules(NamedTuple):
    chains: Ints
    confidence: Floats


def path_rules(index: GraphIndex, head: int, atoms: int, effort: int, seed: int) -> list[PathRules]:
    """Return the rules of each length. `effort` is about how many edges each length may follow."""
    subjects = index.along(head).s
    objects = index.along(head).o
    order = random_order(seed, subjects, objects)
    order = order[subjects[order] != objects[order]]
    starts = distinct(subjects)
    starts = starts[random_order(seed, starts)]
    found = []
    for length in range(1, atoms + 1):
        chains = _supported(index, subjects[order], objects[order], length, effort)
        chains = chains[chains[:, 0] != head] if length == 1 else chains
        confidence, answers = _confidence(index, chains, starts, index.along(head).keys, effort)
        best = np.argsort(-confidence, kind="stable")
        best = best[(confidence[best] >= MIN_CONFIDENCE) & (np.cumsum(answers[best]) <= MAX_ANSWERS)]
        found.append(PathRules(chains[best], confidence[best]))
    return found


def _supported(index: GraphIndex, subjects: Ints, objects: Ints, length: int, effort: int) -> Ints:
    """Return the chains that link the most of the first facts."""
    radix = index.adjacency.directed_count
    keys = [NONE]
    spent = 0
    step = FACTS_PER_BLOCK if length < 3 else FACTS_PER_THREE_STEP_BLOCK
    for first in range(0, len(subjects), step):
        if spent > effort:
            break
        a = subjects[first : first + step]
        b = objects[first : first + step]
        fact = np.arange(len(a))
        start = a
        prefix = np.zeros(len(a), dtype=np.int64)
        if length == 1:
            fact, code = index.adjacency.between(a, b)
            keys.append(pack(code, first + fact, len(subjects)))
            continue
        if length == 3:
            fact, edge = index.adjacency.around(a)
            spent += max(len(edge) - MAX_FREE_DEGREE * len(a), 0)
            mixed = random_order(0, fact, edge)
            chosen = mixed[
                (rank_in_group(fact[mixed]) < MAX_FIRST_EDGES) & (index.adjacency.node[edge[mixed]] != b[fact[mixed]])
            ]
            fact = fact[chosen]
            start = index.adjacency.node[edge[chosen]]
            prefix = index.adjacency.directed[edge[chosen]]
        spent += int(np.minimum(index.adjacency.degree[start], index.adjacency.degree[b[fact]]).sum())
        for bridges in index.adjacency.bridges(start, b[fact]):
            row = fact[bridges.pair]
            fresh = (bridges.middle != a[row]) & (bridges.middle != b[row]) & (bridges.middle != start[bridges.pair])
            code = pack(pack(prefix[bridges.pair], bridges.first, radix), bridges.second, radix)
            keys.append(distinct(pack(code, first + row, len(subjects))[fresh]))
            spent += len(code)
    codes, supports = np.unique(unpack(distinct(*keys), max(len(subjects), 1))[0], return_counts=True)
    codes = codes[np.argsort(-supports, kind="stable")[: min(MAX_CHAINS_PER_LENGTH, int((supports >= 2).sum()))]]
    return np.column_stack(np.unravel_index(codes, (radix,) * length))


def _confidence(index: GraphIndex, chains: Ints, starts: Ints, facts: Ints, effort: int) -> tuple[Floats, Floats]:
    """The PCA confidence and the answers per subject, from as many as each chain's share of the effort pays for."""
    right, made, tried = np.zeros((3, len(chains)))
    if not len(chains):
        return right, made
    # Only so many starts are indexed at once that their edges stay few.
    starts = starts[: next(batches(index.adjacency.degree[starts] + len(chains) // 8, MAX_START_EDGES)).stop]
    chain, start = possible_walks(index, chains, starts)
    turn = rank_in_group(chain)
    done = 0
    limit = FIRST_ROUND_SUBJECTS
    share = effort / len(chains)
    while (
        now := (turn >= done) & (turn < limit) & (made[chain] * limit < GROWTH_PER_ROUND * share * max(done, 1))
    ).any():
        ours = chain[now]
        origins = start[now]
        tried += np.bincount(ours, minlength=len(chains))
        for walk, node in follow(index, chains, ours, origins, distinct=True, widest=MAX_EDGES_PER_STEP):
            made += np.bincount(ours[walk], minlength=len(chains))
            right += np.bincount(ours[walk], among(facts, index.pair_keys(origins[walk], node)), len(chains))
        done = limit
        limit = GROWTH_PER_ROUND * limit
    applicable = np.bincount(chain, minlength=len(chains)) / len(starts)
    return right / (made + PRIOR_WRONG_PREDICTIONS), applicable * made / np.maximum(tried, 1)
