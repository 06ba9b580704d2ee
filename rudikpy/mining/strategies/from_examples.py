"""What the strategies that search around examples have in common."""

from abc import abstractmethod
from collections.abc import Collection
from typing import NamedTuple

from rudikpy.arrays import ints
from rudikpy.context import RunContext
from rudikpy.graph.edges import Edges
from rudikpy.graph.graph import Graph
from rudikpy.mining.examples.counter_examples import CounterExamples
from rudikpy.mining.examples.own_examples import own_examples
from rudikpy.mining.examples.sampling import Examples, Target
from rudikpy.mining.refinement.variations import Variations, wants_conditions
from rudikpy.mining.search.candidates import Candidates
from rudikpy.mining.search.cover import Selection
from rudikpy.mining.search.subgraph import ExampleSubgraph
from rudikpy.mining.strategies.protocol import MinedPredicate, Strategy
from rudikpy.rdf.terms import Term, external
from rudikpy.rules.model import KINDS, Kind
from rudikpy.rules.ruleset import Json
from rudikpy.settings.declarations import MiningOptions

DEFAULT_ATOMS = 3  # As in RuDiK's experiments (Ahmadi et al., 2020).
COUNTER_EXAMPLES_PER_FACT = 2  # With more, their rate is known far better than the facts' rate.
MIN_COUNTER_EXAMPLES = 300

_ALWAYS_HEEDED = (
    *("kind", "max_atoms", "examples", "seed", "counter_examples", "true_examples", "false_examples", "max_degree"),
    *("subject_type", "object_type", "conditional", "clusters", "vectors", "constants"),
)


def kinds_of(options: MiningOptions) -> list[Kind]:
    return [kind for kind in KINDS if options.kind in (kind, "both")]


def thresholds_of(options: MiningOptions) -> list[str]:
    """The options that the robust objectives read."""
    return ["min_support", *({"positive": "min_confidence", "negative": "min_lift"}[k] for k in kinds_of(options))]


class Search(NamedTuple):
    """One predicate's search, once its examples are known."""

    target: Target
    subgraph: ExampleSubgraph
    kinds: list[Kind]
    options: MiningOptions
    run: RunContext

    @property
    def max_atoms(self) -> int:
        return self.options.max_atoms or DEFAULT_ATOMS

    @property
    def truths(self) -> list[bool]:
        """Those of the examples that rules are to cover."""
        return [kind == "positive" for kind in self.kinds]

    def candidates(self, min_support: int, *, extend_rules: bool) -> Candidates:
        return Candidates(self.subgraph, self.max_atoms, min_support, self.truths, self.run, extend_rules=extend_rules)


class FromExamples(Strategy):
    """Samples examples, fetches the graph around them, and lets a subclass choose among the candidate rules."""

    counter_examples = "linked"
    """How they are made unless --counter-examples is given."""
    of_one_type = True
    """Whether examples keep to the usual types of the predicate's subjects and objects."""

    @abstractmethod
    async def candidates(self, search: Search, details: Json) -> Candidates:
        """Set up the search space. `details` is for what users should know about it."""

    @abstractmethod
    async def choose(self, search: Search, candidates: Candidates, kind: Kind) -> Selection: ...

    def too_few(self, count: int, kind: Kind, options: MiningOptions) -> str | None:
        """Say why this many examples to cover cannot give a rule, if so."""
        return None

    def heeds(self, options: MiningOptions) -> Collection[str]:
        varied = options.constants or wants_conditions(options)
        return [*_ALWAYS_HEEDED, *(thresholds_of(options) if varied else ())]

    async def mine(self, graph: Graph, predicate: Term, options: MiningOptions, run: RunContext) -> MinedPredicate:
        return await self.mine_from(*await self.examples(graph, predicate, options, run), options, run)

    async def examples(
        self, graph: Graph, predicate: Term, options: MiningOptions, run: RunContext
    ) -> tuple[Target, Examples]:
        target = await Target.fetch(graph, predicate, options.examples, options.seed)
        method = options.counter_examples or self.counter_examples
        return target, await _examples(target, method, options, run, of_one_type=self.of_one_type)

    async def mine_from(
        self, target: Target, examples: Examples, options: MiningOptions, run: RunContext
    ) -> MinedPredicate:
        mined = MinedPredicate(target.size, details=_details(target, examples))
        for kind in kinds_of(options):
            to_cover = examples.count(kind == "positive")
            if reason := _why_none(examples, to_cover, options) or self.too_few(to_cover, kind, options):
                mined.no_rules[kind] = reason
        kinds = [kind for kind in kinds_of(options) if kind not in mined.no_rules]
        if not kinds:
            return mined
        search = Search(target, ExampleSubgraph(target.graph, examples, options.max_degree), kinds, options, run)
        await search.subgraph.start()
        candidates = await self.candidates(search, mined.details)
        variations = Variations(candidates, target, options, run)
        for kind in kinds:
            chosen = await self.choose(search, candidates, kind)
            rules = await variations.applied_to(chosen.rules, kind)
            mined.rules += [(found.rule, found.measures) for found in rules]
            if not rules:
                mined.no_rules[kind] = chosen.why_none
        return mined


async def _examples(
    target: Target, method: str, options: MiningOptions, run: RunContext, *, of_one_type: bool
) -> Examples:
    graph = target.graph
    subject_type, object_type = [
        None if name is None else int(graph.ids([await graph.catalogue.type(name)])[0])
        for name in (options.subject_type, options.object_type)
    ]
    true, false = [
        None if path is None else await own_examples(target, path, options.max_degree, run)
        for path in (options.true_examples, options.false_examples)
    ]
    if true is None or false is None:
        sample = await target.sample(
            options.examples, options.seed, (subject_type, object_type), of_one_type=of_one_type
        )
        true = sample if true is None else true
    if false is None:
        maker = CounterExamples(target, true, options.seed, options.max_degree)
        wanted = (
            max(COUNTER_EXAMPLES_PER_FACT * len(true), MIN_COUNTER_EXAMPLES) if method == "mixed" else options.examples
        )
        false = await maker.make(method, min(wanted, options.examples)) if len(true) else Edges()
    if both := int(true.links(false.s, false.o).sum()):
        if options.true_examples and options.false_examples:
            run.notes.append(f"{both:,} pairs are given as both true and false, and were taken as true")
        false = false[~true.links(false.s, false.o)]
    return Examples.of(target.id, true, false)


def _details(target: Target, examples: Examples) -> Json:
    subject_type, object_type = (
        None if kind is None else external(target.graph.terms(ints([kind]))[0])
        for kind in (target.subject_type, target.object_type)
    )
    return {
        "subject_type": subject_type,
        "object_type": object_type,
        "true_examples": examples.count(True),
        "false_examples": examples.count(False),
    }


def _why_none(examples: Examples, to_cover: int, options: MiningOptions) -> str | None:
    if not examples.true_count:
        if options.subject_type or options.object_type:
            return "no fact has the given types (--subject-type, --object-type)"
        return "it has no fact that links two different named things"
    if not to_cover:
        return "no counter-example was found; try another --counter-examples, or give --false-examples"
    return None
