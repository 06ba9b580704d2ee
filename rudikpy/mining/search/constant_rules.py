"""All closed rules of one or two atoms that have a constant, counted by products of sparse matrices.

There can be hundreds of millions, too many to grow one by one. A test is a unary atom with a constant.
With `f` and `g` for tests, and `h` for a head that is one, the rules have these shapes:

    f(x) => h(x)                      q(a, b), f(a or b) => p(a, b)
    f(x), g(x) => h(x)                f(a), g(b) => p(a, b)
    q(x, v), f(v) => h(x)
    q(x, v), r(x, v) => h(x)
"""

from collections.abc import Callable, Collection, Iterable, Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from rudikpy.arrays import NONE, Floats, Ints, batches, distinct_pairs, hash_rows, pack, unpack
from rudikpy.graph.directed import backwards, forwards, inverse, predicate_of
from rudikpy.graph.index import GraphIndex
from rudikpy.mining.search.closed_rules import CONSTANT, Body, Link, link, most_pairs
from rudikpy.mining.search.leaders import ConfidentRule, Leaders
from rudikpy.mining.search.unary_atoms import PRODUCTS_PER_BLOCK, UnaryAtoms, frequent_cells, incidence, overlaps
from rudikpy.rules.measures import pca_confidences

_INNER_VARIABLE = 2


class _Supported(NamedTuple):
    """Rules of one shape that have enough support."""

    support: Ints
    size: Ints
    """Of the body, by the PCA."""
    written: Callable[[int], Iterable[tuple[Link, Body]]]
    """The rules that a row stands for."""
    times: Ints | int = 1
    """How many those are."""
    to_beat: Floats | float = 0.0
    """The confidence of the best parent."""


class ShortConstantRules:
    def __init__(self, index: GraphIndex, barred: Collection[int], check_time: Callable[[], None]) -> None:
        edges = index.adjacency
        self._index = index
        self._check_time = check_time
        self._allowed = ~np.isin(predicate_of(np.arange(edges.directed_count)), list(barred))
        self._tests = UnaryAtoms(index, allowed=self._allowed)
        self._passed = self._tests.holds
        nodes, tests = self._passed.nonzero()
        self._members = np.bincount(tests, minlength=len(self._tests.constant))
        # Tests that the same nodes pass are counted once: everyone born in a town is a name for that town.
        signature = np.zeros(len(self._members), dtype=np.uint64)
        np.add.at(signature, tests, hash_rows(0, nodes.astype(np.int64)))
        _, leading, twins, self._twin_count = np.unique(signature, True, True, True)
        self._twins = np.split(np.argsort(twins, kind="stable"), np.cumsum(self._twin_count)[:-1])
        self._passed_once = self._passed[:, leading].astype(bool)

    def search(
        self, predicate: int, *, by_subject: bool, atoms: int, least: int, least_confidence: float, best: Leaders
    ) -> int:
        """Offer a predicate's confident rules to `best`. Return how many rules had `least` support."""
        parts = [self._of_constant_heads(predicate, variable, atoms, least) for variable in (0, 1)]
        if atoms > 1:
            parts.append(self._of_plain_head(predicate, int(not by_subject), least))
        candidates = 0
        for found in (found for part in parts for found in part):
            self._check_time()
            confidence = pca_confidences(found.support, found.size)
            times = np.broadcast_to(found.times, len(found.size))
            is_confident = (found.size <= most_pairs(found.support, least_confidence)) & (confidence > found.to_beat)
            rows = np.flatnonzero(is_confident)
            candidates += int(times.sum())
            best.seen += int(times[rows].sum())
            rows = rows[best.contenders(confidence[rows], found.support[rows])]
            for row in rows[np.cumsum(times[rows]) - times[rows] < best.room].tolist():
                for head, body in found.written(row):
                    best.add(ConfidentRule(head, tuple(sorted(body)), int(found.support[row]), int(found.size[row])))
        return candidates

    def _atom(self, variable: int, test: int) -> Link:
        return link(variable, int(self._tests.directed[test]), CONSTANT + int(self._tests.constant[test]))

    def _frequent(self, steps: Ints, least: int) -> list[int]:
        """The directed predicates that come so often, and may stand in a body."""
        return np.flatnonzero(self._allowed & (np.bincount(steps, minlength=len(self._allowed)) >= least)).tolist()

    def _of_constant_heads(self, predicate: int, variable: int, atoms: int, least: int) -> Iterator[_Supported]:
        directed = backwards(predicate) if variable else forwards(predicate)
        facts = self._index.along(directed)
        known = facts.subjects
        constants, sizes = np.unique(facts.o, return_counts=True)
        if not len(constants := constants[sizes >= least]):
            return
        members = incidence(facts.o, known.searchsorted(facts.s), self._index.node_count, len(known))[constants]
        heads = [link(variable, directed, CONSTANT + constant) for constant in constants.tolist()]
        passed = self._passed[known]
        tests = np.flatnonzero(passed.sum(axis=0) >= least)
        passed = passed[:, tests]
        for row, head in enumerate(heads):
            is_head = (self._tests.directed[tests] == directed) & (self._tests.constant[tests] == constants[row])
            own = members.indices[members.indptr[row] : members.indptr[row + 1]]
            yield from self._by_own_tests(head, variable, passed, own, np.where(is_head, -1, tests), atoms, least)
        if atoms > 1:
            yield self._by_two_links(heads, members, known, variable, least)
            owner, edge = self._index.adjacency.around(known)
            steps = self._index.adjacency.directed[edge]
            reached = self._index.adjacency.node[edge]
            for step in self._frequent(steps, least):
                neighbours = incidence(owner[steps == step], reached[steps == step], len(known), self._index.node_count)
                yield from self._by_neighbours(heads, members, neighbours, link(variable, step, _INNER_VARIABLE), least)

    def _by_own_tests(
        self, head: Link, variable: int, passed: sparse.csr_array, members: Ints, tests: Ints, atoms: int, least: int
    ) -> Iterator[_Supported]:
        """`passed` has the known nodes as rows and the `tests` as columns, of which the head's own is -1."""
        supports = passed[members].sum(axis=0)
        columns = np.flatnonzero((supports >= least) & (tests >= 0))
        passed = passed[:, columns]
        tests = tests[columns]
        supports = supports[columns]
        sizes = passed.sum(axis=0)
        yield _Supported(supports, sizes, lambda row: [(head, (self._atom(variable, tests[row]),))])
        alone = pca_confidences(supports, sizes)
        supporters = passed[members]

        def by_pairs(one: Ints, other: Ints, support: Ints) -> _Supported:
            return _Supported(
                support,
                _common_at(passed, one, other),
                lambda row: [(head, tuple(self._atom(variable, tests[end[row]]) for end in (one, other)))],
                to_beat=np.maximum(alone[one], alone[other]),
            )

        for one, other, support in overlaps(supporters, supporters, least) if atoms > 1 else ():
            yield by_pairs(*(column[one < other] for column in (one, other, support)))

    def _by_neighbours(
        self, heads: list[Link], members: sparse.csr_array, neighbours: sparse.csr_array, first: Link, least: int
    ) -> Iterator[_Supported]:
        if (members @ (np.diff(neighbours.indptr) > 0)).max() < least:
            return
        sizes = np.zeros(self._passed_once.shape[1], dtype=np.int64)
        supports = sparse.csr_array((len(heads), len(sizes)), dtype=np.int32)
        for part in batches(neighbours @ np.diff(self._passed_once.indptr).astype(np.int64), PRODUCTS_PER_BLOCK):
            self._check_time()
            reached = neighbours[part].astype(bool) @ self._passed_once
            sizes += np.bincount(reached.indices, minlength=len(sizes))
            supports += members[:, part] @ reached
        head, test, support = frequent_cells(supports, least)
        yield _Supported(
            support,
            sizes[test],
            lambda row: (
                (heads[head[row]], (first, self._atom(_INNER_VARIABLE, twin))) for twin in self._twins[test[row]]
            ),
            times=self._twin_count[test],
        )

    def _by_two_links(
        self, heads: list[Link], members: sparse.csr_array, known: Ints, variable: int, least: int
    ) -> _Supported:
        radix = len(self._allowed)
        nodes = [NONE]
        steps = [NONE]
        for node, one, back, _ in self._index.adjacency.bridges(known, known):
            rows = (one < inverse(back)) & self._allowed[one] & self._allowed[back]
            nodes.append(node[rows])
            steps.append(pack(one, inverse(back), radix)[rows])
        node, both = distinct_pairs(np.concatenate(nodes), np.concatenate(steps), radix**2)
        bodies, column, sizes = np.unique(both, return_inverse=True, return_counts=True)
        head, body, support = frequent_cells(members @ incidence(node, column, len(known), len(bodies)), least)
        links = np.column_stack(unpack(bodies[body], radix))
        return _Supported(
            support,
            sizes[body],
            lambda row: [
                (heads[head[row]], tuple(link(variable, step, _INNER_VARIABLE) for step in links[row].tolist()))
            ],
        )

    def _of_plain_head(self, predicate: int, pivot: int, least: int) -> Iterator[_Supported]:
        """`pivot` is the variable that the PCA holds fixed."""
        facts = self._index.along(forwards(predicate))
        head = (0, predicate, 1)
        ends = (facts.s, facts.o)
        is_known = np.zeros(self._index.node_count, dtype=np.int32)
        is_known[ends[pivot]] = 1
        fact, steps = self._index.adjacency.between(*ends)
        for step in self._frequent(steps, least):
            if step != forwards(predicate):
                links = self._index.along(step)
                judged = np.flatnonzero(is_known[(links.s, links.o)[pivot]])
                for variable, nodes in enumerate((links.s, links.o)):
                    supporters = ends[variable][fact[steps == step]]
                    yield self._by_link(head, link(0, step, 1), variable, supporters, nodes[judged], least)
        sizes = [is_known @ self._passed if variable == pivot else self._members for variable in (0, 1)]
        tests = [np.flatnonzero(self._passing(nodes) >= least) for nodes in ends]
        of_subject, of_object = (self._passed[:, own][nodes] for own, nodes in zip(tests, ends, strict=True))
        for one, other, support in overlaps(of_subject, of_object, least):
            yield self._by_both_ends(head, tests[0][one], tests[1][other], support, sizes)

    def _passing(self, nodes: Ints) -> Ints:
        """How many of the nodes pass each test. One that comes twice counts twice."""
        counts: Ints = np.bincount(nodes, minlength=self._index.node_count) @ self._passed
        return counts

    def _by_link(
        self, head: Link, first: Link, variable: int, supporters: Ints, judged: Ints, least: int
    ) -> _Supported:
        supports = self._passing(supporters)
        tests = np.flatnonzero(supports >= least)
        return _Supported(
            supports[tests],
            self._passing(judged)[tests],
            lambda row: [(head, (first, self._atom(variable, tests[row])))],
            to_beat=pca_confidences(np.array([len(supporters)]), np.array([len(judged)])),
        )

    def _by_both_ends(self, head: Link, one: Ints, other: Ints, support: Ints, sizes: list[Ints]) -> _Supported:
        return _Supported(
            support,
            sizes[0][one].astype(np.int64) * sizes[1][other],
            lambda row: [(head, (self._atom(0, one[row]), self._atom(1, other[row])))],
        )


def _common_at(passed: sparse.csr_array, one: Ints, other: Ints) -> Ints:
    """The same count for given pairs of columns. `one` must be sorted."""
    if not len(one):
        return NONE
    common = passed[:, one[0] : one[-1] + 1].T.tocsr() @ passed
    common.sort_indices()
    counts: Ints = common[one - one[0], other]
    return counts
