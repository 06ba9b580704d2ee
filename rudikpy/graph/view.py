"""What a task holds in memory: whole predicates where that is affordable, else only what a rule can reach."""

import math
import zlib
from collections.abc import Collection, Container, Hashable, Iterable, Mapping
from dataclasses import dataclass
from itertools import accumulate

from rudikpy.arrays import Ints, among, distinct, random_order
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

MAX_FOLLOWED_DEGREE = 2000  # Along one predicate. A node with more edges is a hub.
MEASURING_SAMPLE = 1000  # A rate then has a 95% interval of three points either way at the most.
STAND_IN_FACTS = 10_000  # For a predicate that is too large to list: one page of a usual server.


@dataclass(frozen=True)
class LoadedFacts:
    index: GraphIndex
    whole: bool = True
    """Every match from the starting nodes is here."""
    scale: float = 1.0
    """How many matches each one stands for, where a part of the body could only be sampled."""


@dataclass(frozen=True, eq=False)
class GraphView:
    """`load_view` makes one."""

    graph: Graph
    index: GraphIndex
    """Of the listed predicates."""
    listed: Mapping[Term, Edges]
    """The predicates that it has whole."""
    sizes: Mapping[Term, int]
    """Of all that were asked for."""
    uncounted: set[Term]
    """Predicates whose size is only a lower bound."""
    _constants: Ints
    _seed: int
    _run: RunContext

    def lists(self, *predicates: Term) -> bool:
        return all(predicate in self.listed for predicate in predicates)

    def holds_all_of(self, rule: Rule) -> bool:
        return self.lists(rule.head.p, *(atom.p for atom in rule.atoms))

    async def facts(self, predicate: Term, most: int | None = None) -> Edges:
        """Return a predicate's facts: all if it is listed and there are at most `most`, else a sample."""
        edges = (
            self.listed[predicate]
            if self.lists(predicate)
            else await self.graph.source.some_facts(predicate, STAND_IN_FACTS, self._seed)
        )
        return edges if most is None or len(edges) <= most else edges[random_order(self._seed, edges.s, edges.o)[:most]]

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

    async def of_subjects(self, rule: Rule, subjects: Ints) -> GraphIndex:
        """The matches of the body from some subjects of the head, and their facts of it."""
        found, nodes, _, _ = await self._body(rule, {rule.head.s: subjects})
        own, _ = await self._step(rule.head, {rule.head.s: subjects}, incoming=False)
        predicates = sorted({atom.p for atom in (rule.head, *rule.atoms)})
        return GraphIndex(Edges.union((*found, own)), self.graph, distinct(*nodes.values()), predicates)

    async def _body(self, rule: Rule, start: Mapping[Term, Ints]) -> tuple[list[Edges], dict[Term, Ints], bool, float]:
        nodes = {term: distinct(ids) for term, ids in start.items()}
        nodes |= {
            t: self.graph.ids([t]) for part in (rule.head, *rule.atoms) for t in part.arguments if not is_variable(t)
        }
        waiting = list(rule.atoms)
        found = []
        whole = True
        scale = 1.0
        while waiting:
            # Outgoing edges first: incoming ones may lead into a hub.
            atom = min(waiting, key=lambda atom: (atom.s not in nodes, atom.o not in nodes))
            waiting.remove(atom)
            if atom.s in nodes or atom.o in nodes:
                edges, known = await self._step(atom, nodes, incoming=atom.s not in nodes)
            else:
                edges = await self.facts(atom.p, STAND_IN_FACTS)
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
            edges = self.listed[atom.p]
            return edges[among(here, edges.o if incoming else edges.s)], True
        found = await self.graph.neighbourhoods(here, incoming=incoming, cap=MAX_FOLLOWED_DEGREE, along=atom.p)
        return found.edges, not len(found.unknown)


async def load_view(
    graph: Graph,
    predicates: Iterable[Term],
    options: SamplingOptions,
    run: RunContext,
    *,
    constants: Iterable[Term] = (),
    room: float = math.inf,
    current: bool = True,
    required: bool = False,
) -> GraphView:
    """List the predicates, smallest first, while they fit in `room` and in `max_facts`.

    `constants` get a code though they may have no edge. With `required`, a listing that fails is an error.
    """
    room = int(min(room, options.max_facts))
    uncounted = set()

    async def count(predicate: Term) -> int:
        try:
            if required:
                return (await graph.predicates())[predicate]
            return await graph.size(predicate) if can_ask_about(predicate) else 0
        except CutAnswerError:
            uncounted.add(predicate)
            return max(room, STAND_IN_FACTS) + 1

    async def fetch(predicate: Term) -> Edges | None:
        try:
            return await graph.facts(predicate, current=current) if can_ask_about(predicate) else Edges()
        except CutAnswerError as error:
            if required:
                raise
            run.notes.append(f"{external(predicate)} could not be listed, so it is asked about: {error}")
            return None

    wanted = sorted(set(predicates))
    await graph.source.count_ahead(list(filter(can_ask_about, wanted)))
    sizes = dict(zip(wanted, await together(map(count, wanted)), strict=True))
    wanted.sort(key=sizes.__getitem__)
    chosen = [p for p, total in zip(wanted, accumulate(map(sizes.__getitem__, wanted)), strict=True) if total <= room]
    await graph.source.list_ahead(list(filter(can_ask_about, chosen)), current=current)
    fetched = zip(chosen, await together(map(fetch, chosen)), strict=True)
    listed = {predicate: edges for predicate, edges in fetched if edges is not None}
    sizes |= {predicate: len(edges) for predicate, edges in listed.items()}
    ids = graph.ids(list(constants))
    index = graph.indexes.get(
        _fingerprint(listed, ids),
        lambda: GraphIndex(Edges.union(listed.values()), graph.source.dictionary, ids, sorted(listed)),
    )
    return GraphView(graph, index, listed, sizes, uncounted, ids, options.seed, run)


async def view_of_rules(
    graph: Graph, rules: Iterable[Rule], options: SamplingOptions, run: RunContext, also: Iterable[Term] = ()
) -> GraphView:
    """Of the rules' predicates, and `also` some others."""
    rules = list(rules)
    constants = {t for rule in rules for part in (rule.head, *rule.body) for t in part.arguments if not is_variable(t)}
    predicates = [*(atom.p for rule in rules for atom in (rule.head, *rule.atoms)), *also]
    return await load_view(graph, predicates, options, run, constants=constants)


async def whole_view(graph: Graph, heads: Collection[Term], options: SamplingOptions, run: RunContext) -> GraphView:
    """Of `heads` and every predicate that bodies may use. If they are too many, it says so beforehand."""
    tally = await graph.source.predicates()
    sizes = {p: n for p, n in tally.counts.items() if can_ask_about(p) and (graph.admits_in_body(p) or p in heads)}
    if not tally.exact or sum(sizes.values()) > options.max_facts:
        amount = f"{sum(sizes.values()):,} facts" if tally.exact else "more facts than can be counted"
        raise UsageError(
            f"this needs every fact of {len(sizes):,} predicates: {amount}, where --max-facts allows "
            f"{options.max_facts:,}; raise it, narrow them with --allow, or use a --strategy that samples"
        )
    run.progress(f"Loading {sum(sizes.values()):,} facts", 0, 1)
    return await load_view(graph, sizes, options, run, required=True)


async def is_affordable(
    graph: Graph, predicates: Collection[Term], options: SamplingOptions, held: Container[Term] = ()
) -> bool:
    """Whether all their facts are worth loading as the context of a few. Those that are `held` cost no fetching."""
    tally = await graph.source.predicates()
    sizes = {predicate: tally.counts.get(predicate, 0) for predicate in predicates}
    to_fetch = sum(size for predicate, size in sizes.items() if predicate not in held)
    return tally.exact and sum(sizes.values()) <= options.max_facts and to_fetch <= graph.source.context_limit


def _fingerprint(listed: Mapping[Term, Edges], constants: Ints) -> Hashable:
    sums = frozenset((p, len(edges), zlib.crc32(edges.s.tobytes() + edges.o.tobytes())) for p, edges in listed.items())
    return sums, frozenset(constants.tolist())
