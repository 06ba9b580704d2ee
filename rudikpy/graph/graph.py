"""The graph as strategies and checks see it: a source's facts, with the user's choice of predicates."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import AbstractAsyncContextManager, suppress
from copy import copy
from dataclasses import replace
from typing import NamedTuple, TypeAlias

from rudikpy.arrays import Ints
from rudikpy.context import RunContext
from rudikpy.errors import BudgetError, CutAnswerError
from rudikpy.graph.catalogue import Catalogue
from rudikpy.graph.edges import Edges, Neighbourhoods
from rudikpy.graph.index import IndexCache
from rudikpy.graph.source import FactSource, PredicateFilter
from rudikpy.parallel.coroutines import together
from rudikpy.rdf.terms import Fact, Term, external, is_blank, name_of
from rudikpy.settings.declarations import ReadingOptions

OUTGOING_PER_INCOMING = 10  # A hub has so many times more outgoing edges, since those are far less skewed.
MAX_LISTED_FACTS = 20_000  # A larger predicate is sampled for mining, so that the cost follows the examples.
NO_CAP = 2**61  # More edges than any node has.

Opener: TypeAlias = Callable[[str], AbstractAsyncContextManager["Graph"]]


class FactSample(NamedTuple):
    facts: Edges
    size: int | None
    """How many facts the predicate has, if the source can count them."""
    whole: bool


class Graph:
    """One task's access to a source."""

    def __init__(
        self, source: FactSource, options: ReadingOptions, run: RunContext, indexes: IndexCache, other: Opener
    ) -> None:
        self.source = source
        self.options = options
        self.catalogue = Catalogue(source, options)
        self.indexes = indexes
        self.other = other
        """Opens a second source, such as an ontology, with the same cache and the same way of reading files."""
        self.ids = source.dictionary.ids
        self.terms = source.dictionary.terms
        self.values = source.dictionary.values
        self._run = run

    async def choose_predicates(self, *, every_predicate: bool) -> None:
        """With `every_predicate`, bodies may also use types, labels and the schema."""
        self.type_predicate = await self.catalogue.type_predicate()
        admitted = await self.catalogue.body_filter(every_predicate=every_predicate)
        self._types_are_edges = every_predicate and admitted.admits(self.type_predicate)
        # Types are fetched in any case, since examples and conditions need them.
        self._body_filter = replace(admitted, kept=(self.type_predicate, *admitted.kept))

    def over(self, source: FactSource) -> "Graph":
        """Some of its facts, with the same choice of predicates."""
        graph = copy(self)
        graph.source = source
        graph.catalogue = Catalogue(source, self.options)
        graph.indexes = IndexCache()
        return graph

    async def checked_predicates(self) -> PredicateFilter:
        """What is fetched of an entity to check it: all that is not excluded, or else all that is allowed."""
        if self.options.allow:
            return self._body_filter
        admitted = await self.catalogue.body_filter(every_predicate=True)
        return replace(admitted, kept=(self.type_predicate,))

    def admits_in_body(self, predicate: Term) -> bool:
        return self._types_are_edges if predicate == self.type_predicate else self._body_filter.admits(predicate)

    async def predicates(self) -> Mapping[Term, int]:
        """How many facts each predicate has, largest first."""
        return (await self.source.predicates()).counts

    async def triples(self, predicate: Term) -> list[Fact]:
        """All of a predicate's facts as terms. `facts` gives the same as ids, which is far cheaper."""
        facts = await self.facts(predicate)
        return [(s, predicate, o) for s, o in zip(self.terms(facts.s), self.terms(facts.o), strict=True)]

    async def labels(self, terms: Iterable[Term]) -> dict[Term, str]:
        """A blank node is named after its owner, as in "birth of Ann"."""
        terms = set(terms)
        owned = await self.owners(terms)
        terms |= {term for chain in owned.values() for term in chain}
        link = self.catalogue.spelled_out(self.options.label_link or "")
        labels = await self.source.labels((term for term in terms if not is_blank(term)), self.options.language, link)
        for node, chain in owned.items():
            labels[node] = " of ".join(labels.get(term) or name_of(term) for term in chain)
        return labels

    async def parents(self, terms: Iterable[Term]) -> dict[Term, tuple[Term, Term]]:
        """The subject and the predicate that lead to each blank node among the terms, and to each one above those."""
        parents: dict[Term, tuple[Term, Term]] = {}
        waiting = set(filter(is_blank, terms))
        with suppress(BudgetError):
            while waiting:
                nodes = self.ids(sorted(waiting))
                found = await self.neighbourhoods(nodes, incoming=True, cap=NO_CAP, along=PredicateFilter())
                edges = sorted(zip(*map(self.terms, (found.edges.s, found.edges.p, found.edges.o)), strict=True))
                parents |= {o: (s, p) for s, p, o in sorted(edges, key=lambda edge: is_blank(edge[0]))[::-1]}
                waiting = {parents[node][0] for node in waiting & parents.keys()} - parents.keys()
                waiting = set(filter(is_blank, waiting))
        return parents

    async def owners(self, terms: Iterable[Term]) -> dict[Term, list[Term]]:
        """For each owned blank node, the predicates that lead up from it, and last the named entity."""
        chains = {term: [term] for term in terms if is_blank(term)}
        parents = await self.parents(chains)
        for chain in chains.values():
            seen = set()
            while chain[-1] in parents and chain[-1] not in seen:
                seen.add(chain[-1])
                owner, predicate = parents[chain[-1]]
                # The cells of a list would say "rest of rest of".
                chain[-1:] = [owner] if chain[-2:-1] == [predicate] else [predicate, owner]
        return {node: chain for node, chain in chains.items() if not is_blank(chain[-1])}

    async def size(self, predicate: Term) -> int:
        return await self.source.size(predicate)

    async def facts(self, predicate: Term, *, current: bool = False) -> Edges:
        """Return all of a predicate's facts. With `current`, cached ones are checked against the source."""
        return await self.source.facts(predicate, current=current)

    async def sample(self, predicate: Term, seed: int = 0, at_least: int = 0) -> FactSample:
        """Return all of a predicate's facts if they are `MAX_LISTED_FACTS` or `at_least`, and else half that many."""
        enough = max(MAX_LISTED_FACTS, at_least)
        size = None
        try:
            size = await self.source.size(predicate)
            if size <= enough:
                facts = await self.source.facts(predicate)
                return FactSample(facts, len(facts), whole=True)
        except CutAnswerError as error:
            if size is not None:
                self._run.missing.append(f"{external(predicate)} was sampled: {error}")
        return FactSample(await self.source.some_facts(predicate, enough // 2, seed), size, whole=False)

    async def both_sides(self, nodes: Ints, max_degree: int) -> list[Neighbourhoods]:
        """Return the outgoing and the incoming edges, asked for at the same time."""
        caps = (False, OUTGOING_PER_INCOMING * max_degree), (True, max_degree)
        return await together(self.neighbourhoods(nodes, incoming=incoming, cap=cap) for incoming, cap in caps)

    async def neighbourhoods(
        self, nodes: Ints, *, incoming: bool, cap: int, along: Term | PredicateFilter | None = None
    ) -> Neighbourhoods:
        """As `FactSource.neighbourhoods`. Unless `along` is given, it is every predicate that bodies may use."""
        return await self.source.neighbourhoods(nodes, along or self._body_filter, incoming=incoming, cap=cap)
