import random

import numpy as np
import pytest

from rudikpy import AnyOf, Atom, Comparison, InputError, Rule
from rudikpy.graph import matching
from rudikpy.graph.edges import Edges
from rudikpy.graph.ids import term_ids
from rudikpy.graph.relations import Relations
from rudikpy.rdf.comparing import Values
from rudikpy.rdf.values import value_of
from tests import brute_force
from tests.data import ex, typed


def in_memory(triples):
    terms = sorted({term for triple in triples for term in triple})
    text = dict(zip(term_ids(terms).tolist(), terms, strict=True))
    edges = Edges(*(term_ids(column) for column in zip(*triples, strict=True)))
    return Relations(edges, lambda ids: Values.from_values(ids, [value_of(text[i]) for i in ids.tolist()])), text


def random_rule(draw):
    nodes = ["?a", "?b", "?x", "?y", "?a", "?b", ex("e1"), ex("absent")]
    while True:
        body = [Atom(draw.choice(nodes), ex(draw.choice("pqt")), draw.choice(nodes)) for _ in range(draw.randint(0, 2))]
        body += [Atom(draw.choice(nodes), ex("when"), value) for value in draw.sample(["?s", "?t"], draw.randint(0, 2))]
        sides = draw.choice([["?s", "?t", typed(1901, "gYear")], nodes])
        body += [Comparison(draw.choice(sides), draw.choice(["<", ">=", "!="]), draw.choice(sides))][
            : draw.randint(0, 1)
        ]
        if draw.random() < 0.2:
            body.append(AnyOf((Comparison("?s", "<", typed(1901, "gYear")), Comparison("?s", ">", "?t", "P1Y"))))
        try:
            return Rule(
                "positive", Atom("?a", ex("t"), draw.choice(["?b", "?b", ex("e2")])), tuple(body), draw.random() < 0.5
            )
        except InputError:
            continue


@pytest.mark.parametrize("seed", range(5))
def test_bindings_are_those_of_brute_force(seed, monkeypatch):
    monkeypatch.setattr(matching, "CHUNK", 16)
    draw, triples = random.Random(seed), brute_force.random_graph(seed)
    relations, text = in_memory(triples)
    matched = 0
    for rule in (random_rule(draw) for _ in range(80)):
        found = [
            sorted((name, text[relations.ids[column[row]]]) for name, column in rows.items() if name != matching.ROW)
            for rows in matching.Matcher(rule, relations).matches({})
            for row in np.arange(len(rows[matching.ROW]))
        ]
        assert sorted(found) == sorted(sorted(known.items()) for known in brute_force.bindings(rule, triples, {})), rule
        matched += bool(found)
    assert matched > 20
