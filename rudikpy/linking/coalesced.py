"""Two graphs over one set of nodes: linked entities share a code, and so do literals with one plain text."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np

from rudikpy.arrays import NONE, Floats, Ints, Mask, among, distinct, first_rows, locate, pack, spans, unpack
from rudikpy.graph.adjacency import Adjacency
from rudikpy.graph.directed import direction_of, forwards
from rudikpy.linking.attributes import IRI_NAME
from rudikpy.linking.linker import MIN_LEARNING_CHANCE, Linker
from rudikpy.linking.pairs import LEFT, RIGHT
from rudikpy.rdf.terms import Fact
from rudikpy.rules.measures import pca_by_subject

Path: TypeAlias = tuple[int, ...]
"""Directed predicates of one graph."""

MAX_WALKS = 5_000_000  # Past it, a path is too loose to mean any predicate.


class PathPairs(NamedTuple):
    """The distinct pairs that a path connects, sorted."""

    s: Ints
    o: Ints
    keys: Ints
    walks: Sequence[Ints]
    """The nodes of one walk for each pair, in its own graph's codes."""


class Coalesced:
    def __init__(self, linker: Linker) -> None:
        self.sides = linker.sides
        self.texts = linker.texts
        left, right = self.sides
        ends = zip(linker.attributes, linker.values.aligned.ends, strict=True)
        paths = zip(*([own.paths[n] for n in end.tolist()] for own, end in ends), strict=True)
        self.compared: list[tuple[Path, ...]] = [pair for pair in paths if (IRI_NAME,) not in pair]
        """Pairs of paths to values that linking found to agree, also where they are spelt differently."""
        links, chances = linker.found(MIN_LEARNING_CHANCE)
        self.first_literal = left.size + right.size
        self.size = self.first_literal + len(self.texts.texts)
        self.codes = [np.arange(left.size), left.size + np.arange(right.size)]
        """For each graph's nodes. A linked entity has the code that it has in the left graph."""
        # The surest link is written last.
        self.codes[RIGHT][links.right[::-1]] = links.left[::-1]
        self.codes[LEFT][links.left[::-1]] = self.codes[RIGHT][links.right[::-1]]
        for codes, side, attributes in zip(self.codes, self.sides, linker.attributes, strict=True):
            filled = attributes.own_texts > 0
            codes[side.literals.o[filled]] = self.first_literal + attributes.own_texts[filled]
        self.chance: Floats = (np.arange(self.size) > self.first_literal).astype(np.float64)
        """That a node is the same in both graphs."""
        np.maximum.at(self.chance, self.codes[LEFT][links.left], chances)
        self.is_common: Mask = self.chance > 0
        self._extensions: dict[tuple[int, Path], PathPairs] = {}

    @cached_property
    def edges(self) -> list[Adjacency]:
        """Each graph's links and literals."""
        found = []
        for codes, side in zip(self.codes, self.sides, strict=True):
            own = side.edges
            rows = np.flatnonzero(direction_of(own.directed) == 0)
            s = np.concatenate((own.origin[rows], side.literals.s))
            o = np.concatenate((own.node[rows], side.literals.o))
            directed = np.concatenate((own.directed[rows], forwards(side.literals.p)))
            found.append(Adjacency(codes[s], directed, codes[o], self.size, own.directed_count))
        return found

    def extension(self, side: int, path: Path) -> PathPairs:
        if (side, path) not in self._extensions:
            first, *others = map(self.sides[side].index.along, path)
            walks = [first.s, first.o]
            for step in others:
                starts, counts = step.extents(walks[-1])
                walk, place = spans(starts, counts) if counts.sum() <= MAX_WALKS else (NONE, NONE)
                walks = [*(nodes[walk] for nodes in walks), step.o[place]]
            s = self.codes[side][walks[0]]
            o = self.codes[side][walks[-1]]
            rows = np.flatnonzero(self.is_common[s] & self.is_common[o] & (s != o))
            rows = rows[first_rows(pack(s[rows], o[rows], self.size))]
            keys = pack(s[rows], o[rows], self.size)
            self._extensions[side, path] = PathPairs(*unpack(keys, self.size), keys, [nodes[rows] for nodes in walks])
        return self._extensions[side, path]

    def facts(self, side: int, path: Path, row: int) -> list[Fact]:
        """Those behind one pair of an extension."""
        nodes = [int(own[row]) for own in self.extension(side, path).walks]
        return [self.sides[side].profile.fact_along(*step) for step in zip(nodes, path, nodes[1:], strict=False)]


def shared_rows(one: PathPairs, other: PathPairs) -> Mask:
    """Mark the first one's pairs that the other has too."""
    return locate(other.keys, one.keys) >= 0


def judged_rows(body: PathPairs, head: PathPairs) -> Mask:
    """Mark the body's pairs on which the head has a say, by the partial completeness assumption."""
    subjects = distinct(head.s)
    objects = distinct(head.o)
    return among(subjects, body.s) if pca_by_subject(len(subjects), len(objects)) else among(objects, body.o)
