"""From the model's view of a claim, and the rules that fire for and against it, to its probability and its verdict."""

from collections.abc import Mapping, Sequence
from math import prod
from typing import NamedTuple

from scipy.special import expit

from rudikpy.arrays import distinct
from rudikpy.findings.model import OUTSIDE, Evidence, Finding
from rudikpy.graph.edges import Edges
from rudikpy.plausibility import stable_models
from rudikpy.plausibility.rule_weights import is_law
from rudikpy.rdf.terms import Fact, Term
from rudikpy.rules.measures import Measures
from rudikpy.rules.model import OBJECT, SUBJECT, Atom, Comparison, Rule

# The values below are all by judgement.

# Reasons that are shown for each side.
SHOWN = 5
# Between these probabilities, the evidence does not decide.
UNDECIDED = 0.45, 0.55
# Distinct subjects, or objects, per fact from which a predicate counts as functional on that side.
LEAST_FUNCTIONALITY = 0.5
# The most that the graph counts for against an outside source, and that a law counts for.
SUREST, SUREST_LAW = 0.98, 0.99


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


class View(NamedTuple):
    """What the plausibility model makes of a claim."""

    chance: float
    reason: Evidence | None


class ClaimJudge:
    def __init__(self, measures: Mapping[Rule, Measures], outside: Mapping[Fact, float], reasoner: str) -> None:
        self._measures = measures
        self._outside = outside
        self._reasoner = reasoner

    def judge(self, claim: Fact, fired: Sequence[Firing], view: View | None, ceiling: View | None) -> Finding:
        """There is no `view` of a predicate with too few facts. The `ceiling` is what an audit leaves of a fact."""
        chance = self._chance(fired, view)
        if (given := self._outside.get(claim, 0.5)) != 0.5:
            fired = [*fired, Firing(None, given > 0.5, abs(2 * given - 1), (claim,), ())]
            own = min(max(chance, 1 - SUREST), SUREST)
            chance = float(expit(stable_models.log_odds(own) + stable_models.log_odds(given)))
        if ceiling and ceiling.chance < 0.5:
            chance, view = min(chance, ceiling.chance), ceiling
        verdict = self._verdict(fired, chance, view)
        if verdict == "true" and ceiling and ceiling.chance < 0.5:
            verdict = "undecided"
        strongest = sorted(fired, key=self._strength, reverse=True)
        sides = [[f for f in strongest if f.supports == side] for side in (verdict != "false", verdict == "false")]
        shown = (firing for side in sides for firing in side[:SHOWN])
        evidence = [Evidence(f.rule.id if f.rule else OUTSIDE, f.facts, uncertain=f.uncertain) for f in shown]
        if view and view.reason and not sides[0]:
            evidence.insert(0, view.reason)
        return Finding(*claim, chance, tuple(evidence), verdict)

    def _chance(self, fired: Sequence[Firing], view: View | None) -> float:
        """The model has weighed the mined rules. Laws, and whatever it has not seen, set bounds to its view."""
        binding = [f for f in fired if view is None or f.uncertain or self._is_law(f) or (f.rule and f.rule.equation)]
        pro, con = (
            max((min(self._strength(f), SUREST_LAW) for f in binding if f.supports == side), default=0.0)
            for side in (True, False)
        )
        if pro + con > 1:
            return pro * (1 - con) / (pro * (1 - con) + con * (1 - pro))
        return min(max(view.chance if view else 0.5, pro), 1 - con)

    def _is_law(self, firing: Firing) -> bool:
        measures = self._measures[firing.rule] if firing.rule else None
        return measures is not None and is_law(measures) and not measures.get("functionality")

    def _strength(self, firing: Firing) -> float:
        confidence = SUREST_LAW if self._is_law(firing) and not firing.supports else firing.confidence
        return confidence * prod(self._outside[fact] for fact in firing.uncertain)

    def _verdict(self, fired: Sequence[Firing], chance: float, view: View | None) -> str:
        if self._reasoner == "stable-model":
            grounds = [stable_models.Ground(f.supports, f.confidence, f.uncertain) for f in fired]
            return stable_models.verdict(grounds, self._outside)
        # A verdict needs a reason on its side.
        sides = {firing.supports for firing in fired} | ({view.chance > 0.5} if view and view.reason else set())
        if chance > UNDECIDED[1] and True in sides:
            return "true"
        return "false" if chance < UNDECIDED[0] and False in sides else "undecided"
