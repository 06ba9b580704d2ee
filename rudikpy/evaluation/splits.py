"""A benchmark's splits as questions over the training graph."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from rudikpy.arrays import Floats, Ints, among, distinct, extents, ints, locate
from rudikpy.graph.adjacency import Adjacency
from rudikpy.graph.ids import term_ids
from rudikpy.rdf.terms import Fact
from rudikpy.rules.ruleset import Json

TIE_RULE = "a right answer ranks below every candidate that it ties with"


class Questions(NamedTuple):
    """Each triple twice: first all that ask for the object, then all that ask for the subject."""

    label: Ints
    """Negative if the training graph lacks the predicate."""
    node: Ints
    answer: Ints

    @classmethod
    def of(cls, graph: Adjacency, triples: Sequence[Fact]) -> "Questions":
        number = {predicate: place for place, predicate in enumerate(graph.predicates)}
        label = 2 * ints(number.get(p, -1) for _, p, _ in triples)
        s, o = (graph.relations.codes(term_ids(triple[end] for triple in triples)) for end in (0, 2))
        return cls(np.concatenate((label, label + 1)), np.concatenate((s, o)), np.concatenate((o, s)))


def known_answers(graph: Adjacency, label: int, splits: Iterable[Questions]) -> Ints:
    """The sorted keys, `node * width + answer`, of the training graph and the splits."""
    nodes, answers = graph.pairs_of(label)
    return distinct(
        nodes * graph.width + answers, *((s.node * graph.width + s.answer)[s.label == label] for s in splits)
    )


class Scored(NamedTuple):
    """The candidates that got a score, sorted by `node * width + answer`. All others tie for the last place."""

    keys: Ints
    scores: Floats


def ranks(graph: Adjacency, scored: Scored, nodes: Ints, answers: Ints, known: Ints) -> Ints:
    """The filtered rank of each answer: other answers that are known to be right do not count against it."""
    rivals = ~among(known, scored.keys)
    asked, scores = scored.keys[rivals] // graph.width, scored.scores[rivals]
    own = locate(scored.keys, nodes * graph.width + answers)
    found = graph.width - extents(known // graph.width, nodes)[1] + 1
    for row, (start, count) in enumerate(zip(*extents(asked, nodes), strict=True)):
        if own[row] >= 0:
            found[row] = 1 + (scores[start : start + count] >= scored.scores[own[row]]).sum()
    return found


def link_metrics(all_ranks: Ints) -> Json:
    def of(some: Ints) -> Json:
        return {"mrr": round(float((1 / some).mean()), 4)} | {
            f"hits@{k}": round(float((some <= k).mean()), 4) for k in (1, 3, 10)
        }

    objects, subjects = np.split(all_ranks, 2)
    return of(all_ranks) | {
        "objects": of(objects),
        "subjects": of(subjects),
        "questions": len(all_ranks),
        "ties": TIE_RULE,
    }
