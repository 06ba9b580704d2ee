"""How the blank nodes of a finding are found again: by the links from a named entity, and by their own facts."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import TypeAlias

from rudikpy.errors import BudgetError
from rudikpy.evidence.finding import Finding
from rudikpy.evidence.flaws import Route
from rudikpy.findings.edits import MAX_ANCHORS
from rudikpy.findings.results import F
from rudikpy.graph.excerpt import Excerpt, NotInExcerptError
from rudikpy.graph.graph import Graph
from rudikpy.rdf.terms import Fact, Term, is_blank

_Path: TypeAlias = tuple[Term, ...]
"""A named entity, and the blank nodes below it."""


async def with_owners(graph: Graph, findings: Sequence[F]) -> list[F]:
    """Give each finding the links from named entities down to its blank nodes, and the entity that it is about."""
    blanks = [set(filter(is_blank, replace(finding, more=()).terms())) for finding in findings]
    parents = await graph.parents(set[Term]().union(*blanks))
    owners = await graph.owners(parents)

    def anchored(finding: F, nodes: set[Term]) -> F:
        anchors: dict[Term, Fact] = {}
        for node in sorted(nodes):
            child = node
            while child in parents and child not in anchors:
                anchors[child] = (*parents[child], child)
                child = parents[child][0]
        entity = finding.s if isinstance(finding, Finding) else finding.about
        about = owners[entity][-1] if entity in owners else finding.about
        return replace(finding, anchors=tuple(anchors.values()), about=about)

    return [anchored(finding, nodes) if nodes else finding for finding, nodes in zip(findings, blanks, strict=True)]


async def singled_out(graph: Graph, findings: Sequence[F]) -> list[F]:
    """Where an owner's links also lead to another node with the doubted fact, add the facts that tell the two apart."""
    findings = await with_owners(graph, findings)
    ends = [[] if finding.safe else _blank_ends(finding) for finding in findings]
    siblings = _LikeNodes(Excerpt(graph))
    with suppress(BudgetError):
        await siblings.read({route for own in ends for _, route, _ in own})
    return [siblings.told_apart(finding, own) if own else finding for finding, own in zip(findings, ends, strict=True)]


def _blank_ends(finding: F) -> list[tuple[Fact, Route, _Path]]:
    """Each owned blank node of the facts that a patch may change, with its fact."""
    links = {node: (owner, predicate) for owner, predicate, node in finding.anchors}
    found = []
    for fact in [finding.fact] if isinstance(finding, Finding) else finding.facts:
        for node in filter(is_blank, fact):
            path: _Path = (node,)
            while path[0] in links and len(path) <= MAX_ANCHORS:
                path = (links[path[0]][0], *path)
            if not is_blank(path[0]):
                found.append((fact, (path[0], *(links[step][1] for step in path[1:])), path))
    return found


class _LikeNodes:
    """The nodes that one route leads to."""

    def __init__(self, excerpt: Excerpt) -> None:
        self._excerpt = excerpt
        self._paths: dict[Route, list[_Path]] = {}
        self._by_value: dict[Route, dict[tuple[Term, Term], list[_Path]]] = {}

    async def read(self, routes: set[Route]) -> None:
        for length in range(1, max(map(len, routes), default=0) + 1):
            level = {route[:length] for route in routes if len(route) >= length}
            for route in level:
                with suppress(NotInExcerptError):
                    self._paths[route] = self._extended(route)
            await self._excerpt.read(path[-1] for route in level for path in self._paths.get(route, ()))

    def _extended(self, route: Route) -> list[_Path]:
        if len(route) == 1:
            return [route]
        objects = self._excerpt.objects
        return [(*path, o) for path in self._at(route[:-1]) for o in objects(path[-1], route[-1]) if is_blank(o)]

    def _at(self, route: Route) -> list[_Path]:
        if route not in self._paths:
            raise NotInExcerptError(route)
        return self._paths[route]

    def told_apart(self, finding: F, ends: Sequence[tuple[Fact, Route, _Path]]) -> F:
        anchors = dict.fromkeys(finding.anchors)
        indistinct = set()
        for fact, route, path in ends:
            try:
                others = [other for other in self._with_the_fact(fact, route, path) if other[-1] != path[-1]]
                if others:
                    anchors |= dict.fromkeys((node, *value) for node in path[1:] for value in self._values(node))
                if any(self._has_all_of(other, path) for other in others):
                    indistinct.add(path[-1])
            except NotInExcerptError:
                indistinct.add(path[-1])
        return replace(finding, anchors=tuple(anchors), indistinct=tuple(sorted(indistinct)))

    def _with_the_fact(self, fact: Fact, route: Route, path: _Path) -> list[_Path]:
        s, p, o = fact
        if s != path[-1] or (p, o) not in self._values(s):
            return self._at(route)
        if route not in self._by_value:
            by_value = defaultdict(list)
            for sibling in self._at(route):
                for value in self._values(sibling[-1]):
                    by_value[value].append(sibling)
            self._by_value[route] = by_value
        return self._by_value[route][p, o]

    def _has_all_of(self, other: _Path, path: _Path) -> bool:
        pairs = zip(path[1:], other[1:], strict=True)
        return all(set(self._values(own)) <= set(self._values(theirs)) for own, theirs in pairs)

    def _values(self, node: Term) -> list[tuple[Term, Term]]:
        return [(p, o) for p, o in self._excerpt.edges(node) if not is_blank(o)]
