"""Every closed body with enough support for one head, grown an atom at a time as in AMIE.

A body is a sorted tuple of (subject, predicate number, object). Variables are 0 and 1 in the head and then
2 and 3; the constant with node code `c` is `CONSTANT + c`.
"""

from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from itertools import combinations, combinations_with_replacement
from typing import TypeAlias

import numpy as np

from rudikpy.arrays import (
    NONE,
    Floats,
    Ints,
    distinct,
    distinct_pairs,
    extents,
    groups,
    join,
    pack,
    row_keys,
    run_starts,
    unpack,
)
from rudikpy.graph.adjacency import Adjacency
from rudikpy.graph.directed import direction_of, inverse, predicate_of

Link: TypeAlias = tuple[int, int, int]
Body: TypeAlias = tuple[Link, ...]
Supporters: TypeAlias = dict[int, Ints]
"""Each variable's nodes, and under `FACT` the head fact that the row supports."""

FACT = -1  # The key of the supported facts, which no variable has.
CONSTANT = 8  # The first code past every variable.
_SWAPPED = {2: 3, 3: 2}


def link(here: int, directed: int, there: int) -> Link:
    predicate = predicate_of(directed)
    return (there, predicate, here) if direction_of(directed) else (here, predicate, there)


def canonical(body: Body) -> Body:
    inner = {term for s, _, o in body for term in (s, o)} & _SWAPPED.keys()
    swapped = tuple(sorted((_SWAPPED.get(s, s), p, _SWAPPED.get(o, o)) for s, p, o in body)) if 3 in inner else None
    if swapped is None:
        return tuple(sorted(body))
    return min(swapped, tuple(sorted(body))) if 2 in inner else swapped


def dangling(head: Link, body: Body) -> set[int]:
    """The variables that occur only once."""
    uses = Counter(term for s, _, o in (head, *body) for term in (s, o) if term < CONSTANT)
    return {variable for variable, times in uses.items() if times == 1}


def has_constant(links: Body) -> bool:
    return any(max(s, o) >= CONSTANT for s, _, o in links)


def most_pairs(support: int | Ints, least_confidence: float) -> float | Floats:
    """Past this size, a body cannot have the confidence."""
    return support / max(least_confidence, 1e-12) + 1e-6


class RefinementOperator:
    """Adds a dangling, a closing or an instantiated atom to a body, wherever enough facts still support it."""

    def __init__(
        self,
        adjacency: Adjacency,
        head: Link,
        least: int,
        least_with_constant: int | None,
        check_time: Callable[[], None],
    ) -> None:
        """A body needs `least` facts. Constants are tried only with `least_with_constant`."""
        self._adjacency = adjacency
        self._head = head
        self._least = least
        self._least_with_constant = least_with_constant
        self._check_time = check_time
        self._seen: set[Body] = set()
        self.support: dict[Body, int] = {}

    def grow(self, body: Body, rows: Supporters, left: int) -> None:
        self._check_time()
        variables = sorted(rows.keys() - {FACT})
        open_ones = dangling(self._head, body)
        if not body:
            # A closed body has an atom at each end, so it is enough to start from the one with fewer edges.
            starts = [min(variables, key=lambda variable: self._adjacency.degree[rows[variable]].sum())]
        else:
            starts = variables
        fresh = max(1, *variables) + 1
        for here, there in combinations(variables, 2):
            if left > 1 or open_ones <= {here, there}:
                row, directed = self._adjacency.between(rows[here], rows[there])
                for (step,), child, support in self._children(rows, row, (directed,), self._least):
                    self._offer((*body, link(here, step, there)), child, support, left - 1)
        for here, there in combinations_with_replacement(variables, 2) if left == 2 else ():
            if open_ones <= {here, there}:
                self._bridge(body, rows, here, there, fresh)
        constants = self._least_with_constant is not None
        for here in starts:
            if left > 2 or (left == 2 and constants and open_ones <= {here}):
                row, edge = self._adjacency.around(rows[here])
                for (step,), child, support in self._children(
                    rows, row, (self._adjacency.directed[edge],), self._least, {fresh: self._adjacency.node[edge]}
                ):
                    self._offer((*body, link(here, step, fresh)), child, support, left - 1)
            if self._least_with_constant is not None and left == 1 and open_ones <= {here}:
                for step, node, support in self._last_constants(rows[FACT], rows[here], self._least_with_constant):
                    self._offer((*body, link(here, step, CONSTANT + node)), dict, support, 0)
            elif self._least_with_constant is not None and left > 1:
                row, edge = self._adjacency.around(rows[here])
                tests = self._adjacency.directed[edge], self._adjacency.node[edge]
                for (step, node), child, support in self._children(rows, row, tests, self._least_with_constant):
                    self._offer((*body, link(here, step, CONSTANT + node)), child, support, left - 1)

    def _last_constants(self, facts: Ints, nodes: Ints, least: int) -> list[list[int]]:
        """Each step to a constant that enough facts have, with their number. A hub's edges are read only once."""
        from scipy import sparse

        edges = self._adjacency
        facts, nodes = distinct_pairs(facts, nodes, len(edges.degree))
        nodes, column = np.unique(nodes, return_inverse=True)
        owner, edge = edges.around(nodes)
        first, test = groups(edges.directed[edge], edges.node[edge])
        supports = np.bincount(test, np.bincount(column)[owner], len(first)).astype(np.int64)
        # That counts a fact once for each of its nodes, so it is only a bound where some have several.
        if not run_starts(facts).all() and (kept := supports[test] >= least).any():
            passes = sparse.csr_array((kept[kept], (owner[kept], test[kept])), (len(nodes), len(first)))
            reaches = sparse.csr_array((np.ones(len(facts), dtype=bool), (facts, column)))
            supports = np.bincount((reaches @ passes).indices, minlength=len(first))
        found = np.column_stack((edges.directed[edge[first]], edges.node[edge[first]], supports))
        enough: list[list[int]] = found[supports >= least].tolist()
        return enough

    def _bridge(self, body: Body, rows: Supporters, here: int, there: int, fresh: int) -> None:
        """Add the last two atoms at once, since a dangling one alone may lead into a hub."""
        first, pair = groups(rows[here], rows[there])
        order = np.argsort(pair)
        radix = self._adjacency.directed_count
        keys = [NONE]
        facts = int(rows[FACT].max()) + 1
        for found in self._adjacency.bridges(rows[here][first], rows[there][first]):
            new = (inverse(found.first) != found.second) | (here != there)
            of_pair, steps = distinct_pairs(found.pair[new], pack(found.first, found.second, radix)[new], radix**2)
            place, row = join(of_pair, pair[order])
            keys.append(distinct(pack(steps[place], rows[FACT][order[row]], facts)))
        steps, supports = np.unique(unpack(distinct(*keys), facts)[0], return_counts=True)
        enough = supports >= self._least
        for one, other, support in np.column_stack((*unpack(steps, radix), supports))[enough].tolist():
            self._offer((*body, link(here, one, fresh), link(fresh, other, there)), dict, support, 0)

    def _children(
        self, rows: Supporters, row: Ints, columns: tuple[Ints, ...], least: int, new: Supporters | None = None
    ) -> Iterator[tuple[list[int], Callable[[], Supporters], int]]:
        """Yield each value of the columns that enough facts have, with a way to get its rows."""
        first, group = groups(*columns)
        once = np.argsort(row_keys(group, rows[FACT][row]))
        ordered = group[once]
        supports = np.bincount(ordered[run_starts(row_keys(ordered, rows[FACT][row[once]]))], minlength=len(first))
        enough = np.flatnonzero(supports >= least)
        values = np.column_stack([column[first[enough]] for column in columns]).tolist()
        for value, support, start, count in zip(
            values, supports[enough].tolist(), *extents(ordered, enough), strict=True
        ):
            chosen = once[start : start + count]
            yield value, partial(_subset, rows, row, new or {}, chosen), support

    def _offer(self, body: Body, rows: Callable[[], Supporters], support: int, left: int) -> None:
        key = canonical(body)
        if key in self._seen or self._head in body or len(set(body)) < len(body):
            return
        self._seen.add(key)
        if self._least_with_constant and support < self._least_with_constant and has_constant(body):
            return
        if not dangling(self._head, body):
            self.support[key] = support
        if left:
            self.grow(body, rows(), left)


def _subset(rows: Supporters, row: Ints, new: Supporters, chosen: Ints) -> Supporters:
    return {name: column[row[chosen]] for name, column in rows.items()} | {
        name: column[chosen] for name, column in new.items()
    }
