"""The statements behind Wikidata's direct claims: their ranks, their qualifiers of time, and what else they carry."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple, TypeAlias

from rudikpy.graph.graph import NO_CAP, Graph
from rudikpy.graph.source import PredicateFilter
from rudikpy.rdf.prefixes import WELL_KNOWN
from rudikpy.rdf.terms import Term, iri, name_of
from rudikpy.rdf.values import Sort, value_of
from rudikpy.sources.wikibase import PREFIXES, is_direct, statement_path

RANK = iri(PREFIXES["wikibase"] + "rank")
_RANKS = {iri(PREFIXES["wikibase"] + name): rank for name, rank in (("DeprecatedRank", -1), ("PreferredRank", 1))}
_START, _END, _POINT_IN_TIME = (iri(PREFIXES["pq"] + name) for name in ("P580", "P582", "P585"))
_REFERENCE = iri(WELL_KNOWN["prov"] + "wasDerivedFrom")
_UNIT = iri(PREFIXES["wikibase"] + "quantityUnit")
_NO_UNIT = iri(WELL_KNOWN["wd"] + "Q199")

Cell: TypeAlias = tuple[Term, Term]
"""An item and a direct claim's predicate."""
_Facts: TypeAlias = Mapping[Term, Sequence[Term]]
"""A node's objects, by predicate."""


class StatedValue(NamedTuple):
    statement: Term
    value: Term | None
    """There is none if it is said to be unknown, or not to exist."""
    is_past: bool
    """It has ended, or another is later or has a higher rank."""
    is_plain: bool
    """It has no qualifier, reference or unit, which would be lost if it were replaced."""


async def stated_values(graph: Graph, cells: Collection[Cell]) -> dict[Cell, list[StatedValue]]:
    """Those of every rank."""
    links = {cell: statement_path(cell[1])[0] for cell in cells if is_direct(cell[1])}
    along = PredicateFilter(kept=tuple(sorted(set(links.values()))), only_kept=True)
    of_item = await _facts(graph, (item for item, _ in links), along)
    nodes = {cell: of_item[cell[0]][link] for cell, link in links.items()}
    facts = await _facts(graph, (node for own in nodes.values() for node in own), PredicateFilter())
    quantities = (
        value_node
        for (_, predicate), own in nodes.items()
        for node in own
        if (value := _value(facts[node], predicate)) and value_of(value).sort == Sort.NUMBER
        for value_node in facts[node][statement_path(predicate)[1]]
    )
    with_unit = {node for node, own in (await _facts(graph, quantities, _UNIT)).items() if own[_UNIT] != [_NO_UNIT]}

    def stated(node: Term, predicate: Term, siblings: Sequence[Term]) -> StatedValue:
        own = facts[node]
        is_qualified = any(objects and p.startswith(f"<{PREFIXES['pq']}") for p, objects in own.items())
        is_plain = not (is_qualified or own[_REFERENCE] or with_unit.intersection(own[statement_path(predicate)[1]]))
        is_past = bool(own[_END]) or any(_supersedes(facts[other], own) for other in siblings)
        return StatedValue(node, _value(own, predicate), is_past, is_plain)

    return {cell: [stated(node, cell[1], own) for node in own] for cell, own in nodes.items()}


def _value(statement: _Facts, predicate: Term) -> Term | None:
    return next(iter(statement[iri(PREFIXES["ps"] + name_of(predicate))]), None)


def _supersedes(one: _Facts, other: _Facts) -> bool:
    if _rank(one) != _rank(other):
        return _rank(one) > _rank(other)
    return any(later > earlier for later in _times(one) for earlier in _times(other))


def _rank(statement: _Facts) -> int:
    return sum(_RANKS.get(rank, 0) for rank in statement[RANK])


def _times(statement: _Facts) -> list[float]:
    values = map(value_of, statement[_POINT_IN_TIME] or statement[_START])
    return [value.low for value in values if value.sort == Sort.TIME]


async def _facts(graph: Graph, nodes: Iterable[Term], along: Term | PredicateFilter) -> Mapping[Term, _Facts]:
    edges = (await graph.neighbourhoods(graph.ids(sorted(set(nodes))), incoming=False, cap=NO_CAP, along=along)).edges
    found: dict[Term, dict[Term, list[Term]]] = defaultdict(lambda: defaultdict(list))
    for s, p, o in sorted(zip(*map(graph.terms, (edges.s, edges.p, edges.o)), strict=True)):
        found[s][p].append(o)
    return found
