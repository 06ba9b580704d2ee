"""How many objects a subject may have, or subjects an object, and values that are unique within a group."""

from collections.abc import Collection, Iterator

import numpy as np

from rudikpy.arrays import Ints, distinct, groups
from rudikpy.graph.directed import direction_of, predicate_of
from rudikpy.graph.evaluator.dependency import only_values
from rudikpy.graph.evaluator.votes import NO_VALUE
from rudikpy.mining.denials.denial import MAX_NOISE_RATE, MIN_CASES, MIN_NOISE_SHARE, Denial
from rudikpy.profile.columns import columns_of, is_quantity
from rudikpy.profile.roles import GraphProfile
from rudikpy.rdf.terms import Term
from rudikpy.rules.model import OBJECT, SUBJECT, Atom, Comparison, Rule

LIMITS = (2, 3)  # The search finds the limit of one.
MAX_EXCESS_RATE = 0.05
MAX_REPEATS_BESIDE_CHANCE = 0.05


def mine_limits(profile: GraphProfile, admitted: Collection[Term]) -> Iterator[Denial]:
    """A list that ends by chance thins out. One that has a limit is often full, and then stops."""
    for predicate in (p for p in profile.predicates if p in admitted and not profile.has_values(p)):
        facts = profile.index[predicate]
        for side, by_subject in ((facts, True), (facts.inverse, False)):
            having = np.bincount(side.extents(side.subjects)[1], minlength=max(LIMITS) + 2)
            for limit in LIMITS:
                full = int(having[limit])
                over = int(having[limit + 1 :].sum())
                if full >= max(MIN_CASES, having[limit - 1] / 2) and 0 < over <= MAX_EXCESS_RATE * full:
                    others = [f"?other{number}" for number in range(limit)]
                    body = (Atom(SUBJECT, predicate, o) if by_subject else Atom(o, predicate, OBJECT) for o in others)
                    by_thinning = full * min(full / max(having[limit - 1], 1), 1) / 2
                    rule = Rule("negative", Atom(SUBJECT, predicate, OBJECT), tuple(body))
                    yield Denial(rule, full + over, over, 1 - over / by_thinning)


def mine_single_times(profile: GraphProfile, admitted: Collection[Term]) -> Iterator[Denial]:
    """One thing's true dates lie close together. Wrong ones lie as far apart as those of strangers do."""
    for predicate in (p for p in profile.predicates if p in admitted and is_quantity(profile, p)):
        column = next(columns_of(profile, predicate), None)
        if column is None or not column.is_time:
            continue
        cases = len(distinct(column.subjects))
        has_both = column.subjects[1:] == column.subjects[:-1]
        exceptions = len(distinct(column.subjects[1:][has_both]))
        if cases >= MIN_CASES and 0 < exceptions <= MAX_NOISE_RATE * cases:
            gaps = np.abs(np.diff(column.values))
            # Between strangers, three gaps in four are as wide as this.
            is_wide = gaps[has_both] >= max(np.quantile(gaps[~has_both], 0.25), 1)
            noise_share = min(float(is_wide.sum() / (0.75 * len(is_wide) + 1)), 1)
            if noise_share >= MIN_NOISE_SHARE:
                body = Atom(SUBJECT, predicate, "?other"), Comparison("?other", "!=", OBJECT)
                yield Denial(Rule("negative", Atom(SUBJECT, predicate, OBJECT), body), cases, exceptions, noise_share)


def mine_local_keys(profile: GraphProfile, admitted: Collection[Term]) -> Iterator[Denial]:
    """Values that recur all over the graph, but not among the entities that are linked to one thing."""
    index = profile.index
    edges = index.adjacency
    is_group = np.array([p in admitted and not profile.has_values(p) for p in index.predicates], dtype=bool)
    is_membership = edges.fills_cell & (direction_of(edges.directed) == 0)
    heads = [p for p in profile.predicates if p in admitted and 2 * len(profile.objects(p)) < len(index[p])]
    # Either of two links can be taken for the group. The one with fewer objects is taken for the value.
    for head in sorted(heads, key=lambda p: len(profile.objects(p))):
        is_group[index.predicates.index(head)] = False
        values = only_values(index, head)
        around = edges.around(np.flatnonzero(values != NO_VALUE))[1]
        around = around[is_membership[around] & is_group[predicate_of(edges.directed[around])]]
        for directed in np.flatnonzero(np.bincount(edges.directed[around]) >= MIN_CASES).tolist():
            members = around[edges.directed[around] == directed]
            own = values[edges.origin[members]]
            repeats = _count_repeats(edges.node[members], own)
            if not 0 < repeats <= MAX_EXCESS_RATE * len(members):
                continue
            # Codes are in the order of hashes, so this pairs them at random.
            by_chance = _count_repeats(edges.node[members], np.roll(own, len(own) // 2))
            if by_chance >= MIN_CASES and repeats <= MAX_REPEATS_BESIDE_CHANCE * by_chance:
                link = index.predicates[predicate_of(directed)]
                body = Atom(SUBJECT, link, "?group"), Atom("?other", link, "?group"), Atom("?other", head, OBJECT)
                yield Denial(Rule("negative", Atom(SUBJECT, head, OBJECT), body), by_chance, repeats)


def _count_repeats(group: Ints, values: Ints) -> int:
    return len(values) - len(groups(group, values)[0])
