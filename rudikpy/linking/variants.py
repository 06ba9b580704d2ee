"""Entities of one graph whose names vary a little, and which share a rare neighbour."""

from typing import NamedTuple

import numpy as np

from rudikpy.arrays import NONE, Ints, first_rows, groups, ints, join, spans
from rudikpy.graph.directed import predicate_of
from rudikpy.linking.texts import Level, Texts, plain
from rudikpy.profile.hints import holds_names
from rudikpy.profile.roles import GraphProfile
from rudikpy.rdf.terms import Term, text_of

MAX_SHARERS = 10  # Of a neighbour or a word that still says who is meant.
MIN_NAME_LETTERS = 7


class Variants(NamedTuple):
    one: Ints
    other: Ints
    name: Ints
    other_name: Ints
    neighbour: Ints
    level: Ints
    """How far their names agree, apart from initials and the order of words."""


def find_variants(profile: GraphProfile) -> Variants:
    """Only those that share a rare word and a rare neighbour are compared, so the work grows with the facts alone."""
    index = profile.index
    edges = index.adjacency
    is_link = np.array([p not in profile.naming and not holds_names(p) for p in index.predicates], dtype=bool)
    cell = np.cumsum(edges.opens_cell.astype(np.int64))
    sizes = np.bincount(cell)[cell]
    rows = np.flatnonzero((sizes > 1) & (sizes <= MAX_SHARERS) & is_link[predicate_of(edges.directed)])
    rows = rows[np.argsort(edges.node[rows], kind="stable")]
    bearers, names = (np.concatenate([NONE, *(getattr(index[p], end) for p in profile.naming)]) for end in "so")
    has_neighbour = np.isin(bearers, edges.node[rows])
    bearers = bearers[has_neighbour]
    names = names[has_neighbour]
    spellings = [_core(profile.terms[name]) for name in names.tolist()]
    texts = Texts(spellings)
    text = ints(map(texts.number.__getitem__, spellings))
    words = texts.has_word
    name, place = spans(words.indptr[text].astype(np.int64), np.diff(words.indptr)[text].astype(np.int64))
    word = words.indices[place].astype(np.int64)
    is_rare = np.bincount(words.indices)[word] <= MAX_SHARERS
    entry, row = join(bearers[name[is_rare]], edges.node[rows])
    name = name[is_rare][entry]
    row = rows[row]
    block = groups(cell[row], word[is_rare][entry])[1]
    order = np.argsort(block, kind="stable")
    ours, theirs = (order[side] for side in join(block[order], block[order]))
    pairs = np.flatnonzero(bearers[name[ours]] < bearers[name[theirs]])
    one = name[ours[pairs]]
    other = name[theirs[pairs]]
    level = texts.levels(text[one], text[other])
    found = Variants(bearers[one], bearers[other], names[one], names[other], edges.origin[row[ours[pairs]]], level)
    close = np.flatnonzero((level >= Level.VERY_CLOSE) & (ints(map(len, spellings))[one] >= MIN_NAME_LETTERS))
    close = close[np.lexsort((sizes[row[ours[pairs[close]]]], -level[close]))]
    best = close[first_rows(found.one[close], found.other[close])]
    return Variants(*(column[best] for column in found))


def _core(name: Term) -> str:
    words = plain(text_of(name)).split()
    return " ".join(sorted(word for word in words if len(word) > 1 or word.isdigit()))
