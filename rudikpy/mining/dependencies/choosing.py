"""Which dependencies are kept. Each entity is judged without itself, so every count is on unseen cases."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rudikpy.arrays import NONE, among, distinct
from rudikpy.graph.directed import forwards
from rudikpy.graph.evaluator.dependency import DependencyEvaluator
from rudikpy.mining.dependencies.candidates import MIN_JUDGED, MIN_NOISY_CONFIDENCE, CandidateDependencies
from rudikpy.mining.dependencies.exceptions import Misspellings, find_misspellings, is_noise
from rudikpy.profile.roles import GraphProfile
from rudikpy.profile.siblings import Siblings
from rudikpy.rdf.terms import Term
from rudikpy.rules.measures import Measures
from rudikpy.rules.model import Condition, Dependency, Rule
from rudikpy.rules.shapes import keeps_records
from rudikpy.statistics import wilson

MIN_FUNCTIONALITY = 0.9
MIN_CONFIDENCE = 0.85
MIN_ROLE_CONFIDENCE = 0.95
MAX_ERROR_RATIO = 0.25  # Of its errors to those of the same rule without its key.
MAX_NOISY_ERROR_RATIO = 0.6
MIN_RECORD_FIELDS = 3  # Entities that agree on so many predicates are records of one thing.
MIN_MISSPELT_SHARE = 1 / 3
MAX_RULES_PER_FORM = 3  # For one head.
MIN_NEW_SHARE = {1: 0.01, 2: 0.2}  # By its atoms, of the entities that a rule judges, those that it must be first to.


@dataclass(frozen=True)
class _Measured:
    evaluator: DependencyEvaluator

    @property
    def rule(self) -> Rule:
        return self.evaluator.rule

    @property
    def is_role(self) -> bool:
        return self.evaluator.is_role

    @property
    def form(self) -> int:
        """No key for a role, one for a key, and two for a place."""
        return len(self.rule.dependency.keys) if self.rule.dependency else 0

    @cached_property
    def judged(self) -> int:
        return int(self.evaluator.votes.judged.sum())

    @cached_property
    def right(self) -> int:
        return int(self.evaluator.votes.right.sum())

    @cached_property
    def misspelt(self) -> Misspellings:
        return find_misspellings(self.evaluator)

    @property
    def errors(self) -> float:
        """A misspelt copy of the expected value speaks for the rule."""
        return (self.judged - self.right) * (1 - self.misspelt.share)

    @property
    def merit(self) -> float:
        """It is zero for a rule that is just sure enough."""
        return self.judged - self.errors / (1 - MIN_NOISY_CONFIDENCE)

    def beats_guessing(self, error_ratio: float) -> bool:
        """Without its key, a rule gives all the commonest value. Without its role, that of all subjects."""
        votes = self.evaluator.votes
        stated = votes.stated[votes.judged & ~self.misspelt.marks]
        everyone = self.evaluator.index[self.rule.head.p].o
        everyone = everyone[~among(distinct(votes.stated[self.misspelt.marks]), everyone)]
        values, counts = np.unique(everyone if self.is_role else stated, return_counts=True)
        guessing = max(1 - counts.max() / counts.sum(), (stated != values[counts.argmax()]).mean())
        return bool(wilson(min(self.errors, len(stated) - self.right), self.judged)[1] <= error_ratio * guessing)


def mine_dependencies(profile: GraphProfile, admitted: Collection[Term]) -> dict[Rule, Measures]:
    """They are made of the `admitted` predicates, which the profile must have whole."""
    index = profile.index
    usable = [p for p in index.predicates if p in admitted and not keeps_records(p)]
    candidates = CandidateDependencies(index, usable)
    hopeful = {head: list(_hopeful(candidates, profile, head)) for head in usable if _is_head(profile, head)}
    record_keys = _record_keys([own for found in hopeful.values() for own in found])

    def is_sure(own: _Measured) -> bool:
        # A role is one group, which one lopsided source can make look sure.
        is_confident = (
            wilson(own.right, own.judged)[0] >= MIN_ROLE_CONFIDENCE
            if own.is_role
            else own.right >= MIN_CONFIDENCE * own.judged
        )
        if is_confident and own.beats_guessing(MAX_ERROR_RATIO):
            return True
        of_head = [other.evaluator for other in hopeful[own.rule.head.p]]
        is_misspelt = own.right + own.misspelt.marks.sum() >= (1 + MIN_CONFIDENCE) / 2 * own.judged
        if own.right >= MIN_NOISY_CONFIDENCE * own.judged and (is_misspelt or is_noise(own.evaluator, of_head)):
            return True
        # Records of one thing may disagree far more.
        return own.rule.body in record_keys

    heads = (head for head in profile.predicates if head in hopeful)
    chosen = (own for head in heads for own in _cover(list(filter(is_sure, hopeful[head]))))
    siblings = Siblings(index, profile.type_predicate)

    def measures(own: _Measured) -> Measures:
        # Records of one thing cannot rightly disagree.
        noise_share = 1.0 if own.rule.body in record_keys else round(own.misspelt.share, 3)
        return own.evaluator.measures() | {"gap_share": _gap_share(own.evaluator, siblings), "noise_share": noise_share}

    return {own.rule: measures(own) for own in chosen}


def _gap_share(evaluator: DependencyEvaluator, siblings: Siblings) -> float:
    """Of the entities that it would give a value, those that should have one, since most of their siblings do."""
    lacking = evaluator.entities[evaluator.lacking]
    if not len(lacking):
        return 1.0
    head = forwards(evaluator.index.predicates.index(evaluator.rule.head.p))
    return round(float((siblings.share_with(head, lacking) > 0.5).mean()), 3)


def _record_keys(found: Sequence[_Measured]) -> set[tuple[Condition, ...]]:
    """The bodies whose peers are copies of one record: they agree on several predicates, but for misspellings.

    Any field of a record finds some of its copies. The key is the one that finds the most.
    """
    fields: dict[tuple[Condition, ...], list[_Measured]] = defaultdict(list)
    for own in found:
        if len(own.rule.body) == 1 and not own.is_role and own.misspelt.share >= MIN_MISSPELT_SHARE:
            fields[own.rule.body].append(own)
    keys = set()
    explained: set[Term] = set()
    for body, rules in sorted(fields.items(), key=lambda entry: -sum(field.judged for field in entry[1])):
        if len(rules) >= MIN_RECORD_FIELDS and rules[0].rule.atoms[0].p not in explained:
            keys.add(body)
            explained.update(field.rule.head.p for field in rules)
    return keys


def _is_head(profile: GraphProfile, predicate: Term) -> bool:
    facts = profile.index[predicate]
    is_repeated = 1 < len(facts.inverse.subjects) <= len(facts) - MIN_JUDGED / 2
    return is_repeated and predicate != profile.type_predicate and profile.is_single(predicate, MIN_FUNCTIONALITY)


def _hopeful(candidates: CandidateDependencies, profile: GraphProfile, head: Term) -> Iterator[_Measured]:
    for rule in candidates.of(head):
        own = _Measured(DependencyEvaluator(rule, profile.index))
        is_often_right = own.judged >= MIN_JUDGED and 2 * own.errors < own.judged
        if is_often_right and own.beats_guessing(MAX_NOISY_ERROR_RATIO) and _needs_its_last_atom(own):
            yield own


def _needs_its_last_atom(own: _Measured) -> bool:
    """A linked entity's value must tell more than the link does."""
    link, *rest = own.rule.atoms
    if not rest or own.rule.dependency != Dependency((rest[0].o,)):
        return True
    shorter = replace(own.rule, body=(link,), dependency=Dependency((rest[0].s,)))
    theirs = _Measured(DependencyEvaluator(shorter, own.evaluator.index))
    return own.merit >= max(theirs.merit, 0) + max(MIN_JUDGED, (1 - MIN_CONFIDENCE) * own.judged)


def _cover(found: Sequence[_Measured]) -> Iterator[_Measured]:
    """The best first, and the simplest of equals. Each must judge entities that none of its form before it does.

    Keys, roles and places are covered apart, so that they can bear each other out.
    """
    ranked = sorted(found, key=lambda own: (-own.merit, len(own.rule.body), own.rule.id))
    for form in dict.fromkeys(own.form for own in ranked):
        covered = NONE
        room = MAX_RULES_PER_FORM
        for own in (own for own in ranked if own.form == form):
            nodes = own.evaluator.judged_nodes
            new = int((~among(covered, nodes)).sum())
            if room and new >= max(MIN_JUDGED / 2, MIN_NEW_SHARE[len(own.rule.body)] * len(nodes)):
                covered = distinct(covered, nodes)
                room -= 1
                yield own
