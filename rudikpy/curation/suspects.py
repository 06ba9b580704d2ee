"""Facts that are probably wrong."""

from collections.abc import Sequence

import numpy as np

from rudikpy.curation.blame import Backing, Blame, Violation
from rudikpy.curation.findings import Finding
from rudikpy.curation.predictions import trust
from rudikpy.curation.witnesses import witnesses
from rudikpy.errors import BudgetError
from rudikpy.graph.ids import term_ids
from rudikpy.graph.reach import Reach
from rudikpy.rdf.terms import Fact, Term, external
from rudikpy.rdf.values import Sort, value_of
from rudikpy.rules.ruleset import RuleSet

# Enough to see every rival of a fact in any conflict that a person would read.
WITNESSES = 12
LEAST_BACKING = 0.3


async def find_suspects(reach: Reach, rules: RuleSet) -> list[Finding]:
    connection = reach.graph.connection
    negative = list({rule.id: rule for rule in rules if rule.kind == "negative"}.values())
    if not negative:
        connection.notes.append("there is no negative rule, so nothing can be suspect")
    violations: list[Violation] = []
    sizes: dict[Term, int] = {}
    backing = Backing({}, {})
    try:
        for done, rule in enumerate(negative):
            connection.progress("Looking for wrong facts", done, len(negative))
            connection.traffic.check_time()
            facts = await reach.facts(rule.head.p)
            sizes[rule.head.p] = len(facts)
            if not reach.lists(rule.head.p):
                connection.missing.append(
                    f"only {len(facts):,} facts of {external(rule.head.p)} were checked (--max-facts)"
                )
            heads, subjects, objects = await reach.from_pairs(rule, facts)
            violations += [
                Violation(rule, *found[1:]) for found in witnesses(reach.graph, heads, subjects, objects, WITNESSES)
            ]
        backing = await _backing(reach, rules, violations)
    except BudgetError as error:
        connection.missing.append(f"some rules were not applied: {error}")
    measures = {rule.id: rules.measures_of(rule) for rule in negative}
    blame = Blame(violations, measures, sizes, {v.rule.id for v in violations if _is_chronological(v)}, backing)
    suspects, exceptions = blame.suspects(connection.settings.min_score)
    if exceptions:
        connection.notes.append(
            f"{exceptions:,} violations look like exceptions and are not listed (--min-score 0 lists them)"
        )
    return suspects


def _is_chronological(violation: Violation) -> bool:
    orders = any(part.op != "!=" for part in violation.rule.comparisons)
    return orders and any(value_of(fact[2]).sort == Sort.TIME for fact in violation.body)


async def _backing(reach: Reach, rules: RuleSet, violations: Sequence[Violation]) -> Backing:
    involved: set[Fact] = {fact for violation in violations for fact in (violation.head, *violation.body)}
    confidence: dict[Fact, float] = {}
    share = {}
    for predicate in sorted({violation.head[1] for violation in violations}):
        facts = await reach.facts(predicate)
        best = np.zeros(len(facts))
        for rule in rules:
            weight = trust(rules.measures_of(rule))
            if rule.kind == "positive" and rule.head.p == predicate and weight >= LEAST_BACKING:
                heads, subjects, objects = await reach.from_pairs(rule, facts)
                best = np.maximum(best, weight * heads.covers(subjects, objects))
        share[predicate] = float((best > 0).mean())
        ours = [fact for fact in involved if fact[1] == predicate]
        of_pair = dict(zip(zip(facts.s.tolist(), facts.o.tolist(), strict=True), best.tolist(), strict=True))
        pairs = zip(*(term_ids(fact[end] for fact in ours).tolist() for end in (0, 2)), strict=True)
        confidence |= {fact: of_pair[pair] for fact, pair in zip(ours, pairs, strict=True) if of_pair.get(pair)}
    return Backing(confidence, share)
