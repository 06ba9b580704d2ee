"""The rules for untyped links with their counts, and what they say of each relation that a link may stand for."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from rudikpy.arrays import Floats, Ints, Mask, Singles, among, distinct, hash_rows, locate, pack, unpack
from rudikpy.context import RunContext
from rudikpy.graph.directed import direction_of, forwards, inverse, predicate_of
from rudikpy.mining.untyped.bodies import SHAPES, LinkBodies
from rudikpy.rules.measures import Measures, amie_measures
from rudikpy.rules.model import Rule

PRIOR_WRONG_LINKS = 2
CELLS_PER_BLOCK = 50_000
MAX_PAIRS_PER_BLOCK = 1000
CONFIDENCE_FLOOR = 0.01  # Added before the logarithm is taken.
FLOOR_AMONG_ALL = 0.001


class LinkOptions(NamedTuple):
    """By pair and option. An option is a relation in one of the two directions."""

    features: Singles
    body: Ints
    """That of its most confident rule, or -1."""


class LinkRules:
    """Pair `i` is looked at both ways round: as row `2i`, and turned as row `2i + 1`."""

    def __init__(self, bodies: LinkBodies, run: RunContext) -> None:
        self._bodies = bodies
        pair, directed = bodies.joining
        self.stated = bodies.stated
        """The pairs that a fact joins too."""
        self.unstated = np.setdiff1d(np.arange(len(bodies.pairs)), self.stated)
        self._relations = distinct(predicate_of(directed))
        cells = pack(pair, direction_of(directed), 2), locate(self._relations, predicate_of(directed))
        self._facts = _marks(*cells, (2 * len(bodies.pairs), len(self._relations)))
        row, found = bodies.holding(*self._ends(rows := _both_ways(self.stated)))
        self._keys, first, body = np.unique(_keys(found), return_index=True, return_inverse=True)
        self._numbers = found[first]
        holds = _marks(row, body, (len(rows), len(first)))
        self._support = (holds.T @ self._facts[rows]).tocsr()
        self._with_a_fact = holds.sum(axis=0)
        self._size = self._with_a_fact.copy()
        for block in run.steps("Counting the rules", self.blocks(self.unstated)):
            self._size += np.bincount(self._holding(_both_ways(block))[1], minlength=len(first))

    def blocks(self, pairs: Ints) -> list[Ints]:
        step = min(CELLS_PER_BLOCK // (2 * len(self._relations) + 1) + 1, MAX_PAIRS_PER_BLOCK)
        return [pairs[first : first + step] for first in range(0, len(pairs), step)]

    def facts(self, pairs: Ints) -> Mask:
        """Marks the options that the graph states."""
        stated: Mask = self._facts[_both_ways(pairs)].toarray().reshape(len(pairs), -1) > 0
        return stated

    def ends(self, pair: int, option: int) -> tuple[int, int]:
        s, o = self._bodies.pairs[pair].tolist()
        return (o, s) if option >= len(self._relations) else (s, o)

    def rule(self, body: int, option: int) -> tuple[Rule, Measures]:
        """Its PCA body is its links that have any fact."""
        relation = option % len(self._relations)
        predicate = self._bodies.index.predicates[self._relations[relation]]
        support = float(self._support[body, relation])
        sizes = float(self._size[body]), float(self._with_a_fact[body])
        measures = amie_measures(support, len(self._bodies.index[predicate]), sizes[0], sizes[1])
        return self._bodies.rule(self._numbers[body], predicate), measures | {"mined": True}

    def options(self, pairs: Ints) -> LinkOptions:
        """Every count leaves the pair's own facts out."""
        rows = _both_ways(pairs)
        relations = len(self._relations)
        row, body = self._holding(rows)
        shape = self._numbers[body, 0]
        rules = self._support[body].tocoo()
        # From here on, there is an entry for each row and each rule that fires for it.
        fired = row[rules.row]
        its_body = body[rules.row]
        cell = pack(row[rules.row], rules.col, relations)
        support = rules.data - self._facts[rows].toarray().ravel()[cell]
        is_stated = among(self.stated, pairs)[fired // 2]
        confidence = support / (self._with_a_fact[its_body] - is_stated + PRIOR_WRONG_LINKS)
        size = len(rows) * relations
        by_shape = pack(cell, shape[rules.row], len(SHAPES))
        most = _highest(by_shape, confidence, size * len(SHAPES)).reshape(size, -1)
        total = np.bincount(by_shape, confidence, most.size).reshape(len(rows), relations, -1)
        held = np.bincount(pack(row, shape, len(SHAPES)), minlength=len(rows) * len(SHAPES)).reshape(len(rows), 1, -1)
        highest = most.max(axis=1)
        mean = (total / (held + 1)).reshape(size, -1)
        among_all = _highest(cell, support / (self._size[its_body] - 1 + PRIOR_WRONG_LINKS), size)
        columns = [
            *(np.log(CONFIDENCE_FLOOR + own) for own in (highest, most, mean)),
            np.log(FLOOR_AMONG_ALL + among_all),
        ]
        features = np.column_stack([*columns, *self._cardinalities(rows)]).astype(np.float32)
        best = np.full(size, -1)
        is_best = (confidence == highest[cell]) & (support > 0)
        best[cell[is_best]] = its_body[is_best]
        return LinkOptions(features.reshape(len(pairs), 2 * relations, -1), best.reshape(len(pairs), -1))

    def _cardinalities(self, rows: Ints) -> list[Floats]:
        """What other facts of each relation the two ends have."""
        a, b = (np.repeat(end, len(self._relations)) for end in self._ends(rows))
        directed = np.tile(forwards(self._relations), len(rows))
        counts = self._bodies.others(a, directed, b), self._bodies.others(b, inverse(directed), a)
        return [part for count in counts for part in (np.log1p(count), count == 0, count == 1)]

    def _ends(self, rows: Ints) -> tuple[Ints, Ints]:
        pair, turned = unpack(rows, 2)
        return self._bodies.pairs[pair, turned], self._bodies.pairs[pair, 1 - turned]

    def _holding(self, rows: Ints) -> tuple[Ints, Ints]:
        """Return the bodies that hold and that some fact bears out: which of the rows each is for, and its number."""
        row, found = self._bodies.holding(*self._ends(rows))
        body = locate(self._keys, _keys(found))
        return row[body >= 0], body[body >= 0]


def _both_ways(pairs: Ints) -> Ints:
    return (2 * pairs[:, None] + np.arange(2)).ravel()


def _keys(bodies: Ints) -> Ints:
    return hash_rows(0, *bodies.T).view(np.int64)


def _marks(rows: Ints, columns: Ints, shape: tuple[int, int]) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape)


def _highest(group: Ints, values: Floats, size: int) -> Floats:
    found = np.zeros(size)
    np.maximum.at(found, group, values)
    return found
