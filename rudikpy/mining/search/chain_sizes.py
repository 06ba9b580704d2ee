"""How many pairs a body links if it is a chain from one head variable to the other, counted for many at once."""

from collections import defaultdict
from collections.abc import Callable

import numpy as np

from rudikpy.arrays import Floats, Ints, batches, distinct, run_starts
from rudikpy.graph.directed import backwards, forwards
from rudikpy.graph.evaluator.chains import follow, possible_walks
from rudikpy.graph.index import GraphIndex
from rudikpy.mining.search.closed_rules import CONSTANT, Body

WALKS_PER_BLOCK = 8_000_000


class ChainSizes:
    def __init__(self, index: GraphIndex, check_time: Callable[[], None]) -> None:
        self._index = index
        self._check_time = check_time
        self._body_sizes: dict[tuple[int, ...], int] = {}

    def from_nodes(
        self, chains: dict[Body, tuple[int, ...]], known: Ints, most: dict[Body, float]
    ) -> dict[Body, float]:
        """Count from the `known` nodes alone. A size is infinite once it must exceed its `most`."""
        sizes: dict[Body, float] = {}
        by_length = defaultdict(list)
        for body, chain in chains.items():
            by_length[len(chain)].append(body)
        for bodies in by_length.values():
            table = np.array([chains[body] for body in bodies])
            limit = np.array([most[body] for body in bodies])
            sizes.update(zip(bodies, self._pairs_along(table, known, limit).tolist(), strict=True))
        return sizes

    def whole(self, chains: dict[Body, tuple[int, ...]]) -> dict[Body, int]:
        """A body's size does not depend on the head, so it is kept."""
        for length in {len(chain) for chain in chains.values()}:
            if new := sorted({chain for chain in chains.values() if len(chain) == length} - self._body_sizes.keys()):
                table = np.array(new)
                starts = distinct(*(self._index.along(directed).s for directed in distinct(table[:, 0]).tolist()))
                sizes = self._pairs_along(table, starts, np.full(len(new), np.inf))
                self._body_sizes.update(zip(new, map(int, sizes), strict=True))
        return {body: self._body_sizes[chain] for body, chain in chains.items()}

    def _pairs_along(self, chains: Ints, starts: Ints, most: Floats) -> Floats:
        """Count the pairs that each chain links from these nodes, or give infinity once they must exceed `most`."""
        sizes = np.zeros(len(chains))
        for part in batches(np.full(len(chains), len(starts)), WALKS_PER_BLOCK):
            self._check_time()
            table = chains[part]
            chain, start = possible_walks(self._index, table, starts)
            hopeless = self._fewest_pairs(table, chain, start) > most[part]
            kept = ~hopeless[chain]
            chain = chain[kept]
            start = start[kept]
            counted = np.where(hopeless, np.inf, 0)
            for walked in follow(self._index, table, chain, start):
                counted += np.bincount(chain[walked.walk], minlength=len(table))
            sizes[part] = counted
        return sizes

    def _fewest_pairs(self, chains: Ints, chain: Ints, start: Ints) -> Floats:
        """A lower bound that needs no last step: a start has at least as many ends as any one node before that step."""
        fewest = np.zeros(len(chains))
        for walked in follow(self._index, chains[:, :-1], chain, start) if chains.shape[1] > 1 else ():
            _, counts = self._index.adjacency.extents(walked.node, chains[chain[walked.walk], -1])
            if len(firsts := np.flatnonzero(run_starts(walked.walk))):
                fewest += np.bincount(chain[walked.walk[firsts]], np.maximum.reduceat(counts, firsts), len(chains))
        return fewest


def chain_of(body: Body, start: int) -> tuple[int, ...] | None:
    """Return the directed predicates along the body from one head variable to the other, if that is all it is."""
    here = start
    steps = []
    rest = list(body)
    while rest:
        onward = [link for link in rest if here in link[::2]]
        if len(onward) != 1 or here == 1 - start:
            return None
        s, p, o = onward[0]
        rest.remove(onward[0])
        steps.append(forwards(p) if here == s else backwards(p))
        here = o if here == s else s
        if here >= CONSTANT:
            return None
    return tuple(steps) if here == 1 - start else None
