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

from rudikpy.arrays import NONE, Ints, distinct, extents, groups, join, row_keys, run_starts
from rudikpy.graph.adjacency import Adjacency

Link: TypeAlias = tuple[int, int, int]
Body: TypeAlias = tuple[Link, ...]
Rows: TypeAlias = dict[int, Ints]
"""Each variable's nodes, and under `FACT` the head fact that the row supports."""

FACT, CONSTANT = -1, 8
_SWAPPED = {2: 3, 3: 2}


def link(here: int, label: int, there: int) -> Link:
    return (there, label // 2, here) if label % 2 else (here, label // 2, there)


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


class Growth:
    def __init__(
        self, graph: Adjacency, head: Link, least: int, least_with_constant: int | None, check_time: Callable[[], None]
    ) -> None:
        """A body needs `least` facts. Constants are tried only with `least_with_constant`."""
        self._graph = graph
        self._head = head
        self._least = least
        self._least_with_constant = least_with_constant
        self._check_time = check_time
        self._seen: set[Body] = set()
        self.support: dict[Body, int] = {}

    def grow(self, body: Body, rows: Rows, left: int) -> None:
        self._check_time()
        variables, open_ones = sorted(rows.keys() - {FACT}), dangling(self._head, body)
        if not body:
            # A closed body has an atom at each end, so it is enough to start from the one with fewer edges.
            starts = [min(variables, key=lambda variable: self._graph.degree[rows[variable]].sum())]
        else:
            starts = variables
        fresh = max(1, *variables) + 1
        for here, there in combinations(variables, 2):
            if left > 1 or open_ones <= {here, there}:
                row, label = self._graph.between(rows[here], rows[there])
                for (step,), child, support in self._children(rows, row, (label,), self._least):
                    self._offer((*body, link(here, step, there)), child, support, left - 1)
        for here, there in combinations_with_replacement(variables, 2) if left == 2 else ():
            if open_ones <= {here, there}:
                self._bridge(body, rows, here, there, fresh)
        constants = self._least_with_constant is not None
        for here in starts:
            if left > 2 or (left == 2 and constants and open_ones <= {here}):
                row, edge = self._graph.around(rows[here])
                for (step,), child, support in self._children(
                    rows, row, (self._graph.label[edge],), self._least, {fresh: self._graph.node[edge]}
                ):
                    self._offer((*body, link(here, step, fresh)), child, support, left - 1)
            if self._least_with_constant is not None and (left > 1 or open_ones <= {here}):
                row, edge = self._graph.around(rows[here])
                tests = self._graph.label[edge], self._graph.node[edge]
                for (step, node), child, support in self._children(rows, row, tests, self._least_with_constant):
                    self._offer((*body, link(here, step, CONSTANT + node)), child, support, left - 1)

    def _bridge(self, body: Body, rows: Rows, here: int, there: int, fresh: int) -> None:
        """Add the last two atoms at once, since a dangling one alone may lead into a hub."""
        first, pair = groups(rows[here], rows[there])
        order = np.argsort(pair)
        labels, keys = self._graph.labels, [NONE]
        facts = int(rows[FACT].max()) + 1
        for found in self._graph.bridges(rows[here][first], rows[there][first]):
            new = (found.first ^ 1 != found.second) | (here != there)
            of_pair, steps = np.divmod(
                distinct((found.pair * labels**2 + found.first * labels + found.second)[new]), labels**2
            )
            place, row = join(of_pair, pair[order])
            keys.append(distinct(steps[place] * facts + rows[FACT][order[row]]))
        steps, supports = np.unique(distinct(*keys) // facts, return_counts=True)
        for step, support in zip(
            steps[supports >= self._least].tolist(), supports[supports >= self._least].tolist(), strict=True
        ):
            self._offer((*body, link(here, step // labels, fresh), link(fresh, step % labels, there)), dict, support, 0)

    def _children(
        self, rows: Rows, row: Ints, columns: tuple[Ints, ...], least: int, new: Rows | None = None
    ) -> Iterator[tuple[list[int], Callable[[], Rows], int]]:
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

    def _offer(self, body: Body, rows: Callable[[], Rows], support: int, left: int) -> None:
        key = canonical(body)
        if key in self._seen or self._head in body or len(set(body)) < len(body):
            return
        self._seen.add(key)
        if (
            self._least_with_constant
            and support < self._least_with_constant
            and any(max(s, o) >= CONSTANT for s, _, o in body)
        ):
            return
        if not dangling(self._head, body):
            self.support[key] = support
        if left:
            self.grow(body, rows(), left)


def _subset(rows: Rows, row: Ints, new: Rows, chosen: Ints) -> Rows:
    return {name: column[row[chosen]] for name, column in rows.items()} | {
        name: column[chosen] for name, column in new.items()
    }
