"""Example pairs that the user brings."""

import numpy as np

from rudikpy.arrays import Mask, among, distinct, first_rows
from rudikpy.context import RunContext
from rudikpy.errors import InputError
from rudikpy.graph.edges import Edges
from rudikpy.graph.entities import spelled_like
from rudikpy.graph.ids import literal_ids
from rudikpy.mining.examples.sampling import Target
from rudikpy.rdf.terms import external, parse_term
from rudikpy.readers.sheets.columns import read_table
from rudikpy.textio.opening import BadLines

MAX_PAIRS = 100_000  # The upper bound of --examples.


async def own_examples(target: Target, path: str, max_degree: int, run: RunContext) -> Edges:
    graph = target.graph
    notes = run.notes
    bad = BadLines(path, lenient=graph.options.lenient)
    rows = []
    for number, cells in read_table(path, "so", bad, graph.options.encoding):
        try:
            rows.append([parse_term(cell) for cell in cells])
        except InputError as error:
            bad.add(number, str(error))
        if len(rows) > MAX_PAIRS:
            raise InputError(f"{path} has more than {MAX_PAIRS:,} pairs")
    if not rows:
        raise InputError(f"{path} holds no pairs")
    notes += bad.notes()
    subjects = spelled_like(graph, [row[0] for row in rows], target.facts.s)
    objects = spelled_like(graph, [row[1] for row in rows], target.facts.o)
    pairs = Edges(graph.ids(subjects), np.full(len(rows), target.id), graph.ids(objects))
    present = await _in_the_source(target, pairs, max_degree)
    if not present.any():
        raise InputError(
            f"no pair of {path} is in the source; the first is {external(subjects[0])} {external(objects[0])}"
        )
    # The first row may be a heading in any language.
    if absent := int((~present[1:]).sum()):
        notes.append(f"{absent:,} pairs of {path} name nothing that is in the source, and were left out")
    pairs = pairs[present & (pairs.s != pairs.o)]
    return pairs[first_rows(pairs.s, pairs.o)]


async def _in_the_source(target: Target, pairs: Edges, max_degree: int) -> Mask:
    """Mark the pairs with at least one end that has an edge."""
    ends = pairs.nodes()
    out, into = await target.graph.both_sides(ends[~literal_ids(ends)], max_degree)
    known = distinct(out.edges.s, into.edges.o, into.unknown, target.facts.nodes())
    return among(known, pairs.s) | among(known, pairs.o)
