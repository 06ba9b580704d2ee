"""Verifying claims: finding what speaks for and against each, and asking the model."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from math import prod

import numpy as np

from rudikpy.arrays import distinct, ints
from rudikpy.checks.learning import Learner
from rudikpy.checks.protocol import CheckScope
from rudikpy.context import RunContext
from rudikpy.errors import BudgetError
from rudikpy.findings.model import MODEL, Anomaly, Evidence, Finding
from rudikpy.findings.results import Findings
from rudikpy.graph.claim_files import Rows, read_claims, read_evidence
from rudikpy.graph.edges import Edges
from rudikpy.graph.evaluator.rule import RuleEvaluator
from rudikpy.graph.index import GraphIndex
from rudikpy.graph.scoring import evaluators_of, with_confidence
from rudikpy.graph.twins import between_twins
from rudikpy.plausibility.claims import ClaimJudge, Firing, View, functionality_rules
from rudikpy.plausibility.model import PlausibilityModel
from rudikpy.plausibility.ranking.answers import Answerer
from rudikpy.plausibility.ranking.new_links import MOST_USUAL
from rudikpy.plausibility.rule_weights import is_law, trust
from rudikpy.plausibility.views import views_of
from rudikpy.rdf.terms import Fact, Term, external, is_literal
from rudikpy.rdf.values import value_of
from rudikpy.registry import CHECKS
from rudikpy.rules.measures import Measures
from rudikpy.rules.model import ALL_KINDS, Rule
from rudikpy.rules.ruleset import RuleSet
from rudikpy.settings.declarations import Settings
from rudikpy.tasks.applying import applied, learned_rules
from rudikpy.tasks.arithmetic import with_arithmetic
from rudikpy.tasks.checking import run_checks
from rudikpy.tasks.context import TaskContext
from rudikpy.tasks.stages import AUTO, finished
from rudikpy.textio.opening import PathLike

# Ways for one rule to hold that are compared, where some may use uncertain facts. By judgement.
WITNESSES = 5
# The confidence from which a negative rule outweighs what names say. By judgement.
SURE = 0.9


async def verify(
    task: TaskContext, rules: RuleSet, claim_rows: Rows, evidence_rows: Rows | None, texts: Sequence[PathLike] = ()
) -> Findings:
    graph, settings, run = task.graph, task.settings, task.run
    claims = await read_claims(graph, claim_rows, run)
    outside = {} if evidence_rows is None else await read_evidence(graph, evidence_rows, run, claims)
    quotes = {}
    if texts:
        from rudikpy.tasks.quoting import quotes_for

        # A probability that the user gave counts before a sentence.
        quotes = await quotes_for(task, [claim for claim in claims if claim not in outside], texts)
        outside |= {claim: quote.chance for claim, quote in quotes.items()}
    predicates, is_auto = {p for _, p, _ in claims}, rules is AUTO
    if is_auto:
        rules = await _affordable(task, predicates)
        numeric = sorted({p for _, p, o in claims if value_of(o).is_number})
        if present := [p for p in numeric if await graph.catalogue.present(p)]:
            rules = await with_arithmetic(task, rules, present)
    rules, learner = await applied(task, rules, predicates, score=is_auto)
    if learner is None:
        raise BudgetError(run.missing[-1])
    learned = is_auto or not all(is_law(rules.measures_of(rule)) for rule in rules)
    rules = replace(rules, rules=[rule for rule in rules if rule.head.p in predicates], targets=())
    verifier = Verifier(
        learner, await with_confidence(learner.loader, rules, ALL_KINDS, settings, run), outside, settings, run
    )
    verdicts = await verifier.verdicts(claims, await _ceilings(task, learner, claims) if learned else {}, learned)
    verdicts = [quotes[claim.fact].cited_in(claim) if claim.fact in quotes else claim for claim in verdicts]
    measures = {rule.id: found for rule, found in verifier.measures.items()}
    rules = replace(rules, rules=list(verifier.measures), measures=measures)
    terms = {term for finding in verdicts for term in finding.terms()}
    return Findings(await finished(task, rules, terms), {"claims": verdicts}, {"claims": len(verdicts)})


async def _affordable(task: TaskContext, predicates: Collection[Term]) -> RuleSet:
    """An audit's rules, or on a source that is too large for that, those of the claims' predicates."""
    tally = await task.graph.catalogue.predicates()
    if tally.exact and sum(tally.counts.values()) <= task.settings.max_facts:
        return await learned_rules(task)
    return await learned_rules(task, [p for p in sorted(predicates) if await task.graph.catalogue.present(p)])


async def _ceilings(task: TaskContext, learner: Learner, claims: Sequence[Fact]) -> dict[Fact, View]:
    """For the claims that are facts, what the checks of an audit say against them."""
    loader, ids = learner.loader, learner.loader.graph.ids
    stated = {p for s, p, o in claims if not loader.lists(p) or loader.index.states(p, *ids([s, o]))}
    if not stated:
        return {}
    aside = replace(task, run=replace(task.run, notes=[]))
    found, ceilings = (
        await run_checks(aside, CHECKS, CheckScope.of(learner, sorted(stated), task.settings, aside.run)),
        {},
    )
    for fact, doubt in found.doubts().items():
        if isinstance(doubt, Anomaly):
            reason = Evidence(MODEL, tuple(doubt.context), reason=doubt.message)
        else:
            reason = Evidence(MODEL, doubt.evidence[0].facts, reason="It is the likeliest error in a conflict.")
        ceilings[fact] = View(1 - doubt.score, reason)
    return ceilings


class Verifier:
    def __init__(
        self, learner: Learner, rules: RuleSet, outside: Mapping[Fact, float], settings: Settings, run: RunContext
    ) -> None:
        self._learner = learner
        self._loader = learner.loader
        self._graph = learner.loader.graph
        self._outside = outside
        self._settings = settings
        self._run = run
        self.measures: dict[Rule, Measures] = {rule: rules.measures_of(rule) for rule in rules}
        """The given rules, and the functionality constraints that have been added."""

    async def verdicts(self, claims: Sequence[Fact], ceilings: Mapping[Fact, View], learned: bool) -> list[Finding]:
        """Unless the rules are `learned`, a verdict must rest on one of them, and the model only gives the chance."""
        of_predicate: dict[Term, list[Fact]] = defaultdict(list)
        for claim in dict.fromkeys(claims):
            of_predicate[claim[1]].append(claim)
        found: dict[Fact, Finding] = {}
        try:
            model = await self._learner.model(self._pairs(claims))
            self._note_unknown_entities(model, claims)
            answerer = await self._answerer(model, of_predicate) if learned else None
            for predicate, ours in self._run.steps("Checking", of_predicate.items()):
                firings = await self._fired(await self._rules_of(predicate), self._pairs(ours), self._outside)
                opposed = np.array([any(not f.supports and f.confidence >= SURE for f in own) for own in firings])
                views = views_of(model, predicate, self._pairs(ours), answerer, opposed, with_reasons=learned)
                judge = ClaimJudge(self.measures, self._outside, self._settings.reasoner)
                for claim, fired, view in zip(ours, firings, views, strict=True):
                    found[claim] = judge.judge(claim, fired, view, ceilings.get(claim))
        except BudgetError as error:
            self._run.missing.append(f"some claims were left undecided: {error}")
        return [found.get(claim) or Finding(*claim, 0.5, (), "undecided") for claim in claims]

    async def _answerer(self, model: PlausibilityModel, claims: Mapping[Term, Sequence[Fact]]) -> Answerer | None:
        """Only a link that the graph lacks is ranked among other answers."""
        cases = {p: model.cases(p, self._pairs(ours)) for p, ours in claims.items() if model.knows(p)}
        literal = model.known.index.literal
        if not any(((own.hidden_s < 0) & ~literal[own.o]).any() for own in cases.values()):
            return None
        answerer = Answerer(model, self._settings, self._run)
        await answerer.learn(ints(map(model.known.head, cases)), MOST_USUAL)
        return answerer

    def _pairs(self, claims: Sequence[Fact]) -> Edges:
        return Edges.of(claims, self._graph.ids)

    def _note_unknown_entities(self, model: PlausibilityModel, claims: Sequence[Fact]) -> None:
        """A misspelt name would otherwise pass for a new entity without a word."""
        ends, index = {end for s, _, o in claims for end in (s, o) if not is_literal(end)}, model.known.index
        names = sorted(ends - {end for s, _, o in self._outside for end in (s, o)})
        if unknown := [name for name in names if not index.adjacency.degree[index.code(name)]]:
            self._run.notes.append(
                f"there is no fact about {len(unknown):,} of the claims' entities, such as {external(unknown[0])}"
            )

    async def _rules_of(self, predicate: Term) -> list[Rule]:
        constraints = functionality_rules(predicate, await self._loader.facts(predicate))
        known = {rule.id for rule in self.measures}
        self.measures |= {rule: found for rule, found in constraints.items() if rule.id not in known}
        return [rule for rule in self.measures if rule.head.p == predicate]

    async def _fired(self, rules: Sequence[Rule], pairs: Edges, outside: Mapping[Fact, float]) -> list[list[Firing]]:
        """Return, for each pair, the most certain way that each rule holds without the pair's own fact."""
        fired: list[list[Firing]] = [[] for _ in range(len(pairs))]
        for evaluator in evaluators_of(self._loader, rules, self._settings.max_pairs, self._run):
            rule, nodes = evaluator.rule, evaluator.index.codes(pairs.s)
            agrees, breaks = evaluator.judge(nodes, self._graph.values(pairs.o))
            for row in np.flatnonzero(agrees | breaks).tolist():
                body = evaluator.grounds(nodes[row])
                fired[row].append(Firing(rule, bool(agrees[row]), trust(self.measures[rule]), body, ()))
        for rule in (rule for rule in rules if not rule.equation):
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
        if not usable and (index.codes(pairs.nodes()) >= 0).all():
            return index, set()
        extra = Edges.of(usable, self._graph.ids)
        stated = Edges.union(index.edges(atom.p) for atom in (rule.head, *rule.atoms))
        new = {fact for row, fact in enumerate(usable) if not index.states(fact[1], extra.s[row], extra.o[row])}
        return GraphIndex(Edges.union((stated, extra)), self._graph, distinct(index.ids, pairs.nodes())), new
