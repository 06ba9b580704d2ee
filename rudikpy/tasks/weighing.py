"""Weighing what mined rules predict: by the model, by whether a list is complete, and by doubts about the premises."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from math import prod
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from rudikpy.arrays import Floats, Mask
from rudikpy.evidence.finding import Finding
from rudikpy.graph.edges import Edges
from rudikpy.model.completeness import Completeness
from rudikpy.model.learner import Learner
from rudikpy.parallel.threads import in_threads
from rudikpy.profile.siblings import Siblings
from rudikpy.rdf.terms import Fact, Term
from rudikpy.rules.measures import Measures
from rudikpy.rules.ruleset import RuleSet
from rudikpy.rules.trust import is_law
from rudikpy.scoring.predictions import ByRules, chances_of_missing, fit_of_classes, fit_of_values
from rudikpy.tasks.completeness import given_labels, judged_lists, label_triples
from rudikpy.tasks.context import TaskContext
from rudikpy.textio.wording import counted

EVEN_CHANCE = 0.5
MAX_JUDGED_PROPOSALS = 100_000  # For one predicate, those of the best rules first.
MIN_UNLABELLED_COMPLETENESS = 0.98
MAX_LONE_EXCEPTIONS = 5
MIN_SUPPORT_PER_EXCEPTION = 50


class Proposed(NamedTuple):
    """Triples as ids, best first."""

    triples: Edges
    scores: Floats
    backing: Floats
    """That of its best rule."""
    by_law: Mask
    """Whether a rule that a person wrote or accepted gives it."""
    implied: Mask
    lone: Mask
    """Whether it is a lone exception to a rule of one atom, so that either it or that one fact must give way."""

    def at(self, rows: slice | np.ndarray) -> "Proposed":
        return Proposed(
            self.triples[rows],
            self.scores[rows],
            self.backing[rows],
            self.by_law[rows],
            self.implied[rows],
            self.lone[rows],
        )


async def by_model(task: TaskContext, learner: Learner, proposed: Mapping[Term, Proposed]) -> dict[Term, Proposed]:
    """Score the proposals that rest on no law, and keep the likely ones."""
    mined = {p: own.at(slice(MAX_JUDGED_PROPOSALS)) for p, own in proposed.items()}
    labels = await given_labels(task)
    model = await learner.model(Edges.union([label_triples(task, labels), *(own.triples for own in mined.values())]))
    known = model.known
    typing = task.graph.type_predicate
    cases = {
        p: ByRules(model.cases(p, own.triples), own.scores, own.backing) for p, own in mined.items() if model.knows(p)
    }
    chances = await chances_of_missing(model, cases, Siblings(known.index, typing), task.run)
    judge = Completeness(known.index, typing)
    with_labels = {p for _, p in labels}

    def weighed(predicate: Term) -> tuple[Proposed, int]:
        """With how many were dropped, since their subject's list is complete."""
        own = mined[predicate]
        dropped = 0
        scores = np.maximum(chances.get(predicate, own.scores), EVEN_CHANCE * (own.lone & ~own.implied))
        if predicate in cases:
            facts = known.index[predicate]
            new = cases[predicate].cases
            fit = np.minimum(fit_of_classes(facts, known.index[typing], new), fit_of_values(known.index, facts, new))
            scores = np.minimum(scores, np.where(own.implied, 1, fit))
        scores = np.where(own.by_law, own.scores, scores)
        listed = own.by_law | (scores >= task.settings.min_score)
        subjects = known.index.codes(own.triples.s)
        asked = listed & ~own.by_law & ~own.implied
        if predicate not in with_labels:
            asked &= known.index[predicate].extents(subjects)[1] > 0
        if asked.any():
            rules, rule = judged_lists(judge, known, predicate, subjects[asked], labels, task.settings.seed)
            chance = np.array([found.chance for found in rules])[rule]
            is_full = chance > (EVEN_CHANCE if predicate in with_labels else MIN_UNLABELLED_COMPLETENESS)
            scores[asked] *= np.where(is_full, 1 - chance, 1)
            listed[asked] = scores[asked] >= task.settings.min_score
            dropped = int((~listed[asked]).sum())
        order = np.argsort(-scores, kind="stable")
        return own._replace(scores=scores).at(order[listed[order]]), dropped

    found = dict(zip(mined, await in_threads(task.run, "Judging lists", weighed, mined), strict=True))
    if complete := sum(dropped for _, dropped in found.values()):
        task.run.notes.append(f"{counted(complete, 'predictions')} dropped, where the subject's list is complete")
    return {predicate: kept for predicate, (kept, _) in found.items()}


async def by_premises(
    learner: Learner, rules: RuleSet, found: Sequence[Finding], doubts: Mapping[Fact, float]
) -> list[Finding]:
    """A prediction is no likelier than the facts that it follows from. `doubts` are those of an audit's checks."""
    mined = {f.fact for f in found if not any(is_law(rules.measures.get(e.rule, {})) for e in f.evidence)}
    premises = {fact for f in found if f.fact in mined for entry in f.evidence for fact in entry.facts}
    odds = await learner.doubts(premises) if premises else {}
    sound = {fact: 1 - max(doubts.get(fact, 0), float(expit(odds.get(fact, -np.inf)))) for fact in premises}

    def weighed(finding: Finding) -> Finding:
        score = min(finding.score, max(prod(sound[fact] for fact in entry.facts) for entry in finding.evidence))
        if not finding.implied and len(finding.evidence) == 1 and is_lone(rules.measures[finding.evidence[0].rule]):
            # Where a rule hardly ever fails, a wrong premise is as likely as a gap.
            return replace(finding, score=min(score, EVEN_CHANCE), rivals=finding.evidence[0].facts)
        return replace(finding, score=score)

    return [weighed(finding) if finding.fact in mined and finding.evidence else finding for finding in found]


def is_lone(measures: Measures) -> bool:
    support = measures.get("support", 0)
    return 0 < measures.get("body_size", 0) - support <= min(MAX_LONE_EXCEPTIONS, support / MIN_SUPPORT_PER_EXCEPTION)
