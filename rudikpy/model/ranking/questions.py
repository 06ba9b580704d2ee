"""Triples as questions, (node, directed predicate, ?), and the answers that are already known."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from rudikpy.arrays import Floats, Ints, distinct, ints
from rudikpy.graph.directed import forwards, inverse
from rudikpy.graph.ids import term_ids
from rudikpy.graph.index import GraphIndex
from rudikpy.rdf.terms import Fact


class Questions(NamedTuple):
    """Each triple twice: first all that ask for the object, then all that ask for the subject."""

    directed: Ints
    """Negative if the training graph lacks the predicate."""
    node: Ints
    answer: Ints

    @classmethod
    def of(cls, index: GraphIndex, triples: Sequence[Fact]) -> "Questions":
        number = {predicate: place for place, predicate in enumerate(index.predicates)}
        directed = forwards(ints(number.get(p, -1) for _, p, _ in triples))
        s, o = (index.codes(term_ids(triple[end] for triple in triples)) for end in (0, 2))
        return cls(np.concatenate((directed, inverse(directed))), np.concatenate((s, o)), np.concatenate((o, s)))


class Ranking(NamedTuple):
    """Candidates, sorted by the `pair_keys` of node and answer."""

    keys: Ints
    scores: Floats
    rule: Ints
    """The number of the best rule for each, or -1."""


def known_answers(index: GraphIndex, directed: int, splits: Iterable[Questions]) -> Ints:
    """The sorted `pair_keys` of node and answer, in the training graph and the splits."""
    asked = (index.pair_keys(split.node, split.answer)[split.directed == directed] for split in splits)
    return distinct(index.along(directed).keys, *asked)
