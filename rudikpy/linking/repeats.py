"""Whether one of two graphs has many things more than once, so that an entity may have several links."""

import numpy as np

from rudikpy.arrays import Floats, among
from rudikpy.linking.pairs import LEFT, RIGHT, Pairs
from rudikpy.linking.texts import Level
from rudikpy.linking.value_evidence import ValueEvidence

MIN_SECOND_LOG_ODDS = 6.0  # From here, a second candidate is as good as a link.
MIN_SECONDS = 10
MIN_SECOND_SHARE = 0.3
MIN_SIDE_RATIO = 3
MIN_AGREEMENT_GAP = 0.6  # An attribute that agrees so much more in links than in seconds shows near twins.


def repeating_side(pairs: Pairs, log_odds: Floats, values: ValueEvidence) -> int | None:
    ranks = pairs.ranks(log_odds)
    is_good = log_odds > MIN_SECOND_LOG_ODDS
    best = pairs[is_good & (ranks.max(axis=0) == 0)]
    seconds = [pairs[is_good & (ranks[1 - side] == 1) & (ranks[side] == 0)] for side in (LEFT, RIGHT)]
    for side, own in enumerate(seconds):
        if len(own) >= max(MIN_SECONDS, MIN_SECOND_SHARE * len(best), MIN_SIDE_RATIO * len(seconds[1 - side])):
            firsts = best[among(np.sort(own.ends[1 - side]), best.ends[1 - side])]
            if (_equal(values, firsts, 1 - side) - _equal(values, own, 1 - side)).max(initial=0) < MIN_AGREEMENT_GAP:
                return side
    return None


def _equal(values: ValueEvidence, pairs: Pairs, side: int) -> Floats:
    """For each attribute of a side, the share of the pairs in which it is equal."""
    own = values.attributes[side]
    equal = np.zeros(len(own.paths))
    seen = np.full(len(own.paths), float(MIN_SECONDS))
    for compared in (compared for which, compared, _ in values.weighed(pairs) if which == side):
        equal += np.bincount(own.attribute[compared.row], compared.level == Level.EQUAL, len(equal))
        seen += np.bincount(own.attribute[compared.row], minlength=len(equal))
    shares: Floats = equal / seen
    return shares
