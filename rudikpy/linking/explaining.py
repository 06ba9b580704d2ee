"""Why two entities were linked: the facts that count most for it, and the one that counts most against."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from rudikpy.arrays import Floats, Ints, locate, rank_in_group
from rudikpy.linking.linker import Linker
from rudikpy.linking.pairs import LEFT, RIGHT, Pairs
from rudikpy.linking.texts import Level
from rudikpy.rdf.terms import Fact

SHOWN_AGREEMENTS = 3
_HOW = {
    Level.DIFFERENT: "different",
    Level.LOOSE: "loosely alike",
    Level.OTHER_NUMBER: "alike but for a number",
    Level.PART: "overlapping",
    Level.CLOSE: "close",
    Level.VERY_CLOSE: "close",
    Level.EQUAL: "equal",
}


class Comparand(NamedTuple):
    """The facts that lead from each entity to a value or a neighbour."""

    how: str
    weight: float
    """The log of how much likelier that makes the link."""
    left: list[Fact]
    right: list[Fact]


def explain_links(linker: Linker, links: Pairs) -> list[list[Comparand]]:
    found: dict[int, list[Comparand]] = defaultdict(list)
    row = locate(linker.pairs.keys, links.keys)
    judged = np.flatnonzero(row >= 0)
    for pair, comparand in (*_values(linker, links[judged]), *_neighbours(linker, links[judged])):
        found[int(judged[pair])].append(comparand)
    for link in judged[linker.other_class[row[judged]]].tolist():
        types = (
            side.profile.facts_of(int(end[link]), [side.profile.type_predicate])
            for side, end in zip(linker.sides, links.ends, strict=True)
        )
        found[link].append(Comparand("of disjoint classes", 0.0, *types))
    return [
        sorted(found[link], key=lambda own: -own.weight) if is_judged else [Comparand("given", 0.0, [], [])]
        for link, is_judged in enumerate((row >= 0).tolist())
    ]


def _heaviest(pair: Ints, weights: Floats, count: int) -> Ints:
    rows = np.flatnonzero(weights > 0)
    rows = rows[np.argsort(-weights[rows], kind="stable")]
    return rows[rank_in_group(pair[rows]) < count]


def _values(linker: Linker, links: Pairs) -> Iterator[tuple[int, Comparand]]:
    left, right = linker.attributes
    for side, compared, weights in linker.values.weighed(links):
        if side == LEFT:
            weights = weights * (compared.level > Level.ABSENT)
            rows = np.concatenate(
                (_heaviest(compared.pair, weights, SHOWN_AGREEMENTS), _heaviest(compared.pair, -weights, 1))
            )
            for pair, row, level, other, weight in zip(*(c[rows].tolist() for c in (*compared, weights)), strict=True):
                ours = left.facts(row)
                theirs = right.facts(other)
                yield pair, Comparand(_HOW[level] + " in their IRIs" * (not ours or not theirs), weight, ours, theirs)


def _neighbours(linker: Linker, links: Pairs) -> Iterator[tuple[int, Comparand]]:
    edges = linker.sides[LEFT].edges
    left, right = (side.profile for side in linker.sides)
    for shared, weights in linker.neighbours.weighed(links):
        rows = _heaviest(shared.pair, weights, SHOWN_AGREEMENTS)
        pair = shared.pair[rows]
        edge = shared.edge[rows]
        ours = zip(*(column[edge].tolist() for column in (edges.origin, edges.directed, edges.node)), strict=True)
        theirs = links.ends[RIGHT][pair].tolist(), shared.directed[rows].tolist(), shared.neighbour[rows].tolist()
        for number, weight, our, *their in zip(pair.tolist(), weights[rows].tolist(), ours, *theirs, strict=True):
            yield number, Comparand("linked", weight, [left.fact_along(*our)], [right.fact_along(*their)])
