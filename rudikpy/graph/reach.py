"""Loading the facts that rules need: whole predicates where that is affordable, else only what a rule can reach."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from rudikpy.arrays import Ints, among, distinct, shuffled
from rudikpy.errors import CutAnswerError
from rudikpy.graph.edges import Edges
from rudikpy.graph.heads import Heads
from rudikpy.graph.reader import Graph
from rudikpy.graph.relations import Relations
from rudikpy.rdf.terms import Term, is_variable
from rudikpy.rules.model import Atom, Rule
from rudikpy.sparql.queries import can_ask_about
from rudikpy.sparql.service import together

LONGEST_LIST = 2000
SAMPLE = 1000


@dataclass(frozen=True)
class Reached:
    relations: Relations
    whole: bool = True
    """Every match from the starting nodes is here."""
    scale: float = 1.0
    """How many matches each one stands for, where a part of the body could only be sampled."""


class Reach:
    def __init__(self, graph: Graph, sizes: Mapping[Term, int], listed: Mapping[Term, Edges], constants: Ints) -> None:
        self.graph = graph
        self.sizes = sizes
        self._listed = listed
        self._constants = constants
        self.relations = Relations(Edges.union(listed.values()), graph.values, constants)
        """The predicates that were listed in full."""

    @classmethod
    async def load(
        cls, graph: Graph, predicates: Iterable[Term], constants: Iterable[Term] = (), room: float = math.inf
    ) -> "Reach":
        """List the predicates, smallest first, while they fit in `room` and in `max_facts`."""
        most = room = int(min(room, graph.connection.settings.max_facts))

        async def size(predicate: Term) -> int:
            try:
                return await graph.catalogue.size(predicate) if can_ask_about(predicate) else 0
            except CutAnswerError:
                return most + 1

        async def facts(predicate: Term) -> Edges:
            return await graph.facts(predicate) if sizes[predicate] else Edges()

        wanted = sorted(set(predicates))
        sizes = dict(zip(wanted, await together(map(size, wanted)), strict=True))
        chosen = [p for p in sorted(wanted, key=sizes.__getitem__) if (room := room - sizes[p]) >= 0 or not sizes[p]]
        listed = dict(zip(chosen, await together(map(facts, chosen)), strict=True))
        return cls(graph, sizes | {p: len(edges) for p, edges in listed.items()}, listed, graph.ids(list(constants)))

    @classmethod
    async def for_rules(
        cls, graph: Graph, rules: Iterable[Rule], constants: Iterable[Term] = (), also: Iterable[Term] = ()
    ) -> "Reach":
        rules = list(rules)
        named = {t for rule in rules for part in (rule.head, *rule.body) for t in part.arguments if not is_variable(t)}
        return await cls.load(
            graph, [*(a.p for rule in rules for a in (rule.head, *rule.atoms)), *also], [*named, *constants]
        )

    def lists(self, *predicates: Term) -> bool:
        return all(predicate in self._listed for predicate in predicates)

    def holds_all_of(self, rule: Rule) -> bool:
        return self.lists(rule.head.p, *(atom.p for atom in rule.atoms))

    async def facts(self, predicate: Term, most: int | None = None) -> Edges:
        """Return a predicate's facts: all if it is listed and there are at most `most`, else a sample."""
        seed = self.graph.connection.settings.seed
        edges = (
            self._listed[predicate]
            if self.lists(predicate)
            else await self.graph.some_facts(predicate, 10 * SAMPLE, seed)
        )
        return edges if most is None or len(edges) <= most else edges[shuffled(seed, edges.s, edges.o)[:most]]

    async def around(self, rule: Rule, start: Mapping[Term, Ints]) -> Reached:
        """Return facts that hold the rule's matches from these ids, and the head's facts at their ends."""
        if self.holds_all_of(rule):
            return Reached(self.relations)
        found, nodes, whole, scale = await self._body(rule, start)
        head = rule.head
        if head.s not in nodes or head.o not in nodes or self.lists(head.p):
            found.append(await self.facts(head.p))
            whole &= self.lists(head.p)
            nodes = {head.s: distinct(found[-1].s), head.o: distinct(found[-1].o)} | nodes
        if not self.lists(head.p):
            edges, known = await self._step(head, nodes, incoming=False)
            found += [edges, (await self._step(head, nodes, incoming=True))[0]]
            whole &= known
        return Reached(
            Relations(Edges.union(found), self.graph.values, distinct(self._constants, *nodes.values())), whole, scale
        )

    async def body_around(self, rule: Rule, pairs: Edges) -> Relations:
        """Like `around`, from pairs of ids and without the head's facts."""
        found, nodes, _, _ = await self._body(rule, {rule.head.s: pairs.s, rule.head.o: pairs.o})
        return Relations(Edges.union(found), self.graph.values, distinct(*nodes.values()))

    async def _body(self, rule: Rule, start: Mapping[Term, Ints]) -> tuple[list[Edges], dict[Term, Ints], bool, float]:
        nodes = {term: distinct(ids) for term, ids in start.items()}
        nodes |= {
            t: self.graph.ids([t]) for part in (rule.head, *rule.atoms) for t in part.arguments if not is_variable(t)
        }
        waiting, found, whole, scale = list(rule.atoms), [], True, 1.0
        while waiting:
            # Outgoing edges first: incoming ones may lead into a hub.
            atom = min(waiting, key=lambda atom: (atom.s not in nodes, atom.o not in nodes))
            waiting.remove(atom)
            if atom.s in nodes or atom.o in nodes:
                edges, known = await self._step(atom, nodes, incoming=atom.s not in nodes)
            else:
                edges = await self.facts(atom.p, 10 * SAMPLE)
                scale *= self.sizes[atom.p] / max(len(edges), 1)
                known = len(edges) == self.sizes[atom.p]
            found.append(edges)
            whole &= known
            nodes = {atom.s: distinct(edges.s), atom.o: distinct(edges.o)} | nodes
        return found, nodes, whole, scale

    async def from_pairs(self, rule: Rule, pairs: Edges) -> tuple[Heads, Ints, Ints]:
        """Return the rule over facts that decide it for these pairs of ids, and the pairs as codes."""
        ends = zip(rule.head.arguments, (pairs.s, pairs.o), strict=True)
        reached = await self.around(rule, {term: ids for term, ids in ends if is_variable(term)})
        if not reached.whole:
            self.graph.connection.missing.append(
                f"rule {rule.id} leads through hubs, which were not followed (--max-facts)"
            )
        return Heads(rule, reached.relations), reached.relations.codes(pairs.s), reached.relations.codes(pairs.o)

    async def _step(self, atom: Atom, nodes: Mapping[Term, Ints], *, incoming: bool) -> tuple[Edges, bool]:
        here = nodes[atom.o if incoming else atom.s]
        if self.lists(atom.p):
            edges = self._listed[atom.p]
            return edges[among(here, edges.o if incoming else edges.s)], True
        found = await self.graph.neighbourhoods(here, incoming=incoming, cap=LONGEST_LIST, predicate=atom.p)
        return found.edges, not len(found.unknown)
