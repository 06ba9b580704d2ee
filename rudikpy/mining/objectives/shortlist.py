"""Which long rules a pilot sample leaves in the running."""

from collections.abc import Collection, Iterator
from itertools import islice

import numpy as np

from rudikpy.arrays import Floats, Ints, distinct, ints, random_order
from rudikpy.mining.examples.sampling import Examples
from rudikpy.mining.objectives import negative, positive
from rudikpy.mining.objectives.robust import NON_STRICT_WEIGHT, Family, complexity_of, held_out, in_family
from rudikpy.mining.search.bitsets import Bits, count
from rudikpy.mining.search.candidates import Candidates
from rudikpy.mining.search.steps import is_operator, operators
from rudikpy.rules.model import Kind
from rudikpy.settings.declarations import MiningOptions
from rudikpy.statistics import wilson

# True examples in the pilot, and false ones. A long negative rule must cover far more of its own.
PILOT = {True: 96, False: 48}
MAX_POSITIVE_RULES = 10
MAX_NEGATIVE_RULES_PER_FAMILY = 4
PILOT_COVERAGE_SHARE = 0.5  # Of the coverage that a rule needs in the end.
PILOT_Z_SCORE = 1.5
PAIRS_PER_COUNTER_EXAMPLE = 10  # False pairs far outnumber facts.


def pilot_of(examples: Examples, seed: int) -> Ints:
    """Complex rules are chosen without the held-out examples, so the pilot has none."""
    order = random_order(seed, examples.subjects, examples.objects)
    order = order[~held_out(examples, seed)[order]]
    return distinct(*(order[examples.true[order] == truth][:size] for truth, size in PILOT.items()))


def shortlist(kinds: Collection[Kind], options: MiningOptions, pilot: Candidates, rows: Ints) -> Ints:
    rates = negative.Rates.of(pilot.covered[rows], pilot.judged[rows], pilot.layout)
    chosen: list[int] = []
    if "positive" in kinds:
        right = rates.true / max(pilot.size(True), 1)
        wrong = rates.false / max(pilot.size(False), 1)
        hopeful = in_family(pilot, Family.PATH, rows) & (wrong <= (1 - options.min_confidence) * right)
        precision = right / np.maximum(right + PAIRS_PER_COUNTER_EXAMPLE * wrong, 1e-9)
        least = positive.MIN_NEW_COVERAGE[complexity_of(pilot, Family.PATH, rows)]
        chosen += islice(_covers(pilot, rows, True, hopeful * precision, least), MAX_POSITIVE_RULES)
    if "negative" in kinds:
        low, high = wilson(rates.true, rates.true_judged, PILOT_Z_SCORE)
        hopeful = options.min_lift * low <= wilson(rates.false, rates.false_judged, PILOT_Z_SCORE)[1]
        hopeful &= (rates.true_judged > 0) & (low <= negative.tolerated_share(options.min_lift))
        loose = is_operator(operators(pilot.steps[rows]), "<=", ">=")
        quality = hopeful * (1 - high) ** 2 * np.where(loose, NON_STRICT_WEIGHT, 1)
        for family in Family:
            ours = in_family(pilot, family, rows) & negative.says_something(pilot, family, rows)
            least = negative.MIN_NEW_COVERAGE[complexity_of(pilot, family, rows)]
            chosen += islice(_covers(pilot, rows, False, ours * quality, least), MAX_NEGATIVE_RULES_PER_FAMILY)
    return distinct(ints(chosen))


def _covers(pilot: Candidates, rows: Ints, truth: bool, quality: Floats, least_share: Floats) -> Iterator[int]:
    """Yield one greedy cover after another, so that near copies of one rule do not crowd out the rest."""
    kept = np.flatnonzero(quality > 0)
    rows = rows[kept]
    quality = quality[kept]
    least = PILOT_COVERAGE_SHARE * least_share[kept] * pilot.size(truth)
    bits: Bits = pilot.covered[rows, pilot.layout.of[truth]]
    covered = np.zeros(bits.shape[1], dtype=np.uint64)
    while True:
        new = count(bits & ~covered)
        if (merit := np.where(new >= least, new * quality, 0)).any():
            best = int(merit.argmax())
            covered = covered | bits[best]
            quality[best] = 0
            yield int(rows[best])
        elif covered.any():
            covered = np.zeros_like(covered)
        else:
            return
