"""The facts that make a rule's body hold for some pairs."""

from collections.abc import Iterator
from typing import TypeAlias

import numpy as np

from rudikpy.arrays import Ints, distinct, groups, rank_in_group
from rudikpy.graph.heads import Heads
from rudikpy.graph.matching import ROW, Bindings
from rudikpy.graph.reader import Graph
from rudikpy.rdf.terms import Fact

Witness: TypeAlias = tuple[int, Fact, tuple[Fact, ...]]
"""Which pair, its triple, and the body's facts."""


def witnesses(graph: Graph, heads: Heads, subjects: Ints, objects: Ints, per_pair: int) -> Iterator[Witness]:
    """Yield up to `per_pair` for each pair that the body covers: the same ones whatever order they are found in."""
    parts = [_first(rows, per_pair) for rows in heads.matches(subjects, objects)]
    if not parts:
        return
    rows = _first({name: np.concatenate([part[name] for part in parts]) for name in parts[0]}, per_pair)
    atoms = (heads.rule.head, *heads.rule.atoms)
    columns = [heads.columns(atom, rows) for atom in atoms]
    codes = distinct(*(column for pair in columns for column in pair))
    term = dict(zip(codes.tolist(), graph.terms(heads.relations.ids[codes]), strict=True))
    facts = [
        [(term[s], atom.p, term[o]) for s, o in zip(s_codes.tolist(), o_codes.tolist(), strict=True)]
        for atom, (s_codes, o_codes) in zip(atoms, columns, strict=True)
    ]
    for row, head, *body in zip(rows[ROW].tolist(), *facts, strict=True):
        yield row, head, tuple(body)


def _first(rows: Bindings, per_pair: int) -> Bindings:
    order, _ = groups(*(rows[name] for name in sorted(rows)))
    order = order[rank_in_group(rows[ROW][order]) < per_pair]
    return {name: column[order] for name, column in rows.items()}
