"""What the options add to a strategy's generic rules: type conditions and constants."""

from rudikpy.context import RunContext
from rudikpy.errors import BudgetError
from rudikpy.mining.examples.sampling import Target
from rudikpy.mining.objectives.precision import subjects_facts
from rudikpy.mining.refinement.conditional import conditional_rules
from rudikpy.mining.refinement.conditions import Group, most_different, type_groups
from rudikpy.mining.refinement.constants import ConstantTests, promote_constants
from rudikpy.mining.search.candidates import Candidates
from rudikpy.mining.search.cover import MinedRule
from rudikpy.rules.model import Kind
from rudikpy.settings.declarations import MiningOptions

MAX_GROUPS = 6  # Each takes a set cover of its own.


def wants_conditions(options: MiningOptions) -> bool:
    return bool(options.conditional or options.clusters or options.vectors)


class Variations:
    def __init__(self, candidates: Candidates, target: Target, options: MiningOptions, run: RunContext) -> None:
        self._run = run
        self._candidates = candidates
        self._target = target
        self._options = options
        self._clustered: list[Group] | None = None

    async def applied_to(self, rules: list[MinedRule], kind: Kind) -> list[MinedRule]:
        candidates = self._candidates
        options = self._options
        try:
            if wants_conditions(options):
                rules = [
                    *rules,
                    *await conditional_rules(candidates, self._target, kind, options, self._type_groups(), rules),
                ]
            if options.constants:
                tests = ConstantTests(candidates, self._target, options, await subjects_facts(candidates, self._target))
                plain = tests.rules(kind, rules)
                groups = most_different(candidates, tests.groups, MAX_GROUPS)
                conditional = await conditional_rules(candidates, self._target, kind, options, groups, [*rules, *plain])
                rules = [*(promote_constants(candidates, found) for found in (*rules, *conditional)), *plain]
        except BudgetError as error:
            self._run.missing.append(str(error))
        return rules

    def _type_groups(self) -> list[Group]:
        offered = type_groups(self._candidates.subgraph)
        if not (self._options.clusters or self._options.vectors):
            return most_different(self._candidates, offered, MAX_GROUPS)
        if self._clustered is None:
            from rudikpy.mining.refinement.embeddings import cluster_groups

            self._clustered = cluster_groups(self._candidates.subgraph, offered, self._options)
        return self._clustered
