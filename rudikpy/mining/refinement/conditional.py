"""Rules that hold only for some types or some constant (Ahmadi et al., 2020, section 6)."""

from collections.abc import Sequence

import numpy as np

from rudikpy.mining.examples.sampling import Target
from rudikpy.mining.objectives.negative import NegativeObjective, Rates, negative_families
from rudikpy.mining.objectives.positive import SUFFICIENT_PRECISION, PositiveObjective
from rudikpy.mining.objectives.precision import PrecisionEstimator, precision_estimator
from rudikpy.mining.objectives.robust import Family, RobustObjective, family_of
from rudikpy.mining.refinement.conditions import Group
from rudikpy.mining.search.bitsets import Bits
from rudikpy.mining.search.candidates import Candidates
from rudikpy.mining.search.cover import MinedRule, cover
from rudikpy.rules.model import Kind
from rudikpy.settings.declarations import MiningOptions

MAX_RULES = 6
MAX_RULES_PER_COVER = 2
MIN_PRECISION_GAIN = 0.1
MIN_LIFT_RATIO = 2.0
MAX_ESTIMATED_CANDIDATES = 25  # Estimating precision is the costly step.


class _ConditionalPositiveObjective(PositiveObjective):
    def __init__(
        self,
        group: Candidates,
        options: MiningOptions,
        target: Target,
        estimator: PrecisionEstimator,
        generic: PositiveObjective,
    ) -> None:
        super().__init__(group, options, target.predicate, estimator)
        self._generic = generic
        self._weighed: set[int] = set()

    def weight(self, row: int, bound: float) -> float:
        if row not in self._weighed and len(self._weighed) >= MAX_ESTIMATED_CANDIDATES:
            return 0.0
        self._weighed.add(row)
        weight = super().weight(row, bound)
        return weight if weight and self.precision(row) >= self._generic.precision(row) + MIN_PRECISION_GAIN else 0.0


class _ConditionalNegativeObjective(NegativeObjective):
    def weight(self, row: int, bound: float) -> float:
        rows = np.array([row])
        whole = self.candidates.whole
        inside = self.rates(rows)
        overall = Rates.of(whole.covered[rows], whole.judged[rows], whole.layout)
        better = inside.lift >= MIN_LIFT_RATIO * overall.lift and overall.true - inside.true >= self.options.min_support
        return super().weight(row, bound) if better else 0.0


async def conditional_rules(
    candidates: Candidates,
    target: Target,
    kind: Kind,
    options: MiningOptions,
    groups: Sequence[Group],
    generic: Sequence[MinedRule],
) -> list[MinedRule]:
    """Groups come largest first, so a narrower one gets only what a more general one could not."""
    found: list[MinedRule] = []
    estimator = await precision_estimator(candidates, target, options) if kind == "positive" and groups else None
    unconditional = estimator and PositiveObjective(candidates, options, target.predicate, estimator)
    for group in groups:
        within = candidates.within(group.conditions, group.members)
        if within.size(kind == "positive") < options.min_support:
            continue
        covers: list[RobustObjective]
        if estimator and unconditional:
            covers = [_ConditionalPositiveObjective(within, options, target, estimator, unconditional)]
        else:
            covers = [
                _ConditionalNegativeObjective(within, f, options, target.predicate, None)
                for f in negative_families(target, candidates)
            ]
        for objective in covers:
            objective.most_rules = min(MAX_RULES_PER_COVER, MAX_RULES - len(found))
            objective.covered = _explained([*generic, *found], objective.family, within.everything)
            await cover(objective)
            found += objective.found(target.predicate)
    return found


def _explained(rules: Sequence[MinedRule], family: Family, members: Bits) -> Bits:
    explained = np.zeros_like(members)
    for found in rules:
        related = family_of(found.rule) == family or len(found.rule.body) == 1
        if related and found.measures.get("precision", 1) >= SUFFICIENT_PRECISION:
            explained |= found.covered & members
    return explained
