"""The `robust` strategy: the same cover as the paper's, taking only rules with evidence."""

from itertools import product

import numpy as np

from rudikpy.arrays import distinct
from rudikpy.graph.edges import Edges
from rudikpy.mining.bitsets import count
from rudikpy.mining.candidates import Candidates
from rudikpy.mining.cover import Chosen, cover
from rudikpy.mining.evidence import Family, held_out
from rudikpy.mining.examples import Target
from rudikpy.mining.negative_rules import Discriminating
from rudikpy.mining.positive_rules import Precise
from rudikpy.mining.precision import PrecisionEstimator
from rudikpy.rules.model import Kind
from rudikpy.settings import Settings

IMPLIED = 0.95


async def choose(candidates: Candidates, target: Target, kind: Kind, settings: Settings) -> Chosen:
    if kind == "positive":
        precise = Precise(
            candidates, settings, target.predicate, await precision_estimator(candidates, target, settings)
        )
        await cover(precise)
        return Chosen.of([precise], target.predicate)
    families = negative_families(target, candidates)
    paths = (
        Discriminating(candidates, Family.PATH, settings, target.predicate, None) if Family.PATH in families else None
    )
    covers = [Discriminating(candidates, family, settings, target.predicate, paths) for family in families[-3:]]
    covers = [paths, *covers] if paths else covers
    for objective in covers:
        await cover(objective)
    for objective, inequalities in product(covers[:-2], covers[-2:]):
        _drop_special_cases(objective, inequalities)
    return Chosen.of(covers, target.predicate)


def negative_families(target: Target, candidates: Candidates) -> list[Family]:
    # That two numbers or dates do not coincide says nothing, unless they can be put in order.
    ordered = target.graph.values(candidates.examples.objects).ordered.mean() > 0.5
    return [family for family in Family if family != Family.PATH or not ordered]


def _drop_special_cases(objective: Discriminating, inequalities: Discriminating) -> None:
    """Drop each rule that has all the atoms of a chosen inequality, and covers nothing more."""
    covered = objective.candidates.covered
    for row in list(objective.chosen):
        for general in inequalities.chosen:
            narrower = {atom.p for atom in inequalities.rule(general).atoms} <= {
                atom.p for atom in objective.rule(row).atoms
            }
            simple = len(inequalities.rule(general).body) <= min(2, len(objective.rule(row).body))
            if narrower and simple and count(covered[row] & covered[general]) >= IMPLIED * count(covered[row]):
                objective.chosen.pop(row, None)


async def subjects_facts(candidates: Candidates, target: Target) -> Edges:
    """Every fact of the true examples' subjects, and the true examples themselves."""
    examples = candidates.examples
    true = Edges(examples.subjects, np.full(len(examples), target.id), examples.objects)[examples.true]
    facts, _ = await target.facts_about(true.s)
    return Edges.union((facts, true[~facts.links(true.s, true.o)]))


async def precision_estimator(candidates: Candidates, target: Target, settings: Settings) -> PrecisionEstimator:
    facts = await subjects_facts(candidates, target)
    objects = len(distinct(target.facts.o))
    if not target.whole:
        # Objects seen once stand for unseen ones; those seen more often are probably all there are.
        once = (np.unique(target.facts.o, return_counts=True)[1] == 1).sum()
        objects += int(once * (target.size / len(target.facts) - 1))
    return PrecisionEstimator(candidates.around, facts, objects, held_out(candidates.examples, settings.seed))
