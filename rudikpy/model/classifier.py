"""Boosted trees that tell one kind of corruption from facts. Each half is judged by trees grown on the other."""

from collections.abc import Sequence
from threading import Lock
from typing import NamedTuple

import numpy as np

from rudikpy.arrays import Floats, Ints, Mask, Singles
from rudikpy.model.features import COLUMNS, Table
from rudikpy.model.forest import Forest, ordinals

ROWS_PER_BLOCK = 20_000
BINNING_ROWS = 5000
TREES_TIMES_LEARNING_RATE = 10.0
# More of these can only make a triple likelier to be true.
_FOR_IT = ("most", "least", "mean", "total", "closeness", "share", "confidence", "support")
_PARAMETERS = {
    "objective": "binary",
    "num_leaves": 20,
    "min_data_in_leaf": 10,
    "lambda_l2": 3.0,
    "feature_fraction": 0.3,
    "max_bin": 63,
    "monotone_constraints": [-name.endswith(_FOR_IT) for name in COLUMNS],
    "enable_bundle": False,
    "is_enable_sparse": False,
    "use_missing": False,
    "metric": "none",
    # The caller shares out the work, and the result then does not depend on the number of cores.
    "num_threads": 1,
    "force_col_wise": True,
    "verbosity": -1,
}


class Growth(NamedTuple):
    trees: int
    """In each half."""
    least_gain: float
    """Of a split."""


class Classifier:
    def __init__(self, texts: Sequence[str]) -> None:
        # It is slow to import, and many commands never get here.
        import lightgbm

        self.texts = list(texts)
        """Each half's trees, in LightGBM's text format."""
        self._trees = [lightgbm.Booster(model_str=text) for text in texts]
        self.forests = [Forest(text) for text in texts]

    def contributions(self, table: Table, halves: Ints) -> Floats:
        """How much each column adds to each row's oddity."""
        found = np.zeros(table.shape)
        for half, trees in enumerate(self._trees):
            if (rows := halves == half).any():
                shares = trees.predict(_widened(table[rows]), pred_contrib=True, num_threads=1)
                found[rows] = np.asarray(shares)[:, :-1]
        return found


def oddities_by(classifiers: Sequence[Classifier], table: Table, halves: Ints, rows: Ints) -> Floats:
    """A column for each classifier: the log of how much likelier some rows are among corruptions than among facts."""
    found = np.zeros((len(rows), len(classifiers)))
    half_of = halves[rows]
    for half in range(2):
        own = np.flatnonzero(half_of == half)
        for first in range(0, len(own), ROWS_PER_BLOCK):
            block = own[first : first + ROWS_PER_BLOCK]
            columns = np.ascontiguousarray(ordinals(table.take(rows[block], axis=0)).T)
            for number, classifier in enumerate(classifiers):
                found[block, number] = classifier.forests[half].scores(columns)
    return found


class BinnedTable:
    """Features that are sorted into bins once, for all the classifiers that learn from some of their rows."""

    def __init__(self, table: Table, halves: Ints, threads: int) -> None:
        import lightgbm

        class Rows(lightgbm.Sequence):
            """LightGBM reads these a block at a time, so the table is never widened whole."""

            batch_size = ROWS_PER_BLOCK

            def __getitem__(self, rows: int | slice | list[int]) -> Singles:
                return _widened(table[rows])

            def __len__(self) -> int:
                return len(table)

        parameters = _PARAMETERS | {"num_threads": threads}
        bins = lightgbm.Dataset(_widened(table[:: -(-len(table) // BINNING_ROWS)]), params=parameters)
        self._cases = lightgbm.Dataset(Rows(), np.zeros(len(table)), reference=bins, params=parameters).construct()
        self._halves = halves
        self._lock = Lock()

    def fit(self, rows: Ints, false: Mask, weight: Floats, growth: Growth, seed: int) -> Classifier:
        """The rows must be sorted."""
        import lightgbm

        own = {
            "seed": seed % 2**31,
            "learning_rate": TREES_TIMES_LEARNING_RATE / growth.trees,
            "min_gain_to_split": growth.least_gain,
        }
        parameters = _PARAMETERS | own
        texts = []
        for half in range(2):
            other = self._halves[rows] != half
            with self._lock:
                cases = self._cases.subset(rows[other].tolist(), _PARAMETERS).construct()
            cases.set_label(false[other]).set_weight(weight[other])
            booster = lightgbm.Booster(parameters, cases)
            for _ in range(growth.trees):
                booster.update()
            texts.append(booster.model_to_string())
        return Classifier(texts)


def _widened(table: Table) -> Singles:
    """A lookup is several times faster than NumPy's conversion from half precision."""
    return _SINGLE.take(table.view(np.uint16))


_SINGLE = np.arange(2**16, dtype=np.uint16).view(np.float16).astype(np.float32)
