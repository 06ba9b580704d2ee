import asyncio
import random
from fractions import Fraction

import numpy as np
import pytest

import rudikpy
from rudikpy.context import RunContext
from rudikpy.mining.examples.sampling import Examples
from rudikpy.mining.search.candidates import Candidates, CandidateState
from rudikpy.mining.search.subgraph import ExampleSubgraph
from tests import brute_force
from tests.data import ex, opened, plain, write_graph


def example_pairs(triples, head, seed):
    true = [(s, o) for s, p, o in triples if p == head]
    subjects = sorted({s for s, _, _ in triples})
    objects = subjects if not true[0][1].startswith('"') else sorted({o for _, o in true})
    others = [(s, o) for s in subjects for o in objects if s != o and (s, o) not in true]
    return true, random.Random(seed).sample(others, 10)


def every_candidate(path, head, true, false, max_atoms, max_degree=200):
    """Expand the whole search space, and return each rule with its coverage and what it can judge."""
    pairs = [*true, *false]

    async def run():
        async with opened(path, {}) as graph:
            subjects, objects = (graph.ids(column) for column in zip(*pairs, strict=True))
            subgraph = ExampleSubgraph(
                graph, Examples(int(graph.ids([head])[0]), subjects, objects, len(true)), max_degree
            )
            await subgraph.start()
            candidates = Candidates(subgraph, max_atoms, 1, [True, False], RunContext(), extend_rules=True)
            while len(
                rows := np.flatnonzero(~np.isin(candidates.state, (CandidateState.RULE, CandidateState.EXPANDED)))
            ):
                await candidates.expand(rows)
            return [
                (
                    candidates.rule(row, "positive", head),
                    *(
                        {pairs[i] for i in np.flatnonzero(candidates.layout.unpack(bits[row]))}
                        for bits in (candidates.covered, candidates.judged)
                    ),
                )
                for row in np.flatnonzero(candidates.state == CandidateState.RULE)
            ]

    return asyncio.run(run())


@pytest.mark.parametrize(("seed", "max_atoms"), [(0, 1), (1, 2), (2, 2), (3, 3), (4, 3), (5, 3), (6, 3), (7, 4)])
def test_every_rule_is_found_with_its_coverage_and_unbounded_coverage(tmp_path, seed, max_atoms):
    triples = brute_force.random_graph(seed, edges=14 if max_atoms == 4 else 22)
    true, false = example_pairs(triples, ex("t"), seed)
    found = every_candidate(write_graph(tmp_path / "g.nt", triples), ex("t"), true, false, max_atoms)

    expected = brute_force.reachable_rules(triples, true + false, "positive", ex("t"), max_atoms, extend_rules=True)
    missing = [plain(expected[key]) for key in expected.keys() - {rule.id for rule, *_ in found} if max_atoms < 4]
    assert not missing
    assert {rule.id for rule, *_ in found} <= expected.keys()
    assert len(found) > 0.9 * len(expected)
    for rule, covered, judged in found:
        truth = brute_force.coverage(rule, triples, true + false)
        unbounded = brute_force.unbounded_coverage(rule, triples, true + false)
        if len(rule.body) < 4:
            assert (covered, judged) == (truth, unbounded), plain(rule)
        else:
            assert covered == truth & judged, plain(rule)
            assert judged <= unbounded, plain(rule)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("head", "max_degree"), [("when", 200), ("t", 2), ("t", 1)])
def test_what_a_hub_or_a_literal_hides_is_unknown_and_never_false(tmp_path, seed, head, max_degree):
    triples = brute_force.random_graph(seed)
    true, false = example_pairs(triples, ex(head), seed)
    found = every_candidate(write_graph(tmp_path / "g.nt", triples), ex(head), true, false, 3, max_degree)

    assert sum(len(rule.body) == 3 for rule, *_ in found) > 20
    for rule, covered, judged in found:
        assert covered == brute_force.coverage(rule, triples, true + false) & judged, plain(rule)


def published_weight(alpha, rules, generation):
    covered, wrong, judged = (set().union(*(rule[i] for rule in rules)) for i in range(3))
    return alpha * (1 - Fraction(len(covered), len(generation))) + (1 - alpha) * Fraction(len(wrong), len(judged) or 1)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(("kind", "alpha"), [("positive", Fraction(3, 10)), ("negative", Fraction(4, 10))])
def test_a_star_takes_what_plain_greedy_would(tmp_path, seed, kind, alpha):
    triples = brute_force.random_graph(seed)
    true, false = example_pairs(triples, ex("t"), seed)
    files = {"true_examples": true, "false_examples": false}
    for name, pairs in files.items():
        (tmp_path / name).write_text("".join(f"{s}\t{o}\n" for s, o in pairs))
    path = write_graph(tmp_path / "g.nt", triples)
    mined = rudikpy.mine(path, "t", kind=kind, strategy="paper", **{name: tmp_path / name for name in files})

    generation, validation = (true, false) if kind == "positive" else (false, true)
    universe = {
        key: (
            brute_force.coverage(rule, triples, generation),
            brute_force.coverage(rule, triples, validation),
            brute_force.unbounded_coverage(rule, triples, validation),
        )
        for key, rule in brute_force.reachable_rules(triples, generation, kind, ex("t"), 3, extend_rules=False).items()
    }
    taken = []

    def marginals():
        before = published_weight(alpha, taken, generation)
        return {key: published_weight(alpha, [*taken, sets], generation) - before for key, sets in universe.items()}

    assert len(mined) > 0
    # Greedy may break a tie either way, so each step is checked to be one that it could take.
    for rule in mined:
        weights = marginals()
        assert weights[rule.id] == min(weights.values()) < 0, plain(rule)
        assert mined.measures_of(rule)["marginal_weight"] == pytest.approx(float(weights[rule.id]), abs=1e-6)
        taken.append(universe.pop(rule.id))
    assert set().union(*(sets[0] for sets in taken)) == set(generation) or min(marginals().values()) >= 0
