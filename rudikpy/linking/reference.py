"""What another graph says about this one's facts, through their links and the alignment of their predicates."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from enum import IntEnum

import numpy as np

from rudikpy.arrays import Floats, Ints, Mask, among, distinct, extents, join, pack, random_order
from rudikpy.evidence.finding import MODEL, Anomaly, Evidence, Finding
from rudikpy.graph.directed import forwards, inverse
from rudikpy.linking.coalesced import Coalesced, Path, PathPairs, shared_rows
from rudikpy.linking.correspondences import Correspondence
from rudikpy.linking.pairs import LEFT, RIGHT
from rudikpy.linking.texts import Level
from rudikpy.rdf.comparing import compare
from rudikpy.rdf.terms import Term, name_of

PRIOR_FACTS = 2
MAX_LOG_RATIO = 5.0
MIN_SHARED_SUBJECTS = 10
MIN_FUNCTIONALITY = 0.9
MIN_AGREEMENT_RATE = 0.7
OUR_FAULT_CHANCE = 0.5  # Either graph may be the wrong one.
RELATIVE_TOLERANCE = 0.01


class Stance(IntEnum):
    """What the other graph says of a fact."""

    UNKNOWN = 0
    """It lacks one of the ends."""
    SILENT = 1
    OTHER_ANSWERS = 2
    NEIGHBOURS = 3
    """It connects the ends through a third entity."""
    CONNECTED = 4


class Reference:
    def __init__(self, graphs: Coalesced, found: Sequence[Correspondence]) -> None:
        self._graphs = graphs
        self._index = graphs.sides[LEFT].index
        self._aligned: dict[Path, list[Correspondence]] = defaultdict(list)
        for own in found:
            if own.patterns[LEFT].path and not any(pattern.items for pattern in own.patterns):
                self._aligned[own.patterns[LEFT].path].append(own)
        rising = sorted((own for group in self._aligned.values() for own in group), key=lambda own: own.support)
        self._main = {_either_way(own.patterns[RIGHT].path): own for own in rising}
        """For each path of the other graph, the predicate here that says most of the same."""
        self._ratios: dict[Term, Floats] = {}

    def _path(self, predicate: Term) -> Path:
        return (forwards(self._index.predicates.index(predicate)),) if predicate in self._index.predicates else ()

    def judged(self, predicate: Term) -> int:
        """How many of a predicate's facts have both ends in the other graph, if it is aligned."""
        path = self._path(predicate)
        return len(self._graphs.extension(LEFT, path).keys) if path in self._aligned else 0

    def log_ratios(self, predicate: Term, subjects: Ints, objects: Ints) -> Floats:
        """For pairs of ids: how much likelier the other graph's stance is for a wrong fact than for any fact."""
        if not (path := self._path(predicate)):
            return np.zeros(len(subjects))
        codes = self._graphs.codes[LEFT]
        if predicate not in self._ratios:
            facts = self._graphs.extension(LEFT, path)
            true, false = (
                np.bincount(self._stances(path, facts.s, o), minlength=len(Stance)) + PRIOR_FACTS
                for o in (facts.o, facts.o[random_order(0, facts.keys)])
            )
            ratios = np.log(false / true).clip(-MAX_LOG_RATIO, MAX_LOG_RATIO)
            self._ratios[predicate] = ratios * (np.arange(len(Stance)) != Stance.UNKNOWN)
        s = self._index.codes(subjects)
        o = self._index.codes(objects)
        found: Floats = self._ratios[predicate][self._stances(path, codes[s], codes[o])] * ((s >= 0) & (o >= 0))
        return found

    def _stances(self, path: Path, s: Ints, o: Ints) -> Ints:
        graphs = self._graphs
        found = np.full(len(s), Stance.SILENT.value)
        theirs = [graphs.extension(RIGHT, own.patterns[RIGHT].path) for own in self._aligned.get(path, ())]
        found[among(distinct(*(own.s for own in theirs)), s)] = Stance.OTHER_ANSWERS
        rows = np.flatnonzero(graphs.is_common[s] & graphs.is_common[o] & (o < graphs.first_literal))
        for bridges in graphs.edges[RIGHT].bridges(s[rows], o[rows]):
            found[rows[bridges.pair[bridges.middle < graphs.first_literal]]] = Stance.NEIGHBOURS
        found[graphs.edges[RIGHT].between(s, o)[0]] = Stance.CONNECTED
        found[among(distinct(*(own.keys for own in theirs)), pack(s, o, graphs.size))] = Stance.CONNECTED
        found *= graphs.is_common[s] & graphs.is_common[o]
        return found

    def contradictions(self, predicate: Term) -> Iterator[Anomaly]:
        """Where both graphs give one answer, and nearly always the same, the answers that differ."""
        graphs = self._graphs
        path = self._path(predicate)
        if not (options := self._aligned.get(path)):
            return
        best = max(options, key=lambda own: own.support)
        other = best.patterns[RIGHT].path
        ours = graphs.extension(LEFT, path)
        theirs = graphs.extension(RIGHT, other)
        one, two = join(ours.s, theirs.s)
        subjects = distinct(ours.s[one])
        agreed = distinct(ours.s[one[self._agree(ours, one, theirs, two)]])
        is_single = (extents(ours.s, subjects)[1] == 1) & (extents(theirs.s, subjects)[1] == 1)
        if (
            len(subjects) < MIN_SHARED_SUBJECTS
            or is_single.mean() < MIN_FUNCTIONALITY
            or len(agreed) < MIN_AGREEMENT_RATE * len(subjects)
        ):
            return
        rows = np.flatnonzero(~among(agreed, ours.s[one]) & among(subjects[is_single], ours.s[one]))
        # A town and its country are both true answers.
        related = [edges.between(ours.o[one[rows]], theirs.o[two[rows]])[0] for edges in graphs.edges]
        rows = np.delete(rows, np.concatenate(related))
        rows = rows[self._stances(path, ours.s[one[rows]], ours.o[one[rows]]) != Stance.CONNECTED]
        message = (
            f"The other graph has another {name_of(predicate)}. They agree on {len(agreed):,} of {len(subjects):,}."
        )
        for our, their in zip(one[rows].tolist(), two[rows].tolist(), strict=True):
            [fact] = graphs.facts(LEFT, path, our)
            context = graphs.facts(RIGHT, other, their)
            sure = graphs.chance[[ours.s[our], ours.o[our], theirs.o[their]]].prod()
            yield Anomaly(
                score=OUR_FAULT_CHANCE * sure * len(agreed) / len(subjects),
                message=message,
                about=fact[0],
                facts=[fact],
                context=context,
                fix=[(fact[0], predicate, self._our_term(theirs, their))],
            )

    def _agree(self, ours: PathPairs, one: Ints, theirs: PathPairs, two: Ints) -> Mask:
        """Values may be spelt or rounded differently."""
        graphs = self._graphs
        found = ours.o[one] == theirs.o[two]
        rows = np.flatnonzero(~found & (np.minimum(ours.o[one], theirs.o[two]) > graphs.first_literal))
        one = one[rows]
        two = two[rows]
        left, right = (
            side.index.values(own.walks[-1][n])
            for side, own, n in zip(graphs.sides, (ours, theirs), (one, two), strict=True)
        )
        near = left.numeric & (np.abs(left.low - right.low) <= RELATIVE_TOLERANCE * np.abs(left.low))
        alike = (
            graphs.texts.levels(ours.o[one] - graphs.first_literal, theirs.o[two] - graphs.first_literal) >= Level.PART
        )
        found[rows] = np.where(left.ordered & (left.sort == right.sort), near | ~compare(left, "!=", right), alike)
        agree: Mask = found
        return agree

    def _our_term(self, theirs: PathPairs, row: int) -> Term:
        left, right = (side.profile.terms for side in self._graphs.sides)
        return (
            right[int(theirs.walks[-1][row])]
            if theirs.o[row] > self._graphs.first_literal
            else left[int(theirs.o[row])]
        )

    def additions(self, predicate: Term, least: float) -> Iterator[Finding]:
        """Facts that only the other graph has, between entities that both have."""
        graphs = self._graphs
        path = self._path(predicate)
        profile = graphs.sides[LEFT].profile
        seen: set[int] = set()
        main = (own for own in self._aligned.get(path, ()) if self._main[_either_way(own.patterns[RIGHT].path)] is own)
        for found in sorted(main, key=lambda own: -own.confidences[RIGHT]):
            # A longer path that is not equivalent only approximates the predicate.
            if found.patterns[RIGHT].path[1:] and found.relation != "equivalent":
                continue
            other = found.patterns[RIGHT].path
            sure = found.confidences[RIGHT]
            ours = graphs.extension(LEFT, path)
            theirs = graphs.extension(RIGHT, other)
            is_value = theirs.o > graphs.first_literal
            scores = sure * graphs.chance[theirs.s] * graphs.chance[theirs.o]
            # A second answer would be another spelling of a value, or a contradiction.
            is_taken = among(distinct(graphs.codes[LEFT][self._index[predicate].subjects]), theirs.s)
            is_taken &= is_value | profile.is_single(predicate, MIN_FUNCTIONALITY)
            reason = f"The other graph has it, and the two agree on {found.support:,} facts of {name_of(predicate)}."
            for row in np.flatnonzero(~shared_rows(theirs, ours) & ~is_taken & (scores >= least)).tolist():
                if (key := int(theirs.keys[row])) not in seen:
                    seen.add(key)
                    evidence = Evidence(MODEL, tuple(graphs.facts(RIGHT, other, row)), reason=reason)
                    yield Finding(
                        profile.terms[theirs.s[row]],
                        predicate,
                        self._our_term(theirs, row),
                        float(scores[row]),
                        (evidence,),
                    )


def _either_way(path: Path) -> Path:
    return min(path, tuple(map(inverse, path[::-1])))
