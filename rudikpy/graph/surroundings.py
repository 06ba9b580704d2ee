"""What it takes to judge a change to a large graph. Its size follows the change, and not the graph."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rudikpy.arrays import NONE, Ints, Mask, among, distinct, random_order
from rudikpy.graph.edges import Edges
from rudikpy.graph.extract import Extract
from rudikpy.graph.graph import Graph
from rudikpy.graph.ids import literal_ids, term_id
from rudikpy.parallel.coroutines import together
from rudikpy.rdf.terms import Term, is_literal
from rudikpy.rules.model import Rule

COLUMN_FACTS = 300  # One exception among so many is rare enough to be listed.
VOTERS_PER_KEY = 50
HOLDERS_PER_VALUE = 20
MIN_SAMPLED_HOLDERS = 3  # A value that the sample has less often is looked up.
MAX_CHAIN_STEPS = 30
MAX_CHAIN_WIDTH = 200


class Surroundings(NamedTuple):
    facts: Edges
    """Those of the changed entities, their neighbours and their peers, each entity whole."""
    columns: Edges
    """A sample of each changed predicate, with some classes."""


async def surroundings(
    graph: Graph, extract: Extract, changed: Edges, rules: Sequence[Rule], seed: int
) -> Surroundings:
    """The `extract` has the change's entities and their peers already. The `rules` are those that it may break."""
    predicates = graph.terms(distinct(changed.p))
    keys = _keys(extract, changed, rules)
    wanted = sorted(filter(graph.source.can_look_up, {*predicates, *keys}))
    samples = dict(zip(wanted, await together(_sample(graph, p, seed) for p in wanted), strict=True))
    # Who else has a value shows a shared code or a namesake, and who else has a key shows what a dependency expects.
    values = {p: changed.o[(changed.p == term_id(p)) & literal_ids(changed.o)] for p in wanted}
    values = {p: distinct(own[_are_rare(samples[p], own)], keys.get(p, NONE)) for p, own in values.items()}
    holders = await together(_holders(graph, p, values[p], samples[p], seed) for p in wanted)
    voters = [samples[p][:VOTERS_PER_KEY].nodes() for p in wanted if p in keys]
    await extract.add_context(distinct(NONE, *holders, *voters))
    chains = await _chains(graph, changed)
    await extract.add_schema()
    columns = Edges.union(samples[p] for p in predicates if p in samples)
    # A value is compared within its subject's class, and an object with a class is not dangling.
    objects = distinct(NONE, *(samples[p].o[:VOTERS_PER_KEY] for p in predicates if p in samples))
    typed = distinct(columns.s[literal_ids(columns.o)], objects[~literal_ids(objects)])
    types = await graph.neighbourhoods(typed, incoming=False, cap=MAX_CHAIN_WIDTH, along=graph.type_predicate)
    return Surroundings(extract.whole_facts(), Edges.union((columns, types.edges, chains)))


async def _sample(graph: Graph, predicate: Term, seed: int) -> Edges:
    return await graph.source.some_facts(predicate, COLUMN_FACTS, seed)


def _keys(extract: Extract, changed: Edges, rules: Sequence[Rule]) -> dict[Term, Ints]:
    """For the predicates in the bodies of dependencies, the objects by which changed entities have peers."""
    keys: dict[Term, Ints] = {}
    for rule in (rule for rule in rules if rule.gives_value and not rule.equation):
        ours = changed[np.isin(changed.p, [term_id(atom.p) for atom in (rule.head, *rule.atoms)])]
        facts = Edges.union((extract.facts_of(distinct(ours.s)), ours))
        keys |= {a.p: distinct(keys.get(a.p, NONE), facts.o[facts.p == term_id(a.p)]) for a in rule.atoms}
    return keys


def _are_rare(sample: Edges, values: Ints) -> Mask:
    objects, counts = np.unique(sample.o, return_counts=True)
    return ~among(objects[counts >= MIN_SAMPLED_HOLDERS], values)


async def _holders(graph: Graph, predicate: Term, values: Ints, sample: Edges, seed: int) -> Ints:
    """A few subjects for each of some objects."""
    found = sample[among(values, sample.o)]
    rare = graph.terms(values[_are_rare(sample, values)])
    if rare := [value for value in rare if is_literal(value) or graph.source.can_look_up(value)]:
        found = Edges.union((found, await graph.source.with_objects(predicate, rare)))
    found = found[random_order(seed, found.s)]
    found = found[np.argsort(found.o, kind="stable")]
    return found.s[np.arange(len(found)) - found.o.searchsorted(found.o) < HOLDERS_PER_VALUE]


async def _chains(graph: Graph, changed: Edges) -> Edges:
    """Where a link's predicate leads on from its object, since the link may close a cycle."""

    async def chain(predicate: Term) -> Edges:
        seen = level = distinct(links.o[links.p == term_id(predicate)])
        found: list[Edges] = []
        while 0 < len(level) <= MAX_CHAIN_WIDTH and len(found) < MAX_CHAIN_STEPS:
            found.append(
                (await graph.neighbourhoods(level, incoming=False, cap=MAX_CHAIN_WIDTH, along=predicate)).edges
            )
            level = distinct(found[-1].o[~among(seen, found[-1].o)])
            seen = distinct(seen, level)
        return Edges.union(found)

    links = changed[~literal_ids(changed.o)]
    return Edges.union(await together(map(chain, filter(graph.source.can_look_up, graph.terms(distinct(links.p))))))
