"""What the mined rules say about every candidate answer to a question (x, label, ?)."""

from collections.abc import Iterator
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rudikpy.arrays import Floats, Ints, join, run_starts, spans
from rudikpy.evaluation.constant_rules import ANY, ConstantRules, Tests
from rudikpy.evaluation.path_rules import WIDEST_STEP, PathRules
from rudikpy.graph.adjacency import Adjacency
from rudikpy.graph.reader import Graph
from rudikpy.rules.model import OBJECT, SUBJECT, Rule

FIRINGS = 3_000_000
# Each further rule of a sort counts for this share of the one before.
OVERLAP = 0.75


class Sort(IntEnum):
    ONE_ATOM = 0
    TWO_ATOMS = 1
    THREE_ATOMS = 2
    ABOUT_THE_QUESTION = 3
    """A test on `x` suggests the answer."""
    ABOUT_THE_ANSWER = 4
    """A test on the answer suggests `x`."""
    BY_LABEL = 5
    """Either, where the test names no constant."""


class Cells(NamedTuple):
    """One row per question and candidate that anything speaks for, sorted by both."""

    question: Ints
    node: Ints
    best: NDArray[np.float32]
    """The highest confidence of each sort of rule."""
    total: NDArray[np.float32]
    rule: Ints
    """The most confident rule, or -1."""


class Ranker:
    """Rules are numbered by falling confidence."""

    def __init__(
        self,
        graph: Adjacency,
        tests: Tests,
        label: int,
        paths: list[PathRules],
        forwards: ConstantRules,
        backwards: ConstantRules,
    ) -> None:
        self.graph = graph
        self.label = label
        self._tests = tests
        self._paths = paths
        self._constants = forwards, backwards
        sorts: list[Ints] = [np.full(len(rules.chains), Sort(rules.chains.shape[1] - 1)) for rules in paths]
        for tested, sort in ((forwards, Sort.ABOUT_THE_QUESTION), (backwards, Sort.ABOUT_THE_ANSWER)):
            sorts.append(np.where(tests.node[tested.test] == ANY, Sort.BY_LABEL, sort))
        self._offsets = np.cumsum([0, *map(len, sorts)])
        confidence = np.concatenate([*(rules.confidence for rules in paths), forwards.confidence, backwards.confidence])
        self._order = np.argsort(-confidence, kind="stable")
        self._number = np.argsort(self._order)
        # The last entry stands for "no rule", which keeps a candidate in the running.
        self.confidence: Floats = np.append(confidence[self._order], 0)
        self._sort = np.append(np.concatenate(sorts)[self._order], Sort.BY_LABEL).astype(np.int64)
        self.popularity = np.bincount(graph.pairs_of(label)[1], minlength=graph.width)

    def __len__(self) -> int:
        return len(self._order)

    def cells(self, questions: Ints) -> Iterator[Cells]:
        """Yield them for a few questions at a time."""
        first, size = 0, 8
        while first < len(questions):
            keys = np.sort(np.concatenate(list(self._keys(questions[first : first + size]))))
            cells = self._summed(keys)
            yield cells._replace(question=cells.question + first)
            first, size = first + size, int(np.clip(size * FIRINGS / len(keys), 1, 4 * size))

    def _keys(self, nodes: Ints) -> Iterator[Ints]:
        for question, node, rule in self._firings(nodes):
            number = self._number[rule] if rule is not None else np.full(len(node), len(self))
            yield ((question * self.graph.width + node) * len(Sort) + self._sort[number]) * (len(self) + 1) + number

    def _firings(self, nodes: Ints) -> Iterator[tuple[Ints, Ints, Ints | None]]:
        graph, everyone, usual = self.graph, np.arange(len(nodes)), np.flatnonzero(self.popularity)
        yield np.repeat(everyone, len(usual)), np.tile(usual, len(nodes)), None
        yield everyone, nodes, None
        for rules, offset in zip(self._paths, self._offsets, strict=False):
            chain, start = graph.first_steps(rules.chains, nodes)
            for walk, node in graph.walk(rules.chains, chain, start, distinct_nodes=True, most=WIDEST_STEP):
                yield np.searchsorted(nodes, start[walk]), node, offset + chain[walk]
        (forwards, backwards), passed, members = self._constants, self._tests.passed, self._tests.members
        question, place = spans(passed.indptr[nodes].astype(np.int64), np.diff(passed.indptr)[nodes])
        row, rule = join(passed.indices[place].astype(np.int64), forwards.test)
        yield question[row], forwards.constant[rule], self._offsets[-3] + rule
        question, rule = join(nodes, backwards.constant)
        test = backwards.test[rule]
        row, place = spans(members.indptr[test].astype(np.int64), members.indptr[test + 1] - members.indptr[test])
        yield question[row], members.indices[place].astype(np.int64), self._offsets[-2] + rule[row]

    def _summed(self, keys: Ints) -> Cells:
        group, number = np.divmod(keys, len(self) + 1)
        first = run_starts(group)
        firsts, which = np.flatnonzero(first), np.cumsum(first) - 1
        rank = np.minimum(np.arange(len(keys)) - firsts[which], len(_DISCOUNTS) - 1)
        sums = np.add.reduceat(-np.log1p(-self.confidence)[number] * _DISCOUNTS[rank], firsts)
        cell, sort = np.divmod(group[firsts], len(Sort))
        new = run_starts(cell)
        row = np.cumsum(new) - 1
        best, total = np.zeros((2, int(new.sum()), len(Sort)), dtype=np.float32)
        best[row, sort], total[row, sort] = self.confidence[number[firsts]], sums
        rule = np.minimum.reduceat(number[firsts], np.flatnonzero(new))
        return Cells(*np.divmod(cell[new], self.graph.width), best, total, np.where(rule == len(self), -1, rule))

    def rule(self, number: int, source: Graph) -> Rule:
        graph, index = self.graph, int(self._order[number])
        part = int(np.searchsorted(self._offsets, index, side="right")) - 1
        index -= int(self._offsets[part])
        if part < len(self._paths):
            return Rule(
                "positive",
                graph.atom(SUBJECT, self.label, OBJECT),
                graph.chain_atoms(self._paths[part].chains[index].tolist()),
            )
        backwards = part - len(self._paths)
        test, constant = (int(column[index]) for column in self._constants[backwards][:2])
        names = source.terms(graph.relations.ids[[constant, max(self._tests.node[test], 0)]])
        body = graph.atom("?x", int(self._tests.label[test]), "?y" if self._tests.node[test] == ANY else names[1])
        return Rule("positive", graph.atom("?x", self.label ^ backwards, names[0]), (body,), distinct=False)


FEATURES = 6 + 4 * len(Sort)
_DISCOUNTS = np.append(OVERLAP ** np.arange(30), 0)


def features(ranker: Ranker, cells: Cells, questions: Ints) -> NDArray[np.float32]:
    """What the weighing sees of each candidate. The first column alone is a fair ranking."""
    graph, popularity = ranker.graph, ranker.popularity[cells.node]
    columns = (
        np.log(1e-3 + cells.total.sum(axis=1)),
        np.log(1e-3 + cells.best.max(axis=1)),
        np.log(1e-2 + cells.total),
        cells.best,
        -np.log1p(-cells.best),
        np.log(1e-2 + cells.best),
        np.log1p(popularity),
        popularity == 0,
        np.log1p(graph.degree[cells.node]),
        cells.node == questions[cells.question],
    )
    return np.column_stack(columns).astype(np.float32)
