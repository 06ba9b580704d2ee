"""Answering questions by given rules alone: the best positive rule scores an answer, and any negative one vetoes."""

from collections.abc import Iterator

import numpy as np

from rudikpy.arrays import NONE, Ints, among, groups
from rudikpy.graph.directed import direction_of, predicate_of
from rudikpy.graph.evaluator.rule import RuleEvaluator
from rudikpy.graph.index import GraphIndex
from rudikpy.model.ranking.questions import Ranking
from rudikpy.rdf.terms import is_variable
from rudikpy.rules.measures import Measures
from rudikpy.rules.model import Rule
from rudikpy.rules.ruleset import RuleSet
from rudikpy.rules.trust import aggregate, trust

QUESTIONS_PER_BLOCK = 500


class RuleAnswerer:
    def __init__(self, index: GraphIndex, rules: RuleSet, aggregation: str) -> None:
        self.index = index
        self._rules = rules
        self._aggregation = aggregation

    def __len__(self) -> int:
        return len(self._rules)

    def rule(self, directed: int, number: int) -> tuple[Rule, Measures]:
        return self._rules[number], self._rules.measures_of(self._rules[number])

    def answers(self, directed: int, nodes: Ints) -> Iterator[Ranking]:
        """Yield the new ones, for a few of the sorted nodes at a time."""
        rules = self._rules
        given = direction_of(directed)
        ours = {n: rule for n, rule in enumerate(rules) if rule.head.p == self.index.predicates[predicate_of(directed)]}
        weight = {n: trust(rules.measures_of(rule)) for n, rule in ours.items() if rule.kind == "positive"}
        positive = sorted(weight, key=lambda n: -weight[n])
        for block in np.split(nodes, range(QUESTIONS_PER_BLOCK, len(nodes), QUESTIONS_PER_BLOCK)):
            parts = [self._matches(ours[n], given, block) for n in positive]
            keys = np.concatenate([NONE, *parts])
            sizes = [len(part) for part in parts]
            first, group = groups(keys)
            scores = aggregate(group, np.repeat([weight[n] for n in positive], sizes), len(first), self._aggregation)
            keys = keys[first]
            rule = np.repeat(positive, sizes).astype(np.int64)[first]
            allowed = ~among(self.index.along(directed).keys, keys)
            ends = self.index.pairs_of(keys)
            for negative in (rule for rule in ours.values() if rule.kind == "negative"):
                allowed &= ~RuleEvaluator(negative, self.index).covers(ends[given], ends[1 - given])
            yield Ranking(keys[allowed], np.minimum(scores[allowed], 1), rule[allowed])

    def _matches(self, rule: Rule, given: int, nodes: Ints) -> Ints:
        term = rule.head.arguments[given]
        if not is_variable(term) and self.index.code(term) not in nodes:
            return NONE
        ends = RuleEvaluator(rule, self.index).pairs({term: nodes} if is_variable(term) else {})
        return self.index.pair_keys(ends[given], ends[1 - given])
