"""Verifying claims: finding what speaks for and against each, and fitting the model that weighs it."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from math import prod

import numpy as np

from rudikpy.arrays import among, distinct, shuffled
from rudikpy.context import RunContext
from rudikpy.errors import BudgetError
from rudikpy.findings.model import Finding
from rudikpy.findings.results import Findings
from rudikpy.graph.claim_files import Rows, read_claims, read_evidence
from rudikpy.graph.edges import Edges
from rudikpy.graph.evaluator.rule import RuleEvaluator
from rudikpy.graph.index import GraphIndex
from rudikpy.graph.loader import FactLoader
from rudikpy.graph.resolving import resolve_rules
from rudikpy.graph.scoring import with_confidence
from rudikpy.graph.twins import between_twins
from rudikpy.mining.examples.counter_examples import CounterExamples
from rudikpy.mining.examples.sampling import Target
from rudikpy.plausibility.claims import ClaimModel, Firing, functionality_rules
from rudikpy.plausibility.rule_weights import trust
from rudikpy.rdf.terms import Fact, Term, external, is_literal
from rudikpy.rules.measures import Measures
from rudikpy.rules.model import KINDS, Rule
from rudikpy.rules.ruleset import RuleSet
from rudikpy.settings.declarations import Settings
from rudikpy.tasks.context import TaskContext
from rudikpy.tasks.stages import finished

# Facts that a predicate's model is fitted on, with as many counter-examples, and the fewest of each that are worth
# fitting to. Both by judgement, for six weights.
CASES, FEWEST_CASES = 400, 20
# Ways for one rule to hold that are compared, where some may use uncertain facts. By judgement.
WITNESSES = 5


async def verify(task: TaskContext, rules: RuleSet, claim_rows: Rows, evidence_rows: Rows | None) -> Findings:
    graph, settings, run = task.graph, task.settings, task.run
    claims = await read_claims(graph, claim_rows, run)
    outside = {} if evidence_rows is None else await read_evidence(graph, evidence_rows, run, claims)
    rules, predicates = await resolve_rules(graph, rules, run), {p for _, p, _ in claims}
    rules = replace(rules, rules=[rule for rule in rules if rule.head.p in predicates], targets=())
    ends = {term for s, _, o in claims for term in (s, o)}
    loader = await FactLoader.for_rules(graph, rules, settings, run, constants=ends, also=predicates)
    verifier = Verifier(loader, await with_confidence(loader, rules, KINDS, settings, run), outside, settings, run)
    verdicts = await verifier.verdicts(claims)
    measures = {rule.id: found for rule, found in verifier.measures.items()}
    rules = replace(rules, rules=list(verifier.measures), measures=measures)
    terms = {term for finding in verdicts for term in finding.terms()}
    return Findings(await finished(task, rules, terms), {"claims": verdicts}, {"claims": len(verdicts)})


class Verifier:
    def __init__(
        self, loader: FactLoader, rules: RuleSet, outside: Mapping[Fact, float], settings: Settings, run: RunContext
    ) -> None:
        self._loader = loader
        self._graph = loader.graph
        self._outside = outside
        self._settings = settings
        self._run = run
        self.measures: dict[Rule, Measures] = {rule: rules.measures_of(rule) for rule in rules}
        """The given rules, and the functionality constraints that have been added."""

    async def verdicts(self, claims: Sequence[Fact]) -> list[Finding]:
        self._note_unknown_entities(claims)
        rows: dict[Term, list[int]] = defaultdict(list)
        for row, claim in enumerate(claims):
            rows[claim[1]].append(row)
        found: dict[int, Finding] = {}
        for done, (predicate, ours) in enumerate(rows.items()):
            self._run.progress("Checking", done, len(rows))
            try:
                self._run.budget.check_time()
                found.update(zip(ours, await self._about(predicate, [claims[row] for row in ours]), strict=True))
            except BudgetError as error:
                self._run.missing.append(f"some claims were left undecided: {error}")
        return [found.get(row) or Finding(*claim, 0.5, (), "undecided") for row, claim in enumerate(claims)]

    def _note_unknown_entities(self, claims: Sequence[Fact]) -> None:
        """A misspelt name would otherwise pass for a new entity without a word."""
        loader = self._loader
        if not loader.lists(*loader.sizes):
            return
        ends = {end for s, _, o in claims for end in (s, o) if not is_literal(end)}
        names = sorted(ends - {end for s, _, o in self._outside for end in (s, o)})
        known = among(Edges.union(map(loader.index.edges, loader.sizes)).nodes(), self._graph.ids(names))
        if unknown := [name for name, found in zip(names, known.tolist(), strict=True) if not found]:
            self._run.notes.append(
                f"the rules' and claims' predicates have no fact about {len(unknown):,} of the claims' entities, "
                f"such as {external(unknown[0])}"
            )

    async def _about(self, predicate: Term, claims: Sequence[Fact]) -> list[Finding]:
        facts = await self._loader.facts(predicate)
        known = {rule.id for rule in self.measures}
        self.measures |= {rule: m for rule, m in functionality_rules(predicate, facts).items() if rule.id not in known}
        rules = [rule for rule in self.measures if rule.head.p == predicate]
        s, p, o = (self._graph.ids(column) for column in zip(*claims, strict=True))
        pairs = Edges(s, p, o)
        firings = await self._fired(rules, pairs, self._outside)
        model = ClaimModel(self.measures, self._outside)
        await self._fit(model, predicate, rules, facts, pairs)
        return [model.judge(*case, self._settings.reasoner) for case in zip(claims, firings, strict=True)]

    async def _fired(self, rules: Sequence[Rule], pairs: Edges, outside: Mapping[Fact, float]) -> list[list[Firing]]:
        """Return, for each pair, the most certain way that each rule holds without the pair's own fact."""
        fired: list[list[Firing]] = [[] for _ in range(len(pairs))]
        for rule in rules:
            index, uncertain = await self._facts_for(rule, pairs, outside)
            best: dict[int, tuple[float, Firing]] = {}
            ways = RuleEvaluator(rule, index, circular=False).witnesses(
                index.codes(pairs.s),
                index.codes(pairs.o),
                WITNESSES if uncertain else 1,
            )
            found = list(ways)
            twins = await between_twins(self._graph, [(rule, way.head, way.body) for way in found])
            for row, _, body in (way for way, twin in zip(found, twins, strict=True) if not twin):
                doubtful = tuple(fact for fact in body if fact in uncertain)
                certainty = prod(outside[fact] for fact in doubtful)
                if certainty > best.get(row, (0,))[0]:
                    best[row] = (
                        certainty,
                        Firing(rule, rule.kind == "positive", trust(self.measures[rule]), body, doubtful),
                    )
            for row, (_, firing) in best.items():
                fired[row].append(firing)
        return fired

    async def _facts_for(self, rule: Rule, pairs: Edges, outside: Mapping[Fact, float]) -> tuple[GraphIndex, set[Fact]]:
        """Return the graph's facts with the outside ones that the rule could use, and which of those are new."""
        index = (await self._loader.from_pairs(rule, pairs))[0].index
        # As in ExpClaim, only what is likelier true than not counts as a fact.
        usable = [
            fact for fact, chance in outside.items() if chance > 0.5 and any(atom.p == fact[1] for atom in rule.atoms)
        ]
        if not usable:
            return index, set()
        extra = Edges(*(self._graph.ids(column) for column in zip(*usable, strict=True)))
        stated = Edges.union(index.edges(atom.p) for atom in (rule.head, *rule.atoms))
        new = {fact for row, fact in enumerate(usable) if not index.states(fact[1], extra.s[row], extra.o[row])}
        return GraphIndex(Edges.union((stated, extra)), self._graph, distinct(index.ids, pairs.nodes())), new

    async def _fit(
        self, model: ClaimModel, predicate: Term, rules: Sequence[Rule], facts: Edges, claims: Edges
    ) -> None:
        """Fit the weights on the predicate's own facts, each judged without itself, and as many counter-examples."""
        seed = self._settings.seed
        true = facts[shuffled(seed, facts.s, facts.o)]
        true = true[(true.s != true.o) & ~claims.links(true.s, true.o)][:CASES]
        if len(true) < FEWEST_CASES or not rules:
            return
        target = await Target.fetch(self._graph, predicate, CASES, seed)
        await target.sample(CASES, seed, (None, None), of_one_type=False)
        false = await CounterExamples(target, true, seed, self._settings.max_degree).make("mixed", len(true))
        if len(false := false[~claims.links(false.s, false.o)]) < FEWEST_CASES:
            return
        cases = Edges.union((true, false))
        model.fit(await self._fired(rules, cases, {}), np.arange(len(cases)) < len(true))
