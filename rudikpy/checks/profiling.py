"""Loading a graph's profile, at most once for a task."""

from collections.abc import Sequence

from rudikpy.checks.learning import SMALL_GRAPH
from rudikpy.context import RunContext
from rudikpy.errors import SourceError, UsageError
from rudikpy.graph.edges import Edges
from rudikpy.graph.graph import Graph
from rudikpy.graph.ids import literal_ids
from rudikpy.graph.index import GraphIndex
from rudikpy.graph.profile import GraphProfile
from rudikpy.graph.view import FactLoader
from rudikpy.rdf.sparql import can_ask_about
from rudikpy.rdf.terms import Fact, Term, external
from rudikpy.settings.declarations import SamplingOptions
from rudikpy.sources.endpoint.aggregates import unusual_facts
from rudikpy.sources.endpoint.listings import HASHED_UP_TO
from rudikpy.textio import wording

# What a store says about itself.
OWN_DATA = ("<http://www.openlinksw.com/", "<http://www.w3.org/ns/ldp#", "<http://www.w3.org/ns/sparql-service-")


async def whole_profile(graph: Graph, options: SamplingOptions, run: RunContext) -> GraphProfile:
    """Every predicate that fits `max_facts`, the smallest first, and no sample of the others."""
    tally = await graph.catalogue.predicates()
    if not tally.exact:
        raise UsageError("the source is too large to count, and so to read whole; name a part of it with --graph")
    wanted = sorted(p for p in tally.counts if can_ask_about(p) and not p.startswith(OWN_DATA))
    run.progress(f"Loading {sum(tally.counts.values()):,} facts", 0, 1)
    loader = await FactLoader.load(graph, wanted, options, run)
    listed = list(filter(loader.lists, wanted))
    if unread := [external(p) for p in wanted if not loader.lists(p)]:
        run.missing.append(f"these predicates were not read (--max-facts, --max-memory): {wording.listed(unread)}")
    return GraphProfile(loader.index, listed, loader.sizes, set(listed), graph.type_predicate, not unread)


class Profiler:
    def __init__(
        self, graph: Graph, predicates: Sequence[Term], schema: str | None, options: SamplingOptions, run: RunContext
    ) -> None:
        self._graph = graph
        self._predicates = [predicate for predicate in predicates if not predicate.startswith(OWN_DATA)]
        self._schema = schema
        self._options = options
        self._run = run
        self._can_aggregate = graph.file_index is None
        self.loaded: GraphProfile | None = None

    async def profile(self) -> GraphProfile:
        self.loaded = self.loaded or await self._load()
        return self.loaded

    async def _load(self) -> GraphProfile:
        """All predicates of a small source. Otherwise those to be checked: the smallest whole, the rest sampled."""
        graph, tally = self._graph, await self._graph.catalogue.predicates()
        room = min(self._options.max_facts, SMALL_GRAPH) if graph.is_remote else self._options.max_facts
        everything = [p for p in tally.counts if can_ask_about(p) and not p.startswith(OWN_DATA)]
        is_small = tally.exact and sum(tally.counts[p] for p in everything) <= room
        wanted = sorted({*self._predicates, *(everything if is_small else ())})
        loader = await FactLoader.load(graph, wanted, self._options, self._run, room=room)
        index, listed = loader.index, set(filter(loader.lists, wanted))
        if len(listed) < len(wanted):
            index = GraphIndex(Edges.union([await self._facts(loader, p) for p in wanted]), graph, predicates=wanted)
        is_whole = is_small and len(listed) == len(wanted)
        schema = await self._read_schema()
        return GraphProfile(index, self._predicates, loader.sizes, listed, graph.type_predicate, is_whole, schema)

    async def _facts(self, loader: FactLoader, predicate: Term) -> Edges:
        facts = await loader.facts(predicate)
        is_sample = not loader.lists(predicate) and predicate not in loader.uncounted
        if self._can_aggregate and is_sample and loader.sizes[predicate] <= HASHED_UP_TO and literal_ids(facts.o).any():
            try:
                return Edges.union((facts, await unusual_facts(self._graph, predicate, facts)))
            except SourceError as error:
                self._can_aggregate = False
                self._run.notes.append(
                    f"the server cannot pick out unusual values, so only samples were checked: {error}"
                )
        return facts

    async def _read_schema(self) -> list[Fact]:
        if not self._schema:
            return []
        async with self._graph.other(self._schema) as other:
            return [fact for p in filter(can_ask_about, await other.predicates()) for fact in await other.triples(p)]
