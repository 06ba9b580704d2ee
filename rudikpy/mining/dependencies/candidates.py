"""The dependencies that are worth measuring. All keys of one head are counted together, in a pass over its subjects."""

from collections.abc import Collection, Iterator
from functools import cached_property
from itertools import product
from typing import TypeAlias

import numpy as np

from rudikpy.arrays import Floats, Ints, Mask, groups, pack, spans, unpack
from rudikpy.graph.directed import direction_of, forwards, predicate_of
from rudikpy.graph.evaluator.arithmetic import numbers_of
from rudikpy.graph.evaluator.dependency import FULL_TURN, only_values
from rudikpy.graph.evaluator.votes import NO_VALUE, Votes
from rudikpy.graph.index import GraphIndex
from rudikpy.rdf.terms import Term
from rudikpy.rdf.values import Sort
from rudikpy.rules.model import OBJECT, SUBJECT, Atom, Dependency, Rule

MIN_JUDGED = 20
MIN_NOISY_CONFIDENCE = 0.7  # Where the exceptions look like noise.
MIN_RECORD_CONFIDENCE = 0.4  # Among copies of one record.
MAX_CANDIDATES = 6  # Of each form, for one head.
MAX_LINKED_SUBJECTS = 2000  # Keys behind a link are many, so they are tried on a sample.
MIN_PLACED = 100  # With fewer, the nearest others are far away.
MAX_POSITIONS = 3
_KEY = "?key"
_LINKED = "?linked"

_Body: TypeAlias = tuple[tuple[Atom, ...], Dependency]


class CandidateDependencies:
    def __init__(self, index: GraphIndex, predicates: Collection[Term]) -> None:
        """Bodies are made of the `predicates`."""
        self._index = index
        self._predicates = [p for p in index.predicates if p in predicates]
        self._edges = edges = index.adjacency
        admitted = np.array([p in predicates for p in index.predicates], dtype=bool)
        self._admitted = admitted[predicate_of(edges.directed)] & (edges.origin != edges.node)
        self._measurements = {p: numbers for p in self._predicates if _are_measured(numbers := numbers_of(index, p))}
        # Two things have the same measurement by chance, or because one was copied.
        is_key = np.array([p not in self._measurements for p in index.predicates], dtype=bool)
        self._is_only = self._admitted & edges.fills_cell & is_key[predicate_of(edges.directed)]
        self._is_timeless = self._is_only.copy()
        self._is_timeless[self._is_only] = index.values(edges.node[self._is_only]).sort != Sort.TIME

    def of(self, head: Term) -> Iterator[Rule]:
        index = self._index
        values = only_values(index, head)
        subjects = np.flatnonzero(values != NO_VALUE)
        around = self._edges.around(subjects)[1]
        around = around[self._edges.directed[around] != forwards(index.predicates.index(head))]
        # An edge that leads to the value itself only repeats the fact.
        around = around[self._edges.node[around] != values[self._edges.origin[around]]]
        # What happened on one day has little else in common than other times.
        is_key = self._is_only if index.values(values[subjects]).ordered.all() else self._is_timeless
        bodies = [
            *self._own_keys(around[is_key[around]], values),
            *self._linked_keys(around[is_key[around]], values, subjects, is_key),
            *self._roles(around[self._admitted[around] & self._edges.opens_cell[around]], values),
            *self._places(head, subjects),
        ]
        for body, dependency in bodies:
            yield Rule("dependency", Atom(SUBJECT, head, OBJECT), body, dependency=dependency)

    def _own_keys(self, around: Ints, values: Ints) -> Iterator[_Body]:
        edges = self._edges
        for directed in _best(
            edges.directed[around], edges.node[around], values[edges.origin[around]], MIN_RECORD_CONFIDENCE
        ):
            yield (self._index.atom(SUBJECT, directed, _KEY),), Dependency((_KEY,))

    def _linked_keys(self, around: Ints, values: Ints, subjects: Ints, is_key: Mask) -> Iterator[_Body]:
        edges = self._edges
        # Codes are in the order of hashes, so the first are a fair sample.
        is_drawn = edges.origin[around] <= subjects[:MAX_LINKED_SUBJECTS].max(initial=0)
        links = around[is_drawn & ~self._index.literal[edges.node[around]]]
        properties, starts, counts = self._properties
        row, place = spans(starts[edges.node[links]], counts[edges.node[links]])
        first = links[row]
        second = properties[place]
        leads_on = is_key[second] & (edges.node[second] != edges.origin[first])
        first = first[leads_on]
        second = second[leads_on]
        paths = pack(edges.directed[first], edges.directed[second], edges.directed_count)
        best = np.array(
            _best(paths, edges.node[second], values[edges.origin[first]], MIN_NOISY_CONFIDENCE), dtype=np.int64
        )
        for link, key in zip(*(steps.tolist() for steps in unpack(best, edges.directed_count)), strict=True):
            body = self._index.atom(SUBJECT, link, _LINKED), self._index.atom(_LINKED, key, _KEY)
            yield body, Dependency((_KEY,))

    @cached_property
    def _properties(self) -> tuple[Ints, Ints, Ints]:
        """The edges that give a node its only value of a predicate, with where each node's start and their number."""
        rows = np.flatnonzero(self._is_only & (direction_of(self._edges.directed) == 0))
        counts = np.bincount(self._edges.origin[rows], minlength=self._index.node_count)
        return rows, np.cumsum(counts) - counts, counts

    def _roles(self, around: Ints, values: Ints) -> Iterator[_Body]:
        edges = self._edges
        # Either end of a link is a role. Having a literal mostly says which source a record came from.
        around = around[~self._index.literal[edges.node[around]]]
        own = values[edges.origin[around]]
        for directed in _best(edges.directed[around], np.zeros_like(around), own, MIN_NOISY_CONFIDENCE):
            yield (self._index.atom(SUBJECT, directed, _LINKED),), Dependency()

    def _places(self, head: Term, subjects: Ints) -> Iterator[_Body]:
        for across, along, is_placed in self._positions:
            if head not in (across, along) and is_placed[subjects].sum() >= MIN_PLACED:
                yield (Atom(SUBJECT, across, "?x"), Atom(SUBJECT, along, "?y")), Dependency(("?x", "?y"), nearest=True)

    @cached_property
    def _positions(self) -> list[tuple[Term, Term, Mask]]:
        """Pairs of predicates that may be a latitude and a longitude, and the nodes that have both."""
        angles = {p: own for p, own in self._measurements.items() if np.nanquantile(abs(own), 0.99) <= FULL_TURN}
        pairs = [(p, q, ~np.isnan(angles[p] + angles[q])) for p, q in product(angles, repeat=2) if p < q]
        return sorted(pairs, key=lambda pair: -pair[2].sum())[:MAX_POSITIONS]


def _are_measured(numbers: Floats) -> bool:
    known = numbers[~np.isnan(numbers)]
    return len(known) >= MIN_JUDGED and bool(np.mean(known % 1 != 0) > 0.5)


def _best(forms: Ints, keys: Ints, values: Ints, least_share: float) -> list[int]:
    """The forms of body whose keys predict the most values rightly, beyond the least share."""
    if not len(forms):
        return []
    first, form = groups(forms)
    votes = Votes.among(groups(form, keys)[1], values)
    right = np.bincount(form, votes.right)
    judged = np.bincount(form, votes.judged)
    # It takes two to outvote one.
    decisive = np.bincount(form, votes.peers > 1)
    # Without keys, all of a form are one group. A role's group is that already.
    guessed = np.bincount(form, votes.judged & Votes.among(form, values).right) * keys.any()
    is_hopeful = (decisive >= np.maximum(MIN_JUDGED, judged / 2)) & (right > guessed)
    merit = np.where(is_hopeful, right - least_share * judged, 0)
    best = np.argsort(-merit, kind="stable")[:MAX_CANDIDATES]
    return list(forms[first[best[merit[best] > 0]]].tolist())
