"""Which positions in a rule hold entities of one type, so that `!=` between them says something."""

import numpy as np
from numpy.typing import NDArray

from rudikpy.arrays import among, distinct, groups, join
from rudikpy.mining.steps import A, B
from rudikpy.mining.surroundings import Surroundings
from rudikpy.mining.types import GENERIC

LEAST_TYPED_SHARE = 0.25


def alike_roles(around: Surroundings) -> NDArray[np.bool_]:
    """Return which roles are alike. A role is an end (`A`, `B`), or the far side of an edge with some label.

    Two roles are alike if most members of each share a type. Where types are scarce, the largest role
    that an entity plays stands in for its type.
    """
    count, relations = len(around.labels), around.relations
    out, into = around.out.all, around.into.all
    ends = [np.full(len(around.examples), end) for end in (A, B)]
    role = np.concatenate((*ends, out.label, out.label ^ 1, into.label))
    node = np.concatenate((*around.ends, out.node, out.origin, into.node))
    entity = ~relations.literal[node]
    node, role = np.divmod(distinct(node[entity] * count + role[entity]), count)
    size = np.bincount(role, minlength=count)

    types = relations[around.graph.type_predicate]
    telling = ~among(GENERIC, relations.ids[types.o])
    member, row = join(node, types.s[telling])
    typed = np.bincount(role[distinct(member)], minlength=count)
    has_types = typed >= np.maximum(LEAST_TYPED_SHARE * np.bincount(role, around.out.known[node], count), 1)

    largest = np.zeros(relations.width, dtype=np.int64)
    np.maximum.at(largest, node, size[role] * count + role)
    by_type, by_role = has_types[role[member]], ~has_types[role]
    roles = np.concatenate((role[member][by_type], role[by_role]))
    kinds = np.concatenate((types.o[telling][row][by_type] + count, largest[node[by_role]] % count))
    first, group = groups(roles, kinds)
    usual = first[2 * np.bincount(group) >= np.where(has_types, typed, size)[roles[first]]]
    _, column = groups(kinds[usual])
    holds = np.zeros((count, len(distinct(column))), dtype=np.float32)
    holds[roles[usual], column] = 1
    alike: NDArray[np.bool_] = (holds @ holds.T > 0) | np.eye(count, dtype=bool)
    return alike
