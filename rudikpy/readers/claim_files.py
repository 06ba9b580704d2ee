"""Claims, queries, labels and outside evidence, as users give them."""

import os
from collections.abc import Iterable, Iterator, Sequence
from math import isclose, isnan
from typing import TypeAlias

from rudikpy.context import RunContext
from rudikpy.errors import InputError
from rudikpy.graph.graph import Graph
from rudikpy.rdf.terms import Fact, Term
from rudikpy.readers.claim_terms import Claim, ClaimReader
from rudikpy.readers.sheets.columns import read_table
from rudikpy.readers.tables.cell_terms import term_of
from rudikpy.settings.declarations import ReadingOptions
from rudikpy.textio.opening import BadLines

Rows: TypeAlias = str | os.PathLike[str] | Iterable[Sequence[object]]
"""A table's path, or its rows."""

MAX_FILE_ROWS = 1_000_000  # They are all held in memory as text.
OPEN = "?"
"""The end of a query that is asked for."""
_WANTED = {"so": "two names", "spo": "a subject, a predicate and an object", "spow": "a triple and its probability"}
_LABELS = {"complete": True, "incomplete": False, "true": True, "false": False, "yes": True, "no": False}


def _texts(row: Sequence[object]) -> list[str]:
    """A string is one cell, not a row of letters. None and NaN are a data frame's empty cells."""
    cells = [row] if isinstance(row, str) else row
    return ["" if cell is None or (isinstance(cell, float) and isnan(cell)) else str(cell).strip() for cell in cells]


def read_cells(rows: Rows, roles: str, options: ReadingOptions, notes: list[str]) -> Iterator[tuple[str, list[str]]]:
    if isinstance(rows, str | os.PathLike):
        bad = BadLines(rows, lenient=options.lenient)
        numbered = ((f"{rows}, line {n}", cells) for n, cells in read_table(rows, roles, bad, options.encoding))
    else:
        bad = None
        numbered = ((f"row {n}", _texts(row)) for n, row in enumerate(rows, 1))
    for count, (where, cells) in enumerate(numbered, 1):
        if count > MAX_FILE_ROWS:
            raise InputError(f"{where}: there may be at most {MAX_FILE_ROWS:,} rows")
        if len(cells) != len(roles) or not all(cells):
            raise InputError(f"{where}: expected {_WANTED[roles]}, found {sum(map(bool, cells))} cells")
        yield where, cells
    notes += bad.notes() if bad else []


def _fact(where: str, cells: Sequence[str]) -> Fact:
    try:
        return term_of(cells[0]), term_of(cells[1]), term_of(cells[2])
    except InputError as error:
        raise InputError(f"{where}: {error}") from None


async def read_claims(graph: Graph, rows: Rows, run: RunContext, *, required: bool = True) -> list[Claim]:
    """If a predicate is `required`, it is an error that the source has none of them."""
    claims = [_fact(*row) for row in read_cells(rows, "spo", graph.options, run.notes)]
    if not claims:
        raise InputError(f"{rows} holds no claims" if isinstance(rows, str | os.PathLike) else "there are no claims")
    return await ClaimReader(graph, run).read(claims, required=required)


async def read_queries(graph: Graph, rows: Rows, run: RunContext) -> list[Fact]:
    queries = []
    for where, (s, p, o) in read_cells(rows, "spo", graph.options, run.notes):
        if s.startswith(OPEN) == o.startswith(OPEN):
            raise InputError(f"{where}: a query has ? for either its subject or its object")
        subject, predicate, target = _fact(where, (s, p, o))
        queries.append((OPEN, predicate, target) if s.startswith(OPEN) else (subject, predicate, OPEN))
    if not queries:
        raise InputError(f"{rows} holds no queries" if isinstance(rows, str | os.PathLike) else "there are no queries")
    return await _in_source(graph, queries, run, required=True)


async def read_completeness(graph: Graph, rows: Rows, run: RunContext) -> dict[tuple[Term, Term], bool]:
    """Whether each subject has all of its objects for a predicate."""
    pairs = []
    labels = []
    for number, (where, (s, p, label)) in enumerate(read_cells(rows, "spo", graph.options, run.notes)):
        if label.lower() in _LABELS:
            pairs.append((*_fact(where, (s, p, label))[:2], OPEN))
            labels.append(_LABELS[label.lower()])
        elif number:
            raise InputError(f"{where}: a label is `complete` or `incomplete`, not {label!r}")
    if not pairs:
        raise InputError("there are no labels: each row has a subject, a predicate, and `complete` or `incomplete`")
    found = await _in_source(graph, pairs, run, required=True)
    return {(s, p): label for (s, p, _), label in zip(found, labels, strict=True)}


async def read_evidence(graph: Graph, rows: Rows, run: RunContext) -> dict[Fact, float]:
    facts = []
    chances = []
    for where, cells in read_cells(rows, "spow", graph.options, run.notes):
        try:
            chance = float(cells[3].removesuffix("%").replace(",", ".")) / (100 if cells[3].endswith("%") else 1)
        except ValueError:
            chance = -1
        if not 0 <= chance <= 1:
            raise InputError(f"{where}: a probability is a number from 0 to 1, not {cells[3]!r}")
        facts.append(_fact(where, cells))
        chances.append((where, chance))
    if not facts and isinstance(rows, str | os.PathLike):
        run.notes.append(f"{rows} holds no evidence")
    facts = await _in_source(graph, facts, run, required=False)
    first: dict[Fact, tuple[str, float]] = {}
    for fact, (where, chance) in zip(facts, chances, strict=True):
        there, earlier = first.setdefault(fact, (where, chance))
        if not isclose(chance, earlier):
            raise InputError(f"{where}: this fact has the probability {chance:g} here and {earlier:g} in {there}")
    return {fact: chance for fact, (_, chance) in first.items()}


async def _in_source(graph: Graph, facts: Sequence[Fact], run: RunContext, *, required: bool) -> list[Fact]:
    """For rows that have no result of their own to carry the mark of an unknown name."""
    found = await ClaimReader(graph, run).read(facts, required=required)
    # An unknown predicate has a note already.
    unknown = list(dict.fromkeys(name.message for row in found for name in row.unknown if name.term != row.fact[1]))
    if unknown:
        run.notes.append(unknown[0] + (f" In all, {len(unknown):,} names are unknown." if unknown[1:] else ""))
    return [row.fact for row in found]
