"""ROSA rules with constants: between classes, between values, and between predicates under a condition."""

from collections.abc import Iterable, Iterator
from itertools import combinations

import numpy as np
from scipy import sparse

from rudikpy.arrays import Ints, Mask, groups
from rudikpy.graph.directed import direction_of, forwards
from rudikpy.linking.coalesced import Coalesced, judged_rows, shared_rows
from rudikpy.linking.correspondences import MIN_IMPLYING_CONFIDENCE, Correspondence, Item, PathPattern, confidence
from rudikpy.linking.pairs import LEFT, RIGHT

MIN_SUPPORT = 5
MAX_ITEMS = 2000  # The commonest come first.
MIN_CONFIDENCE = 0.8
MIN_LIFT = 2
MIN_CONFIDENCE_GAIN = 0.2
MAX_PAIRED_VALUES = 6
MIN_HEAD_COVERAGE = 0.3


class _Items:
    """Which linked entities of one graph have which classes and values."""

    def __init__(self, graphs: Coalesced, number: int) -> None:
        side = graphs.sides[number]
        codes = graphs.codes[number]
        edges = side.edges
        typing = forwards(side.index.predicates.index(side.profile.type_predicate)) if len(side.types) else -1
        out = direction_of(edges.directed) == 0
        s = codes[np.concatenate((edges.origin[out], side.literals.s, side.types.s))]
        directed = np.concatenate((edges.directed[out], forwards(side.literals.p), np.full(len(side.types), typing)))
        o = np.concatenate((edges.node[out], side.literals.o, side.types.o))
        rows = np.flatnonzero(graphs.is_common[s] & (graphs.is_common[codes[o]] | ~side.index.literal[o]))
        s = s[rows]
        directed = directed[rows]
        o = o[rows]
        first, item = groups(directed, codes[o])
        sizes = np.bincount(item)
        common = np.argsort(-sizes, kind="stable")[: min(MAX_ITEMS, int((sizes >= MIN_SUPPORT).sum()))]
        self.has = _incidence(s, item, (graphs.first_literal, len(sizes)))[:, common]
        self.has_predicate = _incidence(s, directed, (graphs.first_literal, edges.directed_count))
        self.directed = directed[first[common]]
        self._nodes = o[first[common]]
        self.shared = codes[self._nodes]
        self.is_class: Mask = self.directed == typing
        self.sizes: Ints = self.has.sum(axis=0).astype(np.int64)

    def item(self, number: int) -> Item:
        return int(self.directed[number]), int(self._nodes[number])

    def members(self, number: int) -> Ints:
        return np.asarray(self.has.indices[self.has.indptr[number] : self.has.indptr[number + 1]], dtype=np.int64)


def _incidence(rows: Ints, columns: Ints, shape: tuple[int, int]) -> sparse.csc_array:
    found = sparse.csc_array((np.ones(len(rows), dtype=np.float32), (rows, columns)), shape)
    found.data[:] = 1
    return found


class ValueAlignment:
    def __init__(self, graphs: Coalesced) -> None:
        self._graphs = graphs
        self._items = left, right = _Items(graphs, LEFT), _Items(graphs, RIGHT)
        together = (left.has.T @ right.has).toarray()
        self._together = together, together.T
        self._confidence = [
            self._together[side] / ((own.has.T @ other.has_predicate[:, other.directed]).toarray() + 1)
            for side, (own, other) in enumerate(((left, right), (right, left)))
        ]

    def of_one_value(self) -> list[Correspondence]:
        """Each class or value with the narrowest one that it implies. That a value implies itself says nothing."""
        pairs = set[tuple[int, int]]()
        for side, (own, other) in enumerate((self._items, self._items[::-1])):
            classes = own.is_class[:, None] & other.is_class
            # How often the head holds of any entity with the body's predicate, whatever its value.
            having = own.has_predicate[:, own.directed].T
            usual = (having @ other.has).toarray() / ((having @ other.has_predicate[:, other.directed]).toarray() + 1)
            sure = self._confidence[side]
            together = self._together[side]
            is_same = (own.shared[:, None] == other.shared).any(axis=1)[:, None] | np.isin(other.shared, own.shared)
            telling = (
                (sure >= np.maximum(MIN_CONFIDENCE, MIN_LIFT * usual).clip(max=0.95))
                & (usual < MIN_CONFIDENCE)
                & ~is_same
            )
            holds = (together >= MIN_SUPPORT) & np.where(
                classes, sure >= MIN_IMPLYING_CONFIDENCE, telling & (together >= MIN_HEAD_COVERAGE * other.sizes)
            )
            for body in np.flatnonzero(holds.any(axis=1)).tolist():
                for sort in (other.is_class, ~other.is_class):
                    if len(heads := np.flatnonzero(holds[body] & sort)):
                        head = int(heads[np.argmax(together[body, heads] / other.sizes[heads])])
                        pairs.add((body, head) if side == LEFT else (head, body))
        left, right = self._items
        return [
            Correspondence(
                (PathPattern(items=[left.item(one)]), PathPattern(items=[right.item(other)])),
                int(self._together[LEFT][one, other]),
                (float(self._confidence[LEFT][one, other]), float(self._confidence[RIGHT][other, one])),
            )
            for one, other in sorted(pairs)
        ]

    def of_two_values(self) -> Iterator[Correspondence]:
        """Two values that imply one which neither implies alone, as a class and a gender imply "actress"."""
        for side, (own, other) in enumerate((self._items, self._items[::-1])):
            covers = self._together[side] >= np.maximum(MIN_HEAD_COVERAGE * other.sizes, 2 * MIN_SUPPORT)
            is_open = ~(covers & (self._confidence[side] >= MIN_CONFIDENCE)).any(axis=0) & ~np.isin(
                other.shared, own.shared
            )
            for head in np.flatnonzero(is_open & (covers.sum(axis=0) > 1)).tolist():
                bodies = np.flatnonzero(covers[:, head])
                bodies = bodies[np.argsort(-self._confidence[side][bodies, head], kind="stable")[:MAX_PAIRED_VALUES]]
                found = (self._conjunction(side, pair, head) for pair in combinations(bodies.tolist(), 2))
                sure = (
                    own
                    for own in found
                    if own.confidences[side] >= MIN_CONFIDENCE and own.confidences[1 - side] >= MIN_HEAD_COVERAGE
                )
                sure = (
                    own
                    for own in sure
                    if own.confidences[side] >= self._confidence[side][bodies[0], head] + MIN_CONFIDENCE_GAIN
                )
                yield from sorted(sure, key=lambda own: -own.support)[:1]

    def _conjunction(self, side: int, body: tuple[int, int], head: int) -> Correspondence:
        own = self._items[side]
        other = self._items[1 - side]
        both = np.intersect1d(own.members(body[0]), own.members(body[1]), assume_unique=True)
        support = len(np.intersect1d(both, other.members(head), assume_unique=True))
        judged = np.isin(both, other.has_predicate[:, [other.directed[head]]].indices).sum()
        patterns = [PathPattern(items=[*map(own.item, body)]), PathPattern(items=[other.item(head)])]
        confidences = [confidence(support, judged), confidence(support, other.sizes[head])]
        way = 1 if side == LEFT else -1
        return Correspondence(patterns[::way], support, confidences[::way])

    def under_conditions(self, loose: Iterable[Correspondence]) -> Iterator[Correspondence]:
        """Predicates of which one implies the other only for subjects with some value."""
        for found in (own for own in loose if own.support >= 2 * MIN_SUPPORT):
            for side in (
                side
                for side in (LEFT, RIGHT)
                if found.confidences[side] < MIN_CONFIDENCE and len(self._items[side].sizes)
            ):
                body, head = (self._graphs.extension(n, found.patterns[n].path) for n in (side, 1 - side))
                items = self._items[side]
                size = self._graphs.first_literal
                counts = (
                    np.bincount(body.s[rows], minlength=size)
                    for rows in (shared_rows(body, head), judged_rows(body, head))
                )
                support, judged = (own[:size] @ items.has for own in counts)
                # The condition must account for most of the agreement, and be about something else.
                sure = (
                    (support >= MIN_CONFIDENCE * found.support)
                    * (items.directed != found.patterns[side].path[0])
                    * support
                    / (judged + 1)
                )
                if sure[best := int(np.argmax(sure))] >= max(
                    MIN_CONFIDENCE, found.confidences[side] + MIN_CONFIDENCE_GAIN
                ):
                    patterns = list(found.patterns)
                    confidences = list(found.confidences)
                    patterns[side] = patterns[side]._replace(items=[items.item(best)])
                    confidences[side] = float(sure[best])
                    confidences[1 - side] *= float(support[best]) / found.support
                    yield Correspondence(patterns, int(support[best]), confidences)
