"""Referring expressions, as in RE-miner: the fewest facts that fit one entity of its class alone."""

from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import combinations
from typing import NamedTuple, TypeAlias

import numpy as np

from rudikpy.arrays import Ints, distinct, spans
from rudikpy.profile.roles import GraphProfile
from rudikpy.rdf.terms import Term, is_literal

MAX_CONDITIONS = 3
MAX_COMBINED_FACTS = 40  # The rarest come first.


class Leaf(NamedTuple):
    """A path from the entity, and the value or entity at its end."""

    path: tuple[Term, ...]
    value: Term


Expression: TypeAlias = tuple[Leaf, ...]


def peers_of(profile: GraphProfile, node: int) -> Ints:
    """The members of its narrowest class, or else all that the graph describes."""
    if (kind := profile.class_of[node]) < 0:
        return np.flatnonzero(profile.described)
    types = profile.index[profile.type_predicate]
    members: Ints = types.s[types.o == kind]
    return members


def expressions(profile: GraphProfile, node: int, peers: Ints, predicates: Sequence[Term]) -> list[Expression]:
    """The shortest first. Then the same with each entity in them replaced by values that single it out in turn."""
    direct = list(_minimal(profile, node, peers, predicates))
    deeper = (_expanded(profile, expression, peers, predicates) for expression in direct)
    return list(dict.fromkeys([*direct, *filter(None, deeper)]))


def _fitting(profile: GraphProfile, leaf: Leaf) -> Ints:
    nodes = np.array([profile.index.code(leaf.value)])
    for predicate in leaf.path[::-1]:
        back = profile.index[predicate].inverse
        nodes = distinct(back.o[spans(*back.extents(nodes))[1]])
    return nodes


def _minimal(
    profile: GraphProfile, node: int, peers: Ints, predicates: Sequence[Term], *, only_values: bool = False
) -> Iterator[Expression]:
    leaves = [Leaf((p,), o) for _, p, o in profile.facts_of(node, predicates) if not only_values or is_literal(o)]
    fits = {leaf: np.intersect1d(_fitting(profile, leaf), peers, assume_unique=True) for leaf in leaves}
    unused = sorted(leaves, key=lambda leaf: len(fits[leaf]))[:MAX_COMBINED_FACTS]
    for size in range(1, MAX_CONDITIONS + 1):
        found = [
            own
            for own in combinations(unused, size)
            if len({leaf.path for leaf in own}) == size
            and reduce(np.intersect1d, map(fits.__getitem__, own)).tolist() == [node]
        ]
        yield from found
        # Setting its facts aside keeps the longer ones minimal and diverse.
        unused = [leaf for leaf in unused if not any(leaf in own for own in found)]


def _expanded(profile: GraphProfile, expression: Expression, peers: Ints, predicates: Sequence[Term]) -> Expression:
    """Nothing if some entity in it has no expression of values, or if the result fits others too."""
    leaves: list[Leaf] = []
    for leaf in expression:
        node = profile.index.code(leaf.value)
        if is_literal(leaf.value):
            leaves.append(leaf)
        elif inner := next(_minimal(profile, node, profile.objects(leaf.path[0]), predicates, only_values=True), ()):
            leaves += [Leaf(leaf.path + own.path, own.value) for own in inner]
        else:
            return ()
    fitting = reduce(np.intersect1d, (_fitting(profile, leaf) for leaf in leaves), peers)
    return tuple(leaves) if len(fitting) == 1 else ()
