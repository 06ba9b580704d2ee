"""Type groups suggested by clusters of entity embeddings (Ahmadi et al., 2020, section 6.1)."""

from collections.abc import Sequence
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from rudikpy.arrays import Ints, distinct, locate
from rudikpy.errors import InputError
from rudikpy.extras import needing
from rudikpy.graph.entities import spelled_like
from rudikpy.graph.ids import term_ids
from rudikpy.mining.refinement.conditions import MIN_GROUP_EXAMPLES, Group
from rudikpy.mining.search.steps import A, B
from rudikpy.mining.search.subgraph import ExampleSubgraph
from rudikpy.rdf.terms import parse_term
from rudikpy.settings.declarations import MiningOptions
from rudikpy.textio.opening import check_text, lines, open_text

Vectors = NDArray[np.float32]

DIMENSIONS = 24  # A small model is enough to tell types apart.
TRAINING_EPOCHS = 20
BATCH_SIZE = 2048
EDGES_PER_EPOCH = 60_000
LEARNING_RATE = 0.1
RANKING_MARGIN = 1.0  # For vectors of unit length.
MIN_TYPICAL_SHARE = 0.7  # Of a cluster, for a type to describe it.
DEFAULT_CLUSTERS = 6


def trans_e(heads: Ints, relations: Ints, tails: Ints, nodes: int, seed: int) -> Vectors:
    """Learn vectors such that head + relation is near tail (Bordes et al., 2013), by stochastic gradient descent."""
    draw = np.random.default_rng(seed)
    entity = _unit(draw.standard_normal((nodes, DIMENSIONS), dtype=np.float32))
    relation = _unit(draw.standard_normal((int(relations.max(initial=0)) + 1, DIMENSIONS), dtype=np.float32))
    for _ in range(TRAINING_EPOCHS):
        order = draw.permutation(len(heads))[:EDGES_PER_EPOCH]
        for batch in np.array_split(order, max(len(order) // BATCH_SIZE, 10)):
            h = heads[batch]
            r = relations[batch]
            t = tails[batch]
            other = draw.integers(nodes, size=len(batch))
            at_head = draw.random(len(batch)) < 0.5
            false_h = np.where(at_head, other, h)
            false_t = np.where(at_head, t, other)
            true = entity[h] + relation[r] - entity[t]
            false = entity[false_h] + relation[r] - entity[false_t]
            step = (
                np.float32(LEARNING_RATE) * ((true**2).sum(axis=1) + RANKING_MARGIN > (false**2).sum(axis=1))[:, None]
            )
            true = step * true
            false = step * false
            # Where an index repeats, one of its updates wins, which keeps a hub from being thrown about.
            for rows, change in ((h, -true), (t, true), (false_h, false), (false_t, -false)):
                entity[rows] += change
            relation[r] += false - true
        entity = _unit(entity)
    return entity


def _unit(vectors: Vectors) -> Vectors:
    scaled: Vectors = vectors / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1e-9)
    return scaled


def _trained(subgraph: ExampleSubgraph, seed: int) -> Vectors:
    edges = subgraph.out.all.where(~subgraph.index.literal[subgraph.out.all.node])
    return trans_e(edges.origin, edges.directed, edges.node, subgraph.index.node_count, seed)


def _read(subgraph: ExampleSubgraph, path: str, encoding: str | None) -> Vectors:
    """Read a name and its numbers from each line, keeping only the examples' entities. One with none gets zeros."""
    index = subgraph.index
    ends = distinct(*subgraph.ends)
    vectors: Vectors | None = None
    with open_text(path, encoding) as text:
        rows = ((number, _cells(check_text(line, path, number))) for number, line in enumerate(lines(text, path), 1))
        while block := list(islice((row for row in rows if len(row[1]) > 2 or (row[1] and row[0] > 1)), 20_000)):
            names = spelled_like(subgraph.graph, [parse_term(cells[0]) for _, cells in block], index.ids[ends])
            for (number, cells), place in zip(block, locate(index.ids[ends], term_ids(names)).tolist(), strict=True):
                if place >= 0:
                    vectors = (
                        np.zeros((index.node_count, len(cells) - 1), dtype=np.float32) if vectors is None else vectors
                    )
                    vectors[ends[place]] = _numbers(cells[1:], vectors.shape[1], f"{path}, line {number}")
    if vectors is None:
        raise InputError(f"{path} has a vector for none of the examples; each line needs a name and its numbers")
    return vectors


def _cells(line: str) -> list[str]:
    separator = next((mark for mark in "\t;" if mark in line), " " if " " in line.strip().replace(", ", "") else ",")
    name, _, rest = line.strip().partition(separator)
    return [name.strip().strip('"'), *rest.replace(separator, " ").replace('"', " ").split()] if name else []


def _numbers(cells: Sequence[str], size: int, where: str) -> Vectors:
    try:
        vector = np.array(cells, dtype=np.float32)
        if len(vector) == size > 0 and np.isfinite(vector).all():
            return vector
    except ValueError:
        pass
    raise InputError(f"{where}: expected a name and {size} numbers, with points for decimals")


def cluster_groups(subgraph: ExampleSubgraph, offered: Sequence[Group], options: MiningOptions) -> list[Group]:
    """Cluster the true pairs, and return for each cluster the narrowest type group that most of it is in."""
    with needing("learn", "--clusters"):
        from sklearn.cluster import KMeans

    true = subgraph.examples.true
    vectors = (
        _read(subgraph, options.vectors, subgraph.graph.options.encoding)
        if options.vectors
        else _trained(subgraph, options.seed)
    )
    pairs = np.hstack([vectors[subgraph.ends[end][true]] for end in (A, B)])
    clusters = min(
        options.clusters or DEFAULT_CLUSTERS, len(np.unique(pairs, axis=0)), max(len(pairs) // MIN_GROUP_EXAMPLES, 1)
    )
    cluster = KMeans(clusters, n_init=3, random_state=options.seed % 2**32).fit_predict(pairs)
    chosen: dict[int, Group] = {}
    for number in distinct(cluster.astype(np.int64)):
        typical = [group for group in offered if group.members[true][cluster == number].mean() >= MIN_TYPICAL_SHARE]
        if narrowest := min(typical, key=lambda group: group.members.sum(), default=None):
            chosen[id(narrowest)] = narrowest
    return sorted(chosen.values(), key=lambda group: -group.members.sum())
