"""The check for facts that violate negative rules."""

from collections.abc import Sequence

import numpy as np

from rudikpy.checks.protocol import Check, CheckResult, CheckScope
from rudikpy.context import RunContext
from rudikpy.errors import BudgetError
from rudikpy.findings.model import Finding
from rudikpy.graph.edges import Edges
from rudikpy.graph.incomparable import Incomparable
from rudikpy.graph.loader import SAMPLE, STAND_IN, FactLoader
from rudikpy.graph.narrowing import Narrowing
from rudikpy.graph.twins import between_twins
from rudikpy.plausibility.rule_weights import trust
from rudikpy.plausibility.suspects import Backing, Violation, is_mined, suspects
from rudikpy.rdf.terms import Fact, Term, external, parse_term
from rudikpy.rdf.values import Sort, value_of
from rudikpy.rules.model import Rule
from rudikpy.rules.ruleset import RuleSet
from rudikpy.settings.declarations import FindingOptions

# Ways of violating one rule that are kept for one fact. By judgement: enough to see every rival of the fact in any
# conflict that a person would read.
WITNESSES = 12
# Confidence from which a positive rule counts as backing the facts that it predicts. By judgement.
LEAST_BACKING = 0.3


class Violations(Check):
    """Facts that break a negative rule. Of those in one conflict, the likeliest error is the suspect."""

    async def run(self, scope: CheckScope, options: FindingOptions, run: RunContext) -> CheckResult:
        loader, rules = scope.loader, scope.rules
        negative = list({rule.id: rule for rule in rules if rule.kind == "negative"}.values())
        found = _Collector(loader, options, run)
        backing = Backing({}, {})
        try:
            for rule in run.steps("Looking for wrong facts", negative):
                await found.apply(rule)
            mined = [parse_term(target["predicate"]) for target in rules.targets]
            await found.incomparable.note_unreadable(mined, options.seed, run)
            await found.drop_twins()
            backing = await _backing(loader, rules, found.violations)
        except BudgetError as error:
            run.missing.append(f"some rules were not applied: {error}")
            found.reasons.append(str(error))
        if not negative:
            run.notes.append("there is no negative rule, so nothing can be suspect")
            return CheckResult(checked=0, why="there is no negative rule")
        violations, sizes = found.violations, loader.sizes
        measures = {rule.id: rules.measures_of(rule) for rule in negative}
        timed = {violation.rule.id for violation in violations if _is_chronological(violation)}
        blamed = suspects(violations, measures, sizes, timed, backing)
        listed = [
            f for f in blamed if f.score >= options.min_score or not all(is_mined(measures[e.rule]) for e in f.evidence)
        ]
        if exceptions := len(blamed) - len(listed):
            run.notes.append(
                f"{exceptions:,} violations look like exceptions and are not listed (--min-score 0 lists them)"
            )
        return found.result(listed, {rule.head.p for rule in negative})


class _Collector:
    """Collects the violations of one rule after another, and keeps account of what it could not look at."""

    def __init__(self, loader: FactLoader, options: FindingOptions, run: RunContext) -> None:
        self.violations: list[Violation] = []
        self.incomparable = Incomparable(loader.graph, options.max_pairs)
        self.reasons: list[str] = []
        self._loader = loader
        self._run = run
        self._narrowing = Narrowing(loader)
        self._shares: dict[Term, float] = {}
        """How much of each predicate all of its rules so far were applied to."""

    async def apply(self, rule: Rule) -> None:
        loader, predicate = self._loader, rule.head.p
        # Asking about a few entities is cheaper for the server than a join.
        if loader.holds_all_of(rule) or (loader.lists(predicate) and loader.sizes[predicate] <= STAND_IN):
            facts, share = await loader.facts(predicate), 1.0
        else:
            facts, share = await self._narrowing.candidates(rule)
        evaluator, subjects, objects = await loader.from_pairs(rule, facts)
        self._shares[predicate] = min(share, self._shares.get(predicate, 1.0))
        self.incomparable.add(evaluator, subjects, objects)
        witnesses = evaluator.witnesses(subjects, objects, WITNESSES)
        self.violations += [Violation(rule, found.head, found.body) for found in witnesses]

    async def drop_twins(self) -> None:
        twins = await between_twins(self._loader.graph, [(v.rule, v.head, v.body) for v in self.violations])
        if any(twins):
            self._run.notes.append(f"{sum(twins):,} conflicts are between owl:sameAs twins, and are not listed")
            self.violations = [v for v, twin in zip(self.violations, twins, strict=True) if not twin]

    def result(self, suspects: Sequence[Finding], predicates: set[Term]) -> CheckResult:
        loader, checked = self._loader, 0
        for predicate, share in self._shares.items():
            checked += round(min(share, 1) * loader.sizes[predicate])
            if share < 1:
                bound = "at most" if predicate in loader.uncounted else "about"
                self._run.missing.append(
                    f"{bound} {share:.1%} of the facts of {external(predicate)} were checked against every rule: "
                    "the server could not narrow down the rest"
                )
                self.reasons.append("too large for the server")
        self.incomparable.note(self._run)
        if unjudged := len(self.incomparable):
            self.reasons.append("values that cannot be compared")
        checked = max(checked - unjudged, 0)
        skipped = max(sum(loader.sizes[predicate] for predicate in predicates) - checked, 0)
        return CheckResult(
            suspects=suspects, checked=checked, skipped=skipped, why="; ".join(dict.fromkeys(self.reasons))
        )


def _is_chronological(violation: Violation) -> bool:
    orders = any(part.op != "!=" for part in violation.rule.comparisons)
    return orders and any(value_of(fact[2]).sort == Sort.TIME for fact in violation.body)


async def _backing(loader: FactLoader, rules: RuleSet, violations: Sequence[Violation]) -> Backing:
    involved: set[Fact] = {fact for violation in violations for fact in (violation.head, *violation.body)}
    confidence: dict[Fact, float] = {}
    share = {}
    for predicate in sorted({violation.head[1] for violation in violations}):
        ours = [fact for fact in involved if fact[1] == predicate]
        asked = Edges(*(loader.graph.ids(column) for column in zip(*ours, strict=True)))
        usual = await loader.facts(predicate, None if loader.lists(predicate) else SAMPLE)
        facts = Edges.union((usual, asked))
        best = np.zeros(len(facts))
        for rule in rules:
            weight = trust(rules.measures_of(rule))
            if rule.kind == "positive" and rule.head.p == predicate and weight >= LEAST_BACKING:
                evaluator, subjects, objects = await loader.from_pairs(rule, facts)
                best = np.maximum(best, weight * evaluator.covers(subjects, objects))
        share[predicate] = float((best[: len(usual)] > 0).mean()) if len(usual) else 0.0
        confidence |= {fact: weight for fact, weight in zip(ours, best[len(usual) :].tolist(), strict=True) if weight}
    return Backing(confidence, share)
