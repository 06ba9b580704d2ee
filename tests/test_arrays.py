import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rudikpy import arrays
from rudikpy.arrays import RankedBits, distinct, groups


def test_ranked_bits_agree_with_counting():
    members = np.unique(np.random.default_rng(0).integers(0, 640, 200))
    below, present = RankedBits(members, 640).rank(np.arange(640))
    assert below.tolist() == [int((members < value).sum()) for value in range(640)]
    assert np.flatnonzero(present).tolist() == members.tolist()


@pytest.mark.parametrize(("low", "high"), [(0, 50), (-(2**31), 2**31), (2**62, 2**62 + 900), (-(2**62), 2**62)])
def test_the_fast_sorts_agree_with_plain_ones(low, high):
    values = np.random.default_rng(0).integers(low, high, 5000)
    assert distinct(values).tolist() == sorted(set(values.tolist()))
    assert groups(values)[1].tolist() == np.unique(values, return_inverse=True)[1].tolist()


@given(st.sets(st.integers(0, 2**63 - 1)), st.lists(st.integers(-1, 2**63 - 1)))
def test_hash_positions_are_those_of_a_search(members, others):
    ordered, values = arrays.ints(sorted(members)), arrays.ints([*members, *others])
    assert arrays.HashPositions(ordered).of(values).tolist() == arrays.locate(ordered, values).tolist()


def test_a_long_lookup_is_filtered_and_still_exact():
    members, values = np.arange(0, 3000, 7), np.arange(-5, 9000)
    assert arrays.among(members, values).tolist() == np.isin(values, members).tolist()
