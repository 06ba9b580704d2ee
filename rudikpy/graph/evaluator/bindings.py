"""Bindings of a rule's variables, a column each, and which bindings `distinct` allows."""

from collections.abc import Sequence
from functools import reduce
from typing import TypeAlias

import numpy as np

from rudikpy.arrays import Ints, Mask, first_rows, positions, rank_in_group
from rudikpy.graph.index import GraphIndex
from rudikpy.rdf.terms import Term

Bindings: TypeAlias = dict[Term, Ints]
"""A column of node codes per variable, and under `ROW` the starting row that each binding came from."""

ROW = "#"


def select(rows: Bindings, chosen: Ints | Mask) -> Bindings:
    chosen = positions(chosen)
    return {name: column.take(chosen) for name, column in rows.items()}


def concatenate(parts: Sequence[Bindings]) -> Bindings:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]} if parts else {}


def first_of_each_row(rows: Bindings, most: int) -> Bindings:
    """Keep some bindings for each starting row: the same ones, whatever order they were found in."""
    order = first_rows(*(rows[name] for name in sorted(rows)))
    return select(rows, order[rank_in_group(rows[ROW][order]) < most])


def may_bind(index: GraphIndex, codes: Ints, bound: Sequence[Ints]) -> Mask:
    """In a distinct rule, a variable takes no entity that another has. It may share a literal."""
    free: Mask = reduce(np.logical_and, [column != codes for column in bound])
    return free if free.all() else free | index.literal[codes]
