"""What a rule of either kind must show to stand up to noise and to chance. docs/method.md gives the reasons."""

from abc import abstractmethod
from enum import Enum

import numpy as np

from rudikpy.arrays import Floats, Ints, Mask, distinct, random_order
from rudikpy.mining.examples.sampling import Examples
from rudikpy.mining.search.bitsets import Bits, count
from rudikpy.mining.search.candidates import Candidates, CandidateState
from rudikpy.mining.search.cover import Objective
from rudikpy.mining.search.steps import (
    UNEQUAL,
    hangs_off_an_end,
    has_chain,
    has_predicate,
    is_operator,
    lengths,
    operators,
)
from rudikpy.rdf.terms import Term
from rudikpy.rules.model import Kind, Rule
from rudikpy.settings.declarations import MiningOptions

# The z-score of a rule's intervals, by its complexity: 68%, 95% and 99%, two-sided. There are far more complex rules
# than simple ones, so more of them pass any one test by luck.
Z_SCORE = np.array([1.0, 1.0, 2.0, 2.0, 2.6, 2.6, 2.6])
MIN_VALIDATED_COMPLEXITY = 3  # Such a rule is chosen without some subjects, and must hold on those too.
HELD_OUT_SHARE = 0.25
NON_STRICT_WEIGHT = 0.8  # `<=` covers a little more than `<`, and would otherwise always win.


class Family(Enum):
    """Each family gets a cover of its own, so that one kind of rule cannot shadow another."""

    PATH = "path"
    ORDER = "order"
    INEQUALITY = "inequality"
    FUNCTIONALITY = "functionality"
    """An inequality that has the head's predicate, such as "only one mother"."""


def family_of(rule: Rule) -> Family:
    if not rule.comparisons:
        return Family.PATH
    if rule.comparisons[0].op != "!=":
        return Family.ORDER
    return Family.FUNCTIONALITY if any(atom.p == rule.head.p for atom in rule.atoms) else Family.INEQUALITY


def in_family(candidates: Candidates, family: Family, rows: Ints) -> Mask:
    """An open candidate counts if an extension could."""
    steps = candidates.steps[rows]
    compares = candidates.state[rows] == CandidateState.OPEN_COMPARISON
    operator = operators(steps)
    if family == Family.PATH:
        return np.asarray(~compares & (operator < 0))
    ours = (operator >= 0) & ((operator == UNEQUAL) == (family != Family.ORDER))
    if family != Family.ORDER:
        ours &= has_predicate(steps, candidates.head_directed).any(axis=1) == (family == Family.FUNCTIONALITY)
    return np.asarray(compares | ours)


def complexity_of(candidates: Candidates, family: Family, rows: Ints) -> Ints:
    """For an open candidate, the least that an extension can have."""
    steps = candidates.steps[rows]
    is_rule = candidates.state[rows] == CandidateState.RULE
    conditional = bool(candidates.conditions)
    atoms: Ints = lengths(steps) + ~is_rule + conditional
    if family == Family.ORDER:
        # Few pairs of predicates can be put in order, so comparing the ends' own values counts as simple.
        return np.where(is_rule & has_chain(steps), atoms, 1 + conditional)
    return np.where(is_rule & hangs_off_an_end(steps), atoms + 1, atoms)


def held_out(examples: Examples, seed: int) -> Mask:
    """Examples with one subject stay together, since they would give each other away."""
    subjects = distinct(examples.subjects)
    chosen = np.zeros(len(subjects), dtype=bool)
    chosen[random_order(seed + 1, subjects)[: int(HELD_OUT_SHARE * len(subjects))]] = True
    return chosen[np.searchsorted(subjects, examples.subjects)]


class RobustObjective(Objective):
    """The weight of a rule is minus the new examples it covers per atom, scaled by its quality."""

    most_rules: int
    least_share: Floats
    """The share of the examples that must be new, by complexity."""

    def __init__(self, candidates: Candidates, kind: Kind, family: Family, options: MiningOptions, head: Term) -> None:
        super().__init__(candidates, kind)
        self.family = family
        self.options = options
        self.head = head
        self.unseen = candidates.layout.pack_mask(held_out(candidates.examples, options.seed))
        self._seen_share = 1 - int(count(self.unseen[self.generation])) / self.to_cover
        self.attempts = 0

    def rule(self, row: int) -> Rule:
        return self.candidates.rule(row, self.kind, self.head)

    def complexity(self, rows: Ints) -> Ints:
        return complexity_of(self.candidates, self.family, rows)

    def visible(self, rows: Ints) -> Bits:
        """The examples that may be looked at in choosing each candidate."""
        return ~np.where((self.complexity(rows) >= MIN_VALIDATED_COMPLEXITY)[:, None], self.unseen, np.uint64(0))

    def eligible(self, rows: Ints) -> Ints:
        rows = super().eligible(rows)
        rows = rows[in_family(self.candidates, self.family, rows)]
        rows = rows[self._gains(rows) > 0]
        passes = self.candidates.state[rows] != CandidateState.RULE
        passes[~passes] = self.passes(rows[~passes])
        return np.compress(passes, rows)

    @abstractmethod
    def passes(self, rows: Ints) -> Mask:
        """Mark the rules that meet the thresholds which no other choice affects."""

    @abstractmethod
    def confirmed(self, row: int) -> bool:
        """Whether a complex rule also holds on the examples that it was chosen without."""

    def _gains(self, rows: Ints) -> Floats:
        """The new examples of each candidate, or 0 if they are too few."""
        complexity = self.complexity(rows)
        uncovered = ~self.covered & ~self.unseen
        seen = count(self.candidates.covered[rows, self.generation] & uncovered[self.generation])
        projected = seen / max(self._seen_share, 1e-9)
        new = self.new_examples(rows)
        is_open = self.candidates.state[rows] != CandidateState.RULE
        gains = np.where(
            is_open, np.maximum(new, projected), np.where(complexity >= MIN_VALIDATED_COMPLEXITY, projected, new)
        )
        least = np.maximum(
            self.options.min_support * np.maximum(complexity - 1, 1), self.least_share[complexity] * self.to_cover
        )
        return np.where((gains >= least) & (new >= self.options.min_support), gains, 0.0)

    def bounds(self, rows: Ints) -> Floats:
        steps = self.candidates.steps[rows]
        atoms = lengths(steps) + (self.candidates.state[rows] != CandidateState.RULE)
        loose = is_operator(operators(steps), "<=", ">=")
        weights: Floats = -self._gains(rows) / atoms * np.where(loose, NON_STRICT_WEIGHT, 1)
        return weights

    def take(self, row: int) -> None:
        super().take(row)
        self.attempts += 1
        # A rule that fails keeps its examples covered. Otherwise near copies of it would be tried until one passed on
        # the held-out examples by luck.
        if self.complexity(np.array([row]))[0] >= MIN_VALIDATED_COMPLEXITY and not self.confirmed(row):
            del self.chosen[row]

    def finished(self) -> bool:
        return self.attempts >= self.most_rules or super().finished()
