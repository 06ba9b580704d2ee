"""When a subject's list of objects is complete (Galárraga et al., 2017). The rules are the leaves of one decision tree.

With no labels, a list counts as complete as far as like entities with that many objects have no more.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from rudikpy.arrays import Floats, Ints, Mask, groups, pack, random_order, spans
from rudikpy.graph.directed import direction_of, forwards, predicate_of
from rudikpy.graph.index import GraphIndex
from rudikpy.rdf.terms import Term, name_of

MAX_RULES = 12
MIN_SUPPORT = 30
MIN_SPLIT_GAIN = 1.0  # In squared error. A chance condition saves about a quarter.
MAX_UNLABELLED_ENTITIES = 20_000
MAX_COUNTED_OBJECTS = 30
# How the first columns of the table are worded.
_OWN = (
    "{}",
    "other facts",
    "neighbours that could be a further {}",
    "subjects for each {}",
    "{} that it has another link to",
)


class CompletenessRule(NamedTuple):
    conditions: tuple[str, ...]
    chance: float
    """That the list is complete where they all hold."""
    support: int


def least_chance(rules: Sequence[CompletenessRule]) -> float:
    """From which a list is called complete: the cut with the best F-score on the cases, as the method has it."""
    chances, sizes = np.array([(rule.chance, rule.support) for rule in rules]).T
    said = chances >= chances[:, None]
    return float(chances[(said @ (chances * sizes) / (said @ sizes + chances @ sizes)).argmax()])


class Completeness:
    def __init__(self, index: GraphIndex, type_predicate: Term) -> None:
        """An entity is described by its classes, and by its facts along each directed predicate and in all."""
        self._index = index
        edges = index.adjacency
        typing = forwards(index.predicates.index(type_predicate)) if type_predicate in index.predicates else -1
        first, column = groups(
            pack(edges.directed, np.where(edges.directed == typing, edges.node + 1, 0), index.node_count + 1)
        )
        self._directed = edges.directed[first]
        self._class = np.where(edges.directed[first] == typing, edges.node[first], -1)
        cells = np.ones(len(column), np.float32), (edges.origin, column)
        self._counts = sparse.csr_array(cells, (index.node_count, len(first)))

    def judge(
        self, head: int, nodes: Ints, entities: Ints, labels: tuple[Ints, Mask] | None, seed: int
    ) -> tuple[list[CompletenessRule], Ints]:
        """Return the rules, and which of them holds for each node. `labels` mark some entities as complete."""
        import lightgbm

        sizes = self._sizes(head, nodes)
        if labels:
            examples, complete = labels
            known = self._sizes(head, labels[0])
        else:
            entities = entities[random_order(seed, self._index.ids[entities])[:MAX_UNLABELLED_ENTITIES]]
            whole = self._sizes(head, entities)
            row, known = spans(np.zeros_like(whole), np.minimum(whole, MAX_COUNTED_OBJECTS) + 1)
            examples = entities[row]
            complete = known == whole[row]
        table = self._table(head, examples, known, bool(labels))
        parameters: dict[str, float] = {
            "num_leaves": MAX_RULES, "min_data_in_leaf": MIN_SUPPORT, "num_threads": 1, "verbosity": -1,
            "use_missing": False, "enable_bundle": False, "force_col_wise": True,
        }  # fmt: skip
        # A column that few entities have can make no rule, and binning it is most of the work.
        used = np.flatnonzero(np.bincount(table.indices, minlength=table.shape[1]) >= MIN_SUPPORT)
        used = np.union1d(used, [0])
        table = table[:, used]
        cases = lightgbm.Dataset(table, complete, params=parameters)
        tree = lightgbm.train(parameters, cases, 1)
        # The best splits come first, so a smaller tree is this one pruned. LightGBM's own least gain would rule a
        # column out for good where it is of no use at the root.
        useful = [
            n for n, gain in _gains(tree.dump_model()["tree_info"][0]["tree_structure"]) if gain >= MIN_SPLIT_GAIN
        ]
        parameters |= {"num_leaves": max(useful) + 2} if useful else {"min_gain_to_split": MIN_SPLIT_GAIN}
        tree = lightgbm.train(parameters, cases, 1)
        leaf, ours = (
            np.asarray(tree.predict(rows, pred_leaf=True, num_threads=1)).reshape(-1).astype(np.int64)
            for rows in (table, self._table(head, nodes, sizes, bool(labels))[:, used])
        )
        support = np.bincount(leaf)
        chances: Floats = (np.bincount(leaf, complete) + 0.5) / (support + 1)
        worded = dict(self._leaves(head, tree.dump_model()["tree_info"][0]["tree_structure"], used, {}))
        return [CompletenessRule(worded[n], float(chances[n]), int(support[n])) for n in range(len(support))], ours

    def _sizes(self, head: int, nodes: Ints) -> Ints:
        return self._index.along(head).extents(nodes)[1]

    def _table(self, head: int, nodes: Ints, sizes: Ints, by_objects: bool) -> sparse.csr_matrix:
        others = self._counts[nodes].multiply(self._directed != head)
        own = np.zeros((len(nodes), len(_OWN)))
        own[:, 1] = self._index.adjacency.degree[nodes] - self._sizes(head, nodes)
        own[:, 0] = sizes
        # With no labels, the objects would give away how long the list is.
        if by_objects:
            own[:, 2:] = self._about_objects(head, nodes)
        return sparse.csr_matrix(sparse.hstack((sparse.csr_array(own), others)), dtype=np.float32)

    def _about_objects(self, head: int, nodes: Ints) -> Floats:
        edges = self._index.adjacency
        facts = self._index.along(head)
        row, edge = edges.around(nodes)
        there = edges.node[edge]
        is_own = edges.directed[edge] == head
        subjects = facts.inverse.extents(there)[1]
        listed = facts.holds(nodes[row], there)
        weights = subjects / edges.degree[there] * ~listed, subjects * is_own, listed & ~is_own
        further, shared, twice = (np.bincount(row, weight, len(nodes)) for weight in weights)
        return np.column_stack((further, shared / np.maximum(self._sizes(head, nodes), 1), twice)).round().astype(float)

    def _leaves(
        self, head: int, node: Mapping[str, Any], used: Ints, ranges: Mapping[int, tuple[int, int | None]]
    ) -> Iterator[tuple[int, tuple[str, ...]]]:
        if "split_feature" not in node:
            yield node.get("leaf_index", 0), tuple(self._worded(head, column, *own) for column, own in ranges.items())
            return
        column = int(used[node["split_feature"]])
        cut = int(node["threshold"])
        low, high = ranges.get(column, (0, None))
        yield from self._leaves(head, node["left_child"], used, {**ranges, column: (low, cut)})
        yield from self._leaves(head, node["right_child"], used, {**ranges, column: (cut + 1, high)})

    def _worded(self, head: int, column: int, low: int, high: int | None) -> str:
        index = self._index
        other = column - len(_OWN)
        if other >= 0 and (kind := int(self._class[other])) >= 0:
            return f"is {'a' if low else 'no'} {name_of(index.terms([kind])[0])}"
        directed = int(self._directed[other]) if other >= 0 else head
        name = "incoming " * direction_of(directed) + name_of(index.predicates[predicate_of(directed)])
        if high is None:
            amount = "some" if low == 1 else f"at least {low}"
        else:
            amount = "no" if not high else f"{low}" if low == high else f"{low} to {high}" if low else f"at most {high}"
        return f"has {amount} {name if other >= 0 else _OWN[column].format(name)}"


def _gains(node: Mapping[str, Any]) -> Iterator[tuple[int, float]]:
    if "split_index" in node:
        yield node["split_index"], node["split_gain"]
        yield from (*_gains(node["left_child"]), *_gains(node["right_child"]))
