"""Whether the data still has a flaw. It is looked up, since an audit can be silent about one for many reasons."""

from collections import Counter
from collections.abc import Collection
from contextlib import suppress

from rudikpy.errors import BudgetError, SourceError
from rudikpy.evidence.flaws import ANYTHING, Flaw, FlawKind, Route
from rudikpy.graph.excerpt import Excerpt, NotInExcerptError
from rudikpy.graph.graph import Graph
from rudikpy.rdf.terms import Fact, Term, is_blank, is_iri, is_literal, split_literal


async def persisting(graph: Graph, flaws: Collection[Flaw], max_facts: int) -> dict[Flaw, bool]:
    """Say of each flaw whether the graph has it. Those that could not be looked up are left out.

    A predicate is listed whole only for blank nodes without an owner, and only if it has at most `max_facts`.
    """
    excerpt = Excerpt(graph)
    with suppress(BudgetError, SourceError):
        await _read(excerpt, flaws, max_facts)
    answers = {}
    for flaw in flaws:
        with suppress(NotInExcerptError):
            answers[flaw] = _persists(flaw, excerpt)
    return answers


async def _read(excerpt: Excerpt, flaws: Collection[Flaw], max_facts: int) -> None:
    described: set[Term] = set()
    mentioned: set[Term] = set()
    listed: set[Term] = set()
    for flaw in flaws:
        unowned = {node for node, route in flaw.routes if not route}
        for s, p, o in flaw.facts:
            described.add(s)
            if flaw.kind is not FlawKind.CLASH:
                described.add(o)
            if flaw.kind not in (FlawKind.CLASH, FlawKind.DANGLING, FlawKind.MISSING):
                mentioned |= {s, o}
            if s in unowned:
                listed.add(p)
    routes = {route for flaw in flaws for _, route in flaw.routes if route}
    await excerpt.read(filter(is_iri, described | {route[0] for route in routes}))
    for length in range(2, max(map(len, routes), default=0) + 1):
        await excerpt.read(_reachable({route[:length] for route in routes if len(route) >= length}, excerpt))
    await excerpt.read(filter(is_iri, mentioned), incoming=True)
    await excerpt.list_whole(listed, max_facts)


def _reachable(routes: Collection[Route], excerpt: Excerpt) -> set[Term]:
    nodes: set[Term] = set()
    for route in routes:
        with suppress(NotInExcerptError):
            nodes |= _at_the_end_of(route, excerpt)
    return nodes


def _at_the_end_of(route: Route, excerpt: Excerpt) -> set[Term]:
    nodes = {route[0]}
    for predicate in route[1:]:
        nodes = {o for node in nodes for o in excerpt.objects(node, predicate) if is_blank(o)}
    return nodes


def _persists(flaw: Flaw, excerpt: Excerpt) -> bool:
    s, _, o = first = flaw.facts[0]
    match flaw.kind:
        case FlawKind.CLASH:
            # Facts of sibling blank nodes may fit one pattern, and each needs a match of its own.
            alike = {mark.fact: flaw.lasting(mark) for mark in flaw.marks}
            wanted = Counter(alike.values())
            found = {pattern: len(_matches(fact, flaw, excerpt)) for fact, pattern in alike.items()}
            return sum(min(times, found[pattern]) for pattern, times in wanted.items()) > flaw.bound
        case FlawKind.DANGLING:
            return bool(_matches(first, flaw, excerpt)) and not excerpt.is_described(o)
        case FlawKind.MISSING:
            return not _matches(first, flaw, excerpt)
        case FlawKind.ABSENT:
            return _is_lacking(first, flaw, excerpt)
        case FlawKind.TWINS:
            return excerpt.has(s) and excerpt.has(o) and not excerpt.links(s, o)
        case FlawKind.UNSTATED:
            if excerpt.has(s):
                raise NotInExcerptError
            return False


def _matches(fact: Fact, flaw: Flaw, excerpt: Excerpt) -> list[tuple[Term, Term]]:
    """The subjects and objects of the graph's facts that a flaw's fact may have become."""
    s, p, o = fact
    routes = dict(flaw.routes)
    if s in routes and not routes[s]:
        pairs = [pair for pair in excerpt.pairs(p) if is_blank(pair[0])]
    else:
        pairs = [(node, value) for node in _nodes(s, flaw, excerpt) for value in excerpt.objects(node, p)]
    return [(node, value) for node, value in pairs if value == o or (is_blank(o) and is_blank(value))]


def _nodes(term: Term, flaw: Flaw, excerpt: Excerpt) -> set[Term]:
    route = dict(flaw.routes).get(term)
    return _at_the_end_of(route, excerpt) if route else {term}


def _is_lacking(pattern: Fact, flaw: Flaw, excerpt: Excerpt) -> bool:
    s, p, o = pattern
    if s == ANYTHING:
        return excerpt.has(o) and len(excerpt.subjects(p, o)) < flaw.bound
    language = o.partition("@")[2]
    for node in filter(excerpt.has, _nodes(s, flaw, excerpt)):
        values = [value for value in excerpt.objects(node, p) if not language or _language_of(value) == language]
        if len(values) < flaw.bound:
            return True
    return False


def _language_of(value: Term) -> str:
    return split_literal(value)[2].partition("-")[0] if is_literal(value) else ""
