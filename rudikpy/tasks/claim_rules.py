"""Finding the rules that fire for and against claims."""

from collections.abc import Mapping
from math import prod

import numpy as np

from rudikpy.arrays import distinct
from rudikpy.context import RunContext
from rudikpy.graph.edges import Edges
from rudikpy.graph.evaluator.dependency import DependencyEvaluator
from rudikpy.graph.evaluator.rule import RuleEvaluator
from rudikpy.graph.index import GraphIndex
from rudikpy.graph.measuring import evaluators_of
from rudikpy.graph.twins import between_twins
from rudikpy.graph.view import GraphView
from rudikpy.rdf.terms import Fact
from rudikpy.rules.measures import Measures
from rudikpy.rules.model import Rule
from rudikpy.rules.trust import trust
from rudikpy.scoring.claims import Firing

MAX_WITNESSES = 5  # They are compared where some may use uncertain facts.


class RuleMatcher:
    def __init__(self, view: GraphView, outside: Mapping[Fact, float], most_rows: float, run: RunContext) -> None:
        """The `outside` facts may complete a body."""
        self._view = view
        self._graph = view.graph
        self._outside = outside
        self._most_rows = most_rows
        self._run = run

    async def fired(self, rules: Mapping[Rule, Measures], pairs: Edges) -> list[list[Firing]]:
        """Return, for each pair, the most certain way that each rule holds without the pair's own fact."""
        fired: list[list[Firing]] = [[] for _ in range(len(pairs))]
        for evaluator in evaluators_of(self._view, rules, self._most_rows, self._run):
            rule = evaluator.rule
            nodes = evaluator.index.codes(pairs.s)
            if isinstance(evaluator, DependencyEvaluator):
                agrees, breaks = evaluator.judge(nodes, pairs.o)
            else:
                agrees, breaks = evaluator.judge(nodes, self._graph.values(pairs.o))
            for row in np.flatnonzero(agrees | breaks).tolist():
                body = evaluator.grounds(nodes[row])
                fired[row].append(Firing(rule, bool(agrees[row]), trust(rules[rule]), body, ()))
        for rule in (rule for rule in rules if not rule.gives_value):
            for row, (body, uncertain) in (await self._bodies(rule, pairs)).items():
                fired[row].append(Firing(rule, rule.kind == "positive", trust(rules[rule]), body, uncertain))
        return fired

    async def _bodies(self, rule: Rule, pairs: Edges) -> dict[int, tuple[tuple[Fact, ...], tuple[Fact, ...]]]:
        """By row, the most certain body and its outside facts."""
        index, uncertain = await self._facts_for(rule, pairs)
        evaluator = RuleEvaluator(rule, index, circular=False)
        ways = list(evaluator.witnesses(index.codes(pairs.s), index.codes(pairs.o), MAX_WITNESSES if uncertain else 1))
        twins = await between_twins(self._graph, [(rule, way.head, way.body) for way in ways])
        bodies = {}
        certainty: dict[int, float] = {}
        for row, _, body in (way for way, twin in zip(ways, twins, strict=True) if not twin):
            doubtful = tuple(fact for fact in body if fact in uncertain)
            chance = prod(self._outside[fact] for fact in doubtful)
            if chance > certainty.get(row, 0):
                certainty[row] = chance
                bodies[row] = body, doubtful
        if len(pairs) == 1:
            return bodies
        # What was fetched for one pair may show another a hub's edge, or a twin, that it would not see alone.
        is_partial = not self._view.holds_all_of(rule)
        for row in sorted({way.row for way, twin in zip(ways, twins, strict=True) if twin or is_partial}):
            bodies.pop(row, None)
            if alone := await self._bodies(rule, pairs[row : row + 1]):
                bodies[row] = alone[0]
        return bodies

    async def _facts_for(self, rule: Rule, pairs: Edges) -> tuple[GraphIndex, set[Fact]]:
        """Return the graph's facts with the outside ones that the rule could use, and which of those are new."""
        index = (await self._view.from_pairs(rule, pairs))[0].index
        # As in ExpClaim, only what is likelier true than not counts as a fact.
        predicates = {atom.p for atom in rule.atoms}
        usable = [fact for fact, chance in self._outside.items() if chance > 0.5 and fact[1] in predicates]
        if not usable and (index.codes(pairs.nodes()) >= 0).all():
            return index, set()
        extra = Edges.of(usable, self._graph.ids)
        stated = Edges.union(index.edges(atom.p) for atom in (rule.head, *rule.atoms))
        new = {fact for row, fact in enumerate(usable) if not index.states(fact[1], extra.s[row], extra.o[row])}
        return GraphIndex(Edges.union((stated, extra)), self._graph, distinct(index.ids, pairs.nodes())), new
