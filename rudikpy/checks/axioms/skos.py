"""The integrity conditions of SKOS, by their numbers in its reference, and one convention."""

from collections import defaultdict
from collections.abc import Collection, Iterator

from rudikpy.evidence.finding import Clash
from rudikpy.evidence.signal import Kind, Signal
from rudikpy.profile.roles import GraphProfile
from rudikpy.rdf.prefixes import WELL_KNOWN
from rudikpy.rdf.terms import Fact, Term, iri, is_literal, split_literal


def _skos(name: str) -> Term:
    return iri(WELL_KNOWN["skos"] + name)


def broken_conditions(profile: GraphProfile, predicates: Collection[Term]) -> Iterator[Signal]:
    def facts(*names: str) -> list[Fact]:
        return [fact for name in names for fact in profile.facts(_skos(name))]

    def breach(
        groups: list[list[Fact]], condition: str, kind: Kind = Kind.SKOS_CONDITION, *, one_of: bool = False
    ) -> Signal:
        ours = [group for group in groups if len(group) > 1 and any(fact[1] in predicates for fact in group)]
        clashes = [Clash(tuple(group), allowed=1) if one_of else Clash.of(group) for group in ours]
        return Signal(kind, clashes=clashes, words={"condition": condition}, each=True, cause=condition)

    def sharing(keyed: Iterator[tuple[object, Fact]]) -> list[list[Fact]]:
        found: dict[object, list[Fact]] = defaultdict(list)
        for key, fact in keyed:
            found[key].append(fact)
        return list(found.values())

    by_language = sharing(((f[0], split_literal(f[2])[2]), f) for f in facts("prefLabel") if is_literal(f[2]))
    yield breach(by_language, "SKOS allows one preferred label in each language (S14).", one_of=True)
    labels = sharing((f[::2], f) for f in facts("prefLabel", "altLabel", "hiddenLabel"))
    yield breach(labels, "SKOS does not allow one text as two kinds of label (S13).", one_of=True)
    matches = sharing((frozenset(f[::2]), f) for f in facts("exactMatch", "broadMatch", "narrowMatch", "relatedMatch"))
    mixed = [group for group in matches if 0 < sum(f[1] == _skos("exactMatch") for f in group) < len(group)]
    yield breach(mixed, "SKOS does not allow an exact match to be a broad or a related one too (S46).")
    kinds = set(map(_skos, ("Concept", "ConceptScheme", "Collection")))
    typed = sharing((f[0], f) for f in profile.facts(profile.type_predicate) if f[2] in kinds)
    yield breach(typed, "SKOS keeps concepts, schemes and collections apart (S9, S37).", one_of=True)

    above: dict[Term, dict[Term, Fact]] = defaultdict(dict)
    for fact in facts("narrower", "broader"):
        lower, upper = fact[::2] if fact[1] == _skos("broader") else fact[::-2]
        above[lower][upper] = fact
    related = {
        frozenset(f[::2]): [f, *path]
        for f in facts("related")
        if (path := _path(above, f[0], f[2]) or _path(above, f[2], f[0]))
    }
    yield breach(list(related.values()), "SKOS does not allow a concept to be related to a broader one (S27).")
    tops = {
        (f[0], f[2]) if f[1] == _skos("topConceptOf") else (f[2], f[0]): f
        for f in facts("hasTopConcept", "topConceptOf")
    }
    schemes = {f[::2] for f in facts("inScheme")} | tops.keys()
    below = [
        [f, *(up for upper, up in above.get(top, {}).items() if (upper, scheme) in schemes)]
        for (top, scheme), f in tops.items()
    ]
    yield breach(below, "A top concept has a broader one in its scheme.", Kind.SKOS_CONVENTION)


def _path(above: dict[Term, dict[Term, Fact]], start: Term, goal: Term) -> list[Fact]:
    paths = {start: list[Fact]()}
    waiting = [start]
    for here in waiting:
        for upper, fact in above.get(here, {}).items():
            if upper not in paths:
                paths[upper] = [*paths[here], fact]
                waiting.append(upper)
    return paths.get(goal, [])
