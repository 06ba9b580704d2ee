"""Answering questions, (node, directed predicate, ?): weak rules rank all nodes, and the model judges the best."""

from collections.abc import Iterator
from copy import copy
from itertools import chain

import numpy as np

from rudikpy.arrays import NONE, Floats, Ints, among, distinct, extents, random_order
from rudikpy.context import RunContext
from rudikpy.graph.directed import direction_of, predicate_of
from rudikpy.model.cases import Cases
from rudikpy.model.corruptions import Corruption
from rudikpy.model.plausibility import PlausibilityModel
from rudikpy.model.ranking.model import MAX_FITTED_QUESTIONS, LinkModel, Proposals, log_shares
from rudikpy.model.ranking.questions import Questions, Ranking
from rudikpy.model.ranking.training import RankingGroups, fit_weights
from rudikpy.parallel.threads import in_threads
from rudikpy.rules.measures import Measures
from rudikpy.rules.model import Rule
from rudikpy.settings.declarations import MiningOptions

JUDGED_ANSWERS = 20
ANSWERS_PER_BLOCK = 2_000_000
_WIDTH = 1 + len(Corruption)


class Answerer:
    def __init__(self, model: PlausibilityModel, options: MiningOptions, run: RunContext) -> None:
        self.index = model.known.index
        self._model = model
        self._options = options
        self._run = run
        self._weights: dict[int, Floats] = {}

    async def learn(self, heads: Ints, most_usual: int | None = None) -> None:
        """Of the answers that no rule suggests, the `most_usual` are ranked, or else all."""
        self._links, held = await LinkModel.learn(self.index, heads, self._options, self._run, most_usual)
        directed = list(self._links.rankers)
        groups = await in_threads(self._run, "Weighing the model", lambda head: self._groups(head, held), directed)
        overall, own = fit_weights({k: g for k, g in zip(directed, groups, strict=True) if len(g.sizes)}, _WIDTH)
        self._weights = dict.fromkeys(directed, overall) | own
        await self._links.move_to(self.index)

    async def moved_to(self, model: PlausibilityModel) -> "Answerer":
        """What this one has learned, for a model that knows more facts and numbers the predicates alike."""
        moved = copy(self)
        moved.index = model.known.index
        moved._model = model
        moved._links = copy(self._links)
        await moved._links.move_to(moved.index)
        return moved

    def answers(self, directed: int, nodes: Ints) -> Iterator[Ranking]:
        """Yield the new ones, for a few of the sorted nodes at a time."""
        for (keys, shares, rule), best in self._proposals(directed, nodes):
            node, answer = self.index.pairs_of(keys[best])
            table = self._table(directed, shares[best], Cases(node, answer, *np.full((2, len(best)), -1)))
            # The judged answers share out anew what they had together.
            scores = shares.copy()
            together = shares[best] - log_shares(node, shares[best])
            scores[best] = together + log_shares(node, (table * self._weights[directed]).sum(axis=1))
            yield Ranking(keys, np.exp(scores), rule)

    def rule(self, directed: int, number: int) -> tuple[Rule, Measures]:
        ranker = self._links.rankers[directed]
        return ranker.rule(number), {"confidence": round(float(ranker.confidence[number]), 4), "mined": True}

    def __len__(self) -> int:
        return sum(map(len, self._links.rankers.values()))

    def _proposals(self, directed: int, nodes: Ints, wanted: Ints = NONE) -> Iterator[tuple[Proposals, Ints]]:
        """Yield each with the rows that the model judges. Facts are no answers, unless their keys are `wanted`."""
        facts = self.index.along(directed).keys
        parts: list[Proposals] = []
        # The model has a cost for each call, so it gets the answers to many questions at once.
        for part in chain(self._links.proposals(directed, nodes, facts[~among(wanted, facts)]), [None]):
            parts += [part] if part else []
            if parts and (part is None or sum(len(own.keys) for own in parts) >= ANSWERS_PER_BLOCK):
                firsts = np.cumsum([0, *(len(own.keys) for own in parts)])
                best = np.concatenate(
                    [own.best(self.index, JUDGED_ANSWERS) + n for own, n in zip(parts, firsts, strict=False)]
                )
                found = Proposals(*map(np.concatenate, zip(*parts, strict=True)))
                parts = []
                yield found, best

    def _groups(self, directed: int, held: Questions) -> RankingGroups:
        """Each held-out answer that is among the best, with its rivals. All are judged without that answer."""
        rows = np.flatnonzero(held.directed == directed)
        rows = rows[random_order(self._options.seed, held.node[rows], held.answer[rows])[:MAX_FITTED_QUESTIONS]]
        wanted = distinct(self.index.pair_keys(held.node[rows], held.answer[rows]))
        tables = [np.empty((0, _WIDTH))]
        sizes = []
        for (keys, shares, _), best in self._proposals(directed, distinct(held.node[rows]), wanted):
            node, answer = self.index.pairs_of(keys[best])
            is_right = among(wanted, keys[best])
            right = np.flatnonzero(is_right)
            wrong = np.flatnonzero(~is_right)
            starts, counts = extents(node[wrong], node[right])
            members = [
                np.append(row, wrong[start : start + n]) for row, start, n in zip(right, starts, counts, strict=True)
            ]
            row = np.concatenate([NONE, *members])
            hidden = np.repeat(right, counts + 1)
            tables.append(
                self._table(directed, shares[best][row], Cases(node[row], answer[row], node[hidden], answer[hidden]))
            )
            sizes += (counts + 1).tolist()
        table = np.concatenate(tables).astype(np.float32)
        return RankingGroups(table, np.ones(len(table)), np.array(sizes, dtype=np.int64))

    def _table(self, directed: int, shares: Floats, cases: Cases) -> Floats:
        predicate = self.index.predicates[predicate_of(directed)]
        oddities = np.zeros((len(cases), len(Corruption)))
        if self._model.knows(predicate):
            oddities = self._model.oddities(predicate, cases.turned() if direction_of(directed) else cases)
        # Halved, so that the plain weights leave the shares as they are.
        return np.column_stack((shares / 2, np.nan_to_num(oddities)))
