"""Link prediction: filtered MRR and hits, in both directions."""

from collections.abc import Sequence

import numpy as np

from rudikpy.arrays import NONE, Ints, among, distinct, extents, groups
from rudikpy.curation.claim_files import Rows, read_claims
from rudikpy.curation.predictions import aggregate, trust
from rudikpy.curation.tasks import prepared, with_confidence
from rudikpy.errors import BudgetError
from rudikpy.evaluation.link_model import LinkModel
from rudikpy.evaluation.splits import Questions, Scored, known_answers, link_metrics, ranks
from rudikpy.graph.adjacency import Adjacency
from rudikpy.graph.heads import Heads
from rudikpy.graph.reader import Graph
from rudikpy.mining.exhaustive import whole_graph
from rudikpy.rdf.terms import Fact, is_variable
from rudikpy.rules.model import Rule
from rudikpy.rules.ruleset import Json, RuleSet

QUESTIONS_AT_ONCE = 500


async def training_graph(graph: Graph, splits: Sequence[Sequence[Fact]], rules: RuleSet | None = None) -> Adjacency:
    """Every entity of every split is a candidate, whether or not training has a fact about it."""
    entities = {term for split in splits for s, _, o in split for term in (s, o)}
    entities |= {
        term
        for rule in rules or ()
        for atom in (rule.head, *rule.atoms)
        for term in atom.arguments
        if not is_variable(term)
    }
    return await whole_graph(graph, list((await graph.catalogue.predicates()).counts), entities)


async def evaluate_links(graph: Graph, valid_rows: Rows, test_rows: Rows, rules: RuleSet | None) -> Json:
    splits = [await read_claims(graph, rows) for rows in (valid_rows, test_rows)]
    if rules is not None:
        rules, reach = await prepared(graph, rules)
        if reach is None:
            raise BudgetError(graph.connection.missing[-1])
        rules = await with_confidence(reach, rules, "positive")
    adjacency = await training_graph(graph, splits, rules)
    valid, test = (Questions.of(adjacency, split) for split in splits)
    model = LinkModel(graph.connection, adjacency)
    if rules is None:
        await model.mine(test.label)
        await model.fit(valid)
    all_ranks = np.full(len(test.label), adjacency.width)

    def rank(label: int) -> None:
        rows, known = np.flatnonzero(test.label == label), known_answers(adjacency, label, (valid, test))
        nodes = distinct(test.node[rows])
        if rules is None:
            parts = (Scored(keys, model.scores(label, seen)) for keys, seen, _ in model.candidates(label, nodes))
            asked = ((distinct(scored.keys // adjacency.width), scored) for scored in parts)
        else:
            blocks = (nodes[first : first + QUESTIONS_AT_ONCE] for first in range(0, len(nodes), QUESTIONS_AT_ONCE))
            asked = (
                (block, _by_rules(adjacency, label, block, rules, graph.connection.settings.aggregation))
                for block in blocks
            )
        for block, scored in asked:
            ours = rows[among(block, test.node[rows])]
            all_ranks[ours] = ranks(adjacency, scored, test.node[ours], test.answer[ours], known)

    labels = distinct(test.label[test.label >= 0]).tolist()
    if rules is None:
        await model.each("Ranking", rank, labels)
    else:
        for done, label in enumerate(labels):
            graph.connection.progress("Ranking", done, len(labels))
            graph.connection.traffic.check_time()
            rank(label)
    count = sum(map(len, model.rankers.values())) if rules is None else len(rules)
    return link_metrics(all_ranks) | {"rules": count, "run": graph.connection.summary()}


def _by_rules(graph: Adjacency, label: int, nodes: Ints, rules: RuleSet, method: str) -> Scored:
    """Score as `predict` does, with the negative rules' veto."""
    ours = [rule for rule in rules if rule.head.p == graph.predicates[label // 2]]
    positive = sorted(
        (rule for rule in ours if rule.kind == "positive"), key=lambda rule: -trust(rules.measures_of(rule))
    )
    parts = [_answers(graph, rule, label % 2, nodes) for rule in positive]
    keys = np.concatenate([NONE, *parts])
    first, group = groups(keys)
    weights = np.repeat([trust(rules.measures_of(rule)) for rule in positive], [len(part) for part in parts])
    keys, scores = keys[first], aggregate(group, weights, len(first), method)
    allowed, ends = np.ones(len(keys), dtype=bool), np.divmod(keys, graph.width)
    for rule in ours:
        if rule.kind == "negative":
            allowed &= ~Heads(rule, graph.relations).covers(ends[label % 2], ends[1 - label % 2])
    return Scored(keys[allowed], scores[allowed])


def _answers(graph: Adjacency, rule: Rule, given: int, nodes: Ints) -> Ints:
    term = rule.head.arguments[given]
    if not is_variable(term) and not extents(nodes, np.array([graph.relations.code(term)]))[1][0]:
        return NONE
    ends = Heads(rule, graph.relations).pairs({term: nodes} if is_variable(term) else {})
    return ends[given] * graph.width + ends[1 - given]
