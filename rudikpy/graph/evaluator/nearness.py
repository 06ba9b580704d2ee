"""What it means that peers' values are close: each lies within a reach of another's."""

import math
from functools import cached_property

import numpy as np

from rudikpy.arrays import Floats, Ints, Mask, distinct, extents, first_rows, groups, join, spans
from rudikpy.graph.evaluator.arithmetic import numbers_of
from rudikpy.graph.evaluator.bindings import Bindings, select
from rudikpy.graph.evaluator.members import Members, distances
from rudikpy.graph.evaluator.rule import bindings_of
from rudikpy.graph.index import GraphIndex
from rudikpy.rdf.comparing import Values, calendar_years
from rudikpy.rdf.terms import Fact, Term, is_variable
from rudikpy.rdf.values import Sort
from rudikpy.rules.measures import Measures, entity_measures
from rudikpy.rules.model import SUBJECT, Atom, Rule
from rudikpy.rules.reach import MIN_PEERS, Reach

SHOWN_PEERS = 2


def coordinates_of(index: GraphIndex, predicate: Term, reach: Reach) -> Floats:
    """By node, its only number or year, and else NaN."""
    if reach.scale != "years":
        return numbers_of(index, predicate)
    facts = index[predicate]
    is_only = facts.extents(facts.s)[1] == 1
    found = np.full(index.node_count, np.nan)
    found[facts.s[is_only]] = _years(index.values(facts.o[is_only]))
    return found


def _years(values: Values) -> Floats:
    is_time = values.sort == Sort.TIME
    return np.where(is_time, calendar_years(np.where(is_time, values.middle, 0)), np.nan)


def on_scale(values: Floats, reach: Reach) -> Floats:
    return np.log(np.where(values > 0, values, np.nan)) if reach.scale == "times" else values


class NearnessEvaluator:
    """Its arrays have an entry for each membership of an entity in a group, sorted by group.

    Raises `TooManyMatchesError` if the body matches past `most_rows`.
    """

    def __init__(self, rule: Rule, index: GraphIndex, most_rows: float = math.inf) -> None:
        assert rule.dependency
        assert rule.reach
        self.rule = rule
        self.index = index
        self.reach = reach = rule.reach
        self.predicates = [atom.p for atom in (rule.head, rule.coordinate) if atom]
        keys = rule.dependency.keys
        self._ways = _memberships(rule, rule.links, index, most_rows)
        theirs = _memberships(rule, rule.links_as_peer, index, most_rows) if reach.peer else self._ways
        self.entities = self._ways[SUBJECT]
        self.keys = self._ways[keys[0]]
        self.stated = np.column_stack([coordinates_of(index, p, reach) for p in self.predicates])
        """By node."""
        points = on_scale(self.stated, reach)
        group = groups(*(np.concatenate((self._ways[key], theirs[key])) for key in keys))[1]
        self._members = members = Members(group[: len(self.entities)], self.entities, points[self.entities])
        others = theirs[SUBJECT]
        peers = Members(group[len(self.entities) :], others, points[others])
        self._peers = peers.at(peers.is_placed)
        self._has_peers = self._peers.count_peers(members) >= MIN_PEERS[len(self.predicates)]
        self.judged: Mask = members.is_placed & self._has_peers
        self.gaps = np.zeros(len(self.entities))
        """To the nearest peer, where it is judged."""
        self.gaps[self.judged] = self._peers.gaps_of(members.at(self.judged), reach.period)
        self.broken: Mask = self.gaps > reach.length

    @property
    def judged_nodes(self) -> Ints:
        return distinct(self.entities[self.judged])

    def measures(self) -> Measures:
        broken, judged, applying = (
            len(distinct(self.entities[m])) for m in (self.broken, self.judged, self._has_peers)
        )
        return entity_measures(judged - broken, broken, judged, applying, len(self.index[self.rule.head.p].subjects))

    @cached_property
    def radius(self) -> Floats:
        """That of each judged membership's peers, or the usual one if that is wider."""
        radii = self._peers.radii(self.reach.period)
        judged = self._members.groups[self.judged]
        found = np.zeros(len(self.entities))
        found[self.judged] = np.maximum(radii[judged], np.median(radii[distinct(judged)]) if len(judged) else 0)
        return found

    def peers_of(self, row: int) -> Ints:
        rows = spans(*extents(self._peers.groups, self._members.groups[row : row + 1]))[1]
        nodes = self._peers.entities[rows]
        return nodes[np.flatnonzero(nodes != self.entities[row])]

    def distances_of(self, row: int, values: Floats) -> Floats:
        """How far an entity would lie from each peer with other values. They are NaN if those have no place."""
        theirs, ours = (on_scale(own, self.reach) for own in (self.stated[self.peers_of(row)], values))
        return distances(theirs, ours, self.reach.period)

    def judge(self, nodes: Ints, claimed: Values) -> tuple[Mask, Mask]:
        """It bears out no value that is claimed of some nodes, since many are close. It does refute far ones."""
        is_time = self.reach.scale == "years"
        numbers = _years(claimed) if is_time else np.where(claimed.numeric, claimed.middle, np.nan)
        rows = np.flatnonzero(self._has_peers)
        rows = rows[np.argsort(self.entities[rows])]
        claims, places = join(nodes, self.entities[rows])
        breaks = np.zeros(len(nodes), dtype=bool)
        for claim, row in zip(claims.tolist(), rows[places].tolist(), strict=True):
            values = np.append(numbers[claim], self.stated[nodes[claim], 1:])
            breaks[claim] |= self.distances_of(row, values).min() > self.reach.length
        return np.zeros_like(breaks), breaks

    def premises(self, row: int) -> tuple[Fact, ...]:
        """The facts that link an entity to its keys."""
        facts = []
        for atom in (atom for atom in self.rule.links if all(map(is_variable, atom.arguments))):
            ends = [self._ways[term][row] for term in atom.arguments]
            subject, target = self.index.terms(ends)
            facts.append((subject, atom.p, target))
        return tuple(facts)

    def values(self, node: int) -> list[Fact]:
        """The facts that give an entity its coordinates."""
        return [self.index.first_fact(node, predicate) for predicate in self.predicates]

    def examples(self, row: int) -> list[Fact]:
        return [fact for peer in self.peers_of(row)[:SHOWN_PEERS].tolist() for fact in self.values(peer)]

    def grounds(self, node: int) -> tuple[Fact, ...]:
        """A node's premises, then the values of some peers."""
        row = int(np.flatnonzero((self.entities == node) & self._has_peers)[0])
        return *self.premises(row), *self.examples(row)


def _memberships(rule: Rule, atoms: tuple[Atom, ...], index: GraphIndex, most_rows: float) -> Bindings:
    assert rule.dependency
    ways = bindings_of(rule, atoms, index, most_rows)
    return select(ways, first_rows(*(ways[term] for term in (*rule.dependency.keys, SUBJECT))))
