import numpy as np
import pytest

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
