"""Loading what the plausibility model needs of a source, and learning it at most once for a task."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, Protocol

from rudikpy.arrays import Floats, Ints, distinct
from rudikpy.context import RunContext
from rudikpy.graph.edges import Edges
from rudikpy.graph.ids import literal_ids, term_id
from rudikpy.graph.index import GraphIndex
from rudikpy.graph.view import MEASURING_SAMPLE, GraphView, is_affordable, load_view
from rudikpy.model.cases import Cases
from rudikpy.rdf.sparql import can_ask_about
from rudikpy.rdf.terms import Fact, Term
from rudikpy.rules.ruleset import RuleSet
from rudikpy.rules.trust import is_weighed
from rudikpy.settings.declarations import FindingOptions, MiningOptions

if TYPE_CHECKING:
    from rudikpy.model.known import KnownGraph
    from rudikpy.model.name_learner import NameLearner
    from rudikpy.model.plausibility import PlausibilityModel


class SecondOpinion(Protocol):
    def log_ratios(self, predicate: Term, subjects: Ints, objects: Ints) -> Floats:
        """What it adds to the log odds that each of some facts is wrong."""


class Learner:
    def __init__(
        self, view: GraphView, rules: RuleSet, predicates: Collection[Term], options: FindingOptions, run: RunContext
    ) -> None:
        """The model judges the `predicates`, and those of the rules."""
        self.view = view
        self._graph = view.graph
        self.all_rules = rules
        self.rules = replace(rules, rules=[rule for rule in rules if not rule.gives_value])
        """The positive and negative ones."""
        self._weighed = [rule for rule in self.rules if is_weighed(rule, rules.measures_of(rule))]
        self.value_rules = replace(rules, rules=[rule for rule in rules if rule.gives_value])
        """Arithmetic rules and dependencies."""
        self._predicates = sorted({*predicates, *self.rules.predicates()} - {view.graph.type_predicate})
        self._options = options
        self._run = run
        self._model: PlausibilityModel | None = None
        self._names: NameLearner | None = None
        self._looked = False
        self._whole: GraphView | None = None
        self._sampled: dict[Term, Edges] = {}
        self.sizes = dict(view.sizes)
        self.is_saved = False
        self.is_whole = False
        """Whether the model sees the whole graph, and not only the neighbourhoods of a sample."""
        self.reference: SecondOpinion | None = None
        """Another graph, whose stance on a fact counts beside the model's."""

    @property
    def widest_index(self) -> GraphIndex:
        """Of the facts that are loaded already."""
        return self._model.known.index if self._model else self.view.index

    async def model(self, asked: Edges | None = None) -> "PlausibilityModel":
        """Return the model, able to judge the `asked` triples too."""
        # LightGBM is slow to import, and many commands never get here.
        from rudikpy.model import storage, training
        from rudikpy.model.features import Features
        from rudikpy.model.plausibility import PlausibilityModel

        asked = asked or Edges()
        model = self._model
        if model and (not len(asked) or (self.is_whole and (model.known.index.codes(asked.nodes()) >= 0).all())):
            return model
        if model is None and self._options.model is None:
            # What is learned must not depend on what is asked.
            self._model = await training.learn(await self.known(Edges()), self._options.seed, self._run)
            await self._add_names(self._model)
            return await self.model(asked)
        learned = model.learned if model else storage.load(str(self._options.model))[0]
        known = await self.known(asked)
        self._model = PlausibilityModel(known, Features(known.index), learned)
        await self._add_names(self._model)
        return self._model

    async def widened(self, model: "PlausibilityModel", asked: Edges) -> "PlausibilityModel":
        """A model of this learner's, with the surroundings of the `asked` triples. The learner's own stays as it is.

        Its rules have no budget of rows, which one triple could use up for those that are judged with it.
        """
        from rudikpy.model.features import Features
        from rudikpy.model.plausibility import PlausibilityModel

        known = model.known
        if len(asked):
            known = known.with_more(Edges() if self.is_whole else await self.surroundings(asked), asked, self._graph)
        wider = PlausibilityModel(known, Features(known.index, math.inf), model.learned)
        await self._add_names(wider)
        return wider

    async def _add_names(self, model: "PlausibilityModel") -> None:
        if self._options.encoder is None:
            return
        from rudikpy.model.name_learner import NameLearner

        self._names = self._names or NameLearner(self._graph, self._options.encoder, self._options.seed, self._run)
        model.names = await self._names.evidence(model.known)

    async def save(self, path: str) -> None:
        from rudikpy.model import storage

        storage.save(path, (await self.model()).learned, self.all_rules)
        self.is_saved = True

    async def index_with(self, predicate: Term) -> GraphIndex | None:
        """An index that has all of the predicate's facts, if they are affordable."""
        view = self.view if self.view.lists(predicate) else await self._whole_graph()
        return view.index if view and view.lists(predicate) else None

    async def doubts(self, facts: Iterable[Fact]) -> dict[Fact, float]:
        """The log odds that each of some facts is wrong. Those that the model cannot judge are left out."""
        of_predicate = _by_predicate(facts)
        triples = {p: Edges.of(own, self._graph.ids) for p, own in of_predicate.items()}
        model = await self.model(Edges.union(triples.values()))
        found: dict[Fact, float] = {}
        for predicate in filter(model.knows, triples):
            oddities = model.oddities_of(predicate, model.cases(predicate, triples[predicate]))
            oddities = self.with_reference(predicate, triples[predicate].s, triples[predicate].o, oddities)
            found.update(zip(of_predicate[predicate], model.wrong(predicate, oddities).max(axis=1), strict=True))
        return found

    def stances(self, facts: Iterable[Fact]) -> dict[Fact, float]:
        """What the other graph, if there is one, adds to the log odds that each of some facts is wrong."""
        found: dict[Fact, float] = {}
        if self.reference:
            for predicate, own in _by_predicate(facts).items():
                pairs = Edges.of(own, self._graph.ids)
                found.update(zip(own, self.reference.log_ratios(predicate, pairs.s, pairs.o), strict=True))
        return found

    def with_reference(self, predicate: Term, subjects: Ints, objects: Ints, oddities: Floats) -> Floats:
        """Add what the other graph says of some pairs of ids, if there is one."""
        return (
            oddities + self.reference.log_ratios(predicate, subjects, objects)[:, None] if self.reference else oddities
        )

    async def known(self, asked: Edges) -> "KnownGraph":
        """The whole graph if that is affordable, and else what is around a sample and around the `asked` triples."""
        from rudikpy.model.known import KnownGraph

        view = await self._whole_graph()
        self.is_whole = view is not None
        if view:
            index = view.index
            nodes = view.index.ids
            facts = {p: index.edges(p) for p in self._predicates if view.lists(p)}
            if (index.codes(asked.nodes()) < 0).any():
                edges = Edges.union(map(index.edges, index.predicates))
                index = GraphIndex(edges, self._graph, distinct(nodes, asked.nodes()), index.predicates)
        else:
            facts = await self._samples()
            index, nodes = await self._around(Edges.union((*facts.values(), asked)))
        entities = index.codes(nodes[~literal_ids(nodes)])
        cases = {}
        for predicate, edges in facts.items():
            s, o = index.pairs_of(distinct(index.pair_keys(index.codes(edges.s), index.codes(edges.o))))
            cases[predicate] = Cases(s, o, s, o)[s != o]
        rules = [rule for rule in self._weighed if all(atom.p in index.predicates for atom in rule.atoms)]
        return KnownGraph(index, cases, entities[index.adjacency.degree[entities] > 0], rules)

    async def _samples(self) -> dict[Term, Edges]:
        """A predicate about which no rule was found has not been loaded yet."""
        if not self._sampled:
            others = [p for p in self._predicates if p not in self.view.sizes]
            further = await load_view(self._graph, others, self._options, self._run, room=0)
            self.sizes |= further.sizes
            self._sampled = {
                p: await (further if p in others else self.view).facts(p, MEASURING_SAMPLE) for p in self._predicates
            }
        return self._sampled

    async def _whole_graph(self) -> GraphView | None:
        if not self._looked:
            self._whole = await self._load_whole_graph()
            self._looked = True
        return self._whole

    async def _load_whole_graph(self) -> GraphView | None:
        graph = self._graph
        tally = await graph.source.predicates()
        useful = [
            p for p in tally.counts if can_ask_about(p) and (graph.admits_in_body(p) or p == graph.type_predicate)
        ]
        wanted = {*useful, *self._predicates, *self.rules.predicates()}
        if not await is_affordable(graph, wanted, self._options, self.view.listed):
            return None
        view = await load_view(graph, wanted, self._options, self._run)
        return view if view.lists(*wanted) else None

    async def surroundings(self, triples: Edges) -> Edges:
        """The neighbourhoods of some triples' ends, and whatever else the rules reach from them."""
        parts = [side.edges for side in await self._graph.both_sides(triples.nodes(), MiningOptions.max_degree)]
        for rule in self._weighed:
            if len(heads := triples[triples.p == term_id(rule.head.p)]):
                index = await self.view.body_around(rule, heads)
                parts += [index.edges(atom.p) for atom in rule.atoms]
        return Edges.union(parts)

    async def _around(self, triples: Edges) -> tuple[GraphIndex, Ints]:
        nodes = triples.nodes()
        edges = Edges.union((await self.surroundings(triples), *(await self._samples()).values()))
        predicates = sorted({*self._graph.terms(distinct(edges.p)), *self._predicates, *self.rules.predicates()})
        return GraphIndex(edges, self._graph, nodes, predicates), nodes


def _by_predicate(facts: Iterable[Fact]) -> dict[Term, list[Fact]]:
    found: dict[Term, list[Fact]] = defaultdict(list)
    for fact in facts:
        found[fact[1]].append(fact)
    return found
