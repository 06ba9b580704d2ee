"""Values that lie far from those of an entity's neighbours, as a city's coordinates from the rest of its province."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from rudikpy.arrays import Floats, Ints, first_rows, run_starts
from rudikpy.checks.outlier.plots import scatter, strip
from rudikpy.checks.outlier.slips import undo_slips
from rudikpy.evidence.signal import Kind, Measurements, Signal, Slip
from rudikpy.graph.evaluator.dependency import FULL_TURN, period_of
from rudikpy.profile.columns import LATITUDE, LONGITUDE, Column
from rudikpy.profile.roles import GraphProfile
from rudikpy.rdf.terms import text_of

MIN_OTHER_PLACES = 2
MIN_OTHER_MEMBERS = 4
MIN_GROUPS = 3
MIN_MEMBERS = 40  # Of all the groups of one kind.
MIN_DISTANCES = 10
MAX_PAIRED_MEMBERS = 200  # Up to here, comparing all pairs is quicker than a tree.
MAX_RELATIVE_RADIUS = 0.2  # Wider groups say nothing that all the values do not.
MIN_FAR_DISTANCE = 4.0  # A distance is to the nearest other member of a group, in the group's radii.
FAR_FACTOR_RANGE = (2.5, 10.0)  # A far value also lies such a multiple beyond the 95th percentile.
MAX_TAIL_TO_BULK = 2
MAX_FITTING_DISTANCE = 1.5
MEMBERS_PER_SQUARED_FACTOR = 80  # The factor grows so that an inverse-square tail leaves four values beyond it.


class _Neighbours(NamedTuple):
    """The entities that have a value and are linked to one node, or share one text."""

    node: int
    members: Ints
    links: Ints
    """The directed predicate that leads to each."""
    radius: float


class _Membership(NamedTuple):
    excess: float
    """The distance, as a multiple of what counts as far."""
    group: _Neighbours
    link: int


def coordinates(columns: Sequence[Column]) -> Iterator[tuple[Column, ...]]:
    """Yield each longitude with its latitude, and every other column alone."""
    latitudes, longitudes = (
        {found[1]: column for column in columns if (found := name.fullmatch(column.name))}
        for name in (LATITUDE, LONGITUDE)
    )
    pairs = [(longitudes[key], latitudes[key]) for key in sorted(latitudes.keys() & longitudes.keys())]
    yield from pairs
    yield from ((column,) for column in columns if not any(column is other for pair in pairs for other in pair))


def odd_among_neighbours(columns: Sequence[Column]) -> Iterator[Signal]:
    columns = [column.single() for column in columns]
    fewest = MIN_OTHER_PLACES if len(columns) > 1 else MIN_OTHER_MEMBERS
    if min(map(len, columns)) < MIN_MEMBERS:
        return
    period = FULL_TURN if len(columns) > 1 else period_of(columns[0].values)
    is_size = not period and columns[0].is_size
    raw = np.column_stack([column.by_node() for column in columns])
    points = np.log(np.where(raw > 0, raw, np.nan)) if is_size else raw
    of_link: dict[int, list[tuple[int, float, _Neighbours]]] = defaultdict(list)
    for group in _groups(columns[0].profile, points, fewest, period):
        distances = _to_nearest(_unwrapped(points[group.members], period)) / group.radius
        for member, link, distance in zip(
            group.members.tolist(), group.links.tolist(), distances.tolist(), strict=True
        ):
            of_link[link].append((member, distance, group))
    of_node: dict[int, list[_Membership]] = defaultdict(list)
    for link, own in of_link.items():
        far = _far(np.array([distance for _, distance, _ in own]))
        for member, distance, group in own if np.isfinite(far) else ():
            of_node[member].append(_Membership(distance / far, group, link))
    ranked = {node: sorted(own, key=lambda entry: -entry.excess) for node, own in of_node.items()}
    near = (node for node, own in ranked.items() if own[0].excess >= 1 / len(columns))
    found = [signal for node in near for signal in _judged(columns, raw, node, ranked[node], is_size=is_size)]
    for signal in found:
        yield replace(signal, measured=replace(signal.measured, exceptions=len(found), cases=len(ranked)))


def _far(distances: Floats) -> float:
    """For one kind of link: a river's source is further from its towns than they are from each other."""
    # Values that are mostly copied from a neighbour say nothing of how far apart true ones lie.
    if len(distances) < MIN_DISTANCES or 2 * np.count_nonzero(distances) < len(distances):
        return np.inf
    # In a heavy tail, the furthest true members lie further out the more members there are.
    over = np.clip((len(distances) / MEMBERS_PER_SQUARED_FACTOR) ** 0.5, *FAR_FACTOR_RANGE)
    # Where errors are common, they are the tail. It is then told from the bulk.
    bulk, tail = np.quantile(distances, (0.75, 0.95), method="lower")
    return max(MIN_FAR_DISTANCE, float(over * min(tail, MAX_TAIL_TO_BULK * bulk)))


def _groups(profile: GraphProfile, points: Floats, fewest: int, period: float) -> Iterator[_Neighbours]:
    """A node's kind is its class, or else one of the ways in which its members are linked to it."""
    edges = profile.index.adjacency
    known = np.isfinite(points.sum(axis=1))
    rows = np.flatnonzero(known[edges.node] & (edges.origin != edges.node))
    # A text makes a group as an entity does. A number is shared by chance.
    rows = rows[~profile.index.values(edges.origin[rows]).ordered]
    rows = rows[first_rows(edges.origin[rows], edges.node[rows])]
    starts = np.flatnonzero(run_starts(edges.origin[rows]))
    sizes = np.diff(starts, append=len(rows))
    usable = sizes > fewest
    of_kind: dict[int, list[_Neighbours]] = defaultdict(list)
    for start, size in zip(starts[usable].tolist(), sizes[usable].tolist(), strict=True):
        ours = rows[start : start + size]
        node = int(edges.origin[ours[0]])
        members = edges.node[ours]
        links = edges.directed[ours]
        kind = profile.class_of[node] if profile.class_of[node] >= 0 else -1 - links.min()
        own = points[members]
        if points.shape[1] > 1:
            # Members that were given their region's middle would make it seem small.
            own = own[np.unique(own[:, 0] + 1j * own[:, 1], return_index=True)[1]]
        if len(own) > fewest:
            of_kind[int(kind)].append(_Neighbours(node, members, links, _radius(_unwrapped(own, period))))
    overall = cache(lambda: _radius(points[known]))
    for alike in of_kind.values():
        if len(alike) < MIN_GROUPS or sum(len(group.members) for group in alike) < MIN_MEMBERS:
            continue
        usual = float(np.median([group.radius for group in alike]))
        # Where members mostly share one value, the graph only repeats it.
        if 0 < usual <= MAX_RELATIVE_RADIUS * overall():
            yield from (group._replace(radius=max(group.radius, usual)) for group in alike)


def _unwrapped(points: Floats, period: float) -> Floats:
    """Longitudes, headings and hours go round, so each is taken on the side that most of its group are on."""
    first = points[:, 0]
    if not period or np.ptp(first) <= period / 2 or np.abs(first).max() > period:
        return points
    middle = np.sort(first)[len(first) // 2]
    return np.column_stack((middle + (first - middle + period / 2) % period - period / 2, points[:, 1:]))


def _to_nearest(points: Floats) -> Floats:
    """Each one's distance to the nearest other."""
    if len(points) > MAX_PAIRED_MEMBERS:
        from scipy.spatial import KDTree

        return np.asarray(KDTree(points).query(points, [2])[0][:, 0])
    squares = sum((column[:, None] - column) ** 2 for column in points.T)
    distances: Floats = np.sqrt(np.partition(squares, 1, axis=1)[:, 1])
    return distances


def _radius(points: Floats) -> float:
    """Within which two thirds of them lie around their median."""
    ordered = np.sort(points, axis=0)
    count = len(points)
    squares = ((points - (ordered[count // 2] + ordered[(count - 1) // 2]) / 2) ** 2).sum(axis=1)
    return float(np.sort(squares)[(2 * count - 1) // 3] ** 0.5)


def _judged(
    columns: Sequence[Column], raw: Floats, node: int, own: Sequence[_Membership], *, is_size: bool
) -> Iterator[Signal]:
    def fits(point: Floats, group: _Neighbours) -> bool:
        others = raw[group.members[group.members != node]]
        if is_size and point[0] <= 0:
            return False
        distances = np.linalg.norm(np.log(others / point) if is_size else others - point, axis=1)
        return bool(distances.min() <= MAX_FITTING_DISTANCE * group.radius)

    excess, group, _ = own[0]
    point = raw[node]
    profile = columns[0].profile
    needed = [
        entry.group for entry in own if entry.group is group or entry.excess < MAX_FITTING_DISTANCE / MIN_FAR_DISTANCE
    ]
    meant, slip = next((one for one in _slips(columns, point) if all(fits(one[0], g) for g in needed)), (None, None))
    # What happened at a place or to a person may well happen again much later.
    if meant is None and (excess < 1 or columns[0].is_time):
        return
    others = group.members[group.members != node]
    off = np.abs(point - (np.median(raw[others], axis=0) if meant is None else meant))
    doubted = [n for n in range(len(columns)) if off[n] >= off.max() / 2 or (meant is not None and off[n])]
    facts = [columns[n].fact_of(node) for n in doubted]
    links = [profile.fact_along(entry.group.node, entry.link, node) for entry in own if entry.excess >= excess / 2]
    examples = [columns[n].fact_of(other) for other in others[:2].tolist() for n in doubted]
    names = " and ".join(columns[n].name for n in doubted)
    place = text_of(profile.terms[group.node])
    if len(columns) > 1:
        plot = scatter((columns[0], columns[1]), raw[others], point)
    else:
        plot = strip(columns[0], raw[others, 0], point[0], logarithmic=is_size)
    yield Signal(
        Kind.FAR_PLACE if len(columns) > 1 else Kind.FAR_FROM_NEIGHBOURS,
        facts if slip else [*links, *facts],
        Measurements(distance=excess, slip=slip),
        words={"names": names, "peers": len(others), "place": place},
        about=profile.terms[node],
        context=[*links, *examples] if slip else examples,
        fixes={}
        if meant is None
        else {f: columns[n].restated(f, meant[n]) for n, f in zip(doubted, facts, strict=True)},
        plot=plot,
    )


def _slips(columns: Sequence[Column], point: Floats) -> Iterator[tuple[Floats, Slip]]:
    if len(columns) > 1:
        yield point[::-1], Slip.SWAP
    for place, column in enumerate(columns):
        # A sign, a digit or a century. Among so many units, one would fit by chance.
        for meant, slip in list(undo_slips(point[place], is_time=column.is_time))[: 1 if len(columns) > 1 else 3]:
            yield np.where(np.arange(len(point)) == place, meant, point), slip
