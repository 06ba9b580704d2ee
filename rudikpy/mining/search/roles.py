"""Which positions in a rule hold entities of one type, so that `!=` between them says something."""

import numpy as np
from numpy.typing import NDArray

from rudikpy.arrays import among, distinct_pairs, groups, pack, run_starts, spans, unpack
from rudikpy.graph.directed import inverse
from rudikpy.graph.types import GENERIC, MIN_TYPED_SHARE
from rudikpy.mining.search.steps import (
    A,
    B,
)
from rudikpy.mining.search.subgraph import ExampleSubgraph

SAMPLED_MEMBERS = 50


def alike_roles(subgraph: ExampleSubgraph) -> NDArray[np.bool_]:
    """Return which roles are alike. A role is an end (`A`, `B`), or the far side of some directed predicate.

    Two roles are alike if most members of each share a type. Where types are scarce, the largest role
    that an entity plays stands in for its type.
    """
    count = len(subgraph.numbering)
    index = subgraph.index
    out = subgraph.out.all
    into = subgraph.into.all
    ends = [np.full(len(subgraph.examples), end) for end in (A, B)]
    once = run_starts(out.origin) | run_starts(out.directed)
    role = np.concatenate((*ends, out.directed, inverse(out.directed[once]), into.directed))
    node = np.concatenate((*subgraph.ends, out.node, out.origin[once], into.node))
    entity = np.flatnonzero(~index.literal[node])
    role, node = distinct_pairs(role[entity], node[entity], index.node_count)
    size = np.bincount(role, minlength=count)
    largest = np.zeros(index.node_count, dtype=np.int64)
    np.maximum.at(largest, node, pack(size, np.arange(count), count)[role])
    # Codes follow hashes, so the first members of a role are a fair sample.
    starts = np.cumsum(size) - size
    size = np.minimum(size, SAMPLED_MEMBERS)
    _, drawn = spans(starts, size)
    role = role[drawn]
    node = node[drawn]

    types = index[subgraph.graph.type_predicate]
    member, row = spans(*types.extents(node))
    telling = ~among(GENERIC, index.ids[types.o[row]])
    member = member[telling]
    row = row[telling]
    typed = np.bincount(role[member[run_starts(member)]], minlength=count)
    has_types = typed >= np.maximum(MIN_TYPED_SHARE * np.bincount(role, subgraph.out.known[node], count), 1)

    by_type = has_types[role[member]]
    by_role = ~has_types[role]
    roles = np.concatenate((role[member][by_type], role[by_role]))
    kinds = np.concatenate((types.o[row[by_type]] + count, unpack(largest[node[by_role]], count)[1]))
    first, group = groups(roles, kinds)
    usual = first[2 * np.bincount(group) >= np.where(has_types, typed, size)[roles[first]]]
    usual = usual[np.argsort(kinds[usual])]
    alike = np.eye(count, dtype=bool)
    for sharing in np.split(roles[usual], np.flatnonzero(run_starts(kinds[usual]))):
        if len(sharing) > 1:
            alike[sharing] |= np.bincount(sharing, minlength=count) > 0
    return alike
