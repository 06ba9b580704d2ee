"""Many weak rules that propose and rank the answers to a question, weighed on facts that are held out."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rudikpy.arrays import (
    NONE,
    Floats,
    Ints,
    among,
    distinct,
    extents,
    hash_rows,
    highest_in_runs,
    random_order,
    run_starts,
)
from rudikpy.context import RunContext
from rudikpy.graph.directed import direction_of, forwards, inverse
from rudikpy.graph.edges import Edges
from rudikpy.graph.index import GraphIndex
from rudikpy.mining.weak_rules.constants import constant_rules, unary_atoms
from rudikpy.mining.weak_rules.paths import PathRules, path_rules
from rudikpy.model.ranking.questions import Questions, known_answers
from rudikpy.model.ranking.ranker import FEATURES, AnswerRanker, Cells, features
from rudikpy.model.ranking.training import RankingGroups, fit_weights
from rudikpy.parallel.threads import in_threads
from rudikpy.settings.declarations import MiningOptions

EDGE_BUDGET = 200_000_000  # For each length of rule, over all predicates.
MAX_EDGES_PER_PREDICATE = 8_000_000
MAX_FITTED_QUESTIONS = 400
RIVALS_PER_QUESTION = 150
MAX_PATH_ATOMS = 3
FACTS_PER_HELD_OUT = 20  # The rest must still be like the whole graph.


class Proposals(NamedTuple):
    """Candidates, sorted by the `pair_keys` of node and answer."""

    keys: Ints
    shares: Floats
    """The log of each one's chance among the answers to its question."""
    rule: Ints

    def best(self, index: GraphIndex, count: int) -> Ints:
        """The rows of each question's first answers."""
        return np.sort(highest_in_runs(index.pairs_of(self.keys)[0], self.shares, count))


class LinkModel:
    def __init__(self, index: GraphIndex, options: MiningOptions, run: RunContext, most_usual: int | None) -> None:
        self.index = index
        self._most_usual = most_usual
        self.rankers: dict[int, AnswerRanker] = {}
        self._options = options
        self._run = run
        self._paths: dict[int, list[PathRules]] = {}
        self._weights: dict[int, Floats] = {}

    @classmethod
    async def learn(
        cls, index: GraphIndex, heads: Ints, options: MiningOptions, run: RunContext, most_usual: int | None = None
    ) -> tuple["LinkModel", Questions]:
        """Return a model of the graph without some of its facts, and the questions for those."""
        kept = []
        columns = [(NONE, NONE, NONE)]
        for number, predicate in enumerate(index.predicates):
            edges = index.edges(predicate)
            out = hash_rows(options.seed, edges.s, edges.p, edges.o) % np.uint64(FACTS_PER_HELD_OUT) == 0
            kept.append(edges[~out])
            s = index.codes(edges.s[out])
            o = index.codes(edges.o[out])
            head = np.full(out.sum(), forwards(number))
            columns += [(head, s, o), (inverse(head), o, s)]
        model = cls(index.with_edges(Edges.union(kept)), options, run, most_usual)
        held = Questions(*map(np.concatenate, zip(*columns, strict=True)))
        await model._mine(heads)
        await model._fit(held)
        return model, held

    async def _mine(self, heads: Ints) -> None:
        index = self.index
        options = self._options
        both = distinct(heads, inverse(heads)).tolist()
        effort = min(EDGE_BUDGET // max(len(both), 1), MAX_EDGES_PER_PREDICATE)
        atoms = min(options.max_atoms or MAX_PATH_ATOMS, MAX_PATH_ATOMS)
        found = await in_threads(
            self._run, "Mining weak rules", lambda head: path_rules(index, head, atoms, effort, options.seed), both
        )
        self._paths = dict(zip(both, found, strict=True))
        await self.move_to(index)

    async def move_to(self, index: GraphIndex) -> None:
        """Keep the paths and the weights, for an index that numbers the predicates alike."""
        self.index = index
        self.rankers = {}
        tests = unary_atoms(index)
        found = await in_threads(self._run, "Mining weak rules", partial(constant_rules, index, tests), self._paths)
        constants = dict(zip(self._paths, found, strict=True))
        self.rankers = {
            head: AnswerRanker(
                index, tests, head, paths, constants[head][0], constants[inverse(head)][1], self._most_usual
            )
            for head, paths in self._paths.items()
        }

    async def _fit(self, valid: Questions) -> None:
        """`valid` asks for facts that the index lacks."""
        heads = [directed for directed in self.rankers if (valid.directed == directed).any()]
        groups = await in_threads(
            self._run, "Weighing the rules", lambda directed: self._ranking_groups(directed, valid), heads
        )
        overall, own = fit_weights({k: c for k, c in zip(heads, groups, strict=True) if len(c.sizes)}, FEATURES)
        self._weights = dict.fromkeys(self.rankers, overall) | own

    def _ranking_groups(self, directed: int, valid: Questions) -> RankingGroups:
        rows = np.flatnonzero(valid.directed == directed)
        rows = rows[random_order(self._options.seed, valid.node[rows], valid.answer[rows])[:MAX_FITTED_QUESTIONS]]
        wanted = distinct(self.index.pair_keys(valid.node[rows], valid.answer[rows]))
        known = known_answers(self.index, directed, [valid])
        parts = [np.empty((0, FEATURES), dtype=np.float32)]
        stands_for = [np.empty(0)]
        for keys, seen, _ in self._candidates(directed, distinct(valid.node[rows])):
            nodes, _ = self.index.pairs_of(keys)
            rivals = np.flatnonzero(~among(known, keys))
            right = np.flatnonzero(among(wanted, keys))
            starts, counts = extents(nodes[rivals], nodes[right])
            for row, start, count in zip(right.tolist(), starts.tolist(), counts.tolist(), strict=True):
                others = rivals[start : start + count]
                others = others[np.argsort(-seen[others, 0], kind="stable")]
                # Wrong answers are sampled ever more sparsely down the ranking. With only the best ranked ones, the fit
                # would learn that a strong rule marks a wrong answer.
                bounds = distinct(np.geomspace(1, count + 1, RIVALS_PER_QUESTION).round().astype(np.int64)) - 1
                parts.append(seen[[row, *others[(bounds[:-1] + bounds[1:]) // 2]]])
                stands_for.append(np.append(1, np.diff(bounds)))
        sizes = np.array([len(part) for part in parts[1:]], dtype=np.int64)
        return RankingGroups(np.concatenate(parts), np.concatenate(stands_for), sizes)

    def _candidates(self, directed: int, nodes: Ints) -> Iterator[tuple[Ints, NDArray[np.float32], Cells]]:
        """Yield the keys and the features of the candidate answers, for a few of the sorted nodes at a time."""
        ranker = self.rankers[directed]
        for cells in ranker.cells(nodes):
            yield self.index.pair_keys(nodes[cells.question], cells.node), features(ranker, cells, nodes), cells

    def proposals(self, directed: int, nodes: Ints, barred: Ints) -> Iterator[Proposals]:
        """Yield the answers whose keys are not `barred`, for a few of the sorted nodes at a time."""
        for keys, seen, cells in self._candidates(directed, nodes):
            new = ~among(barred, keys) & ~(self.index.literal[cells.node] & bool(direction_of(directed)))
            # Not a matrix product, whose rounding can differ from row to row and so break a true tie.
            scores = (seen[new] * self._weights[directed]).sum(axis=1)
            shares = log_shares(cells.question[new], scores)
            yield Proposals(keys[new], shares, cells.rule[new])


def log_shares(questions: Ints, scores: Floats) -> Floats:
    """A softmax within each run of one question."""
    if not len(scores):
        return scores
    first = run_starts(questions)
    shares: Floats = scores - np.logaddexp.reduceat(scores, np.flatnonzero(first))[np.cumsum(first) - 1]
    return shares
