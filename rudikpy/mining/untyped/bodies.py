"""The bodies of rules `link, B => r(a, b)`, where B tests one end of an untyped link, both, or a path between them."""

from enum import IntEnum

import numpy as np

from rudikpy.arrays import Ints, distinct, extents, first_rows, join, rank_in_group, spans
from rudikpy.graph.evaluator.chains import chain_atoms
from rudikpy.graph.index import GraphIndex, Relation
from rudikpy.rdf.terms import Term
from rudikpy.rules.model import OBJECT, SUBJECT, Atom, Rule

MAX_TESTS_PER_ENTITY = 6


class EndTest(IntEnum):
    ANY = 0
    CLASS = 1
    ROLE = 2
    """It has another fact along some directed predicate."""
    CONSTANT = 3
    PATH = 4
    """Its step of a path of two."""
    MUTUAL = 5
    """It links to the other end."""


_GENERAL = EndTest.ANY, EndTest.CLASS, EndTest.ROLE
SHAPES = (
    *((one, other) for one in _GENERAL for other in _GENERAL),
    *((EndTest.CONSTANT, other) for other in _GENERAL[:2]),
    *((one, EndTest.CONSTANT) for one in _GENERAL[:2]),
    (EndTest.PATH, EndTest.PATH),
    (EndTest.MUTUAL, EndTest.MUTUAL),
)


class LinkBodies:
    """A body is four numbers: its shape, whether the link runs from b to a, and the argument of each end's test."""

    def __init__(self, index: GraphIndex, link: Term, links: Relation, typing: Term, types: Relation) -> None:
        """The `index` has the facts between entities, without the `links` and the `types`."""
        self.index = index
        self._link = link
        self._links = links
        self._typing = typing
        edges = index.adjacency
        roles = edges.origin[edges.opens_cell], edges.directed[edges.opens_cell]
        self._tests = {EndTest.CLASS: _rarest(types.s, types.o), EndTest.ROLE: _rarest(*roles)}
        is_known = (edges.degree > 0) | (np.bincount(types.s, minlength=index.node_count) > 0)
        usable = is_known[links.s] & is_known[links.o] & (links.s != links.o)
        self.skipped = int((~usable).sum())
        ends = np.sort((links.s[usable], links.o[usable]), axis=0)
        self.pairs = np.column_stack(index.pairs_of(distinct(index.pair_keys(*ends))))
        """The nodes that a link joins either way, the lesser code first."""
        self.joining = edges.between(*self.pairs.T)
        """Each fact between the ends of a pair: that pair, and its directed predicate."""
        self.stated = distinct(self.joining[0])

    def others(self, here: Ints, directed: Ints, there: Ints) -> Ints:
        """How many edges each node has along a directed predicate, besides the one to `there`."""
        count = self.index.adjacency.extents(here, directed)[1]
        row, found = self.index.adjacency.between(here, there)
        count[row[found == directed[row]]] -= 1
        return count

    def holding(self, a: Ints, b: Ints) -> tuple[Ints, Ints]:
        """Return the bodies that hold without the facts between `a[i]` and `b[i]`: each one's `i`, and its numbers."""
        runs = (self._links.holds(a, b), self._links.holds(b, a))
        parts = []
        ours, theirs = (
            [self._passed(test, *ends) for test in EndTest if test < EndTest.PATH] for ends in ((a, b), (b, a))
        )
        for shape, (one, other) in enumerate(SHAPES):
            if one == EndTest.PATH:
                paths = [np.stack(own[:3]) for own in self.index.adjacency.bridges(a, b)]
                found = np.hstack([np.empty((3, 0), dtype=np.int64), *paths])
                row, first, second = found[:, first_rows(*found)]
            elif one == EndTest.MUTUAL:
                row = np.flatnonzero(runs[0] & runs[1])
                first = second = np.zeros_like(row)
            else:
                left, right = join(ours[one][0], theirs[other][0])
                row = ours[one][0][left]
                first = ours[one][1][left]
                second = theirs[other][1][right]
            for backwards, holds in enumerate(runs):
                columns = row, np.full(len(row), shape), np.full(len(row), backwards), first, second
                parts.append(np.column_stack(columns)[holds[row]])
        table = np.concatenate(parts)
        return table[:, 0], table[:, 1:]

    def _passed(self, test: EndTest, here: Ints, there: Ints) -> tuple[Ints, Ints]:
        """Return each row, in order, with each argument for which its node passes the test."""
        if test not in self._tests:
            return np.arange(len(here)), here * (test == EndTest.CONSTANT)
        nodes, arguments = self._tests[test]
        row, place = spans(*extents(nodes, here))
        seen = self.others(here[row], arguments[place], there[row]) > 0 if test == EndTest.ROLE else slice(None)
        return row[seen], arguments[place][seen]

    def rule(self, body: Ints, predicate: Term) -> Rule:
        shape, backwards, *arguments = body.tolist()
        tests = SHAPES[shape]
        ends = [SUBJECT, OBJECT]
        atoms = list(chain_atoms(self.index, arguments)) if EndTest.PATH in tests else []
        for side, (test, argument) in enumerate(zip(tests, arguments, strict=True)):
            if test == EndTest.CONSTANT:
                [ends[side]] = self.index.terms([argument])
            elif test == EndTest.CLASS:
                atoms.append(Atom(ends[side], self._typing, *self.index.terms([argument])))
            elif test == EndTest.ROLE:
                atoms.append(self.index.atom(ends[side], argument, f"?other{side}"))
        ways = (0, 1) if EndTest.MUTUAL in tests else (backwards,)
        links = (Atom(ends[way], self._link, ends[1 - way]) for way in ways)
        return Rule("positive", Atom(ends[0], predicate, ends[1]), (*links, *atoms), distinct=False)


def _rarest(nodes: Ints, arguments: Ints) -> tuple[Ints, Ints]:
    """Each node's few rarest, sorted by node. One that no other node has tells nothing."""
    users = np.bincount(arguments, minlength=1)[arguments]
    order = np.lexsort((users, nodes))
    order = order[users[order] > 1]
    order = order[rank_in_group(nodes[order]) < MAX_TESTS_PER_ENTITY]
    return nodes[order], arguments[order]
