"""What the mined rules say about every candidate answer to a question (x, directed predicate, ?)."""

from collections.abc import Iterator
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rudikpy.arrays import Ints, join, pack, run_starts, spans, unpack
from rudikpy.graph.directed import inverse
from rudikpy.graph.evaluator.chains import chain_atoms, follow, possible_walks
from rudikpy.graph.index import GraphIndex
from rudikpy.mining.search.unary_atoms import ANY, UnaryAtoms
from rudikpy.mining.weak_rules.constants import ConstantRules
from rudikpy.mining.weak_rules.paths import MAX_EDGES_PER_STEP, PathRules
from rudikpy.rules.model import OBJECT, SUBJECT, Rule

FIRINGS_PER_BLOCK = 500_000
DECAY_PER_RULE = 0.75  # Rules of one shape overlap.


class RuleShape(IntEnum):
    ONE_ATOM = 0
    TWO_ATOMS = 1
    THREE_ATOMS = 2
    ABOUT_THE_QUESTION = 3
    """A test on `x` suggests the answer."""
    ABOUT_THE_ANSWER = 4
    """A test on the answer suggests `x`."""
    WITHOUT_A_CONSTANT = 5
    """Either, where the test names no constant."""


class Cells(NamedTuple):
    """One row per question and candidate that anything speaks for, sorted by both."""

    question: Ints
    node: Ints
    best: NDArray[np.float32]
    """The highest confidence of each shape of rule."""
    total: NDArray[np.float32]
    rule: Ints
    """The most confident rule, or -1."""


class AnswerRanker:
    """Rules are numbered by falling confidence."""

    def __init__(
        self,
        index: GraphIndex,
        tests: UnaryAtoms,
        directed: int,
        paths: list[PathRules],
        by_question: ConstantRules,
        by_answer: ConstantRules,
        most_usual: int | None = None,
    ) -> None:
        """The predicate's `most_usual` objects, or all, are candidates even where no rule suggests them."""
        self.index = index
        self.directed = directed
        self._tests = tests
        self._paths = paths
        self._constants = by_question, by_answer
        shapes: list[Ints] = [np.full(len(rules.chains), RuleShape(rules.chains.shape[1] - 1)) for rules in paths]
        for tested, shape in ((by_question, RuleShape.ABOUT_THE_QUESTION), (by_answer, RuleShape.ABOUT_THE_ANSWER)):
            shapes.append(np.where(tests.constant[tested.test] == ANY, RuleShape.WITHOUT_A_CONSTANT, shape))
        self._offsets = np.cumsum([0, *map(len, shapes)])
        confidence = np.concatenate(
            [*(rules.confidence for rules in paths), by_question.confidence, by_answer.confidence]
        )
        self._order = np.argsort(-confidence, kind="stable").astype(np.int32)
        self._number = np.argsort(self._order).astype(np.int32)
        # The last entry stands for "no rule", which keeps a candidate in the running.
        self.confidence = np.append(confidence[self._order], 0).astype(np.float32)
        self._shape = np.append(np.concatenate(shapes)[self._order], RuleShape.WITHOUT_A_CONSTANT).astype(np.int8)
        self.popularity = np.bincount(index.along(directed).o, minlength=index.node_count)
        usual = np.flatnonzero(self.popularity)
        self._usual = np.sort(usual[np.argsort(-self.popularity[usual], kind="stable")[:most_usual]])

    def __len__(self) -> int:
        return len(self._order)

    def cells(self, questions: Ints) -> Iterator[Cells]:
        """Yield them for a few questions at a time."""
        first = 0
        size = 2
        while first < len(questions):
            keys = np.sort(np.concatenate(list(self._keys(questions[first : first + size]))))
            cells = self._summed(keys)
            yield cells._replace(question=cells.question + first)
            first = first + size
            size = int(np.clip(size * FIRINGS_PER_BLOCK / len(keys), 1, 4 * size))

    def _keys(self, nodes: Ints) -> Iterator[Ints]:
        for question, node, rule in self._firings(nodes):
            number = self._number[rule].astype(np.int64) if rule is not None else np.full(len(node), len(self))
            cell = self.index.pair_keys(question, node)
            yield pack(pack(cell, self._shape[number].astype(np.int64), len(RuleShape)), number, len(self) + 1)

    def _firings(self, nodes: Ints) -> Iterator[tuple[Ints, Ints, Ints | None]]:
        everyone = np.arange(len(nodes))
        yield np.repeat(everyone, len(self._usual)), np.tile(self._usual, len(nodes)), None
        yield everyone, nodes, None
        for rules, offset in zip(self._paths, self._offsets, strict=False):
            chain, start = possible_walks(self.index, rules.chains, nodes)
            for walk, node in follow(self.index, rules.chains, chain, start, distinct=True, widest=MAX_EDGES_PER_STEP):
                yield np.searchsorted(nodes, start[walk]), node, offset + chain[walk]
        by_question, by_answer = self._constants
        passed = self._tests.holds
        members = self._tests.members
        question, place = spans(passed.indptr[nodes].astype(np.int64), np.diff(passed.indptr)[nodes])
        row, rule = join(passed.indices[place].astype(np.int32), by_question.test)
        yield question[row], by_question.constant[rule].astype(np.int64), self._offsets[-3] + rule
        question, rule = join(nodes.astype(np.int32), by_answer.constant)
        test = by_answer.test[rule]
        row, place = spans(members.indptr[test].astype(np.int64), members.indptr[test + 1] - members.indptr[test])
        yield question[row], members.indices[place].astype(np.int64), self._offsets[-2] + rule[row]

    def _summed(self, keys: Ints) -> Cells:
        group, number = unpack(keys, len(self) + 1)
        first = run_starts(group)
        firsts = np.flatnonzero(first)
        which = np.cumsum(first) - 1
        rank = np.minimum(np.arange(len(keys)) - firsts[which], len(_DISCOUNTS) - 1)
        sums = np.add.reduceat(-np.log1p(-self.confidence[number]) * _DISCOUNTS[rank], firsts)
        cell, shape = unpack(group[firsts], len(RuleShape))
        new = run_starts(cell)
        row = np.cumsum(new) - 1
        best, total = np.zeros((2, int(new.sum()), len(RuleShape)), dtype=np.float32)
        best[row, shape] = self.confidence[number[firsts]]
        total[row, shape] = sums
        rule = np.minimum.reduceat(number[firsts], np.flatnonzero(new))
        return Cells(*self.index.pairs_of(cell[new]), best, total, np.where(rule == len(self), -1, rule))

    def rule(self, number: int) -> Rule:
        index = self.index
        place = int(self._order[number])
        part = int(np.searchsorted(self._offsets, place, side="right")) - 1
        place -= int(self._offsets[part])
        if part < len(self._paths):
            return Rule(
                "positive",
                index.atom(SUBJECT, self.directed, OBJECT),
                chain_atoms(index, self._paths[part].chains[place].tolist()),
            )
        by_answer = part - len(self._paths)
        test, constant = (int(column[place]) for column in self._constants[by_answer][:2])
        names = index.terms([constant, max(int(self._tests.constant[test]), 0)])
        body = index.atom(
            "?x", int(self._tests.directed[test]), "?y" if self._tests.constant[test] == ANY else names[1]
        )
        return Rule(
            "positive",
            index.atom("?x", inverse(self.directed) if by_answer else self.directed, names[0]),
            (body,),
            distinct=False,
        )


# Columns of `features`: six for the candidate, and four for each shape of rule.
FEATURES = 6 + 4 * len(RuleShape)
_DISCOUNTS = np.append(DECAY_PER_RULE ** np.arange(30), 0)


def features(ranker: AnswerRanker, cells: Cells, questions: Ints) -> NDArray[np.float32]:
    """What the weighing sees of each candidate. The first column alone is a fair ranking."""
    popularity = ranker.popularity[cells.node]
    columns = (
        np.log(1e-3 + cells.total.sum(axis=1)),
        np.log(1e-3 + cells.best.max(axis=1)),
        np.log(1e-2 + cells.total),
        cells.best,
        -np.log1p(-cells.best),
        np.log(1e-2 + cells.best),
        np.log1p(popularity),
        popularity == 0,
        np.log1p(ranker.index.adjacency.degree[cells.node]),
        cells.node == questions[cells.question],
    )
    return np.hstack([column.reshape(len(column), -1) for column in columns], dtype=np.float32)
