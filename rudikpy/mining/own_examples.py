"""Example pairs that the user brings."""

from pathlib import Path

import numpy as np

from rudikpy.arrays import groups
from rudikpy.errors import InputError
from rudikpy.graph.edges import Edges
from rudikpy.mining.examples import Target
from rudikpy.rdf.terms import parse_term


async def own_examples(target: Target, path: str) -> Edges:
    try:
        rows = [line.split("\t") for line in Path(path).read_text().splitlines() if line.strip()]
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    if not rows or any(len(row) != 2 for row in rows):
        raise InputError(f"{path}: each line needs a subject, a tab and an object")
    s, o = (target.graph.ids([parse_term(row[column]) for row in rows]) for column in (0, 1))
    pairs = Edges(s, np.full(len(s), target.id), o)[groups(s, o)[0]]
    return pairs[pairs.s != pairs.o]
