"""What the checks see of a graph: every predicate, labels and schema included, whole or as a sample."""

import re
from collections.abc import Collection, Container, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rudikpy.arrays import NONE, Ints, Mask, among, distinct
from rudikpy.graph.directed import direction_of, predicate_of
from rudikpy.graph.index import GraphIndex
from rudikpy.graph.types import GENERIC
from rudikpy.rdf.terms import Fact, Term, is_blank, name_of
from rudikpy.rules.shapes import gives_names

SAME = re.compile(r"(?i)same_?as|exact_?match|equivalent|replace|super[sc]ede|redirect|synonym|alias|duplicate")
_PLAIN = re.compile(r"<https?://[A-Za-z0-9./#-]*+(?<!/)>")


def rarest_classes(index: GraphIndex, type_predicate: Term) -> Ints:
    """That of each node, or -1."""
    types = index[type_predicate]
    found = np.full(index.node_count, -1)
    rows = np.flatnonzero(~among(GENERIC, index.ids[types.o]))
    rows = rows[np.argsort(-types.inverse.extents(types.o[rows])[1], kind="stable")]
    found[types.s[rows]] = types.o[rows]
    return found


@dataclass(frozen=True)
class GraphProfile:
    index: GraphIndex
    predicates: Sequence[Term]
    """Those that are to be checked. The index may have more, as context."""
    sizes: Mapping[Term, int]
    listed: Collection[Term]
    """Those of which the index has every fact."""
    type_predicate: Term
    is_whole: bool
    """Whether the index has every fact of the source."""
    schema: Sequence[Fact] = ()
    """Facts from `--schema`."""
    read: Container[Term] | None = None
    """In an extract, the entities of which it has every fact."""

    @cached_property
    def is_read(self) -> Mask:
        """Marks the nodes of which it is known what they lack."""
        if self.read is None:
            return np.ones(self.index.node_count, dtype=bool)
        return np.fromiter(map(self.read.__contains__, self.terms), dtype=bool, count=len(self.terms))

    @cached_property
    def terms(self) -> list[Term]:
        """By node code."""
        return self.index.terms(np.arange(len(self.index.ids)))

    @cached_property
    def described(self) -> Mask:
        """Marks the nodes that are the subject of some fact."""
        subjects = np.concatenate([NONE, *(self.index[p].subjects for p in self.index.predicates)])
        return np.bincount(subjects, minlength=self.index.node_count) > 0

    @cached_property
    def blank(self) -> Mask:
        found = np.zeros(len(self.terms), dtype=bool)
        others = np.flatnonzero(~self.plain & ~self.index.literal)
        found[others] = [is_blank(self.terms[code]) for code in others.tolist()]
        return found

    @cached_property
    def plain(self) -> Mask:
        """Marks the web addresses with nothing odd in them, which most are, and which need no closer look."""
        return np.fromiter(map(bool, map(_PLAIN.fullmatch, self.terms)), dtype=bool, count=len(self.terms))

    @cached_property
    def class_of(self) -> Ints:
        return rarest_classes(self.index, self.type_predicate)

    @cached_property
    def twin_of(self) -> Ints:
        """A number that nodes share if the graph says that they are one thing, or that one replaces the other."""
        from scipy import sparse

        links = [self.index[p] for p in self.index.predicates if SAME.search(name_of(p))]
        s, o = (np.concatenate([NONE, *(getattr(link, end) for link in links)]) for end in "so")
        inside = self.described[o]
        matrix = sparse.csr_array((np.ones(inside.sum()), (s[inside], o[inside])), (self.index.node_count,) * 2)
        return np.asarray(sparse.csgraph.connected_components(matrix, directed=False)[1], dtype=np.int64)

    @cached_property
    def deprecated(self) -> Mask:
        """Marks the nodes that are only kept so that old links still lead somewhere."""
        found = np.zeros(self.index.node_count, dtype=bool)
        for predicate in (p for p in self.index.predicates if name_of(p).lower() in ("deprecated", "obsolete")):
            facts = self.index[predicate]
            found[facts.s] = [term.lower().startswith(('"true"', '"1"')) for term in self.index.terms(facts.o)]
        return found

    @cached_property
    def naming(self) -> list[Term]:
        """The predicates that give an entity its name."""
        return [p for p in self.index.predicates if gives_names(p) and self.has_values(p)]

    @cached_property
    def introduced(self) -> Mask:
        """Marks the nodes that have a class or a name."""
        found: Mask = self.class_of >= 0
        for predicate in self.naming:
            found[self.index[predicate].subjects] = True
        return found

    def has_values(self, predicate: Term) -> bool:
        objects = self.index[predicate].o
        return 2 * int(self.index.literal[objects].sum()) > len(objects)

    def is_single(self, predicate: Term, share: float) -> bool:
        """Whether that share of its subjects have only one object."""
        facts = self.index[predicate]
        return bool(len(facts) and 1 - facts.share_with_several() >= share)

    def facts(self, predicate: Term, rows: Ints | Mask | Sequence[int] | slice = slice(None)) -> list[Fact]:
        relation = self.index[predicate]
        pairs = zip(relation.s[rows].tolist(), relation.o[rows].tolist(), strict=True)
        return [(self.terms[s], predicate, self.terms[o]) for s, o in pairs]

    def facts_of(self, node: int, predicates: Iterable[Term]) -> list[Fact]:
        extents = ((p, *self.index[p].extents(np.array([node]))) for p in predicates)
        return [fact for p, (start,), (count,) in extents for fact in self.facts(p, slice(start, start + count))]

    def fact_along(self, here: int, directed: int, there: int) -> Fact:
        return self._fact(self.terms[here], directed, self.terms[there])

    def facts_on(self, edges: Ints) -> list[Fact]:
        """Those on some edges of the adjacency. It reads their terms alone, and not those of the whole graph."""
        origins = self.index.terms(self.index.adjacency.origin[edges])
        nodes = self.index.terms(self.index.adjacency.node[edges])
        return list(map(self._fact, origins, self.index.adjacency.directed[edges].tolist(), nodes))

    def _fact(self, one: Term, directed: int, other: Term) -> Fact:
        predicate = self.index.predicates[predicate_of(directed)]
        return (other, predicate, one) if direction_of(directed) else (one, predicate, other)

    def objects(self, predicate: Term) -> Ints:
        return distinct(self.index[predicate].o)
