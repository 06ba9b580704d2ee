"""How related two predicates are (Pirrò's RARL, section 2.2): TF-IDF over what they share, then cosines."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from rudikpy.arrays import Floats, Ints, distinct_pairs, groups, join, pack


def relatedness(s: Ints, predicate: Ints, o: Ints, size: int) -> Floats:
    """Two predicates share each subject, each object and each linked pair (either way round) that they both have."""
    shared = np.zeros(size * size)
    for keys in (s, o, groups(np.minimum(s, o), np.maximum(s, o))[1]):
        key, of = distinct_pairs(keys, predicate, size)
        one, other = join(key, key)
        shared += np.bincount(pack(of[one], of[other], size), minlength=size * size)
    counts = shared.reshape(size, size)
    weights = np.log1p(counts) * np.log((size + 1) / np.maximum((counts > 0).sum(axis=0), 1))
    weights /= np.maximum(np.linalg.norm(weights, axis=1, keepdims=True), 1e-12)
    cosines: Floats = weights @ weights.T
    return cosines


def rule_relatedness(matrix: Floats, head: int, body: Sequence[int]) -> float:
    """The mean of the body's relatedness to the head and to itself. A single atom has only the first."""
    to_head = float(np.mean([matrix[head, predicate] for predicate in body]))
    within = [matrix[one, other] for one, other in combinations(body, 2)]
    return (to_head + float(np.mean(within))) / 2 if within else to_head
