"""The exact probability of each conclusion of soft rules on a few facts, by the semantics of LP^MLN (Lee and Wang).

A rule of confidence c has the weight log(c / (1 - c)). A stable model is a set of conclusions that each follow from the
facts and the others, and each ground rule that it breaks multiplies its weight by (1 - c) / c.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from math import prod
from typing import NamedTuple

import numpy as np

from rudikpy.arrays import Ints
from rudikpy.graph.edges import Edges
from rudikpy.graph.evaluator.rule import RuleEvaluator
from rudikpy.graph.ids import term_ids
from rudikpy.graph.index import GraphIndex
from rudikpy.rdf.comparing import Values
from rudikpy.rdf.terms import Fact, Term
from rudikpy.rdf.values import value_of
from rudikpy.rules.model import Rule

MAX_DEPENDENT_CONCLUSIONS = 12  # Their stable models are listed within a second.
_ALL_WAYS = 10**6  # More than a few facts can have.


class Assertion(NamedTuple):
    fact: Fact
    holds: bool = True

    def negation(self) -> "Assertion":
        return Assertion(self.fact, not self.holds)


class GroundRule(NamedTuple):
    head: Assertion
    body: frozenset[Assertion]
    confidence: float


class UnsolvableError(Exception):
    """The facts contradict a certain rule, or too many conclusions depend on each other."""


class _Terms:
    def __init__(self, terms: Collection[Term]) -> None:
        self._terms = dict(zip(term_ids(terms).tolist(), terms, strict=True))

    def terms(self, ids: Ints) -> list[Term]:
        return [self._terms[one] for one in ids.tolist()]

    def values(self, ids: Ints) -> Values:
        return Values.from_values(ids, [value_of(term) for term in self.terms(ids)])


class SoftRules:
    def __init__(self, confidences: Mapping[Rule, float], symmetric: Collection[Term] = ()) -> None:
        self.confidences = confidences
        self.symmetric = symmetric

    def normal(self, statement: Assertion) -> Assertion:
        """Both directions of a symmetric predicate are one statement."""
        (s, p, o), holds = statement
        return Assertion((o, p, s), holds) if p in self.symmetric and o < s else statement

    def chances(self, stated: Iterable[Assertion]) -> dict[Assertion, float]:
        """Of what is stated, and of all that may follow from it, in `normal` form."""
        given = set(map(self.normal, stated))
        found = dict.fromkeys(sorted(given), 1.0)
        for part in _independent_parts(self._ground(given)):
            found |= _marginals(part, given)
        return found

    def chance(self, statement: Assertion, chances: Mapping[Assertion, float]) -> float:
        """What can be neither derived nor denied is false."""
        fact = self.normal(Assertion(statement.fact))
        true = chances.get(fact) or 1 - (chances.get(fact.negation()) or 1)
        return float(true if statement.holds else 1 - true)

    def _ground(self, given: set[Assertion]) -> list[GroundRule]:
        """The instances whose bodies may come to hold, without what is given."""
        reached = set(given)
        while True:
            ground = list(self._instances(reached))
            if (heads := {rule.head for rule in ground if rule.head.negation() not in given}) <= reached:
                return [rule._replace(body=rule.body - given) for rule in ground if rule.head not in given]
            reached |= heads

    def _instances(self, statements: set[Assertion]) -> Iterator[GroundRule]:
        facts = [fact for fact, holds in statements if holds]
        facts += [(o, p, s) for s, p, o in facts if p in self.symmetric]
        terms = {end for (s, _, o), _ in statements for end in (s, o)}
        terms |= {term for rule in self.confidences for term in rule.terms()}
        index = GraphIndex(Edges.of(facts, term_ids), _Terms(terms), term_ids(terms))
        subjects, objects = np.divmod(np.arange(index.node_count**2), index.node_count)
        for rule, confidence in self.confidences.items():
            ways = RuleEvaluator(rule, index).witnesses(subjects, objects, _ALL_WAYS)
            # Two bindings that differ only by a symmetry are one instance.
            yield from {
                GroundRule(
                    self.normal(Assertion(head, rule.kind == "positive")),
                    frozenset(self.normal(Assertion(fact)) for fact in body),
                    confidence,
                )
                for _, head, body in ways
            }


def _independent_parts(rules: Sequence[GroundRule]) -> list[list[GroundRule]]:
    """No two parts speak of the same fact."""
    parts: list[tuple[set[Fact], list[GroundRule]]] = []
    for rule in rules:
        facts = {statement.fact for statement in (rule.head, *rule.body)}
        members = [rule]
        for part in [part for part in parts if part[0] & facts]:
            parts.remove(part)
            facts = facts | part[0]
            members = members + part[1]
        parts.append((facts, members))
    return [members for _, members in parts]


def _marginals(rules: Sequence[GroundRule], given: set[Assertion]) -> dict[Assertion, float]:
    if len(heads := sorted({rule.head for rule in rules})) > MAX_DEPENDENT_CONCLUSIONS:
        raise UnsolvableError
    total = 0.0
    mass = defaultdict[Assertion, float](float)
    for model in _stable_models(rules, frozenset(), frozenset(statement.negation() for statement in given)):
        broken = (rule.confidence for rule in rules if rule.body <= model and rule.head not in model)
        total += (weight := prod((1 - confidence) / confidence for confidence in broken))
        for statement in model:
            mass[statement] += weight
    if not total:
        raise UnsolvableError
    return {head: mass[head] / total for head in heads}


def _stable_models(
    rules: Sequence[GroundRule], drawn: frozenset[Assertion], barred: frozenset[Assertion]
) -> Iterator[frozenset[Assertion]]:
    """Each conclusion that is within reach is either drawn or barred, so each model comes once."""
    within_reach = {rule.head for rule in rules if rule.body <= drawn} - drawn - barred
    if not within_reach:
        yield drawn
        return
    conclusion = min(within_reach)
    yield from _stable_models(rules, drawn | {conclusion}, barred | {conclusion.negation()})
    yield from _stable_models(rules, drawn, barred | {conclusion})
