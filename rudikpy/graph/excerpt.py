"""The facts about a few chosen entities, as terms. What was not read is an error, and never an empty answer."""

from collections import defaultdict
from collections.abc import Iterable

from rudikpy.graph.graph import Graph
from rudikpy.graph.source import PredicateFilter
from rudikpy.rdf.terms import Term

MAX_EXCERPT_EDGES = 100_000


class NotInExcerptError(LookupError):
    pass


class Excerpt:
    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self._edges: dict[tuple[Term, bool], dict[Term, set[Term]]] = {}
        self._pairs: dict[Term, list[tuple[Term, Term]]] = {}

    async def read(self, entities: Iterable[Term], *, incoming: bool = False) -> None:
        """Take in the edges out of the entities, or into them."""
        graph = self._graph
        wanted = sorted({entity for entity in entities if (entity, incoming) not in self._edges})
        if not wanted:
            return
        ids = graph.ids(wanted)
        found = await graph.neighbourhoods(ids, incoming=incoming, cap=MAX_EXCERPT_EDGES, along=PredicateFilter())
        unknown = set(found.unknown.tolist())
        read = {node: defaultdict[Term, set[Term]](set) for node in ids.tolist() if node not in unknown}
        own, others = (found.edges.o, found.edges.s) if incoming else (found.edges.s, found.edges.o)
        for node, predicate, other in zip(own.tolist(), graph.terms(found.edges.p), graph.terms(others), strict=True):
            read[node][predicate].add(other)
        for entity, node in zip(wanted, ids.tolist(), strict=True):
            if node in read:
                self._edges[entity, incoming] = dict(read[node])

    async def list_whole(self, predicates: Iterable[Term], max_facts: int) -> None:
        for predicate in sorted(predicates):
            if await self._graph.size(predicate) <= max_facts:
                self._pairs[predicate] = [(s, o) for s, _, o in await self._graph.triples(predicate)]

    def pairs(self, predicate: Term) -> list[tuple[Term, Term]]:
        if predicate not in self._pairs:
            raise NotInExcerptError(predicate)
        return self._pairs[predicate]

    def objects(self, subject: Term, predicate: Term) -> set[Term]:
        return self._side(subject, incoming=False).get(predicate, set())

    def edges(self, subject: Term) -> list[tuple[Term, Term]]:
        return sorted((p, o) for p, objects in self._side(subject, incoming=False).items() for o in objects)

    def subjects(self, predicate: Term, target: Term) -> set[Term]:
        return self._side(target, incoming=True).get(predicate, set())

    def is_described(self, entity: Term) -> bool:
        return bool(self._side(entity, incoming=False))

    def has(self, entity: Term) -> bool:
        return self.is_described(entity) or bool(self._side(entity, incoming=True))

    def links(self, one: Term, other: Term) -> bool:
        """Whether a fact has them at its two ends, either way round."""
        ways = (one, other), (other, one)
        return any(o in objects for s, o in ways for objects in self._side(s, incoming=False).values())

    def _side(self, entity: Term, *, incoming: bool) -> dict[Term, set[Term]]:
        if (entity, incoming) not in self._edges:
            raise NotInExcerptError(entity)
        return self._edges[entity, incoming]
