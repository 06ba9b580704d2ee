"""Checking claims: a verdict and a probability, with the rules and facts for and against."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from math import prod
from typing import NamedTuple

import numpy as np

from rudikpy.arrays import Floats, among, distinct, shuffled
from rudikpy.curation import stable_models
from rudikpy.curation.calibration import fit_logistic, sigmoid
from rudikpy.curation.findings import Evidence, Finding
from rudikpy.curation.predictions import trust
from rudikpy.curation.witnesses import witnesses
from rudikpy.errors import BudgetError
from rudikpy.graph.edges import Edges
from rudikpy.graph.heads import Heads
from rudikpy.graph.reach import Reach
from rudikpy.graph.relations import Relations
from rudikpy.mining.counter_examples import CounterExamples
from rudikpy.mining.examples import Target
from rudikpy.rdf.terms import Fact, Term, external, is_literal
from rudikpy.rules.model import OBJECT, SUBJECT, Atom, Comparison, Rule
from rudikpy.rules.ruleset import Json, RuleSet

CASES = 400
FEWEST_CASES = 20
WITNESSES = 5
SHOWN = 5
# Between these probabilities, the evidence does not decide.
UNDECIDED = 0.4, 0.6
LEAST_FUNCTIONALITY = 0.5
# Each further rule on a side counts for this share of the one before, since rules overlap.
OVERLAP = 0.5
# For: whether any rule fires, and how strongly. The same against, then the functionality constraint, then a constant.
PRIOR = np.array([0.5, 1.2, -0.5, -1.2, -1.2, 0.0])
FIRMNESS = 1.0
# Stands in for a rule's id where the outside evidence has the claim itself.
OUTSIDE = "evidence"


class Firing(NamedTuple):
    rule: Rule | None
    """None for the claim's own entry in the outside evidence."""
    supports: bool
    confidence: float
    facts: tuple[Fact, ...]
    uncertain: tuple[Fact, ...]


def functionality_rules(predicate: Term, facts: Edges) -> dict[Rule, Json]:
    """That a subject has one object, and an object one subject, as far as the facts bear it out."""
    head = Atom(SUBJECT, predicate, OBJECT)
    bodies = (
        (facts.s, (Atom(SUBJECT, predicate, "?v0"), Comparison("?v0", "!=", OBJECT))),
        (facts.o, (Comparison(SUBJECT, "!=", "?v0"), Atom("?v0", predicate, OBJECT))),
    )
    shares = ((len(distinct(ends)) / (len(facts) + 1), body) for ends, body in bodies)
    return {
        Rule("negative", head, body): {"confidence": round(share, 6), "functionality": True}
        for share, body in shares
        if share >= LEAST_FUNCTIONALITY
    }


class Checker:
    def __init__(self, reach: Reach, rules: RuleSet, outside: Mapping[Fact, float]) -> None:
        self._reach = reach
        self._graph = reach.graph
        self._settings = reach.graph.connection.settings
        self._outside = outside
        self.measures: dict[Rule, Json] = {rule: rules.measures_of(rule) for rule in rules}
        """The given rules, and the functionality constraints that have been added."""

    async def verdicts(self, claims: Sequence[Fact]) -> list[Finding]:
        self._note_strangers(claims)
        rows: dict[Term, list[int]] = defaultdict(list)
        for row, claim in enumerate(claims):
            rows[claim[1]].append(row)
        found: dict[int, Finding] = {}
        for done, (predicate, ours) in enumerate(rows.items()):
            self._graph.connection.progress("Checking", done, len(rows))
            try:
                self._graph.connection.traffic.check_time()
                found.update(zip(ours, await self._about(predicate, [claims[row] for row in ours]), strict=True))
            except BudgetError as error:
                self._graph.connection.missing.append(f"some claims were left undecided: {error}")
        return [found.get(row) or Finding(*claim, 0.5, (), "undecided") for row, claim in enumerate(claims)]

    def _note_strangers(self, claims: Sequence[Fact]) -> None:
        """A misspelt name would otherwise pass for a new entity without a word."""
        reach = self._reach
        if not reach.lists(*reach.sizes):
            return
        ends = {end for s, _, o in claims for end in (s, o) if not is_literal(end)}
        names = sorted(ends - {end for s, _, o in self._outside for end in (s, o)})
        known = among(Edges.union(map(reach.relations.edges, reach.sizes)).nodes(), self._graph.ids(names))
        if strangers := [name for name, found in zip(names, known.tolist(), strict=True) if not found]:
            self._graph.connection.notes.append(
                f"the rules' and claims' predicates have no fact about {len(strangers):,} of the claims' entities, "
                f"such as {external(strangers[0])}"
            )

    async def _about(self, predicate: Term, claims: Sequence[Fact]) -> list[Finding]:
        facts = await self._reach.facts(predicate)
        known = {rule.id for rule in self.measures}
        self.measures |= {rule: m for rule, m in functionality_rules(predicate, facts).items() if rule.id not in known}
        rules = [rule for rule in self.measures if rule.head.p == predicate]
        s, p, o = (self._graph.ids(column) for column in zip(*claims, strict=True))
        pairs = Edges(s, p, o)
        firings = await self._fired(rules, pairs, self._outside)
        weights = await self._calibrated(predicate, rules, facts, pairs)
        logits = np.array([self._features(fired) for fired in firings]) @ weights
        for row, (claim, fired) in enumerate(zip(claims, firings, strict=True)):
            # Where every counter-example breaks a rule, the fit would take silence for support.
            if not any(firing.supports for firing in fired):
                logits[row] = min(logits[row], 0)
            if (chance := self._outside.get(claim, 0.5)) != 0.5:
                fired.append(Firing(None, chance > 0.5, abs(2 * chance - 1), (claim,), ()))
                # The fitted weights say how good the rules are, and nothing of an outside source.
                logits[row] += stable_models.log_odds(chance)
        chances = sigmoid(logits)
        return [self._verdict(*case) for case in zip(claims, firings, chances.tolist(), strict=True)]

    async def _fired(self, rules: Sequence[Rule], pairs: Edges, outside: Mapping[Fact, float]) -> list[list[Firing]]:
        """Return, for each pair, the most certain way that each rule holds without the pair's own fact."""
        fired: list[list[Firing]] = [[] for _ in range(len(pairs))]
        for rule in rules:
            relations, uncertain = await self._facts_for(rule, pairs, outside)
            best: dict[int, tuple[float, Firing]] = {}
            ways = witnesses(
                self._graph,
                Heads(rule, relations, circular=False),
                relations.codes(pairs.s),
                relations.codes(pairs.o),
                WITNESSES if uncertain else 1,
            )
            for row, _, body in ways:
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

    async def _facts_for(self, rule: Rule, pairs: Edges, outside: Mapping[Fact, float]) -> tuple[Relations, set[Fact]]:
        """Return the graph's facts with the outside ones that the rule could use, and which of those are new."""
        relations = (await self._reach.from_pairs(rule, pairs))[0].relations
        # As in the thesis, only what is likelier true than not counts as a fact.
        usable = [
            fact for fact, chance in outside.items() if chance > 0.5 and any(atom.p == fact[1] for atom in rule.atoms)
        ]
        if not usable:
            return relations, set()
        extra = Edges(*(self._graph.ids(column) for column in zip(*usable, strict=True)))
        stated = Edges.union(relations.edges(atom.p) for atom in (rule.head, *rule.atoms))
        new = {fact for row, fact in enumerate(usable) if not relations.states(fact[1], extra.s[row], extra.o[row])}
        return Relations(Edges.union((stated, extra)), self._graph.values, distinct(relations.ids, pairs.nodes())), new

    def _strength(self, firing: Firing) -> float:
        return firing.confidence * prod(self._outside[fact] for fact in firing.uncertain)

    def _features(self, fired: Sequence[Firing]) -> list[float]:
        def weight(firings: Sequence[Firing]) -> float:
            strengths = sorted(map(self._strength, firings), reverse=True)
            return float(sum(-np.log1p(-min(s, 0.99)) * OVERLAP**place for place, s in enumerate(strengths)))

        rival = [f for f in fired if f.rule and self.measures[f.rule].get("functionality")]
        pro, con = [f for f in fired if f.supports], [f for f in fired if not f.supports and f not in rival]
        return [bool(pro), weight(pro), bool(con), weight(con), weight(rival), 1.0]

    async def _calibrated(self, predicate: Term, rules: Sequence[Rule], facts: Edges, claims: Edges) -> Floats:
        """Fit the weights on the predicate's own facts, each judged without itself, and as many counter-examples."""
        seed = self._settings.seed
        true = facts[shuffled(seed, facts.s, facts.o)]
        true = true[(true.s != true.o) & ~claims.links(true.s, true.o)][:CASES]
        if len(true) < FEWEST_CASES or not rules:
            return PRIOR
        target = await Target.fetch(self._graph, predicate, CASES, seed)
        await target.sample(CASES, seed, (None, None), of_one_type=False)
        false = await CounterExamples(target, true, seed, self._settings.max_degree).make("mixed", len(true))
        if len(false := false[~claims.links(false.s, false.o)]) < FEWEST_CASES:
            return PRIOR
        cases = Edges.union((true, false))
        features = np.array([self._features(fired) for fired in await self._fired(rules, cases, {})])
        return fit_logistic(features, np.arange(len(cases)) < len(true), PRIOR, FIRMNESS)

    def _verdict(self, claim: Fact, fired: list[Firing], chance: float) -> Finding:
        if self._settings.reasoner == "stable-model":
            verdict = stable_models.verdict(
                [stable_models.Ground(f.supports, f.confidence, f.uncertain) for f in fired], self._outside
            )
        elif chance > UNDECIDED[1] and any(firing.supports for firing in fired):
            verdict = "true"
        else:
            # That no rule speaks for a claim lowers its probability, but only evidence can make it false.
            verdict = "false" if chance < UNDECIDED[0] and not all(firing.supports for firing in fired) else "undecided"
        fired = sorted(fired, key=self._strength, reverse=True)
        shown = [
            f
            for side in (verdict != "false", verdict == "false")
            for f in [f for f in fired if f.supports == side][:SHOWN]
        ]
        evidence = tuple(Evidence(f.rule.id if f.rule else OUTSIDE, f.facts, uncertain=f.uncertain) for f in shown)
        return Finding(*claim, chance, evidence, verdict)
