"""Boosted trees that tell one kind of corruption from facts. Each half is judged by trees grown on the other."""

from collections.abc import Sequence

import numpy as np

from rudikpy.arrays import Floats, Ints, Mask
from rudikpy.plausibility.features import COLUMNS, Table

# The values below are all by judgement.

# Trees in each half.
ROUNDS = 80
# Rows that are judged at a time.
BLOCK = 20_000
_PARAMETERS = {
    "objective": "binary",
    "learning_rate": 0.15,
    "num_leaves": 20,
    "min_data_in_leaf": 10,
    "lambda_l2": 3.0,
    "feature_fraction": 0.3,
    "max_bin": 63,
    # The caller shares out the work, and the result then does not depend on the number of cores.
    "num_threads": 1,
    "force_col_wise": True,
    "verbosity": -1,
}
# More of these can only make a triple likelier to be true.
_FOR_IT = ("most", "least", "mean", "total", "closeness", "share", "confidence", "support")


class Classifier:
    def __init__(self, texts: Sequence[str]) -> None:
        # It is slow to import, and many commands never get here.
        import lightgbm

        self.texts = list(texts)
        """Each half's trees, in LightGBM's text format."""
        self._halves = [lightgbm.Booster(model_str=text) for text in texts]

    @classmethod
    def fit(cls, table: Table, false: Mask, weight: Floats, folds: Ints, seed: int) -> "Classifier":
        import lightgbm

        monotone = [-name.endswith(_FOR_IT) for name in COLUMNS]
        parameters, texts = _PARAMETERS | {"seed": seed % 2**31, "monotone_constraints": monotone}, []
        for half in range(2):
            rows = folds % 2 != half
            cases = lightgbm.Dataset(
                table[rows].astype(np.float32), false[rows], weight=weight[rows], params=parameters
            )
            texts.append(lightgbm.train(parameters, cases, ROUNDS).model_to_string())
        return cls(texts)

    def oddity(self, table: Table, folds: Ints) -> Floats:
        """The log of how much likelier each row is among corruptions than among facts."""
        found = np.zeros(len(table))
        for half, trees in enumerate(self._halves):
            rows = np.flatnonzero(folds % 2 == half)
            for block in np.split(rows, range(BLOCK, len(rows), BLOCK)) if len(rows) else ():
                found[block] = trees.predict(table[block].astype(np.float32), raw_score=True, num_threads=1)
        return found

    def contributions(self, table: Table, folds: Ints) -> Floats:
        """How much each column adds to each row's oddity."""
        found = np.zeros(table.shape)
        for half, trees in enumerate(self._halves):
            if (rows := folds % 2 == half).any():
                shares = trees.predict(table[rows].astype(np.float32), pred_contrib=True, num_threads=1)
                found[rows] = np.asarray(shares)[:, :-1]
        return found
