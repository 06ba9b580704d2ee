"""The check for cycles in a predicate that is otherwise free of them, such as two people who are each other's child."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from rudikpy.arrays import Ints, Mask, among
from rudikpy.checks.protocol import Check, CheckResult, CheckScope
from rudikpy.checks.regularity import MIN_CASES, is_rare
from rudikpy.context import RunContext
from rudikpy.evidence.signal import Kind, Measurements, Signal
from rudikpy.graph.directed import direction_of, predicate_of
from rudikpy.graph.index import GraphIndex, Relation
from rudikpy.profile.roles import GraphProfile
from rudikpy.rdf.terms import Fact, Term, name_of
from rudikpy.rules.shapes import HIERARCHIES
from rudikpy.settings.declarations import FindingOptions

if TYPE_CHECKING:
    from scipy.sparse import csr_array


class Cycles(Check):
    """A cycle has a wrong fact, though it does not say which."""

    async def run(self, scope: CheckScope, options: FindingOptions, run: RunContext) -> CheckResult:
        found: list[Signal] = []
        checked = 0
        skipped = 0
        examined = [p for p in scope.predicates if scope.graph.admits_in_body(p) or name_of(p) in HIERARCHIES]
        profile = await scope.profiler.profile()
        inverses = _inverses(profile, [p for p in examined if p in profile.listed and not profile.has_values(p)])
        for predicate in run.steps("Looking for cycles", examined):
            index = profile.index if predicate in profile.listed else await scope.learner.index_with(predicate)
            if index is None:
                skipped += scope.learner.sizes.get(predicate, 0)
            else:
                checked += int((~index.literal[index[predicate].o]).sum())
                found += _cycles(index, predicate, None)
                found += _cycles(index, predicate, inverses[predicate]) if predicate in inverses else ()
        why = "too large to list" * bool(skipped)
        return CheckResult(checked=checked, signals=found, gives_way=True, skipped=skipped, unseen=skipped, why=why)


def _inverses(profile: GraphProfile, links: Sequence[Term]) -> dict[Term, Term]:
    """For each link, the larger one that has most of its facts the other way round, if there is one."""
    index = profile.index
    found = {}
    for link in links:
        facts = index[link]
        backwards = index.adjacency.between(facts.o, facts.s)[1]
        counts = np.bincount(predicate_of(backwards[direction_of(backwards) == 0]), minlength=len(index.predicates))
        other = index.predicates[counts.argmax()]
        if 2 * counts.max() > len(facts) and other in links and (len(index[other]), other) > (len(facts), link):
            found[link] = other
    return found


def _cycles(index: GraphIndex, predicate: Term, inverse: Term | None) -> Iterator[Signal]:
    """With an `inverse`, only those that neither has by itself."""
    facts = index[predicate]
    if inverse:
        facts = Relation(np.r_[facts.s, index[inverse].o], np.r_[facts.o, index[inverse].s], index.node_count)
    # Only a fact that continues into another could close a cycle.
    chains = int(among(facts.subjects, facts.o).sum())
    if chains < MIN_CASES:
        return
    component = _components(facts.s, facts.o)
    rows = np.flatnonzero(component[facts.s] == component[facts.o])
    cycles = np.unique(component[facts.s[rows]])
    # Each link beyond those of a simple ring closes one more cycle.
    closed = len(rows) - len(np.unique(facts.s[rows])) + len(cycles)
    if not is_rare(closed, chains):
        return
    measured = Measurements(closed, chains)
    is_loop = facts.s == facts.o
    links = rows[~is_loop[rows]]
    component_of_link = component[facts.s[links]]
    for cycle in np.unique(component_of_link):
        ours = links[component_of_link == cycle]
        shown, explains_all = _short_cycle(facts.s[ours], facts.o[ours])
        s, o = (end[ours[shown]] for end in (facts.s, facts.o))
        is_own = index[predicate].holds(s, o)
        triples = _triples(index, predicate, s[is_own], o[is_own])
        if inverse:
            if is_own.all() or index[inverse].holds(o, s).all():
                continue
            triples += _triples(index, inverse, o[~is_own], s[~is_own])
        kind = Kind.CYCLE if explains_all else Kind.MEETING_CYCLES
        yield Signal(kind, triples, measured, words={"length": len(triples), "in_all": len(ours)}, about=triples[0][0])
    if not inverse:
        measured = replace(measured, agreement=-facts.loops_are_roots())
        loops = _triples(index, predicate, facts.s[is_loop], facts.o[is_loop])
        yield Signal(Kind.SELF_LOOP, loops, measured, each=True, cause=predicate)


def _triples(index: GraphIndex, predicate: Term, subjects: Ints, objects: Ints) -> list[Fact]:
    return sorted((s, predicate, o) for s, o in zip(index.terms(subjects), index.terms(objects), strict=True))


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
