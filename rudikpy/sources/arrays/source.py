"""What `Listings` gives, from a file's index. A sample has the same facts as a server's."""

from collections.abc import Callable
from functools import cache

import numpy as np

from rudikpy.arrays import Ints, Mask, groups, ints, shuffled
from rudikpy.graph.edges import Edges
from rudikpy.rdf.terms import Term
from rudikpy.sources.arrays.index import FileIndex
from rudikpy.sources.cache.answers import Answers
from rudikpy.sources.endpoint.listings import HASHED_UP_TO, LISTED_UP_TO, FactSample
from rudikpy.sources.sparql.queries import in_hashed_share

# Facts whose text is read at a time. By judgement: some MB.
BLOCK = 50_000


class FileListings:
    unsettled: frozenset[Term] = frozenset()
    not_random: frozenset[Term] = frozenset()

    def __init__(self, index: FileIndex, answers: Answers, usable: Callable[[Edges], Edges]) -> None:
        self._index = index
        self._answers = answers
        self._usable = usable
        self._drawn = cache(self._draw)

    async def facts(self, predicate: Term, *, current: bool = False) -> Edges:
        return self._usable(self._index.facts(predicate))

    async def sample(self, predicate: Term, seed: int, at_least: int) -> FactSample:
        enough, size = max(LISTED_UP_TO, at_least), self._index.sizes.get(predicate, 0)
        if size <= enough:
            facts = await self.facts(predicate)
            return FactSample(facts, len(facts), whole=True)
        return FactSample(await self.some_facts(predicate, enough // 2, seed), size, whole=False)

    async def some_facts(self, predicate: Term, about: int, seed: int) -> Edges:
        return self._usable(self._drawn(predicate, about, seed))

    def _draw(self, predicate: Term, about: int, seed: int) -> Edges:
        facts = self._index.facts(predicate)
        if len(facts) > HASHED_UP_TO:
            return facts[np.sort(shuffled(seed, facts.s, facts.o)[:about])]
        # Each fact's text is hashed, which one process does for all.
        key = f"drawn {predicate} {about} {seed}"
        if (rows := self._answers.get(key)) is None:
            self._answers.put(key, rows := np.flatnonzero(self._in_share(facts, about / len(facts), seed)).tolist())
        return facts[ints(rows)]

    def _in_share(self, facts: Edges, share: float, seed: int) -> Mask:
        chosen = np.zeros(len(facts), dtype=bool)
        for first in range(0, len(facts), BLOCK):
            s, o = (self._terms(ids[first : first + BLOCK]) for ids in (facts.s, facts.o))
            chosen[first : first + BLOCK] = in_hashed_share(s, o, seed, share)
        return chosen

    def _terms(self, ids: Ints) -> list[Term]:
        """Those that come several times are read once."""
        first, group = groups(codes := self._index.codes(ids))
        return list(map(self._index.terms(codes[first]).__getitem__, group.tolist()))
