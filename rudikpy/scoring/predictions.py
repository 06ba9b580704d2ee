"""How likely each triple that rules propose is a fact that the graph lacks.

A missing fact looks like a present one that is judged without itself. So the proposals are ranked among the present
facts that the same rules give, and the floor under those ranks counts the missing ones.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit

from rudikpy.arrays import Floats, among, distinct, extents, groups, spans
from rudikpy.context import RunContext
from rudikpy.graph.directed import inverse
from rudikpy.graph.evaluator.rule import RuleEvaluator
from rudikpy.graph.index import GraphIndex, Relation
from rudikpy.model.cases import Cases
from rudikpy.model.peers import PRIOR_WRONG_PREDICTIONS
from rudikpy.model.plausibility import PlausibilityModel
from rudikpy.model.shares import Curve, Ranked, SharePrior, curves
from rudikpy.parallel.threads import in_threads
from rudikpy.profile.siblings import Siblings
from rudikpy.rdf.terms import Term
from rudikpy.rules.model import Rule
from rudikpy.rules.shapes import climbs_hierarchy

# False proposals add up as one of these powers of the rank.
POWERS = (2.5, 5, 12)
# No graph is quite complete, and its predicates differ widely in that.
PRIOR = SharePrior(least=5e-3, spread=1.5)
RANK_LIMITS = (1.0, 0.9, 0.6, 0.3)  # The floor is looked for up to the first below which proposals do not pile up.
MAX_DENSITY_RATIO = 8  # Of the last fifth to the first half.
MIN_REGULARITY = 0.95  # From here, a predicate has one object, one subject, or one direction.
MIN_SIBLING_SHARE = 0.9  # From here, an entity is expected to have a predicate.
# By the model, a proposal that is as odd as this quantile of the facts is as likely to fill a gap as not. Its rule has
# as much say.
UNUSUAL = 0.005

# Factor on a proposal's odds, as the floor's prior and the backing both err low. Fitted with `benchmarks.calibration`.
CAUTION = 1.35
# Factor on the log odds, as a mean over the possible floors draws chances towards one half. Fitted likewise.
SHARPNESS = 1.3


class ByRules(NamedTuple):
    cases: Cases
    confidence: Floats
    """That of the best rule for each."""
    backing: Floats
    """How far its rules are laws. A true exception to a loose or a long rule looks just like a missing fact."""


async def chances_of_missing(
    model: PlausibilityModel, proposed: Mapping[Term, ByRules], siblings: Siblings, run: RunContext
) -> dict[Term, Floats]:
    """Name every predicate with positive rules, even if they propose nothing: that too says how complete a graph is."""
    samples = await in_threads(run, "Judging predictions", lambda p: _ranked(model, p, proposed[p].cases), proposed)
    ranked = {predicate: sample for predicate, sample in zip(proposed, samples, strict=True) if len(sample.reference)}
    curve = dict(zip(ranked, curves(list(ranked.values()), POWERS, PRIOR), strict=True))
    chances = await in_threads(
        run, "Judging predictions", lambda p: _chances(model, p, proposed[p], ranked[p], curve[p], siblings), ranked
    )
    unranked = {predicate: np.zeros(len(own.cases)) for predicate, own in proposed.items()}
    return unranked | dict(zip(ranked, chances, strict=True))


def _chances(
    model: PlausibilityModel, predicate: Term, proposed: ByRules, sample: Ranked, curve: Curve, siblings: Siblings
) -> Floats:
    chances: Floats = expit(curve.at(sample.mixed))
    if sample.reach < 1:
        chances = np.minimum(chances, _floor_over_density(sample, curve.rate))
    chances = expit(SHARPNESS * (logit(chances * proposed.backing) + np.log(CAUTION)))
    chances = np.maximum(chances, _filling_a_gap(model.known.head(predicate), proposed, sample, siblings))
    chances = _consistent(model.known.index[predicate], proposed.cases, chances)
    for rule in filter(climbs_hierarchy, model.known.rules_of(predicate)):
        chances = np.maximum(chances, _along_hierarchy(model, rule, proposed.cases))
    return chances


def fit_of_classes(facts: Relation, types: Relation, proposed: Cases) -> Floats:
    """The most that a proposal's chance can be, if an end is of a class that the predicate never has there.

    About as many missing facts have a new class as present ones are alone in theirs (Good and Turing).
    """
    most = np.ones(len(proposed))
    for known, ends in ((facts.subjects, proposed.s), (facts.inverse.subjects, proposed.o)):
        holder, rows = spans(*types.extents(known))
        holders = np.bincount(types.o[rows], minlength=types.node_count)
        alone = len(distinct(holder[holders[types.o[rows]] == 1]))
        nodes = distinct(ends)
        node, rows = spans(*types.extents(nodes))
        new = among(nodes[distinct(node[holders[types.o[rows]] == 0])], ends)
        most[new] = np.minimum(most[new], (alone + 1) / max(len(distinct(ends[new])), 1))
    return most


def fit_of_values(index: GraphIndex, facts: Relation, proposed: Cases) -> Floats:
    """Likewise, if its object is a number among texts, or the other way round. Such values are mostly misread."""
    if not index.literal[proposed.o].any():
        return np.ones(len(proposed))
    share = index.values(facts.o).ordered.mean()
    most: Floats = np.minimum(2 * np.where(index.values(proposed.o).ordered, share, 1 - share), 1)
    return most


def _along_hierarchy(model: PlausibilityModel, rule: Rule, proposed: Cases) -> Floats:
    """How often the rule holds at the very node that it leads to, as for all who were born in one country's towns.

    What follows along a hierarchy is no further answer, so it is judged apart from the length of the list.
    """
    evaluator = RuleEvaluator(rule, model.known.index, circular=False)
    moves_object = any(atom.p == rule.head.p and atom.s == rule.head.s for atom in rule.atoms)
    facts = model.known.facts[rule.head.p]
    ends = proposed.o if moves_object else proposed.s
    holding = np.sort((facts.o if moves_object else facts.s)[evaluator.covers(facts.s, facts.o)])
    covered = evaluator.covers(proposed.s, proposed.o)
    right = extents(holding, ends)[1]
    wrong = extents(np.sort(ends[covered]), ends)[1]
    chances: Floats = covered * right / (right + wrong + PRIOR_WRONG_PREDICTIONS)
    return chances


def _ranked(model: PlausibilityModel, predicate: Term, proposed: Cases) -> Ranked:
    facts = model.known.facts[predicate]
    given = np.zeros(len(facts), dtype=bool)
    for rule in (rule for rule in model.known.rules_of(predicate) if rule.kind == "positive"):
        given |= RuleEvaluator(rule, model.known.index, circular=False).covers(facts.s, facts.o)
    oddities = model.oddities(predicate, proposed), model.oddities_of_facts(predicate, np.flatnonzero(given))
    mixed, reference = (-np.nanmean(own, axis=1) for own in oddities)
    sample = Ranked(mixed, reference, len(reference), RANK_LIMITS[-1])
    for reach in RANK_LIMITS:
        first, _, last = sample.counts(reach * np.array([0, 0.5, 0.8, 1]))
        if last / 0.2 <= MAX_DENSITY_RATIO * (first + 1) / 0.5:
            return sample._replace(reach=reach)
    return sample


def _floor_over_density(sample: Ranked, rate: float) -> Floats:
    """Beyond the reach, the missing facts that the floor expects there are shared among the proposals there."""
    bar = np.quantile(sample.reference, 1 - sample.reach)
    beyond = np.sort(-sample.mixed[sample.mixed < bar])
    expected = rate * ((sample.reference < bar).sum() + 1)
    ahead = np.searchsorted(beyond, -sample.mixed, side="right")
    return np.where(sample.mixed < bar, np.minimum(expected / np.maximum(2 * ahead, 1), 1), 1.0)


def _filling_a_gap(head: int, proposed: ByRules, sample: Ranked, siblings: Siblings) -> Floats:
    """An end that lacks what nearly all its siblings have is missing a fact. Its proposals compete to be that."""
    chances = np.zeros(len(proposed.cases))
    usual = np.quantile(sample.reference, UNUSUAL)
    for directed, ends in ((head, proposed.cases.s), (inverse(head), proposed.cases.o)):
        rows = np.flatnonzero(siblings.index.along(directed).extents(ends)[1] == 0)
        if len(rows):
            share = siblings.share_with(directed, ends[rows])
            _, end = groups(ends[rows])
            # A rival stands for whatever no rule proposes.
            by_rule = logit(np.minimum(proposed.confidence[rows], MIN_REGULARITY))
            weight = np.exp(np.minimum((by_rule + sample.mixed[rows] - usual) / 2, 30))
            # A rule that often names the wrong object does so here too, however well its proposal fits.
            chance = share * proposed.confidence[rows] * weight / (1 + np.bincount(end, weight)[end])
            chances[rows] = np.maximum(chances[rows], np.where(share >= MIN_SIBLING_SHARE, chance, 0))
    return chances


def _consistent(facts: Relation, proposed: Cases, chances: Floats) -> Floats:
    """Proposals that the predicate's cardinality or direction sets against each other share their chance."""
    pair = np.minimum(proposed.s, proposed.o), np.maximum(proposed.s, proposed.o)
    exclusive = (
        (len(facts.subjects), (proposed.s,)),
        (len(facts.inverse.subjects), (proposed.o,)),
        ((~facts.holds(facts.o, facts.s)).sum(), pair),
    )
    for usual, columns in exclusive:
        if usual >= MIN_REGULARITY * len(facts) and len(chances):
            _, group = groups(*columns)
            odds = chances / (1 - chances)
            chances = odds / (1 + np.bincount(group, odds)[group])
    return chances
