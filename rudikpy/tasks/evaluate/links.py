"""Link prediction: filtered MRR and hits, in both directions."""

import numpy as np

from rudikpy.arrays import NONE, Ints, among, distinct, extents, groups
from rudikpy.errors import BudgetError
from rudikpy.graph.claim_files import Rows, read_claims
from rudikpy.graph.directed import direction_of, predicate_of
from rudikpy.graph.evaluator.rule import RuleEvaluator
from rudikpy.graph.index import GraphIndex
from rudikpy.graph.scoring import with_confidence
from rudikpy.parallel.threads import in_threads
from rudikpy.plausibility.ranking.model import LinkModel
from rudikpy.plausibility.ranking.questions import Questions, known_answers
from rudikpy.plausibility.rule_weights import aggregate, trust
from rudikpy.rdf.terms import is_variable
from rudikpy.rules.model import Rule
from rudikpy.rules.ruleset import RuleSet
from rudikpy.tasks.context import TaskContext
from rudikpy.tasks.evaluate.metrics import Evaluation, Scored, link_metrics, ranks
from rudikpy.tasks.evaluate.training import Evaluated, training_graph
from rudikpy.tasks.stages import prepared

# Questions that given rules are applied to at a time. By judgement; it bounds the memory.
QUESTIONS_AT_ONCE = 500


async def evaluate_links(task: TaskContext, valid_rows: Rows, test_rows: Rows, evaluated: Evaluated) -> Evaluation:
    settings, run, rules = task.settings, task.run, await evaluated.rules(task)
    splits = [await read_claims(task.graph, rows, run) for rows in (valid_rows, test_rows)]
    if rules is not None:
        rules, loader = await prepared(task, rules)
        if loader is None:
            raise BudgetError(run.missing[-1])
        rules = await with_confidence(loader, rules, ["positive"], settings, run)
    index = await training_graph(task, splits, rules)
    valid, test = (Questions.of(index, split) for split in splits)
    model = LinkModel(index, settings, run)
    if rules is None:
        await model.mine(test.directed)
        await model.fit(valid)
    all_ranks = np.full(len(test.directed), index.node_count)

    def rank(directed: int) -> None:
        rows, known = np.flatnonzero(test.directed == directed), known_answers(index, directed, (valid, test))
        nodes = distinct(test.node[rows])
        if rules is None:
            parts = (Scored(keys, model.scores(directed, seen)) for keys, seen, _ in model.candidates(directed, nodes))
            asked = ((distinct(index.pairs_of(scored.keys)[0]), scored) for scored in parts)
        else:
            blocks = (nodes[first : first + QUESTIONS_AT_ONCE] for first in range(0, len(nodes), QUESTIONS_AT_ONCE))
            asked = ((block, _by_rules(index, directed, block, rules, settings.aggregation)) for block in blocks)
        for block, scored in asked:
            ours = rows[among(block, test.node[rows])]
            all_ranks[ours] = ranks(index, scored, test.node[ours], test.answer[ours], known)

    heads = distinct(test.directed[test.directed >= 0]).tolist()
    if rules is None:
        await in_threads(run, "Ranking", rank, heads)
    else:
        for directed in run.steps("Ranking", heads):
            rank(directed)
    count = sum(map(len, model.rankers.values())) if rules is None else len(rules)
    return Evaluation(link_metrics(all_ranks), rules=count, run=task.summary())


def _by_rules(index: GraphIndex, directed: int, nodes: Ints, rules: RuleSet, method: str) -> Scored:
    """Score as `predict` does, with the negative rules' veto."""
    ours = [rule for rule in rules if rule.head.p == index.predicates[predicate_of(directed)]]
    positive = sorted(
        (rule for rule in ours if rule.kind == "positive"), key=lambda rule: -trust(rules.measures_of(rule))
    )
    parts = [_answers(index, rule, direction_of(directed), nodes) for rule in positive]
    keys = np.concatenate([NONE, *parts])
    first, group = groups(keys)
    weights = np.repeat([trust(rules.measures_of(rule)) for rule in positive], [len(part) for part in parts])
    keys, scores = keys[first], aggregate(group, weights, len(first), method)
    allowed, ends = np.ones(len(keys), dtype=bool), index.pairs_of(keys)
    for rule in ours:
        if rule.kind == "negative":
            allowed &= ~RuleEvaluator(rule, index).covers(
                ends[direction_of(directed)], ends[1 - direction_of(directed)]
            )
    return Scored(keys[allowed], scores[allowed])


def _answers(index: GraphIndex, rule: Rule, given: int, nodes: Ints) -> Ints:
    term = rule.head.arguments[given]
    if not is_variable(term) and not extents(nodes, np.array([index.code(term)]))[1][0]:
        return NONE
    ends = RuleEvaluator(rule, index).pairs({term: nodes} if is_variable(term) else {})
    return index.pair_keys(ends[given], ends[1 - given])
