"""Whether the values that a rule compares measure the same thing."""

import numpy as np

from rudikpy.arrays import Floats, distinct, first_rows
from rudikpy.graph.evaluator.comparisons import comparison_in
from rudikpy.mining.search.subgraph import ExampleSubgraph
from rudikpy.rules.model import Rule
from rudikpy.rules.shapes import keeps_records

MIN_SPEARMAN_CORRELATION = 0.6
MAX_MEDIAN_RATIO = 30.0  # It keeps a population from being compared with an area.
MIN_COMPARABLE_SHARE = 0.7


def commensurable(subgraph: ExampleSubgraph, rule: Rule) -> bool:
    """Times are, unless they date a record. Numbers must share a predicate, or be of one scale and rise together."""
    sources = [
        next(atom.p for atom in (*rule.atoms, rule.head) if side in atom.arguments)
        for side in comparison_in(rule).arguments
    ]
    if any(map(keeps_records, sources)):
        return False
    compared = subgraph.compared(rule)
    pair, left, right = compared.where(compared.pair < subgraph.examples.true_count)
    alike = (left.sort == right.sort) & (left.ordered | (comparison_in(rule).op == "!="))
    # A rule would look true of all the facts that it cannot compare.
    if len(distinct(pair[alike])) < MIN_COMPARABLE_SHARE * len(distinct(pair)):
        return False
    if sources[0] == sources[1]:
        return True
    numbers = alike & left.numeric
    if 2 * numbers.sum() <= alike.sum():
        return True
    once = np.flatnonzero(numbers)[first_rows(pair[numbers], left.code[numbers], right.code[numbers])]
    return rise_together(left.low[once], right.low[once])


def rise_together(x: Floats, y: Floats) -> bool:
    """Whether two numbers of the same things are of one scale, and correlated."""
    smaller, larger = sorted((np.median(np.abs(x)), np.median(np.abs(y))))
    return bool(larger <= MAX_MEDIAN_RATIO * smaller) and _rank_correlation(x, y) >= MIN_SPEARMAN_CORRELATION


def _rank_correlation(x: Floats, y: Floats) -> float:
    p, q = (np.searchsorted(np.sort(values), values).astype(np.float64) for values in (x, y))
    p = p - p.mean()
    q = q - q.mean()
    return float(p @ q / max(np.sqrt((p @ p) * (q @ q)), 1e-9))
