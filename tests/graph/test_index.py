"""A relation's lookups, whether by search or by table."""

import numpy as np
import pytest

from rudikpy.graph.index import Relation


@pytest.mark.parametrize("facts", [3, 300])
def test_each_node_has_its_own_objects_and_an_unknown_one_has_none(facts):
    s, o = np.random.default_rng(0).integers(0, 100, (2, facts))
    relation = Relation(s, o, 100)
    for node in range(-1, 100):
        (start,), (count,) = relation.extents(np.array([node]))
        assert (count, relation.o[start : start + count].tolist()) == (len(own := sorted(set(o[s == node]))), own)
