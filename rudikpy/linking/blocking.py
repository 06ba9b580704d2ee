"""The pairs that are worth comparing: those whose values share rare words. The work grows with the entities alone."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from rudikpy.arrays import Floats, batches, groups, ints, run_starts
from rudikpy.linking.attributes import Attributes
from rudikpy.linking.pairs import NO_PAIRS, Pairs
from rudikpy.linking.texts import Texts

MAX_REACHED_ENTITIES = 400  # By one entity's rarest terms.
MIN_CANDIDATES = 3
MAX_CANDIDATES = 8
CANDIDATE_BUDGET = 100_000
STEM_LETTERS = 4  # At each end of a word, so that a misspelling or another ending still meets it.
STEM_WEIGHT = 0.5
DISTANCE_DECAY = 0.6
PAIRS_PER_BLOCK = 2_000_000


def candidates(texts: Texts, attributes: Sequence[Attributes]) -> tuple[Pairs, Floats]:
    """Return them with the cosine of their descriptions, as far as the rarest terms go."""
    terms = _terms(texts)
    counts = [
        sparse.csr_array(
            ((DISTANCE_DECAY**own.depth).astype(np.float32), (own.entity, own.text)), (len(own.count), terms.shape[0])
        )
        @ terms
        for own in attributes
    ]
    users = [np.bincount(own.indices, minlength=terms.shape[1]) for own in counts]
    entities = sum(int((own.count > 0).sum()) for own in attributes)
    rarity = np.log1p(entities / np.maximum(users[0] + users[1], 1))
    left, right = (_unit_rows(own, rarity) for own in counts)
    forth, ours = _nearest(left, right)
    back, theirs = _nearest(right, left)
    found = Pairs(np.concatenate((forth.left, back.right)), np.concatenate((forth.right, back.left)))
    first, pair = groups(found.keys)
    cosine = np.zeros(len(first))
    np.maximum.at(cosine, pair, np.concatenate((ours, theirs)))
    return found[first], cosine


def _terms(texts: Texts) -> sparse.csr_array:
    """For each text: itself, its words, and their stems."""
    known: dict[str, int] = {}
    long = ints(n for n, word in enumerate(texts.words) if len(word) > STEM_LETTERS and not word.isdigit())
    ends = ints(
        known.setdefault(stem, len(known))
        for n in long.tolist()
        for stem in (texts.words[n][:STEM_LETTERS], "-" + texts.words[n][-STEM_LETTERS:])
    )
    shape = texts.has_word.shape[1], len(known) + 1
    stems = sparse.csr_array((np.full(len(ends), STEM_WEIGHT, np.float32), (np.repeat(long, 2), ends)), shape)
    whole = sparse.diags_array((np.diff(texts.has_word.indptr) > 1).astype(np.float32))
    return sparse.hstack((whole, texts.has_word, texts.has_word @ stems), format="csr")


def _unit_rows(counts: sparse.csr_array, rarity: Floats) -> sparse.csr_array:
    counts.data = np.minimum(counts.data, 1) * rarity[counts.indices].astype(np.float32)
    length = np.sqrt(counts.multiply(counts).sum(axis=1))
    counts.data /= np.repeat(length, np.diff(counts.indptr))
    return counts


def _nearest(ours: sparse.csr_array, theirs: sparse.csr_array) -> tuple[Pairs, Floats]:
    users = theirs.T.tocsr()
    kept = np.clip(CANDIDATE_BUDGET // (ours.shape[0] + theirs.shape[0]), MIN_CANDIDATES, MAX_CANDIDATES)
    row = np.repeat(np.arange(ours.shape[0]), np.diff(ours.indptr))
    cost = np.diff(users.indptr)[ours.indices]
    order = np.flatnonzero((cost > 0) & (cost <= MAX_REACHED_ENTITIES))
    order = order[np.argsort(row[order] * (MAX_REACHED_ENTITIES + 1) + cost[order], kind="stable")]
    spent = np.cumsum(cost[order])
    before = np.maximum.accumulate(np.where(run_starts(row[order]), spent - cost[order], 0))
    order = order[spent - before <= MAX_REACHED_ENTITIES]
    rare = sparse.csr_array((ours.data[order], (row[order], ours.indices[order])), ours.shape)
    found = [NO_PAIRS]
    cosines = [np.empty(0)]
    for chunk in batches(np.bincount(row[order], cost[order], ours.shape[0]).astype(np.int64), PAIRS_PER_BLOCK):
        product = rare[chunk] @ users
        sizes = np.diff(product.indptr)
        filled = np.flatnonzero(sizes)
        starts = product.indptr[:-1][sizes > 0]
        for _ in range(kept if len(filled) else 0):
            highest = np.maximum.reduceat(product.data, starts)
            places = np.flatnonzero(product.data == np.repeat(highest, sizes[filled]))
            places = places[np.searchsorted(places, starts)]
            found.append(Pairs(filled + chunk.start, product.indices[places].astype(np.int64))[highest > 0])
            cosines.append(highest[highest > 0])
            product.data[places] = 0
    return Pairs(*(np.concatenate([own.ends[side] for own in found]) for side in (0, 1))), np.concatenate(cosines)
