"""What it takes to judge a change to a large graph. Its size follows the change, and not the graph."""

from collections.abc import Sequence

import numpy as np

from rudikpy.arrays import NONE, Ints, Mask, among, distinct, random_order
from rudikpy.graph.edges import Edges
from rudikpy.graph.extract import Extract
from rudikpy.graph.graph import Graph
from rudikpy.graph.ids import literal_ids, term_id
from rudikpy.graph.source import PredicateFilter
from rudikpy.parallel.coroutines import together
from rudikpy.rdf.terms import Term, is_literal
from rudikpy.rules.model import Rule
from rudikpy.rules.ruleset import RuleSet

COLUMN_FACTS = 300  # One exception among so many is rare enough to be listed.
VOTERS_PER_KEY = 50
HOLDERS_PER_VALUE = 12
MIN_SAMPLED_HOLDERS = 3  # A value that the sample has less often is looked up.
MAX_CHAIN_STEPS = 30
MAX_CHAIN_WIDTH = 200
MAX_FOLLOWED_FACTS = 200


async def surroundings(graph: Graph, extract: Extract, changed: Edges, rules: Sequence[Rule], seed: int) -> Edges:
    """The `extract` has the change's entities and their peers already. The `rules` are those that it may break."""
    predicates = list(filter(graph.source.can_look_up, graph.terms(distinct(changed.p))))
    dependencies = [rule for rule in rules if rule.gives_value and not rule.equation]
    keys = _keys(extract, changed, dependencies)
    wanted = sorted({*predicates, *filter(graph.source.can_look_up, keys)})
    samples = dict(zip(wanted, await together(_sample(graph, p, seed) for p in wanted), strict=True))

    # Who else has a rare value shows a shared code, or a namesake.
    values = {p: distinct(changed.o[(changed.p == term_id(p)) & literal_ids(changed.o)]) for p in predicates}
    sharers = (_holders(graph, p, own[_are_rare(samples[p], own)], samples[p], seed) for p, own in values.items())
    await extract.add_context(distinct(NONE, *await together(sharers)))
    await extract.add_schema(changed)

    # Who else has a key shows what a dependency expects, and some others how well it holds.
    voters = await together(_holders(graph, p, keys[p], samples[p], seed) for p in wanted if p in keys)
    voters += (samples[p][:VOTERS_PER_KEY].nodes() for p in wanted if p in keys)
    voted = PredicateFilter(tuple(sorted(RuleSet(dependencies).predicates())), only_kept=True)
    votes = await _facts_of(graph, distinct(NONE, *voters), voted)

    # A value is compared within its subject's class, and an object with a class is not dangling.
    columns = Edges.union(samples[p] for p in predicates)
    objects = (samples[p].o[:VOTERS_PER_KEY] for p in predicates)
    types = await _facts_of(graph, distinct(columns.s[literal_ids(columns.o)], *objects), graph.type_predicate)
    return Edges.union((extract.whole_facts(), columns, votes, types, await _chains(graph, changed)))


async def _facts_of(graph: Graph, nodes: Ints, along: Term | PredicateFilter) -> Edges:
    entities = nodes[~literal_ids(nodes)]
    return (await graph.neighbourhoods(entities, incoming=False, cap=MAX_FOLLOWED_FACTS, along=along)).edges


async def _sample(graph: Graph, predicate: Term, seed: int) -> Edges:
    return await graph.source.some_facts(predicate, COLUMN_FACTS, seed)


def _keys(extract: Extract, changed: Edges, rules: Sequence[Rule]) -> dict[Term, Ints]:
    """For the predicates in the bodies of dependencies, the objects by which changed entities have peers."""
    keys: dict[Term, Ints] = {}
    for rule in rules:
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
            found.append(await _facts_of(graph, level, predicate))
            level = distinct(found[-1].o[~among(seen, found[-1].o)])
            seen = distinct(seen, level)
        return Edges.union(found)

    links = changed[~literal_ids(changed.o)]
    return Edges.union(await together(map(chain, filter(graph.source.can_look_up, graph.terms(distinct(links.p))))))
