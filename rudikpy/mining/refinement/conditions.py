"""Tests on the ends of the examples, a type or a constant, that split them into groups worth mining apart."""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rudikpy.arrays import Floats, Ints, Mask, among, distinct, groups, join
from rudikpy.graph.ids import term_id
from rudikpy.graph.types import GENERIC
from rudikpy.mining.search.bitsets import count
from rudikpy.mining.search.candidates import Candidates, CandidateState
from rudikpy.mining.search.steps import A, B, lengths
from rudikpy.mining.search.subgraph import ExampleSubgraph
from rudikpy.rules.model import OBJECT, SUBJECT, Atom

MIN_GROUP_EXAMPLES = 20  # Inside a group, and outside it.
MAX_TESTS_PER_END = 40
PROBING_RULES = 300
MIN_CONTRAST_Z_SCORE = 3.0  # Hundreds of rules are looked at.


class Group(NamedTuple):
    conditions: tuple[Atom, ...]
    members: Mask
    """Which examples meet them."""


def tests_at(subgraph: ExampleSubgraph, end: int, *, types: bool) -> list[Group]:
    """Return the commonest types, or the commonest other (predicate, constant) pairs, at one end."""
    index = subgraph.index
    if types:
        relation = index[subgraph.graph.type_predicate]
        example, row = join(subgraph.ends[end], relation.s)
        predicate = np.full(len(row), term_id(subgraph.graph.type_predicate))
        node = relation.o[row]
        telling = ~among(GENERIC, index.ids[node])
        popularity = np.bincount(relation.o, minlength=index.node_count)
    else:
        example, directed, node = subgraph.out.follow(subgraph.ends[end])
        predicate = subgraph.numbering.term_ids(directed)
        # The head's own value is what is asked, and a year or a size is better served by an interval.
        telling = (predicate != subgraph.examples.predicate) | (end == B)
        telling &= ~index.values(node).ordered
        popularity = np.zeros(index.node_count, dtype=np.int64)
    example = example[telling]
    predicate = predicate[telling]
    node = node[telling]
    first, test = groups(predicate, node)
    sizes = np.bincount(test)
    splits = np.flatnonzero((sizes >= MIN_GROUP_EXAMPLES) & (sizes <= len(subgraph.examples) - MIN_GROUP_EXAMPLES))
    found: dict[bytes, Group] = {}
    # Of two types with the same examples, the more general has more members elsewhere.
    for number in splits[np.lexsort((-popularity[node[first[splits]]], -sizes[splits]))].tolist():
        members = np.zeros(len(subgraph.examples), dtype=bool)
        members[example[test == number]] = True
        p, constant = subgraph.graph.terms(np.array([predicate[first[number]], index.ids[node[first[number]]]]))
        found.setdefault(members.tobytes(), Group((Atom((SUBJECT, OBJECT)[end], p, constant),), members))
        if len(found) == MAX_TESTS_PER_END:
            break
    return list(found.values())


def type_groups(subgraph: ExampleSubgraph) -> list[Group]:
    """Return each type of either end, and each pair of types that is narrower than both."""
    subjects, objects = (tests_at(subgraph, end, types=True) for end in (A, B))
    pairs = (
        Group(one.conditions + other.conditions, one.members & other.members)
        for one, other in product(subjects, objects)
    )
    found: dict[bytes, Group] = {}
    for group in (*subjects, *objects, *pairs):
        found.setdefault(group.members.tobytes(), group)
    return list(found.values())


def most_different(candidates: Candidates, offered: Sequence[Group], most: int) -> list[Group]:
    """Return the groups in which some rule behaves most unlike it does outside, the largest first.

    Where every rule behaves alike inside and out, a condition has nothing to gain.
    """
    true = candidates.examples.true
    offered = [group for group in offered if group.members[true].sum() >= MIN_GROUP_EXAMPLES]
    rows: Ints = np.flatnonzero(candidates.state == CandidateState.RULE)
    if not offered or not len(rows):
        return []
    rows = rows[
        np.argsort(-count(candidates.covered[rows]) / lengths(candidates.steps[rows]) ** 2, kind="stable")[
            :PROBING_RULES
        ]
    ]
    members = np.array([group.members for group in offered], dtype=np.float32).T
    covered, judged = (
        np.array([candidates.layout.unpack(row) for row in bits[rows]], dtype=np.float32)
        for bits in (candidates.covered, candidates.judged)
    )
    contrast = np.maximum(*(_contrast(covered[:, side], judged[:, side], members[side]) for side in (true, ~true)))
    best = distinct(np.argsort(-contrast, kind="stable")[: min(most, int((contrast >= MIN_CONTRAST_Z_SCORE).sum()))])
    return sorted((offered[place] for place in best.tolist()), key=lambda group: -group.members.sum())


def _contrast(covered: NDArray[np.float32], judged: NDArray[np.float32], members: NDArray[np.float32]) -> Floats:
    hits = covered @ members
    cases = judged @ members
    all_cases = np.maximum(judged.sum(axis=1), 1)[:, None]
    rate = covered.sum(axis=1)[:, None] / all_cases
    variance = rate * (1 - rate) * cases * (1 - cases / all_cases)
    contrast: Floats = (np.abs(hits - cases * rate) / np.sqrt(variance + 1)).max(axis=0)
    return contrast
