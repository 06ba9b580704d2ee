"""From the model's view of a claim, and the rules that fire for and against it, to its probability and its verdict."""

from collections.abc import Mapping, Sequence
from math import prod
from typing import NamedTuple

from scipy.special import expit

from rudikpy.arrays import distinct
from rudikpy.evidence.finding import OUTSIDE, Evidence, Finding
from rudikpy.graph.edges import Edges
from rudikpy.rdf.terms import Fact, Term, is_literal
from rudikpy.rules.measures import Measures
from rudikpy.rules.model import OBJECT, SUBJECT, Atom, Comparison, Rule
from rudikpy.rules.trust import is_law, is_weighed
from rudikpy.scoring import stable_models

SHOWN_REASONS_PER_SIDE = 5
UNDECIDED_RANGE = 0.45, 0.55
MIN_FUNCTIONALITY = 0.5
MAX_CHANCE_AGAINST_OUTSIDE = 0.98
LAW_CONFIDENCE = 0.99
MIN_SURE_STRENGTH = 0.9  # Nothing in the graph outweighs such a rule where a claim breaks it.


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
        if share >= MIN_FUNCTIONALITY
    }


class View(NamedTuple):
    """What the plausibility model, an audit or the kinds of its ends make of a claim."""

    chance: float
    reason: Evidence | None


class ClaimJudge:
    def __init__(
        self,
        measures: Mapping[Rule, Measures],
        outside: Mapping[Fact, float],
        audited: Mapping[Fact, View],
        reasoner: str,
    ) -> None:
        """`audited` has the facts that an audit doubts, with the chance that it leaves them."""
        self._measures = measures
        self._outside = outside
        self._audited = audited
        self._reasoner = reasoner

    def judge(
        self, claim: Fact, fired: Sequence[Firing], view: View | None, misfit: View | None, *, is_stated: bool
    ) -> Finding:
        """There is no `view` where the model cannot judge. A `misfit` has an end of the wrong kind."""
        broken = [self._strength(f) for f in self.sure_objections(fired) if self._is_to_blame(claim, f, is_stated)]
        chance = min(self._chance(fired, view), 1 - min(max(broken, default=0.0), LAW_CONFIDENCE))
        if (given := self._outside.get(claim, 0.5)) != 0.5:
            fired = [*fired, Firing(None, given > 0.5, abs(2 * given - 1), (claim,), ())]
            own = min(max(chance, 1 - MAX_CHANCE_AGAINST_OUTSIDE), MAX_CHANCE_AGAINST_OUTSIDE)
            chance = float(expit(stable_models.log_odds(own) + stable_models.log_odds(given)))
        ceiling = misfit or (self._audited.get(claim) if is_stated else None)
        if ceiling and ceiling.chance < 0.5:
            chance = min(chance, ceiling.chance)
            view = ceiling
        verdict = "false" if misfit else self._verdict(fired, chance, view)
        if verdict == "true" and ceiling and ceiling.chance < 0.5:
            verdict = "undecided"
        strongest = sorted(fired, key=self._strength, reverse=True)
        sides = [[f for f in strongest if f.supports == side] for side in (verdict != "false", verdict == "false")]
        shown = (firing for side in sides for firing in side[:SHOWN_REASONS_PER_SIDE])
        evidence = [Evidence(f.rule.id if f.rule else OUTSIDE, f.facts, uncertain=f.uncertain) for f in shown]
        if view and view.reason and (misfit or not sides[0]):
            evidence.insert(0, view.reason)
        return Finding(*claim, chance, tuple(evidence), verdict)

    def sure_objections(self, fired: Sequence[Firing]) -> list[Firing]:
        """The sure rules that the claim breaks. Where some second values are true, a rule can vouch for one."""
        is_vouched_for = any(firing.supports and self._strength(firing) > 0.5 for firing in fired)
        least_functionality = LAW_CONFIDENCE if is_vouched_for else MIN_SURE_STRENGTH
        return [
            firing
            for firing in fired
            if not firing.supports
            and self._strength(firing) >= (least_functionality if self._is_functionality(firing) else MIN_SURE_STRENGTH)
        ]

    def _is_functionality(self, firing: Firing) -> bool:
        return firing.rule is not None and self._measures[firing.rule].get("functionality", False)

    def _is_to_blame(self, claim: Fact, firing: Firing, is_stated: bool) -> bool:
        """Where the claim is itself a fact, an audit may blame another fact of the conflict, or none."""
        if self._is_functionality(firing):
            # Two subjects often have equal values by chance, and most predicates have some true second values.
            shares_value = is_literal(claim[2]) and firing.facts[0][2] == claim[2]
            if shares_value or (is_stated and claim not in self._audited):
                return False
        if is_stated and not self._is_law(firing):
            return all(self._trust_in(claim) <= self._trust_in(fact) for fact in firing.facts)
        return True

    def _trust_in(self, fact: Fact) -> float:
        return self._audited[fact].chance if fact in self._audited else 1.0

    def _chance(self, fired: Sequence[Firing], view: View | None) -> float:
        """The model has weighed the mined rules. Laws, and whatever it has not seen, set bounds to its view."""
        binding = [f for f in fired if view is None or f.uncertain or self._is_law(f) or self._is_unweighed(f)]
        pro, con = (
            max((min(self._strength(f), LAW_CONFIDENCE) for f in binding if f.supports == side), default=0.0)
            for side in (True, False)
        )
        if pro + con > 1:
            return pro * (1 - con) / (pro * (1 - con) + con * (1 - pro))
        return min(max(view.chance if view else 0.5, pro), 1 - con)

    def _is_unweighed(self, firing: Firing) -> bool:
        return firing.rule is not None and not is_weighed(firing.rule, self._measures[firing.rule])

    def _is_law(self, firing: Firing) -> bool:
        return firing.rule is not None and is_law(self._measures[firing.rule]) and not self._is_functionality(firing)

    def _strength(self, firing: Firing) -> float:
        confidence = LAW_CONFIDENCE if self._is_law(firing) and not firing.supports else firing.confidence
        return confidence * prod(self._outside[fact] for fact in firing.uncertain)

    def _verdict(self, fired: Sequence[Firing], chance: float, view: View | None) -> str:
        if self._reasoner == "stable-model":
            grounds = [stable_models.Ground(f.supports, f.confidence, f.uncertain) for f in fired]
            return stable_models.verdict(grounds, self._outside)
        # A verdict needs a reason on its side.
        sides = {firing.supports for firing in fired} | ({view.chance > 0.5} if view and view.reason else set())
        if chance > UNDECIDED_RANGE[1] and True in sides:
            return "true"
        return "false" if chance < UNDECIDED_RANGE[0] and False in sides else "undecided"
