"""Why the model believes or doubts a triple, as a sentence and the facts that a person can check it by."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from rudikpy.arrays import Ints, Mask
from rudikpy.evidence.finding import MODEL, Evidence
from rudikpy.graph.directed import direction_of, inverse
from rudikpy.graph.index import GraphIndex
from rudikpy.model.cases import Cases
from rudikpy.model.features import COLUMNS
from rudikpy.rdf.terms import Term, name_of

if TYPE_CHECKING:
    from rudikpy.model.plausibility import PlausibilityModel

SHOWN_FACTS_PER_END = 3
MAX_CONSIDERED_FACTS = 5000

_Edge: TypeAlias = tuple[int, int, int]
"""A node, a directed predicate, and the node that it leads to."""

# Each reason against a triple and for it, with how the names of its columns start.
_REASONS = (
    (
        "Its ends are not connected in the way that those of other {} links are.",
        "Its ends are connected in the way that those of other {} links are.",
        ("one_", "two_", "three_", "rules_for"),
    ),
    (
        "Its subject is unlike the other subjects of {}.",
        "Its subject is like the other subjects of {}.",
        ("subject side",),
    ),
    ("Its object is unlike the other objects of {}.", "Its object is like the other objects of {}.", ("object side",)),
    (
        "Its subject has little in common with the others that have this {}.",
        "Its subject has much in common with the others that have this {}.",
        ("subject object",),
    ),
    (
        "Its object has little in common with this subject's other {} links.",
        "Its object has much in common with this subject's other {} links.",
        ("object object",),
    ),
    (
        "Its ends have an unusual number of {} links.",
        "Its ends have room for another {} link.",
        ("cardinality", "subject others", "object others", "rules_against"),
    ),
    (
        "The values of its ends lie further apart, or closer, than is usual for {}.",
        "The values of its ends lie as far apart as is usual for {}.",
        ("differences",),
    ),
)
_GROUPING = np.array([[name.startswith(starts) for *_, starts in _REASONS] for name in COLUMNS])


def reasons(model: "PlausibilityModel", predicate: Term, cases: Cases, kinds: Ints, true: Mask) -> Iterator[Evidence]:
    """`kinds` says which kind of corruption each triple is most like, and `true` which side the reason is for."""
    weights = model.contributions(predicate, cases, kinds) @ _GROUPING
    strongest = np.where(true, weights.argmin(axis=1), weights.argmax(axis=1))
    index = model.known.index
    head = model.known.head(predicate)
    name = name_of(predicate)
    contexts = [
        [*(_path(index, s, o) if side else ()), *_edges_of(index, s, head, o), *_edges_of(index, o, inverse(head), s)]
        for s, o, side in zip(cases.s.tolist(), cases.o.tolist(), true.tolist(), strict=True)
    ]
    nodes = list({node for context in contexts for edge in context for node in edge[::2]})
    term = dict(zip(nodes, index.terms(nodes), strict=True))
    for context, reason, side in zip(contexts, strongest.tolist(), true.tolist(), strict=True):
        atoms = (index.atom(term[here], directed, term[there]) for here, directed, there in context)
        sentence = _REASONS[reason][1] if side else _REASONS[reason][0]
        yield Evidence(MODEL, tuple(dict.fromkeys((a.s, a.p, a.o) for a in atoms)), reason=sentence.format(name))


def reason_by_names(predicate: Term, true: bool) -> Evidence:
    fit = "go together as" if true else "do not go together as"
    sentence = f"The names of its ends and their neighbours {fit} those of other {name_of(predicate)} links do."
    return Evidence(MODEL, (), reason=sentence)


def _path(index: GraphIndex, s: int, o: int) -> Iterator[_Edge]:
    """The two steps between the ends that lead through the least connected node."""
    for _, first, second, middle in index.adjacency.bridges(np.array([s]), np.array([o])):
        if len(middle):
            best = int(index.adjacency.degree[middle].argmin())
            yield from ((s, int(first[best]), int(middle[best])), (int(middle[best]), int(second[best]), o))


def _edges_of(index: GraphIndex, node: int, head: int, other: int) -> Iterator[_Edge]:
    """What else links it to the other end, then a few of its like links, then a fact of each other predicate."""
    edges = index.adjacency
    edge = edges.starts[node] + np.arange(min(edges.degree[node], MAX_CONSIDERED_FACTS))
    edge = edge[(edges.directed[edge] != head) | (edges.node[edge] != other)]
    step = edges.directed[edge]
    there = edges.node[edge]
    alike = (step == head) & (np.cumsum(step == head) < SHOWN_FACTS_PER_END)
    order = np.lexsort((index.literal[there], direction_of(step), ~edges.opens_cell[edge], ~alike, there != other))
    return ((node, int(step[row]), int(there[row])) for row in order[:SHOWN_FACTS_PER_END])
