"""From the rules that fire for and against a claim to its probability and its verdict."""

from collections.abc import Mapping, Sequence
from math import prod
from typing import NamedTuple

import numpy as np

from rudikpy.arrays import Floats, Mask, distinct
from rudikpy.findings.model import Evidence, Finding
from rudikpy.graph.edges import Edges
from rudikpy.plausibility import stable_models
from rudikpy.plausibility.calibration import fit_logistic, sigmoid
from rudikpy.rdf.terms import Fact, Term
from rudikpy.rules.measures import Measures
from rudikpy.rules.model import OBJECT, SUBJECT, Atom, Comparison, Rule

# Stands in for a rule's id where the outside evidence has the claim itself.
OUTSIDE = "evidence"

# The values below are all by judgement.

# Reasons that are shown for each side.
SHOWN = 5
# Between these probabilities, the evidence does not decide.
UNDECIDED = 0.4, 0.6
# Distinct subjects, or objects, per fact from which a predicate counts as functional on that side.
LEAST_FUNCTIONALITY = 0.5
# Each further rule on a side counts for this share of the one before, since rules overlap.
OVERLAP = 0.5
# The most that one rule's confidence counts for.
SUREST = 0.99
# The weights before any fitting, in the order of `ClaimModel.features`.
PRIOR = np.array([0.5, 1.2, -0.5, -1.2, -1.2, 0.0])
# The L2 penalty for leaving those weights.
L2_PENALTY = 1.0


class Firing(NamedTuple):
    rule: Rule | None
    """None for the claim's own entry in the outside evidence."""
    supports: bool
    confidence: float
    facts: tuple[Fact, ...]
    uncertain: tuple[Fact, ...]


def functionality_rules(predicate: Term, facts: Edges) -> dict[Rule, Measures]:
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


class ClaimModel:
    """A logistic regression for one predicate."""

    def __init__(self, measures: Mapping[Rule, Measures], outside: Mapping[Fact, float]) -> None:
        self._measures = measures
        self._outside = outside
        self._weights: Floats = PRIOR

    def fit(self, firings: Sequence[Sequence[Firing]], true: Mask) -> None:
        self._weights = fit_logistic(np.array([self.features(fired) for fired in firings]), true, PRIOR, L2_PENALTY)

    def features(self, fired: Sequence[Firing]) -> list[float]:
        """Whether any rule supports it and how strongly, the same against it, the functionality rules, and a one."""

        def weight(firings: Sequence[Firing]) -> float:
            strengths = sorted(map(self._strength, firings), reverse=True)
            return float(sum(-np.log1p(-min(s, SUREST)) * OVERLAP**place for place, s in enumerate(strengths)))

        functional = [f for f in fired if f.rule and self._measures[f.rule].get("functionality")]
        pro, con = [f for f in fired if f.supports], [f for f in fired if not f.supports and f not in functional]
        return [bool(pro), weight(pro), bool(con), weight(con), weight(functional), 1.0]

    def judge(self, claim: Fact, fired: Sequence[Firing], reasoner: str) -> Finding:
        logit = float(np.array(self.features(fired)) @ self._weights)
        # If every counter-example broke a rule, the fit has learned that no rule at all means true. It does not.
        if not any(firing.supports for firing in fired):
            logit = min(logit, 0)
        if (given := self._outside.get(claim, 0.5)) != 0.5:
            fired = [*fired, Firing(None, given > 0.5, abs(2 * given - 1), (claim,), ())]
            # The fitted weights say how good the rules are, and nothing of an outside source.
            logit += stable_models.log_odds(given)
        chance = float(sigmoid(np.array(logit)))
        verdict = self._verdict(fired, chance, reasoner)
        strongest = sorted(fired, key=self._strength, reverse=True)
        sides = ([f for f in strongest if f.supports == side] for side in (verdict != "false", verdict == "false"))
        shown = (firing for side in sides for firing in side[:SHOWN])
        evidence = tuple(Evidence(f.rule.id if f.rule else OUTSIDE, f.facts, uncertain=f.uncertain) for f in shown)
        return Finding(*claim, chance, evidence, verdict)

    def _strength(self, firing: Firing) -> float:
        return firing.confidence * prod(self._outside[fact] for fact in firing.uncertain)

    def _verdict(self, fired: Sequence[Firing], chance: float, reasoner: str) -> str:
        if reasoner == "stable-model":
            grounds = [stable_models.Ground(f.supports, f.confidence, f.uncertain) for f in fired]
            return stable_models.verdict(grounds, self._outside)
        if chance > UNDECIDED[1] and any(firing.supports for firing in fired):
            return "true"
        # That no rule speaks for a claim lowers its probability, but only evidence can make it false.
        return "false" if chance < UNDECIDED[0] and not all(firing.supports for firing in fired) else "undecided"
