"""The check for facts that violate negative rules."""

import math
from collections.abc import AsyncIterator, Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import TypeAlias

import numpy as np

from rudikpy.arrays import Ints, ints
from rudikpy.checks.protocol import Check, CheckResult, CheckScope, Conflicts
from rudikpy.context import RunContext
from rudikpy.errors import BudgetError
from rudikpy.evidence.violation import Violation
from rudikpy.graph.edges import Edges
from rudikpy.graph.evaluator.rule import RuleEvaluator
from rudikpy.graph.incomparable import Incomparable, Uncompared, find_uncompared
from rudikpy.graph.narrowing import Narrowing
from rudikpy.graph.twins import between_twins
from rudikpy.graph.value_nodes import PROBED_LINKS, value_paths
from rudikpy.graph.view import GraphView
from rudikpy.parallel.threads import return_freed_memory, while_loading
from rudikpy.rdf.terms import Fact, Term, external, is_literal, parse_term
from rudikpy.rdf.values import Sort, value_of
from rudikpy.rules.model import Rule
from rudikpy.rules.shapes import beyond_doubt, orders_own_values
from rudikpy.rules.trust import is_law
from rudikpy.settings.declarations import FindingOptions, MiningOptions

MAX_WITNESSES = 12  # Enough to see every rival of a fact in any conflict that a person would read.

_Violating: TypeAlias = tuple[list[Violation], list[Uncompared]]


class Violations(Check):
    """Facts that break a negative rule. Of those in one conflict, the likeliest error is the suspect."""

    async def run(self, scope: CheckScope, options: FindingOptions, run: RunContext) -> CheckResult:
        negative = list({rule.id: rule for rule in scope.rules if rule.kind == "negative"}.values())
        found = _Collector(scope.view, options, run)
        odds: dict[Fact, float] = {}
        try:
            await found.apply(negative)
            mined = [parse_term(target["predicate"]) for target in scope.rules.targets]
            await found.incomparable.note_unreadable(mined, options.seed, run)
            await found.drop_twins()
            wanted = scope.focus.conflicts_among(found.violations) if scope.focus else found.violations
            if any(len(v.facts) > 1 or not is_law(scope.rules.measures_of(v.rule)) for v in wanted):
                odds = await scope.learner.doubts({fact for v in wanted for fact in v.facts})
                odds |= dict.fromkeys(await found.links_to_values(), -math.inf)
        except BudgetError as error:
            run.missing.append(f"some rules were not applied: {error}")
            found.reasons.append(str(error))
        if not negative:
            has_no_other_rule = not scope.learner.value_rules
            run.withhold("suspects", "there is no negative rule, so nothing can be suspect", as_note=has_no_other_rule)
            return CheckResult(checked=0, why="there is no negative rule")
        is_around = scope.focus is not None and scope.focus.changed is not None
        stances = scope.learner.stances(odds)
        conflicts = Conflicts(found.violations, scope.rules, scope.view.sizes, odds, stances, is_around)
        return replace(found.result({rule.head.p for rule in negative}), conflicts=conflicts)


class _Collector:
    """Collects the violations of one rule after another, and keeps account of what it could not look at."""

    def __init__(self, view: GraphView, options: FindingOptions, run: RunContext) -> None:
        self.violations: list[Violation] = []
        self.incomparable = Incomparable(view.graph)
        self.reasons: list[str] = []
        self._view = view
        self._most_rows = options.max_pairs
        self._run = run
        self._narrowing = Narrowing(view)
        self._shares: dict[Term, float] = {}
        """How much of each predicate all of its rules so far were applied to."""

    async def apply(self, rules: Sequence[Rule]) -> None:
        def keep(found: _Violating) -> None:
            self.violations += found[0]
            self.incomparable.add(found[1])

        await while_loading(self._run, self._jobs(rules), keep)
        if not all(map(self._view.holds_all_of, rules)):
            return_freed_memory()

    async def _jobs(self, rules: Sequence[Rule]) -> AsyncIterator[Callable[[], _Violating]]:
        for rule in self._run.steps("Looking for wrong facts", rules):
            parts, share = await self._narrowing.candidates(rule)
            for part in parts:
                self._run.budget.check_time()
                yield partial(_violating, *await self._view.for_facts(rule, part), self._most_rows)
            self._shares[rule.head.p] = min(share, self._shares.get(rule.head.p, 1.0))

    async def links_to_values(self) -> set[Fact]:
        """Those that only lead to the node which holds a value. The value is what could be wrong."""
        links = {
            fact
            for v in self.violations
            for fact in v.facts
            if any(other[0] == fact[2] and is_literal(other[2]) for other in v.facts)
        }
        if not links:
            return links
        peers = Edges.union([await self._view.facts(p, 2 * PROBED_LINKS) for p in sorted({p for _, p, _ in links})])
        paths = {path.link for path in await value_paths(self._view.graph, peers.nodes(), MiningOptions.max_degree)}
        return {link for link in links if link[1] in paths}

    async def drop_twins(self) -> None:
        twins = await between_twins(self._view.graph, [(v.rule, v.head, v.body) for v in self.violations])
        if any(twins):
            self._run.notes.append(f"{sum(twins):,} conflicts are between owl:sameAs twins, and are not listed")
            self.violations = [v for v, twin in zip(self.violations, twins, strict=True) if not twin]

    def result(self, predicates: set[Term]) -> CheckResult:
        checked = 0
        for predicate, share in self._shares.items():
            checked += round(min(share, 1) * self._view.sizes[predicate])
            if share < 1:
                bound = "at most" if predicate in self._view.uncounted else "about"
                self._run.missing.append(
                    f"{bound} {share:.1%} of the facts of {external(predicate)} were checked against every rule: "
                    "the server could not narrow down the rest"
                )
                self.reasons.append("too large for the server")
        self.incomparable.note(self._run)
        if unjudged := len(self.incomparable):
            self.reasons.append("values that cannot be compared")
        checked = max(checked - unjudged, 0)
        skipped = max(sum(self._view.sizes[predicate] for predicate in predicates) - checked, 0)
        return CheckResult(checked=checked, skipped=skipped, why="; ".join(dict.fromkeys(self.reasons)))


def _violating(evaluator: RuleEvaluator, subjects: Ints, objects: Ints, most_rows: float) -> _Violating:
    rule = evaluator.rule
    witnesses = list(evaluator.witnesses(subjects, objects, MAX_WITNESSES))
    clear = np.zeros(len(subjects), dtype=bool)
    if stretched := beyond_doubt(rule):
        rows = ints(found.row for found in witnesses)
        clear[rows] = RuleEvaluator(stretched, evaluator.index).covers(subjects[rows], objects[rows])
    # Numbers of different things, such as a province's people and its capital's, have true exceptions.
    own = orders_own_values(rule)
    violations = [
        Violation(rule, head, body, bool(clear[row]) and (own or any(value_of(o).sort == Sort.TIME for *_, o in body)))
        for row, head, body in witnesses
    ]
    return violations, list(find_uncompared(evaluator, subjects, objects, most_rows))
