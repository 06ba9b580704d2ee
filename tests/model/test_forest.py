import lightgbm
import numpy as np
import pytest

from rudikpy.model.forest import Forest, ordinals

EVERY_HALF = np.arange(2**16, dtype=np.uint16).view(np.float16)


def test_ordinals_keep_the_order_of_every_number():
    numbers = EVERY_HALF[~np.isnan(EVERY_HALF)]
    ranks = [np.unique(values, return_inverse=True)[1] for values in (ordinals(numbers), numbers.astype(float))]
    assert np.array_equal(*ranks)
    assert not ordinals(EVERY_HALF[np.isnan(EVERY_HALF)]).any()


# The last gain allows no split at all, and the one before leaves trees of many sizes.
@pytest.mark.parametrize("least_gain", [0, 6, 1e9])
def test_scores_are_lightgbms_to_the_last_bit(least_gain):
    rng = np.random.default_rng(0)
    table = (rng.normal(size=(3000, 6)) * [1e-6, 1, 1, 50, 1e4, 1] * (rng.random((3000, 6)) < 0.7)).astype(np.float16)
    label = (np.sign(table) @ rng.normal(size=6) + np.sin(table[:, 3]) + rng.normal(size=3000)) > 0
    parameters = {"objective": "binary", "use_missing": False, "min_gain_to_split": least_gain, "verbosity": -1}
    booster = lightgbm.train(parameters | {"num_threads": 1}, lightgbm.Dataset(table.astype(np.float32), label), 40)
    # Every number occurs in every column, so both neighbours of each threshold do.
    rows = np.column_stack([rng.permutation(EVERY_HALF) for _ in range(6)])
    expected = booster.predict(rows.astype(np.float32), raw_score=True, num_threads=1)
    forest = Forest(booster.model_to_string())
    assert np.array_equal(forest.scores(ordinals(rows).T), expected)
    assert forest.scores(ordinals(rows[:1]).T) == expected[0]
