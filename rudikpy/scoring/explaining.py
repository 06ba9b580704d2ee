"""Measuring exceptions among their like, where they fall in a subgroup."""

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache

from rudikpy.arrays import distinct
from rudikpy.evidence.signal import Kind, Signal
from rudikpy.graph.ids import term_ids
from rudikpy.graph.index import GraphIndex
from rudikpy.profile.subgroups import Subgroup, Subgroups
from rudikpy.rdf.terms import Fact, Term

# Their counts are not of the subjects that their signals name.
_NOT_OF_SUBJECTS = (Kind.EXCERPT, Kind.ALL_DANGLING, Kind.UNCONNECTED_LINK)


class Explainer:
    def __init__(self, index: GraphIndex, type_predicate: Term, used: Mapping[str, Collection[Term]]) -> None:
        """`used` has each rule's predicates, which cannot explain its exceptions."""
        self._index = index
        self._used = used
        self._subgroups = cache(lambda predicate: Subgroups(index, type_predicate, index[predicate].subjects))

    def explained(self, signals: Iterable[Signal]) -> Iterator[Signal]:
        """The exceptions of a regularity are the subjects of its signals' facts, and its cases all such subjects."""
        of_regularity: dict[Hashable, list[Signal]] = defaultdict(list)
        for signal in signals:
            if not _may_be_meant(signal):
                yield signal
            else:
                of_regularity[signal.kind, signal.rule, _predicate_of(signal)].append(signal)
        for own in of_regularity.values():
            subgroup_of = self._subgroup_of(own)
            yield from (part for signal in own for part in _by_subgroup(signal, subgroup_of))

    def _subgroup_of(self, signals: Sequence[Signal]) -> dict[Term, Subgroup]:
        index = self._index
        predicate = _predicate_of(signals[0])
        facts = [fact for signal in signals for fact in _faulty(signal)]
        nodes = index.codes(term_ids([s for s, p, _ in facts if p == predicate]))
        used = {predicate, *self._used.get(signals[0].rule, ())}
        found = self._subgroups(predicate).of(distinct(nodes[nodes >= 0]), used)
        return {term: subgroup for subgroup in found for term in index.terms(subgroup.exceptions)}


def _may_be_meant(signal: Signal) -> bool:
    """No subgroup has a use for a stray space."""
    has_counts = bool(signal.facts and signal.measured.cases) and signal.kind not in _NOT_OF_SUBJECTS
    return has_counts and not signal.is_certain and not signal.measured.fault


def _predicate_of(signal: Signal) -> Term:
    return _faulty(signal)[0][1]


def _faulty(signal: Signal) -> Sequence[Fact]:
    """Those of its facts that are about the exceptions, and not about what they conflict with."""
    return [fact for fact in signal.facts if signal.each or fact[0] == signal.about] or signal.facts


def _by_subgroup(signal: Signal, subgroup_of: Mapping[Term, Subgroup]) -> Iterator[Signal]:
    if not signal.each or signal.clashes:
        subgroup = subgroup_of.get(_faulty(signal)[0][0])
        yield within(signal, subgroup) if subgroup else signal
        return
    subgroups = {subgroup.trait: subgroup for s, _, _ in signal.facts if (subgroup := subgroup_of.get(s))}
    if rest := [fact for fact in signal.facts if fact[0] not in subgroup_of]:
        yield replace(signal, facts=rest)
    for subgroup in subgroups.values():
        yield within(replace(signal, facts=[f for f in signal.facts if subgroup_of.get(f[0]) is subgroup]), subgroup)


def within(signal: Signal, subgroup: Subgroup) -> Signal:
    return replace(signal, measured=replace(signal.measured, subgroup=subgroup.counts()))
