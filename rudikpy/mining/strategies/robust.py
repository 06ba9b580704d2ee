"""The `robust` strategy: RuDiK's set cover, taking only rules with statistical evidence."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import partial
from itertools import product

from rudikpy.context import RunContext
from rudikpy.errors import BudgetError
from rudikpy.graph.graph import Graph
from rudikpy.graph.value_nodes import FlattenedGraph, ValuePath, value_paths
from rudikpy.mining.examples.sampling import Examples, Target
from rudikpy.mining.objectives.negative import NegativeObjective, negative_families
from rudikpy.mining.objectives.positive import PositiveObjective
from rudikpy.mining.objectives.precision import precision_estimator
from rudikpy.mining.objectives.robust import Family
from rudikpy.mining.objectives.shortlist import pilot_of, shortlist
from rudikpy.mining.refinement.gaps import Gaps
from rudikpy.mining.refinement.variations import wants_conditions
from rudikpy.mining.search.bitsets import count
from rudikpy.mining.search.candidates import Candidates
from rudikpy.mining.search.cover import Selection, cover
from rudikpy.mining.search.screening import ScreenedCandidates
from rudikpy.mining.strategies.from_examples import FromExamples, Search, thresholds_of
from rudikpy.mining.strategies.protocol import MinedPredicate
from rudikpy.rdf.terms import Term
from rudikpy.rules.model import Kind
from rudikpy.rules.ruleset import Json
from rudikpy.settings.declarations import MiningOptions

MIN_IMPLIED_SHARE = 0.95  # A rule is dropped if a more general inequality has so much of its coverage.


class Robust(FromExamples):
    """A few precise rules that stand up to errors in the graph."""

    counter_examples = "mixed"
    # Its rules will be applied to every fact, whatever its types.
    of_one_type = False
    # A longer rule compares along a link, and is found again as a rule of that link.
    atoms_for_quantities = 2

    def heeds(self, options: MiningOptions) -> Collection[str]:
        # Gaps are fitted to more facts than the examples, as far as --max-facts allows.
        gaps = () if options.kind == "positive" else ("gaps", "max_facts")
        return [*super().heeds(options), *thresholds_of(options), *gaps]

    async def mine(self, graph: Graph, predicate: Term, options: MiningOptions, run: RunContext) -> MinedPredicate:
        """A value behind a node of its own counts as one atom. The rules are spelled out again afterwards."""
        target, examples = await self.examples(graph, predicate, options, run)
        paths = await value_paths(graph, examples.ends_of_facts(), options.max_degree)
        others = [path for path in paths if predicate not in (path.link, path.value)]
        mined = await self._flattened(target, examples, others, options, run)
        if options.kind == "positive" or options.true_examples or options.false_examples:
            return mined
        # A rule cannot predict a value whose node is missing too, so its owners get only negative ones.
        options = replace(options, kind="negative", subject_type=None, object_type=None)
        for path in (path for path in paths if path.value == predicate):
            owners = await self.examples(
                FlattenedGraph(graph, [path], options.max_degree, path.predicate), path.predicate, options, run
            )
            beside = await value_paths(graph, owners[1].ends_of_facts(), options.max_degree)
            owners[0].graph = graph
            if rules := (await self._flattened(*owners, [*dict.fromkeys([path, *beside])], options, run)).rules:
                mined.rules += rules
                mined.no_rules.pop("negative", None)
        return mined

    async def _flattened(
        self, target: Target, examples: Examples, paths: Sequence[ValuePath], options: MiningOptions, run: RunContext
    ) -> MinedPredicate:
        if not paths:
            return await self.mine_from(target, examples, options, run)
        target.graph = flat = FlattenedGraph(target.graph, paths, options.max_degree, target.predicate)
        mined = await self.mine_from(target, examples, options, run)
        mined.rules = [(real, measures) for rule, measures in mined.rules if (real := flat.spelled_out(rule))]
        return mined

    def too_few(self, count: int, kind: Kind, options: MiningOptions) -> str | None:
        if count >= options.min_support:
            return None
        what = "facts" if kind == "positive" else "counter-examples"
        return f"there are only {count} {what}, and a rule needs {options.min_support} (--min-support)"

    async def candidates(self, search: Search, details: Json) -> Candidates:
        options = search.options
        # A rule that is rare among all examples may still be the rule among those that meet a condition.
        if options.constants or wants_conditions(options):
            return search.candidates(options.min_support, extend_rules=True)
        pilot = pilot_of(search.subgraph.examples, options.seed)
        chosen = partial(shortlist, search.kinds, options)
        return ScreenedCandidates(
            search.subgraph, search.max_atoms, options.min_support, search.truths, search.run, pilot, chosen
        )

    async def choose(self, search: Search, candidates: Candidates, kind: Kind) -> Selection:
        target = search.target
        options = search.options
        if kind == "positive":
            estimator = await precision_estimator(candidates, target, options)
            await cover(objective := PositiveObjective(candidates, options, target.predicate, estimator))
            return Selection.of([objective], target.predicate)
        chosen = await _negative_rules(candidates, target, options)
        try:
            if options.gaps:
                return chosen._replace(
                    rules=await Gaps(candidates, target, options, search.run).applied_to(chosen.rules)
                )
        except BudgetError as error:
            search.run.missing.append(str(error))
        return chosen


async def _negative_rules(candidates: Candidates, target: Target, options: MiningOptions) -> Selection:
    covers: dict[Family, NegativeObjective] = {}
    for family in negative_families(target, candidates):
        covers[family] = NegativeObjective(candidates, family, options, target.predicate, covers.get(Family.PATH))
    for objective in covers.values():
        await cover(objective)
    inequalities = [covers[Family.INEQUALITY], covers[Family.FUNCTIONALITY]]
    for objective, general in product([other for other in covers.values() if other not in inequalities], inequalities):
        _drop_special_cases(objective, general)
    return Selection.of(list(covers.values()), target.predicate)


def _drop_special_cases(objective: NegativeObjective, inequalities: NegativeObjective) -> None:
    """Drop each rule that has all the atoms of a chosen inequality, and covers nothing more."""
    covered = objective.candidates.covered
    for row in list(objective.chosen):
        for general in inequalities.chosen:
            narrower = {atom.p for atom in inequalities.rule(general).atoms} <= {
                atom.p for atom in objective.rule(row).atoms
            }
            simple = len(inequalities.rule(general).body) <= min(2, len(objective.rule(row).body))
            if (
                narrower
                and simple
                and count(covered[row] & covered[general]) >= MIN_IMPLIED_SHARE * count(covered[row])
            ):
                objective.chosen.pop(row, None)
