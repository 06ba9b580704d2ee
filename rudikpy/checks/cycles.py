"""The check for cycles in a predicate that is otherwise free of them, such as two people who are each other's child."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from rudikpy.arrays import Ints, Mask, among
from rudikpy.checks.protocol import Check, CheckResult, CheckScope
from rudikpy.context import RunContext
from rudikpy.evidence.signal import Kind, Measurements, Signal
from rudikpy.graph.index import GraphIndex
from rudikpy.rdf.terms import Fact, Term
from rudikpy.settings.declarations import FindingOptions

if TYPE_CHECKING:
    from scipy.sparse import csr_array

MIN_CHAINS_PER_CYCLE = 20  # Facts that continue into another. With fewer, cycles are usual.


class Cycles(Check):
    """A cycle has a wrong fact, though it does not say which."""

    async def run(self, scope: CheckScope, options: FindingOptions, run: RunContext) -> CheckResult:
        found: list[Signal] = []
        checked = 0
        skipped = 0
        for predicate in run.steps("Looking for cycles", list(filter(scope.graph.admits_in_body, scope.predicates))):
            if (index := await scope.learner.index_with(predicate)) is None:
                skipped += scope.learner.sizes.get(predicate, 0)
            else:
                checked += int((~index.literal[index[predicate].o]).sum())
                found += _cycles(index, predicate)
        why = "too large to list" * bool(skipped)
        return CheckResult(checked=checked, signals=found, gives_way=True, skipped=skipped, unseen=skipped, why=why)


def _cycles(index: GraphIndex, predicate: Term) -> Iterator[Signal]:
    facts = index[predicate]
    chains = int(among(facts.subjects, facts.o).sum())
    if chains < MIN_CHAINS_PER_CYCLE:
        return
    component = _components(facts.s, facts.o)
    rows = np.flatnonzero(component[facts.s] == component[facts.o])
    cycles = np.unique(component[facts.s[rows]])
    # Each link beyond those of a simple ring closes one more cycle.
    closed = len(rows) - len(np.unique(facts.s[rows])) + len(cycles)
    if closed * MIN_CHAINS_PER_CYCLE > chains:
        return
    measured = Measurements(closed, chains)
    is_loop = facts.s == facts.o
    links = rows[~is_loop[rows]]
    component_of_link = component[facts.s[links]]
    for cycle in np.unique(component_of_link):
        ours = links[component_of_link == cycle]
        shown, explains_all = _short_cycle(facts.s[ours], facts.o[ours])
        triples = _triples(index, predicate, ours[shown])
        kind = Kind.CYCLE if explains_all else Kind.MEETING_CYCLES
        yield Signal(kind, triples, measured, words={"length": len(triples), "in_all": len(ours)}, about=triples[0][0])
    # Where most facts lead to a few roots, a root may well have itself as its root.
    if among(facts.s[is_loop], facts.o).mean() <= 0.5:
        loops = _triples(index, predicate, np.flatnonzero(is_loop))
        yield Signal(Kind.SELF_LOOP, loops, measured, each=True, cause=predicate)


def _triples(index: GraphIndex, predicate: Term, rows: Ints) -> list[Fact]:
    facts = index[predicate]
    return sorted((s, predicate, o) for s, o in zip(*map(index.terms, (facts.s[rows], facts.o[rows])), strict=True))


def _short_cycle(s: Ints, o: Ints) -> tuple[Mask, bool]:
    """Of strongly connected links, mark the shortest cycle through the busiest node. Say if the rest have none.

    A wrong fact that closes all the cycles is in each, and so in this one.
    """
    from scipy.sparse.csgraph import shortest_path

    s, o = np.unique([s, o], return_inverse=True)[1].reshape(2, -1)
    start = np.bincount(np.r_[s, o]).argmax()
    distance, before = shortest_path(_matrix(s, o), indices=start, unweighted=True, return_predecessors=True)
    after = np.full(len(distance), -1)
    node = min(s[o == start], key=distance.__getitem__)
    last = start
    while after[start] < 0:
        after[node], node, last = last, before[node], node
    shown: Mask = after[s] == o
    s = s[~shown]
    o = o[~shown]
    component = _components(s, o)
    return shown, not (component[s] == component[o]).any()


def _components(s: Ints, o: Ints) -> Ints:
    from scipy.sparse.csgraph import connected_components

    component: Ints = connected_components(_matrix(s, o), connection="strong")[1]
    return component


def _matrix(s: Ints, o: Ints) -> "csr_array":
    from scipy.sparse import csr_array

    return csr_array((np.ones(len(s)), (s, o)), (np.r_[s, o, 0].max() + 1,) * 2)
