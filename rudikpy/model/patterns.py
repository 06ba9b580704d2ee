"""What holds around a triple: the paths between its ends, their cardinalities, and the rules that fire for it.

Each pattern is the body of a weak rule. Its key is a hash of its terms, and so means the same in any graph.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rudikpy.arrays import (
    NONE,
    Floats,
    Ints,
    distinct,
    groups,
    hash_rows,
    positions,
    rank_in_group,
    row_keys,
    spans,
    stable_order,
)
from rudikpy.graph.directed import direction_of, inverse, predicate_of
from rudikpy.graph.evaluator.bindings import ROW
from rudikpy.graph.evaluator.comparisons import compared_values
from rudikpy.graph.evaluator.rule import RuleEvaluator, TooManyMatchesError
from rudikpy.graph.ids import term_id, term_ids
from rudikpy.graph.index import GraphIndex
from rudikpy.model.cases import Cases
from rudikpy.rules.model import Rule

MAX_TWO_STEP_EDGES = 2000
MAX_THREE_STEP_EDGES = 60
MAX_FIRST_EDGES = 24  # For a path of three steps.
MAX_ROWS_PER_CASE = 300


class PatternKind(IntEnum):
    ONE_STEP = 0
    TWO_STEPS = 1
    THREE_STEPS = 2
    CARDINALITY = 3
    DEGREE = 4
    RULES_FOR = 5
    RULES_AGAINST = 6
    DIFFERENCES = 7
    """How far apart the values are that a rule compares, whether or not it fires."""


class Occurrences(NamedTuple):
    """Patterns of one family, each with the case that it holds for."""

    case: Ints
    key: NDArray[np.uint64]
    closeness: Floats | None = None
    """Of a path: it counts for less if it leads through a hub."""


class Patterns:
    def __init__(self, index: GraphIndex, rows_per_case: float = MAX_ROWS_PER_CASE) -> None:
        self._index = index
        self._rows_per_case = rows_per_case
        self._edges = edges = index.adjacency
        directed = np.arange(edges.directed_count)
        self._names = term_ids(index.predicates or [""])[predicate_of(directed)] + direction_of(directed)
        self._by_degree = stable_order(row_keys(edges.origin, edges.degree[edges.node]))
        """Each node's edges, first those that lead to the least connected nodes."""

    def of(self, head: int, cases: Cases, rules: Sequence[Rule]) -> Iterator[Occurrences]:
        """Yield those of each `PatternKind` in turn."""
        yield self._one_step(head, cases)
        yield self._two_steps(head, cases)
        yield self._three_steps(head, cases)
        others = [other_answers(self._index, head, cases), other_answers(self._index, inverse(head), cases.turned())]
        degrees = degrees_of(self._index, cases)
        everyone = np.arange(len(cases))
        for one, other in (map(_size_class, others), map(_size_class, degrees)):
            keys = hash_rows(1, one), hash_rows(2, other), hash_rows(3, np.minimum(one, 2), np.minimum(other, 2))
            yield Occurrences(np.tile(everyone, len(keys)), np.concatenate(keys))
        yield self._firing([rule for rule in rules if rule.kind == "positive"], cases)
        yield self._firing([rule for rule in rules if rule.kind == "negative"], cases)
        yield self._differences(rules, cases)

    def _one_step(self, head: int, cases: Cases) -> Occurrences:
        case, step = self._edges.between(cases.s, cases.o)
        seen = (step != head) & ~_hidden(head, cases, case, cases.s[case], step, cases.o[case])
        return Occurrences(case[seen], hash_rows(0, self._names[step[seen]]))

    def _two_steps(self, head: int, cases: Cases) -> Occurrences:
        degree = self._edges.degree
        parts = []
        rows = np.flatnonzero(np.minimum(degree[cases.s], degree[cases.o]) <= MAX_TWO_STEP_EDGES)
        for pair, first, second, middle in self._edges.bridges(cases.s[rows], cases.o[rows]):
            case = rows[pair]
            s = cases.s[case]
            o = cases.o[case]
            hidden = _hidden(head, cases, case, s, first, middle) | _hidden(head, cases, case, middle, second, o)
            seen = positions((middle != s) & (middle != o) & ~hidden)
            parts.append(self._paths(case[seen], (first[seen], second[seen]), 1 / degree[middle[seen]]))
        return _union(parts)

    def _three_steps(self, head: int, cases: Cases) -> Occurrences:
        """Followed from the end with fewer edges, and past its least connected neighbours first."""
        edges = self._edges
        parts = []
        turned = np.less(*degrees_of(self._index, cases)[::-1])
        near = np.where(turned, cases.o, cases.s)
        far = np.where(turned, cases.s, cases.o)
        case, edge = spans(edges.starts[near], np.minimum(edges.degree[near], MAX_FIRST_EDGES + 1))
        edge = self._by_degree[edge]
        first = edges.directed[edge]
        start = edges.node[edge]
        end = far[case]
        usable = positions((start != end) & ~_hidden(head, cases, case, near[case], first, start))
        case = case[usable]
        cost = np.minimum(edges.degree[start[usable]], edges.degree[end[usable]])
        rank = rank_in_group(case)
        spent = np.cumsum(cost)
        kept = positions(
            (rank < MAX_FIRST_EDGES) & (spent - (spent - cost)[np.arange(len(case)) - rank] <= MAX_THREE_STEP_EDGES)
        )
        case = case[kept]
        first, start, end = (column[usable[kept]] for column in (first, start, end))
        for pair, second, third, middle in edges.bridges(start, end):
            row = case[pair]
            seen = (middle != near[row]) & (middle != end[pair]) & (middle != start[pair])
            seen = positions(seen & ~_hidden(head, cases, row, middle, third, end[pair]))
            steps = np.stack((first[pair[seen]], second[seen], third[seen]))
            row = row[seen]
            pair = pair[seen]
            closeness = 1 / (edges.degree[start[pair]] * edges.degree[middle[seen]])
            parts.append(self._paths(row, np.where(turned[row], inverse(steps[::-1]), steps), closeness))
        return _union(parts)

    def _paths(self, case: Ints, steps: Sequence[Ints] | Ints, closeness: Floats) -> Occurrences:
        """Paths of one case along the same predicates are one pattern."""
        first, group = groups(case, *steps)
        keys = hash_rows(0, *(self._names[step[first]] for step in steps))
        return Occurrences(case[first], keys, np.bincount(group, closeness, len(first)).astype(np.float64))

    def _firing(self, rules: Sequence[Rule], cases: Cases) -> Occurrences:
        parts = []
        for rule in rules:
            evaluator = RuleEvaluator(rule, self._index, self._rows_per_case * (len(cases) + 1000))
            fired = [NONE]
            with suppress(TooManyMatchesError):
                for rows in evaluator.matches(cases.s, cases.o):
                    seen = np.ones(len(rows[ROW]), dtype=bool)
                    for atom in (atom for atom in rule.atoms if atom.p == rule.head.p):
                        seen &= ~cases.hides(rows[ROW], *evaluator.columns(atom, rows))
                    fired.append(rows[ROW][seen])
                case = distinct(*fired)
                parts.append(Occurrences(case, hash_rows(0, np.full(len(case), term_id(rule.id)))))
        return _union(parts)

    def _differences(self, rules: Sequence[Rule], cases: Cases) -> Occurrences:
        parts = []
        done = set()
        for rule in rules:
            for test in (test for test in rule.comparisons if test.op != "!="):
                name = Rule("negative", rule.head, rule.atoms).id
                if name in done:
                    continue
                done.add(name)
                with suppress(TooManyMatchesError):
                    most = self._rows_per_case * (len(cases) + 1000)
                    case, left, right = compared_values(RuleEvaluator(rule, self._index), cases.s, cases.o, test, most)
                    alike = left.ordered & (left.sort == right.sort)
                    gap = np.maximum(left.low - right.high, 0) - np.maximum(right.low - left.high, 0)
                    case = case[alike]
                    gap = gap[alike]
                    # Half-octaves, on either side of no difference.
                    size = np.floor(2 * np.log2(np.maximum(np.abs(gap), 1e-9))).astype(np.int64)
                    keys = hash_rows(0, np.full(len(case), term_id(name)), np.sign(gap).astype(np.int64), size)
                    parts.append(Occurrences(case, keys))
        return _union(parts)


def other_answers(index: GraphIndex, head: int, cases: Cases) -> Ints:
    """How many objects each subject has, besides the hidden one."""
    count: Ints = index.along(head).extents(cases.s)[1] - (cases.hidden_s == cases.s)
    return count


def degrees_of(index: GraphIndex, cases: Cases) -> list[Ints]:
    degree = index.adjacency.degree
    return [degree[end] - (cases.hidden_s == end) - (cases.hidden_o == end) for end in (cases.s, cases.o)]


def _size_class(counts: Ints) -> Ints:
    classes: Ints = np.ceil(np.log2(counts + 1)).astype(np.int64)
    return classes


def _hidden(head: int, cases: Cases, case: Ints, here: Ints, step: Ints, there: Ints) -> NDArray[np.bool_]:
    hidden = np.zeros(len(step), dtype=bool)
    for along, s, o in ((head, here, there), (inverse(head), there, here)):
        rows = positions(step == along)
        hidden[rows] = cases.hides(case[rows], s[rows], o[rows])
    return hidden


def _union(parts: Sequence[Occurrences]) -> Occurrences:
    case = np.concatenate([NONE, *(part.case for part in parts)])
    keys = np.concatenate([np.empty(0, dtype=np.uint64), *(part.key for part in parts)])
    closeness = [part.closeness for part in parts if part.closeness is not None]
    return Occurrences(case, keys, np.concatenate(closeness) if closeness else None)
