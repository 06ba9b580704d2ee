"""The greedy set cover, guided by A* (Ahmadi et al., 2020, algorithm 1). A strategy supplies the weights."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rudikpy.arrays import Floats, Ints
from rudikpy.mining.search.bitsets import Bits, count
from rudikpy.mining.search.candidates import Candidates, CandidateState
from rudikpy.mining.search.steps import A, atom_slots, has_predicate, lengths
from rudikpy.rdf.terms import Term
from rudikpy.rules.measures import Measures
from rudikpy.rules.model import Kind, Rule

MIN_WAVE_BOUND_SHARE = 0.25  # Walks with this share of the best bound are expanded with it, in one pass.


class MinedRule(NamedTuple):
    rule: Rule
    measures: Measures
    covered: Bits
    judged: Bits


class Objective(ABC):
    """What one cover minimises. The generation set is what rules should cover; the validation set is not."""

    def __init__(self, candidates: Candidates, kind: Kind) -> None:
        self.candidates = candidates
        self.kind = kind
        self.generation = candidates.layout.of[kind == "positive"]
        self.validation = candidates.layout.of[kind != "positive"]
        self.to_cover = candidates.size(kind == "positive")
        self.covered: Bits = np.zeros(candidates.layout.words, dtype=np.uint64)
        self.chosen: dict[int, Measures] = {}
        """The measures of each rule taken, by its row."""
        self.nearest = 0.0
        """How near any rule came to being taken."""

    def eligible(self, rows: Ints) -> Ints:
        """Return the new candidates that could ever matter."""
        candidates = self.candidates
        if self.kind == "positive" and candidates.literal_target:
            # Variables may share a literal, so `p(a, v0)` would let each fact vouch for itself.
            steps = candidates.steps[rows]
            own = has_predicate(steps, candidates.head_directed) & (atom_slots(steps)[0] == A)
            rows = rows[~own.any(axis=1)]
        return rows[count(candidates.covered[rows, self.generation]) > 0]

    @abstractmethod
    def bounds(self, rows: Ints) -> Floats:
        """Return weights that neither these candidates nor their extensions can go below."""

    @abstractmethod
    def why_none(self) -> str:
        """Name the threshold that kept every rule out."""

    def weight(self, row: int, bound: float) -> float:
        """Return a rule's marginal weight, where that is too costly to compute for every rule."""
        return bound

    def new_examples(self, rows: Ints) -> Ints:
        return count(self.candidates.covered[rows, self.generation] & ~self.covered[self.generation])

    def finished(self) -> bool:
        return int(count(self.covered[self.generation])) == self.to_cover

    def measures(self, row: int) -> Measures:
        candidates = self.candidates
        new = int(self.new_examples(np.array([row]))[0])
        return coverage_measures(candidates, candidates.covered[row], candidates.judged[row], new)

    def found(self, head: Term) -> list[MinedRule]:
        pool = self.candidates
        return [
            MinedRule(pool.rule(row, self.kind, head), m, pool.covered[row], pool.judged[row])
            for row, m in self.chosen.items()
        ]

    def take(self, row: int) -> None:
        self.chosen[row] = self.measures(row)
        self.covered |= self.candidates.covered[row]


def coverage_measures(candidates: Candidates, covered: Bits, judged: Bits, new: int) -> Measures:
    true = candidates.layout.of[True]
    false = candidates.layout.of[False]
    return {
        "new_examples": new,
        "true_covered": int(count(covered[true])),
        "true_judged": int(count(judged[true])),
        "true_examples": candidates.size(True),
        "false_covered": int(count(covered[false])),
        "false_judged": int(count(judged[false])),
        "false_examples": candidates.size(False),
    }


class Selection(NamedTuple):
    """A strategy's rules of one kind."""

    rules: list[MinedRule]
    why_none: str

    @classmethod
    def of(cls, covers: Sequence[Objective], head: Term) -> "Selection":
        rules = [found for objective in covers for found in objective.found(head)]
        return cls(rules, max(covers, key=lambda objective: objective.nearest).why_none())


async def cover(objective: Objective) -> None:
    """Take the rule of least marginal weight while that is negative, expanding walks only to find it."""
    candidates = objective.candidates
    queue = objective.eligible(np.arange(len(candidates)))
    while not objective.finished():
        queue = queue[candidates.state[queue] != CandidateState.EXPANDED]
        bounds = objective.bounds(queue)
        best, least = _best_rule(objective, queue, bounds)
        is_open = candidates.state[queue] != CandidateState.RULE
        promise = bounds[is_open].min(initial=0)
        if promise < least:
            known = len(candidates)
            await candidates.expand(queue[is_open & (bounds <= MIN_WAVE_BOUND_SHARE * promise)])
            queue = np.concatenate((queue, objective.eligible(np.arange(known, len(candidates)))))
        elif best is None:
            return
        else:
            objective.take(best)
            queue = queue[queue != best]


def _best_rule(objective: Objective, queue: Ints, bounds: Floats) -> tuple[int | None, float]:
    hopeful = (objective.candidates.state[queue] == CandidateState.RULE) & (bounds < 0)
    rows = queue[hopeful]
    bounds = bounds[hopeful]
    best = None
    least = 0.0
    # Ties go to the shorter rule, and then to the earlier row, whose place no row order or batch size affects.
    for place in np.lexsort((lengths(objective.candidates.steps[rows]), bounds)):
        if bounds[place] >= least:
            break
        weight = objective.weight(int(rows[place]), float(bounds[place]))
        if weight < least:
            best = int(rows[place])
            least = weight
    return best, least
