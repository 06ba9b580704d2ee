"""Rules of the form `test(x) => head(x, c)`, for all tests and all constants at once. A test is a unary atom."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rudikpy.arrays import Singles, rank_in_group
from rudikpy.graph.index import GraphIndex
from rudikpy.mining.search.unary_atoms import UnaryAtoms, incidence, overlaps
from rudikpy.mining.weak_rules.paths import PRIOR_WRONG_PREDICTIONS

MIN_SUPPORT = 2  # One fact would only restate itself.
MIN_CONFIDENCE = 0.01
MAX_RULES_PER_KEY = 150


class ConstantRules(NamedTuple):
    """A large graph has millions, so they are kept narrow."""

    test: NDArray[np.int32]
    constant: NDArray[np.int32]
    confidence: Singles

    def best_by(self, keys: NDArray[np.int32]) -> "ConstantRules":
        """Keep the most confident for each key, sorted by it."""
        order = np.lexsort((-self.confidence, keys))
        order = order[rank_in_group(keys[order].astype(np.int64)) < MAX_RULES_PER_KEY]
        return ConstantRules(self.test[order], self.constant[order], self.confidence[order])


def unary_atoms(index: GraphIndex) -> UnaryAtoms:
    return UnaryAtoms(index, with_any=True, min_members=MIN_SUPPORT)


def constant_rules(index: GraphIndex, tests: UnaryAtoms, head: int) -> tuple[ConstantRules, ConstantRules]:
    """Return the rules for guessing `c` from `x`, sorted by test, and `x` from `c`, sorted by constant.

    The first have their PCA confidence, since the question says that `x` has the predicate.
    """
    facts = index.along(head)
    among_subjects = np.bincount(tests.holds[facts.subjects].indices, minlength=len(tests.directed))
    body_sizes = among_subjects, np.diff(tests.members.indptr)
    none = ConstantRules(np.empty(0, np.int32), np.empty(0, np.int32), np.empty(0, np.float32))
    parts = [none], [none]
    heads = incidence(facts.s, facts.o, index.node_count, index.node_count)
    for constant, test, support in overlaps(heads, tests.holds, MIN_SUPPORT):
        is_telling = (tests.directed[test] != head) | (tests.constant[test] != constant)
        for body_size, part in zip(body_sizes, parts, strict=True):
            confidence = support / (body_size[test] + PRIOR_WRONG_PREDICTIONS)
            kept = is_telling & (confidence >= MIN_CONFIDENCE)
            tested, guessed = (column[kept].astype(np.int32) for column in (test, constant))
            part.append(ConstantRules(tested, guessed, confidence[kept].astype(np.float32)))
    by_question, by_answer = (ConstantRules(*map(np.concatenate, zip(*part, strict=True))) for part in parts)
    return by_question.best_by(by_question.test), by_answer.best_by(by_answer.constant)
