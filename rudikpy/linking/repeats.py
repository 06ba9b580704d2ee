"""Whether one of two graphs has many things more than once, so that an entity may have several links."""

import numpy as np

from rudikpy.arrays import Floats, among
from rudikpy.linking.pairs import LEFT, RIGHT, Pairs
from rudikpy.linking.texts import Level
from rudikpy.linking.value_evidence import ValueEvidence

# The values below are all by judgement.

# Log odds from which a second candidate is as good as a link.
AS_GOOD = 6.0
# Such seconds show repetition from this number, this share of the links, and this many times those on the other side.
FEWEST, SHARE, LOPSIDED = 10, 0.3, 3
# An attribute that is equal this much more often in links than in their seconds shows those to be near twins instead.
TELLING = 0.6


def repeating_side(pairs: Pairs, log_odds: Floats, values: ValueEvidence) -> int | None:
    ranks, is_good = pairs.ranks(log_odds), log_odds > AS_GOOD
    best = pairs[is_good & (ranks.max(axis=0) == 0)]
    seconds = [pairs[is_good & (ranks[1 - side] == 1) & (ranks[side] == 0)] for side in (LEFT, RIGHT)]
    for side, own in enumerate(seconds):
        if len(own) >= max(FEWEST, SHARE * len(best), LOPSIDED * len(seconds[1 - side])):
            firsts = best[among(np.sort(own.ends[1 - side]), best.ends[1 - side])]
            if (_equal(values, firsts, 1 - side) - _equal(values, own, 1 - side)).max(initial=0) < TELLING:
                return side
    return None


def _equal(values: ValueEvidence, pairs: Pairs, side: int) -> Floats:
    """For each attribute of a side, the share of the pairs in which it is equal."""
    own = values.attributes[side]
    equal, seen = np.zeros(len(own.paths)), np.full(len(own.paths), float(FEWEST))
    for compared in (compared for which, compared, _ in values.weighed(pairs) if which == side):
        equal += np.bincount(own.attribute[compared.row], compared.level == Level.EQUAL, len(equal))
        seen += np.bincount(own.attribute[compared.row], minlength=len(equal))
    shares: Floats = equal / seen
    return shares
