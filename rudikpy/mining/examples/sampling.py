"""The pairs that rules are mined from, and the sampling of true ones."""

from dataclasses import dataclass

import numpy as np

from rudikpy.arrays import Ints, Mask, among, distinct, random_order
from rudikpy.graph.edges import Edges
from rudikpy.graph.graph import Graph
from rudikpy.graph.ids import literal_ids, term_id
from rudikpy.graph.types import MIN_TYPED_SHARE, main_type, types_of
from rudikpy.rdf.terms import Term

MAX_FACTS_PER_SUBJECT = 5_000
OVERSAMPLING = 4  # Some facts turn out to be of another type.


@dataclass(frozen=True)
class Examples:
    """True pairs, then false ones, as term ids."""

    predicate: int
    subjects: Ints
    objects: Ints
    true_count: int

    @classmethod
    def of(cls, predicate: int, true: Edges, false: Edges) -> "Examples":
        both = Edges.union((true, false))
        return cls(predicate, both.s, both.o, len(true))

    def __len__(self) -> int:
        return len(self.subjects)

    @property
    def true(self) -> Mask:
        return np.arange(len(self)) < self.true_count

    def ends_of_facts(self) -> Ints:
        return distinct(self.subjects[self.true], self.objects[self.true])

    def count(self, truth: bool) -> int:
        return self.true_count if truth else len(self) - self.true_count


class Target:
    """A predicate to be mined, with as many of its facts as can be afforded."""

    def __init__(self, graph: Graph, predicate: Term, facts: Edges, size: int | None, *, whole: bool) -> None:
        self.graph = graph
        self.predicate = predicate
        self.id = term_id(predicate)
        self.facts = facts
        self.size = size
        self.whole = whole
        self.subject_type: int | None = None
        self.object_type: int | None = None

    @classmethod
    async def fetch(cls, graph: Graph, predicate: Term, examples: int, seed: int) -> "Target":
        facts, size, whole = await graph.sample(predicate, seed, OVERSAMPLING * examples)
        return cls(graph, predicate, facts, size, whole=whole)

    async def facts_about(self, subjects: Ints) -> tuple[Edges, Ints]:
        """Return all the facts with these subjects, and the subjects whose facts are unknown."""
        if self.whole:
            return self.facts[among(distinct(subjects), self.facts.s)], subjects[:0]
        found = await self.graph.neighbourhoods(
            subjects, incoming=False, cap=MAX_FACTS_PER_SUBJECT, along=self.predicate
        )
        return found.edges, found.unknown

    async def may_hold(self, subjects: Ints, objects: Ints) -> Mask:
        """Mark the pairs that are facts, or that cannot be shown not to be."""
        facts, unknown = await self.facts_about(subjects)
        return facts.links(subjects, objects) | among(unknown, subjects)

    async def sample(
        self, count: int, seed: int, given_types: tuple[int | None, int | None], *, of_one_type: bool
    ) -> Edges:
        """Return up to `count` facts, and settle the types of subject and object.

        Given types always restrict the sample; automatic ones only with `of_one_type`.
        """
        facts = self.facts[self.facts.s != self.facts.o]
        literal = literal_ids(facts.o)
        facts = facts[literal == (2 * literal.sum() > len(facts))]
        facts = facts[random_order(seed, facts.s, facts.o)]
        if given_types == (None, None):
            facts = facts[: OVERSAMPLING * count if of_one_type else count]
        types = await types_of(self.graph, facts.nodes())
        fits = np.ones(len(facts), dtype=bool)
        settled = []
        for nodes, given in zip((facts.s, facts.o), given_types, strict=True):
            kind = main_type(types, nodes) if given is None else given
            settled.append(kind)
            if kind is not None:
                typed = among(distinct(types.s[types.o == kind]), nodes)
                if given is not None or (of_one_type and (fits & typed).mean() >= MIN_TYPED_SHARE):
                    fits &= typed
        self.subject_type, self.object_type = settled
        return facts[fits][:count]
