"""The values that describe each entity: its own, and those that it keeps some steps away."""

from collections.abc import Sequence
from typing import NamedTuple
from urllib.parse import unquote

import numpy as np

from rudikpy.arrays import NONE, Ints, among, distinct, extents, groups, pack, rank_in_group, run_starts, spans
from rudikpy.graph.directed import direction_of, forwards
from rudikpy.linking.sides import GraphSide
from rudikpy.linking.texts import Texts, plain, plain_value
from rudikpy.rdf.terms import Fact, name_of

MAX_DEPTH = 4
MAX_NODES_PER_DEPTH = 12
MAX_COMPARED_VALUES = 8
MAX_FAN_OUT = 5
MAX_FAN_IN = 4  # A node with more is shared, and no walk passes it.
MAX_PASSED_VALUES = 1  # A node with more is a thing of its own.
MAX_GATHERED_PER_OWN_VALUE = 2
FREELY_GATHERED_VALUES = 200_000
IRI_NAME = -1  # Stands for the predicate of the value that an IRI's last part gives.


class _Ring(NamedTuple):
    """All of one length."""

    entity: Ints
    node: Ints
    path: Ints
    before: Ints
    """The walk that this one extends."""


class Attributes:
    """A table sorted by entity. An attribute is a path of directed predicates that ends in a literal."""

    def __init__(self, side: GraphSide, texts: Texts, own_texts: Ints, names: Ints | None) -> None:
        """`own_texts` has a number for each of the side's literals, and `names` for each node."""
        self._side = side
        self.own_texts = own_texts
        self.paths: list[tuple[int, ...]] = []
        entities = np.flatnonzero(side.linkable)
        self._walks = [_Ring(entities, entities, np.zeros(len(entities), dtype=np.int64), entities)]
        self._prefixes: list[tuple[int, ...]] = [()]
        parts = [self._values(own_texts)]
        room = MAX_GATHERED_PER_OWN_VALUE * len(own_texts) + FREELY_GATHERED_VALUES
        while len(own_texts) and len(self._walks) <= MAX_DEPTH and room > 0 and len(self._walks[-1].node):
            self._walks.append(self._longer())
            parts.append(self._values(own_texts))
            room -= parts[-1].shape[1]
        if names is not None:
            named = entities[names[entities] > 0]
            parts.append(np.stack((named, 0 * named + len(self.paths), names[named], *[0 * named] * 3)))
            self.paths.append((IRI_NAME,))
        table = np.concatenate(parts, axis=1)
        # A text that several paths lead to is one piece of evidence.
        table = table[:, (table[3] == 0) | (rank_in_group(pack(table[0], table[2], len(texts.texts))) == 0)]
        table = table[:, np.lexsort((table[2], table[1], table[0]))]
        cell = groups(table[0], table[1])[1]
        table = table[:, rank_in_group(cell) < MAX_COMPARED_VALUES]
        self.entity, self.attribute, self.text, self.depth, self._walk, self._literal = table
        self.count = np.bincount(self.entity, minlength=side.size)
        self._starts = np.cumsum(self.count) - self.count
        self.is_first = run_starts(pack(self.entity, self.attribute, len(self.paths)))
        """Marks one row for each entity and attribute."""
        naming = {(forwards(side.index.predicates.index(p)),) for p in side.profile.naming}
        self.is_name = np.array([path in naming for path in self.paths], dtype=bool)
        self.is_named = np.bincount(self.entity[self.is_name[self.attribute]], minlength=side.size) > 0
        value = groups(self.attribute, self.text)[1]
        self.frequency = np.bincount(value)[value] / np.bincount(self.attribute[self.is_first])[self.attribute]
        """Of the entities that have the row's attribute, the share with its value."""

    def rows_of(self, entities: Ints) -> tuple[Ints, Ints]:
        """Return every row of the entities: whose it is, and its number."""
        return spans(self._starts[entities], self.count[entities])

    def facts(self, row: int) -> list[Fact]:
        """Those that lead from the row's entity to its value. A name has none."""
        path = self.paths[self.attribute.item(row)]
        if path == (IRI_NAME,):
            return []
        nodes = [self._side.literals.o.item(self._literal.item(row))]
        walk = self._walk.item(row)
        for walks in self._walks[len(path) - 1 :: -1]:
            nodes.insert(0, walks.node.item(walk))
            walk = walks.before.item(walk)
        return [self._side.profile.fact_along(*step) for step in zip(nodes, path, nodes[1:], strict=False)]

    def _values(self, own_texts: Ints) -> Ints:
        walks = self._walks[-1]
        walk, literal = spans(*extents(self._side.literals.s, walks.node))
        walk = walk[own_texts[literal] > 0]
        literal = literal[own_texts[literal] > 0]
        attribute = self._extended(self.paths, walks.path[walk], forwards(self._side.literals.p[literal]))
        depth = np.full(len(walk), len(self._walks) - 1)
        return np.stack((walks.entity[walk], attribute, own_texts[literal], depth, walk, literal))

    def _extended(self, known: list[tuple[int, ...]], prefix: Ints, directed: Ints) -> Ints:
        first, which = groups(prefix, directed)
        steps = zip(prefix[first].tolist(), directed[first].tolist(), strict=True)
        number = which + len(known)
        known += [(*self._prefixes[before], step) for before, step in steps]
        return number

    def _longer(self) -> _Ring:
        side = self._side
        walks = self._walks[-1]
        edges = side.edges
        outgoing = direction_of(side.edges.directed) == 0
        entering = np.bincount(edges.node[outgoing], minlength=side.size)
        values = np.bincount(side.literals.s, minlength=side.size)
        is_passage = (entering <= MAX_FAN_IN) & ((values <= MAX_PASSED_VALUES) | ~side.linkable)
        cell = np.cumsum(edges.opens_cell) - 1
        fan = np.bincount(cell)[cell]
        # An event points at what it is about, and has nothing else pointing at it.
        is_event = (entering[edges.node] == 0) & is_passage[edges.node] & (fan == 1)
        usable = np.flatnonzero(
            np.where(outgoing, (fan == 1) | ((fan <= MAX_FAN_OUT) & (entering[edges.node] <= MAX_FAN_IN)), is_event)
        )
        open_walks = np.flatnonzero(is_passage[walks.node] | (len(self._walks) == 1))
        before, place = spans(*extents(edges.origin[usable], walks.node[open_walks]))
        before = open_walks[before]
        edge = usable[place]
        entity = walks.entity[before]
        node = edges.node[edge]
        visit = pack(entity, node, side.size)
        seen = distinct(*(pack(own.entity, own.node, side.size) for own in self._walks))
        # What a peer says describes the peer.
        keep = np.flatnonzero(
            (side.kind[node] != side.kind[entity]) & ~among(seen, visit) & (rank_in_group(visit) == 0)
        )
        keep = keep[rank_in_group(entity[keep]) < MAX_NODES_PER_DEPTH]
        path = self._extended(self._prefixes, walks.path[before[keep]], edges.directed[edge[keep]])
        return _Ring(entity[keep], node[keep], path, before[keep])


def plain_literals(side: GraphSide) -> tuple[list[str], Ints]:
    """The plain text of each distinct literal, and which of them each of the side's literals has."""
    first, which = groups(side.literals.o)
    return [plain_value(side.profile.terms[code]) for code in side.literals.o[first].tolist()], which


def describe_sides(sides: Sequence[GraphSide], *, with_names: bool) -> tuple[Texts, list[Attributes]]:
    literals = [plain_literals(side) for side in sides]
    names = [
        [
            plain(unquote(name_of(t))) if is_ours else ""
            for t, is_ours in zip(side.profile.terms, side.linkable, strict=False)
        ]
        if with_names
        else []
        for side in sides
    ]
    texts = Texts(text for own in (*(own for own, _ in literals), *names) for text in own)

    def numbers(own: Sequence[str]) -> Ints:
        return np.concatenate((NONE, [texts.number[text] for text in own])).astype(np.int64)

    return texts, [
        Attributes(side, texts, numbers(own)[which], numbers(own_names) if with_names else None)
        for side, (own, which), own_names in zip(sides, literals, names, strict=True)
    ]
