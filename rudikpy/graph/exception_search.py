"""A dependency on more facts than can be listed. A sample says what each group expects, and the server who differs."""

from collections import Counter
from contextlib import suppress

import numpy as np

from rudikpy.arrays import Ints, distinct, first_rows
from rudikpy.errors import SourceError, UsageError
from rudikpy.graph.evaluator.dependency import DependencyEvaluator
from rudikpy.graph.view import GraphView
from rudikpy.rules.model import Rule

SAMPLED_ENTITIES = 5000


def is_searchable(view: GraphView, rule: Rule) -> bool:
    is_by_key = rule.dependency is not None and not rule.dependency.nearest and not rule.reach
    return is_by_key and view.graph.source.pushdown is not None and not view.holds_all_of(rule)


async def with_exceptions_found(view: GraphView, rule: Rule, most_rows: float) -> DependencyEvaluator:
    """It judges the sample, and whichever others the server finds in the sample's groups."""
    sample = distinct((await view.facts(rule.head.p, SAMPLED_ENTITIES)).s)
    evaluator = DependencyEvaluator(rule, await view.of_subjects(rule, sample), most_rows)
    with suppress(SourceError, UsageError):
        found = await _differing(view, evaluator)
        evaluator = DependencyEvaluator(rule, await view.of_subjects(rule, distinct(sample, found)), most_rows)
        evaluator.scale = max(view.sizes[rule.head.p] / len(evaluator.entities), 1) if len(evaluator.entities) else 1
    return evaluator


async def _differing(view: GraphView, evaluator: DependencyEvaluator) -> Ints:
    server = view.graph.source.pushdown
    assert server
    votes = evaluator.votes
    rows = np.flatnonzero(votes.right & (votes.for_commonest > votes.for_rival))
    rows = rows[first_rows(evaluator.groups[rows])]
    columns = [evaluator.index.terms(codes) for codes in (*evaluator.keys_at(rows), votes.commonest[rows])]
    expected = list(zip(*columns, strict=True))
    # More than its lead would outvote a group's sample.
    leads = (votes.for_commonest - votes.for_rival)[rows].tolist()
    room = Counter({row[:-1]: lead for row, lead in zip(expected, leads, strict=True)})
    found = []
    for *keys, entity in sorted(await server.possible_exceptions(evaluator.rule, expected)):
        room[tuple(keys)] -= 1
        found += [entity] * (room[tuple(keys)] >= 0)
    return distinct(view.graph.ids(found))
