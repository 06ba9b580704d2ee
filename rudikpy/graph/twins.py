"""Entities that `owl:sameAs` declares to be one, and which therefore do not differ."""

from collections.abc import Sequence

from rudikpy.graph.edges import Edges
from rudikpy.graph.graph import Graph
from rudikpy.graph.view import MAX_FOLLOWED_DEGREE
from rudikpy.rdf.prefixes import WELL_KNOWN
from rudikpy.rdf.terms import Fact, Term, iri, is_iri
from rudikpy.rules.model import Comparison, Rule

SAME_AS = iri(WELL_KNOWN["owl"] + "sameAs")
SAME_AS_HOPS = 2  # From each entity, so twins may be twice as many apart.


async def between_twins(graph: Graph, matches: Sequence[tuple[Rule, Fact, Sequence[Fact]]]) -> list[bool]:
    """Mark the matches, each a rule with its head's and its body's facts, whose `!=` holds only by name."""
    unequal = [_unequal(*match) for match in matches]
    entities = sorted({term for pairs in unequal for pair in pairs for term in pair})
    if not entities or not await graph.source.has_any(SAME_AS):
        return [False] * len(matches)
    ids = graph.ids(entities)
    group: dict[int, set[int]] = {}
    frontier = ids
    for _ in range(SAME_AS_HOPS):
        sides = [
            await graph.neighbourhoods(frontier, incoming=way, cap=MAX_FOLLOWED_DEGREE, along=SAME_AS)
            for way in (False, True)
        ]
        links = Edges.union(side.edges for side in sides)
        for s, o in zip(links.s.tolist(), links.o.tolist(), strict=True):
            merged = group.get(s, {s}) | group.get(o, {o})
            group |= dict.fromkeys(merged, merged)
        frontier = links.nodes()
    id_of = dict(zip(entities, ids.tolist(), strict=True))
    return [any(id_of[other] in group.get(id_of[one], ()) for one, other in pairs) for pairs in unequal]


def _unequal(rule: Rule, head: Fact, body: Sequence[Fact]) -> list[tuple[Term, Term]]:
    bound = {
        variable: term
        for atom, (s, _, o) in zip((rule.head, *rule.atoms), (head, *body), strict=True)
        for variable, term in ((atom.s, s), (atom.o, o))
    }
    tests = (part for part in rule.body if isinstance(part, Comparison) and part.op == "!=")
    pairs = ((bound.get(test.left, test.left), bound.get(test.right, test.right)) for test in tests)
    return [pair for pair in pairs if all(map(is_iri, pair))]
