"""Which positions in a rule hold entities of one type, so that `!=` between them says something."""

import numpy as np
from numpy.typing import NDArray

from rudikpy.arrays import among, distinct, distinct_pairs, groups, join, pack, unpack
from rudikpy.graph.directed import inverse
from rudikpy.graph.types import GENERIC, LEAST_TYPED_SHARE
from rudikpy.mining.search.steps import (
    A,
    B,
)
from rudikpy.mining.search.subgraph import ExampleSubgraph


def alike_roles(subgraph: ExampleSubgraph) -> NDArray[np.bool_]:
    """Return which roles are alike. A role is an end (`A`, `B`), or the far side of some directed predicate.

    Two roles are alike if most members of each share a type. Where types are scarce, the largest role
    that an entity plays stands in for its type.
    """
    count, index = len(subgraph.numbering), subgraph.index
    out, into = subgraph.out.all, subgraph.into.all
    ends = [np.full(len(subgraph.examples), end) for end in (A, B)]
    role = np.concatenate((*ends, out.directed, inverse(out.directed), into.directed))
    node = np.concatenate((*subgraph.ends, out.node, out.origin, into.node))
    entity = ~index.literal[node]
    node, role = distinct_pairs(node[entity], role[entity], count)
    size = np.bincount(role, minlength=count)

    types = index[subgraph.graph.type_predicate]
    telling = ~among(GENERIC, index.ids[types.o])
    member, row = join(node, types.s[telling])
    typed = np.bincount(role[distinct(member)], minlength=count)
    has_types = typed >= np.maximum(LEAST_TYPED_SHARE * np.bincount(role, subgraph.out.known[node], count), 1)

    largest = np.zeros(index.node_count, dtype=np.int64)
    np.maximum.at(largest, node, pack(size[role], role, count))
    by_type, by_role = has_types[role[member]], ~has_types[role]
    roles = np.concatenate((role[member][by_type], role[by_role]))
    kinds = np.concatenate((types.o[telling][row][by_type] + count, unpack(largest[node[by_role]], count)[1]))
    first, group = groups(roles, kinds)
    usual = first[2 * np.bincount(group) >= np.where(has_types, typed, size)[roles[first]]]
    _, column = groups(kinds[usual])
    holds = np.zeros((count, len(distinct(column))), dtype=np.float32)
    holds[roles[usual], column] = 1
    alike: NDArray[np.bool_] = (holds @ holds.T > 0) | np.eye(count, dtype=bool)
    return alike
