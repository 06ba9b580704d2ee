"""Tests on the ends of the examples, a type or a constant, that split them into groups worth mining apart."""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rudikpy.arrays import Floats, Ints, Mask, among, distinct, groups, join
from rudikpy.graph.ids import term_id
from rudikpy.mining.bitsets import count
from rudikpy.mining.candidates import Candidates, State
from rudikpy.mining.steps import A, B, lengths
from rudikpy.mining.surroundings import Surroundings
from rudikpy.mining.types import GENERIC
from rudikpy.rules.model import OBJECT, SUBJECT, Atom

FEWEST = 20
MOST_TESTS = 40
PROBES = 300
# How far some rule's coverage inside a group must be from its coverage outside, in standard errors.
LEAST_CONTRAST = 3.0


class Group(NamedTuple):
    conditions: tuple[Atom, ...]
    members: Mask
    """Which examples meet them."""


def tests_at(around: Surroundings, end: int, *, types: bool) -> list[Group]:
    """Return the commonest types, or the commonest other (predicate, constant) pairs, at one end."""
    relations, graph = around.relations, around.graph
    if types:
        relation = relations[graph.type_predicate]
        example, row = join(around.ends[end], relation.s)
        predicate, node = np.full(len(row), term_id(graph.type_predicate)), relation.o[row]
        telling = ~among(GENERIC, relations.ids[node])
        popularity = np.bincount(relation.o, minlength=relations.width)
    else:
        example, label, node = around.out.follow(around.ends[end])
        predicate = around.labels.predicate_of(label)
        # The head's own value is what is asked, and a year or a size is better served by an interval.
        telling = (predicate != around.examples.predicate) | (end == B)
        telling &= ~relations.values(node).ordered
        popularity = np.zeros(relations.width, dtype=np.int64)
    example, predicate, node = example[telling], predicate[telling], node[telling]
    first, test = groups(predicate, node)
    sizes = np.bincount(test)
    splits = np.flatnonzero((sizes >= FEWEST) & (sizes <= len(around.examples) - FEWEST))
    found: dict[bytes, Group] = {}
    # Of two types with the same examples, the more general has more members elsewhere.
    for number in splits[np.lexsort((-popularity[node[first[splits]]], -sizes[splits]))].tolist():
        members = np.zeros(len(around.examples), dtype=bool)
        members[example[test == number]] = True
        p, constant = graph.terms(np.array([predicate[first[number]], relations.ids[node[first[number]]]]))
        found.setdefault(members.tobytes(), Group((Atom((SUBJECT, OBJECT)[end], p, constant),), members))
        if len(found) == MOST_TESTS:
            break
    return list(found.values())


def type_groups(around: Surroundings) -> list[Group]:
    """Return each type of either end, and each pair of types that is narrower than both."""
    subjects, objects = (tests_at(around, end, types=True) for end in (A, B))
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
    offered = [group for group in offered if group.members[true].sum() >= FEWEST]
    rows: Ints = np.flatnonzero(candidates.state == State.RULE)
    if not offered or not len(rows):
        return []
    rows = rows[
        np.argsort(-count(candidates.covered[rows]) / lengths(candidates.steps[rows]) ** 2, kind="stable")[:PROBES]
    ]
    members = np.array([group.members for group in offered], dtype=np.float32).T
    covered, judged = (
        np.array([candidates.layout.unpack(row) for row in bits[rows]], dtype=np.float32)
        for bits in (candidates.covered, candidates.judged)
    )
    contrast = np.maximum(*(_contrast(covered[:, side], judged[:, side], members[side]) for side in (true, ~true)))
    best = distinct(np.argsort(-contrast, kind="stable")[: min(most, int((contrast >= LEAST_CONTRAST).sum()))])
    return sorted((offered[place] for place in best.tolist()), key=lambda group: -group.members.sum())


def _contrast(covered: NDArray[np.float32], judged: NDArray[np.float32], members: NDArray[np.float32]) -> Floats:
    hits, cases = covered @ members, judged @ members
    all_cases = np.maximum(judged.sum(axis=1), 1)[:, None]
    rate = covered.sum(axis=1)[:, None] / all_cases
    variance = rate * (1 - rate) * cases * (1 - cases / all_cases)
    contrast: Floats = (np.abs(hits - cases * rate) / np.sqrt(variance + 1)).max(axis=0)
    return contrast
