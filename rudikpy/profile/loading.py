"""Loading a graph's profile, at most once for a task."""

from collections.abc import Container, Iterable, Sequence

import numpy as np

from rudikpy.arrays import NONE, Ints, among, distinct, random_order
from rudikpy.context import RunContext
from rudikpy.errors import SourceError, UsageError
from rudikpy.graph.edges import Edges
from rudikpy.graph.graph import OUTGOING_PER_INCOMING, Graph
from rudikpy.graph.ids import literal_ids
from rudikpy.graph.index import GraphIndex
from rudikpy.graph.view import GraphView, is_affordable, load_view
from rudikpy.profile.roles import GraphProfile
from rudikpy.rdf.sparql import can_ask_about
from rudikpy.rdf.terms import Fact, Term, external
from rudikpy.settings.declarations import SamplingOptions
from rudikpy.textio.wording import join_names

# What a store says about itself.
OWN_DATA = ("<http://www.openlinksw.com/", "<http://www.w3.org/ns/ldp#", "<http://www.w3.org/ns/sparql-service-")
MAX_SAMPLED_PREDICATES = 20
SAMPLED_SUBJECTS = 2000
SAMPLED_NEIGHBOURS = 4000
MAX_SAMPLED_DEGREE = 100


def _some(ids: Ints, most: int, seed: int) -> Ints:
    return np.sort(ids[random_order(seed, ids)[:most]])


def data_predicates(predicates: Iterable[Term]) -> list[Term]:
    return [p for p in predicates if can_ask_about(p) and not p.startswith(OWN_DATA)]


async def whole_profile(graph: Graph, options: SamplingOptions, run: RunContext) -> GraphProfile:
    """Every predicate that fits `max_facts`, the smallest first, and no sample of the others."""
    tally = await graph.source.predicates()
    if not tally.exact:
        raise UsageError("the source is too large to count, and so to read whole; name a part of it with --graph")
    wanted = sorted(data_predicates(tally.counts))
    run.progress(f"Loading {sum(tally.counts.values()):,} facts", 0, 1)
    view = await load_view(graph, wanted, options, run)
    listed = list(filter(view.lists, wanted))
    if unread := [external(p) for p in wanted if not view.lists(p)]:
        run.missing.append(f"these predicates were not read (--max-facts, --max-memory): {join_names(unread)}")
    return GraphProfile(view.index, listed, view.sizes, set(listed), graph.type_predicate, not unread)


class Profiler:
    def __init__(
        self,
        graph: Graph,
        predicates: Sequence[Term],
        schema: str | None,
        options: SamplingOptions,
        run: RunContext,
        read: Container[Term] | None = None,
    ) -> None:
        self._graph = graph
        self._predicates = [predicate for predicate in predicates if not predicate.startswith(OWN_DATA)]
        self._schema = schema
        self._read = read
        self._options = options
        self._run = run
        self._pushdown = graph.source.pushdown
        self.loaded: GraphProfile | None = None

    async def profile(self) -> GraphProfile:
        self.loaded = self.loaded or await self._load()
        return self.loaded

    async def _load(self) -> GraphProfile:
        """All predicates of a small source. Otherwise those to be checked: the smallest whole, the rest sampled."""
        graph = self._graph
        everything = data_predicates(await graph.predicates())
        is_small = await is_affordable(graph, everything, self._options)
        wanted = sorted({*self._predicates, *(everything if is_small else ())})
        view = await load_view(graph, wanted, self._options, self._run, room=graph.source.context_limit)
        index = view.index
        listed = set(filter(view.lists, wanted))
        if len(listed) < len(wanted):
            index = GraphIndex(Edges.union([await self._facts(view, p) for p in wanted]), graph, predicates=wanted)
        is_whole = is_small and len(listed) == len(wanted)
        schema = await self._read_schema()
        return GraphProfile(
            index, self._predicates, view.sizes, listed, graph.type_predicate, is_whole, schema, self._read
        )

    async def sample(self) -> GraphProfile | None:
        """Some subjects of the largest predicates and their neighbours, each with all its facts.

        It comes from neighbourhoods, and there is none where the profile has the whole graph.
        """
        profile = await self.profile()
        if profile.is_whole:
            return None
        graph = self._graph
        seed = self._options.seed
        largest = sorted(self._predicates, key=lambda p: (-profile.sizes[p], p))[:MAX_SAMPLED_PREDICATES]
        subjects = (profile.index.ids[profile.index[p].subjects] for p in largest)
        seeds = distinct(NONE, *(_some(own, SAMPLED_SUBJECTS // len(largest), seed) for own in subjects))
        outgoing, incoming = await graph.both_sides(seeds, MAX_SAMPLED_DEGREE)
        linked = distinct(outgoing.edges.o, incoming.edges.s)
        linked = _some(linked[~literal_ids(linked) & ~among(seeds, linked)], SAMPLED_NEIGHBOURS, seed)
        theirs = await graph.neighbourhoods(linked, incoming=False, cap=OUTGOING_PER_INCOMING * MAX_SAMPLED_DEGREE)
        facts = Edges.union((outgoing.edges, theirs.edges))
        predicates = sorted({*graph.terms(distinct(facts.p)), *self._predicates})
        index = GraphIndex(facts, graph, predicates=predicates)
        sizes = {predicate: len(index[predicate]) for predicate in predicates}
        return GraphProfile(index, self._predicates, sizes, set(predicates), graph.type_predicate, is_whole=False)

    async def _facts(self, view: GraphView, predicate: Term) -> Edges:
        facts = await view.facts(predicate)
        is_sample = not view.lists(predicate) and predicate not in view.uncounted
        if self._pushdown and is_sample and literal_ids(facts.o).any():
            try:
                return Edges.union((facts, await self._pushdown.unusual_facts(predicate, view.sizes[predicate], facts)))
            except SourceError as error:
                self._pushdown = None
                self._run.notes.append(
                    f"the server cannot pick out unusual values, so only samples were checked: {error}"
                )
        return facts

    async def _read_schema(self) -> list[Fact]:
        if not self._schema:
            return []
        async with self._graph.other(self._schema) as other:
            return [fact for p in filter(can_ask_about, await other.predicates()) for fact in await other.triples(p)]
