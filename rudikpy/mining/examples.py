"""The pairs that rules are mined from, and the sampling of true ones."""

from dataclasses import dataclass

import numpy as np

from rudikpy.arrays import Ints, Mask, among, distinct, shuffled
from rudikpy.errors import CutAnswerError
from rudikpy.graph.edges import Edges
from rudikpy.graph.ids import literal_ids, term_id
from rudikpy.graph.reader import Graph
from rudikpy.mining.types import main_type, types_of
from rudikpy.rdf.terms import Term

# A larger predicate is sampled by the server, so that memory and time follow the examples.
LISTED_UP_TO = 20_000
LONGEST_LIST = 5_000
# Below this share of the facts, an automatic type would leave too much of the predicate out.
LEAST_TYPED_SHARE = 0.25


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

    def count(self, truth: bool) -> int:
        return self.true_count if truth else len(self) - self.true_count


class Target:
    """A predicate to be mined, with as many of its facts as can be afforded."""

    def __init__(self, graph: Graph, predicate: Term, facts: Edges, size: int, *, whole: bool) -> None:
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
        enough = max(LISTED_UP_TO, 4 * examples)
        try:
            size = await graph.catalogue.size(predicate)
        except CutAnswerError:
            size = enough + 1
        if size <= enough:
            facts = await graph.facts(predicate)
            return cls(graph, predicate, facts, len(facts), whole=True)
        return cls(graph, predicate, await graph.some_facts(predicate, enough // 2, seed), size, whole=False)

    async def facts_about(self, subjects: Ints) -> tuple[Edges, Ints]:
        """Return all the facts with these subjects, and the subjects whose facts are unknown."""
        if self.whole:
            return self.facts[among(distinct(subjects), self.facts.s)], subjects[:0]
        found = await self.graph.neighbourhoods(subjects, incoming=False, cap=LONGEST_LIST, predicate=self.predicate)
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
        facts = facts[shuffled(seed, facts.s, facts.o)]
        if given_types == (None, None):
            facts = facts[: 4 * count if of_one_type else count]
        types = await types_of(self.graph, facts.nodes())
        fits = np.ones(len(facts), dtype=bool)
        settled = []
        for nodes, given in zip((facts.s, facts.o), given_types, strict=True):
            kind = main_type(types, nodes, LEAST_TYPED_SHARE) if given is None else given
            settled.append(kind)
            if kind is not None:
                typed = among(distinct(types.s[types.o == kind]), nodes)
                if given is not None or (of_one_type and (fits & typed).mean() >= LEAST_TYPED_SHARE):
                    fits &= typed
        self.subject_type, self.object_type = settled
        return facts[fits][:count]
