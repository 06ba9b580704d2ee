"""Verifying claims. Each gets the result that it would get alone, whatever else is checked with it."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from rudikpy.arrays import Mask
from rudikpy.errors import BudgetError
from rudikpy.evidence.finding import MODEL, Evidence, Finding
from rudikpy.findings.results import Findings
from rudikpy.graph.edges import Edges
from rudikpy.graph.ids import literal_ids
from rudikpy.graph.kinds import misfits
from rudikpy.graph.measuring import with_confidence
from rudikpy.graph.view import MAX_FOLLOWED_DEGREE, GraphView, load_view
from rudikpy.rdf.terms import Fact, Term
from rudikpy.readers.claim_files import Rows, read_claims, read_evidence
from rudikpy.readers.claim_terms import Claim
from rudikpy.rules.measures import Measures
from rudikpy.rules.model import ALL_KINDS, Rule
from rudikpy.rules.ruleset import RuleSet
from rudikpy.rules.trust import is_law
from rudikpy.scoring.claims import ClaimJudge, View, functionality_rules
from rudikpy.tasks.claim_rules import RuleMatcher
from rudikpy.tasks.claim_scopes import ClaimScope, claim_scopes
from rudikpy.tasks.claim_views import ScopeViews
from rudikpy.tasks.context import TaskContext
from rudikpy.tasks.stages import AUTO, label_rules
from rudikpy.textio.opening import PathLike


async def verify(
    task: TaskContext, rules: RuleSet, claim_rows: Rows, evidence_rows: Rows | None, texts: Sequence[PathLike] = ()
) -> Findings:
    claims = await read_claims(task.graph, claim_rows, task.run, required=False)
    outside = {} if evidence_rows is None else await read_evidence(task.graph, evidence_rows, task.run)
    return await verify_claims(task, rules, claims, outside, texts)


async def verify_claims(
    task: TaskContext,
    rules: RuleSet,
    claims: Sequence[Claim],
    outside: Mapping[Fact, float],
    texts: Sequence[PathLike] = (),
) -> Findings:
    # Outside facts may bring in new things, and rules new predicates.
    introduced = {term for fact in outside for term in fact} | {rule.head.p for rule in rules}
    claims = [claim.knowing(introduced) for claim in claims]
    quotes = {}
    if texts:
        from rudikpy.tasks.quoting import quotes_for

        # A probability that the user gave counts before a sentence.
        quotes = await quotes_for(task, [claim.fact for claim in claims if claim.fact not in outside], texts)
    verifier = Verifier(task, rules, outside, {fact: quote.chance for fact, quote in quotes.items()})
    verdicts = await verifier.verdicts(claims)
    verdicts = [quotes[claim.fact].cited_in(claim) if claim.fact in quotes else claim for claim in verdicts]
    measures = {rule.id: found for rule, found in verifier.measures.items()}
    used = replace(rules, rules=list(verifier.measures), measures=measures, targets=())
    terms = {term for finding in verdicts for term in finding.terms()}
    return Findings(await label_rules(task, used, terms), {"claims": verdicts}, {"claims": len(verdicts)})


class Verifier:
    def __init__(
        self, task: TaskContext, rules: RuleSet, outside: Mapping[Fact, float], quoted: Mapping[Fact, float]
    ) -> None:
        """What is `quoted` for one claim completes no rule for another, as `outside` facts do."""
        self._task = task
        self._rules = rules
        self._outside = outside
        self._said = {**quoted, **outside}
        self._is_learned = rules is AUTO or not all(is_law(rules.measures_of(rule)) for rule in rules)
        self.measures: dict[Rule, Measures] = {}
        """The rules of the claims' predicates, with their functionality constraints."""

    async def verdicts(self, claims: Sequence[Claim]) -> list[Finding]:
        of_predicate: dict[Term, list[Claim]] = defaultdict(list)
        for claim in dict.fromkeys(claims):
            of_predicate[claim.fact[1]].append(claim)
        found: dict[Claim, Finding] = {}
        try:
            async for scope in claim_scopes(self._task, self._rules, of_predicate):
                if ours := [predicate for predicate in scope.predicates if predicate in of_predicate]:
                    views = await ScopeViews.of(self._task, scope, is_learned=self._is_learned)
                    for predicate in self._task.run.steps("Checking", ours):
                        found |= await self._judged(scope, views, predicate, of_predicate[predicate])
        except BudgetError as error:
            self._task.run.missing.append(f"some claims were left undecided: {error}")
        return [
            replace(found.get(claim) or Finding(*claim.fact, 0.5, (), "undecided"), unknown=claim.unknown)
            for claim in claims
        ]

    async def _judged(
        self, scope: ClaimScope, views: ScopeViews, predicate: Term, claims: Sequence[Claim]
    ) -> dict[Claim, Finding]:
        graph = self._task.graph
        settings = self._task.settings
        view = scope.learner.view
        if predicate not in view.sizes:
            view = await load_view(graph, [predicate], settings, self._task.run)
        rules = await self._rules_of(scope, view, predicate)
        facts = [claim.fact for claim in claims]
        pairs = Edges.of(facts, graph.ids)
        is_stated = await _are_stated(view, predicate, pairs)
        firings = await RuleMatcher(view, self._outside, settings.max_pairs, self._task.run).fired(rules, pairs)
        # A name that the source lacks may be a slip for one that it has, and then no rule is broken.
        firings = [[] if claim.unknown else fired for claim, fired in zip(claims, firings, strict=True)]
        judge = ClaimJudge(rules, self._said, await views.audited() if is_stated.any() else {}, settings.reasoner)
        opposed = np.array([bool(judge.sure_objections(fired)) for fired in firings])
        seen = await views.views(predicate, pairs, ~is_stated & ~literal_ids(pairs.o), opposed)
        wrong = await misfits(graph, predicate, facts, {name.term for claim in claims for name in claim.unknown})
        found = {}
        for claim, fired, opinion, stated in zip(claims, firings, seen, is_stated.tolist(), strict=True):
            misfit = wrong.get(claim.fact)
            against = misfit and View(misfit.chance, Evidence(MODEL, misfit.facts, reason=misfit.reason))
            found[claim] = judge.judge(
                claim.fact, fired, None if claim.is_ambiguous else opinion, against, is_stated=stated
            )
        return found

    async def _rules_of(self, scope: ClaimScope, view: GraphView, predicate: Term) -> dict[Rule, Measures]:
        own = replace(scope.rules, rules=[rule for rule in scope.rules if rule.head.p == predicate])
        own = await with_confidence(view, own, ALL_KINDS, self._task.settings, self._task.run)
        rules = {rule: own.measures_of(rule) for rule in own}
        given = {rule.id for rule in own}
        constraints = functionality_rules(predicate, await view.facts(predicate))
        rules |= {rule: measures for rule, measures in constraints.items() if rule.id not in given}
        self.measures |= rules
        return rules


async def _are_stated(view: GraphView, predicate: Term, pairs: Edges) -> Mask:
    if view.lists(predicate):
        return (await view.facts(predicate)).links(pairs.s, pairs.o)
    around = await view.graph.neighbourhoods(pairs.s, incoming=False, cap=MAX_FOLLOWED_DEGREE, along=predicate)
    return around.edges.links(pairs.s, pairs.o)
