"""Loading the facts that rules need: whole predicates where that is affordable, else only what a rule can reach."""

import math
import zlib
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass

from rudikpy.arrays import Ints, among, distinct, shuffled
from rudikpy.context import RunContext
from rudikpy.errors import CutAnswerError, UsageError
from rudikpy.graph.edges import Edges
from rudikpy.graph.evaluator.rule import RuleEvaluator
from rudikpy.graph.graph import Graph
from rudikpy.graph.index import GraphIndex
from rudikpy.parallel.coroutines import together
from rudikpy.rdf.sparql import can_ask_about
from rudikpy.rdf.terms import Term, external, is_variable
from rudikpy.rules.model import Atom, Rule
from rudikpy.settings.declarations import SamplingOptions

# Edges of one node along one predicate, past which it is a hub and is not followed. By judgement.
LONGEST_LIST = 2000
# Facts that a measure is estimated from: a rate then has a 95% interval of three points either way at the most.
SAMPLE = 1000
# Facts that stand in for a predicate which is too large to list: one page of a server's usual 10,000 rows.
STAND_IN = 10_000


@dataclass(frozen=True)
class LoadedFacts:
    index: GraphIndex
    whole: bool = True
    """Every match from the starting nodes is here."""
    scale: float = 1.0
    """How many matches each one stands for, where a part of the body could only be sampled."""


class FactLoader:
    def __init__(self, graph: Graph, options: SamplingOptions, run: RunContext, constants: Iterable[Term]) -> None:
        self.graph = graph
        self._options = options
        self._run = run
        self._constants = graph.ids(list(constants))
        self.uncounted: set[Term] = set()
        """Predicates whose entry in `sizes` is only a lower bound."""

    @classmethod
    async def load(
        cls,
        graph: Graph,
        predicates: Iterable[Term],
        options: SamplingOptions,
        run: RunContext,
        *,
        constants: Iterable[Term] = (),
        room: float = math.inf,
        current: bool = True,
    ) -> "FactLoader":
        """List the predicates, smallest first, while they fit in `room` and in `max_facts`. See `Graph.facts`."""
        room, loader = int(min(room, options.max_facts)), cls(graph, options, run, constants)
        most = max(room, STAND_IN)

        async def size(predicate: Term) -> int:
            try:
                return await graph.size(predicate) if can_ask_about(predicate) else 0
            except CutAnswerError:
                loader.uncounted.add(predicate)
                return most + 1

        wanted = sorted(set(predicates))
        sizes = dict(zip(wanted, await together(map(size, wanted)), strict=True))
        chosen = [p for p in sorted(wanted, key=sizes.__getitem__) if (room := room - sizes[p]) >= 0 or not sizes[p]]
        await loader._list(chosen, sizes, current=current, required=False)
        return loader

    @classmethod
    async def for_rules(
        cls,
        graph: Graph,
        rules: Iterable[Rule],
        options: SamplingOptions,
        run: RunContext,
        *,
        constants: Iterable[Term] = (),
        also: Iterable[Term] = (),
    ) -> "FactLoader":
        """Load the rules' predicates, and `also` some others."""
        rules = list(rules)
        named = {t for rule in rules for part in (rule.head, *rule.body) for t in part.arguments if not is_variable(t)}
        predicates = [*(atom.p for rule in rules for atom in (rule.head, *rule.atoms)), *also]
        return await cls.load(graph, predicates, options, run, constants=[*named, *constants])

    @classmethod
    async def whole(
        cls,
        graph: Graph,
        heads: Collection[Term],
        options: SamplingOptions,
        run: RunContext,
        *,
        constants: Iterable[Term] = (),
    ) -> "FactLoader":
        """Load `heads` and every predicate that bodies may use, or say beforehand that they are too many."""
        tally = await graph.catalogue.predicates()
        sizes = {p: n for p, n in tally.counts.items() if can_ask_about(p) and (graph.admits_in_body(p) or p in heads)}
        if not tally.exact or sum(sizes.values()) > options.max_facts:
            amount = f"{sum(sizes.values()):,} facts" if tally.exact else "more facts than can be counted"
            raise UsageError(
                f"this needs every fact of {len(sizes):,} predicates: {amount}, where --max-facts allows "
                f"{options.max_facts:,}; raise it, narrow them with --allow, or use a --strategy that samples"
            )
        run.progress(f"Loading {sum(sizes.values()):,} facts", 0, 1)
        loader = cls(graph, options, run, constants)
        await loader._list(list(sizes), sizes, current=True, required=True)
        return loader

    async def _list(
        self, predicates: Sequence[Term], sizes: Mapping[Term, int], *, current: bool, required: bool
    ) -> None:
        async def facts(predicate: Term) -> Edges | None:
            try:
                return await self.graph.facts(predicate, current=current) if can_ask_about(predicate) else Edges()
            except CutAnswerError as error:
                if required:
                    raise
                self._run.notes.append(f"{external(predicate)} could not be listed, so it is asked about: {error}")
                return None

        found = zip(predicates, await together(map(facts, predicates)), strict=True)
        self._listed = listed = {predicate: edges for predicate, edges in found if edges is not None}
        dictionary = self.graph.kept.dictionary
        self.index = self.graph.kept.index(
            _fingerprint(listed, self._constants, dictionary.wikibase),
            lambda: GraphIndex(Edges.union(listed.values()), dictionary, self._constants, sorted(listed)),
        )
        """The predicates that were listed in full."""
        self.sizes = {**sizes, **{predicate: len(edges) for predicate, edges in self._listed.items()}}

    def lists(self, *predicates: Term) -> bool:
        return all(predicate in self._listed for predicate in predicates)

    def holds_all_of(self, rule: Rule) -> bool:
        return self.lists(rule.head.p, *(atom.p for atom in rule.atoms))

    async def facts(self, predicate: Term, most: int | None = None) -> Edges:
        """Return a predicate's facts: all if it is listed and there are at most `most`, else a sample."""
        seed = self._options.seed
        edges = (
            self._listed[predicate]
            if self.lists(predicate)
            else await self.graph.listings.some_facts(predicate, STAND_IN, seed)
        )
        return edges if most is None or len(edges) <= most else edges[shuffled(seed, edges.s, edges.o)[:most]]

    async def around(self, rule: Rule, start: Mapping[Term, Ints]) -> LoadedFacts:
        """Return facts that hold the rule's matches from these ids, and the head's facts at their ends."""
        if self.holds_all_of(rule):
            return LoadedFacts(self.index)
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
        return LoadedFacts(
            GraphIndex(Edges.union(found), self.graph, distinct(self._constants, *nodes.values())), whole, scale
        )

    async def body_around(self, rule: Rule, pairs: Edges) -> GraphIndex:
        """Like `around`, from pairs of ids and without the head's facts."""
        found, nodes, _, _ = await self._body(rule, {rule.head.s: pairs.s, rule.head.o: pairs.o})
        return GraphIndex(Edges.union(found), self.graph, distinct(*nodes.values()))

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
                edges = await self.facts(atom.p, STAND_IN)
                scale *= self.sizes[atom.p] / max(len(edges), 1)
                known = len(edges) == self.sizes[atom.p]
            found.append(edges)
            whole &= known
            nodes = {atom.s: distinct(edges.s), atom.o: distinct(edges.o)} | nodes
        return found, nodes, whole, scale

    async def from_pairs(self, rule: Rule, pairs: Edges) -> tuple[RuleEvaluator, Ints, Ints]:
        """Return the rule over facts that decide it for these pairs of ids, and the pairs as codes."""
        ends = zip(rule.head.arguments, (pairs.s, pairs.o), strict=True)
        return self._on(await self.around(rule, {term: ids for term, ids in ends if is_variable(term)}), rule, pairs)

    async def for_facts(self, rule: Rule, facts: Edges) -> tuple[RuleEvaluator, Ints, Ints]:
        """Like `from_pairs`, without the head's other facts, which only a count needs."""
        if self.holds_all_of(rule) or not all(map(is_variable, rule.head.arguments)):
            return await self.from_pairs(rule, facts)
        found, nodes, whole, _ = await self._body(rule, {rule.head.s: facts.s, rule.head.o: facts.o})
        index = GraphIndex(Edges.union((*found, facts)), self.graph, distinct(self._constants, *nodes.values()))
        return self._on(LoadedFacts(index, whole), rule, facts)

    def _on(self, loaded: LoadedFacts, rule: Rule, pairs: Edges) -> tuple[RuleEvaluator, Ints, Ints]:
        if not loaded.whole:
            self._run.missing.append(f"rule {rule.id} leads through hubs, which were not followed (--max-facts)")
        return RuleEvaluator(rule, loaded.index), loaded.index.codes(pairs.s), loaded.index.codes(pairs.o)

    async def _step(self, atom: Atom, nodes: Mapping[Term, Ints], *, incoming: bool) -> tuple[Edges, bool]:
        here = nodes[atom.o if incoming else atom.s]
        if self.lists(atom.p):
            edges = self._listed[atom.p]
            return edges[among(here, edges.o if incoming else edges.s)], True
        found = await self.graph.neighbourhoods(here, incoming=incoming, cap=LONGEST_LIST, along=atom.p)
        return found.edges, not len(found.unknown)


def _fingerprint(listed: Mapping[Term, Edges], constants: Ints, wikibase: bool) -> Hashable:
    sums = frozenset((p, len(edges), zlib.crc32(edges.s.tobytes() + edges.o.tobytes())) for p, edges in listed.items())
    return sums, frozenset(constants.tolist()), wikibase
