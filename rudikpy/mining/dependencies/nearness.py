"""Mining the links along which numbers, dates and positions lie close together."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from decimal import ROUND_DOWN, Context

import numpy as np

from rudikpy.arrays import NONE, Floats, Ints, among, distinct, groups
from rudikpy.graph.directed import predicate_of
from rudikpy.graph.evaluator.dependency import FULL_TURN, period_of
from rudikpy.graph.evaluator.members import Members
from rudikpy.graph.evaluator.nearness import (
    NearnessEvaluator,
    coordinates_of,
    on_scale,
)
from rudikpy.profile.columns import Column, are_serial, columns_of, coordinates, is_quantity
from rudikpy.profile.roles import GraphProfile
from rudikpy.profile.series import clocks_among, series_of
from rudikpy.rdf.terms import Term
from rudikpy.rules.measures import Measures
from rudikpy.rules.model import OBJECT, SUBJECT, Atom, Dependency, Rule
from rudikpy.rules.reach import MIN_PEERS, Reach

MIN_GROUPS = 3
MIN_MEMBERS = 40
MAX_PEER_LINKS = 2
MIN_NEW_SHARE = 0.1
MAX_RELATIVE_RADIUS = 0.2  # Wider groups say nothing that all the values do not.
MIN_REACH = 4.0  # In the groups' usual radius.
FAR_FACTOR_RANGE = (2.5, 10.0)  # A far value also lies such a multiple beyond the 95th percentile of the gaps.
MAX_TAIL_TO_BULK = 2
MEMBERS_PER_SQUARED_FACTOR = 80  # The factor grows so that an inverse-square tail leaves four values beyond it.
MAX_EXPONENT = 700  # Of e, in a float.
_KEY = "?key"
_PEER = "?peer"
_BESIDE = "?beside"


def mine_nearness(profile: GraphProfile, admitted: Collection[Term]) -> dict[Rule, Measures]:
    index = profile.index
    quantities = (p for p in index.predicates if p in admitted and is_quantity(profile, p))
    columns = [column for p in quantities if (column := next(columns_of(profile, p), None))]
    clocks = clocks_among(columns)
    # Namesakes are unlike as often as not.
    links = [p for p in admitted if p not in profile.naming]
    kept = [
        own
        for together in coordinates(columns)
        if any(column.predicate in profile.predicates for column in together)
        # A series has its own order, and serial numbers measure nothing.
        and not (are_serial(together[0].values) or any(series_of(together[0], clocks)))
        for own in _cover([NearnessEvaluator(rule, index) for rule in _rules_for(together, links)])
    ]
    return {own.rule: own.measures() for own in kept}


def _cover(evaluators: Sequence[NearnessEvaluator]) -> Iterator[NearnessEvaluator]:
    """A rule must judge entities that no tighter one does. Otherwise it may only follow from those."""
    judged = NONE
    for own in sorted(evaluators, key=lambda own: (own.reach.length, -len(own.judged_nodes), own.rule.id)):
        if (~among(judged, own.judged_nodes)).sum() >= max(MIN_NEW_SHARE * len(own.judged_nodes), MIN_MEMBERS):
            judged = distinct(judged, own.judged_nodes)
            yield own


def _rules_for(columns: Sequence[Column], links: Collection[Term]) -> Iterator[Rule]:
    """All the links of the entities that have a value are measured together."""
    first, *second = columns
    index = first.profile.index
    edges = index.adjacency
    reach = _unit_reach(columns)
    points = on_scale(np.column_stack([coordinates_of(index, column.predicate, reach) for column in columns]), reach)
    placed = np.flatnonzero(np.isfinite(points).all(axis=1))
    if len(placed) < MIN_MEMBERS:
        return
    everyone = Members(np.zeros_like(placed), placed, points[placed])
    widest = MAX_RELATIVE_RADIUS * everyone.radii(reach.period)[0]
    coordinate = [Atom(SUBJECT, column.predicate, _BESIDE) for column in second]
    head = Atom(SUBJECT, first.predicate, OBJECT)
    by_class = _links_by_class(first.profile, placed, links)
    classes_of = Counter(link for own in by_class.values() for link in own)
    for kind, own in by_class.items():
        members = {
            n: Members(edges.node[rows], edges.origin[rows], points[edges.origin[rows]]) for n, rows in own.items()
        }
        # An entity's peers are linked to its key as it is, or as the most entities are.
        fullest = sorted(members, key=lambda link: -len(members[link].groups))[:MAX_PEER_LINKS]
        for link, peer_link in dict.fromkeys((one, other) for one in members for other in (one, *fullest)):
            if length := _reach_of(members[link], members[peer_link], reach.period, widest):
                body = [index.atom(SUBJECT, link, _KEY)]
                if kind >= 0 and classes_of[link] > 1:
                    body.append(Atom(_KEY, first.profile.type_predicate, first.profile.terms[kind]))
                if peer_link != link:
                    body.append(index.atom(_PEER, peer_link, _KEY))
                found = replace(_with_length(reach, length), peer=_PEER if peer_link != link else None)
                yield Rule("dependency", head, (*body, *coordinate), dependency=Dependency((_KEY,), reach=found))


def _links_by_class(profile: GraphProfile, nodes: Ints, links: Collection[Term]) -> dict[int, dict[int, Ints]]:
    """For each class of key, the directed predicates that lead there from the nodes, each with its edges by key.

    A country is wider than a province, so they are measured apart.
    """
    edges = profile.index.adjacency
    rows = edges.around(nodes)[1]
    is_link = np.array([p in links for p in profile.index.predicates], dtype=bool)
    rows = rows[is_link[predicate_of(edges.directed[rows])] & (edges.origin[rows] != edges.node[rows])]
    # A text makes a group as an entity does. A number is shared by chance.
    rows = rows[~profile.index.values(edges.node[rows]).ordered]
    classes = profile.class_of[edges.node[rows]]
    order = np.lexsort((edges.node[rows], edges.directed[rows], classes))
    starts, _ = groups(classes[order] + 1, edges.directed[rows[order]])
    found: dict[int, dict[int, Ints]] = defaultdict(dict)
    for own in np.split(rows[order], starts[1:]):
        if len(own) >= MIN_MEMBERS:
            found[int(profile.class_of[edges.node[own[0]]])][int(edges.directed[own[0]])] = own
    return found


def _reach_of(members: Members, peers: Members, period: float, widest: float) -> float | None:
    """There is none unless the groups are tight."""
    members = members.at(peers.count_peers(members) >= MIN_PEERS[members.points.shape[1]])
    keys = distinct(members.groups)
    if len(members.groups) < MIN_MEMBERS or len(keys) < MIN_GROUPS:
        return None
    radii = peers.radii(period)
    # Where members mostly share one value, the graph only repeats it.
    if not 0 < (usual := float(np.median(radii[keys]))) <= widest:
        return None
    gaps = peers.gaps_of(members, period)
    # Values that are mostly copied from a peer say nothing of how far apart true ones lie.
    if not 0 < np.median(gaps) <= widest:
        return None
    return usual * _far(gaps / np.maximum(radii, usual)[members.groups])


def _unit_reach(columns: Sequence[Column]) -> Reach:
    """How distances between their values are measured."""
    first = columns[0]
    if len(columns) > 1:
        return Reach(1, period=FULL_TURN, beside=_BESIDE)
    if first.is_time:
        return Reach(1, "years")
    period = period_of(first.values)
    return Reach(math.e, "times") if first.is_size and not period else Reach(1, period=period)


def _with_length(reach: Reach, length: float) -> Reach:
    """One digit is kept, so that a rule stays the same while the graph changes a little."""
    if reach.scale == "times":
        return replace(reach, distance=1 + _first_digit(math.expm1(min(length, MAX_EXPONENT))))
    return replace(reach, distance=_first_digit(length))


def _first_digit(number: float) -> float:
    return float(Context(prec=1, rounding=ROUND_DOWN).create_decimal(f"{number:.9g}"))


def _far(gaps: Floats) -> float:
    """The gap that counts as far. All are in their group's radius."""
    # In a heavy tail, the furthest true members lie further out the more members there are.
    over = np.clip((len(gaps) / MEMBERS_PER_SQUARED_FACTOR) ** 0.5, *FAR_FACTOR_RANGE)
    # Where errors are common, they are the tail. It is then told from the bulk.
    bulk, tail = np.quantile(gaps, (0.75, 0.95), method="lower")
    return max(MIN_REACH, float(over * min(tail, MAX_TAIL_TO_BULK * bulk)))
