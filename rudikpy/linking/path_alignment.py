"""ROSA rules between predicates: equivalence and subsumption, also with inverses, and paths of several steps."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from rudikpy.arrays import among, distinct, first_rows, random_order
from rudikpy.context import RunContext
from rudikpy.graph.directed import direction_of, inverse
from rudikpy.linking.coalesced import Coalesced, Path, judged_rows, shared_rows
from rudikpy.linking.correspondences import MIN_IMPLYING_CONFIDENCE, Correspondence, PathPattern, confidence
from rudikpy.linking.pairs import LEFT, RIGHT

MIN_HEAD_COVERAGE = 0.01  # As in ROSA.

MIN_SUPPORT = 3  # Unless the rule is its predicate's best.
MIN_PATH_SUPPORT = 5
MIN_MIRRORED_SHARE = 0.9  # Of an inverse's support. From here, the predicate itself says the same.
SAMPLED_PAIRS = 300
MEASURED_PATHS = 3
MIN_NEW_COVERAGE = 0.2  # Of the pairs, those that no single predicate connects.


def measure_paths(graphs: Coalesced, left: Path, right: Path) -> Correspondence:
    ours = graphs.extension(LEFT, left)
    theirs = graphs.extension(RIGHT, right)
    support = int(shared_rows(ours, theirs).sum())
    judged = judged_rows(ours, theirs), judged_rows(theirs, ours)
    confidences = [confidence(support, own.sum(), (~own).sum()) for own in judged]
    return Correspondence((PathPattern(left), PathPattern(right)), support, confidences)


def between_predicates(graphs: Coalesced) -> tuple[list[Correspondence], list[Correspondence]]:
    """Return those that hold or are a predicate's best, and the others that have some support."""
    left, right = graphs.edges
    rows = np.flatnonzero(
        (direction_of(left.directed) == 0) & graphs.is_common[left.origin] & graphs.is_common[left.node]
    )
    which, theirs = right.between(left.origin[rows], left.node[rows])
    ours = left.directed[rows[which]]
    first = first_rows(ours, theirs)
    found = [
        measure_paths(graphs, (one,), (other,))
        for one, other in zip(ours[first].tolist(), theirs[first].tolist(), strict=True)
    ]
    support = {(own.patterns[LEFT].path, own.patterns[RIGHT].path[0]): own.support for own in found}
    # A symmetric predicate is its own inverse, which is no second rule.
    mirrored = {
        (one, d)
        for (one, d), n in support.items()
        if direction_of(d) and support.get((one, inverse(d)), 0) >= MIN_MIRRORED_SHARE * n
    }
    found = [own for own in found if (own.patterns[LEFT].path, own.patterns[RIGHT].path[0]) not in mirrored]
    found = sorted((own for own in found if own.support), key=lambda own: (-own.support, -own.score))
    kept: list[Correspondence] = []
    others: list[Correspondence] = []
    seen: set[Path] = set()
    for own in found:
        sizes = [len(graphs.extension(side, own.patterns[side].path).keys) for side in (LEFT, RIGHT)]
        covered = own.support / (min(sizes) if own.relation == "equivalent" else sizes[own.relation == "narrower"])
        holds = (
            max(own.confidences) >= MIN_IMPLYING_CONFIDENCE
            and own.support >= MIN_SUPPORT
            and covered >= MIN_HEAD_COVERAGE
        )
        (kept if holds or own.patterns[LEFT].path not in seen else others).append(own)
        seen.add(own.patterns[LEFT].path)
    return kept, others


def through_paths(graphs: Coalesced, single: list[Correspondence], run: RunContext) -> Iterator[Correspondence]:
    heads = [
        (side, d)
        for side in (LEFT, RIGHT)
        for d in distinct(graphs.edges[side].directed).tolist()
        if not direction_of(d)
    ]
    for side, head in run.steps("Aligning", heads):
        compared = [own[1 - side] for own in graphs.compared if own[side] == (head,) and own[1 - side][1:]]
        rivals = [own for own in single if own.patterns[side].path == (head,)]
        for body in dict.fromkeys([*_paths(graphs, side, head), *compared]):
            found = measure_paths(graphs, *(((head,), body) if side == LEFT else (body, (head,))))
            # Values that are spelt in many ways agree too seldom for a rule, yet the path is the predicate's best.
            is_best = body in compared and all(found.support > own.support for own in rivals)
            # A path through a predicate that says more alone is only a detour.
            is_detour = any(own.support >= found.support and own.patterns[1 - side].path[0] in body for own in rivals)
            if (
                found.support >= MIN_PATH_SUPPORT
                and not is_detour
                and (found.confidences[1 - side] >= MIN_IMPLYING_CONFIDENCE or is_best)
            ):
                rivals.append(found)
                yield found


def _paths(graphs: Coalesced, side: int, head: int) -> list[Path]:
    pairs = graphs.extension(side, (head,))
    other = graphs.edges[1 - side]
    if len(pairs.keys) < MIN_PATH_SUPPORT:
        return []
    sample = random_order(0, pairs.keys)[:SAMPLED_PAIRS]
    s = pairs.s[sample]
    o = pairs.o[sample]
    is_new = ~among(distinct(other.between(s, o)[0]), np.arange(len(s)))
    counts = Counter[Path]()
    for bridges in other.bridges(s[is_new], o[is_new]):
        rows = np.flatnonzero(bridges.middle < graphs.first_literal)
        rows = rows[first_rows(bridges.pair[rows], bridges.first[rows], bridges.second[rows])]
        counts.update(zip(bridges.first[rows].tolist(), bridges.second[rows].tolist(), strict=True))
    return [path for path, count in counts.most_common(MEASURED_PATHS) if count >= MIN_NEW_COVERAGE * len(sample)]
