"""False triples made from facts, in the ways that real errors come about."""

from enum import IntEnum

import numpy as np

from rudikpy.arrays import Ints, among
from rudikpy.graph.index import GraphIndex
from rudikpy.model.cases import Cases


class Corruption(IntEnum):
    PEER = 0
    """Beside a fact, a copy in which one end is that of another fact of the predicate."""
    ANY_END = 1
    """The same, with any entity at that end."""
    ANY_PAIR = 2
    MISNAMED = 3
    """The ends of a fact of any predicate, in either order."""
    REPLACED = 4
    """In the place of a fact, a copy with a peer or any entity at one end."""
    NEAR = 5
    """One end is an entity close by. It is what a rule would wrongly predict."""
    SWAPPED = 6
    """A fact the wrong way round, in its place."""
    MIRRORED = 7
    """The same, beside it."""


# The kinds are made in this turn. Peers are the hardest to tell, and so come seven times.
_TURN = np.array([*Corruption, *[Corruption.PEER] * 6])
MAX_SYMMETRY = 0.1  # Up to here, a predicate still has a direction.


def corruptions(
    index: GraphIndex, head: int, facts: Cases, entities: Ints, count: int, rng: np.random.Generator
) -> tuple[Cases, Ints]:
    """Return up to `count` triples that are no facts, and the kind of each. A value only gives way to a peer.

    `entities` are those whose neighbourhoods are known. No other is brought in.
    """
    edges = index.adjacency
    rows = np.arange(count)
    heads = rng.random(count) < 1 / 2
    source = rng.integers(len(facts), size=count)
    kind = _TURN[rows % len(_TURN)]
    ends = np.stack((facts.s[source], facts.o[source]))
    value = index.literal[ends[1]]
    kind[value & (kind != Corruption.REPLACED) & (kind != Corruption.NEAR)] = Corruption.PEER
    if index.along(head).holds(facts.o, facts.s).mean() > MAX_SYMMETRY:
        kind[kind >= Corruption.SWAPPED] = Corruption.PEER
    side = np.where(value, 1, rng.integers(2, size=count))
    peer = np.stack((facts.s, facts.o))[side, rng.integers(len(facts), size=count)]
    anything = rng.choice(entities, (2, count))
    near = _walk(index, ends[rng.integers(2, size=count), rows], rng.integers(1, 4, size=count), rng)
    other = np.where((kind == Corruption.ANY_END) | ((kind == Corruption.REPLACED) & heads), anything[0], peer)
    other = np.where((kind == Corruption.NEAR) & among(entities, near), near, other)
    made = ends.copy()
    made[side, rows] = np.where(value, peer, other)
    edge = rng.integers(len(edges.node), size=count)
    for whole, pair in ((Corruption.ANY_PAIR, anything), (Corruption.MISNAMED, (edges.origin[edge], edges.node[edge]))):
        made = np.where(kind == whole, pair, made)
    made = np.where(kind >= Corruption.SWAPPED, ends[::-1], made)
    replaces = (kind == Corruption.REPLACED) | (kind == Corruption.SWAPPED) | ((kind == Corruption.NEAR) & heads)
    hidden = np.where(replaces, ends, -1)
    false = (made[0] != made[1]) & ~index.along(head).holds(*made) & (index.literal[made[1]] == value)
    false &= (kind != Corruption.MISNAMED) | (among(entities, made[0]) & among(entities, made[1]))
    return Cases(*made, *hidden)[false], kind[false]


def _walk(index: GraphIndex, nodes: Ints, steps: Ints, rng: np.random.Generator) -> Ints:
    edges = index.adjacency
    for step in range(int(steps.max(initial=0))):
        edge = edges.starts[nodes] + rng.integers(edges.degree[nodes])
        nodes = np.where(step < steps, edges.node[edge], nodes)
    return nodes
