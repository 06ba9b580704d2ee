"""Path rules for one direction of one predicate, with confidences from samples.

Ranking wants thousands of weak rules where a curator wants a few good ones, so these stay chains of ids.
"""

from typing import NamedTuple

import numpy as np

from rudikpy.arrays import NONE, Floats, Ints, among, batches, distinct, pack, rank_in_group, shuffled, unpack
from rudikpy.graph.evaluator.chains import follow, possible_walks
from rudikpy.graph.index import GraphIndex

# Predictions that a rule is taken to have got wrong before any is seen, as in AnyBURL.
SMOOTHING = 5

# The values below are all by judgement, and bound the time.

# The least confidence of a rule, and the chains of one length whose confidence is estimated.
LEAST_CONFIDENCE, MOST_CHAINS = 0.003, 400
# Facts that chains of up to two atoms, and of three, are looked for in at a time.
FACTS_AT_ONCE, FACTS_AT_ONCE_FOR_THREE = 5000, 40
# First edges of one fact's subject that are tried for a chain of three.
FIRST_EDGES = 60
# Edges of a subject past which choosing among them counts as effort.
HUB = 8000
# Subjects that a chain is first tried from, and the factor by which each later round has more.
FIRST_STARTS, GROWTH = 12, 4
# Edges of all the subjects that chains start from.
MOST_START_EDGES = 2_000_000
# A walk gives up at a step of more edges than this.
WIDEST_STEP = 1500
# The best rules of a length are kept until together they give this many answers to a question.
MOST_ANSWERS = 3000


class PathRules(NamedTuple):
    chains: Ints
    confidence: Floats


def path_rules(index: GraphIndex, head: int, atoms: int, effort: int, seed: int) -> list[PathRules]:
    """Return the rules of each length. `effort` is about how many edges each length may follow."""
    subjects, objects = index.along(head).s, index.along(head).o
    order = shuffled(seed, subjects, objects)
    order = order[subjects[order] != objects[order]]
    starts = distinct(subjects)
    starts = starts[shuffled(seed, starts)]
    found = []
    for length in range(1, atoms + 1):
        chains = _supported(index, subjects[order], objects[order], length, effort)
        chains = chains[chains[:, 0] != head] if length == 1 else chains
        confidence, answers = _confidence(index, chains, starts, index.along(head).keys, effort)
        best = np.argsort(-confidence, kind="stable")
        best = best[(confidence[best] >= LEAST_CONFIDENCE) & (np.cumsum(answers[best]) <= MOST_ANSWERS)]
        found.append(PathRules(chains[best], confidence[best]))
    return found


def _supported(index: GraphIndex, subjects: Ints, objects: Ints, length: int, effort: int) -> Ints:
    """Return the chains that link the most of the first facts."""
    radix, keys, spent = index.adjacency.directed_count, [NONE], 0
    step = FACTS_AT_ONCE if length < 3 else FACTS_AT_ONCE_FOR_THREE
    for first in range(0, len(subjects), step):
        if spent > effort:
            break
        a, b = subjects[first : first + step], objects[first : first + step]
        fact, start, prefix = np.arange(len(a)), a, np.zeros(len(a), dtype=np.int64)
        if length == 1:
            fact, code = index.adjacency.between(a, b)
            keys.append(pack(code, first + fact, len(subjects)))
            continue
        if length == 3:
            fact, edge = index.adjacency.around(a)
            spent += max(len(edge) - HUB * len(a), 0)
            mixed = shuffled(0, fact, edge)
            chosen = mixed[
                (rank_in_group(fact[mixed]) < FIRST_EDGES) & (index.adjacency.node[edge[mixed]] != b[fact[mixed]])
            ]
            fact, start, prefix = (
                fact[chosen],
                index.adjacency.node[edge[chosen]],
                index.adjacency.directed[edge[chosen]],
            )
        spent += int(np.minimum(index.adjacency.degree[start], index.adjacency.degree[b[fact]]).sum())
        for bridges in index.adjacency.bridges(start, b[fact]):
            row = fact[bridges.pair]
            fresh = (bridges.middle != a[row]) & (bridges.middle != b[row]) & (bridges.middle != start[bridges.pair])
            code = pack(pack(prefix[bridges.pair], bridges.first, radix), bridges.second, radix)
            keys.append(distinct(pack(code, first + row, len(subjects))[fresh]))
            spent += len(code)
    codes, supports = np.unique(unpack(distinct(*keys), max(len(subjects), 1))[0], return_counts=True)
    codes = codes[np.argsort(-supports, kind="stable")[: min(MOST_CHAINS, int((supports >= 2).sum()))]]
    return np.column_stack(np.unravel_index(codes, (radix,) * length))


def _confidence(index: GraphIndex, chains: Ints, starts: Ints, facts: Ints, effort: int) -> tuple[Floats, Floats]:
    """The PCA confidence and the answers per subject, from as many as each chain's share of the effort pays for."""
    right, made, tried = np.zeros((3, len(chains)))
    if not len(chains):
        return right, made
    # Only so many starts are indexed at once that their edges stay few.
    starts = starts[: next(batches(index.adjacency.degree[starts] + len(chains) // 8, MOST_START_EDGES)).stop]
    chain, start = possible_walks(index, chains, starts)
    turn = rank_in_group(chain)
    done, limit, share = 0, FIRST_STARTS, effort / len(chains)
    while (now := (turn >= done) & (turn < limit) & (made[chain] * limit < GROWTH * share * max(done, 1))).any():
        ours, origins = chain[now], start[now]
        tried += np.bincount(ours, minlength=len(chains))
        for walk, node in follow(index, chains, ours, origins, distinct=True, widest=WIDEST_STEP):
            made += np.bincount(ours[walk], minlength=len(chains))
            right += np.bincount(ours[walk], among(facts, index.pair_keys(origins[walk], node)), len(chains))
        done, limit = limit, GROWTH * limit
    applicable = np.bincount(chain, minlength=len(chains)) / len(starts)
    return right / (made + SMOOTHING), applicable * made / np.maximum(tried, 1)
