"""Pairs that are taken not to be facts (Ahmadi et al., 2020, section 4.2 and table 8)."""

from collections import Counter

import numpy as np

from rudikpy.arrays import Ints, Mask, among, distinct, first_rows, random_order, rank_in_group, run_starts
from rudikpy.graph.edges import Edges
from rudikpy.graph.ids import literal_ids, term_id
from rudikpy.graph.types import types_of
from rudikpy.mining.examples.sampling import Target
from rudikpy.rdf.terms import split_literal

MAX_USES_PER_ENTITY = 3  # More would let a few entities decide a rule.
OVERSAMPLING = 4  # Some candidates turn out to be facts, or of the wrong type.
MIN_SYMMETRY = 0.3  # From here, no reversed fact is taken as false.


class CounterExamples:
    def __init__(self, target: Target, true: Edges, seed: int, max_degree: int) -> None:
        self._target = target
        self._graph = target.graph
        self._true = true
        self._seed = seed
        self._max_degree = max_degree

    async def make(self, method: str, count: int) -> Edges:
        if method == "mixed":
            return await self._mixed(count)
        if method == "linked":
            pairs = await self._linked(count, both_ways=False)
        elif method == "lcwa":
            pairs = self._drawn(distinct(self._true.s), distinct(self._true.o), count)
        else:
            pairs = self._drawn(*await self._of_the_types(), count)
        return (await self._false(pairs))[:count]

    async def _mixed(self, count: int) -> Edges:
        """Half linked pairs and half random ones, spread over entities and over linking predicates."""
        linked = await self._false(await self._linked(count, both_ways=True))
        # Drawing from the facts keeps each entity as frequent as it is there, so frequency alone proves nothing.
        drawn = await self._false(self._drawn(self._true.s, self._true.o, count))
        if (await self._reversed_is_fact(self._true)).mean() >= MIN_SYMMETRY:
            linked, drawn = [pairs[~await self._reversed_is_fact(pairs)] for pairs in (linked, drawn)]
        linked = linked[np.argsort(rank_in_group(linked.p), kind="stable")]
        pairs = Edges.union((linked, drawn))
        turns = np.concatenate((np.arange(len(linked)), np.arange(len(drawn))))
        return self._spread(_first_of_each(pairs[np.argsort(turns, kind="stable")]), count)

    def _spread(self, pairs: Edges, count: int) -> Edges:
        # Where a side has few entities (genders, countries), each may appear as often as in the facts.
        room = []
        for nodes in (self._true.s, self._true.o):
            usual = Counter(nodes.tolist())
            room.append(Counter({node: max(times - MAX_USES_PER_ENTITY, 0) for node, times in usual.items()}))
        chosen: list[int] = []
        for row, (s, o) in enumerate(zip(pairs.s.tolist(), pairs.o.tolist(), strict=True)):
            if room[0][s] > -MAX_USES_PER_ENTITY and room[1][o] > -MAX_USES_PER_ENTITY:
                room[0][s] -= 1
                room[1][o] -= 1
                chosen.append(row)
                if len(chosen) == count:
                    break
        return pairs[np.array(chosen, dtype=np.int64)]

    async def _reversed_is_fact(self, pairs: Edges) -> Mask:
        return await self._target.may_hold(pairs.o, pairs.s)

    async def _false(self, pairs: Edges) -> Edges:
        pairs = _first_of_each(pairs[pairs.s != pairs.o])
        return pairs[~await self._target.may_hold(pairs.s, pairs.o)]

    def _drawn(self, subjects: Ints, objects: Ints, count: int) -> Edges:
        size = OVERSAMPLING * count
        # Hashing, unlike a generator, gives the same draw under every version of numpy.
        s, o = (
            nodes[random_order(2 * self._seed + side, np.arange(max(size, len(nodes))))[:size] % len(nodes)]
            for side, nodes in enumerate((subjects, objects))
        )
        return Edges(s, np.zeros(size, dtype=np.int64), o)

    async def _edges_at_ends(self) -> tuple[Edges, Edges]:
        """Return the edges at the true examples' subjects and at their objects, each leading away from them."""
        out, into = await self._graph.both_sides(self._true.nodes(), self._max_degree)
        away = Edges.union((out.edges, Edges(into.edges.o, -into.edges.p, into.edges.s)))
        away = away[np.abs(away.p) != term_id(self._graph.type_predicate)]
        return away[among(distinct(self._true.s), away.s)], away[among(distinct(self._true.o), away.s)]

    async def _linked(self, count: int, *, both_ways: bool) -> Edges:
        """Pairs with one end from a fact, joined by another predicate. `p` is negative for a link from o to s."""
        at_subjects, at_objects = await self._edges_at_ends()
        pairs = Edges.union((at_subjects, Edges(at_objects.o, -at_objects.p, at_objects.s)))
        pairs = pairs[(pairs.p != self._target.id) & (both_ways | (pairs.p > 0)) & ~literal_ids(pairs.s)]
        pairs = pairs[literal_ids(pairs.o) == literal_ids(self._true.o[:1])]
        pairs = pairs[random_order(self._seed, pairs.s, pairs.p, pairs.o)]
        pairs = pairs[run_starts(pairs.pair_ids()) | run_starts(pairs.p)]
        if both_ways:
            pairs = pairs[rank_in_group(pairs.p) < count]
        # A surplus for the types to be checked next, and another for the pairs that are facts.
        pairs = pairs[: OVERSAMPLING**2 * count]
        return pairs[await self._fit(pairs.s, subject=True) & await self._fit(pairs.o, subject=False)]

    async def _of_the_types(self) -> tuple[Ints, Ints]:
        """Entities of the right types from near the facts, whether or not they have the predicate."""
        nodes = distinct(self._true.nodes(), *(edges.o for edges in await self._edges_at_ends()))
        nodes = distinct(self._true.nodes(), nodes[random_order(self._seed, nodes)][: OVERSAMPLING * len(self._true)])
        subjects = distinct(self._true.s, nodes[await self._fit(nodes, subject=True)])
        return subjects, distinct(self._true.o, nodes[await self._fit(nodes, subject=False)])

    async def _fit(self, nodes: Ints, *, subject: bool) -> Mask:
        """Mark the nodes that could stand on that side: by type, or in a graph without types by standing there."""
        target = self._target
        usual = self._true.s if subject else self._true.o
        if literal_ids(usual).any():
            datatypes = Counter(split_literal(term)[1] for term in self._graph.terms(usual))
            [(datatype, _)] = datatypes.most_common(1)
            fits = literal_ids(nodes)
            fits[fits] = [split_literal(term)[1] == datatype for term in self._graph.terms(nodes[fits])]
            return fits
        kind = target.subject_type if subject else target.object_type
        if kind is None:
            return among(distinct(target.facts.s if subject else target.facts.o), nodes)
        fits = among(distinct(usual), nodes)
        types = await types_of(self._graph, nodes[~fits])
        return fits | among(distinct(types.s[types.o == kind]), nodes)


def _first_of_each(pairs: Edges) -> Edges:
    return pairs[np.sort(first_rows(pairs.pair_ids()))]
