"""What the settings add to a strategy's generic rules: gaps, type conditions and constants."""

from rudikpy.errors import BudgetError
from rudikpy.mining.candidates import Candidates
from rudikpy.mining.conditional import conditional_rules
from rudikpy.mining.conditions import Group, most_different, type_groups
from rudikpy.mining.constants import Tests, promoted
from rudikpy.mining.cover import Found
from rudikpy.mining.examples import Target
from rudikpy.mining.gaps import Gaps
from rudikpy.mining.robust import subjects_facts
from rudikpy.rules.model import Kind
from rudikpy.settings import Settings

MOST_GROUPS = 6


class Variations:
    def __init__(self, candidates: Candidates, target: Target, settings: Settings) -> None:
        self._candidates = candidates
        self._target = target
        self._settings = settings
        self._clustered: list[Group] | None = None

    async def applied_to(self, rules: list[Found], kind: Kind) -> list[Found]:
        candidates, target, settings = self._candidates, self._target, self._settings
        try:
            if kind == "negative" and settings.gaps and settings.strategy == "robust":
                rules = await Gaps(candidates, target, settings).applied_to(rules)
            if settings.conditional or settings.clusters or settings.vectors:
                rules = [
                    *rules,
                    *await conditional_rules(candidates, target, kind, settings, self._type_groups(), rules),
                ]
            if settings.constants:
                tests = Tests(candidates, target, settings, await subjects_facts(candidates, target))
                plain = tests.rules(kind, rules)
                groups = most_different(candidates, tests.groups, MOST_GROUPS)
                conditional = await conditional_rules(candidates, target, kind, settings, groups, [*rules, *plain])
                rules = [*(promoted(candidates, found) for found in (*rules, *conditional)), *plain]
        except BudgetError as error:
            target.graph.connection.missing.append(str(error))
        return rules

    def _type_groups(self) -> list[Group]:
        offered = type_groups(self._candidates.around)
        if not (self._settings.clusters or self._settings.vectors):
            return most_different(self._candidates, offered, MOST_GROUPS)
        if self._clustered is None:
            from rudikpy.mining.embeddings import cluster_groups

            self._clustered = cluster_groups(self._candidates.around, offered, self._settings)
        return self._clustered
