"""Counting what a rule predicts: exactly where that is affordable, else from a sample of its subjects."""

from typing import NamedTuple

import numpy as np

from rudikpy.arrays import Floats, Ints, Mask, among, distinct, random_order
from rudikpy.graph.evaluator.rule import RuleEvaluator
from rudikpy.graph.evaluator.sorting import Separable
from rudikpy.rules.measures import Counts, pca_by_subject
from rudikpy.rules.model import OBJECT, SUBJECT
from rudikpy.statistics import Z_95

FIRST_BLOCK_NODES = 100  # They show what a node costs.
ROWS_PER_BLOCK = 1_000_000
MAX_BLOCK_GROWTH = 50  # The cost so far may mislead.
SAMPLE_DIVISOR = 20  # A rule that is too dear to count is sampled, on its row budget divided by this.


class Counted(NamedTuple):
    counts: Counts
    bounds: tuple[Counts, Counts] | None
    """The ends of a 95% interval, if the counts are estimates."""
    by_subject: bool


class PerNode(NamedTuple):
    """What the body predicts, for each node of the head's first variable."""

    columns: Floats
    """One row per node: body size, PCA body size, counter-support, and whether that is any."""
    far_ends: Ints
    """The other ends of the counter-support's pairs."""


def by_subject(evaluator: RuleEvaluator) -> bool:
    if evaluator.rule.head.arguments != (SUBJECT, OBJECT):
        return evaluator.pivot == SUBJECT
    return pca_by_subject(len(evaluator.facts.subjects), len(evaluator.facts.inverse.subjects))


def count(evaluator: RuleEvaluator, most_rows: float, seed: int) -> Counted:
    """Count over facts that are all in memory. Support is always exact."""
    subject_side = by_subject(evaluator)
    supported = evaluator.covers(evaluator.facts.s, evaluator.facts.o)
    known = (len(evaluator.facts), int(supported.sum()))
    if separable := Separable.of(evaluator):
        return Counted(_from_sorting(evaluator, separable, supported, known, subject_side), None, subject_side)
    nodes = evaluator.pivot_nodes()
    columns, far_ends = first_nodes(
        evaluator, nodes[random_order(seed, evaluator.index.ids[nodes])], subject_side, most_rows
    )
    share = len(columns) / max(len(nodes), 1) or 1.0
    return estimate(evaluator, columns / share, len(far_ends), share, (known, known, known), subject_side)


def first_nodes(
    evaluator: RuleEvaluator, nodes: Ints, subject_side: bool, most_rows: float, least: int = FIRST_BLOCK_NODES
) -> PerNode:
    """Count for all the nodes, or for the first ones if all would build more than `most_rows`."""
    parts: list[PerNode] = []
    done = 0
    size = least
    before = evaluator.rows_built
    while done < len(nodes):
        parts.append(_per_node(evaluator, distinct(nodes[done : done + size]), subject_side))
        done += size
        spent = max(evaluator.rows_built - before, 1)
        if spent * len(nodes) / done > most_rows and spent > most_rows / SAMPLE_DIVISOR:
            break
        size = max(
            least, min(int(min(ROWS_PER_BLOCK, most_rows / SAMPLE_DIVISOR) * done / spent), MAX_BLOCK_GROWTH * done)
        )
    columns = np.concatenate([np.empty((0, 4)), *(part.columns for part in parts)])
    return PerNode(columns, distinct(*(part.far_ends for part in parts)))


def _per_node(evaluator: RuleEvaluator, nodes: Ints, subject_side: bool) -> PerNode:
    """`nodes` must be sorted."""
    subjects, objects = evaluator.pairs({evaluator.pivot: nodes})
    has_subject = among(evaluator.facts.subjects, subjects)
    has_object = among(evaluator.facts.inverse.subjects, objects)
    head = evaluator.rule.head
    # Only a variable end shows that the graph knows about a pair: a constant has facts in any case.
    counter = ((has_subject & (head.s == SUBJECT)) | (has_object & (head.o == OBJECT))) & ~evaluator.facts.holds(
        subjects, objects
    )
    near, far = (subjects, objects) if evaluator.pivot == SUBJECT else (objects, subjects)
    row = np.searchsorted(nodes, near)
    sums = [
        np.bincount(row, weights, len(nodes))
        for weights in (None, has_subject if subject_side else has_object, counter)
    ]
    return PerNode(np.column_stack((*sums, sums[2] > 0)).astype(np.float64), distinct(far[counter]))


def estimate(
    evaluator: RuleEvaluator,
    columns: Floats,
    far_ends: int,
    share: float,
    known: tuple[tuple[float, float], ...],
    subject_side: bool,
) -> Counted:
    """Sum rows that each stand for their share of all nodes. `known` is head size and support: estimate, low, high."""
    totals = columns.sum(axis=0)
    margin = (
        Z_95 * np.sqrt((1 - share) * len(columns) * columns.var(axis=0, ddof=1))
        if len(columns) > 1
        else totals * (1 - share)
    )
    two_ended = evaluator.rule.head.arguments == (SUBJECT, OBJECT)
    # Distinct far ends do not scale with the sample. They number at least those seen, and at most those over the share.
    far = (far_ends, far_ends, far_ends / share) if two_ended else (np.inf,) * 3
    middle, low, high = (
        Counts(size, support, max(body, support), max(pca, support), counter, min(near, ends))
        for (size, support), (body, pca, counter, near), ends in zip(
            known, np.maximum((totals, totals - margin, totals + margin), 0).tolist(), far, strict=True
        )
    )
    return Counted(middle, None if share == 1 and low == high else (low, high), subject_side)


def _from_sorting(
    evaluator: RuleEvaluator, pairs: Separable, supported: Mask, known: tuple[int, int], subject_side: bool
) -> Counts:
    in_head = among(evaluator.facts.subjects, pairs.nodes[0]), among(evaluator.facts.inverse.subjects, pairs.nodes[1])
    partners = []
    counter = []
    for side, ends in enumerate((evaluator.facts.s, evaluator.facts.o)):
        nodes = pairs.nodes[side]
        partners.append(pairs.partners(side, np.ones(len(pairs.nodes[1 - side]), dtype=bool)))
        true = np.bincount(np.searchsorted(nodes, ends[supported]), minlength=len(nodes))
        counter.append(np.where(in_head[side], partners[side], pairs.partners(side, in_head[1 - side])) - true)
    pca_side = 0 if subject_side else 1
    pca_body = int(partners[pca_side][in_head[pca_side]].sum())
    return Counts(
        *known, int(partners[0].sum()), pca_body, int(counter[0].sum()), min(int((c > 0).sum()) for c in counter)
    )
