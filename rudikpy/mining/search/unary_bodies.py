"""The size of a body whose parts each say something of one head variable, as most bodies with constants do."""

from functools import lru_cache
from math import prod

import numpy as np

from rudikpy.arrays import Ints, distinct, spans
from rudikpy.graph.directed import backwards, forwards
from rudikpy.graph.index import GraphIndex
from rudikpy.mining.search.closed_rules import CONSTANT, Body, Link

MAX_CACHED_BYTES = 100_000_000


class UnaryBodies:
    """A set of nodes is an integer with a bit for each, so that two are intersected and counted in a microsecond."""

    def __init__(self, index: GraphIndex) -> None:
        self._index = index
        self._reaching = lru_cache(8 * MAX_CACHED_BYTES // index.node_count + 1)(self._nodes_reaching)

    def bits(self, nodes: Ints) -> int:
        marked = np.zeros(self._index.node_count, dtype=bool)
        marked[nodes] = True
        return int.from_bytes(np.packbits(marked).tobytes())

    def sets(self, body: Body) -> dict[int, int] | None:
        """The nodes that each head variable may bind, if every part is a path from one of them to a constant."""
        found: dict[int, int] = {}
        rest = list(body)
        while rest:
            link = next((link for link in rest if max(link[::2]) >= CONSTANT), None)
            if link is None:
                return None
            constant = here = max(link[::2])
            steps = []
            while here > 1:
                onward = [link] if here == constant else [other for other in rest if here in other[::2]]
                if len(onward) != 1:
                    return None
                rest.remove(onward[0])
                step, here = _across(onward[0], here)
                steps.append(step)
                if here >= CONSTANT:
                    return None
            found[here] = found.get(here, -1) & self._reaching(constant - CONSTANT, tuple(steps))
        return found

    def _nodes_reaching(self, constant: int, steps: tuple[int, ...]) -> int:
        nodes = np.array([constant])
        for step in steps:
            relation = self._index.along(step)
            nodes = distinct(relation.o[spans(*relation.extents(nodes))[1]])
        return self.bits(nodes)


def pairs_in(sets: dict[int, int], variable: int = 0, among: int = -1) -> int:
    """How many bindings there are, with one variable kept to some nodes."""
    return prod((nodes & among if own == variable else nodes).bit_count() for own, nodes in sets.items())


def _across(link: Link, here: int) -> tuple[int, int]:
    s, p, o = link
    return (forwards(p), o) if here == s else (backwards(p), s)
