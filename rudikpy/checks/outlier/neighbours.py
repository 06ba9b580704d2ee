"""Values that lie far from those of an entity's peers, as a city's coordinates from the rest of its province."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from rudikpy.arrays import Floats, among, distinct
from rudikpy.checks.by_rules import ValueCheck
from rudikpy.checks.outlier.plots import scatter, strip
from rudikpy.checks.outlier.slips import undo_slips
from rudikpy.evidence.finding import Plot
from rudikpy.evidence.signal import Kind, Measurements, PeerVote, Signal, Slip
from rudikpy.graph.evaluator.nearness import NearnessEvaluator
from rudikpy.model.learner import Learner
from rudikpy.profile.columns import with_number, with_year
from rudikpy.rdf.terms import Term, name_of
from rudikpy.rules.trust import is_law

MAX_FITTING_GAP = 1.5  # In its group's radius.
MAX_MEDIAN_GAP = 2.5
MAX_YEARS_FOR_A_SLIP = 5  # Then a far date fits in another century one time in four at most.


class _Membership(NamedTuple):
    evaluator: NearnessEvaluator
    row: int
    excess: float
    """Its gap as a multiple of the reach, which is stretched for a group that is wider than most."""

    def admits(self, values: Floats) -> bool:
        """Being close to one peer is not enough, since that one may be wrong too."""
        radius = self.evaluator.radius[self.row]
        distances = self.evaluator.distances_of(self.row, values)
        return bool(distances.min() <= MAX_FITTING_GAP * radius and np.median(distances) <= MAX_MEDIAN_GAP * radius)

    @property
    def key(self) -> int:
        return int(self.evaluator.keys[self.row])

    @property
    def is_broken(self) -> bool:
        return bool(self.evaluator.broken[self.row])


class Neighbours(ValueCheck[NearnessEvaluator]):
    check = "outlier"
    evaluator = NearnessEvaluator

    def signals(self, learner: Learner, evaluators: Sequence[NearnessEvaluator]) -> Iterator[Signal]:
        of_values: dict[tuple[Term, ...], list[NearnessEvaluator]] = defaultdict(list)
        for evaluator in evaluators:
            of_values[tuple(evaluator.predicates)].append(evaluator)
        for own in of_values.values():
            laws = [one for one in own if is_law(learner.value_rules.measures_of(one.rule))]
            ranked = _memberships_of_far_entities(own, laws)
            far = sum(memberships[0].excess >= 1 for memberships in ranked)
            cases = len(distinct(*(one.judged_nodes for one in own)))
            yield from (_signal(entry, far, cases, by_law=entry[0].evaluator in laws) for entry in ranked)


def _memberships_of_far_entities(
    evaluators: Sequence[NearnessEvaluator], laws: Sequence[NearnessEvaluator]
) -> list[list[_Membership]]:
    """Those that break a rule come first, and of them a law's and the furthest."""
    nodes = distinct(*(own.entities[own.broken] for own in evaluators))
    found: dict[int, list[_Membership]] = defaultdict(list)
    for own in evaluators:
        usual = own.radius[own.judged].min(initial=np.inf)
        for row in np.flatnonzero(own.judged & among(nodes, own.entities)).tolist():
            stretch = own.radius[row] / usual if usual else 1
            found[int(own.entities[row])].append(_Membership(own, row, own.gaps[row] / own.reach.length / stretch))
    return [
        sorted(_upheld(own), key=lambda one: (not one.is_broken, one.evaluator not in laws, -one.excess))
        for own in found.values()
    ]


def _upheld(memberships: Sequence[_Membership]) -> list[_Membership]:
    """Several rules may give one key different peers. To be far from it is to be far from them all."""
    return [one._replace(excess=min(o.excess for o in memberships if o.key == one.key)) for one in memberships]


def _signal(memberships: Sequence[_Membership], far: int, cases: int, *, by_law: bool) -> Signal:
    evaluator, row, excess = first = memberships[0]
    node = int(evaluator.entities[row])
    stated = evaluator.stated[node]
    is_time = evaluator.reach.scale == "years"
    # A slip must not take it out of the groups that it fits now.
    needed = [first, *(other for other in memberships[1:] if other.admits(stated))]
    # A wide group would admit many slips that never happened.
    is_tight = evaluator.radius[row] <= (MAX_YEARS_FOR_A_SLIP if is_time else evaluator.reach.length)
    slips = _slips(stated, is_time=is_time) if is_tight else ()
    undone = (one for one in slips if all(group.admits(one[0]) for group in needed))
    meant, slip = next(undone, (None, None))
    peers = evaluator.stated[evaluator.peers_of(row)]
    off = np.abs(stated - (np.median(peers, axis=0) if meant is None else meant))
    doubted = [n for n in range(len(stated)) if off[n] >= off.max() / 2 or (meant is not None and off[n])]
    values = evaluator.values(node)
    facts = [values[n] for n in doubted]
    as_far = (other for other in memberships if other.is_broken and other.excess >= excess / 2)
    links = [*dict.fromkeys(fact for other in as_far for fact in other.evaluator.premises(other.row))]
    keys = {other.key for other in memberships if other.is_broken}
    examples = [fact for fact in evaluator.examples(row) if any(fact[1] == own[1] for own in facts)]
    restated = with_year if is_time else with_number
    return Signal(
        Kind.FAR_PLACE if len(stated) > 1 else Kind.FAR_DATE if is_time else Kind.FAR_FROM_NEIGHBOURS,
        facts if slip else [*values, *links],
        Measurements(
            far,
            cases,
            distance=excess,
            slip=slip,
            peers=PeerVote(len(peers), len(peers)),
            agreement=len(keys) - 1 if excess >= 1 or slip else -1,
        ),
        words={
            "names": " and ".join(name_of(p) for _, p, _ in facts),
            "peers": len(peers),
            "place": evaluator.index.terms([first.key])[0],
        },
        about=facts[0][0],
        context=[*links, *examples] if slip else examples,
        fixes={} if meant is None else {values[n]: restated(values[n], meant[n]) for n in doubted},
        plot=_plot(evaluator, peers, stated),
        rule=evaluator.rule.id,
        by_law=by_law,
    )


def _plot(evaluator: NearnessEvaluator, peers: Floats, stated: Floats) -> Plot:
    names = [name_of(predicate) for predicate in evaluator.predicates]
    if len(names) > 1:
        return scatter(names, peers, stated)
    return strip(names[0], peers[:, 0], stated[0], logarithmic=evaluator.reach.scale == "times")


def _slips(values: Floats, *, is_time: bool) -> Iterator[tuple[Floats, Slip]]:
    if len(values) > 1:
        yield values[::-1], Slip.SWAP
    for place, value in enumerate(values):
        # A sign, a digit or a century. Among so many units, one would fit by chance.
        for meant, slip in list(undo_slips(value, is_time=is_time))[: 1 if len(values) > 1 else 3]:
            yield np.where(np.arange(len(values)) == place, meant, values), slip
