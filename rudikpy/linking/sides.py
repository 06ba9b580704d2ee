"""One of two graphs, as linking sees it: entities of some kinds, their links to each other, and their literals."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from rudikpy.arrays import NONE, Ints, Mask, distinct, groups
from rudikpy.graph.adjacency import Adjacency
from rudikpy.graph.directed import forwards
from rudikpy.profile.roles import GraphProfile
from rudikpy.rdf.prefixes import WELL_KNOWN
from rudikpy.rdf.terms import Term, iri

SAME_AS = iri(WELL_KNOWN["owl"] + "sameAs")


class Triples(NamedTuple):
    """Node codes, and predicates by their place in the index."""

    s: Ints
    p: Ints
    o: Ints


class GraphSide:
    def __init__(self, profile: GraphProfile) -> None:
        self.profile = profile
        self.index = index = profile.index
        self.size = index.node_count
        self.types = index[profile.type_predicate]
        facts = self._facts((profile.type_predicate, SAME_AS))
        is_value = index.literal[facts.o]
        order = np.flatnonzero(is_value)[np.argsort(facts.s[is_value], kind="stable")]
        self.literals = Triples(*(column[order] for column in facts))
        """Sorted by subject."""
        s, p, o = (column[~is_value & (facts.s != facts.o)] for column in facts)
        self.edges = Adjacency(s, forwards(p), o, self.size, forwards(len(index.predicates)))
        self.linkable: Mask = np.bincount(np.concatenate((s, o, self.literals.s)), minlength=self.size) > 0
        """Blank nodes have no name to link, and classes and predicates are aligned instead."""
        schema = distinct(self.types.o, np.array([index.code(p) for p in index.predicates], dtype=np.int64))
        self.linkable[schema[schema >= 0]] = False
        self.linkable[: len(profile.blank)] &= ~profile.blank
        self.entities = int(self.linkable.sum())

    def _facts(self, apart_from: tuple[Term, ...]) -> Triples:
        index = self.index
        own = [(n, index[p]) for n, p in enumerate(index.predicates) if p not in apart_from]
        parts = ((facts.s, np.full(len(facts), number), facts.o) for number, facts in own)
        return Triples(*map(np.concatenate, zip((NONE, NONE, NONE), *parts, strict=True)))

    @cached_property
    def kind(self) -> Ints:
        """A number for each node's class. Without one, the commonest of its predicates stands in."""
        usual = np.zeros(self.size, dtype=np.int64)
        nodes = np.concatenate((self.edges.origin[self.edges.opens_cell], self.literals.s))
        directed = np.concatenate((self.edges.directed[self.edges.opens_cell], forwards(self.literals.p)))
        order = np.lexsort((directed, np.bincount(directed)[directed]))
        usual[nodes[order]] = directed[order]
        classes = self.profile.class_of
        return groups(np.where(classes >= 0, classes, self.size + usual))[1]

    @cached_property
    def kind_sizes(self) -> Ints:
        return np.maximum(np.bincount(self.kind[self.linkable], minlength=int(self.kind.max()) + 1), 1)
