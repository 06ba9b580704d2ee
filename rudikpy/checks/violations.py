"""The check for facts that violate negative rules."""

from collections.abc import Sequence

import numpy as np

from rudikpy.checks.protocol import Check, CheckResult, CheckScope
from rudikpy.context import RunContext
from rudikpy.errors import BudgetError
from rudikpy.graph.ids import term_ids
from rudikpy.graph.loader import FactLoader
from rudikpy.plausibility.blame import Backing, Blame, Violation
from rudikpy.plausibility.rule_weights import trust
from rudikpy.rdf.terms import Fact, Term, external
from rudikpy.rdf.values import Sort, value_of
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
        if not negative:
            run.notes.append("there is no negative rule, so nothing can be suspect")
            return CheckResult(checked=0, why="there is no negative rule")
        violations: list[Violation] = []
        sizes: dict[Term, int] = {}
        backing, why = Backing({}, {}), "--max-facts"
        try:
            for rule in run.steps("Looking for wrong facts", negative):
                facts = await loader.facts(rule.head.p)
                if not loader.lists(rule.head.p):
                    run.missing.append(
                        f"only {len(facts):,} facts of {external(rule.head.p)} were checked (--max-facts)"
                    )
                evaluator, subjects, objects = await loader.from_pairs(rule, facts)
                sizes[rule.head.p] = len(facts)
                violations += [
                    Violation(rule, found.head, found.body)
                    for found in evaluator.witnesses(subjects, objects, WITNESSES)
                ]
            backing = await _backing(loader, rules, violations)
        except BudgetError as error:
            run.missing.append(f"some rules were not applied: {error}")
            why = str(error)
        measures = {rule.id: rules.measures_of(rule) for rule in negative}
        blame = Blame(violations, measures, sizes, {v.rule.id for v in violations if _is_chronological(v)}, backing)
        suspects, exceptions = blame.suspects(options.min_score)
        if exceptions:
            run.notes.append(
                f"{exceptions:,} violations look like exceptions and are not listed (--min-score 0 lists them)"
            )
        checked = sum(sizes.values())
        skipped = max(sum(loader.sizes[p] for p in {rule.head.p for rule in negative}) - checked, 0)
        return CheckResult(suspects=suspects, checked=checked, skipped=skipped, why=why if skipped else "")


def _is_chronological(violation: Violation) -> bool:
    orders = any(part.op != "!=" for part in violation.rule.comparisons)
    return orders and any(value_of(fact[2]).sort == Sort.TIME for fact in violation.body)


async def _backing(loader: FactLoader, rules: RuleSet, violations: Sequence[Violation]) -> Backing:
    involved: set[Fact] = {fact for violation in violations for fact in (violation.head, *violation.body)}
    confidence: dict[Fact, float] = {}
    share = {}
    for predicate in sorted({violation.head[1] for violation in violations}):
        facts = await loader.facts(predicate)
        best = np.zeros(len(facts))
        for rule in rules:
            weight = trust(rules.measures_of(rule))
            if rule.kind == "positive" and rule.head.p == predicate and weight >= LEAST_BACKING:
                evaluator, subjects, objects = await loader.from_pairs(rule, facts)
                best = np.maximum(best, weight * evaluator.covers(subjects, objects))
        share[predicate] = float((best > 0).mean())
        ours = [fact for fact in involved if fact[1] == predicate]
        of_pair = dict(zip(zip(facts.s.tolist(), facts.o.tolist(), strict=True), best.tolist(), strict=True))
        pairs = zip(*(term_ids(fact[end] for fact in ours).tolist() for end in (0, 2)), strict=True)
        confidence |= {fact: of_pair[pair] for fact, pair in zip(ours, pairs, strict=True) if of_pair.get(pair)}
    return Backing(confidence, share)
