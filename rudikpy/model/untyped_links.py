"""Which relation an untyped link stands for (wikilink semantification: Galárraga's thesis, chapter 4).

The thesis combines rules by noisy-or, which overrates those that overlap. Here the weight of each shape is learned.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import expit, log_softmax

from rudikpy.arrays import Floats, Ints, Mask, Singles
from rudikpy.context import RunContext
from rudikpy.mining.untyped.rules import LinkRules
from rudikpy.model.logistic import fit_logistic
from rudikpy.model.ranking.training import RankingGroups, fit_weights

FITTED_BLOCKS = 12
UNSTATED_PER_STATED_PAIR = 3


class LinkMeaning(NamedTuple):
    pair: int
    option: int
    body: int
    score: float


class LinkMeanings:
    def __init__(self, rules: LinkRules, seed: int) -> None:
        self._rules = rules
        rng = np.random.default_rng(seed)
        blocks = rules.blocks(rng.permutation(rules.stated))[:FITTED_BLOCKS]
        features = np.concatenate([rules.options(block).features for block in blocks])
        true = rules.facts(np.concatenate(blocks))
        self._weights = fit_weights({0: _groups(features, true, rng)}, features.shape[2])[0].astype(np.float32)
        self._calibration = self._calibrated(
            features, true, rng.permutation(rules.unstated)[: UNSTATED_PER_STATED_PAIR * len(true)]
        )

    def _calibrated(self, features: Singles, true: Mask, unstated: Ints) -> Floats:
        """Learn how often the graph states a link's best option, among all the links that are like it."""
        rules = self._rules
        best, _, described = self._best(features, 1)
        others = (self._best(rules.options(block).features, 1)[2] for block in rules.blocks(unstated))
        table = np.concatenate([described, *others])
        is_fact = np.append(np.take_along_axis(true, best, axis=1), np.zeros(len(unstated), dtype=bool))
        weights = fit_logistic(table, is_fact, np.zeros(table.shape[1]), 1.0)
        # The two samples were drawn at different rates.
        weights[0] += np.log(len(rules.stated) / len(true) * max(len(unstated), 1) / max(len(rules.unstated), 1))
        return weights

    def _best(self, features: Singles, top: int) -> tuple[Ints, Floats, Floats]:
        """Each pair's first options, the logs of their shares, and what the calibration sees of the very first."""
        shares = log_softmax(features @ self._weights, axis=1)
        options = np.argsort(-shares, axis=1, kind="stable")[:, :top]
        shares = np.take_along_axis(shares, options, axis=1)
        first = features[np.arange(len(options)), options[:, 0]]
        return options, shares, np.column_stack((np.ones(len(options)), shares[:, 0], first))

    def meanings(self, top: int, run: RunContext) -> Iterator[LinkMeaning]:
        """Yield the best for each pair that has no fact."""
        for block in run.steps("Judging links", self._rules.blocks(self._rules.unstated)):
            features, bodies = self._rules.options(block)
            options, shares, described = self._best(features, top)
            # A later option is as much less likely than the first as its share is.
            scores = expit(described @ self._calibration)[:, None] * np.exp(shares - shares[:, :1])
            body = np.take_along_axis(bodies, options, axis=1)
            cells = np.nonzero(body >= 0)
            yield from map(
                LinkMeaning, block[cells[0]].tolist(), *(own[cells].tolist() for own in (options, body, scores))
            )


def _groups(features: Singles, true: Mask, rng: np.random.Generator) -> RankingGroups:
    """Each pair has one of its facts, and then the options that are none."""
    chosen = (true * (1 + rng.random(true.shape))).argmax(axis=1)
    pair, option = np.nonzero(~true)
    pair = np.append(np.arange(len(true)), pair)
    option = np.append(chosen, option)
    order = np.argsort(pair, kind="stable")
    return RankingGroups(features[pair[order], option[order]], np.ones(len(pair)), np.bincount(pair))
