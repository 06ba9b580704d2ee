import random
from itertools import product
from types import SimpleNamespace

import numpy as np
import pytest

from rudikpy import AnyOf, Atom, Comparison, InputError, Rule
from rudikpy.graph.edges import Edges
from rudikpy.graph.evaluator import chains
from rudikpy.graph.evaluator import rule as evaluation
from rudikpy.graph.evaluator.bindings import ROW
from rudikpy.graph.evaluator.rule import RuleEvaluator
from rudikpy.graph.ids import term_ids
from rudikpy.graph.index import GraphIndex
from rudikpy.rdf.comparing import Values
from rudikpy.rdf.values import value_of
from tests import brute_force
from tests.data import ex, typed


def in_memory(triples):
    terms = sorted({term for triple in triples for term in triple})
    text = dict(zip(term_ids(terms).tolist(), terms, strict=True))
    edges = Edges(*(term_ids(column) for column in zip(*triples, strict=True)))
    dictionary = SimpleNamespace(values=lambda ids: Values.from_values(ids, [value_of(text[i]) for i in ids.tolist()]))
    return GraphIndex(edges, dictionary, predicates=sorted({p for _, p, _ in triples})), text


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
    monkeypatch.setattr(evaluation, "BINDINGS_PER_BLOCK", 16)
    draw, triples = random.Random(seed), brute_force.random_graph(seed)
    index, text = in_memory(triples)
    matched = 0
    for rule in (random_rule(draw) for _ in range(80)):
        found = [
            sorted((name, text[index.ids[column[row]]]) for name, column in rows.items() if name != ROW)
            for rows in RuleEvaluator(rule, index).bindings({})
            for row in np.arange(len(rows[ROW]))
        ]
        assert sorted(found) == sorted(sorted(known.items()) for known in brute_force.bindings(rule, triples, {})), rule
        matched += bool(found)
    assert matched > 20


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("distinct", [True, False])
@pytest.mark.parametrize("length", [1, 2, 3])
def test_following_chains_gives_the_pairs_of_their_rules(seed, distinct, length, monkeypatch):
    monkeypatch.setattr(chains, "EDGES_PER_BLOCK", 16)
    index, _ = in_memory(brute_force.random_graph(seed))
    table = np.array(list(product(range(index.adjacency.directed_count), repeat=length)))
    entities = np.flatnonzero(~index.literal)
    chain, start = chains.possible_walks(index, table, entities)
    found = {
        (int(chain[walk]), int(start[walk]), int(node))
        for ends in chains.follow(index, table, chain, start, distinct=distinct)
        for walk, node in zip(*ends, strict=True)
    }
    expected = set()
    for number, steps in enumerate(table.tolist()):
        rule = Rule("positive", Atom("?a", ex("t"), "?b"), chains.chain_atoms(index, steps), distinct)
        subjects, objects = RuleEvaluator(rule, index).pairs({"?a": entities})
        expected |= {(number, s, o) for s, o in zip(subjects.tolist(), objects.tolist(), strict=True)}
    assert found == expected
    assert len(found) > 20
