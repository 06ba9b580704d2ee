"""Rules that hold only for some types or some constant (RuDiK, section 6), from the graph already fetched."""

from collections.abc import Sequence

import numpy as np

from rudikpy.mining.bitsets import Bits
from rudikpy.mining.candidates import Candidates
from rudikpy.mining.conditions import Group
from rudikpy.mining.cover import Found, cover
from rudikpy.mining.evidence import Evidence, Family, family_of
from rudikpy.mining.examples import Target
from rudikpy.mining.negative_rules import Discriminating, Rates
from rudikpy.mining.positive_rules import Precise
from rudikpy.mining.precision import PrecisionEstimator
from rudikpy.mining.robust import negative_families, precision_estimator
from rudikpy.rules.model import Kind
from rudikpy.settings import Settings

MOST_RULES = 6
MOST_PER_COVER = 2
# A generic rule this precise leaves a condition nothing to gain.
GOOD_ENOUGH = 0.85
PRECISION_GAIN = 0.1
LIFT_GAIN = 2.0
MOST_WEIGHED = 25


class _PreciseWithin(Precise):
    def __init__(
        self, group: Candidates, settings: Settings, target: Target, estimator: PrecisionEstimator, generic: Precise
    ) -> None:
        super().__init__(group, settings, target.predicate, estimator)
        self._generic = generic
        self._weighed: set[int] = set()

    def weight(self, row: int, bound: float) -> float:
        if row not in self._weighed and len(self._weighed) >= MOST_WEIGHED:
            return 0.0
        self._weighed.add(row)
        weight = super().weight(row, bound)
        return weight if weight and self.precision(row) >= self._generic.precision(row) + PRECISION_GAIN else 0.0


class _DiscriminatingWithin(Discriminating):
    def weight(self, row: int, bound: float) -> float:
        rows, whole = np.array([row]), self.candidates.whole
        inside, overall = self.rates(rows), Rates.of(whole.covered[rows], whole.judged[rows], whole.layout)
        better = inside.lift >= LIFT_GAIN * overall.lift and overall.true - inside.true >= self.settings.min_support
        return super().weight(row, bound) if better else 0.0


async def conditional_rules(
    candidates: Candidates,
    target: Target,
    kind: Kind,
    settings: Settings,
    groups: Sequence[Group],
    generic: Sequence[Found],
) -> list[Found]:
    """Groups come largest first, so a narrower one gets only what a more general one could not."""
    found: list[Found] = []
    estimator = await precision_estimator(candidates, target, settings) if kind == "positive" and groups else None
    unconditional = estimator and Precise(candidates, settings, target.predicate, estimator)
    for group in groups:
        within = candidates.within(group.conditions, group.members)
        if within.size(kind == "positive") < settings.min_support:
            continue
        covers: list[Evidence]
        if estimator and unconditional:
            covers = [_PreciseWithin(within, settings, target, estimator, unconditional)]
        else:
            covers = [
                _DiscriminatingWithin(within, f, settings, target.predicate, None)
                for f in negative_families(target, candidates)
            ]
        for objective in covers:
            objective.most_rules = min(MOST_PER_COVER, MOST_RULES - len(found))
            objective.covered = _explained([*generic, *found], objective.family, within.everything)
            await cover(objective)
            found += objective.found(target.predicate)
    return found


def _explained(rules: Sequence[Found], family: Family, members: Bits) -> Bits:
    explained = np.zeros_like(members)
    for found in rules:
        if (family_of(found.rule) == family or len(found.rule.body) == 1) and found.measures.get(
            "precision", 1
        ) >= GOOD_ENOUGH:
            explained |= found.covered & members
    return explained
