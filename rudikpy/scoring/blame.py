"""Which facts are to blame for some conflicts: the fewest and least plausible ones that explain them all."""

import heapq
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from itertools import islice
from math import log, prod
from typing import NamedTuple

from rudikpy.rdf.terms import Fact

MAX_WEIGHED_CONFLICTS = 12  # The work may double with each.
# The blame is open if a rival is at least this share as likely to be wrong. Odds of ten to one are where evidence
# starts to count as strong on Jeffreys' scale, and the model's odds for two like facts differ by less through chance.
OPEN = 0.1


class Conflict(NamedTuple):
    """Facts that cannot all be true, unless this is an exception to their rule."""

    facts: frozenset[Fact]
    chance: float
    """That it is no exception."""


class Cause(NamedTuple):
    fact: Fact
    share: float
    """The chance that this fact is wrong, if any fact of its first conflict is."""
    conflicts: list[Conflict]
    """Those that it explains, the surest first."""
    rivals: list[Fact]
    """Facts that may well be the wrong one instead."""


# The facts of a conflict that are still in question, and its likelihood if all of them are true.
_Clause = tuple[frozenset[Fact], float]


def causes(conflicts: Sequence[Conflict], doubt: Mapping[Fact, float]) -> Iterator[Cause]:
    """`doubt` is each fact's chance of being wrong, conflicts aside. Its order settles which open side is named."""
    leniency = {c: min(sum(doubt[f] for f in sorted(c.facts)) * (1 - c.chance) / c.chance, 1.0) for c in conflicts}
    unexplained: dict[Fact, dict[Conflict, None]] = defaultdict(dict)
    for conflict in sorted(conflicts, key=lambda conflict: (-conflict.chance, sorted(conflict.facts))):
        for fact in conflict.facts:
            unexplained[fact][conflict] = None
    # An earlier blame may itself be open, so the conflicts that it explains still bear on a later one.
    conflicts_of = {fact: list(own) for fact, own in unexplained.items()}

    def merit(fact: Fact) -> float:
        others = (leniency[c] + sum(doubt[f] for f in sorted(c.facts - {fact})) for c in unexplained[fact])
        return round(log(doubt[fact]) - sum(log(min(max(other, 1e-12), 1.0)) for other in others), 9)

    queue = [(-merit(fact), place, fact) for place, fact in enumerate(doubt) if fact in unexplained]
    heapq.heapify(queue)
    while queue:
        promised, place, fact = heapq.heappop(queue)
        if not unexplained[fact]:
            continue
        if (now := -merit(fact)) > promised:
            heapq.heappush(queue, (now, place, fact))
            continue
        cause = _weighed(fact, list(unexplained[fact]), conflicts_of, leniency, doubt)
        yield cause
        for conflict in cause.conflicts:
            for member in conflict.facts:
                del unexplained[member][conflict]


def _nearest(
    first: Conflict, own: Sequence[Conflict], conflicts_of: Mapping[Fact, Sequence[Conflict]]
) -> list[Conflict]:
    """The conflicts that bear on `first`, breadth first. Distant ones count: two wrong facts can frame a third."""
    found = [first, *own[: MAX_WEIGHED_CONFLICTS // 2]]
    for conflict in found:
        for fact in sorted(conflict.facts):
            unseen = (other for other in conflicts_of[fact] if other not in found)
            found += islice(unseen, 1 + MAX_WEIGHED_CONFLICTS - len(found))
    return found[1:]


def _weighed(
    fact: Fact,
    explained: Sequence[Conflict],
    conflicts_of: Mapping[Fact, Sequence[Conflict]],
    leniency: Mapping[Conflict, float],
    doubt: Mapping[Fact, float],
) -> Cause:
    """Compute exactly, among the conflicts close to a fact, how likely each side of its surest one is to be wrong."""
    first, *own = explained
    sides = sorted(first.facts)
    near = _nearest(first, own, conflicts_of)
    clauses = frozenset([(first.facts, 0.0), *((c.facts, leniency[c]) for c in near)])

    @cache
    def likelihood(clauses: frozenset[_Clause]) -> float:
        counts = Counter(member for facts, _ in clauses for member in facts)
        shared = max(sorted(counts), key=counts.__getitem__, default=None)
        if shared is None or counts[shared] == 1:
            return prod(1 - (1 - lenient) * prod(1 - doubt[f] for f in facts) for facts, lenient in clauses)
        true = [(facts - {shared}, lenient) for facts, lenient in clauses]
        return with_wrong(shared, clauses) + (1 - doubt[shared]) * likelihood(frozenset(true))

    def with_wrong(member: Fact, clauses: frozenset[_Clause]) -> float:
        return doubt[member] * likelihood(frozenset(clause for clause in clauses if member not in clause[0]))

    shares = {side: round(with_wrong(side, clauses) / likelihood(clauses), 9) for side in sides}
    rivals = [side for side in sides if side != fact and shares[side] >= OPEN * shares[fact]]
    return Cause(fact, min(shares[fact], 1.0), [first, *own], rivals)
