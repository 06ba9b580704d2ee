"""Links with an end of the wrong sort. Often both are, since the link is the wrong way round."""

from collections.abc import Collection, Iterator
from functools import cached_property

import numpy as np
from scipy import sparse

from rudikpy.arrays import Ints, Mask, among, distinct, groups
from rudikpy.graph.directed import direction_of, predicate_of
from rudikpy.mining.denials.denial import MIN_CASES, MIN_NOISE_SHARE, Denial
from rudikpy.profile.roles import GraphProfile
from rudikpy.profile.subgroups import MAX_CATEGORIES
from rudikpy.rdf.terms import Term
from rudikpy.rules.model import OBJECT, SUBJECT, Atom, Rule

MAX_REVERSED_RATE = 0.2
MIN_TYPICAL_SHARE = 0.9
MAX_STRANGER_RATE = 0.02
MAX_SORT_OVERLAP = 0.02  # Of the entities with either of two traits, those with the other.
MAX_SORT_SIMILARITY = 0.6  # Weighted Jaccard. Ends that are more alike differ in a detail, as a husband and a wife do.


class _SortTraits:
    """What shows an entity's sort: its classes, and the predicates that it has or is the object of.

    In a graph without classes, a predicate with a few values may stand for them.
    """

    def __init__(self, profile: GraphProfile, admitted: Collection[Term]) -> None:
        index = profile.index
        edges = index.adjacency
        if profile.type_predicate in profile.listed and len(index[profile.type_predicate]):
            typing = {profile.type_predicate}
        else:
            typing = {p for p in admitted if len(profile.objects(p)) <= min(MAX_CATEGORIES, len(index[p]) / MIN_CASES)}
        is_typing, is_admitted = (np.array([p in own for p in index.predicates], bool) for own in (typing, admitted))
        is_class = is_typing[predicate_of(edges.directed)] & (direction_of(edges.directed) == 0)
        rows = np.flatnonzero(is_class | (edges.opens_cell & (is_admitted & ~is_typing)[predicate_of(edges.directed)]))
        classes = np.where(is_class[rows], edges.node[rows], -1)
        first, trait = groups(edges.directed[rows], classes + 1)
        self.directed = edges.directed[rows[first]]
        self._classes = classes[first]
        self._index = index
        self.has = sparse.csr_array((np.ones(len(rows)), (edges.origin[rows], trait)), (index.node_count, len(first)))

    @cached_property
    def together(self) -> sparse.csr_array:
        """For two traits, how many entities have both."""
        return sparse.csr_array(self.has.T @ self.has)

    def atom(self, trait: int, holder: Term) -> Atom:
        kind = self._classes[trait]
        return self._index.atom(
            holder, int(self.directed[trait]), self._index.terms([kind])[0] if kind >= 0 else "?any"
        )


def mine_sorts(profile: GraphProfile, admitted: Collection[Term]) -> Iterator[Denial]:
    """For each link, the one trait that shows the most facts to be reversed, or else an end to be a stranger."""
    index = profile.index
    traits = _SortTraits(profile, admitted)
    for link in (p for p in profile.predicates if p in admitted and not profile.has_values(p)):
        facts = index[link]
        if len(facts) < MIN_CASES:
            continue
        is_other = predicate_of(traits.directed) != index.predicates.index(link)
        subjects, objects = (_End(nodes, traits.has[nodes], is_other) for nodes in (facts.s, facts.o))
        shares = subjects.shares, objects.shares
        are_two_sorts = np.minimum(*shares).sum() <= MAX_SORT_SIMILARITY * np.maximum(*shares).sum()
        options = [
            (share, exceptions, holder, trait)
            for holder, ends in ((OBJECT, (subjects, objects)), (SUBJECT, (objects, subjects)))
            for share, exceptions, trait in (_reversals(*ends) if are_two_sorts else ())
        ] or [
            (0.0, exceptions, holder, trait)
            for holder, end in ((OBJECT, objects), (SUBJECT, subjects))
            for exceptions, trait in _strangers(end, traits)
        ]
        if options:
            share, exceptions, holder, trait = max(options)
            rule = Rule("negative", Atom(SUBJECT, link, OBJECT), (traits.atom(trait, holder),))
            yield Denial(rule, len(facts), exceptions, share)


class _End:
    """One end of each of a link's facts."""

    def __init__(self, nodes: Ints, has: sparse.csr_array, counted: Mask) -> None:
        self.nodes = nodes
        self.has = has
        self.shares = np.bincount(has.indices, minlength=len(counted)) * counted / len(nodes)

    def holding(self, trait: int) -> Mask:
        found: Mask = self.has @ (np.arange(len(self.shares)) == trait) > 0
        return found


def _reversals(near: _End, far: _End) -> Iterator[tuple[float, int, int]]:
    """Yield a noise share, a count and a trait of the near ends, where the few far ends with it have swapped places."""
    is_typical = near.shares >= MIN_TYPICAL_SHARE * (1 - far.shares)
    far_traits = (far.shares >= MIN_TYPICAL_SHARE * (1 - near.shares)) & (near.shares <= MAX_REVERSED_RATE)
    for trait in np.flatnonzero(is_typical & (far.shares > 0) & (far.shares <= MAX_REVERSED_RATE)).tolist():
        odd = far.holding(trait)
        fits_far = among(distinct(far.nodes[~odd]), near.nodes) | (near.has @ far_traits.astype(float) > 0)
        # Half a fact is counted in that is not reversed, so that a few prove little.
        share = int((odd & ~near.holding(trait) & fits_far).sum()) / (int(odd.sum()) + 0.5)
        if share >= MIN_NOISE_SHARE:
            yield share, int(odd.sum()), trait


def _strangers(end: _End, traits: _SortTraits) -> Iterator[tuple[int, int]]:
    """Yield a count and a trait of a few ends, which marks a sort that has none of the traits that the rest share."""
    typical = np.flatnonzero(end.shares >= 1 - MAX_STRANGER_RATE)
    rare = np.flatnonzero((end.shares > 0) & (end.shares <= MAX_STRANGER_RATE))
    if not len(typical) or not len(rare):
        return
    holders = traits.together.diagonal()
    shared = traits.together[rare][:, typical].toarray()
    is_apart = (shared <= MAX_SORT_OVERLAP * np.minimum(holders[rare, None], holders[typical])).all(axis=1)
    is_stranger = end.has[:, typical].sum(axis=1) == 0
    for trait in rare[is_apart & (holders[rare] >= MIN_CASES)].tolist():
        if is_stranger[odd := end.holding(trait)].all():
            yield int(odd.sum()), trait
