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


@pytest.mark.parametrize("size", [0, 1, 3000])
@pytest.mark.parametrize("kind", [np.int64, np.uint64])
def test_many_lookups_go_by_hash_and_find_the_first_of_equal_keys(size, kind, monkeypatch):
    monkeypatch.setattr(arrays, "_LOOKUPS_PER_BLOCK", 2000)
    rng = np.random.default_rng(0)
    pool = rng.integers(np.iinfo(kind).min, np.iinfo(kind).max, 6000, dtype=kind)
    ordered, values = np.sort(rng.choice(pool, size)), rng.choice(pool, 9000)
    first = {key: place for place, key in reversed(list(enumerate(ordered.tolist())))}
    assert arrays.locate(ordered, values).tolist() == [first.get(value, -1) for value in values.tolist()]
    assert arrays.among(ordered, values).tolist() == [value in first for value in values.tolist()]


@pytest.mark.parametrize("high", [50, 2**62])
def test_equal_rows_keep_their_order_however_large_they_are(high):
    rng = np.random.default_rng(0)
    one, other = rng.choice(rng.integers(high, size=30), (2, 4000))
    assert arrays.stable_order(one).tolist() == sorted(range(4000), key=one.__getitem__)
    rows = list(zip(one.tolist(), other.tolist(), strict=True))
    assert arrays.first_rows(one, other).tolist() == [rows.index(row) for row in sorted(set(rows))]
