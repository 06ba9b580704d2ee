"""Predicates that never link the same pair, and links that lead neither to their own subject nor both ways."""

from collections.abc import Collection, Iterator
from itertools import combinations

from rudikpy.arrays import among, distinct
from rudikpy.graph.index import Relation
from rudikpy.mining.denials.denial import MAX_NOISE_RATE, MIN_CASES, Denial
from rudikpy.profile.roles import GraphProfile
from rudikpy.rdf.terms import Term
from rudikpy.rules.model import OBJECT, SUBJECT, Atom, Rule
from rudikpy.rules.shapes import qualifies

MIN_FUNCTIONALITY = 0.8
MIN_SHARED_RANGE = 0.5
MAX_RATE_BY_NAME = 0.05
MIN_COPIED_OBJECTS = 5
MAX_SLOT_OVERLAP = 0.005
MAX_RETURN_RATE = 0.05
MAX_SHARED_ENDS = 0.5  # Of the objects, those that are subjects too.


def mine_exclusions(profile: GraphProfile, admitted: Collection[Term]) -> Iterator[Denial]:
    """Slots of one list, such as a first, a second and a spare choice, are all meant to differ.

    Two predicates are taken for such slots if a third of their kind hardly ever coincides with either. Their names
    may say so too, but less surely. And two that lead to different sorts of thing meet only where one was copied.
    """
    index = profile.index
    links = [p for p in index.predicates if p in admitted and len(index[p]) >= MIN_CASES and not profile.has_values(p)]
    slots = [p for p in links if profile.is_single(p, MIN_FUNCTIONALITY)]
    named_alike = [(one, other) for other in slots for one in links if qualifies(other, one)]
    pairs = [pair for pair in combinations(slots, 2) if pair[::-1] not in named_alike] + named_alike
    counts = {pair: own for pair in pairs if (own := _overlap(index[pair[0]], index[pair[1]]))}
    apart = {frozenset(pair) for pair, (cases, shared) in counts.items() if shared <= MAX_SLOT_OVERLAP * cases}
    for (one, other), (cases, shared) in counts.items():
        # The one that more subjects do without is the likelier to be filled in wrongly.
        head, body = sorted((one, other), key=lambda p: (p not in profile.predicates, len(index[p].subjects)))
        are_slots = any({frozenset((one, third)), frozenset((other, third))} <= apart for third in slots)
        are_slots |= _are_copied(index[one], index[other])
        tolerated = MAX_NOISE_RATE if are_slots else MAX_RATE_BY_NAME if (one, other) in named_alike else 0
        if head in profile.predicates and 0 < shared <= tolerated * cases:
            rule = Rule("negative", Atom(SUBJECT, head, OBJECT), (Atom(SUBJECT, body, OBJECT),))
            yield Denial(rule, cases, shared, 1 - shared / cases)


def _overlap(one: Relation, other: Relation) -> tuple[int, int] | None:
    """If they draw on the same objects, how many subjects have both, and how many facts they share."""
    cases = int(among(one.subjects, other.subjects).sum())
    if cases < MIN_CASES:
        return None
    shared_range = max(among(a.inverse.subjects, b.o).mean() for a, b in ((one, other), (other, one)))
    if shared_range < MIN_SHARED_RANGE and not _are_copied(one, other):
        return None
    return cases, int(among(one.keys, other.keys).sum())


def _are_copied(one: Relation, other: Relation) -> bool:
    """Whether several objects are in the facts that both have, and the other facts have none in common."""
    is_shared = among(other.keys, one.keys)
    if len(distinct(one.o[is_shared])) < MIN_COPIED_OBJECTS:
        return False
    theirs = distinct(other.o[~among(one.keys, other.keys)])
    return bool(among(theirs, one.o[~is_shared]).sum() < MAX_SLOT_OVERLAP * (~is_shared).sum())


def mine_self_links(profile: GraphProfile, admitted: Collection[Term]) -> Iterator[Denial]:
    for predicate in (p for p in profile.predicates if p in admitted):
        facts = profile.index[predicate]
        loops = int((facts.s == facts.o).sum())
        if len(facts) >= MIN_CASES and 0 < loops <= MAX_RETURN_RATE * len(facts) and not facts.loops_are_roots():
            yield Denial(Rule("negative", Atom(SUBJECT, predicate, SUBJECT), ()), len(facts), loops)


def mine_asymmetries(profile: GraphProfile, admitted: Collection[Term]) -> Iterator[Denial]:
    """Of links between two sorts of thing. Among things of one sort, a few are mutual by chance."""
    for predicate in (p for p in profile.predicates if p in admitted and not profile.has_values(p)):
        facts = profile.index[predicate]
        if not len(facts):
            continue
        mutual = int((facts.holds(facts.o, facts.s) & (facts.s != facts.o)).sum())
        are_two_sorts = among(facts.subjects, facts.inverse.subjects).mean() <= MAX_SHARED_ENDS
        if len(facts) >= MIN_CASES and are_two_sorts and 0 < mutual <= MAX_RETURN_RATE * len(facts):
            rule = Rule("negative", Atom(SUBJECT, predicate, OBJECT), (Atom(OBJECT, predicate, SUBJECT),))
            yield Denial(rule, len(facts), mutual)
