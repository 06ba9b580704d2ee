"""Values behind a node of their own, such as the date of an event, seen as if their owner had them directly."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from rudikpy.arrays import Ints, Mask, among, distinct, first_rows, join, random_order, run_starts, stable_order
from rudikpy.errors import InputError
from rudikpy.graph.edges import Edges, Neighbourhoods
from rudikpy.graph.graph import OUTGOING_PER_INCOMING, FactSample, Graph
from rudikpy.graph.ids import literal_ids, term_id
from rudikpy.graph.source import PredicateFilter
from rudikpy.rdf.terms import Term, iri, name_of
from rudikpy.rules.model import Atom, Condition, Rule

MIN_LINKS = 20
PROBED_LINKS = 50
MIN_OWNED_SHARE = 0.9  # Of the links, those to a node that nothing else points at.
MIN_VALUE_SHARE = 0.2  # Of those nodes, the ones that must have a value.
UNIT = re.compile(r"(?i:unit(s|code|text)?|currency)$")


class ValuePath(NamedTuple):
    link: Term
    value: Term
    unit: tuple[Term, Term] | None
    """The predicate and object that the node must also have. Values of two units are never mixed."""

    @property
    def predicate(self) -> Term:
        """Stands for the whole path during mining."""
        return iri(f"urn:rudikpy:path:{term_id(repr(self))}")


async def value_paths(graph: Graph, nodes: Ints, max_degree: int) -> list[ValuePath]:
    """Find the links into or out of some nodes that lead to a number or a date, by way of a node with no other use."""
    links = Edges.union(side.edges for side in await graph.both_sides(nodes, max_degree))
    links = links[~literal_ids(links.o) & (links.p != term_id(graph.type_predicate))]
    links = links[stable_order(links.p)]
    probes = []
    starts = np.flatnonzero(run_starts(links.p)).tolist()
    for start, stop in pairwise([*starts, len(links)]):
        if stop - start < MIN_LINKS:
            continue
        ours = links[start:stop]
        if len(objects := distinct(ours.o)) >= MIN_LINKS and len(objects) >= MIN_OWNED_SHARE * len(
            distinct(ours.pair_ids())
        ):
            probes.append(ours[among(distinct(objects[random_order(0, objects)[:PROBED_LINKS]]), ours.o)])
    if not probes:
        return []
    out, into = await graph.both_sides(Edges.union(probes).nodes(), max_degree)
    return [path for probe in probes for path in _paths(graph, probe, out.edges, into)]


def _paths(graph: Graph, links: Edges, out: Edges, into: Neighbourhoods) -> Iterator[ValuePath]:
    nodes = distinct(links.o)
    pointed_at = Counter(into.edges.o[among(nodes, into.edges.o)].tolist())
    theirs = out[among(nodes, out.s)]
    owners = out[among(distinct(links.s), out.s)]
    if sum(times == 1 for times in pointed_at.values()) < MIN_OWNED_SHARE * len(nodes) or links.p[0] in theirs.p:
        return
    [link] = graph.terms(links.p[:1])
    predicates = dict(zip(distinct(theirs.p).tolist(), graph.terms(distinct(theirs.p)), strict=True))
    unit = next((key for key, term in predicates.items() if UNIT.search(name_of(term))), None)
    values = graph.values(theirs.o)
    for key, value in predicates.items():
        rows = (theirs.p == key) & values.ordered
        # A thing of the owner's own kind, such as a child with a birth date, is no value node.
        if len(distinct(theirs.s[rows])) < MIN_VALUE_SHARE * len(nodes) or _mostly(owners, key, links):
            continue
        if unit is None or not values.numeric[rows].any():
            yield ValuePath(link, value, None)
        else:
            units = graph.terms(distinct(theirs.o[theirs.p == unit]))
            yield from (ValuePath(link, value, (predicates[unit], name)) for name in units)


def _mostly(owners: Edges, predicate: int, links: Edges) -> bool:
    return 2 * len(distinct(owners.s[owners.p == predicate])) > len(distinct(links.s))


class FlattenedGraph(Graph):
    """A graph in which each of some paths is one more predicate."""

    def __init__(self, graph: Graph, paths: Sequence[ValuePath], max_degree: int, mined: Term) -> None:
        vars(self).update(vars(graph))
        self._paths = {path.predicate: path for path in paths}
        # The link of the path that is being mined would only lead back to the very value that is being judged.
        self._hidden = term_id(self._paths[mined].link) if mined in self._paths else None
        self._cap = OUTGOING_PER_INCOMING * max_degree
        self.ids(list(self._paths))

    async def size(self, predicate: Term) -> int:
        return await super().size(self._paths[predicate].link if predicate in self._paths else predicate)

    async def facts(self, predicate: Term, *, current: bool = False) -> Edges:
        if predicate not in self._paths:
            return await super().facts(predicate, current=current)
        path = self._paths[predicate]
        return await self._along([path], await super().facts(path.link, current=current))

    async def sample(self, predicate: Term, seed: int = 0, at_least: int = 0) -> FactSample:
        if predicate not in self._paths:
            return await super().sample(predicate, seed, at_least)
        links = await super().sample((path := self._paths[predicate]).link, seed, at_least)
        return links._replace(facts=await self._along([path], links.facts))

    async def neighbourhoods(
        self, nodes: Ints, *, incoming: bool, cap: int, along: Term | PredicateFilter | None = None
    ) -> Neighbourhoods:
        path = self._paths.get(along) if isinstance(along, str) else None
        found = await super().neighbourhoods(nodes, incoming=incoming, cap=cap, along=path.link if path else along)
        if path:
            return Neighbourhoods(Edges() if incoming else await self._along([path], found.edges), found.unknown)
        if incoming or along:
            return found
        direct = await self._along(list(self._paths.values()), found.edges)
        return Neighbourhoods(Edges.union((found.edges[found.edges.p != self._hidden], direct)), found.unknown)

    async def _along(self, paths: Sequence[ValuePath], links: Edges) -> Edges:
        links = links[np.isin(links.p, [term_id(path.link) for path in paths])]
        behind = (await super().neighbourhoods(links.o, incoming=False, cap=self._cap)).edges
        parts = []
        for path in paths:
            ours = links[links.p == term_id(path.link)]
            wanted = (behind.p == term_id(path.value)) & _in_unit(behind, path)
            values = behind[wanted & literal_ids(behind.o)]
            owner, row = join(ours.o, values.s)
            parts.append(Edges(ours.s[owner], np.full(len(owner), term_id(path.predicate)), values.o[row]))
        direct = Edges.union(parts)
        return direct[first_rows(direct.s, direct.p, direct.o)]

    def spelled_out(self, rule: Rule) -> Rule | None:
        """Return the rule over the graph's own predicates, unless it would then mean something else."""
        used = [(atom.s, self._paths[atom.p]) for atom in (rule.head, *rule.atoms) if atom.p in self._paths]
        # Two values of one node are compared where their own predicates are mined. Two nodes under one link are a
        # matter for the link's rules.
        if len({(s, path.link) for s, path in used}) < len(used):
            return None
        head, *body = (self._atoms(part, f"?node{n}") for n, part in enumerate((rule.head, *rule.body)))
        assert isinstance(head[-1], Atom)
        try:
            return Rule(rule.kind, head[-1], (*head[:-1], *(part for parts in body for part in parts)), rule.distinct)
        except InputError:
            return None

    def _atoms(self, part: Condition, node: Term) -> list[Condition]:
        if not isinstance(part, Atom) or part.p not in self._paths:
            return [part]
        link, value, unit = self._paths[part.p]
        return [Atom(part.s, link, node), *([Atom(node, *unit)] if unit else []), Atom(node, value, part.o)]


def _in_unit(edges: Edges, path: ValuePath) -> Mask | bool:
    if path.unit is None:
        return True
    return among(distinct(edges.s[(edges.p == term_id(path.unit[0])) & (edges.o == term_id(path.unit[1]))]), edges.s)
