"""What a dependency means: who an entity's peers are, and whether they outvote its value."""

import math
from functools import cached_property

import numpy as np

from rudikpy.arrays import NONE, Floats, Ints, Mask, first_rows, groups, locate, rank_in_group, run_starts
from rudikpy.graph.evaluator.bindings import Bindings, select
from rudikpy.graph.evaluator.rule import bindings_of
from rudikpy.graph.evaluator.votes import NO_VALUE, Votes
from rudikpy.graph.index import GraphIndex
from rudikpy.rdf.terms import Fact, Term
from rudikpy.rules.measures import Measures, entity_measures
from rudikpy.rules.model import SUBJECT, Rule

NEAREST_PEERS = 6  # A point in a plane has six natural neighbours on average.
SHOWN_PEERS = 2
FULL_TURN = 360
# Hours, longitudes and headings, as a first value and a period.
_CIRCLES = ((0, 24), (-180, FULL_TURN), (0, FULL_TURN))
MIN_CIRCLE_COVERAGE = 0.95


def only_values(index: GraphIndex, predicate: Term) -> Ints:
    """By node, its object if it has just one."""
    facts = index[predicate]
    found = np.full(index.node_count, NO_VALUE)
    is_only = facts.extents(facts.s)[1] == 1
    found[facts.s[is_only]] = facts.o[is_only]
    return found


def period_of(values: Floats) -> float:
    """That of values which go all the way round a clock or a compass, and else 0."""
    low = values.min(initial=np.inf)
    high = values.max(initial=-np.inf)
    circles = (period for start, period in _CIRCLES if start <= low and high <= start + period)
    return next((period for period in circles if high - low >= MIN_CIRCLE_COVERAGE * period), 0)


class DependencyEvaluator:
    """Its arrays have an entry for each of the `entities`, which are those that the body gives one key.

    Raises `TooManyMatchesError` if the body matches past `most_rows`.
    """

    scale = 1.0
    """Where the index has every exception and a sample of the rest, how many entities each stands for."""

    def __init__(self, rule: Rule, index: GraphIndex, most_rows: float = math.inf) -> None:
        assert rule.dependency
        self.rule = rule
        self.index = index
        self._keys = rule.dependency.keys
        self.is_role = not self._keys
        self._ways = self._with_one_key(bindings_of(rule, rule.atoms, index, most_rows), rule.dependency.nearest)
        self.entities = self._ways[SUBJECT]
        values = only_values(index, rule.head.p)[self.entities]
        self._nearest = self._nearest_peers(values != NO_VALUE) if rule.dependency.nearest else None
        if self._nearest is None:
            self.groups = groups(np.zeros_like(values), *(self._ways[key] for key in self._keys))[1]
            self.votes = Votes.among(self.groups, values)
        else:
            # Each entity has a group of its own.
            self.groups = np.arange(len(values))
            members = np.vstack((self.groups, self._nearest.T))
            voted = np.where(members >= 0, values[members], NO_VALUE).ravel()
            self.votes = Votes.among(np.tile(self.groups, len(members)), voted).at(self.groups)

    def _with_one_key(self, ways: Bindings, nearest: bool) -> Bindings:
        """One way for each entity, in their order."""
        ways = select(ways, first_rows(*(ways[term] for term in (SUBJECT, *self._keys))))
        usable = np.bincount(ways[SUBJECT])[ways[SUBJECT]] == 1
        for key in self._keys if nearest else ():
            values = self.index.values(ways[key])
            usable &= values.numeric & np.isfinite(values.middle)
        return select(ways, usable)

    def _nearest_peers(self, has_value: Mask) -> Ints:
        """For each entity, the rows of the nearest others that have a value, and -1 where there are too few."""
        from scipy.spatial import KDTree

        voters = np.flatnonzero(has_value)
        if not len(voters):
            return np.full((len(has_value), NEAREST_PEERS), -1)
        axes = [self.index.values(self._ways[key]).middle for key in self._keys]
        periods = [period_of(axis) for axis in axes]
        points = np.column_stack(
            [
                axis * FULL_TURN / period % FULL_TURN if period else axis
                for axis, period in zip(axes, periods, strict=True)
            ]
        )
        tree = KDTree(points[voters], boxsize=[FULL_TURN * bool(period) for period in periods])
        found = np.append(voters, -1)[tree.query(points, NEAREST_PEERS + 1)[1]]
        is_itself = found == np.arange(len(found))[:, None]
        return np.take_along_axis(found, np.argsort(is_itself, axis=1, kind="stable")[:, :-1], axis=1)

    @property
    def judged_nodes(self) -> Ints:
        return self.entities[self.votes.judged]

    @property
    def lacking(self) -> Mask:
        """Marks the entities that have no value at all, where their peers choose one."""
        found: Mask = (self.index[self.rule.head.p].extents(self.entities)[1] == 0) & (self.votes.commonest != NO_VALUE)
        return found & ~self.index.literal[self.entities]

    def measures(self) -> Measures:
        votes = self.votes
        counts = (int(marks.sum()) for marks in (votes.right, votes.broken, votes.judged, votes.peers > 0))
        holding, broken, judged, applying = counts
        return entity_measures(holding, broken, judged, applying, len(self.index[self.rule.head.p].subjects))

    def judge(self, nodes: Ints, claimed: Ints) -> tuple[Mask, Mask]:
        """Which ids that are claimed of some nodes are what most of their peers have, and which are others."""
        rows = locate(self.entities, nodes)
        has_majority = np.append(2 * self.votes.for_commonest > self.votes.peers, False)[rows]
        agrees = np.append(self.votes.commonest, NO_VALUE)[rows] == self.index.codes(claimed)
        return has_majority & agrees, has_majority & ~agrees

    def premises(self, row: int) -> tuple[Fact, ...]:
        """The body's facts for one of the entities."""
        facts = []
        for atom in self.rule.atoms:
            ends = [self._ways[t][row] if t in self._ways else self.index.code(t) for t in atom.arguments]
            subject, target = self.index.terms(ends)
            facts.append((subject, atom.p, target))
        return tuple(facts)

    def keys_at(self, rows: Ints) -> list[Ints]:
        return [self._ways[key][rows] for key in self._keys]

    def fact(self, row: int, value: int) -> Fact:
        subject, target = self.index.terms([self.entities[row], value])
        return subject, self.rule.head.p, target

    def grounds(self, node: int) -> tuple[Fact, ...]:
        """A node's premises, then those of some peers with the value that they choose."""
        row = int(np.searchsorted(self.entities, node))
        value = self.votes.commonest[row]
        if self._nearest is None:
            peers = self._with_choice.get(int(self.groups[row]), NONE)
        else:
            peers = self._nearest[row][self._nearest[row] >= 0]
        agreeing = [peer for peer in peers.tolist() if peer != row and self.votes.stated[peer] == value][:SHOWN_PEERS]
        theirs = (fact for peer in agreeing for fact in (*self.premises(peer), self.fact(peer, value)))
        return tuple(dict.fromkeys((*self.premises(row), *theirs)))

    @cached_property
    def _with_choice(self) -> dict[int, Ints]:
        """For each group, a few members that have its commonest value."""
        rows = np.flatnonzero((self.votes.stated == self.votes.commonest) & (self.votes.stated != NO_VALUE))
        rows = rows[rank_in_group(self.groups[rows]) <= SHOWN_PEERS]
        rows = rows[np.argsort(self.groups[rows], kind="stable")]
        starts = np.flatnonzero(run_starts(self.groups[rows]))
        return dict(zip(self.groups[rows[starts]].tolist(), np.split(rows, starts[1:]), strict=False))
