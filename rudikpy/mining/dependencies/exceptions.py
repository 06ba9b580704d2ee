"""Whether a dependency's exceptions look like errors: misspelt copies, or noise that falls evenly on all groups."""

from collections.abc import Sequence
from string import digits
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri

from rudikpy.arrays import Ints, Mask, among, distinct
from rudikpy.graph.evaluator.dependency import DependencyEvaluator
from rudikpy.graph.evaluator.votes import Votes
from rudikpy.graph.index import GraphIndex
from rudikpy.rdf.terms import text_of

MIN_SIMILARITY = 0.5  # Of two spellings: at most half of the letters are edited.
MAX_MISSPELT_USES = 0.05  # Of the predicate's facts.
MAX_COMPARED_VALUES = 15
MAX_COMPARED_LETTERS = 300
MIN_EVEN_GROUP_SIZE = 10  # In smaller groups, no rate could be told from another.
MIN_SWAPPED_SHARE = 0.8
MIN_EXCEPTIONS = 5
SIGNIFICANCE_LEVEL = 0.01
MAX_RATE_VARIATION = 0.25  # Between groups, beyond chance, as a share of the mean rate.


class Misspellings(NamedTuple):
    marks: Mask
    """The cases whose text is a near miss of the expected one."""
    share: float
    """Of the exceptions, those that are nearer to the expected text than to others, beyond what chance gives."""


def find_misspellings(evaluator: DependencyEvaluator) -> Misspellings:
    """Only a text that is right nowhere can be one."""
    from rapidfuzz.distance import OSA
    from rapidfuzz.process import cdist, cpdist

    votes = evaluator.votes
    index = evaluator.index
    usual = distinct(votes.commonest[votes.judged & (votes.stated == votes.commonest)])
    rows = np.flatnonzero(votes.broken & ~among(usual, votes.stated))
    # Where all groups choose one value, as a role's only group does, others may be right elsewhere.
    uses = index[evaluator.rule.head.p].inverse.extents(votes.stated[rows])[1]
    rows = rows[(uses <= MAX_MISSPELT_USES * len(index[evaluator.rule.head.p])) | (uses == 1)]
    # A number or a date that truly differs is near the expected one too.
    rows = rows[~index.values(votes.stated[rows]).ordered]
    marks = np.zeros(len(votes.stated), dtype=bool)
    if not len(rows):
        return Misspellings(marks, 0.0)
    stated = _spellings(index, votes.stated[rows])
    expected = _spellings(index, votes.commonest[rows])
    usual = usual[:MAX_COMPARED_VALUES]
    similarity = cpdist(stated, expected, scorer=OSA.normalized_similarity)
    to_usual = cdist(stated, _spellings(index, usual), scorer=OSA.normalized_similarity)
    others = (usual != votes.commonest[rows, None]).sum(axis=1)
    nearness = np.sign(similarity[:, None] - to_usual).sum(axis=1) / others.clip(1)
    # Things that are numbered in a row have like names.
    is_spelt = np.array(
        [one.rstrip(digits) != other.rstrip(digits) for one, other in zip(stated, expected, strict=True)]
    )
    marks[rows] = is_spelt & (similarity >= MIN_SIMILARITY) & (nearness >= 0)
    # Two more exceptions are counted in, so that a few prove little.
    return Misspellings(marks, max(float(nearness[is_spelt].sum()), 0) / (int(votes.broken.sum()) + 2))


def _spellings(index: GraphIndex, codes: Ints) -> list[str]:
    return [text_of(term)[:MAX_COMPARED_LETTERS] for term in index.terms(codes)]


def is_noise(evaluator: DependencyEvaluator, of_head: Sequence[DependencyEvaluator]) -> bool:
    """Whether its exceptions fall as noise does. A role is one group, and so needs another to be compared with."""
    if not evaluator.is_role:
        # Behind a link, a value that is inherited now and then looks just like noise.
        return len(evaluator.rule.body) == 1 and _are_even([evaluator])
    return any(_are_even([evaluator, other]) for other in of_head if other.is_role and other is not evaluator)


def _are_even(evaluators: Sequence[DependencyEvaluator]) -> bool:
    """Noise knows no groups: it hits all at one rate, and gives each the values of the others.

    A true tendency is stronger in some groups than in others, and has exceptions of its own.
    """
    votes = Votes(*map(np.concatenate, zip(*(evaluator.votes for evaluator in evaluators), strict=True)))
    group = np.concatenate([own.groups * len(evaluators) + number for number, own in enumerate(evaluators)])
    counted = votes.judged & (votes.peers >= MIN_EVEN_GROUP_SIZE)
    is_odd = counted & (votes.stated != votes.commonest)
    is_swapped = is_odd & among(distinct(votes.commonest[counted]), votes.stated)
    if is_swapped.sum() < max(MIN_SWAPPED_SHARE * (votes.judged & ~votes.right).sum(), MIN_EXCEPTIONS):
        return False
    if evaluators[0].index.values(votes.stated[is_odd]).ordered.any() or is_odd.sum() == counted.sum():
        return False
    group = np.unique(group[counted], return_inverse=True)[1]
    rate = is_odd.sum() / counted.sum()
    expected = rate * np.bincount(group)
    chi_square = ((np.bincount(group, is_odd[counted]) - expected) ** 2 / (expected * (1 - rate))).sum()
    return bool(chi_square <= chdtri(len(expected) - 1, SIGNIFICANCE_LEVEL) + MAX_RATE_VARIATION**2 * is_odd.sum())
