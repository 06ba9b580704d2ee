"""Whether the two sides of a comparison measure the same thing. Datatypes alone let a population meet an area."""

import numpy as np

from rudikpy.arrays import NONE, Floats, Ints, groups
from rudikpy.graph.matching import ROW, Matcher
from rudikpy.mining.surroundings import Surroundings
from rudikpy.rdf.comparing import Values
from rudikpy.rdf.values import Sort
from rudikpy.rules.model import OBJECT, SUBJECT, Comparison, Rule

LEAST_CORRELATION = 0.6
WIDEST_SCALE = 30.0


def compared_values(around: Surroundings, rule: Rule, examples: Ints) -> tuple[Ints, Values, Values]:
    """Return what a rule's one comparison would compare in these examples, and the example of each pair."""
    [comparison] = [part for part in rule.body if isinstance(part, Comparison)]
    start = {SUBJECT: around.ends[0][examples], OBJECT: around.ends[1][examples]}
    found = list(Matcher(Rule(rule.kind, rule.head, rule.atoms), around.relations).matches(start))
    row, left, right = (
        np.concatenate([NONE, *(rows[name] for rows in found)]) for name in (ROW, *comparison.arguments)
    )
    return examples[row], around.relations.values(left), around.relations.values(right)


def commensurable(around: Surroundings, rule: Rule) -> bool:
    """Times always are. Other values must share a predicate, or else be numbers of one scale that rise together."""
    [comparison] = [part for part in rule.body if isinstance(part, Comparison)]
    sources = [
        next(atom.p for atom in (*rule.atoms, rule.head) if side in atom.arguments) for side in comparison.arguments
    ]
    if sources[0] == sources[1]:
        return True
    example, left, right = compared_values(around, rule, np.arange(around.examples.true_count))
    alike = left.sort == right.sort
    numbers = alike & (left.sort == Sort.NUMBER)
    if 2 * numbers.sum() <= alike.sum():
        return True
    once = np.flatnonzero(numbers)[groups(example[numbers], left.code[numbers], right.code[numbers])[0]]
    x, y = left.low[once], right.low[once]
    smaller, larger = sorted((np.median(np.abs(x)), np.median(np.abs(y))))
    return bool(larger <= WIDEST_SCALE * smaller) and _rank_correlation(x, y) >= LEAST_CORRELATION


def _rank_correlation(x: Floats, y: Floats) -> float:
    p, q = (np.searchsorted(np.sort(values), values).astype(np.float64) for values in (x, y))
    p, q = p - p.mean(), q - q.mean()
    return float(p @ q / max(np.sqrt((p @ p) * (q @ q)), 1e-9))
