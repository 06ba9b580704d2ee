"""From signals to scores: priors, and which faults are listed together."""

import pytest

from rudikpy.evidence.finding import Clash
from rudikpy.evidence.signal import Kind, Measurements, Signal, Slip
from rudikpy.scoring.grouping import group
from rudikpy.scoring.priors import rarity, score
from rudikpy.scoring.ranking import score_signals


def facts(count, predicate="p"):
    return [(f"s{n}", predicate, f"o{n}") for n in range(count)]


@pytest.mark.parametrize("kind", Kind)
def test_every_kind_scores_a_chance(kind):
    signal = Signal(kind, facts(2), Measurements(1, 100, distance=2, chance=0.5), clashes=[Clash(tuple(facts(2)), 1)])
    assert 0 < score(signal) <= 1


def test_exceptions_at_the_tolerated_rate_are_as_likely_meant_as_not():
    assert rarity(1000, 100_000, 0.01) == pytest.approx(0.5, abs=0.001)
    assert rarity(1, 100_000, 0.01) > 0.99 > 0.02 > rarity(90_000, 100_000, 0.01)


def test_a_slip_makes_a_break_in_a_series_likelier():
    scores = [score(Signal(Kind.SERIES_BREAK, facts(1), Measurements(1, 1, slip=slip))) for slip in (None, Slip.UNIT)]
    assert scores == [0.75, 0.92]


@pytest.mark.parametrize(("count", "sizes"), [(2, [1, 1]), (3, [3]), (500, [500])])
def test_a_few_like_faults_are_listed_singly_and_more_as_one(count, sizes):
    assert [len(signal.facts) for signal in group([Signal(Kind.ILL_FORMED, facts(count), each=True)])] == sizes


def test_faults_with_a_fix_stand_apart_from_the_rest():
    every = facts(7)
    signal = Signal(Kind.ILL_FORMED, every, each=True, fixes={fact: (*fact[:2], "right") for fact in every[:4]})
    assert [part.facts for part in group([signal])] == [every[:4], every[4:]]


def test_a_few_links_that_are_wrong_in_other_ways_vouch_for_any_number_of_counts():
    counts = [Signal(Kind.UNUSUAL_COUNT, facts(1), Measurements(chance=0.8))] * 1000
    others = [Signal(Kind.ODD_LINK, facts(1), Measurements(chance=0.6))] * 3
    assert [score_signals(counts + more)[0][1] for more in ([], others)] == [0.2, 0.8]
