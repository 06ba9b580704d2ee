"""What a finding says is wrong with the data, apart from its score, its blame, its rule and its group.

Verdicts and baselines attach to flaws, and a finding is fixed when the data no longer has them.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import NamedTuple, TypeAlias

from rudikpy.evidence.finding import Absence, Anomaly, Clash, Finding
from rudikpy.rdf.terms import Fact, Term, is_blank

ANYTHING = "?"
"""The open end of an absence. A language may follow it, as in `?@fr`."""
_STORED_MEMBERS = 20  # Older baselines and databases have no more of a group than this.

Route: TypeAlias = tuple[Term, ...]
"""A named entity, and the predicates that lead from it to a blank node. It is empty if there is no such entity."""


class FlawKind(StrEnum):
    CLASH = "clash"
    """More than `bound` of the facts are in the graph. A lone faulty fact is a clash with a bound of 0."""
    DANGLING = "dangling"
    """The fact is in the graph, and its object is not described."""
    ABSENT = "absent"
    """Fewer than `bound` facts fit the pattern."""
    MISSING = "missing"
    """The predicted fact is not in the graph."""
    TWINS = "twins"
    """The two ends are both in the graph, and not linked."""
    UNSTATED = "unstated"
    """Its anomaly names no fact, and has only an id to be known by."""


class Mark(NamedTuple):
    """One fact of a flaw. Two findings that have a mark in common are about the same thing."""

    kind: FlawKind
    fact: Fact


@dataclass(frozen=True, slots=True)
class Flaw:
    kind: FlawKind
    facts: tuple[Fact, ...]
    bound: int = 0
    routes: tuple[tuple[Term, Route], ...] = ()
    """How each of its blank nodes is found again, since an edit may change their names."""
    outline: Mark | None = None
    """A coarser mark that takes it in, as lacking any label takes in lacking a French one."""

    @property
    def marks(self) -> frozenset[Mark]:
        return frozenset(Mark(self.kind, fact) for fact in self.facts)

    def lasting(self, mark: Mark) -> Mark:
        """The mark with routes in the place of its blank nodes, which is the same after they are renamed."""
        if not self.routes:
            return mark
        places = {node: f"[{' '.join(route)}]" for node, route in self.routes}
        s, p, o = mark.fact
        return Mark(mark.kind, (places.get(s, s), p, places.get(o, o)))


def flaws_of(finding: Finding | Anomaly) -> list[Flaw]:
    """A suspect's conflicts, or the members of an anomaly."""
    if isinstance(finding, Anomaly):
        return _placed(_members(finding), finding.anchors)
    conflicts = [Clash.of([finding.fact, *entry.facts]) for entry in finding.evidence if not entry.reason]
    return _placed(map(_clashing, conflicts), finding.anchors) or [blame_of(finding)]


def blame_of(suspect: Finding, fact: Fact | None = None) -> Flaw:
    """That the suspect's own fact is wrong, or another of its facts."""
    return _placed([Flaw(FlawKind.CLASH, (fact or suspect.fact,))], suspect.anchors)[0]


def gap_of(prediction: Finding) -> Flaw:
    return _placed([Flaw(FlawKind.MISSING, (prediction.fact,))], prediction.anchors)[0]


def restrict_to_flaws(anomaly: Anomaly, flaws: Collection[Flaw]) -> Anomaly:
    """The part of an anomaly that has only these of its flaws."""
    marks = {mark for flaw in flaws for mark in flaw.marks}
    if len(set(flaws)) == len(flaws_of(anomaly)):
        return anomaly
    facts = {mark.fact for mark in marks}
    clashes = {flaw.facts for flaw in flaws}
    absent = [
        gap._replace(languages=tuple(tag for tag in gap.languages if _pattern(gap, tag) in facts))
        for gap in anomaly.absent
        if any(_pattern(gap, tag) in facts for tag in gap.languages or [""])
    ]
    kept = [fact for fact in anomaly.facts if fact in facts]
    return replace(
        anomaly,
        summary="",
        facts=kept,
        fix=[anomaly.fixes[fact] for fact in kept if fact in anomaly.fixes],
        absent=absent,
        clashes=[clash for clash in anomaly.clashes if tuple(sorted(clash.facts)) in clashes],
        count=len(kept) + len({gap.entity for gap in absent}),
    )


def is_cut(anomaly: Anomaly) -> bool:
    """Whether it may stand for more than it lists."""
    listed = len(anomaly.facts), len(anomaly.absent)
    return anomaly.count > max(sum(listed), 1) or _STORED_MEMBERS in listed


def whole_of(cut: Anomaly, anomalies: Iterable[Anomaly]) -> Anomaly | None:
    """The anomaly that a cut one stood for, as far as one can tell: it has all that was listed, and has not grown."""
    for anomaly in anomalies:
        if anomaly.check == cut.check and anomaly.count <= cut.count and _listed(cut) <= _listed(anomaly):
            return anomaly
    return None


def _listed(anomaly: Anomaly) -> set[Fact]:
    return {*anomaly.facts, *map(_pattern, anomaly.absent)}


def _members(anomaly: Anomaly) -> Iterator[Flaw]:
    if not anomaly.facts and not anomaly.absent:
        yield from _of_an_entity(anomaly)
    elif anomaly.check == "dangling":
        yield from (Flaw(FlawKind.DANGLING, (fact,)) for fact in anomaly.facts)
    elif anomaly.clashes:
        yield from map(_clashing, anomaly.clashes)
    elif anomaly.about and anomaly.facts:
        yield _clashing(Clash.of(anomaly.facts))
    else:
        yield from (Flaw(FlawKind.CLASH, (fact,)) for fact in anomaly.facts)
    for gap in anomaly.absent:
        any_value = Mark(FlawKind.ABSENT, _pattern(gap))
        for tag in gap.languages or [""]:
            yield Flaw(FlawKind.ABSENT, (_pattern(gap, tag),), gap.fewest, outline=any_value if tag else None)


def _of_an_entity(anomaly: Anomaly) -> list[Flaw]:
    by_id = Mark(FlawKind.UNSTATED, (anomaly.about or "", anomaly.id, ""))
    if anomaly.about and anomaly.same_as:
        one, other = sorted([anomaly.about, anomaly.same_as])
        return [Flaw(FlawKind.TWINS, ((one, "", other),), outline=by_id)]
    stated = [replace(_clashing(clash), outline=by_id) for clash in anomaly.clashes]
    return stated or [Flaw(by_id.kind, (by_id.fact,))]


def _clashing(clash: Clash) -> Flaw:
    return Flaw(FlawKind.CLASH, tuple(sorted(clash.facts)), clash.allowed)


def _pattern(gap: Absence, language: str = "") -> Fact:
    other = f"{ANYTHING}@{language}" if language else ANYTHING
    return (other, gap.predicate, gap.entity) if gap.incoming else (gap.entity, gap.predicate, other)


def _placed(flaws: Iterable[Flaw], anchors: Sequence[Fact]) -> list[Flaw]:
    """Give each flaw the routes to its blank nodes."""
    parents = {node: (owner, predicate) for owner, predicate, node in anchors if is_blank(node)}
    placed = []
    for flaw in dict.fromkeys(flaws):
        nodes = sorted({end for s, _, o in flaw.facts for end in (s, o) if is_blank(end)})
        routes = [(node, _route(node, parents)) for node in nodes]
        if flaw.kind not in (FlawKind.CLASH, FlawKind.DANGLING):
            # With neither an owner nor a fact of its own, a node has nothing but its name to be known by.
            routes = [(node, route) for node, route in routes if route]
        placed.append(replace(flaw, routes=tuple(routes)) if routes else flaw)
    return placed


def _route(node: Term, parents: dict[Term, tuple[Term, Term]]) -> Route:
    steps: list[Term] = []
    while node in parents and len(steps) < len(parents):
        node, predicate = parents[node]
        steps.append(predicate)
    return () if is_blank(node) else (node, *reversed(steps))
